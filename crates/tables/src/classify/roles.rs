//! Each column's role: that which its name suggests, unless its numbers give another away.

use super::Numbers;
use super::orders::{Pair, holds_orders};
use crate::name::is_among;
use crate::{Column, is_plain_cost};
use tracelab_base::role::Role;

/// Rows from which a column is judged.
const FIRST_ROWS: usize = 30;
/// What a column that numbers the rows may be called, if anything.
const INDEX_NAMES: &str = "# row index idx i id no no. run case unnamed:0";
/// Columns of sizes that orders are tried against; and if none is named, columns from the left.
const MOST_SIZES: usize = 8;
const UNNAMED_SIZES: usize = 2;
/// Rows that must count up before a column of another name is taken to number them.
const CONVINCING_ROWS: usize = 3;

/// Whether `values` go one way by a good factor each row, but where another group starts.
fn is_steady(values: &[f64]) -> bool {
    const FACTOR: f64 = 1.4;
    const ROWS_A_GROUP: usize = 3;
    let ratios = values.windows(2).map(|pair| pair[0] / pair[1]);
    let falls = ratios.clone().filter(|&ratio| ratio >= FACTOR).count();
    let rises = ratios.filter(|&ratio| ratio <= 1.0 / FACTOR).count();
    let most_groups = values.len() / ROWS_A_GROUP;
    falls.max(rises) + most_groups >= values.len()
}

impl Numbers<'_> {
    /// Whether it changes so little towards `row` that `order` could be its order there.
    fn stalls_in(&self, row: usize, order: f64) -> bool {
        /// No study refines by more than this from one row to the next.
        const MOST_RATIO: f64 = 10.0;
        let fall = self.fall(Pair::new(row - 1, row));
        fall.is_some_and(|fall| fall.log.abs() <= order * MOST_RATIO.ln() + fall.slack)
    }

    /// Whether these are errors, whatever they are called: they have every cell, and are small or
    /// fall steadily. Orders do so only where the column `before` them stalls.
    fn are_no_orders(&self, before: Option<&Self>) -> bool {
        /// A size that errors pass on their way.
        const SMALL: f64 = 0.2;
        let values: Vec<_> = self.filled().filter(|&value| value > 0.0).collect();
        if values.len() < self.values.len().max(2) {
            return false;
        }
        let row = (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b]));
        let row = row.expect("there are values");
        let is_small = values.iter().all(|&value| value < SMALL);
        let vanishes = values[row] < SMALL && is_steady(&values);
        // The first row's order would be from a row that the table lacks.
        let row = row.max(1);
        let is_explained = before.is_some_and(|errors| errors.stalls_in(row, values[row]));
        (is_small || vanishes) && !is_explained
    }

    /// `are_orders` says whether it follows from a neighbour, and `before` is the last column to
    /// its left that could have orders.
    fn role_by_numbers(
        &self,
        before: Option<&Self>,
        has_sizes: bool,
        are_orders: impl Fn() -> bool,
    ) -> Role {
        let name = self.column.heading.to_lowercase().replace(' ', "");
        let may_be_error = match self.role {
            // `max wall` may be either. Only the resolution will show which way it goes.
            Role::Cost => !is_plain_cost(self.name()),
            Role::Order => self.are_no_orders(before) && !are_orders(),
            role => role == Role::Error,
        };
        let is_index = match name.is_empty() || is_among(&name, INDEX_NAMES) {
            true => self.counts_rows(1),
            false => has_sizes && self.counts_rows(CONVINCING_ROWS),
        };
        match () {
            _ if !may_be_error => self.role,
            _ if name.contains("err") && self.is_called_an_error() => Role::Error,
            _ if is_index => Role::Index,
            _ if are_orders() => Role::Order,
            _ if name.is_empty() => Role::Value,
            _ => Role::Error,
        }
    }
}

/// The first rows of each of `columns`, with its role.
pub fn first_rows(columns: &[Column]) -> Vec<Numbers<'_>> {
    let named = Vec::from_iter(
        columns
            .iter()
            .map(|column| Numbers::of_first(column, FIRST_ROWS)),
    );
    let sizes = named.iter().filter(|column| column.role == Role::Size);
    let mut sizes: Vec<_> = sizes.take(MOST_SIZES).collect();
    let has_sizes = !sizes.is_empty();
    if !has_sizes {
        sizes.extend(named.iter().take(UNNAMED_SIZES));
    }
    let mut before = None;
    let mut found = named.clone();
    for (k, column) in named.iter().enumerate() {
        let are_orders = || k > 0 && holds_orders(&named, k, &sizes);
        found[k].role = column.role_by_numbers(before, has_sizes, are_orders);
        if found[k].role != Role::Order && !column.is_whole() && !column.is_constant() {
            before = Some(column);
        }
    }
    found
}

/// Each of `columns` with all its rows, and its role.
pub fn columns(columns: &[Column]) -> Vec<Numbers<'_>> {
    let whole = first_rows(columns).into_iter().map(|first| Numbers {
        role: first.role,
        ..Numbers::of(first.column)
    });
    whole.collect()
}
