//! One way to read a table's resolution, and the orders that it gives.

use super::Reader;
use super::numbers::Numbers;
use super::orders::{Fall, Pair};
use super::series::{Group, Groups};
use crate::Resolution;

/// Two readings whose orders differ by less than this share say the same.
const IN_STEP: f64 = 0.05;

#[derive(Clone)]
pub struct Reading<'a> {
    pub reader: &'a Reader<'a>,
    pub x: &'a Numbers<'a>,
    pub resolution: Resolution,
    pub groups: Groups,
}

impl<'a> Reading<'a> {
    pub fn new(reader: &'a Reader, x: &'a Numbers, resolution: Resolution, groups: Groups) -> Self {
        Self {
            reader,
            x,
            resolution,
            groups,
        }
    }

    /// This reading's series, with `x` read as `resolution`.
    pub fn with(&self, x: &'a Numbers, resolution: Resolution) -> Self {
        Self::new(self.reader, x, resolution, self.groups.clone())
    }

    /// The table's columns of numbers.
    pub fn numbers(&self) -> std::slice::Iter<'a, Numbers<'a>> {
        self.reader.numbers.iter()
    }

    /// Whether `column` is x, or tells the series apart.
    pub fn uses(&self, column: &Numbers) -> bool {
        column.is(self.x) || self.groups.has_key(column.name())
    }

    /// What this reading takes for h, in words.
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
    fn finest_first(&self, group: &Group) -> Vec<Pair> {
        let mut rows = group.rows.clone();
        rows.retain(|&row| self.size(row).is_some());
        // The bits of positive numbers are in their order.
        rows.sort_by_key(|&row| self.size(row).map(f64::to_bits));
        Vec::from_iter(rows.windows(2).map(|rows| Pair::new(rows[1], rows[0])))
    }

    /// The pair of the first series in which h is least.
    pub fn finest_pair(&self) -> Option<Pair> {
        self.finest_first(self.groups.all.first()?).first().copied()
    }

    /// How `other` changes over the finest pair, as a power of 1/h.
    pub fn growth(&self, other: &Numbers) -> Option<f64> {
        let pair = self.finest_pair()?;
        let (coarse, fine) = other.across(pair)?;
        Some((fine / coarse).ln() / self.step(pair)?).filter(|power| power.is_finite())
    }

    /// The two finest pairwise orders in each series of each of `columns`, the finest first. If
    /// they hold values and not errors, the orders are those of their steps.
    pub fn orders(&self, columns: &[&Numbers]) -> Vec<Vec<f64>> {
        let in_series = |column: &Numbers, group: &Group| {
            let pairs = self.finest_first(group);
            let change = |k: usize| column.change(*pairs.get(k)?);
            let order = |k: usize| {
                let fall = match self.reader.options.richardson {
                    true => (change(k + 1)? / change(k)?).ln(),
                    false => column.fall(pairs[k])?.log,
                };
                Some(fall / self.step(pairs[k])?).filter(|order| order.is_finite())
            };
            (0..pairs.len()).filter_map(order).take(2).collect()
        };
        let mut orders = Vec::new();
        for column in columns {
            orders.extend(self.groups.all.iter().map(|group| in_series(column, group)));
        }
        orders
    }

    /// Whether both give much the same orders.
    pub fn is_in_step_with(&self, other: &Self) -> bool {
        let ratio = |pair: Pair| Some(self.step(pair)? / other.step(pair)?);
        let ratio = self.finest_pair().and_then(ratio);
        ratio.is_some_and(|ratio| (ratio - 1.0).abs() <= IN_STEP)
    }

    /// Whether `orders` are those of `errors` by this reading.
    pub fn gives(&self, orders: &Numbers, errors: &Numbers) -> bool {
        let is_rounded = self.resolution == Resolution::Size && !self.x.is_chosen();
        let order = |pair: Pair, fall: Fall| {
            let log = self.step(pair)?;
            let printed = self.x.fall(pair).filter(|_| is_rounded);
            let slack = printed.map_or(0.0, |fall| fall.slack);
            Some(fall.over(Fall { log, slack }))
        };
        orders.holds(errors, &self.groups.pairs(), &order)
    }
}
