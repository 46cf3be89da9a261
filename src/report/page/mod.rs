//! HTML pages, each one file that needs no script and no network.

mod chapter;
mod entry;
pub mod figures;
mod history;
mod html;
pub mod index;
mod joint;
pub mod ledger;
mod numbers;
mod paper;
mod repeat;
pub mod site;
pub mod study;
mod verdict;

/// The page of a study whose command was refused.
pub fn refusal_page(study: &str, message: &str) -> String {
    let body = maud::html! {
        p.soft { a href="../index.html" { "All studies" } " · " (study) }
        h1 { (study) }
        section.verdict.failed {
            p { strong { (html::sign("failed")) " Not judged: the command was refused" } }
        }
        pre { code { (message) } }
    };
    html::document(study, body)
}
