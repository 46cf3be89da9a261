//! Whether a fitted order is evidence of convergence.

use super::{Rate, Verdict};
use crate::input::rounded;

impl Rate {
    /// Why it does not reach the order `least`, as an order claim would judge it. Two rows do.
    pub fn shortfall(&self, least: f64) -> Option<String> {
        let verdict = self.estimate.verdict;
        let falls = matches!(
            verdict,
            Verdict::Converging | Verdict::PreAsymptotic | Verdict::TooFewPoints
        );
        let order = [self.estimate.order, self.estimate.finest()]
            .into_iter()
            .flatten()
            .reduce(f64::min);
        match order {
            _ if self.collapse().is_some() => {
                Some("there is a drop that the order cannot explain".into())
            }
            None => Some(format!("there is no order ({})", verdict.name())),
            Some(order) if order < least => {
                let mut texts = (3..=17).map(|digits| rounded(order, digits));
                texts.find(|text| text.parse().is_ok_and(|shown: f64| shown < least))
            }
            Some(_) => (!falls).then(|| verdict.name().into()),
        }
    }
}
