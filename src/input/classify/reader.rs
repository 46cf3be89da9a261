//! One table, with the flags by which it is read.

use super::numbers::Numbers;
use super::reading::Reading;
use super::series::Groups;
use super::{TableOptions, holds_steps, roles};
use crate::error::{Error, Result};
use crate::input::typeset::plain_text;
use crate::input::{Column, Measuring, Place, Resolution, Role, Sheet};
use crate::ordering::OrderBy;
use crate::spelling::{find_name, suggestion};

/// The columns that end our own `runs.csv`.
pub const STATUS: &str = "run_status";
pub const FAILURE: &str = "run_failure";
/// Lines that are named among what is left out.
const NAMED_LINES: usize = 5;

/// A table, and what each part of it is.
pub struct Ladder {
    /// With any column that the flags give.
    pub columns: Vec<Column>,
    pub x: String,
    pub resolution: Resolution,
    pub groups: Groups,
    /// The columns to fit.
    pub quantities: Vec<String>,
    /// Columns and lines, each with the reason.
    pub left_out: Vec<String>,
    /// Cells that a fit will have to do without.
    pub gaps: Vec<String>,
}

pub struct Reader<'a> {
    pub sheet: &'a Sheet,
    pub options: &'a TableOptions,
    /// All the columns, and those that hold numbers.
    pub columns: Vec<Numbers<'a>>,
    pub numbers: Vec<Numbers<'a>>,
    /// All but those of runs that have failed.
    pub rows: Vec<usize>,
    /// The column that `--ratio` or `--sizes` stands for.
    given: Option<Numbers<'a>>,
}

pub fn quoted(place: &Place) -> String {
    let line = place.text().lines().next().unwrap_or_default();
    let words: Vec<_> = line.split_whitespace().collect();
    format!("`{}`", words.join(" ").chars().take(60).collect::<String>())
}

pub fn is_level(column: &Column) -> bool {
    matches!(Resolution::named(&column.name), Some(Resolution::Level(_)))
}

/// The column of sizes or levels that the flags give, if they give one.
pub fn given_column(sheet: &Sheet, options: &TableOptions) -> Result<Option<Column>> {
    // `--ratio` is that of the table's own levels, if it has some.
    let has_levels = options.x.is_some()
        || options.measuring == Some(Measuring::Level)
        || sheet.columns.iter().any(is_level);
    let is_by_row = options.ratio.is_some() && !has_levels;
    let sizes = &options.sizes;
    if !is_by_row && sizes.is_empty() {
        return Ok(None);
    }
    let mut cells = vec![None; sheet.places.len()];
    for group in Reader::new(sheet, options, None).groups(None)?.all {
        if !is_by_row && group.rows.len() != sizes.len() {
            return Err(sheet.places[group.rows[0]].error(format!(
                "--sizes gives {} sizes, and the series that starts here has {} rows",
                sizes.len(),
                group.rows.len()
            )));
        }
        for (k, row) in group.rows.into_iter().enumerate() {
            cells[row] = Some(if is_by_row { (k + 1) as f64 } else { sizes[k] });
        }
    }
    let mut name = String::from(match options.resolution() {
        _ if is_by_row => "row",
        None | Some(Resolution::Size) => "h",
        Some(_) => "x",
    });
    while sheet.column(&name).is_some() {
        name.push('\'');
    }
    Ok(Some(Column::of_numbers(&name, cells)))
}

/// The one of `columns` that a flag names: as it is written, as it reads, or by its heading.
pub fn find<'a, 'b>(
    written: &str,
    what: &str,
    columns: &'a [Numbers<'b>],
) -> Result<&'a Numbers<'b>> {
    let names = columns.iter().map(Numbers::name);
    let exact = find_name(written.trim(), names.clone());
    let is_it = |own: &&Numbers| match exact {
        Some(exact) => exact == own.name(),
        None => plain_text(own.name()) == written || own.column.heading == written,
    };
    columns.iter().find(is_it).ok_or_else(|| {
        let hint = suggestion(written, names);
        Error::input(format!("the table has no {what} called `{written}`{hint}"))
    })
}

impl<'a> Reader<'a> {
    pub fn new(sheet: &'a Sheet, options: &'a TableOptions, given: Option<&'a Column>) -> Self {
        let columns = roles::columns(&sheet.columns);
        let mut numbers = columns.clone();
        numbers.retain(|own| !own.column.faults.is_empty() || !own.distinct.is_empty());
        let status = |row: usize| sheet.column(STATUS)?.label(row);
        let is_finished = |&row: &usize| status(row).as_deref() != Some("failed");
        Self {
            rows: (0..sheet.places.len()).filter(is_finished).collect(),
            given: given.map(Numbers::of),
            columns,
            numbers,
            sheet,
            options,
        }
    }

    pub(super) fn is_our_runs(&self) -> bool {
        self.sheet
            .column(STATUS)
            .and(self.sheet.column(FAILURE))
            .is_some()
    }

    pub(super) fn is_our_solver_s(&self) -> bool {
        self.sheet.column("solver_tolerance").is_some()
    }

    pub(super) fn is_status(&self, column: &Numbers) -> bool {
        self.is_our_runs() && [STATUS, FAILURE].contains(&column.name())
    }

    /// In our own `runs.csv` the parameters come first. Those of the built-in solver end at `h`;
    /// a program's are known by their values, which its sweep repeats.
    pub(super) fn is_parameter(&self, column: &Numbers) -> bool {
        let is_measure = |other: &Numbers| match self.is_our_solver_s() {
            true => other.name() == "h",
            false => other.is_called_an_error() || other.distinct.len() == self.rows.len(),
        };
        let later = self.columns[1..]
            .iter()
            .take_while(|other| !is_measure(other));
        self.columns[..1]
            .iter()
            .chain(later)
            .any(|other| other.is(column))
    }

    pub(super) fn find(&self, written: &str) -> Result<&Numbers<'a>> {
        find(written, "column of numbers", &self.numbers)
    }

    /// The reading that `--ratio` or `--sizes` makes, if they are given.
    pub(super) fn given_sizes(&'a self) -> Result<Option<Reading<'a>>> {
        let Some(x) = &self.given else {
            return Ok(None);
        };
        let resolution = self.options.resolution().unwrap_or(Resolution::Size);
        let mut sizes = self.options.sizes.clone();
        sizes.order_by(f64::total_cmp);
        let has_twins = sizes.windows(2).any(|pair| pair[0] == pair[1]);
        if has_twins || sizes.iter().any(|&x| resolution.size(x).is_none()) {
            return Err(Error::input(
                "--sizes must be positive, and differ from each other",
            ));
        }
        let groups = self.groups(None)?;
        Ok(Some(Reading {
            x,
            resolution,
            groups,
        }))
    }

    /// Whether `column` is the change from each row to the next, so that the first has none.
    fn starts_late(&self, column: &Numbers) -> bool {
        let is_only_first = column.column.faults.iter().all(|fault| fault.row == 0);
        is_only_first && holds_steps(column, &self.numbers)
    }

    /// Rows that lack a value of a fitted column, or whose run has failed.
    fn gaps(&self, x: &Numbers, quantities: &[&Numbers]) -> Vec<String> {
        let at = |row: usize| {
            x.column
                .label(row)
                .map(|value| format!("{} = {value}", x.name()))
                .unwrap_or_default()
        };
        let has_failed = |row: &usize| self.rows.binary_search(row).is_err();
        let failed = (0..self.sheet.places.len()).find(has_failed);
        let mut gaps = Vec::from_iter(failed.map(|row| format!("failed runs, as at {}", at(row))));
        for quantity in quantities {
            let name = quantity.name();
            // The finest run of a `[difference]` has none by its nature.
            if self.is_our_runs() && name.ends_with("difference") {
                continue;
            }
            let mut rows = self.rows.iter().skip(self.starts_late(quantity).into());
            if let Some(&row) = rows.find(|&&row| quantity.values[row].is_none()) {
                gaps.push(format!("empty cells of `{name}`, as at {}", at(row)));
            }
        }
        gaps
    }

    pub fn ladder(&'a self) -> Result<Ladder> {
        self.sheet.check()?;
        if self.rows.is_empty() {
            return Err(self
                .sheet
                .header
                .error("every run in this table has failed"));
        }
        let reading = self.choose()?;
        let quantities = self.quantities(&reading)?;
        let fitted = &quantities.fitted;
        self.check_abreast(&reading, fitted)?;
        // A size that cannot be read may be the better resolution.
        let is_chosen_by_us = self.options.x.is_none() && self.given.is_none();
        for column in &self.numbers {
            let is_fitted = fitted.iter().any(|own| own.is(column)) && !self.starts_late(column);
            if is_fitted || (column.role == Role::Size && is_chosen_by_us) {
                column.column.check()?;
            }
        }

        let mut left_out = quantities.left_out;
        let lines = &self.sheet.passed_over;
        let named = lines.iter().take(NAMED_LINES);
        left_out.extend(named.map(|line| format!("the line {}", quoted(line))));
        if lines.len() > NAMED_LINES {
            left_out.push(format!("{} more lines", lines.len() - NAMED_LINES));
        }
        let columns = self.columns.iter().chain(&self.given);
        Ok(Ladder {
            columns: columns.map(|own| own.column.clone()).collect(),
            x: reading.x.name().into(),
            quantities: fitted.iter().map(|own| own.name().into()).collect(),
            gaps: self.gaps(reading.x, fitted),
            resolution: reading.resolution,
            groups: reading.groups,
            left_out,
        })
    }
}
