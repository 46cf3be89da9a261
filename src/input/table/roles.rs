//! Columns that their numbers give away, whatever they are called.

use super::number::{parse, significant_digits};
use super::sheet::Column;
use crate::input::Role;

/// A printed number, and how far rounding may have moved it, as a share of its size.
#[derive(Clone, Copy)]
struct Printed {
    value: f64,
    slack: f64,
}

/// The first rows of a column; `None` where a cell is no finite number.
pub struct Numbers(Vec<Option<Printed>>);

impl Numbers {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let printed = |cell: &str| {
            let value = parse(cell, '.')
                .or_else(|| parse(cell, ','))
                .filter(|value| value.is_finite())?;
            let leading = value.abs() / 10f64.powf(value.abs().log10().floor());
            let slack = 0.5 * 0.1f64.powi(significant_digits(cell) - 1) / leading;
            Some(Printed {
                value,
                slack: slack.min(0.05),
            })
        };
        Self(cells.take(30).map(printed).collect())
    }

    /// Whether it is 0, 1, 2, … or 1, 2, 3, …, with `least` rows or more.
    pub fn counts_rows(&self, least: usize) -> bool {
        let counts_from = |start: usize| {
            self.0
                .iter()
                .zip(start..)
                .all(|(cell, k)| cell.is_some_and(|cell| cell.value == k as f64))
        };
        self.0.len() >= least && (counts_from(0) || counts_from(1))
    }

    /// The logarithm of row `k` over the next, and its uncertainty.
    fn fall(&self, k: usize) -> Option<(f64, f64)> {
        let (a, b) = (self.0[k]?, self.0[k + 1]?);
        Some(((a.value / b.value).abs().ln(), a.slack + b.slack)).filter(|fall| fall.0.is_finite())
    }
}

/// Whether `orders` are those of `errors`, when the size falls by `step` from row to row. They
/// stand beside the later row of each pair, or `shift` rows before that.
fn matches(
    orders: &Numbers,
    errors: &Numbers,
    shift: usize,
    step: impl Fn(usize) -> Option<f64>,
) -> bool {
    let rows = orders.0.len();
    // A column that lacks just the one cell that no pair gives is most likely orders anyway.
    let has_hole = orders.0[if shift == 0 { 0 } else { rows - 1 }].is_none();
    let (mut agreed, direction) = (0, step(0).unwrap_or(1.0));
    for k in 0..rows - 1 {
        let step = step(k).filter(|step| step * direction > 0.0);
        let (Some(order), Some((fall, slack)), Some(step)) =
            (orders.0[k + 1 - shift], errors.fall(k), step)
        else {
            continue;
        };
        let allowed = (order.slack * order.value.abs()).min(0.06)
            + slack / step.abs()
            + if has_hole {
                0.05
            } else {
                0.003 * order.value.abs()
            };
        if (order.value.abs() - (fall / step).abs()).abs() > allowed {
            return false;
        }
        // Any small numbers match orders near zero, as errors do those of their own orders.
        agreed += usize::from((fall / step).abs() > 0.3);
    }
    // A hole is the rule, so a column without one must not be mere values that lie near an order.
    agreed >= if has_hole { 1 } else { 2 } && (has_hole || shift == 0)
}

/// Whether column `k` holds the pairwise orders of a neighbour, or its ratios, against halving or
/// one of the columns `sizes` in one to three dimensions. `errors` says which may be errors.
pub fn holds_orders(
    columns: &[Numbers],
    k: usize,
    sizes: &[usize],
    errors: impl Fn(usize) -> bool,
) -> bool {
    let orders = &columns[k];
    if orders.0.len() < 2
        || orders
            .0
            .iter()
            .flatten()
            .any(|order| order.value.abs() > 300.0)
    {
        return false;
    }
    let neighbours = [k.wrapping_sub(1), k + 1]
        .into_iter()
        .filter(|&j| j > 0 && j < columns.len() && errors(j));
    neighbours.flat_map(|j| [(j, 0), (j, 1)]).any(|(j, shift)| {
        let errors = &columns[j];
        let against = |size: &Numbers| {
            [1.0, 2.0, 3.0]
                .iter()
                .any(|dim| matches(orders, errors, shift, |row| Some(size.fall(row)?.0 / dim)))
        };
        // The step that makes the order come out as the ratio itself.
        let ratio = |row: usize| errors.fall(row).map(|fall| fall.0 / fall.0.exp());
        sizes
            .iter()
            .any(|&size| size != j && size != k && against(&columns[size]))
            || matches(orders, errors, shift, |_| Some(std::f64::consts::LN_2))
            || (orders.0[0].is_none() && matches(orders, errors, 0, ratio))
    })
}

/// Corrects the roles that the columns have from their names.
pub fn assign(columns: &mut [Column], numbers: &[Numbers]) {
    let named: Vec<_> = (0..columns.len())
        .filter(|&k| columns[k].role == Role::Size)
        .take(8)
        .collect();
    let sizes = if named.is_empty() {
        (0..columns.len().min(2)).collect()
    } else {
        named.clone()
    };
    for (k, column) in columns
        .iter_mut()
        .enumerate()
        .filter(|column| column.1.role == Role::Error)
    {
        let name = column.name.to_lowercase();
        let called_index = [
            "",
            "#",
            "row",
            "index",
            "idx",
            "i",
            "id",
            "no",
            "no.",
            "run",
            "case",
            "unnamed: 0",
        ]
        .contains(&name.as_str());
        let called_error = name.contains("err");
        if numbers[k].counts_rows(if called_index { 1 } else { 3 })
            && !called_error
            && (called_index || !named.is_empty())
        {
            column.role = Role::Index;
        } else if k > 0
            && !called_error
            && holds_orders(numbers, k, &sizes, |j| !named.contains(&j))
        {
            column.role = Role::Order;
        }
    }
}
