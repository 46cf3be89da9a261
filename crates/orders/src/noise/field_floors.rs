//! How far each value of a pinned field may move by rounding alone.
//!
//! A value is held to its own size. Only where the field passes through zero does it borrow the size of
//! its neighbours, and never that of a fill value. Every floor is a share of the field's own values, so
//! none depends on their unit.

use super::floors::SHARE_OF_NEARBY;

/// The places on either side of one, in the order of the list, that count as its neighbours.
const REACH: usize = 8;
/// The share of a larger value that its rounding may add to a smaller one.
const ROUNDING: f64 = 1e-13;
/// A size that is this many times the next is a fill value, such as 1e30, and no part of the field.
const FILL_GAP: f64 = 1e6;
const MOST_FILL_VALUES: usize = 3;
/// Sizes that differ by less than this share count as one, since packing moves each a little.
const SAME_SIZE: f64 = 1e-3;

/// The largest of `sizes` that is no fill value.
fn largest_real(sizes: &[f64]) -> f64 {
    let mut distinct = Vec::from_iter(sizes.iter().copied().filter(|size| size.is_normal()));
    distinct.sort_by(|a, b| b.total_cmp(a));
    distinct.dedup_by(|next, kept| *next >= (1.0 - SAME_SIZE) * *kept);
    let mut steps = distinct.windows(2).take(MOST_FILL_VALUES);
    let last_fill = steps.rposition(|pair| pair[0] > FILL_GAP * pair[1]);
    let first_real = last_fill.map_or(0, |last| last + 1);
    distinct.get(first_real).copied().unwrap_or(0.0)
}

/// The floor of each of `values`, which has so many `components` at each place. Places that follow each
/// other in the list lie near each other. `relative` is the tolerance.
pub fn floors_of_field(values: &[f64], components: usize, relative: f64) -> Vec<f64> {
    let size = |place: &[f64]| {
        place
            .iter()
            .fold(0.0, |size: f64, value| size.max(value.abs()))
    };
    let sizes: Vec<_> = values.chunks(components).map(size).collect();
    let largest = largest_real(&sizes);
    let floor = |entry: usize| {
        let (place, component) = (entry / components, entry % components);
        let neighbours = place.saturating_sub(REACH)..sizes.len().min(place + REACH + 1);
        let real = neighbours.filter(|&other| sizes[other] <= largest);
        let nearby = real.clone().map(|other| sizes[other]).fold(0.0, f64::max);
        let around = real.map(|other| values[other * components + component]);
        let meets_zero =
            around.clone().any(|value| value <= 0.0) && around.clone().any(|value| value >= 0.0);
        match meets_zero {
            true => (relative * SHARE_OF_NEARBY * nearby).max(ROUNDING * largest),
            false => ROUNDING * nearby,
        }
    };
    // With no tolerance, nothing may move.
    let floor = |entry: usize| if relative > 0.0 { floor(entry) } else { 0.0 };
    (0..values.len()).map(floor).collect()
}
