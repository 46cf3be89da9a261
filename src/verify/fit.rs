//! The order of convergence of a series of errors, over a range that the fitter chooses.
//!
//! Only the finest levels can be asymptotic, so the range starts as the finest three. It takes in
//! a coarser level while that level's pairwise order agrees with the fit so far.

use crate::experiment::VERDICTS;
use std::ops::Range;

/// Errors at or below this are rounding, unless the whole series lives down there.
const ROUNDING: f64 = 1e-14;
/// A series that stays below this and does not converge is rounding too.
const NEARLY_ROUNDING: f64 = 1e-12;
/// A finest pairwise order closer to zero than this is a stall, unless it is steady.
const FLAT: f64 = 0.25;

/// Points in a fit, at most.
const MOST_POINTS: usize = 1000;

/// Room for terms beyond the next one, in the estimate of how far the order may still drift.
const DRIFT_SAFETY: f64 = 2.0;

/// The first five are in the order of [`VERDICTS`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Converging,
    /// The errors fall, but the last two pairwise orders disagree.
    PreAsymptotic,
    Stalled,
    Diverging,
    Exact,
    TooFewPoints,
    /// Only for values: they go up and down.
    Oscillating,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::TooFewPoints => "too few points",
            Self::Oscillating => "oscillating",
            other => VERDICTS[other as usize],
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub verdict: Verdict,
    pub order: Option<f64>,
    /// Half the width of an interval that should hold the asymptotic order.
    pub uncertainty: Option<f64>,
    /// The points that the order comes from.
    pub used: Range<usize>,
    /// For each point, the order between it and the point before.
    pub pairwise: Vec<Option<f64>>,
    pub extrapolated: Option<f64>,
    /// The grid convergence index, as a fraction.
    pub gci: Option<f64>,
    /// Three values fit some order whatever they are, so only a fourth can confirm it.
    pub unconfirmed: bool,
}

impl Estimate {
    pub(super) fn without_order(verdict: Verdict, pairwise: Vec<Option<f64>>) -> Self {
        Self {
            verdict,
            order: None,
            uncertainty: None,
            used: 0..pairwise.len(),
            pairwise,
            extrapolated: None,
            gci: None,
            unconfirmed: false,
        }
    }

    /// The order of the finest pair that was used.
    pub fn finest(&self) -> Option<f64> {
        self.order
            .and(self.pairwise[self.used.clone()].last().copied().flatten())
    }
}

/// How far two pairwise orders near `order` may differ and still count as one.
pub(super) fn agreement(order: f64) -> f64 {
    0.1 + 0.1 * order.abs()
}

/// The 97.5 % point of Student's t. Beyond the table, the approximation is within 1 %.
fn student(freedom: usize) -> f64 {
    [12.706, 4.303, 3.182, 2.776]
        .get(freedom - 1)
        .copied()
        .unwrap_or(1.96 + 2.4 / (freedom as f64 - 1.0))
}

/// The least-squares slope through `points`, and the sum of its squared residuals over the
/// spread of x.
fn slope(points: &[(f64, f64)]) -> (f64, f64) {
    let mean =
        |part: fn(&(f64, f64)) -> f64| points.iter().map(part).sum::<f64>() / points.len() as f64;
    let (x0, y0) = (mean(|point| point.0), mean(|point| point.1));
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        points
            .iter()
            .map(|(x, y)| term(x - x0, y - y0))
            .sum::<f64>()
    };
    let spread = sum(&|x, _| x * x);
    let slope = sum(&|x, y| x * y) / spread;
    (slope, sum(&|x, y| (y - slope * x).powi(2)) / spread)
}

/// `sizes` are positive and fall strictly; `errors` are finite, and their signs are ignored.
pub fn fit(sizes: &[f64], errors: &[f64]) -> Estimate {
    let logs: Vec<_> = sizes
        .iter()
        .zip(errors)
        .map(|(size, error)| (size.ln(), error.abs().ln()))
        .collect();
    let pair =
        |k: usize| Some(slope(&logs[k.checked_sub(1)?..=k]).0).filter(|order| order.is_finite());
    let pairwise: Vec<_> = (0..logs.len()).map(pair).collect();
    let largest = errors
        .iter()
        .fold(0.0, |largest: f64, error| largest.max(error.abs()));
    let exact = Estimate::without_order(Verdict::Exact, vec![None; logs.len()]);
    if logs.len() >= 2 && largest <= ROUNDING {
        return exact;
    }

    // Leave out fine levels that have reached rounding, and all up to the last zero before them.
    let floor = ROUNDING.min(1e-6 * largest);
    let end = errors
        .iter()
        .rposition(|error| error.abs() > floor)
        .map_or(0, |last| last + 1);
    let first = errors[..end]
        .iter()
        .rposition(|&error| error == 0.0)
        .map_or(0, |zero| zero + 1);
    if end - first < 3 {
        return match logs.len() {
            3.. if end < logs.len() => exact,
            3.. if largest <= NEARLY_ROUNDING => exact,
            3.. => Estimate::without_order(Verdict::Diverging, pairwise),
            _ => Estimate {
                order: pairwise.get(1).copied().flatten().filter(|_| end == 2),
                ..Estimate::without_order(Verdict::TooFewPoints, pairwise)
            },
        };
    }

    let order_at = |k: usize| slope(&logs[k - 1..=k]).0;
    let (last, before) = (order_at(end - 1), order_at(end - 2));
    let mut start = end - 3;
    // Each trial fits the whole range again, so a very long series stops early.
    while start > first && end - start < MOST_POINTS {
        let order = slope(&logs[start..end]).0;
        let (off, neighbour_off) = (order_at(start) - order, order_at(start + 1) - order);
        // Noise makes the orders zigzag, and more points average it out. A drift in one
        // direction is a higher term, which more points would only add.
        let allowed = if off * neighbour_off < 0.0 {
            agreement(order).min(0.05 + 3.0 * neighbour_off.abs())
        } else {
            0.05
        };
        if off.abs() > allowed || (last - before).abs() > agreement(order) {
            break;
        }
        start -= 1;
    }
    let (order, misfit) = slope(&logs[start..end]);
    let steady = (last - before).abs() <= 0.25 * last.abs() && last.abs() >= 0.1;
    let verdict = match last {
        _ if last.abs() < FLAT && !steady => Verdict::Stalled,
        ..0.0 => Verdict::Diverging,
        _ if (last - before).abs() <= agreement(order) => Verdict::Converging,
        _ => Verdict::PreAsymptotic,
    };
    if largest <= NEARLY_ROUNDING && verdict != Verdict::Converging {
        return exact;
    }
    // The scatter about the line, or else the drift that a next term in h would still make.
    let freedom = end - start - 2;
    let scatter = student(freedom) * (misfit / freedom as f64).sqrt();
    let refinement = (sizes[end - 3] / sizes[end - 1]).sqrt();
    let drift = (order - last).abs() + DRIFT_SAFETY * (last - before).abs() / (refinement - 1.0);
    Estimate {
        order: Some(order),
        uncertainty: Some(scatter.max(drift)),
        used: start..end,
        ..Estimate::without_order(verdict, pairwise)
    }
}
