//! A run's curves beside their exact formulas.

use super::Record;
use crate::formula::{BATCH, Tape};

/// A formula at each of a run's times; empty if the run has no series.
pub(super) fn exact_values(formula: &Tape, record: &Record) -> Vec<Option<f64>> {
    let (mut curve, mut values) = (formula.evaluator(), Vec::new());
    for times in record.column("t").unwrap_or_default().chunks(BATCH) {
        curve
            .input(3)
            .iter_mut()
            .zip(times)
            .for_each(|(lane, t)| *lane = t.unwrap_or(f64::NAN));
        curve.run();
        values.extend(curve.output(0)[..times.len()].iter().copied().map(Some));
    }
    values
}

/// max |value − exact| / |exact| over all steps, or why there is none.
pub(super) fn deviation(name: &str, formula: &Tape, record: &Record) -> Result<f64, String> {
    let values = record.column(name).ok_or(format!(
        "the program gives no series with a column `{name}`"
    ))?;
    let pairs = values
        .iter()
        .zip(exact_values(formula, record))
        .filter_map(|(value, exact)| value.zip(exact));
    let parts = pairs.map(|(value, exact)| {
        if value == exact {
            0.0
        } else {
            ((value - exact) / exact).abs()
        }
    });
    let largest = parts
        .max_by(f64::total_cmp)
        .filter(|largest| largest.is_finite());
    largest.ok_or(format!(
        "the exact {name} is zero or undefined at some step"
    ))
}
