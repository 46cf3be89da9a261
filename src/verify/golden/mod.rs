//! Golden values: earlier results that were accepted, and that later ones must repeat.
//!
//! [`file`] is what is kept, and [`compare`] holds results to it. [`packed`] keeps every row of a
//! long curve in little room, and [`migration`] reads the files of earlier releases. [`history`] follows the values from
//! one blessing to the next.

mod compare;
mod curve;
mod field;
mod file;
mod history;
mod migration;
mod moved;
mod pairing;
mod rules;
mod tally;

pub use compare::Comparison;
pub use file::Golden;
pub use history::{Growth, Track, tracks};
pub use moved::{Moved, Pinned};
pub use rules::Rules;
pub use tally::Difference;
