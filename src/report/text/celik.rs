//! The table of discretisation errors that Celik et al. (2008) prescribe, a column a value.

use super::grid::{Grid, two_places};
use crate::report::phrase::Phrase;
use crate::run::Table;
use crate::verify::{Celik, Rate};
use tracelab_base::value::rounded;
use tracelab_tables::{Resolution, needs_dimension};

/// Values side by side. More would not fit an article's line.
pub const ABREAST: usize = 3;

/// The names of the rows after the first, as text and as LaTeX.
const NAMES: [[&str; 2]; 11] = [
    ["ratio r₂₁", "$r_{21}$"],
    ["ratio r₃₂", "$r_{32}$"],
    ["value φ₁", "$\\phi_1$"],
    ["value φ₂", "$\\phi_2$"],
    ["value φ₃", "$\\phi_3$"],
    ["apparent order p", "apparent order $p$"],
    [
        "extrapolated value",
        "extrapolated $\\phi_\\mathrm{ext}^{21}$",
    ],
    ["approximate relative error", "$e_\\mathrm{a}^{21}$"],
    ["extrapolated relative error", "$e_\\mathrm{ext}^{21}$"],
    [
        "fine-grid index (GCI)",
        "$\\mathrm{GCI}_\\mathrm{fine}^{21}$",
    ],
    ["verdict", "verdict"],
];

/// The counts of cells if the table has them, or else the resolution.
fn size_column<'a>(table: &'a Table, rate: &'a Rate) -> &'a str {
    let axis = &rate.axis;
    let counts = table
        .names()
        .into_iter()
        .find(|name| needs_dimension(name) && table.is_numeric(name));
    let is_count = matches!(axis.resolution, Resolution::Count(dim) if dim > 1.0);
    counts.filter(|_| !is_count).unwrap_or(&axis.column)
}

fn cells(table: &Table, rate: &Rate) -> Option<Vec<Phrase>> {
    let found = Celik::of(&rate.sizes, &rate.values, &rate.estimate)?;
    let dash = || Phrase::plain("–");
    let number = |value: Option<f64>, digits| {
        value
            .filter(|value| value.is_finite())
            .map(|value| Phrase::digits(&rounded(value, digits)))
    };
    let percent = |share: Option<f64>| {
        number(share.map(|share| 100.0 * share), 2).map_or_else(dash, |digits| digits + " %")
    };
    let sizes = rate
        .rows
        .iter()
        .rev()
        .take(3)
        .filter_map(|&row| number(table.number(size_column(table, rate), row), 4));
    let mut cells = vec![Phrase::plain(&rate.name()), Phrase::join(sizes, ", ")];
    cells.extend(found.ratios.map(|ratio| Phrase::digits(&rounded(ratio, 4))));
    cells.extend(found.values.map(|value| Phrase::digits(&rounded(value, 7))));
    cells.push(
        found
            .order
            .map_or_else(dash, |order| Phrase::digits(&two_places(Some(order)))),
    );
    cells.push(number(found.extrapolated, 7).unwrap_or_else(dash));
    cells.extend(
        [
            Some(found.approximate_error),
            found.extrapolated_error,
            found.index,
        ]
        .map(percent),
    );
    cells.push(Phrase::plain(rate.estimate.verdict.name()));
    Some(cells)
}

/// Each is a list of rows, with its header first. There is none for errors.
pub fn tables(table: &Table, grid: &Grid, side_by_side: usize) -> Vec<Vec<Vec<Phrase>>> {
    let rates = grid
        .rates
        .iter()
        .filter(|rate| rate.richardson && rate.axis.partner.is_none());
    let columns: Vec<_> = rates.filter_map(|rate| cells(table, rate)).collect();
    let mut names = vec![
        Phrase::plain("finest grid first"),
        Phrase::plain(size_column(table, &grid.rates[0])),
    ];
    names.extend(NAMES.map(|[text, latex]| Phrase {
        text: text.into(),
        latex: latex.into(),
    }));
    let rows = |part: &[Vec<Phrase>]| {
        let row = |(k, name): (usize, &Phrase)| {
            [name]
                .into_iter()
                .chain(part.iter().map(|column| &column[k]))
                .cloned()
                .collect()
        };
        names.iter().enumerate().map(row).collect()
    };
    columns.chunks(side_by_side).map(rows).collect()
}
