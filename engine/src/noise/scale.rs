//! The size of the results behind a series of errors, which sets the size of their rounding.

use super::HIGHEST_USUAL_ORDER;

/// An error above this, after a steep fall, is not where a spectral method has met rounding.
const LEAST_AFTER_BLOW_UP: f64 = 1e-8;

/// The largest of `errors` at the falling `sizes`, and at least one.
///
/// A run that has blown up says nothing of the results' size. So the errors count only after the
/// last fall that is steeper than any usual order, and that the next pair does not keep up.
pub fn of_results(sizes: &[f64], errors: &[f64]) -> f64 {
    let order_to =
        |k: usize| (errors[k - 1] / errors[k]).abs().ln() / (sizes[k - 1] / sizes[k]).ln();
    let ends_a_blow_up = |&k: &usize| {
        let is_cliff = order_to(k) > HIGHEST_USUAL_ORDER && order_to(k + 1) < 0.5 * order_to(k);
        is_cliff && errors[k].abs() > LEAST_AFTER_BLOW_UP
    };
    let first = (1..errors.len().saturating_sub(1)).rfind(ends_a_blow_up);
    let tame = errors[first.unwrap_or(0)..].iter();
    tame.map(|error| error.abs()).fold(1.0, f64::max)
}
