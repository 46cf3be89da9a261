//! A run's curves beside their exact formulas.

use crate::study::{Exact, Norm};
use polars_core::prelude::{ChunkAgg, ChunkApply, Float64Chunked, NewChunkedArray};
use tracelab_formula::{BATCH, Tape};
use tracelab_orders::noise::Precision;

/// The inputs of an exact curve's tape.
const TIME: usize = 3;
const START: usize = 4;
/// A value that is this much smaller than its neighbours is a zero, but for rounding.
const ZERO: f64 = 1e-9;

/// A curve's distance from its formula.
pub(super) struct Deviation {
    pub value: f64,
    /// Whether it is a share of the formula's largest size, and not of its value at each time.
    pub is_by_largest: bool,
    /// Whether it is no more than the printing of the curve makes.
    pub is_short_of_digits: bool,
}

/// `formula` at each of `times`, for a curve whose first value is `start`.
pub(super) fn exact_values(formula: &Tape, times: &Float64Chunked, start: f64) -> Float64Chunked {
    let times: Vec<_> = times.iter().map(|t| t.unwrap_or(f64::NAN)).collect();
    let mut evaluator = formula.evaluator();
    evaluator.input(START).fill(start);
    let mut values = Vec::new();
    for batch in times.chunks(BATCH) {
        evaluator.input(TIME)[..batch.len()].copy_from_slice(batch);
        evaluator.run();
        values.extend_from_slice(&evaluator.output(0)[..batch.len()]);
    }
    Float64Chunked::from_slice("exact".into(), &values)
}

/// Whether the formula changes sign, or is zero at a step at which the curve is not.
fn meets_zero(exact: &Float64Chunked, distances: &Float64Chunked) -> bool {
    let changes_sign = exact.min() < Some(0.0) && exact.max() > Some(0.0);
    let sizes: Vec<_> = exact
        .iter()
        .map(|value| value.unwrap_or(0.0).abs())
        .collect();
    let is_zero = |row: usize| {
        let around = &sizes[row.saturating_sub(1)..sizes.len().min(row + 2)];
        sizes[row] <= ZERO * around.iter().copied().fold(0.0, f64::max)
    };
    let mut rows = distances.iter().enumerate();
    changes_sign || rows.any(|(row, distance)| distance > Some(0.0) && is_zero(row))
}

/// The distance of `values` from `exact`, or why there is none.
pub(super) fn deviation(
    entry: &Exact,
    values: &Float64Chunked,
    exact: &Float64Chunked,
) -> Result<Deviation, String> {
    let name = &entry.curve;
    let distances = (values - exact).apply_values(f64::abs);
    if !distances.sum().is_some_and(f64::is_finite) {
        return Err(format!("the exact {name} is undefined at some step"));
    }
    let sizes = exact.apply_values(f64::abs);
    let printed: Vec<_> = values.iter().flatten().collect();
    let is_by_largest = entry.norm == Norm::Relative && meets_zero(exact, &distances);
    let value = match entry.norm {
        Norm::Max => distances.max(),
        Norm::Rms => (&distances * &distances).mean().map(f64::sqrt),
        Norm::Relative if is_by_largest => distances.max().zip(sizes.max()).map(|(a, b)| a / b),
        // Where both are zero, the share is 0/0 and the curve is right.
        Norm::Relative => {
            let shares = &distances / &sizes;
            shares
                .apply_values(|share| if share.is_nan() { 0.0 } else { share })
                .max()
        }
    };
    match value.filter(|value| value.is_finite()) {
        Some(value) => Ok(Deviation {
            value,
            is_by_largest,
            is_short_of_digits: Precision::explains(
                distances.max().unwrap_or(0.0),
                printed.iter().copied(),
            ),
        }),
        None => Err(format!(
            "the exact {name} is zero, so no distance is a share of it; give it norm \
             = \"max\" in [exact]"
        )),
    }
}
