//! Fitted orders as a table for people, as Markdown, as CSV, as JSON, and as LaTeX.

use super::aligned::aligned;
use super::celik;
use super::grid::{Grid, grids, order_text, two_places, value_text};
use super::latex::{celik_tables, latex};
use super::markdown;
use crate::run::Table;
use crate::verify::{Rate, Rates};
use tracelab_base::value::{Value, plain, rounded};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
    Latex,
    Markdown,
    Json,
}

/// Fitted orders, and the table that they come from.
#[derive(Clone, Copy)]
pub struct Orders<'a> {
    pub table: &'a Table,
    pub rates: &'a Rates,
}

/// The values along the axis, by whether the fit used them.
struct Range {
    used: Vec<f64>,
    left_out: Vec<f64>,
}

impl Range {
    fn of(table: &Table, rate: &Rate) -> Self {
        let mut range = Self {
            used: Vec::new(),
            left_out: Vec::new(),
        };
        for (k, &row) in rate.rows.iter().enumerate() {
            let part = if rate.estimate.used.contains(&k) {
                &mut range.used
            } else {
                &mut range.left_out
            };
            part.extend(table.number(&rate.axis.along, row));
        }
        range
    }
}

/// A line for each rate, under a header: its order, its verdict, and any extrapolation.
pub fn conclusions(rates: &Rates) -> Vec<Vec<String>> {
    let extrapolates = rates.rates.iter().any(|rate| rate.richardson);
    let shown =
        |value: Option<f64>, digits| value.map_or("–".into(), |value| rounded(value, digits));
    let mut lines = vec![
        ["quantity", "order", "verdict", "extrapolated", "gci"]
            .map(String::from)
            .to_vec(),
    ];
    for rate in &rates.rates {
        let estimate = &rate.estimate;
        lines.push(vec![
            rate.name(),
            order_text(rate),
            estimate.verdict.name().into(),
            shown(estimate.extrapolated, 7),
            shown(estimate.gci, 4),
        ]);
    }
    for line in lines.iter_mut().filter(|_| !extrapolates) {
        line.truncate(3);
    }
    lines
}

/// One group's errors and pairwise orders, under a header.
fn grid_lines(grid: &Grid) -> Vec<Vec<String>> {
    let mut header = vec![grid.x.to_string()];
    header.extend(
        grid.rates
            .iter()
            .flat_map(|rate| [rate.quantity.clone(), "order".into()]),
    );
    let mut lines = vec![header];
    for row in &grid.rows {
        let mut line = vec![rounded(row.x, 6)];
        for (rate, cell) in grid.rates.iter().zip(&row.cells) {
            line.push(cell.map_or("–".into(), |cell| value_text(rate, cell.value)));
            line.push(two_places(cell.and_then(|cell| cell.order)));
        }
        lines.push(line);
    }
    lines
}

impl Orders<'_> {
    /// For people. `set_table` and `set_line` lay out a table and a sentence.
    fn prose(
        &self,
        set_table: fn(&[Vec<String>]) -> String,
        set_line: fn(&str) -> String,
    ) -> String {
        let mut text = String::new();
        for grid in grids(self.table, self.rates) {
            let label = grid.rates[0].label();
            if !label.is_empty() {
                text += &set_line(&label);
            }
            text += &(set_table(&grid_lines(&grid)) + "\n");
        }
        let Some(axis) = &self.rates.axis else {
            return text;
        };
        let mut lines = conclusions(self.rates);
        lines[0].extend(["fitted over".into(), "left out".into()]);
        for (line, rate) in lines[1..].iter_mut().zip(&self.rates.rates) {
            let Range { used, left_out } = Range::of(self.table, rate);
            let ends = used.first().zip(used.last());
            line.push(
                ends.map(|(&first, &last)| {
                    format!("{} to {}", rounded(first, 6), rounded(last, 6))
                })
                .unwrap_or_default(),
            );
            line.push(
                left_out
                    .iter()
                    .map(|&x| rounded(x, 6))
                    .collect::<Vec<_>>()
                    .join(", "),
            );
        }
        text += &(set_table(&lines) + "\n");
        text += &set_line(&format!("Orders are {}.", axis.meaning()));
        for rate in &self.rates.rates {
            text.extend(
                rate.remark()
                    .map(|remark| set_line(&format!("{}: {remark}.", rate.name()))),
            );
        }
        text
    }

    fn record(&self, rate: &Rate) -> Record {
        let text = |text: &str| (!text.is_empty()).then(|| Value::Text(text.into()));
        let number = |number: Option<f64>| number.map(Value::Number);
        let spaced = |numbers: &[f64]| {
            text(
                &numbers
                    .iter()
                    .map(|&number| plain(number))
                    .collect::<Vec<_>>()
                    .join(" "),
            )
        };

        let range = Range::of(self.table, rate);
        let estimate = &rate.estimate;
        [
            text(&rate.quantity),
            number(estimate.order),
            text(estimate.verdict.name()),
            number(estimate.uncertainty),
            number(estimate.finest()),
            number(estimate.extrapolated),
            number(estimate.gci),
            text(&rate.group),
            text(&rate.axis.along),
            spaced(&range.used),
            spaced(&range.left_out),
            text(rate.remark().unwrap_or_default()),
        ]
    }
}

/// A rate's cells, in the order of [`COLUMNS`].
type Record = [Option<Value>; COLUMNS.len()];

/// Of CSV, and the keys of JSON.
const COLUMNS: [&str; 12] = [
    "quantity",
    "order",
    "verdict",
    "uncertainty",
    "finest_order",
    "extrapolated",
    "gci",
    "group",
    "along",
    "used",
    "left_out",
    "remark",
];

/// The orders of one table or of several.
pub fn format_rates(all: &[Orders], format: Format) -> String {
    let each = |one: fn(&Orders) -> String| Vec::from_iter(all.iter().map(one)).join("\n");
    let mut records = Vec::new();
    for orders in all {
        records.extend(orders.rates.rates.iter().map(|rate| orders.record(rate)));
    }
    match format {
        Format::Table => each(as_table),
        Format::Markdown => each(as_markdown),
        Format::Latex => each(as_latex),
        Format::Csv => as_csv(&records),
        Format::Json => as_json(&records),
    }
}

/// A row for each of the table's. The formats for people go on with the orders.
pub fn format_measures(orders: Orders, format: Format) -> String {
    let table = orders.table;
    let rows = 0..table.height();
    let shown = |cell: Option<Value>| {
        cell.map_or("–".into(), |cell| {
            cell.number()
                .map_or(cell.to_string(), |number| rounded(number, 5))
        })
    };
    let mut lines = vec![table.names().into_iter().map(String::from).collect()];
    lines.extend(rows.clone().map(|row| {
        Vec::from_iter(
            table
                .names()
                .into_iter()
                .map(|name| shown(table.cell(name, row))),
        )
    }));
    let fitted = match orders.rates.rates.is_empty() {
        true => String::new(),
        false => format!("\n{}", format_rates(&[orders], format)),
    };
    match format {
        Format::Table => aligned(&lines, "") + &fitted,
        Format::Markdown => markdown::table(&lines) + &fitted,
        Format::Latex if fitted.is_empty() => super::latex::plain_table(&lines),
        Format::Latex => fitted.trim_start().into(),
        Format::Csv => String::from_utf8_lossy(&table.to_csv()).into(),
        Format::Json => {
            let entry = |name: &str, row: usize| {
                (name.to_string(), serde_json::json!(table.cell(name, row)))
            };
            let object = |row: usize| {
                serde_json::Map::from_iter(table.names().into_iter().map(|name| entry(name, row)))
            };
            format!(
                "{:#}\n",
                serde_json::json!(rows.map(object).collect::<Vec<_>>())
            )
        }
    }
}

fn as_table(orders: &Orders) -> String {
    let set_line = |line: &str| aligned(&[vec![line.into()]], "");
    orders.prose(|rows| aligned(rows, ""), set_line)
}

fn as_markdown(orders: &Orders) -> String {
    let mut text = orders.prose(markdown::table, |line| markdown::escape(line) + "\n\n");
    for rows in grids(orders.table, orders.rates)
        .iter()
        .flat_map(|grid| celik::tables(orders.table, grid, celik::ABREAST))
    {
        let texts = rows
            .into_iter()
            .map(|row| row.into_iter().map(|cell| cell.text).collect());
        text += &(markdown::table(&Vec::from_iter(texts)) + "\n");
    }
    text
}

fn as_latex(orders: &Orders) -> String {
    let grids = grids(orders.table, orders.rates);
    let of_values = grids
        .iter()
        .flat_map(|grid| celik_tables(orders.table, grid, celik::ABREAST));
    Vec::from_iter(grids.iter().map(latex).chain(of_values)).join("\n")
}

fn as_csv(records: &[Record]) -> String {
    let cells = |k: usize| records.iter().map(|record| record[k].clone()).collect();
    let table = Table::new((0..COLUMNS.len()).map(|k| (COLUMNS[k], cells(k))));
    String::from_utf8_lossy(&table.to_csv()).into()
}

fn as_json(records: &[Record]) -> String {
    let mut objects = Vec::new();
    for record in records {
        let mut object = serde_json::Map::new();
        for (key, cell) in COLUMNS.iter().zip(record) {
            object.insert(key.to_string(), serde_json::json!(cell));
        }
        objects.push(object);
    }
    format!("{:#}\n", serde_json::json!(objects))
}
