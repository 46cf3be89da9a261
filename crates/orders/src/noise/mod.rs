//! What is noise: the one place that says so, for fits, claims and golden values.
//!
//! [`plateau`] finds where errors have fallen to rounding, and [`collapse`] where they have dropped
//! there too fast. [`floors`] says how far rounding may move a golden value, and [`Precision`] how
//! far printing may have moved any.
//!
//! The sizes here are for a solution of size one. Where its [`Magnitude`] is known, results are divided
//! by that first, and no verdict depends on their unit.

pub mod collapse;
pub mod field_floors;
pub mod floors;
mod magnitude;
pub mod plateau;
mod precision;
pub mod scale;

pub use magnitude::Magnitude;
pub use precision::{Precision, Shown};

/// The rounding of one result of size one: its last two digits.
pub const LAST_DIGITS: f64 = 1e-14;
/// What many steps, or a difference of such results, make of that.
pub const ROUNDING: f64 = 1e-12;
/// Errors have reached rounding only after a fall to this share of the largest.
pub const FALL_TO_ROUNDING: f64 = 1e-6;
/// Sizes that differ by less than this share give no order, only noise.
pub const DISTINCT: f64 = 1e-9;

/// No scheme but a spectral one has a higher order.
pub const HIGHEST_USUAL_ORDER: f64 = 8.5;
