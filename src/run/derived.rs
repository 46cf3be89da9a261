//! The values of `[curves]`, from the other curves of a run.

use super::series::Curves;
use crate::study::{Derived, Input};
use tracelab_formula::{BATCH, Tape};

/// The derivative at each row, by the parabola through three rows that have a value.
fn slopes(times: &[f64], values: &[f64]) -> Vec<f64> {
    let rows: Vec<_> = (0..values.len())
        .filter(|&row| values[row].is_finite())
        .collect();
    let mut slopes = vec![f64::NAN; values.len()];
    let chord = |a: usize, b: usize| (values[b] - values[a]) / (times[b] - times[a]);
    for (k, &row) in rows.iter().enumerate() {
        slopes[row] = match rows[k.saturating_sub(1).min(rows.len().saturating_sub(3))..] {
            [a, b, c, ..] => {
                chord(a, b)
                    + (chord(b, c) - chord(a, b)) / (times[c] - times[a])
                        * (2.0 * times[row] - times[a] - times[b])
            }
            [a, b] => chord(a, b),
            _ => f64::NAN,
        };
    }
    slopes
}

fn evaluate(tape: &Tape, times: &[f64], inputs: &[Vec<f64>]) -> Vec<f64> {
    let mut evaluator = tape.evaluator();
    let mut values = Vec::with_capacity(times.len());
    for batch in times.chunks(BATCH) {
        let rows = values.len()..values.len() + batch.len();
        evaluator.time()[..batch.len()].copy_from_slice(batch);
        for (k, input) in inputs.iter().enumerate() {
            evaluator.given(k)[..batch.len()].copy_from_slice(&input[rows.clone()]);
        }
        evaluator.run();
        values.extend(&evaluator.output(0)[..batch.len()]);
    }
    values
}

/// A row has no value where the formula has none.
pub fn derive(curve: &Derived, curves: &Curves) -> Result<Vec<Option<f64>>, String> {
    let column = |name: &str| {
        let values = curves.get(name).ok_or_else(|| {
            format!(
                "the curve `{}` needs a series with a column `{name}`",
                curve.name
            )
        })?;
        Ok::<_, String>(Vec::from_iter(
            values.iter().map(|value| value.unwrap_or(f64::NAN)),
        ))
    };
    if curves.get(&curve.name).is_some() {
        return Err(format!(
            "the series has a column `{}` already; rename the entry of [curves]",
            curve.name
        ));
    }
    let times = column("t")?;
    let mut inputs = Vec::new();
    for input in &curve.inputs {
        inputs.push(match input {
            Input::Curve(name) => column(name)?,
            Input::Slope(tape) => slopes(&times, &evaluate(tape, &times, &inputs)),
        });
    }
    Ok(evaluate(&curve.formula, &times, &inputs)
        .into_iter()
        .map(|value| value.is_finite().then_some(value))
        .collect())
}
