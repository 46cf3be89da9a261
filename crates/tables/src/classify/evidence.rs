//! What a table's own columns of orders say about a reading of it.

use super::Reader;
use super::numbers::Numbers;
use super::orders::{LEAST_ORDER, Pair};
use super::reading::Reading;
use crate::{Resolution, needs_dimension};
use tracelab_base::role::Role;

/// The share by which boundary nodes and short printed orders may move a ratio of refinement.
const SAME_RATIO: f64 = 0.1;

/// A column of errors, and one that may hold their orders.
struct Couple<'a> {
    errors: &'a Numbers<'a>,
    orders: &'a Numbers<'a>,
}

impl Reader<'_> {
    /// Values that tend to a limit are of the size of orders, and would often match some by chance.
    fn may_hold_orders(&self, column: &Numbers, pairs: &[Pair]) -> bool {
        column.could_be_orders() && (!self.options.richardson || column.is_plainly_orders(pairs))
    }

    /// The errors just before a column of orders, unless that holds their ratios.
    fn couples(&self, pairs: &[Pair]) -> impl Iterator<Item = Couple<'_>> {
        self.numbers.array_windows().filter_map(|[errors, orders]| {
            let is_possible = errors.may_be_result() && self.may_hold_orders(orders, pairs);
            (is_possible && !orders.holds_ratios(errors, pairs))
                .then_some(Couple { errors, orders })
        })
    }

    /// By how much each row is finer than the one before, if a column of orders shows one ratio.
    pub(super) fn implied_ratio(&self, pairs: &[Pair]) -> Option<f64> {
        self.couples(pairs).find_map(|Couple { errors, orders }| {
            let step = |&pair: &Pair| {
                let order = orders.values[pair.later].filter(|order| order.abs() > LEAST_ORDER)?;
                Some(errors.fall(pair)?.log / order.abs())
            };
            let mut steps = pairs.iter().filter_map(step);
            let last = steps.clone().next_back()?;
            let is_even = steps.all(|step| (step / last - 1.0).abs() <= SAME_RATIO);
            (orders.role == Role::Order && is_even && errors.named().is_none()).then(|| last.exp())
        })
    }
}

impl Reading<'_> {
    /// Whether it gives the orders of a couple that is `wanted`.
    fn gives_any(&self, wanted: impl Fn(&Couple) -> bool) -> bool {
        let pairs = self.groups.pairs();
        let mut couples = self.reader.couples(&pairs).filter(wanted);
        couples.any(|couple| self.gives(couple.orders, couple.errors))
    }

    /// Whether the table's own orders were made with this reading.
    pub(super) fn is_confirmed(&self) -> bool {
        // Slopes against the count of unknowns itself do not say in how many dimensions it counts.
        let is_by_total = self.resolution == Resolution::Count(1.0)
            && needs_dimension(self.x.name())
            && self.reader.options.dim.is_none();
        let doubles = |ratio: f64| (ratio / 2.0 - 1.0).abs() < SAME_RATIO;
        (!is_by_total || self.x.ratios().into_iter().all(doubles))
            && self.gives_any(|couple| !self.x.is_in(&[couple.errors, couple.orders]))
    }

    /// Whether a column of orders follows `column`, and they are its own by this reading.
    pub(super) fn has_own_orders(&self, column: &Numbers) -> bool {
        self.gives_any(|couple| couple.errors.is(column))
    }

    /// Whether `column` holds the orders or the ratios of another.
    pub(super) fn has_orders_in(&self, column: &Numbers) -> bool {
        /// Orders stand near their errors, or all together after them.
        const REACH: usize = 8;
        let pairs = self.groups.pairs();
        let k = self
            .numbers()
            .take_while(|other_column| !other_column.is(column))
            .count();
        let mut near = self.numbers().take(k + 2).skip(k.saturating_sub(REACH));
        let is_their_source = |errors: &Numbers| {
            let is_possible = errors.may_be_result() && !errors.is_in(&[column, self.x]);
            is_possible && (self.gives(column, errors) || column.holds_ratios(errors, &pairs))
        };
        self.reader.may_hold_orders(column, &pairs) && near.any(is_their_source)
    }
}
