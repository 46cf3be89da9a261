//! The size of the results behind a series of errors, which sets the size of their rounding.

use super::HIGHEST_USUAL_ORDER;

/// An error above this, after a steep fall, is not where a spectral method has met rounding.
const LEAST_AFTER_BLOW_UP: f64 = 1e-8;

/// The first of `errors`, at the falling `sizes`, that follows the runs which have blown up. Those say
/// nothing of the results' size.
///
/// They end with the last fall that is steeper than any usual order, and that the next pair does not
/// keep up.
fn first_tame(sizes: &[f64], errors: &[f64]) -> usize {
    let order_to =
        |k: usize| (errors[k - 1] / errors[k]).abs().ln() / (sizes[k - 1] / sizes[k]).ln();
    let ends_a_blow_up = |&k: &usize| {
        let is_cliff = order_to(k) > HIGHEST_USUAL_ORDER && order_to(k + 1) < 0.5 * order_to(k);
        is_cliff && errors[k].abs() > LEAST_AFTER_BLOW_UP
    };
    let inner = 1..errors.len().saturating_sub(1);
    inner.rev().find(ends_a_blow_up).unwrap_or(0)
}

/// The largest of the tame `errors`, and at least one.
pub fn of_results(sizes: &[f64], errors: &[f64]) -> f64 {
    let tame = errors[first_tame(sizes, errors)..].iter();
    tame.map(|error| error.abs()).fold(1.0, f64::max)
}

/// The largest of the tame `values`, given the `steps` from each to the next.
pub fn of_values(sizes: &[f64], values: &[f64], steps: &[f64]) -> f64 {
    let tame = values[first_tame(sizes, steps)..].iter();
    tame.map(|value| value.abs()).fold(0.0, f64::max)
}
