//! Joins the repeats of a random run, and carries their scatter into a fit.

use crate::fit::{Estimate, student};
use crate::richardson::{SAFETY_FACTOR, apparent_order};

/// Scatter may hide how slowly values converge, but their order is taken to be at least this.
const LEAST_ORDER: f64 = 0.5;
/// The share of a step's 95 % interval by which it is taken to be off. Two steps are off at once.
const SHARE_OF_INTERVAL: f64 = 0.5;

/// The results of runs that differ only in their seed.
#[derive(Clone)]
pub struct Repeats {
    pub results: Vec<f64>,
}

impl Repeats {
    /// The mean of `term` over the results, and the variance of that mean.
    fn mean_of(&self, term: impl Fn(f64) -> f64) -> [f64; 2] {
        let count = self.results.len() as f64;
        let mean = self.results.iter().map(|&result| term(result)).sum::<f64>() / count;
        let square: f64 = self
            .results
            .iter()
            .map(|&result| (term(result) - mean).powi(2))
            .sum();
        [mean, square / (count * (count - 1.0)).max(1.0)]
    }

    /// The mean of values, or the root of the mean square of errors.
    pub fn joined(&self, is_of_values: bool) -> f64 {
        match self.results[..] {
            [only] => only,
            _ if is_of_values => self.mean_of(|value| value)[0],
            _ => self.mean_of(|error| error * error)[0].sqrt(),
        }
    }

    /// The variance of the logarithm of the joined error.
    fn variance(&self) -> f64 {
        let [mean, variance] = self.mean_of(|error| error * error);
        variance / (2.0 * mean).powi(2).max(f64::MIN_POSITIVE)
    }
}

/// The error bar of three grids whose means have the `variances`. Their order is as low, and their
/// last step as long, as the scatter may have hidden. `quantile` is that of a 95 % interval.
fn bar_within_scatter(sizes: &[f64], [means, variances]: [[f64; 3]; 2], quantile: f64) -> f64 {
    let step = |k: usize| (means[k + 1] - means[k]).abs();
    let doubt = |k: usize| SHARE_OF_INTERVAL * quantile * (variances[k] + variances[k + 1]).sqrt();
    let [first, last] = [step(0) - doubt(0), step(1) + doubt(1)];
    let order = apparent_order(sizes, &[first + last, last, 0.0]);
    let order = order.unwrap_or(0.0).max(LEAST_ORDER);
    SAFETY_FACTOR * last / ((sizes[1] / sizes[2]).powf(order) - 1.0)
}

impl Estimate {
    /// With an uncertainty that holds the scatter of `repeats`, one for each of `sizes`.
    pub fn with_scatter(mut self, sizes: &[f64], repeats: &[Repeats], is_of_values: bool) -> Self {
        let used = &repeats[self.used.clone()];
        let Some(fewest) = used
            .iter()
            .map(|repeats| repeats.results.len())
            .filter(|&count| count > 1)
            .min()
        else {
            return self;
        };
        let quantile = student(fewest - 1);
        if is_of_values {
            let Some((limit, mut bar)) = self.extrapolated.zip(self.error_bar) else {
                return self;
            };
            // A fit over more grids has seen their scatter in its own misfit.
            if let [coarse, middle, fine] = used {
                let moments = [coarse, middle, fine].map(|repeats| repeats.mean_of(|value| value));
                let moments = [0, 1].map(|kind| moments.map(|pair| pair[kind]));
                bar = bar.max(bar_within_scatter(
                    &sizes[self.used.clone()],
                    moments,
                    quantile,
                ));
            }
            let [finest, variance] = used[used.len() - 1].mean_of(|value| value);
            return self.with_limit(finest, limit, bar.hypot(quantile * variance.sqrt()));
        }
        let logs: Vec<_> = sizes[self.used.clone()]
            .iter()
            .map(|size| size.ln())
            .collect();
        let middle = logs.iter().sum::<f64>() / logs.len() as f64;
        let spread: f64 = logs.iter().map(|log| (log - middle).powi(2)).sum();
        let parts = logs
            .iter()
            .zip(used)
            .map(|(log, repeats)| ((log - middle) / spread).powi(2) * repeats.variance());
        let scatter = quantile * parts.sum::<f64>().sqrt();
        self.uncertainty = self
            .order
            .map(|_| scatter.hypot(self.uncertainty.unwrap_or(0.0)));
        self
    }
}
