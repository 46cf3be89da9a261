//! Errors and fitted orders as LaTeX tables, which pdflatex compiles with no package.

use super::celik;
use super::grid::{Grid, GridRow, grids, order_text, parts, two_places, value_text};
use crate::report::Findings;
use crate::report::labels::Labels;
use crate::report::phrase::Phrase;
use crate::report::tex::{comment, escape, math};
use crate::run::Table;
use crate::verify::Rate;
use std::ops::Range;
use tracelab_base::role::Role;
use tracelab_base::value::rounded;
use unicode_width::UnicodeWidthStr;

/// How a study's tables are set on a line of some width.
struct Measure {
    /// Side by side: quantities with their orders, and values without.
    orders: usize,
    values: usize,
    style: &'static str,
}

/// For an article's line, and for one of a journal's two columns.
const WIDE: Measure = Measure {
    orders: 2,
    values: celik::ABREAST,
    style: "\\footnotesize\\setlength{\\tabcolsep}{3.5pt}",
};
const NARROW: Measure = Measure {
    orders: 1,
    values: 1,
    style: "\\footnotesize\\setlength{\\tabcolsep}{2.5pt}",
};

/// Characters past which a column's head is broken into lines.
const LONG_HEAD: usize = 20;

/// A column that says which run a row is.
struct Leading {
    head: String,
    cells: Vec<String>,
}

/// One group's table.
struct OrderTable<'a> {
    grid: &'a Grid<'a>,
    title: String,
    leading: Vec<Leading>,
    /// The head of each of the grid's rates.
    heads: Vec<String>,
}

fn line(cells: impl IntoIterator<Item = String>) -> String {
    format!("{} \\\\\n", Vec::from_iter(cells).join(" & "))
}

fn head(label: Phrase) -> String {
    match label.text.width() > LONG_HEAD {
        true => format!(
            "\\parbox[b]{{8em}}{{\\raggedleft\\strut {}\\strut}}",
            label.latex
        ),
        false => label.latex,
    }
}

fn spanning(columns: usize, align: char, text: &str) -> String {
    format!("\\multicolumn{{{columns}}}{{{align}}}{{{text}}}")
}

fn tabular(columns: usize, body: &str) -> String {
    let layout = "r".repeat(columns);
    format!("\\begin{{tabular}}{{{layout}}}\n\\hline\n{body}\\end{{tabular}}\n")
}

/// A table of LaTeX, whose first row is its head.
fn ruled(rows: Vec<Vec<String>>) -> String {
    let (count, columns) = (rows.len(), rows.first().map_or(1, Vec::len));
    let mut body = String::new();
    for (number, row) in rows.into_iter().enumerate() {
        body += &line(row);
        if number == 0 || number + 1 == count {
            body += "\\hline\n";
        }
    }
    tabular(columns, &body)
}

/// A table of LaTeX from plain text, whose first row is its head.
pub fn plain_table(rows: &[Vec<String>]) -> String {
    ruled(
        rows.iter()
            .map(|row| row.iter().map(|cell| escape(cell)).collect())
            .collect(),
    )
}

/// The tables that Celik et al. prescribe, for the values of `grid`.
pub fn celik_tables(table: &Table, grid: &Grid, side_by_side: usize) -> Vec<String> {
    let cells = |row: Vec<Phrase>| row.into_iter().map(|cell| cell.latex).collect();
    celik::tables(table, grid, side_by_side)
        .into_iter()
        .map(|rows| ruled(rows.into_iter().map(cells).collect()))
        .collect()
}

fn fit(rate: &Rate) -> String {
    let text = order_text(rate);
    match text.split_once(" (") {
        Some((order, doubt)) => format!("{} ({doubt}", math(order)),
        None => math(&text),
    }
}

fn optional(value: Option<f64>, digits: usize) -> String {
    value.map_or("--".into(), |value| math(&rounded(value, digits)))
}

impl OrderTable<'_> {
    fn row(&self, number: usize, rates: Range<usize>) -> String {
        let leading = self.leading.iter();
        let mut cells: Vec<_> = leading.map(|column| column.cells[number].clone()).collect();
        for k in rates {
            cells.extend(match self.grid.rows[number].cells[k] {
                Some(cell) => [
                    math(&value_text(&self.grid.rates[k], cell.value)),
                    math(&two_places(cell.order)),
                ],
                None => ["--".into(), "--".into()],
            });
        }
        line(cells)
    }

    fn footer(&self, name: &str, rates: &[Rate], cell: impl Fn(&Rate) -> String) -> String {
        let mut cells = match self.leading.len() {
            1 => vec![name.into()],
            columns => vec![spanning(columns, 'r', name)],
        };
        cells.extend(rates.iter().map(|rate| spanning(2, 'c', &cell(rate))));
        line(cells)
    }

    /// The heads, rows and fits of some of the grid's rates.
    fn section(&self, part: Range<usize>) -> String {
        let mut heads: Vec<_> = self
            .leading
            .iter()
            .map(|column| column.head.clone())
            .collect();
        for head in &self.heads[part.clone()] {
            heads.extend([head.clone(), "order".into()]);
        }
        let mut text = line(heads) + "\\hline\n";
        for number in 0..self.grid.rows.len() {
            text += &self.row(number, part.clone());
        }
        text += "\\hline\n";
        let rates = &self.grid.rates[part];
        text += &self.footer("fit", rates, fit);
        if rates.iter().any(|rate| rate.richardson) {
            let extrapolated = |rate: &Rate| optional(rate.estimate.extrapolated, 7);
            text += &self.footer("extrapolated", rates, extrapolated);
            text += &self.footer("GCI", rates, |rate| optional(rate.estimate.gci, 4));
        }
        text += &self.footer("verdict", rates, |rate| rate.estimate.verdict.name().into());
        text + "\\hline\n"
    }

    /// With `side_by_side` quantities side by side, and the others below them.
    fn text(&self, side_by_side: usize) -> String {
        let count = self.grid.rates.len();
        let columns = self.leading.len() + 2 * count.min(side_by_side);
        let mut body = String::new();
        if !self.title.is_empty() {
            body += &line([spanning(columns, 'c', &self.title)]);
        }
        body.extend(parts(count, side_by_side).map(|part| self.section(part)));
        tabular(columns, &body)
    }
}

fn x_column(grid: &Grid, head: String) -> Leading {
    let cell = |row: &GridRow| math(&rounded(row.x, 6));
    Leading {
        head,
        cells: grid.rows.iter().map(cell).collect(),
    }
}

/// The LaTeX table that `reproduce rates` prints.
pub fn latex(grid: &Grid) -> String {
    let table = OrderTable {
        grid,
        title: escape(&grid.rates[0].label()),
        leading: vec![x_column(grid, escape(grid.x))],
        heads: grid
            .rates
            .iter()
            .map(|rate| escape(&rate.quantity))
            .collect(),
    };
    table.text(grid.rates.len())
}

/// The columns beside x that say how fine a run is: h, Δt, the unknowns, and what the fit is against.
fn size_columns<'a>(findings: &'a Findings, grid: &'a Grid) -> Vec<&'a str> {
    let x = grid.x;
    let results = &findings.results;
    let mut names = vec![grid.rates[0].axis.column.as_str()];
    let rows: Vec<_> = grid.rows.iter().map(|row| row.run).collect();
    names.push("h");
    names.extend(results.runs.varies("dt", &rows).then_some("dt"));
    names.push("unknowns");
    if !results.built_in {
        let sizes = results
            .measured()
            .filter(|column| column.role == Role::Size);
        names.extend(sizes.map(|column| column.name.as_str()));
    }
    let mut columns = Vec::new();
    for name in names {
        if name != x && results.runs.is_numeric(name) && !columns.contains(&name) {
            columns.push(name);
        }
    }
    columns
}

fn study_table(findings: &Findings, labels: &Labels, grid: &Grid, side_by_side: usize) -> String {
    let results = &findings.results;
    let mut leading = vec![x_column(grid, labels.short(grid.x).latex)];
    for name in size_columns(findings, grid) {
        let cell = |row: &GridRow| optional(results.runs.number(name, row.run), 4);
        leading.push(Leading {
            head: labels.short(name).latex,
            cells: grid.rows.iter().map(cell).collect(),
        });
    }
    let seed = grid.rates[0].axis.seed.as_deref();
    let keys = results.varying(&results.all_rows(), &[grid.x, seed.unwrap_or(grid.x)]);
    let head_of = |rate: &Rate| head(labels.short(&rate.quantity));
    let table = OrderTable {
        grid,
        title: labels.settings(results, &keys, grid.rows[0].run).latex,
        leading,
        heads: grid.rates.iter().map(head_of).collect(),
    };
    table.text(side_by_side)
}

/// The main measures of each run, for a study that fits no order.
fn run_table(findings: &Findings, labels: &Labels, side_by_side: usize) -> String {
    let results = &findings.results;
    let swept: Vec<_> = results.swept.iter().map(String::as_str).collect();
    let measures = findings.main_measures();
    if let [only] = results.all_rows()[..]
        && measures.len() > side_by_side
    {
        let row = |name: &&str| {
            line([
                head(labels.short(name)),
                optional(results.runs.number(name, only), 4),
            ])
        };
        let rows = String::from_iter(
            swept
                .iter()
                .filter(|name| results.runs.is_numeric(name))
                .chain(&measures)
                .map(row),
        );
        return tabular(
            2,
            &format!("quantity & value \\\\\n\\hline\n{rows}\\hline\n"),
        );
    }
    let columns = swept.len() + measures.len().clamp(1, side_by_side);
    // The last part may have fewer measures, and is filled up.
    let line = |cells: Vec<String>| {
        line(
            cells
                .into_iter()
                .chain(std::iter::repeat(String::new()))
                .take(columns),
        )
    };
    let mut body = String::new();
    for part in measures.chunks(side_by_side) {
        let heads = swept
            .iter()
            .chain(part)
            .map(|name| head(labels.short(name)));
        body += &(line(heads.collect()) + "\\hline\n");
        for run in results.all_rows() {
            let setting = |name: &&str| match results.settings.cell(name, run) {
                Some(value) if value.number().is_none() => labels.word(&value.to_string()).latex,
                value => optional(value.and_then(|value| value.number()), 6),
            };
            let measure = |name: &&str| optional(results.runs.number(name, run), 4);
            body += &line(
                swept
                    .iter()
                    .map(setting)
                    .chain(part.iter().map(measure))
                    .collect(),
            );
        }
        body += "\\hline\n";
    }
    tabular(columns, &body)
}

/// A table for each group of runs.
fn tables_at(findings: &Findings, measure: &Measure) -> String {
    let labels = Labels {
        study: findings.study,
    };
    let runs = &findings.results.runs;
    let mut grids = grids(runs, &findings.rates);
    grids.retain(|grid| grid.rows.len() > 1);
    let of_orders = |grid| study_table(findings, &labels, grid, measure.orders);
    let of_values = |grid| celik_tables(runs, grid, measure.values);
    let mut tables = Vec::from_iter(grids.iter().map(of_orders));
    tables.extend(grids.iter().flat_map(of_values));
    if tables.is_empty() {
        tables.push(run_table(findings, &labels, measure.values));
    }
    let tables = tables.join("\\par\\medskip\\noindent\n");
    format!("{}%\n{}%\n", measure.style, tables.trim_end())
}

/// A study's `rates.tex`. TeX takes the tables that fit its line.
pub fn study_tables(findings: &Findings) -> String {
    let arguments = findings.study.arguments();
    let origin = comment(&format!("Written by tracelab, with: reproduce {arguments}"));
    let [wide, narrow] = [WIDE, NARROW].map(|measure| tables_at(findings, &measure));
    format!(
        "{origin}{{\\renewcommand{{\\arraystretch}}{{1.15}}%\n\\ifdim\\linewidth>320pt\n{wide}\
         \\else % in a narrow column\n{narrow}\\fi}}%\n"
    )
}
