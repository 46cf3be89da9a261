//! Where errors have fallen to rounding, which then grows again with finer meshes.

use super::{FALL_TO_ROUNDING, scale};

/// The largest error, for results of size one, that can be the start of a plateau.
const ARRIVAL: f64 = 1e-11;
/// Rounding grows as 1/h to the order of the highest derivative, which is at most this.
const GROWTH: i32 = 4;
/// The scatter of rounding errors about that law, and the least size of one.
const SCATTER: f64 = 30.0;
const LEAST: f64 = 1e-15;
/// No error above this is rounding.
const CEILING: f64 = 1e-8;

/// The first of the finest errors that are all rounding, if two or more are.
pub fn start(sizes: &[f64], errors: &[f64]) -> Option<usize> {
    let errors: Vec<_> = errors.iter().map(|error| error.abs()).collect();
    let largest = errors.iter().copied().fold(0.0, f64::max);
    let scale = scale::of_results(sizes, &errors);
    let order_to = |k: usize| (errors[k - 1] / errors[k]).ln() / (sizes[k - 1] / sizes[k]).ln();
    let is_start = |&k: &usize| {
        let has_arrived = errors[k] <= (ARRIVAL * scale).min(FALL_TO_ROUNDING * largest);
        let has_stopped = order_to(k + 1) < 0.5 * order_to(k - 1);
        let is_rounding = |later: usize| {
            let grown =
                SCATTER * errors[k].max(LEAST * scale) * (sizes[k] / sizes[later]).powi(GROWTH);
            errors[later] <= grown.min(CEILING * scale)
        };
        // Errors that fall on at a lower order are no rounding: a second term has taken over.
        let falls_on =
            || k + 2 < errors.len() && (k + 1..errors.len()).all(|later| order_to(later) > 0.5);
        has_arrived && has_stopped && !falls_on() && (k + 1..errors.len()).all(is_rounding)
    };
    (2..errors.len().saturating_sub(1)).find(is_start)
}
