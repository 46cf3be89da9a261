//! The end of a study's page: how to repeat the study, and where its results came from.

use super::site::Site;
use crate::report::Findings;
use crate::study::{Origin, Study};
use maud::{Markup, html};
use tracelab_base::files::portable;
use tracelab_base::value::rounded;

/// The name of the folder in which the command ran. Reports are forwarded, so a home folder stays unnamed, as does its path.
fn working_folder() -> Option<String> {
    let folder = std::env::current_dir()
        .ok()
        .filter(|folder| Some(folder) != std::env::home_dir().as_ref())?;
    Some(folder.file_name()?.to_string_lossy().into())
}

pub fn repeat_it(study: &Study, site: &Site) -> Markup {
    html! {
        p {
            @match &study.origin {
                Origin::Shipped => { "Run this in any folder, since the study is built in:" }
                Origin::File(path) => {
                    "Run this in the folder "
                    @if let Some(name) = working_folder() { code { (name) } ", " }
                    "from which the experiment file is " code { (portable(path)) }
                    @if let Some(way) = site.way_to_working_folder() { ". Seen from this page, that is " code { (way) } }
                    ":"
                }
            }
        }
        pre { code { "reproduce " (study.arguments()) } }
        p.soft { "The environment is not recorded: its variables, libraries and compilers may change a program’s results." }
        @for (file, placeholders) in &study.filled_templates {
            p { "In the template " code { (file) } ", these were filled: " code { (placeholders.join(" ")) } "." }
        }
        details {
            summary { "The experiment file" }
            pre { code { (study.source.text) } }
        }
    }
}

pub fn provenance(findings: &Findings) -> Markup {
    let origin = &findings.provenance;
    let reused = findings.reused.iter().filter(|&&reused| reused).count();
    html! {
        dl {
            dt { "Program" }
            dd {
                "tracelab " (origin.version) ", commit " (origin.commit) ", solver build "
                (origin.solver_build)
            }
            @if let Some(solver) = &origin.solver { dt { "Solver" } dd { (solver) } }
            dt { "Machine" }
            dd { (origin.machine) "; executor " (origin.executor) ", threads " (origin.threads) }
            dt { "Started" } dd { (origin.started) }
            dt { "Time" }
            dd {
                (rounded(findings.seconds(), 3)) " s summed over this study’s runs, "
                (rounded(origin.seconds, 3)) " s for all runs of the command"
            }
            dt { "Runs" }
            dd { (findings.reused.len() - reused) " computed, " (reused) " taken from the store" }
        }
    }
}
