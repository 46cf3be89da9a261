//! The uncertainty of values that scatter, by the least squares of Eça and Hoekstra (2014).

use crate::fit::{Estimate, Verdict, is_stall};
use crate::noise::LAST_DIGITS;
use crate::regression::{least, regression};

pub const FEWEST_GRIDS: usize = 4;
/// The orders that a free fit is trusted with, and those that it is looked for among.
const TRUSTED: std::ops::RangeInclusive<f64> = 0.5..=2.0;
const SEARCHED: [f64; 2] = [-10.0, 20.0];
/// The order from which the smaller factor of safety no longer holds.
const TOO_HIGH: f64 = 2.1;
const SAFETY: [f64; 2] = [1.25, 3.0];

/// φ₀ and some powers of h.
#[derive(Clone, Copy)]
struct Model {
    /// The first of the powers.
    order: f64,
    limit: f64,
    /// The model's value on the finest grid.
    finest: f64,
    /// σ
    deviation: f64,
}

/// Sizes in units of the finest, and values as their distances from the finest.
struct Grids {
    sizes: Vec<f64>,
    values: Vec<f64>,
}

impl Grids {
    /// Equal ones, and those in proportion to 1/h. Each sums to the number of grids.
    fn weights(&self) -> [Vec<f64>; 2] {
        let count = self.sizes.len();
        let mean = self.sizes.iter().map(|size| size.recip()).sum::<f64>() / count as f64;
        [
            vec![1.0; count],
            self.sizes.iter().map(|size| size.recip() / mean).collect(),
        ]
    }

    /// `unknowns` counts the order too, if that is fitted.
    fn model(&self, powers: &[f64], unknowns: usize, weights: &[f64]) -> Option<Model> {
        let column = |&power: &f64| self.sizes.iter().map(|size| size.powf(power)).collect();
        let columns: Vec<_> = [0.0].iter().chain(powers).map(column).collect();
        let fit = regression(&columns, &self.values, weights)?;
        Some(Model {
            order: powers[0],
            limit: fit.coefficients[0],
            finest: fit.coefficients.sum(),
            deviation: (fit.square / (self.sizes.len() - unknowns) as f64).sqrt(),
        })
    }

    fn free_model(&self, weights: &[f64]) -> Option<Model> {
        const SAMPLES: usize = 300;
        let model = |order: f64| self.model(&[order], 3, weights);
        model(least(SEARCHED, SAMPLES, &|order| {
            model(order).map_or(f64::INFINITY, |model| model.deviation)
        }))
    }

    /// The order of the free fit, and the model that counts.
    fn chosen(&self) -> Option<(f64, Model)> {
        let best = |models: &mut dyn Iterator<Item = Model>| {
            models.min_by(|a, b| a.deviation.total_cmp(&b.deviation))
        };
        let weights = self.weights();
        let free: Vec<_> = weights
            .iter()
            .filter_map(|weights| self.free_model(weights))
            .collect();
        if let Some(trusted) = best(
            &mut free
                .iter()
                .copied()
                .filter(|model| TRUSTED.contains(&model.order)),
        ) {
            return Some((trusted.order, trusted));
        }
        let order = best(&mut free.into_iter())?.order;
        let fixed: &[&[f64]] = if order > *TRUSTED.end() {
            &[&[1.0], &[2.0]]
        } else {
            &[&[1.0], &[2.0], &[1.0, 2.0]]
        };
        let mut models = fixed.iter().flat_map(|powers| {
            weights
                .iter()
                .filter_map(|weights| self.model(powers, powers.len() + 1, weights))
        });
        Some((order, best(&mut models)?))
    }
}

/// `sizes` are positive and fall strictly; `values` are finite. All of them count.
pub fn extrapolate(sizes: &[f64], values: &[f64]) -> Estimate {
    let count = values.len();
    let without_order = |verdict| Estimate::without_order(verdict, vec![None; count]);
    if count < FEWEST_GRIDS {
        return without_order(Verdict::TooFewPoints);
    }
    let finest = values[count - 1];
    let range = values.iter().copied().fold(finest, f64::max)
        - values.iter().copied().fold(finest, f64::min);
    if range <= LAST_DIGITS * finest.abs() {
        return without_order(Verdict::Exact).with_limit(finest, finest, 0.0);
    }
    let grids = Grids {
        sizes: sizes.iter().map(|size| size / sizes[count - 1]).collect(),
        values: values
            .iter()
            .map(|value| (value - finest) / range)
            .collect(),
    };
    let Some((order, model)) = grids.chosen() else {
        return without_order(Verdict::Diverging);
    };
    // All of these are in units of the range.
    let mean_step = 1.0 / (count - 1) as f64;
    let error = (model.finest - model.limit).abs();
    let noise = model.deviation + model.finest.abs();
    let is_monotone = values.is_sorted() || values.iter().rev().is_sorted();
    let is_usual = is_monotone && (*TRUSTED.start()..TOO_HIGH).contains(&order);
    let has_trend = model.deviation < mean_step;
    let bar = match has_trend {
        true => SAFETY[usize::from(!is_usual)] * error + noise,
        false => SAFETY[1] * model.deviation / mean_step * (error + noise),
    };
    let verdict = match order {
        _ if !has_trend => Verdict::Oscillating,
        _ if is_stall(order, f64::INFINITY) => Verdict::Stalled,
        ..0.0 => Verdict::Diverging,
        _ if is_usual => Verdict::Converging,
        _ => Verdict::PreAsymptotic,
    };
    let mut estimate = Estimate {
        order: Some(order),
        ..without_order(verdict)
    };
    estimate.pairwise[count - 1] = Some(order);
    estimate.with_limit(finest, finest + range * model.limit, range * bar)
}
