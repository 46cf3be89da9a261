//! The page of a study's golden values through the commits that changed them.

use super::figures::{Drawing, plot};
use super::html::{data_url, document, sign, table};
use crate::report::History;
use crate::report::history::TRACK_COLUMNS;
use crate::report::ownership::{HISTORY, StudyFolder};
use crate::report::plot::history::history_figures;
use crate::report::text::listing::{ListFormat, shown};
use maud::html;
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;

/// The errors that the verdict lists, and the tables that are open at first.
const MOST_LISTED: usize = 8;

impl History<'_> {
    /// Writes the page beside the study's own, and returns its path.
    pub fn write_page(&self, out: &Path) -> Result<PathBuf> {
        let mut folder = StudyFolder::open(out, &self.study.name);
        let has_study_page = folder.path.join("index.html").exists();
        folder.write(&[(HISTORY, page(self, has_study_page)?.as_bytes())])?;
        Ok(folder.path.join(HISTORY))
    }
}

fn page(history: &History, has_study_page: bool) -> Result<String> {
    let study = history.study;
    let drawings = history_figures(history)
        .iter()
        .map(Drawing::of)
        .collect::<Result<Vec<_>>>()?;
    let (grown, growths) = (history.whole_growths(), history.growths());
    let (class, headline) = match (grown.is_empty(), growths.is_empty()) {
        (false, _) => ("partly", "Errors have grown since their first blessing"),
        (true, false) => (
            "passed",
            "Errors have grown at times, and none is larger than at first",
        ),
        (true, true) => ("passed", "No blessing has let an error grow"),
    };
    let commits = history
        .blessings
        .iter()
        .map(|blessing| [blessing.short_commit(), blessing.day(), &blessing.subject]);
    let commits = [["commit", "date", "subject"]].into_iter().chain(commits);
    let commits = Vec::from_iter(commits.map(|row| row.map(String::from).to_vec()));
    let body = html! {
        p.soft {
            "tracelab · "
            @if has_study_page { a href="index.html" { (study.name) } } @else { (study.name) }
            " · " (study.size()) " size · history of golden values"
        }
        h1 { (study.title) }
        section class={ "verdict " (class) } {
            p { strong { (sign(class)) " " (headline) } }
            ul {
                @for sentence in grown.iter().take(MOST_LISTED) { li { (sentence) } }
                @if grown.len() > MOST_LISTED { li { "And so have " (grown.len() - MOST_LISTED) " more." } }
                @for caution in &history.cautions { li { span { b { "Warning: " } (caution) } } }
            }
        }
        @for drawing in &drawings { (plot(drawing)) }
        @if !growths.is_empty() {
            h2 { "The commits at which an error grew" }
            ul { @for sentence in &growths { li { (sentence) } } }
        }
        h2 { "Each quantity" }
        p.soft {
            "At full precision: "
            a download="history.csv" href=(data_url("text/csv", history.text(ListFormat::Csv))) { "history.csv" }
        }
        @for (number, track) in history.tracks.iter().enumerate() {
            details open[number < MOST_LISTED] {
                summary { (track.name()) }
                (table("", &shown(&TRACK_COLUMNS, &history.rows_of(track))))
            }
        }
        h2 { "The commits" }
        (table("prose", &commits))
    };
    Ok(document(&format!("History of {}", study.name), body))
}
