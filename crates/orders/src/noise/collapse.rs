//! Tells an honest arrival at rounding from errors that drop because a solver has stopped working.

use super::{LAST_DIGITS, ROUNDING};

/// How far under its forecast an error may fall on the way to rounding.
const LANDING: f64 = 30.0;
/// How far under its forecast an error above rounding may fall. One that changes sign can be small
/// by chance.
const CHANCE: f64 = 1e4;
/// Keeps an error that is exactly at a floor on its lower side.
const JUST_OVER: f64 = 1.0 + 1e-9;

/// A fall that the points before it do not lead one to expect.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Collapse {
    /// The point that is too small.
    pub at: usize,
    /// The order of the two points before it, if there are two.
    pub order: Option<f64>,
}

/// Finds a sudden drop where errors up to `floor` are noise. Of the last errors under it, the first
/// counts as the floor.
pub fn find_above(sizes: &[f64], errors: &[f64], floor: f64) -> Option<Collapse> {
    let above = errors
        .iter()
        .rposition(|error| error.abs() > floor)
        .map_or(0, |last| last + 1);
    let raised: Vec<_> = errors
        .iter()
        .take(above + 1)
        .map(|error| error.abs().max(floor))
        .collect();
    // The size of results whose rounding reaches up to the floor.
    let scale = floor / ROUNDING * JUST_OVER;
    find(&sizes[..raised.len()], &raised, scale)
}

/// The first collapse in `errors` at the falling `sizes`, for results of about the size `scale`.
pub fn find(sizes: &[f64], errors: &[f64], scale: f64) -> Option<Collapse> {
    let last_digits = LAST_DIGITS * scale;
    let rounding = ROUNDING * scale;
    let order = |k: usize| {
        let before = k.checked_sub(1)?;
        Some((errors[before] / errors[k]).abs().ln() / (sizes[before] / sizes[k]).ln())
            .filter(|order| order.is_finite())
    };
    (1..errors.len()).find_map(|at| {
        let last = order(at - 1);
        let error = errors[at].abs();
        // A spectral method's order grows from pair to pair, and is allowed to go on doubling.
        let earlier = at
            .checked_sub(2)
            .and_then(order)
            .filter(|&order| order > 0.0);
        let growth = last
            .zip(earlier)
            .map_or(1.0, |(last, earlier)| (last / earlier).clamp(1.0, 2.0));
        let forecast = errors[at - 1].abs()
            * (sizes[at] / sizes[at - 1]).powf(growth * last.unwrap_or(0.0).max(0.0));
        let collapsed = match error <= rounding {
            true => errors[at - 1].abs() > rounding && forecast > LANDING * error.max(last_digits),
            // A later point shows whether the fall was real, and the fit then judges it.
            false => last.is_some() && at + 1 == errors.len() && forecast > CHANCE * error,
        };
        collapsed.then_some(Collapse { at, order: last })
    })
}
