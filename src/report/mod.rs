//! Plots, pages, tables and files for other programs. Nothing here computes a verdict.

mod aligned;
mod canvas;
mod chart;
mod defaults;
mod figure;
mod folder;
mod html;
mod index;
mod junit;
mod labels;
mod latex;
mod legend;
mod orders;
mod page;
mod picture;
mod provenance;
mod raster;
mod summary;
mod terminal;
mod ticks;
mod vtk;

pub use aligned::aligned;
pub use folder::write_study;
pub use index::write_index;
pub use orders::{Format, format_rates};
pub use provenance::Provenance;
pub use summary::{Tally, write_overview};
pub use terminal::study_text;
pub use vtk::{remove_other_films, write_frame};

use crate::experiment::Study;
use crate::run::{Finished, Results};
use crate::verify::{Check, Difference, Rates};

/// All that is known of a study once it has been judged.
pub struct Findings<'a> {
    pub study: &'a Study,
    pub finished: Vec<Finished>,
    /// Whether each run came from the store.
    pub reused: Vec<bool>,
    pub results: Results,
    pub rates: Rates,
    pub checks: Vec<Check>,
    pub differences: Vec<Difference>,
    /// What was left out of the checks, and what stored runs rest on.
    pub notes: Vec<String>,
    pub provenance: Provenance,
}

/// Text that XML and a terminal can hold: control characters other than line ends become spaces.
fn printable(text: &str) -> String {
    text.replace(|c: char| (c.is_control() && c != '\n') || c == '\u{fffe}' || c == '\u{ffff}', " ")
}
