//! Whether a fitted order is evidence of convergence: the one rule for claims and `--min-order`.
//!
//! Runs that blow up on coarse steps fall faster than any order once the step is stable. The
//! margins here are set by the population in `verify/tests/population.rs`.

use super::{Rate, Verdict};
use std::ops::Range;
use tracelab_base::value::rounded;
use tracelab_orders::fit::agreement;
use tracelab_orders::noise::{FALL_TO_ROUNDING, HIGHEST_USUAL_ORDER, Precision};

const REFINE: &str = "add finer runs, or leave out the coarsest";
pub const MORE_DIGITS: &str =
    "the finest errors are as small as the last printed digit; print more digits";
pub const UNSETTLED: &str = "pre-asymptotic: the order has not settled";

/// The order past which errors fall far faster than a claim of the order `least` says.
fn far_above(least: f64) -> f64 {
    1.5 * least.max(0.0) + 1.5
}

/// Whether the last two of `orders` are one. A single pair shows nothing, but for an order that
/// no scheme has.
fn are_steady(orders: &[f64]) -> bool {
    match *orders {
        [.., before, last] => {
            (last - before).abs() <= agreement(last.min(HIGHEST_USUAL_ORDER / 2.0))
        }
        _ => orders.iter().all(|&order| order <= HIGHEST_USUAL_ORDER),
    }
}

impl Rate {
    /// The pairwise orders behind the fit, the coarsest first.
    fn fitted_orders(&self) -> Vec<f64> {
        let used = &self.estimate.used;
        let pairs = self
            .estimate
            .pairwise
            .iter()
            .take(used.end)
            .skip(used.start + 1);
        pairs.flatten().copied().collect()
    }

    /// Whether its order grows all the way down to tiny errors, as a spectral method's does.
    fn is_spectral(&self, orders: &[f64]) -> bool {
        const BLOWN_UP: f64 = 100.0;
        let sizes = self
            .values
            .iter()
            .map(|error| error.abs() / self.unit.unwrap_or(1.0));
        let least = sizes.clone().fold(f64::INFINITY, f64::min);
        let is_tame = sizes.fold(0.0, f64::max) < BLOWN_UP;
        !self.richardson && orders.is_sorted() && is_tame && least < FALL_TO_ROUNDING
    }

    /// The last two pairwise orders, if they leave the order `least` upwards, and ever faster.
    ///
    /// Under an error of the right order, one of a lower order and the other sign grows until the two
    /// cancel. A right scheme's orders rise by ever smaller steps, if they rise at all.
    fn rising_orders(&self, least: f64) -> Option<[f64; 2]> {
        /// How far above the claim the rise starts, and how far it must have gone.
        const START: Range<f64> = 0.1..1.1;
        const GONE: f64 = 0.6;
        let pairwise = &self.estimate.pairwise[..self.estimate.used.end];
        let orders: Vec<_> = pairwise.iter().flatten().copied().collect();
        let (earlier, &[before, last]) = orders.split_last_chunk()?;
        let rise = last - before;
        let gathers_pace = earlier
            .last()
            .is_none_or(|first| (before - first).abs() < rise);
        let leaves = START.contains(&(before - least)) && last - least > GONE;
        let is_rising = leaves && rise > agreement(before) && gathers_pace;
        (is_rising && !self.richardson && !self.is_spectral(&orders)).then_some([before, last])
    }

    /// Why its errors, though they fall in the end, do not show convergence at the order `least`.
    pub(super) fn lack_of_evidence(&self, least: Option<f64>) -> Option<String> {
        let orders = self.fitted_orders();
        if !self.richardson && orders.iter().any(|&order| order <= 0.0) {
            return Some(format!("the errors rise inside the fitted range; {REFINE}"));
        }
        let fastest = orders.iter().copied().reduce(f64::max)?;
        let least = least?;
        if fastest > far_above(least) && !are_steady(&orders) && !self.is_spectral(&orders) {
            return Some(format!(
                "the errors fall as fast as order {}, and with no steady order, as after a \
                 blow-up; {REFINE}",
                rounded(fastest, 3)
            ));
        }
        let [before, last] = self.rising_orders(least)?.map(|order| rounded(order, 3));
        Some(format!(
            "the order rises away from the claim, from {before} to {last}, as it does where two \
             errors are about to cancel; add a finer run"
        ))
    }

    /// Why its values have no error bar.
    pub(super) fn why_unbounded(&self) -> String {
        match self.estimate.verdict {
            Verdict::TooFewPoints => self
                .want_of_runs()
                .unwrap_or("an uncertainty needs three grids or more")
                .into(),
            _ if self.collapse().is_some() => "the values stop changing more suddenly than \
                 any order explains"
                .into(),
            Verdict::Oscillating if !self.axis.is_least_squares => {
                "the values do not converge: they oscillate; \
                 on four grids or more, try method = \"least-squares\" in [rates]"
                    .into()
            }
            verdict if verdict.falls() => {
                "the values do not converge along the other resolution".into()
            }
            verdict => format!("the values do not converge ({}); {REFINE}", verdict.name()),
        }
    }

    /// Whether the errors have come down to the last digit of their column.
    pub(super) fn is_short_of_digits(&self) -> bool {
        const FEW_UNITS: f64 = 5.5;
        let precision = Precision::of(self.values.iter().copied());
        let finest = self.values.last().map_or(0.0, |error| error.abs());
        let falls = self
            .values
            .iter()
            .any(|error| error.abs() > 2.0 * FEW_UNITS * precision.unit(finest));
        !self.richardson
            && self.estimate.verdict != Verdict::Converging
            && falls
            && finest <= FEW_UNITS * precision.unit(finest)
    }

    /// Why it does not reach the order `least`, as an order claim would judge it. Two rows do.
    pub fn shortfall(&self, least: f64) -> Option<String> {
        let verdict = self.estimate.verdict;
        let orders = self
            .estimate
            .order
            .into_iter()
            .chain(self.estimate.finest());
        let why = match orders.reduce(f64::min) {
            _ if self.collapse().is_some() => {
                "there is a drop that the order cannot explain".into()
            }
            None => {
                let cause = self.single_precision().map(|cause| format!("; {cause}"));
                format!(
                    "there is no order ({}){}",
                    verdict.name(),
                    cause.unwrap_or_default()
                )
            }
            Some(order) if order < least => {
                let mut texts = (3..=17).map(|digits| rounded(order, digits));
                texts.find(|text| text.parse().is_ok_and(|shown: f64| shown < least))?
            }
            Some(_) if !verdict.falls() && verdict != Verdict::TooFewPoints => {
                verdict.name().into()
            }
            Some(_) => self.lack_of_evidence(Some(least))?,
        };
        Some(if self.is_short_of_digits() {
            format!("{why}; {MORE_DIGITS}")
        } else {
            why
        })
    }
}
