//! Fitted orders as a table for people, as CSV, and as LaTeX.

use super::aligned::aligned;
use super::grid::{Cell, grids, order_text, two_places, value_text};
use super::latex::latex;
use crate::input::{Value, plain, rounded};
use crate::run::Table;
use crate::verify::{Axis, Rate, Rates};

#[derive(Debug, Clone, Copy)]
pub enum Format {
    Table,
    Csv,
    Latex,
}

/// The values along the axis that the fit used, and those that it left out.
fn range(table: &Table, axis: &Axis, rate: &Rate) -> [Vec<f64>; 2] {
    let part = |used: bool| {
        rate.rows
            .iter()
            .enumerate()
            .filter(move |row| rate.estimate.used.contains(&row.0) == used)
    };
    [true, false].map(|used| {
        part(used)
            .filter_map(|(_, &row)| table.number(&axis.along, row))
            .collect()
    })
}

/// A line for each rate, under a header: its order, its verdict, and any extrapolation.
pub fn conclusions(rates: &Rates) -> Vec<Vec<String>> {
    let extrapolates = rates.rates.iter().any(|rate| rate.richardson);
    let line = |rate: &Rate| {
        let extra = [(rate.estimate.extrapolated, 7), (rate.estimate.gci, 4)]
            .map(|(value, digits)| value.map_or("–".into(), |value| rounded(value, digits)));
        [
            rate.name(),
            order_text(rate),
            rate.estimate.verdict.name().into(),
        ]
        .into_iter()
        .chain(extra.into_iter().filter(|_| extrapolates))
        .collect()
    };
    let header = ["quantity", "order", "verdict", "extrapolated", "gci"].map(String::from)
        [..if extrapolates { 5 } else { 3 }]
        .to_vec();
    [header]
        .into_iter()
        .chain(rates.rates.iter().map(line))
        .collect()
}

/// The orders of one table or of several.
pub fn format_rates(tables: &[(&Table, &Rates)], format: Format) -> String {
    let one = |(k, &(table, rates)): (usize, &(&Table, &Rates))| match format {
        Format::Table => text(table, rates),
        Format::Csv => csv(table, rates)
            .split_inclusive('\n')
            .skip(k.min(1))
            .collect(),
        Format::Latex => grids(table, rates)
            .iter()
            .map(latex)
            .collect::<Vec<_>>()
            .join("\n"),
    };
    tables
        .iter()
        .enumerate()
        .map(one)
        .collect::<Vec<_>>()
        .join(if matches!(format, Format::Csv) {
            ""
        } else {
            "\n"
        })
}

fn text(table: &Table, rates: &Rates) -> String {
    let mut text = String::new();
    for grid in grids(table, rates) {
        let names = grid
            .rates
            .iter()
            .flat_map(|rate| [rate.quantity.clone(), "order".into()]);
        let mut lines = vec![[grid.x.into()].into_iter().chain(names).collect::<Vec<_>>()];
        for row in &grid.rows {
            let pair = |(rate, cell): (&Rate, &Option<Cell>)| {
                [
                    cell.map_or("–".into(), |cell| value_text(rate, cell.value)),
                    two_places(cell.and_then(|cell| cell.order)),
                ]
            };
            lines.push(
                [rounded(row.x, 6)]
                    .into_iter()
                    .chain(grid.rates.iter().zip(&row.cells).flat_map(pair))
                    .collect(),
            );
        }
        let heading = Some(&grid.rates[0].group).filter(|group| !group.is_empty());
        text += &format!(
            "{}{}\n",
            aligned(
                &Vec::from_iter(heading.map(|group| vec![group.clone()])),
                ""
            ),
            aligned(&lines, "")
        );
    }
    let Some(axis) = &rates.axis else {
        return text;
    };
    let mut lines = conclusions(rates);
    lines[0].extend(["fitted over".into(), "left out".into()]);
    for (line, rate) in lines[1..].iter_mut().zip(&rates.rates) {
        let [used, left_out] = range(table, axis, rate)
            .map(|values| values.iter().map(|&x| rounded(x, 6)).collect::<Vec<_>>());
        line.extend([
            format!("{} to {}", used[0], used[used.len() - 1]),
            left_out.join(", "),
        ]);
    }
    let remark = |rate: &Rate| Some(vec![format!("{}: {}.", rate.name(), rate.remark()?)]);
    let remarks: Vec<_> = rates.rates.iter().filter_map(remark).collect();
    let closing = [vec![vec![format!("Orders are powers of {axis}.")]], remarks].concat();
    format!("{text}{}\n{}", aligned(&lines, ""), aligned(&closing, ""))
}

fn csv(table: &Table, rates: &Rates) -> String {
    let column =
        |cell: &dyn Fn(&Rate) -> Option<Value>| rates.rates.iter().map(cell).collect::<Vec<_>>();
    let number = |field: fn(&Rate) -> Option<f64>| column(&|rate| field(rate).map(Value::Number));
    let text = |field: &dyn Fn(&Rate) -> String| {
        column(&|rate| {
            Some(field(rate))
                .filter(|text| !text.is_empty())
                .map(Value::Text)
        })
    };
    let spaced = |numbers: &[f64]| {
        numbers
            .iter()
            .map(|&number| plain(number))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let part = |k: usize| {
        text(&|rate| {
            rates
                .axis
                .iter()
                .map(|axis| spaced(&range(table, axis, rate)[k]))
                .collect()
        })
    };
    let columns = [
        ("quantity", text(&|rate| rate.quantity.clone())),
        ("order", number(|rate| rate.estimate.order)),
        ("verdict", text(&|rate| rate.estimate.verdict.name().into())),
        ("uncertainty", number(|rate| rate.estimate.uncertainty)),
        ("finest_order", number(|rate| rate.estimate.finest())),
        ("extrapolated", number(|rate| rate.estimate.extrapolated)),
        ("gci", number(|rate| rate.estimate.gci)),
        ("group", text(&|rate| rate.group.clone())),
        (
            "along",
            text(&|_| rates.axis.iter().map(|axis| axis.along.clone()).collect()),
        ),
        ("used", part(0)),
        ("left_out", part(1)),
        (
            "remark",
            text(&|rate| rate.remark().unwrap_or_default().into()),
        ),
    ];
    String::from_utf8_lossy(&Table::new(columns).to_csv()).into()
}
