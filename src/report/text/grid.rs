//! Errors and pairwise orders in rows and columns, as every format shows them.

use crate::input::rounded;
use crate::ordering::OrderBy;
use crate::run::Table;
use crate::verify::{Rate, Rates};
use std::collections::HashMap;

/// One group's errors and pairwise orders, as papers print them.
pub struct Grid<'a> {
    pub x: &'a str,
    pub rates: &'a [Rate],
    pub rows: Vec<GridRow>,
}

pub struct GridRow {
    /// Its row in the table of runs.
    pub run: usize,
    pub x: f64,
    /// One for each rate.
    pub cells: Vec<Option<Cell>>,
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub value: f64,
    /// Between this row and the one above.
    pub order: Option<f64>,
    pub in_fit: bool,
}

pub fn grids<'a>(table: &Table, rates: &'a Rates) -> Vec<Grid<'a>> {
    let Some(axis) = &rates.axis else {
        return Vec::new();
    };
    let grid = |rates: &'a [Rate]| {
        let mut rows: Vec<_> = rates.iter().flat_map(|rate| rate.rows.clone()).collect();
        rows.sort_unstable();
        rows.dedup();
        // Sizes are positive, so their bits are in their order.
        rows.order_by_key(|&row| std::cmp::Reverse(axis.size(table, row).unwrap_or(0.0).to_bits()));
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
        .chunk_by(|a, b| a.group == b.group)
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

/// It is rounded up, so that it is never shown as none.
pub fn uncertainty_text(rate: &Rate) -> Option<String> {
    /// Keeps a whole count of hundredths from going up to the next.
    const NOISE: f64 = 1e-6;
    let hundredths = (rate.estimate.uncertainty? * 100.0 - NOISE).ceil();
    Some(format!("{:.2}", hundredths.max(0.0) / 100.0 + 0.0))
}
