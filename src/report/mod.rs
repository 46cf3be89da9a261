//! Plots, pages, tables and files for other programs. Nothing here computes a verdict.

mod folder;
mod page;
mod picture;
mod plot;
mod provenance;
mod tally;
mod text;

pub use folder::write_study;
pub use page::index::write_index;
pub use page::ledger::Ledger;
pub use picture::vtk::{remove_other_films, write_frame};
pub use provenance::Provenance;
pub use tally::Tally;
pub use text::aligned::aligned;
pub use text::export::export;
pub use text::orders::{Format, format_rates};
pub use text::summary::write_overview;
pub use text::terminal::study_text;

use crate::experiment::Study;
use crate::run::{Finished, Results};
use crate::verify::{Check, Difference, Rates, Sighting};

/// All that is known of a study once it has been judged.
pub struct Findings<'a> {
    pub study: &'a Study,
    pub finished: Vec<Finished>,
    /// Whether each run came from the store.
    pub reused: Vec<bool>,
    pub results: Results,
    pub rates: Rates,
    pub checks: Vec<Check>,
    pub sightings: Vec<Sighting>,
    pub differences: Vec<Difference>,
    /// What was left out of the checks, and what stored runs rest on.
    pub notes: Vec<String>,
    pub provenance: Provenance,
}

/// Text that XML and a terminal can hold: control characters other than line ends become spaces.
fn printable(text: &str) -> String {
    text.replace(
        |c: char| (c.is_control() && c != '\n') || c == '\u{fffe}' || c == '\u{ffff}',
        " ",
    )
}
