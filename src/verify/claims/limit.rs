//! Claims on values with no exact answer: their limit, and their uncertainty.

use super::{Judge, Measurement, Outcome};
use crate::verify::evidence::UNSETTLED;
use crate::verify::{Axis, Verdict};
use tracelab_base::value::rounded;

impl Judge<'_> {
    pub(super) fn extrapolation(&self, axis: &Axis, is_limit: bool, rows: &[usize]) -> Outcome {
        let rate = self.rate(axis, rows)?;
        let failure = |detail: String| {
            Ok(Measurement {
                value: None,
                holds: false,
                detail,
                remark: None,
            })
        };
        let Some([value, bar]) = rate.bounded_value() else {
            return failure(rate.why_unbounded());
        };
        let estimate = &rate.estimate;
        let finest = format!(
            "the finest value is {} ± {}",
            rounded(value, 6),
            rounded(bar, 2)
        );
        if !is_limit && bar >= value.abs() {
            return failure(format!(
                "{finest}, which is too near zero for a relative uncertainty; claim its `limit`"
            ));
        }
        if !is_limit && rate.is_constant() {
            return failure(format!(
                "every run gives {}, which shows no uncertainty: the program may ignore `{}`",
                rounded(value, 6),
                axis.along
            ));
        }
        // Where the order is not trusted, the limit is known only to lie between two extrapolations.
        let limits = estimate
            .extrapolated
            .into_iter()
            .chain(estimate.cautious_limit);
        let limit = self.worst(limits, |&limit| limit);
        let is_unsettled = estimate.verdict == Verdict::PreAsymptotic;
        Ok(Measurement {
            value: if is_limit { limit } else { estimate.gci },
            holds: true,
            detail: format!("{}: {finest}", estimate.verdict.name()),
            remark: rate
                .remark()
                .or(is_unsettled.then_some(UNSETTLED))
                .map(String::from),
        })
    }
}
