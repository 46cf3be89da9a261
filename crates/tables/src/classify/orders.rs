//! Whether a column holds the orders of another: the one test of that, by the numbers.

use super::Numbers;
use crate::is_order_name;
use tracelab_base::role::Role;

/// Pairs of rows that the evidence is taken from.
pub const MOST_PAIRS: usize = 40;
/// Any small numbers match orders near zero, so those are no evidence.
pub const LEAST_ORDER: f64 = 0.3;
/// Nor is an order that rounding blurs by more than this share: in any column, and in one that
/// plainly holds orders.
const BLUR: f64 = 0.1;
const BLUR_IF_PLAIN: f64 = 0.5;
/// How far a printed order may be from the one that it stands for: half of one decimal, and a bit.
const ONE_DECIMAL: f64 = 0.06;
/// No order, and no ratio of successive errors, is this large.
const NO_ORDER: f64 = 300.0;

/// How far the table's own order may be from ours beyond rounding, as when it was made with
/// slightly other sizes. A column that is not plainly one of orders gets little.
fn room_around(order: f64, is_plain: bool) -> f64 {
    const AT_LEAST_IF_PLAIN: f64 = 0.02;
    const SHARE_IF_PLAIN: f64 = 0.01;
    const SHARE: f64 = 0.003;
    match is_plain {
        true => AT_LEAST_IF_PLAIN + SHARE_IF_PLAIN * order,
        false => SHARE * order,
    }
}

/// Two rows that follow each other in one group.
#[derive(Clone, Copy)]
pub struct Pair {
    pub earlier: usize,
    pub later: usize,
}

impl Pair {
    pub fn new(earlier: usize, later: usize) -> Self {
        Self { earlier, later }
    }
}

/// The logarithm of a column's fall from one row to the next, and how far rounding may move it.
#[derive(Clone, Copy)]
pub struct Fall {
    pub log: f64,
    pub slack: f64,
}

/// The order that some refinement gives to a fall of errors over a pair of rows.
pub type Expected<'a> = &'a dyn Fn(Pair, Fall) -> Option<Fall>;

/// How a printed order compares with the expected one.
struct Agreement {
    agrees: bool,
    /// Whether the numbers are unlikely to agree by chance.
    is_evidence: bool,
}

impl Fall {
    /// The order of this fall, where the logarithm of the size falls by `step`.
    pub fn over(self, step: Fall) -> Self {
        let log = self.log / step.log;
        let slack = (self.slack + step.slack * log.abs()) / step.log.abs();
        Self { log, slack }
    }

    fn as_ratio(self) -> Self {
        let log = self.log.abs().exp();
        let slack = self.slack * log;
        Self { log, slack }
    }
}

impl Numbers<'_> {
    /// The column's values in the earlier row of a `pair`, and in the later.
    pub(super) fn across(&self, pair: Pair) -> Option<(f64, f64)> {
        self.values[pair.earlier].zip(self.values[pair.later])
    }

    pub(super) fn change(&self, pair: Pair) -> Option<f64> {
        self.across(pair).map(|(earlier, later)| later - earlier)
    }

    pub(super) fn fall(&self, pair: Pair) -> Option<Fall> {
        let (earlier, later) = self.across(pair)?;
        let log = (earlier / later).abs().ln();
        let slack = self.precision.slack(earlier) + self.precision.slack(later);
        log.is_finite().then_some(Fall { log, slack })
    }

    /// Each of its first rows with the next.
    fn successive_rows(&self) -> Vec<Pair> {
        let pair = |later| Pair::new(later - 1, later);
        (1..self.values.len()).take(MOST_PAIRS).map(pair).collect()
    }

    /// Whether its name says that it compares rows, or a row without a partner is empty.
    pub(super) fn is_plainly_orders(&self, pairs: &[Pair]) -> bool {
        is_order_name(self.name()) || pairs.iter().any(|&pair| self.across(pair).is_none())
    }

    /// Its cell in the row `beside` each pair, against what is `expected` of `errors` there.
    fn agreements(
        &self,
        errors: &Numbers,
        pairs: &[Pair],
        beside: fn(Pair) -> usize,
        expected: Expected,
    ) -> Vec<Agreement> {
        let is_plain = self.is_plainly_orders(pairs);
        let most_blur = if is_plain { BLUR_IF_PLAIN } else { BLUR };
        let agreement = |&pair: &Pair| {
            let printed = self.values[beside(pair)]?.abs();
            let expected = expected(pair, errors.fall(pair)?)?;
            let rounding = (self.precision.slack(printed) * printed).min(ONE_DECIMAL);
            let allowed = rounding + expected.slack + room_around(printed, is_plain);
            let size = expected.log.abs();
            Some(Agreement {
                agrees: (printed - expected.log).abs() <= allowed,
                is_evidence: size > LEAST_ORDER && expected.slack <= most_blur * size,
            })
        };
        pairs.iter().filter_map(agreement).collect()
    }

    /// Whether, in most of `pairs`, it holds what is `expected` of `errors`. It may stand beside
    /// the later row of each pair, or beside the earlier.
    pub(super) fn holds(&self, errors: &Numbers, pairs: &[Pair], expected: Expected) -> bool {
        let is_plain = self.is_plainly_orders(pairs);
        let stands = |beside: fn(Pair) -> usize| {
            let mut telling = self.agreements(errors, pairs, beside, expected);
            telling.retain(|agreement| agreement.is_evidence);
            let agreed = telling.iter().filter(|agreement| agreement.agrees).count();
            match is_plain {
                // A published table may have a slip in one of its orders.
                true => agreed >= 1 && 3 * agreed >= 2 * telling.len(),
                false => agreed >= 2 && agreed == telling.len(),
            }
        };
        stands(|pair| pair.later) || (is_plain && stands(|pair| pair.earlier))
    }

    /// Whether it holds the ratios of `errors` from row to row.
    pub(super) fn holds_ratios(&self, errors: &Numbers, pairs: &[Pair]) -> bool {
        let is_plain = self.is_plainly_orders(pairs);
        // Any column that tends to 1 matches the ratios of one that hardly changes.
        let is_telling = |fall: Fall| is_plain || fall.log.abs() > LEAST_ORDER;
        let ratio = |_, fall: Fall| is_telling(fall).then(|| fall.as_ratio());
        self.holds(errors, pairs, &ratio)
    }

    pub(super) fn could_be_orders(&self) -> bool {
        let is_small = self.filled().all(|value| value.abs() < NO_ORDER);
        let is_other = self.is_called_an_error() || self.is_whole() || self.named().is_some();
        self.role == Role::Order || (is_small && !is_other && self.role != Role::Cost)
    }
}

/// Whether `test` holds for some refinement: halving, or one of `sizes` in one to three dimensions.
fn with_any_refinement(sizes: &[&Numbers], test: impl Fn(Expected) -> bool) -> bool {
    let is_with = |step: &dyn Fn(Pair) -> Option<f64>| {
        // Where the size turns back, another series starts.
        let first = step(Pair::new(0, 1)).unwrap_or(1.0);
        test(&|pair, fall| {
            let step = step(pair).filter(|step| step * first > 0.0)?;
            let log = step.copysign(fall.log);
            Some(fall.over(Fall { log, slack: 0.0 }))
        })
    };
    let is_against = |size: &&Numbers| {
        let is_in = |dim: f64| is_with(&|pair| Some(size.fall(pair)?.log / dim));
        [1.0, 2.0, 3.0].into_iter().any(is_in)
    };
    sizes.iter().any(is_against) || is_with(&|_| Some(std::f64::consts::LN_2))
}

/// Whether column `k` holds the orders of a neighbour, or its ratios, before anything is known of
/// the refinement. `sizes` are the columns that they may have been made with.
pub fn holds_orders(columns: &[Numbers], k: usize, sizes: &[&Numbers]) -> bool {
    let orders = &columns[k];
    let pairs = orders.successive_rows();
    let is_their_source = |errors: &Numbers| {
        let mut others = sizes.to_vec();
        others.retain(|size| !size.is(errors) && !size.is(orders));
        with_any_refinement(&others, |expected| orders.holds(errors, &pairs, expected))
            || (orders.values[0].is_none() && orders.holds_ratios(errors, &pairs))
    };
    let neighbours = [k.wrapping_sub(1), k + 1].into_iter().filter(|&j| j > 0);
    let mut neighbours = neighbours.filter_map(|j| columns.get(j));
    let is_small = orders.filled().all(|order| order.abs() <= NO_ORDER);
    !pairs.is_empty()
        && is_small
        && neighbours.any(|column| column.role != Role::Size && is_their_source(column))
}

/// Whether each cell of `orders` but the first is the order or the ratio of one of `others`, however
/// low. That is enough to tell why the first is empty.
pub fn follows_from_any(orders: &Numbers, others: &[Numbers]) -> bool {
    let pairs = orders.successive_rows();
    let is_their_source = |errors: &Numbers| {
        let all_agree = |expected: Expected| {
            let all = orders.agreements(errors, &pairs, |pair| pair.later, expected);
            all.len() == pairs.len() && all.iter().all(|agreement| agreement.agrees)
        };
        let sizes: Vec<_> = others.iter().filter(|size| !size.is(errors)).collect();
        all_agree(&|_, fall| Some(fall.as_ratio())) || with_any_refinement(&sizes, all_agree)
    };
    !pairs.is_empty() && others.iter().any(is_their_source)
}

/// Whether `column` lacks its first cell, and is then the change of one of `all` from row to row:
/// plain or in its logarithm, and by itself or over the change of a third.
pub fn holds_steps(column: &Numbers, all: &[Numbers]) -> bool {
    /// Printed differences have few digits left.
    const SLACK: f64 = 0.05;
    /// Every pair of columns is tried, so a very wide table is not.
    const MOST_COLUMNS: usize = 40;
    let values = |cells: &[Option<f64>]| cells.iter().copied().collect::<Option<Vec<_>>>();
    let [None, later @ ..] = &column.values[..] else {
        return false;
    };
    let Some(later_values) = values(later).filter(|found| !found.is_empty()) else {
        return false;
    };
    let mut steps = vec![vec![1.0; later_values.len()]];
    for other in all
        .iter()
        .take(MOST_COLUMNS)
        .flat_map(|column| values(&column.values))
    {
        let differences = other.windows(2).map(|pair| pair[1] - pair[0]);
        let log_ratios = other.windows(2).map(|pair| (pair[1] / pair[0]).ln());
        steps.push(differences.collect());
        steps.push(log_ratios.collect());
    }
    let is_quotient = |above: &[f64], below: &[f64]| {
        (0..later_values.len())
            .all(|row| ((above[row] / below[row] / later_values[row]).abs() - 1.0).abs() <= SLACK)
    };
    let has_divisor = |above: &Vec<f64>| steps.iter().any(|below| is_quotient(above, below));
    steps[1..].iter().any(has_divisor)
}
