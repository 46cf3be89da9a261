//! Someone else's number, with the run and the step that it belongs to.

use crate::run::Results;
use tracelab_base::value::plain;

/// One number of a reference, beside ours.
#[derive(Debug, Clone)]
pub struct ReferencePoint {
    /// Which of the study's references.
    pub reference: usize,
    pub column: String,
    pub run: usize,
    pub t: Option<f64>,
    pub theirs: f64,
    /// The uncertainty of the reference's number, if that is a measurement.
    pub uncertainty: Option<f64>,
    pub ours: Option<f64>,
}

impl ReferencePoint {
    pub fn place(&self, results: &Results) -> String {
        results.label(self.run)
            + &self
                .t
                .map(|t| format!(", t = {}", plain(t)))
                .unwrap_or_default()
    }
}

/// The row of the series in which `run` is at time `t`, but for rounding in print.
pub(super) fn step_at(results: &Results, run: usize, t: f64) -> Option<usize> {
    const SHARE_OF_A_STEP: f64 = 1e-3;
    let span = results.spans[run].clone();
    let time = |row: usize| results.series.number("t", row).unwrap_or(f64::NAN);
    let mut low = span.start;
    let mut high = span.end.checked_sub(1).filter(|_| !span.is_empty())?;
    while high - low > 1 {
        let middle = low.midpoint(high);
        if time(middle) < t {
            low = middle;
        } else {
            high = middle;
        }
    }
    let slack = SHARE_OF_A_STEP * (time(high) - time(low));
    [low, high]
        .into_iter()
        .find(|&row| (time(row) - t).abs() <= slack)
}
