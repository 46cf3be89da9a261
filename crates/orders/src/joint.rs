//! One fit over two resolutions, as those of space and time: A h^p + B Δt^q, and φ₀ for values.

use crate::fit::{Estimate, Verdict, agreement, is_stall, student};
use crate::regression::{Regression, least, regression};

const SEARCHED: [f64; 2] = [-2.05, 10.0];
/// Sizes of each kind that a fit needs. Its finest order is that over just so many.
const FEWEST_SIZES: usize = 3;
/// A term does not show unless it has this share of some run's error, and its order this certainty.
const LEAST_SHARE: f64 = 0.02;
const WIDEST: f64 = 1.5;
const SAFETY: f64 = 1.25;

/// One run. The first size is that whose order is wanted.
#[derive(Debug, Clone, Copy)]
pub struct JointFitPoint {
    pub row: usize,
    pub sizes: [f64; 2],
    pub value: f64,
    /// The first term's share of the fitted error, if there is a fit.
    pub share: Option<f64>,
}

struct Sheet<'a> {
    knots: &'a [JointFitPoint],
    is_of_values: bool,
}

/// The sizes of one kind, the finest first.
fn distinct(knots: &[JointFitPoint], kind: usize) -> Vec<f64> {
    let mut sizes: Vec<_> = knots.iter().map(|knot| knot.sizes[kind]).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    sizes
}

impl Sheet<'_> {
    /// The runs that are left when the orders, the factors and any limit have had one each.
    fn freedom(&self) -> usize {
        self.knots
            .len()
            .saturating_sub(4 + usize::from(self.is_of_values))
    }

    /// Each size must change while the other stays, or the two terms are one.
    fn is_enough(&self) -> bool {
        let has_lines = |kind: usize| {
            (FEWEST_SIZES..self.knots.len()).contains(&distinct(self.knots, kind).len())
        };
        self.freedom() > 0 && has_lines(0) && has_lines(1)
    }

    fn powers(&self, kind: usize, order: f64) -> Vec<f64> {
        self.knots
            .iter()
            .map(|knot| (knot.sizes[kind] / self.knots[0].sizes[kind]).powf(order))
            .collect()
    }

    /// Errors are fitted to a share of themselves, so that the finest count as much as any.
    fn fit(&self, mut columns: Vec<Vec<f64>>) -> Option<Regression> {
        columns.extend(self.is_of_values.then(|| vec![1.0; self.knots.len()]));
        let value = |knot: &JointFitPoint| if self.is_of_values { knot.value } else { 1.0 };
        if !self.is_of_values {
            for column in &mut columns {
                column
                    .iter_mut()
                    .zip(self.knots)
                    .for_each(|(entry, knot)| *entry /= knot.value.abs());
            }
        }
        regression(
            &columns,
            &Vec::from_iter(self.knots.iter().map(value)),
            &vec![1.0; self.knots.len()],
        )
    }

    fn with_orders(&self, [p, q]: [f64; 2]) -> Option<Regression> {
        self.fit(vec![self.powers(0, p), self.powers(1, q)])
    }

    fn orders(&self) -> [f64; 2] {
        const SAMPLES: usize = 40;
        let cost = |orders| {
            self.with_orders(orders)
                .map_or(f64::INFINITY, |fit| fit.square)
        };
        let second = |p: f64| least(SEARCHED, SAMPLES, &|q| cost([p, q]));
        let p = least(SEARCHED, SAMPLES, &|p| cost([p, second(p)]));
        [p, second(p)]
    }

    /// Half the 95 % interval of the first order, from the fit's derivatives.
    fn uncertainty(&self, orders: [f64; 2], fit: &Regression) -> Option<f64> {
        let slope = |kind: usize| {
            let powers = self.powers(kind, orders[kind]).into_iter().zip(self.knots);
            powers
                .map(|(power, knot)| power * knot.sizes[kind].ln())
                .collect()
        };
        let linear = self.fit(vec![
            slope(0),
            slope(1),
            self.powers(0, orders[0]),
            self.powers(1, orders[1]),
        ])?;
        let variance = linear.spread[(0, 0)] * fit.square / self.freedom() as f64;
        Some(student(self.freedom()) * variance.sqrt() / fit.coefficients[0].abs())
    }

    /// The first order over the finest runs alone, where a floor would show first.
    fn finest_order(&self) -> Option<f64> {
        let coarsest = distinct(self.knots, 0)[FEWEST_SIZES - 1];
        let knots: Vec<_> = self
            .knots
            .iter()
            .copied()
            .filter(|knot| knot.sizes[0] <= coarsest)
            .collect();
        let part = Sheet {
            knots: &knots,
            ..*self
        };
        part.is_enough().then(|| part.orders()[0])
    }
}

/// The estimate for the first kind of size, of which the finest line has `count` runs. It also
/// sets each knot's share. `finest` is the value at that line's end.
pub fn fit(knots: &mut [JointFitPoint], is_of_values: bool, count: usize, finest: f64) -> Estimate {
    let unfitted = Estimate::without_order(Verdict::TooFewPoints, vec![None; count]);
    let sheet = Sheet {
        knots,
        is_of_values,
    };
    if !sheet.is_enough() {
        return unfitted;
    }
    let orders = sheet.orders();
    let Some(fit) = sheet.with_orders(orders) else {
        return unfitted;
    };
    let [first_part, other] = [0, 1].map(|kind| {
        Vec::from_iter(
            sheet
                .powers(kind, orders[kind])
                .iter()
                .map(|power| (fit.coefficients[kind] * power).abs()),
        )
    });
    let shares: Vec<_> = first_part
        .iter()
        .zip(&other)
        .map(|(first, other)| first / (first + other))
        .collect();
    let is_seen = shares.iter().any(|&share| share >= LEAST_SHARE)
        && (is_of_values || fit.coefficients[0] > 0.0);
    let order = orders[0];
    let uncertainty = sheet
        .uncertainty(orders, &fit)
        .filter(|&width| width <= WIDEST && is_seen);
    let last = sheet.finest_order().unwrap_or(order);
    let deviation = (fit.square / sheet.freedom() as f64).sqrt();
    knots
        .iter_mut()
        .zip(shares)
        .for_each(|(knot, share)| knot.share = Some(share));
    let verdict = match uncertainty {
        _ if is_seen && is_stall(order.min(last), f64::INFINITY) => Verdict::Stalled,
        None => return unfitted,
        _ if order.min(last) < 0.0 => Verdict::Diverging,
        Some(width) if width.max((last - order).abs()) <= agreement(order) => Verdict::Converging,
        Some(_) => Verdict::PreAsymptotic,
    };
    let mut estimate = Estimate {
        verdict,
        order: Some(order),
        uncertainty,
        ..unfitted
    };
    estimate.pairwise[count - 1] = Some(last);
    if !is_of_values || !verdict.falls() || is_stall(orders[1].max(0.0), f64::INFINITY) {
        return estimate;
    }
    // The two parts of the error may cancel by chance, so their sizes are added.
    let k = knots
        .iter()
        .rposition(|knot| knot.value == finest)
        .unwrap_or(0);
    estimate.with_limit(
        finest,
        fit.coefficients[2],
        SAFETY * (first_part[k] + other[k]) + deviation,
    )
}
