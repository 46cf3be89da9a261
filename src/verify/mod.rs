//! Rates, claims and golden values. It sees only tables, never a solver.

mod axis;
mod check;
mod claims;
mod end_times;
mod study_checks;
mod unjudged;

mod evidence;
mod file_comparison;

mod golden;

mod ladder;
pub mod other_reading;
mod rates;
mod reference;

mod reference_point;
mod tables;
mod validation;

#[cfg(test)]
mod tests;

pub use axis::Axis;
pub use check::{Check, Kind, Status};
pub use claims::judge;
pub use end_times::early_ends;
pub use file_comparison::{ArrayComparison, Deviation, FileComparer};
pub use golden::{Comparison, Difference, Golden, Growth, Moved, Pinned, Rules, Track, tracks};
pub use ladder::ladder_fault;
pub use rates::{Rate, Rates, quantities};
pub use reference::hold_to_references;
pub use reference_point::ReferencePoint;
pub use study_checks::{ignored_in_vain, judged_nothing, study_checks};
pub use tables::{Fits, Fitted, fit_sheets};
pub use tracelab_orders::fit::Verdict;
pub use tracelab_orders::joint::JointFitPoint;
pub use tracelab_orders::richardson::Celik;
pub use unjudged::{GoldenStatus, left_out};
