//! One table, with the flags by which it is read.

use super::numbers::Numbers;
use super::reading::Reading;
use super::{Fitted, TableOptions};
use crate::error::{Error, Result};
use crate::formula::{find_name, suggestion};
use crate::input::typeset::plain_text;
use crate::input::{Column, Measuring, Place, Resolution, Role, Sheet, Value};
use crate::ordering::OrderBy;
use crate::run::Table;
use crate::verify::{Axis, Rate, Rates};

/// The columns that end our own `runs.csv`.
const STATUS: &str = "run_status";
const FAILURE: &str = "run_failure";
/// Lines that are named among what is left out.
const NAMED_LINES: usize = 5;

pub struct Reader<'a> {
    pub sheet: &'a Sheet,
    pub options: &'a TableOptions,
    pub table: Table,
    /// The columns that hold numbers.
    pub numbers: Vec<Numbers<'a>>,
    /// All but those of runs that have failed.
    pub rows: Vec<usize>,
    /// The column that `--ratio` or `--sizes` stands for.
    given: Option<Numbers<'a>>,
}

pub fn quoted(place: &Place) -> String {
    let words: Vec<_> = place
        .text()
        .lines()
        .next()
        .unwrap_or_default()
        .split_whitespace()
        .collect();
    format!("`{}`", words.join(" ").chars().take(60).collect::<String>())
}

/// Whether `--ratio` is that of the table's own levels, and not of its rows.
fn has_levels(sheet: &Sheet, options: &TableOptions) -> bool {
    let is_level =
        |column: &Column| matches!(Resolution::named(&column.name), Some(Resolution::Level(_)));
    options.x.is_some()
        || options.measuring == Some(Measuring::Level)
        || sheet.columns.iter().any(is_level)
}

/// The column of sizes or levels that the flags give, if they give one.
pub fn given_column(sheet: &Sheet, options: &TableOptions) -> Result<Option<Column>> {
    let is_by_row = options.ratio.is_some() && !has_levels(sheet, options);
    if !is_by_row && options.sizes.is_empty() {
        return Ok(None);
    }
    let mut cells = vec![None; sheet.places.len()];
    for group in Reader::new(sheet, options, None).groups(None)?.all {
        if !is_by_row && group.rows.len() != options.sizes.len() {
            return Err(sheet.places[group.rows[0]].error(format!(
                "--sizes gives {} sizes, and the series that starts here has {} rows",
                options.sizes.len(),
                group.rows.len()
            )));
        }
        for (k, row) in group.rows.into_iter().enumerate() {
            cells[row] = Some(Value::Number(if is_by_row {
                (k + 1) as f64
            } else {
                options.sizes[k]
            }));
        }
    }
    let is_size = options
        .resolution()
        .is_none_or(|resolution| resolution == Resolution::Size);
    let mut name = String::from(if is_by_row {
        "row"
    } else if is_size {
        "h"
    } else {
        "x"
    });
    while sheet.columns.iter().any(|column| column.name == name) {
        name.push('\'');
    }
    Ok(Some(Column {
        name,
        role: Role::Size,
        cells,
        faults: Vec::new(),
        is_of_steps: false,
    }))
}

impl<'a> Reader<'a> {
    pub fn new(sheet: &'a Sheet, options: &'a TableOptions, given: Option<&'a Column>) -> Self {
        let has_number = |column: &&Column| {
            !column.faults.is_empty()
                || column
                    .cells
                    .iter()
                    .flatten()
                    .any(|cell| cell.number().is_some())
        };
        let table = Table::new(
            sheet
                .columns
                .iter()
                .chain(given)
                .map(|column| (&column.name, column.cells.clone())),
        );
        let has_failed = |row: usize| table.cell(STATUS, row) == Some(Value::Text("failed".into()));
        Self {
            numbers: sheet
                .columns
                .iter()
                .filter(has_number)
                .map(Numbers::of)
                .collect(),
            rows: (0..sheet.places.len())
                .filter(|&row| !has_failed(row))
                .collect(),
            given: given.map(Numbers::of),
            sheet,
            options,
            table,
        }
    }

    pub(super) fn is_our_runs(&self) -> bool {
        self.table.has(STATUS) && self.table.has(FAILURE)
    }

    pub(super) fn is_status(&self, column: &Column) -> bool {
        self.is_our_runs() && [STATUS, FAILURE].contains(&column.name.as_str())
    }

    /// In our own `runs.csv` the parameters come first. Those of the built-in solver end at `h`;
    /// a program's are known by their values, which its sweep repeats.
    pub(super) fn is_parameter(&self, column: &Column) -> bool {
        let is_measure = |other: &Column| match self.table.has("solver_tolerance") {
            true => other.name == "h",
            false => {
                crate::input::is_error_name(&other.name)
                    || Numbers::of(other).distinct().len() == self.rows.len()
            }
        };
        let mut parameters = self
            .sheet
            .columns
            .iter()
            .enumerate()
            .take_while(|&(k, other)| k == 0 || !is_measure(other));
        parameters.any(|(_, other)| std::ptr::eq(other, column))
    }

    /// The column that a flag names, as it is written or as it reads.
    fn find_among<T>(&self, written: &str, what: &str, columns: Vec<(&str, T)>) -> Result<T> {
        let names: Vec<_> = columns.iter().map(|&(name, _)| name).collect();
        let exact = find_name(written.trim(), names.iter().copied());
        let is_it =
            |name: &str| exact.map_or_else(|| plain_text(name) == written, |exact| exact == name);
        let found = columns
            .into_iter()
            .find(|(name, _)| is_it(name))
            .map(|(_, column)| column);
        found.ok_or_else(|| {
            Error::input(format!(
                "the table has no {what} called `{written}`{}",
                suggestion(written, names)
            ))
        })
    }

    pub(super) fn find(&self, written: &str) -> Result<&Numbers<'a>> {
        self.find_among(
            written,
            "column of numbers",
            self.numbers
                .iter()
                .map(|column| (column.name(), column))
                .collect(),
        )
    }

    pub(super) fn find_any(&self, written: &str) -> Result<&'a Column> {
        self.find_among(
            written,
            "column",
            self.sheet
                .columns
                .iter()
                .map(|column| (column.name.as_str(), column))
                .collect(),
        )
    }

    /// The reading that `--ratio` or `--sizes` makes, if they are given.
    pub(super) fn given_sizes(&'a self) -> Option<Result<Reading<'a>>> {
        let x = self.given.as_ref()?;
        let resolution = self.options.resolution().unwrap_or(Resolution::Size);
        let mut sizes = self.options.sizes.clone();
        sizes.order_by(f64::total_cmp);
        if sizes.windows(2).any(|pair| pair[0] == pair[1])
            || sizes.iter().any(|&x| resolution.size(x).is_none())
        {
            return Some(Err(Error::input(
                "--sizes must be positive, and differ from each other",
            )));
        }
        Some(self.groups(None).map(|groups| Reading {
            x,
            resolution,
            groups,
        }))
    }

    fn axis(&self, reading: &Reading) -> Axis {
        Axis {
            floor: self.options.floor,
            ..reading.axis()
        }
    }

    pub(super) fn rates(&self, reading: &Reading, quantities: &[&Numbers]) -> Vec<Rate> {
        let axis = self.axis(reading);
        let mut rates = Vec::new();
        for group in &reading.groups.all {
            for quantity in quantities {
                let label = group.label.clone();
                rates.push(axis.rate(
                    &self.table,
                    quantity.name(),
                    &group.rows,
                    label,
                    self.options.richardson,
                ));
            }
        }
        rates.retain(|rate| !rate.rows.is_empty());
        rates
    }

    /// Rows that lack a value of a fitted column, or whose run has failed.
    fn gaps(&self, reading: &Reading, quantities: &[&Numbers]) -> Vec<String> {
        let at = |row: usize| self.table.describe(&[reading.x.name()], row);
        let mut gaps = Vec::new();
        let has_failed = |row: &usize| self.rows.binary_search(row).is_err();
        if let Some(row) = (0..self.sheet.places.len()).find(has_failed) {
            gaps.push(format!("failed runs, as at {}", at(row)));
        }
        for quantity in quantities {
            let name = quantity.name();
            // The finest run of a `[difference]` has none by its nature.
            if self.is_our_runs() && name == "difference" {
                continue;
            }
            let is_empty = |&&row: &&usize| quantity.values[row].is_none();
            if let Some(&row) = self.rows.iter().find(is_empty) {
                gaps.push(format!("empty cells of `{name}`, as at {}", at(row)));
            }
        }
        gaps
    }

    pub fn fit(&'a self) -> Result<Fitted> {
        self.sheet.check(|_| false)?;
        if self.rows.is_empty() {
            return Err(self
                .sheet
                .header
                .error("every run in this table has failed"));
        }
        let reading = self.choose()?;
        let quantities = self.quantities(&reading)?;
        self.check_abreast(&reading, &quantities.fitted)?;
        // A size that cannot be read may be the better resolution.
        let is_chosen_by_us = self.options.x.is_none() && self.given.is_none();
        self.sheet.check(|column| {
            let is_fitted = quantities
                .fitted
                .iter()
                .any(|used| std::ptr::eq(used.column, column));
            is_fitted || (column.role == Role::Size && is_chosen_by_us)
        })?;

        let mut left_out = quantities.left_out;
        let lines = &self.sheet.passed_over;
        for line in lines.iter().take(NAMED_LINES) {
            left_out.push(format!("the line {}", quoted(line)));
        }
        if lines.len() > NAMED_LINES {
            left_out.push(format!("{} more lines", lines.len() - NAMED_LINES));
        }
        Ok(Fitted {
            rates: Rates {
                rates: self.rates(&reading, &quantities.fitted),
                axis: Some(self.axis(&reading)),
            },
            gaps: self.gaps(&reading, &quantities.fitted),
            table: self.table.clone(),
            notes: reading.groups.notes.clone(),
            left_out,
        })
    }
}
