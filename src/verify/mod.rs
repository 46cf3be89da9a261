//! Rates, claims and golden values. It sees only tables, never a solver.

mod axis;
mod check;
mod claims;
mod collapse;
mod conduct;
mod fit;
mod golden;
mod rates;
mod reference;
mod richardson;
mod sheets;
mod snapshot;
#[cfg(test)]
mod tests;

pub use axis::Axis;
pub use check::{Check, Kind, Status};
pub use claims::judge;
pub use conduct::{conduct, judged_nothing};
pub use fit::Verdict;
pub use golden::{Comparison, Difference};
pub use rates::{Rate, Rates, quantities};
pub use reference::{Sighting, hold_to_references};
pub use sheets::{TableOptions, fit_sheets};
pub use snapshot::Golden;
