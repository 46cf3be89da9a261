//! Joins the repeats of a random run, and carries their scatter into a fit.

use super::fit::{Estimate, student};

/// The results of runs that differ only in their seed.
#[derive(Clone)]
pub struct Repeats {
    pub results: Vec<f64>,
}

impl Repeats {
    /// The mean of `term` over the results, and the variance of that mean.
    fn mean_of(&self, term: impl Fn(f64) -> f64) -> [f64; 2] {
        let count = self.results.len() as f64;
        let mean = self.results.iter().map(|&own| term(own)).sum::<f64>() / count;
        let square: f64 = self
            .results
            .iter()
            .map(|&own| (term(own) - mean).powi(2))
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

    /// That of the logarithm of the joined error.
    fn variance(&self) -> f64 {
        let [mean, variance] = self.mean_of(|error| error * error);
        variance / (2.0 * mean).powi(2).max(f64::MIN_POSITIVE)
    }
}

impl Estimate {
    /// With an uncertainty that holds the scatter of `repeats`, one for each of `sizes`.
    pub(super) fn with_scatter(
        mut self,
        sizes: &[f64],
        repeats: &[Repeats],
        is_of_values: bool,
    ) -> Self {
        let used = &repeats[self.used.clone()];
        let Some(fewest) = used
            .iter()
            .map(|own| own.results.len())
            .filter(|&count| count > 1)
            .min()
        else {
            return self;
        };
        let quantile = student(fewest - 1);
        if is_of_values {
            let [finest, variance] = used[used.len() - 1].mean_of(|value| value);
            return match self.extrapolated.zip(self.error_bar) {
                Some((limit, bar)) => {
                    self.with_limit(finest, limit, bar.hypot(quantile * variance.sqrt()))
                }
                None => self,
            };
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
            .map(|(log, own)| ((log - middle) / spread).powi(2) * own.variance());
        let scatter = quantile * parts.sum::<f64>().sqrt();
        self.uncertainty = self
            .order
            .map(|_| scatter.hypot(self.uncertainty.unwrap_or(0.0)));
        self
    }
}
