//! The order of convergence of a series of errors, over a range that the fitter chooses.
//!
//! Only the finest levels can be asymptotic, so the range starts as the finest three. It takes in
//! a coarser level while that level's pairwise order agrees with the fit so far.

use crate::noise::{FALL_TO_ROUNDING, LAST_DIGITS, ROUNDING, plateau};
use std::ops::Range;

/// A finest pairwise order closer to zero than this is a stall, unless it is steady.
const FLAT: f64 = 0.25;

/// Points in a fit, at most.
const MOST_POINTS: usize = 1000;

/// Room for terms beyond the next one, in the estimate of how far the order may still drift.
const DRIFT_SAFETY: f64 = 2.0;

/// What the rate fitter can say of a series of errors, as files and tables spell it.
pub const VERDICTS: [&str; 5] = [
    "converging",
    "pre-asymptotic",
    "stalled",
    "diverging",
    "exact",
];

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
    /// The values go up and down. Errors never get this verdict.
    Oscillating,
}

impl Verdict {
    pub fn falls(self) -> bool {
        matches!(self, Self::Converging | Self::PreAsymptotic)
    }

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
    /// U, the same in the value's own unit.
    pub error_bar: Option<f64>,
    /// Three values fit some order whatever they are, so only a fourth can confirm it.
    pub unconfirmed: bool,
    /// If the order is not trusted, the limit that the lower order behind U would give.
    pub cautious_limit: Option<f64>,
}

impl Estimate {
    pub fn without_order(verdict: Verdict, pairwise: Vec<Option<f64>>) -> Self {
        Self {
            verdict,
            order: None,
            uncertainty: None,
            used: 0..pairwise.len(),
            pairwise,
            extrapolated: None,
            gci: None,
            error_bar: None,
            unconfirmed: false,
            cautious_limit: None,
        }
    }

    /// This estimate for values that end at `finest` and lead to `limit`, with the error bar `bar`.
    pub fn with_limit(self, finest: f64, limit: f64, bar: f64) -> Self {
        let gci = if bar == 0.0 {
            0.0
        } else {
            (bar / finest).abs()
        };
        Self {
            extrapolated: Some(limit),
            gci: Some(gci).filter(|index| index.is_finite()),
            error_bar: Some(bar.abs()),
            ..self
        }
    }

    /// This estimate, with each order multiplied by `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        let scale = |order: Option<f64>| order.map(|order| factor * order);
        Self {
            order: scale(self.order),
            uncertainty: scale(self.uncertainty),
            pairwise: self.pairwise.iter().copied().map(scale).collect(),
            ..self
        }
    }

    /// The order of the finest pair that was used.
    pub fn finest(&self) -> Option<f64> {
        self.order
            .and(self.pairwise[self.used.clone()].last().copied().flatten())
    }
}

/// How far two pairwise orders near `order` may differ and still count as one.
pub fn agreement(order: f64) -> f64 {
    const AT_LEAST: f64 = 0.1;
    const SHARE_OF_ORDER: f64 = 0.1;
    AT_LEAST + SHARE_OF_ORDER * order.abs()
}

/// The 97.5 % point of Student's t. Beyond the table, the approximation is within 1 %.
pub fn student(freedom: usize) -> f64 {
    const TABLE: [f64; 4] = [12.706, 4.303, 3.182, 2.776];
    /// The 97.5 % point of the normal distribution, which Student's t tends to.
    const NORMAL: f64 = 1.96;
    const EXCESS: f64 = 2.4;
    let approximation = NORMAL + EXCESS / (freedom as f64 - 1.0);
    TABLE.get(freedom - 1).copied().unwrap_or(approximation)
}

/// The least-squares slope through `points`, and the sum of its squared residuals over the
/// spread of x.
fn slope(points: &[(f64, f64)]) -> (f64, f64) {
    let mean =
        |part: fn(&(f64, f64)) -> f64| points.iter().map(part).sum::<f64>() / points.len() as f64;
    let x0 = mean(|&(x, _)| x);
    let y0 = mean(|&(_, y)| y);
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

/// The slope alone.
fn order_of(points: &[(f64, f64)]) -> f64 {
    let (order, _) = slope(points);
    order
}

/// [`fit`] of the finest stretch of errors that are above `floor`.
pub fn fit_above(sizes: &[f64], errors: &[f64], floor: f64, unit: Option<f64>) -> Estimate {
    // An error that changes sign may dip under the floor by chance, and then go on falling.
    let end = errors
        .iter()
        .rposition(|error| error.abs() > floor)
        .map_or(0, |last| last + 1);
    let start = errors[..end]
        .iter()
        .rposition(|error| error.abs() <= floor)
        .map_or(0, |dip| dip + 1);
    if end == 0 {
        return Estimate::without_order(Verdict::Exact, vec![None; errors.len()]);
    }
    let found = fit(&sizes[start..end], &errors[start..end], unit);
    let mut pairwise = vec![None; errors.len()];
    pairwise[start..end].copy_from_slice(&found.pairwise);
    Estimate {
        used: start + found.used.start..start + found.used.end,
        pairwise,
        ..found
    }
}

/// The points that are worth fitting: not the fine ones that have reached rounding, and none up to
/// the last zero before those. `largest` is the largest error.
fn usable(sizes: &[f64], errors: &[f64], largest: f64) -> Range<usize> {
    let floor = LAST_DIGITS.min(FALL_TO_ROUNDING * largest);
    let last_above = errors.iter().rposition(|error| error.abs() > floor);
    let mut end = last_above.map_or(0, |last| last + 1);
    // The first point of a plateau is partly rounding, and is kept only if it is needed.
    if let Some(start) = plateau::start(sizes, errors) {
        end = end.min(start.max(FEWEST_POINTS));
    }
    let last_zero = errors[..end].iter().rposition(|&error| error == 0.0);
    last_zero.map_or(0, |zero| zero + 1)..end
}

/// The first point of the fit: it takes coarser ones for as long as they agree with it.
fn widest_start(logs: &[(f64, f64)], usable: &Range<usize>) -> usize {
    /// How far a coarser pair's order may be from the fit, and how many times its neighbour's
    /// distance is added to that if the two lie on either side.
    const NEAR: f64 = 0.05;
    const ZIGZAG: f64 = 3.0;
    let end = usable.end;
    let order_at = |k: usize| order_of(&logs[k - 1..=k]);
    let last_change = (order_at(end - 1) - order_at(end - 2)).abs();
    let mut start = end - FEWEST_POINTS;
    // Each trial fits the whole range again, so a very long series stops early.
    while start > usable.start && end - start < MOST_POINTS {
        let order = order_of(&logs[start..end]);
        let off = order_at(start) - order;
        let neighbour_off = order_at(start + 1) - order;
        // Noise makes the orders zigzag, and more points average it out. A drift in one
        // direction is a higher term, which more points would only add.
        let allowed = match off * neighbour_off < 0.0 {
            true => agreement(order).min(NEAR + ZIGZAG * neighbour_off.abs()),
            false => NEAR,
        };
        if off.abs() > allowed || last_change > agreement(order) {
            break;
        }
        start -= 1;
    }
    start
}

/// From the order of the `last` pair, and its `change` since the pair before.
pub fn is_stall(last: f64, change: f64) -> bool {
    /// A low order is real if it is at least this, and changes by at most this share of itself.
    const LEAST_STEADY: f64 = 0.1;
    const STEADY_CHANGE: f64 = 0.25;
    let is_steady = change <= STEADY_CHANGE * last.abs() && last.abs() >= LEAST_STEADY;
    last.abs() < FLAT && !is_steady
}

/// The verdict on errors with the fitted `order`, whose finest pairwise order is `last` and differs
/// by `change` from the one before.
fn verdict(order: f64, last: f64, change: f64) -> Verdict {
    if is_stall(last, change) {
        Verdict::Stalled
    } else if last < 0.0 {
        Verdict::Diverging
    } else if change <= agreement(order) {
        Verdict::Converging
    } else {
        Verdict::PreAsymptotic
    }
}

/// `errors` as shares of the `unit` of their solution; with no unit, as they are.
pub fn in_unit(errors: &[f64], unit: Option<f64>) -> Vec<f64> {
    errors
        .iter()
        .map(|error| error / unit.unwrap_or(1.0))
        .collect()
}

/// A line through fewer points says nothing of how well it fits.
const FEWEST_POINTS: usize = 3;

/// `sizes` are positive and fall strictly; `errors` are finite, and their signs are ignored.
/// Rounding is judged by the size of the solution, if that `unit` is known.
pub fn fit(sizes: &[f64], errors: &[f64], unit: Option<f64>) -> Estimate {
    /// The errors that rounding makes in one number near one.
    const OF_ONE_ROUNDING: Range<f64> = 1e-17..1e-15;
    let logarithms = |(size, error): (&f64, &f64)| (size.ln(), error.abs().ln());
    let logs: Vec<_> = sizes.iter().zip(errors).map(logarithms).collect();
    let order_at = |k: usize| order_of(&logs[k - 1..=k]);
    let pair = |k: usize| {
        (k > 0)
            .then(|| order_at(k))
            .filter(|order| order.is_finite())
    };
    let pairwise: Vec<_> = (0..logs.len()).map(pair).collect();
    let shares = in_unit(errors, unit);
    let largest = shares.iter().map(|share| share.abs()).fold(0.0, f64::max);
    let exact = Estimate::without_order(Verdict::Exact, vec![None; logs.len()]);
    // With no known solution, tiny errors may be in a small unit. They then follow an order.
    let may_follow_an_order =
        unit.is_none() && logs.len() >= FEWEST_POINTS && !OF_ONE_ROUNDING.contains(&largest);
    if logs.len() >= 2 && largest <= LAST_DIGITS && !may_follow_an_order {
        return exact;
    }

    let usable = usable(sizes, &shares, largest);
    let end = usable.end;
    if logs.len() < FEWEST_POINTS {
        let order = if end == 2 { pairwise[1] } else { None };
        return Estimate {
            order,
            ..Estimate::without_order(Verdict::TooFewPoints, pairwise)
        };
    }
    if usable.len() < FEWEST_POINTS {
        let is_rounding = end < logs.len() || largest <= ROUNDING;
        return if is_rounding {
            exact
        } else {
            Estimate::without_order(Verdict::Diverging, pairwise)
        };
    }

    let start = widest_start(&logs, &usable);
    let (order, misfit) = slope(&logs[start..end]);
    let last = order_at(end - 1);
    let change = (last - order_at(end - 2)).abs();
    let verdict = verdict(order, last, change);
    if largest <= ROUNDING && verdict != Verdict::Converging {
        return exact;
    }
    // The scatter about the line, or else the drift that a next term in h would still make.
    let freedom = end - start - 2;
    let scatter = student(freedom) * (misfit / freedom as f64).sqrt();
    let refinement = (sizes[end - 3] / sizes[end - 1]).sqrt();
    let drift = (order - last).abs() + DRIFT_SAFETY * change / (refinement - 1.0);
    Estimate {
        order: Some(order),
        uncertainty: Some(scatter.max(drift)),
        used: start..end,
        ..Estimate::without_order(verdict, pairwise)
    }
}
