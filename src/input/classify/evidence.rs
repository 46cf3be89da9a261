//! What a table's own columns of orders say about a reading of it.

use super::Reader;
use super::numbers::Numbers;
use super::orders::{LEAST_ORDER, Pair};
use super::reading::Reading;
use crate::input::{Resolution, Role, needs_dimension};

/// The share by which boundary nodes and short printed orders may move a ratio of refinement.
const SAME_RATIO: f64 = 0.1;

impl<'a> Reader<'a> {
    /// Values that tend to a limit are of the size of orders, and would often match some by chance.
    fn may_hold_orders(&self, column: &Numbers, pairs: &[Pair]) -> bool {
        column.could_be_orders() && (!self.options.richardson || column.is_plainly_orders(pairs))
    }

    /// Each column that could hold orders, with a column whose orders they could be.
    fn orders_and_errors(&self, pairs: &[Pair]) -> Vec<(&Numbers<'a>, &Numbers<'a>)> {
        /// Orders stand near their errors, or all together after them.
        const REACH: usize = 8;
        let mut found = Vec::new();
        for (k, orders) in self.numbers.iter().enumerate() {
            if !self.may_hold_orders(orders, pairs) {
                continue;
            }
            let up_to_the_next = self.numbers.iter().take(k + 2);
            let near = up_to_the_next.skip(k.saturating_sub(REACH));
            let could_be_errors = |errors: &&Numbers| {
                !errors.is(orders) && !errors.is_cost_or_order() && !errors.is_whole()
            };
            found.extend(near.filter(could_be_errors).map(|errors| (orders, errors)));
        }
        found
    }

    /// The errors just before a column of orders, unless that holds their ratios.
    fn errors_with_their_orders(&self, pairs: &[Pair]) -> Vec<(&Numbers<'a>, &Numbers<'a>)> {
        let is_it = |errors: &Numbers, orders: &Numbers| {
            let is_error = !errors.is_cost_or_order() && !errors.is_whole();
            is_error && self.may_hold_orders(orders, pairs) && !orders.holds_ratios(errors, pairs)
        };
        let beside = self
            .numbers
            .windows(2)
            .filter(|two| is_it(&two[0], &two[1]));
        beside.map(|two| (&two[0], &two[1])).collect()
    }

    /// Whether the table's own orders were made with this reading.
    pub(super) fn is_confirmed(&self, reading: &Reading) -> bool {
        // Slopes against the count of unknowns itself do not say in how many dimensions it counts.
        let is_by_total =
            reading.resolution == Resolution::Count(1.0) && needs_dimension(reading.x.name());
        let ratios = reading.x.ratios();
        let doubles = ratios
            .iter()
            .all(|ratio| (ratio / 2.0 - 1.0).abs() < SAME_RATIO);
        if is_by_total && !doubles && self.options.dim.is_none() {
            return false;
        }
        let mut evidence = self.errors_with_their_orders(&reading.groups.pairs());
        evidence.retain(|(errors, _)| !errors.is(reading.x));
        evidence
            .iter()
            .any(|(errors, orders)| !orders.is(reading.x) && reading.gives(orders, errors))
    }

    /// Whether `column` holds the orders or the ratios of another.
    pub(super) fn holds_orders(&self, column: &Numbers, reading: &Reading) -> bool {
        let pairs = reading.groups.pairs();
        let own = self
            .orders_and_errors(&pairs)
            .into_iter()
            .filter(|(orders, errors)| orders.is(column) && !errors.is(reading.x));
        own.into_iter().any(|(orders, errors)| {
            reading.gives(orders, errors) || orders.holds_ratios(errors, &pairs)
        })
    }

    /// Whether a column of orders follows `column`, and they are its own by this reading.
    pub(super) fn has_own_orders(&self, column: &Numbers, reading: &Reading) -> bool {
        let evidence = self.errors_with_their_orders(&reading.groups.pairs());
        evidence
            .into_iter()
            .any(|(errors, orders)| errors.is(column) && reading.gives(orders, errors))
    }

    /// By how much each row is finer than the one before, if a column of orders shows one ratio.
    pub(super) fn implied_ratio(&self, pairs: &[Pair]) -> Option<f64> {
        let of_column = |(errors, orders): (&Numbers, &Numbers)| {
            let step = |&pair: &Pair| {
                let order = orders.values[pair.later].filter(|order| order.abs() > LEAST_ORDER)?;
                Some(errors.fall(pair)?.log / order.abs())
            };
            let steps: Vec<_> = pairs.iter().filter_map(step).collect();
            let last = *steps.last()?;
            let is_even = steps
                .iter()
                .all(|step| (step / last - 1.0).abs() <= SAME_RATIO);
            (orders.role == Role::Order && is_even && errors.named().is_none()).then(|| last.exp())
        };
        self.errors_with_their_orders(pairs)
            .into_iter()
            .find_map(of_column)
    }
}
