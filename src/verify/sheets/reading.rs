//! One way to read a table's resolution, and what the table's own orders say of it.

use super::numbers::Numbers;
use super::series::Groups;
use crate::input::{Resolution, Role};
use crate::ordering::OrderBy;
use crate::verify::Axis;

/// Pairs of rows that the evidence is taken from.
const MOST_PAIRS: usize = 40;
/// Any small numbers match orders near zero, so those are no evidence.
pub const LEAST_ORDER: f64 = 0.3;
/// Nor is an order that rounding blurs by more than this share: in any column, and in one that
/// plainly holds orders.
const BLUR: f64 = 0.1;
const BLUR_IF_PLAIN: f64 = 0.5;
/// Two readings whose orders differ by less than this share say the same.
const IN_STEP: f64 = 0.05;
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
    if is_plain {
        AT_LEAST_IF_PLAIN + SHARE_IF_PLAIN * order
    } else {
        SHARE * order
    }
}

#[derive(Clone)]
pub struct Reading<'a> {
    pub x: &'a Numbers<'a>,
    pub resolution: Resolution,
    pub groups: Groups,
}

/// Two rows that follow each other in one group.
#[derive(Clone, Copy)]
pub struct Pair {
    pub earlier: usize,
    pub later: usize,
}

/// The logarithm of a column's fall from one row to the next, and how far rounding may move it.
#[derive(Clone, Copy)]
pub struct Fall {
    pub log: f64,
    pub slack: f64,
}

impl Numbers<'_> {
    pub fn fall(&self, pair: Pair) -> Option<Fall> {
        let earlier = self.values[pair.earlier]?;
        let later = self.values[pair.later]?;
        let log = (earlier / later).abs().ln();
        log.is_finite().then(|| Fall {
            log,
            slack: self.slack(earlier) + self.slack(later),
        })
    }

    /// Whether its name says that it compares rows, or a row without a partner is empty.
    pub fn is_plainly_orders(&self, pairs: &[Pair]) -> bool {
        let has_hole =
            |pair: &Pair| self.values[pair.earlier].is_none() || self.values[pair.later].is_none();
        Role::guess(self.name()) == Role::Order || pairs.iter().any(has_hole)
    }

    /// Whether, in most of `pairs`, it holds what `expected` makes of the fall of `errors`. It may
    /// stand beside the later row of each pair, or beside the earlier.
    fn holds(
        &self,
        errors: &Numbers,
        pairs: &[Pair],
        expected: impl Fn(Pair, Fall) -> Option<Fall>,
    ) -> bool {
        let is_plain = self.is_plainly_orders(pairs);
        let most_blur = if is_plain { BLUR_IF_PLAIN } else { BLUR };
        let agrees = |pair: Pair, row: usize| {
            let printed = self.values[row]?.abs();
            let expected = expected(pair, errors.fall(pair)?)?;
            let rounding = (self.slack(printed) * printed).min(ONE_DECIMAL);
            let allowed = rounding + expected.slack + room_around(printed, is_plain);
            let size = expected.log.abs();
            let is_evidence = size > LEAST_ORDER && expected.slack <= most_blur * size;
            is_evidence.then(|| (printed - expected.log).abs() <= allowed)
        };
        let beside = |row: fn(Pair) -> usize| {
            let verdicts: Vec<_> = pairs
                .iter()
                .filter_map(|&pair| agrees(pair, row(pair)))
                .collect();
            let agreed = verdicts.iter().filter(|&&agrees| agrees).count();
            match is_plain {
                // A published table may have a slip in one of its orders.
                true => agreed >= 1 && 3 * agreed >= 2 * verdicts.len(),
                false => agreed >= 2 && agreed == verdicts.len(),
            }
        };
        beside(|pair| pair.later) || (is_plain && beside(|pair| pair.earlier))
    }

    /// Whether it holds the ratios of `errors` from row to row.
    pub fn holds_ratios(&self, errors: &Numbers, pairs: &[Pair]) -> bool {
        let is_plain = self.is_plainly_orders(pairs);
        self.holds(errors, pairs, |_, fall| {
            // Any column that tends to 1 matches the ratios of one that hardly changes.
            let is_evidence = is_plain || fall.log.abs() > LEAST_ORDER;
            let ratio = fall.log.abs().exp();
            is_evidence.then_some(Fall {
                log: ratio,
                slack: fall.slack * ratio,
            })
        })
    }

    pub fn could_be_orders(&self) -> bool {
        let is_small = self.filled().all(|value| value.abs() < NO_ORDER);
        let is_other = self.is_called_an_error() || self.is_whole() || self.named().is_some();
        self.column.role == Role::Order || (is_small && !is_other && self.column.role != Role::Cost)
    }
}

impl Groups {
    pub fn pairs(&self) -> Vec<Pair> {
        let pairs = self.all.iter().flat_map(|group| group.rows.windows(2));
        pairs
            .map(|rows| Pair {
                earlier: rows[0],
                later: rows[1],
            })
            .take(MOST_PAIRS)
            .collect()
    }
}

impl<'a> Reading<'a> {
    pub fn axis(&self) -> Axis {
        Axis::new(self.x.name(), self.resolution)
    }

    pub fn size(&self, row: usize) -> Option<f64> {
        self.resolution.size(self.x.values[row]?)
    }

    /// The logarithm of the fall of h.
    pub fn step(&self, pair: Pair) -> Option<f64> {
        Some((self.size(pair.earlier)? / self.size(pair.later)?).ln()).filter(|&step| step != 0.0)
    }

    /// The pair of the first series in which h is least.
    pub fn finest_pair(&self) -> Option<Pair> {
        let mut rows: Vec<_> = self
            .groups
            .all
            .first()?
            .rows
            .iter()
            .filter_map(|&row| Some((self.size(row)?, row)))
            .collect();
        rows.order_by(|(a, _), (b, _)| a.total_cmp(b));
        let [(_, later), (_, earlier)] = *rows.first_chunk()?;
        Some(Pair { earlier, later })
    }

    /// Whether both give much the same orders.
    pub fn is_in_step_with(&self, other: &Self) -> bool {
        let steps = self
            .finest_pair()
            .and_then(|pair| self.step(pair).zip(other.step(pair)));
        steps.is_some_and(|(own, other)| (own / other - 1.0).abs() <= IN_STEP)
    }

    /// Whether `orders` are those of `errors` by this reading.
    pub fn gives(&self, orders: &Numbers, errors: &Numbers) -> bool {
        let order = |pair: Pair, fall: Fall| {
            let step = self.step(pair)?;
            let is_printed_size = self.resolution == Resolution::Size && !self.x.is_chosen();
            let of_sizes = if is_printed_size {
                self.x.fall(pair)?.slack
            } else {
                0.0
            };
            let log = fall.log / step;
            Some(Fall {
                log,
                slack: (fall.slack + of_sizes * log.abs()) / step.abs(),
            })
        };
        orders.holds(errors, &self.groups.pairs(), order)
    }
}
