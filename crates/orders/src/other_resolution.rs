//! Adds the error of a second resolution to an error bar.
//!
//! Values that are refined in h at a fixed Δt tend to a limit that still holds the error of that Δt.
//! Where Δt is swept too, the runs on the finest mesh show how large that is.

use crate::fit::{Estimate, Verdict};
use crate::richardson::WIDE_SAFETY_FACTOR;

impl Estimate {
    /// This estimate for the finest `value`, with the error of the other resolution. The series along
    /// that one which passes through the same run has these `sizes` and `values`, and the estimate `across`.
    pub fn with_other_resolution(
        self,
        value: f64,
        sizes: &[f64],
        values: &[f64],
        across: &Self,
    ) -> Self {
        let (Some(limit), Some(bar)) = (self.extrapolated, self.error_bar) else {
            return self;
        };
        let (&[.., coarser, finer], &[.., before, finest]) = (sizes, values) else {
            return self;
        };
        let (other_limit, other_bar) = match across.extrapolated.zip(across.error_bar) {
            Some(found) if across.verdict.falls() || across.verdict == Verdict::Exact => found,
            // Too few values, or ones with no pattern, are taken to be of first order.
            _ => {
                let last_step = (finest - before).abs();
                let third_last = values.iter().rev().nth(2);
                let longest =
                    third_last.map_or(last_step, |third| last_step.max((before - third).abs()));
                (
                    finest,
                    WIDE_SAFETY_FACTOR * longest / (coarser / finer - 1.0),
                )
            }
        };
        let shift = other_limit - value;
        let shifted = Self {
            cautious_limit: self.cautious_limit.map(|limit| limit + shift),
            ..self
        };
        shifted.with_limit(
            value,
            limit + shift,
            bar + (value - finest).abs() + other_bar,
        )
    }
}
