//! Errors and pairwise orders in rows and columns, as every format shows them.

use crate::run::Table;
use crate::verify::{Rate, Rates};
use std::collections::HashMap;
use std::ops::Range;
use tracelab_base::value::rounded;

/// One group's errors and pairwise orders, as papers print them.
pub struct Grid<'a> {
    pub x: &'a str,
    pub rates: &'a [Rate],
    pub rows: Vec<GridRow>,
}

pub struct GridRow {
    /// The run's row in the table of runs.
    pub run: usize,
    pub x: f64,
    /// A cell for each rate.
    pub cells: Vec<Option<Cell>>,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub value: f64,
    /// Between this row and the one above.
    pub order: Option<f64>,
    pub in_fit: bool,
}

/// The ranges that cut `count` things into parts of `size`.
pub fn parts(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    let firsts = (0..count).step_by(size);
    firsts.map(move |first| first..count.min(first + size))
}

pub fn grids<'a>(table: &Table, rates: &'a Rates) -> Vec<Grid<'a>> {
    let grid = |rates: &'a [Rate]| {
        let axis = &rates[0].axis;
        let mut rows: Vec<_> = rates.iter().flat_map(|rate| rate.rows.clone()).collect();
        rows.sort_unstable();
        rows.dedup();
        // Sizes are positive, so their bits are in their order.
        rows.sort_by_key(|&row| std::cmp::Reverse(axis.size(table, row).unwrap_or(0.0).to_bits()));
        let places: Vec<HashMap<_, _>> = rates
            .iter()
            .map(|rate| rate.rows.iter().copied().zip(0..).collect())
            .collect();
        let row = |row: usize| {
            let cell = |(rate, places): (&Rate, &HashMap<usize, usize>)| {
                let k = *places.get(&row)?;
                Some(Cell {
                    value: rate.values[k],
                    order: rate.estimate.pairwise[k],
                    in_fit: rate.estimate.used.contains(&k),
                })
            };
            GridRow {
                run: row,
                x: table.number(&axis.along, row).unwrap_or(f64::NAN),
                cells: rates.iter().zip(&places).map(cell).collect(),
            }
        };
        Grid {
            x: &axis.along,
            rates,
            rows: rows.into_iter().map(row).collect(),
        }
    };
    rates
        .rates
        .chunk_by(|a, b| a.label() == b.label())
        .map(grid)
        .collect()
}

pub fn two_places(order: Option<f64>) -> String {
    order.map_or("–".into(), |order| {
        format!("{:.2}", (order * 100.0).round() / 100.0 + 0.0)
    })
}

pub fn value_text(rate: &Rate, value: f64) -> String {
    if rate.richardson {
        rounded(value, 7)
    } else {
        format!("{value:.3e}")
    }
}

/// Such as "6.06 ± 0.14". The bar is rounded up to two digits, and the value to fit it.
pub fn with_error_bar([value, bar]: [f64; 2]) -> String {
    /// Keeps a whole count of units from going up to the next.
    const NOISE: f64 = 1e-9;
    const WRITTEN_OUT: std::ops::Range<f64> = 1e-3..1e6;
    if bar == 0.0 {
        return format!("{} ± 0", rounded(value, 7));
    }
    let size = value.abs().max(bar);
    let exponent = if WRITTEN_OUT.contains(&size) {
        0.0
    } else {
        size.log10().floor()
    };
    let [value, bar] = [value, bar].map(|number| number / 10f64.powf(exponent));
    let last_place = bar.log10().floor() - 1.0;
    let unit = 10f64.powf(last_place);
    let decimals = (-last_place).max(0.0) as usize;
    let text = format!(
        "{:.decimals$} ± {:.decimals$}",
        (value / unit).round() * unit + 0.0,
        (bar / unit - NOISE).ceil() * unit
    );
    if exponent == 0.0 {
        text
    } else {
        format!("({text})e{exponent}")
    }
}

/// A fit's finest value with its error bar, or a dash.
pub fn bounded_text(rate: &Rate) -> String {
    rate.bounded_value().map_or("–".into(), with_error_bar)
}

/// Such as "1.98 ± 0.09".
pub fn order_text(rate: &Rate) -> String {
    let mut text = two_places(rate.estimate.order);
    if let Some(uncertainty) = uncertainty_text(rate) {
        text += &format!(" ± {uncertainty}");
    }
    if rate.estimate.unconfirmed {
        text += " (unconfirmed)";
    }
    text
}

/// An order's uncertainty in print. It is rounded up, so that it is never shown as zero.
pub fn uncertainty_text(rate: &Rate) -> Option<String> {
    /// Keeps a whole count of hundredths from going up to the next.
    const NOISE: f64 = 1e-6;
    let hundredths = (rate.estimate.uncertainty? * 100.0 - NOISE).ceil();
    Some(format!("{:.2}", hundredths.max(0.0) / 100.0 + 0.0))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_value_is_rounded_to_fit_its_error_bar() {
        for (numbers, text) in [
            ([6.063, 0.1319], "6.06 ± 0.14"),
            ([-12345.6, 230.0], "-12350 ± 230"),
            ([1.23456e-7, 5e-10], "(1.2346 ± 0.0050)e-7"),
            ([-0.001, 2.0], "0.0 ± 2.0"),
        ] {
            assert_eq!(super::with_error_bar(numbers), text);
        }
    }
}
