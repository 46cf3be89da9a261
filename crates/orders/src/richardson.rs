//! Richardson extrapolation and the grid convergence index, for values with no exact answer.
//!
//! This is the three-grid procedure of Celik et al. (2008), with its equation for the order solved
//! by bisection, which cannot fail on uneven ratios as their fixed-point iteration can.
//!
//! Where two terms of the error nearly cancel, three values show a high order by chance, and that
//! procedure's error bar is far too narrow. So an order must earn trust. The rules are set by the
//! populations in `verify/tests/coverage.rs`.

use crate::fit::{Estimate, Verdict, agreement, is_stall};
use crate::noise::{FALL_TO_ROUNDING, LAST_DIGITS};

/// The factors of safety for an order that is trusted, and for any other.
pub const SAFETY_FACTOR: f64 = 1.25;
pub const WIDE_SAFETY_FACTOR: f64 = 3.0;
/// With no declared order, three grids are trusted to show this one, or a little more.
const USUAL_ORDER: f64 = 2.0;
const A_LITTLE_MORE: f64 = 1.05;
/// Without an order to lean on, the index is this many times half the values' range.
const OSCILLATION_FACTOR: f64 = 3.0;
/// Orders beyond this mean that the finest two values agree all but exactly.
const MAX_ORDER: f64 = 30.0;
/// Under this order the steps from value to value do not shrink, and so lead to no limit.
const LEAST_ORDER: f64 = 0.01;
/// Enough to narrow the range of orders to the last digit.
const BISECTIONS: usize = 60;

/// The p for which f + c hᵖ passes through three points, coarsest first; `None` if they zigzag.
pub fn apparent_order(h: &[f64], f: &[f64]) -> Option<f64> {
    let ratio = Some((f[0] - f[1]) / (f[1] - f[2])).filter(|&ratio| ratio > 0.0)?;
    let coarse = (h[0] / h[1]).ln();
    let fine = (h[1] / h[2]).ln();
    // (h₀ᵖ − h₁ᵖ) / (h₁ᵖ − h₂ᵖ), which rises with p
    let model = |p: f64| {
        if p == 0.0 {
            coarse / fine
        } else {
            -(p * coarse).exp_m1() / (-p * fine).exp_m1()
        }
    };
    Some(order_with(ratio, model))
}

/// The order at which `model`, which rises with it, reaches `ratio`.
fn order_with(ratio: f64, model: impl Fn(f64) -> f64) -> f64 {
    let mut low = -MAX_ORDER;
    let mut high = MAX_ORDER;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if model(middle) < ratio {
            low = middle
        } else {
            high = middle
        }
    }
    high
}

/// The numbers that Celik et al. ask a paper to report. Lists start with the finest grid.
pub struct Celik {
    pub ratios: [f64; 2],
    pub values: [f64; 3],
    pub order: Option<f64>,
    pub extrapolated: Option<f64>,
    /// The finest value's distance from the next, and from the extrapolated one, as fractions.
    pub approximate_error: f64,
    pub extrapolated_error: Option<f64>,
    pub index: Option<f64>,
}

impl Celik {
    /// Of the finest three. Their procedure also gives an order to values that oscillate.
    pub fn of(sizes: &[f64], values: &[f64], estimate: &Estimate) -> Option<Self> {
        let &[coarse, middle, fine] = values.last_chunk()?;
        let h = sizes.last_chunk::<3>()?;
        let ratios = [h[1] / h[2], h[0] / h[1]];
        let mut estimate = estimate.clone();
        if estimate.verdict == Verdict::Oscillating && estimate.order.is_none() {
            let model = |p: f64| (ratios[1].powf(p) + 1.0) / (1.0 + ratios[0].powf(-p));
            let order = order_with(((coarse - middle) / (middle - fine)).abs(), model);
            let correction = (fine - middle) / (ratios[0].powf(order) - 1.0);
            if order >= LEAST_ORDER {
                estimate = estimate.with_limit(fine, fine + correction, SAFETY_FACTOR * correction);
                estimate.order = Some(order);
            }
        }
        Some(Self {
            ratios,
            values: [fine, middle, coarse],
            order: estimate.order,
            extrapolated: estimate.extrapolated,
            approximate_error: ((fine - middle) / fine).abs(),
            extrapolated_error: estimate
                .extrapolated
                .map(|limit| ((limit - fine) / limit).abs()),
            index: estimate.gci,
        })
    }
}

/// How far the finest of `values` is from their limit, if their errors fall only at that `order`. The
/// last steps may be small by chance, so the longest of the last `count` sets it, shrunk at that order.
fn cautious_correction(sizes: &[f64], values: &[f64], order: f64, count: usize) -> f64 {
    let last = values.len() - 1;
    let correction = |k: usize| {
        let fall = (sizes[k - 1].powf(order) - sizes[k].powf(order)) / sizes[last].powf(order);
        (values[k] - values[k - 1]) / fall
    };
    let corrections = (last + 1 - count..=last).map(correction);
    corrections
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap_or(0.0)
}

/// For values whose last two are the same. They are exact if they have come to rest by small steps.
/// After a large step, the last may be zero by chance, or for want of digits.
fn at_rest(sizes: &[f64], values: &[f64], order: f64, base: Estimate) -> Estimate {
    let finest = values[values.len() - 1];
    let distance = |value: &f64| (value - finest).abs();
    let resting = values
        .iter()
        .rev()
        .take_while(|value| distance(value) <= LAST_DIGITS * finest.abs());
    let resting = resting.count();
    match values.iter().rev().nth(resting) {
        Some(before) if distance(before) > FALL_TO_ROUNDING * finest.abs() => {
            let correction = cautious_correction(sizes, values, order, resting);
            let estimate = Estimate {
                verdict: Verdict::PreAsymptotic,
                cautious_limit: Some(finest + correction),
                ..base
            };
            estimate.with_limit(finest, finest, WIDE_SAFETY_FACTOR * correction)
        }
        _ => base.with_limit(finest, finest, 0.0),
    }
}

/// `sizes` are positive and fall strictly; `values` are finite. The finest three decide. `declared` is
/// the order that the scheme has in theory, if the user has said it.
pub fn extrapolate(sizes: &[f64], values: &[f64], declared: Option<f64>) -> Estimate {
    let expected = declared.unwrap_or(USUAL_ORDER);
    let n = values.len();
    let pairwise: Vec<_> = (0..n)
        .map(|k| apparent_order(&sizes[k.checked_sub(2)?..], &values[k - 2..]))
        .collect();
    let Some(&[coarse, middle, fine]) = values.last_chunk() else {
        return Estimate::without_order(Verdict::TooFewPoints, pairwise);
    };
    let relative = |error: f64| Some((error / fine).abs()).filter(|index| index.is_finite());
    let base = Estimate {
        used: n - 3..n,
        ..Estimate::without_order(Verdict::Exact, pairwise.clone())
    };
    if (middle - fine).abs() <= LAST_DIGITS * fine.abs() {
        return at_rest(sizes, values, expected, base);
    }
    let Some(order) = pairwise[n - 1] else {
        if (middle - fine).abs() > (coarse - middle).abs() {
            return Estimate {
                verdict: Verdict::Diverging,
                ..base
            };
        }
        let range = coarse.max(middle).max(fine) - coarse.min(middle).min(fine);
        return Estimate {
            verdict: Verdict::Oscillating,
            gci: relative(OSCILLATION_FACTOR * range / 2.0),
            ..base
        };
    };
    if order < LEAST_ORDER {
        return Estimate {
            verdict: Verdict::Diverging,
            order: Some(order),
            ..base
        };
    }
    let correction = (fine - middle) / ((sizes[n - 2] / sizes[n - 1]).powf(order) - 1.0);
    let change = pairwise[n - 2].map(|earlier| (order - earlier).abs());
    // Steps that hardly shrink would put the limit anywhere.
    if is_stall(order, change.unwrap_or(f64::INFINITY)) {
        return Estimate {
            verdict: Verdict::Stalled,
            order: Some(order),
            ..base
        };
    }
    let settled = n == 3 || change.is_some_and(|change| change <= agreement(order));
    let estimate = Estimate {
        verdict: if settled {
            Verdict::Converging
        } else {
            Verdict::PreAsymptotic
        },
        order: Some(order),
        uncertainty: change,
        unconfirmed: n == 3,
        ..base
    };
    let is_too_high = order > A_LITTLE_MORE * expected;
    // A fourth grid can confirm any order, unless theory says that the scheme does not have it.
    if settled && (!is_too_high || (n > 3 && declared.is_none())) {
        return estimate.with_limit(fine, fine + correction, SAFETY_FACTOR * correction);
    }
    let cautious = cautious_correction(sizes, values, order.min(expected), 2);
    let estimate = Estimate {
        cautious_limit: Some(fine + cautious),
        ..estimate
    };
    estimate.with_limit(fine, fine + correction, WIDE_SAFETY_FACTOR * cautious)
}
