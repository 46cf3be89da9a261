//! Orders for the tables in any solver's file, once their columns have been classified.

use super::evidence::UNSETTLED;
use super::{Axis, Rate, Rates, Verdict};
use crate::error::Result;
use crate::input::Sheet;
use crate::input::classify::{Ladder, TableOptions, ladders};
use crate::run::Table;

/// One table with its orders.
pub struct Fitted {
    pub table: Table,
    pub rates: Rates,
    pub ladder: Ladder,
}

pub struct Fits {
    pub tables: Vec<Fitted>,
    /// Of all the tables, each thing once.
    pub left_out: Vec<String>,
}

fn fit(ladder: Ladder, options: &TableOptions) -> Fitted {
    let table = Table::new(
        ladder
            .columns
            .iter()
            .map(|own| (&own.name, own.cells.clone())),
    );
    let axis = Axis {
        floor: options.floor,
        ..Axis::new(&ladder.x, ladder.resolution)
    };
    let mut rates = Vec::new();
    for group in &ladder.groups.all {
        for quantity in &ladder.quantities {
            let label = group.label.clone();
            rates.push(axis.rate(&table, quantity, &group.rows, label, options.richardson));
        }
    }
    rates.retain(|rate| !rate.rows.is_empty());
    let rates = Rates {
        axis: Some(axis),
        rates,
    };
    Fitted {
        table,
        rates,
        ladder,
    }
}

pub fn fit_sheets(sheets: &[Sheet], options: &TableOptions) -> Result<Fits> {
    let ladders = ladders(sheets, options)?;
    let tables = ladders.all.into_iter().map(|ladder| fit(ladder, options));
    Ok(Fits {
        tables: tables.collect(),
        left_out: ladders.left_out,
    })
}

impl Rates {
    /// Of `quantities`, over all the rows of a table.
    pub fn along(axis: Axis, table: &Table, quantities: &[&str]) -> Self {
        let rows = Vec::from_iter(0..table.height());
        let rate = |quantity: &&str| axis.rate(table, quantity, &rows, String::new(), false);
        Self {
            rates: quantities.iter().map(rate).collect(),
            axis: Some(axis),
        }
    }

    /// A line for each fit that falls short of the order `least`.
    pub fn shortfalls(&self, least: f64) -> Vec<String> {
        let line = |rate: &Rate| {
            Some(format!(
                "order of {}: {} (bound ≥ {least})",
                rate.name(),
                rate.shortfall(least)?
            ))
        };
        self.rates.iter().filter_map(line).collect()
    }

    /// A line for each that reaches it before its order has settled.
    pub fn unsettled(&self, least: f64) -> Vec<String> {
        let passes = self
            .rates
            .iter()
            .filter(|rate| rate.shortfall(least).is_none());
        let unsettled = passes.filter(|rate| rate.estimate.verdict == Verdict::PreAsymptotic);
        unsettled
            .map(|rate| format!("order of {}: {UNSETTLED}", rate.name()))
            .collect()
    }
}

impl Fits {
    /// A line for each way in which the tables fall short of the order `least`.
    pub fn shortfalls(&self, least: f64) -> Vec<String> {
        let mut lines = Vec::new();
        for Fitted { rates, ladder, .. } in &self.tables {
            lines.extend(rates.shortfalls(least));
            let gaps = ladder.gaps.iter();
            lines.extend(gaps.map(|gap| format!("not judged: the table has {gap}")));
            if rates.rates.is_empty() {
                lines.push("not judged: no column has a value to fit".into());
            }
        }
        lines
    }
}
