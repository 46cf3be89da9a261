//! The tables on a study's page.

use super::html::table;
use super::joint::space_and_time;
use crate::report::Findings;
use crate::report::labels::Labels;
use crate::report::text::grid::{
    Grid, bounded_text, grids, order_text, parts, two_places, value_text,
};
use crate::verify::ReferencePoint;
use maud::{Markup, html};
use std::ops::Range;
use tracelab_base::value::{plain, rounded};

/// Rows of a table that a page shows; the files have the rest.
pub const MOST_ROWS: usize = 200;

/// What fits side by side on a desktop's page: quantities with their orders, and other measures.
const RATES_ABREAST: usize = 4;
const MEASURES_ABREAST: usize = 5;

/// The table of runs, in parts that each begin with its first `leading` columns.
fn run_tables(rows: &[Vec<String>], leading: usize) -> Markup {
    let measures = rows[0].len().saturating_sub(leading).max(1);
    let part_of = |row: &Vec<String>, part: &Range<usize>| {
        let take = row.iter().skip(leading + part.start).take(part.len());
        Vec::from_iter(row.iter().take(leading).chain(take).cloned())
    };
    html! {
        @for part in parts(measures, MEASURES_ABREAST) {
            (table("", &Vec::from_iter(rows.iter().map(|row| part_of(row, &part)))))
        }
    }
}

pub fn numbers(findings: &Findings) -> Markup {
    let grids = grids(&findings.results.runs, &findings.rates);
    let rows = findings.short_table();
    let fitted = |name: &String| {
        findings.results.swept.contains(name)
            || findings
                .rates
                .rates
                .iter()
                .any(|rate| rate.quantity == *name)
    };
    let shows_orders = grids.iter().any(|grid| grid.rows.len() > 1);
    let repeats = rows[0].iter().all(|name| shows_orders && fitted(name));
    html! {
        @if !repeats {
            (run_tables(&rows[..rows.len().min(MOST_ROWS + 1)], findings.results.swept.len()))
        }
        @if rows.len() > MOST_ROWS + 1 {
            p.soft { "Only the first " (MOST_ROWS) " runs are shown." }
        }
        @if let Some(axis) = findings.rates.axis.as_ref().filter(|_| shows_orders) {
            @for grid in grids.iter().take(MOST_ROWS) {
                @for part in parts(grid.rates.len(), RATES_ABREAST) {
                    (order_table(grid, part, &Labels { study: findings.study }))
                }
            }
            @if axis.partner.is_some() {
                p.soft { "Orders are " (axis.meaning()) ". Each table is at the other's finest." }
                @let joint = findings.rates.rates.iter().filter(|rate| rate.axis == *axis);
                @for rate in joint.take(MOST_ROWS) {
                    (space_and_time(&findings.results, rate))
                }
            } @else {
                p.soft { "Orders are " (axis.meaning()) ", each from its row and the row \
                    above. The fit leaves out the values in italics." }
            }
        }
    }
}

/// The table of errors and orders for one `part` of the grid's rates.
fn order_table(grid: &Grid, part: Range<usize>, labels: &Labels) -> Markup {
    let rates = &grid.rates[part.clone()];
    let footer = |name: &str, cell: &dyn Fn(&crate::verify::Rate) -> String| {
        html! {
            tr { th { (name) } @for rate in rates { td colspan="2" { (cell(rate)) } } }
        }
    };
    let number =
        |value: Option<f64>, digits| value.map_or("–".into(), |value| rounded(value, digits));
    html! {
        div.wide tabindex="0" {
            table {
                @let label = grid.rates[0].label();
                @if !label.is_empty() { caption { (label) } }
                thead {
                    tr {
                        th { (labels.short(grid.x).text) }
                        @for rate in rates {
                            th { (labels.short(&rate.quantity).text) } th { "order" }
                        }
                    }
                }
                tbody {
                    @for row in grid.rows.iter().take(MOST_ROWS) {
                        tr {
                            td { (rounded(row.x, 6)) }
                            @for (rate, cell) in rates.iter().zip(&row.cells[part.clone()]) {
                                td.unused[cell.is_some_and(|cell| !cell.in_fit)] {
                                    (cell.map_or("–".into(), |cell| value_text(rate, cell.value)))
                                }
                                td { (two_places(cell.and_then(|cell| cell.order))) }
                            }
                        }
                    }
                }
                tfoot {
                    (footer("fit", &order_text))
                    @if rates.iter().any(|rate| rate.richardson) {
                        (footer("extrapolated", &|rate| number(rate.estimate.extrapolated, 7)))
                        (footer("GCI", &|rate| number(rate.estimate.gci, 3)))
                        (footer("value ± U", &bounded_text))
                    }
                    (footer("verdict", &|rate| rate.estimate.verdict.name().into()))
                }
            }
        }
    }
}

pub fn differences(findings: &Findings) -> Markup {
    let mut rows = vec![
        ["where", "golden", "now", "difference"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(findings.differences.iter().take(MOST_ROWS).map(|d| {
        [&d.cell, &d.golden, &d.result, &d.finding()]
            .map(String::clone)
            .to_vec()
    }));
    html! {
        @if rows.len() > 1 { (table("prose", &rows)) }
        @if findings.differences.len() > MOST_ROWS {
            p.soft { "summary.json lists all " (findings.differences.len()) "." }
        }
    }
}

/// Each reference's numbers beside ours.
pub fn references(findings: &Findings) -> Markup {
    let row = |reference_point: &ReferencePoint| {
        let ours = reference_point
            .ours
            .map_or("–".into(), |ours| rounded(ours, 6));
        let difference =
            reference_point
                .ours
                .map_or("–".into(), |ours| match reference_point.theirs {
                    0.0 => rounded(ours, 3),
                    theirs => format!("{} %", rounded(100.0 * (ours - theirs) / theirs.abs(), 2)),
                });
        vec![
            reference_point.place(&findings.results),
            reference_point.column.clone(),
            plain(reference_point.theirs),
            ours,
            difference,
        ]
    };
    let header = ["run", "column", "theirs", "ours", "difference"]
        .map(String::from)
        .to_vec();
    html! {
        @for (number, reference) in findings.study.references.iter().enumerate() {
            @let filter = findings.reference_points.iter().filter(|reference_point| reference_point.reference == number);
            @let rows: Vec<_> =
                [header.clone()].into_iter().chain(filter.take(MOST_ROWS).map(row)).collect();
            h3 { "Reference " (number + 1) ": " (reference.source) }
            @if rows.len() == 1 { p.soft { "None of its runs was made." } } @else {
                @if reference.tolerances.is_none() {
                    p.soft { "These numbers are shown, and not judged." }
                }
                details open[rows.len() <= 16] {
                    summary.soft { (rows.len() - 1) " numbers" } (table("", &rows))
                }
            }
        }
    }
}
