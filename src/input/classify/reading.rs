//! One way to read a table's resolution, and what the table's own orders say of it.

use super::numbers::Numbers;
use super::orders::{Fall, MOST_PAIRS, Pair};
use super::series::Groups;
use crate::input::Resolution;
use crate::ordering::OrderBy;

/// Two readings whose orders differ by less than this share say the same.
const IN_STEP: f64 = 0.05;

#[derive(Clone)]
pub struct Reading<'a> {
    pub x: &'a Numbers<'a>,
    pub resolution: Resolution,
    pub groups: Groups,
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
    /// Its size, in words.
    pub fn describe(&self) -> String {
        self.resolution.describe(self.x.name())
    }

    pub fn size(&self, row: usize) -> Option<f64> {
        self.resolution.size(self.x.values[row]?)
    }

    /// The logarithm of the fall of h.
    pub fn step(&self, pair: Pair) -> Option<f64> {
        Some((self.size(pair.earlier)? / self.size(pair.later)?).ln()).filter(|&step| step != 0.0)
    }

    /// The pairs of a series, the finest first.
    fn finest_first(&self, rows: &[usize]) -> Vec<Pair> {
        let mut rows = rows.to_vec();
        rows.retain(|&row| self.size(row).is_some());
        rows.order_by(|&a, &b| {
            self.size(a)
                .partial_cmp(&self.size(b))
                .expect("sizes are finite")
        });
        let pair = |rows: &[usize]| Pair {
            earlier: rows[1],
            later: rows[0],
        };
        rows.windows(2).map(pair).collect()
    }

    /// The pair of the first series in which h is least.
    pub fn finest_pair(&self) -> Option<Pair> {
        self.finest_first(&self.groups.all.first()?.rows)
            .first()
            .copied()
    }

    /// The two finest pairwise orders of `column` in each series, the finest first. If it holds
    /// values and not errors, they are those of its steps.
    pub fn orders(&self, column: &Numbers, of_steps: bool) -> Vec<Vec<f64>> {
        let change = |pair: Pair| Some(column.values[pair.later]? - column.values[pair.earlier]?);
        let in_series = |rows: &[usize]| {
            let pairs = self.finest_first(rows);
            let order = |k: usize| {
                let fall = match of_steps {
                    true => (change(*pairs.get(k + 1)?)? / change(pairs[k])?).ln(),
                    false => column.fall(pairs[k])?.log,
                };
                Some(fall / self.step(pairs[k])?).filter(|order| order.is_finite())
            };
            (0..pairs.len()).filter_map(order).take(2).collect()
        };
        self.groups
            .all
            .iter()
            .map(|group| in_series(&group.rows))
            .collect()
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
            let log = self.step(pair)?;
            let is_printed_size = self.resolution == Resolution::Size && !self.x.is_chosen();
            let slack = if is_printed_size {
                self.x.fall(pair)?.slack
            } else {
                0.0
            };
            Some(fall.over(Fall { log, slack }))
        };
        orders.holds(errors, &self.groups.pairs(), &order)
    }
}
