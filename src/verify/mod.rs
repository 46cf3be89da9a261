//! Rates, claims and golden values. It sees only tables, never a solver.

mod account;
mod axis;
mod check;
mod claims;
mod conduct;
mod ends;
mod error_floor;
mod evidence;
mod fit;
mod golden;
mod joint;
mod ladder;
mod other_resolution;
mod rates;
mod reference;
mod regression;
mod repeats;
mod richardson;
mod scattered;
mod sighting;
mod tables;
mod validation;

#[cfg(test)]
mod tests;

pub use account::{Pinning, left_out};
pub use axis::Axis;
pub use check::{Check, Kind, Status};
pub use claims::judge;
pub use conduct::{conduct, ignored_in_vain, judged_nothing};
pub use ends::early_ends;
pub use fit::Verdict;
pub use golden::{Comparison, Difference, Golden, Moved, Pinned, Rules};
pub use joint::Knot;
pub use ladder::ladder_fault;
pub use rates::{Rate, Rates, quantities};
pub use reference::hold_to_references;
pub use richardson::Celik;
pub use sighting::Sighting;
pub use tables::{Fits, Fitted, fit_sheets};
