//! Plots, pages, tables and files for other programs. Nothing here computes a verdict.

mod folder;
mod history;
mod labels;
mod next_steps;
mod ownership;
mod page;
mod phrase;
mod picture;
mod pictures;
mod plot;
mod precheck;
mod provenance;
mod refusal;
mod tally;
mod tex;
mod text;

pub use folder::{write_overview, write_study};
pub use history::{Blessing, History};
pub use page::index::write_index;
pub use page::ledger::Ledger;
pub use page::site::Site;
pub use picture::vtk::{remove_other_films, write_frame};
pub use precheck::check_output;
pub use provenance::Provenance;
pub use refusal::{AFTER_INTERRUPTION, is_unfinished, write_refusal, write_running};
pub use tally::Tally;
pub use text::aligned::aligned;
pub use text::comparisons::{FileComparison, comparisons_text};
pub use text::export::export;
pub use text::listing::ListFormat;
pub use text::orders::{Format, Orders, format_measures, format_rates};
pub use text::terminal::study_text;

use crate::run::{Finished, Results};
use crate::study::Study;
use crate::verify::{Check, Difference, Moved, Rates, ReferencePoint};

/// All that is known of a study once it has been judged.
pub struct Findings<'a> {
    pub study: &'a Study,
    pub finished: Vec<Finished>,
    /// Whether each run came from the store.
    pub reused: Vec<bool>,
    pub results: Results,
    pub rates: Rates,
    pub checks: Vec<Check>,
    pub reference_points: Vec<ReferencePoint>,
    pub differences: Vec<Difference>,
    /// The columns behind those differences, the worst first.
    pub moved: Vec<Moved>,
    /// What was left out of the checks, and what stored runs rest on.
    pub notes: Vec<String>,
    /// What `diagnose` has found, a sentence each; empty if it has not been run.
    pub diagnosis: Vec<String>,
    /// The arguments with which `bless` and `history` find the study's golden file.
    pub golden_arguments: String,
    pub provenance: Provenance,
}

impl Findings<'_> {
    /// What the study's runs took, in sum.
    fn seconds(&self) -> f64 {
        let records = self.finished.iter().flatten();
        records.fold(0.0, |sum, record| sum + record.cost.seconds)
    }
}
