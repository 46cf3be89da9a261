//! One table, with the flags by which it is read.

use super::numbers::Numbers;
use super::{TableOptions, roles};
use crate::Sheet;
use crate::typeset::plain_text;
use tracelab_base::error::{Error, Result};
use tracelab_base::spelling::{find_name, suggestion};

/// The columns that end our own `runs.csv`.
pub const STATUS: &str = "run_status";
pub const FAILURE: &str = "run_failure";

pub struct Reader<'a> {
    pub sheet: &'a Sheet,
    pub options: &'a TableOptions,
    /// All the columns, and those that hold numbers.
    pub columns: Vec<Numbers<'a>>,
    pub numbers: Vec<Numbers<'a>>,
    /// All but those of runs that have failed.
    pub rows: Vec<usize>,
}

/// The one of `columns` that a flag names: as it is written, as it reads, or by its heading.
pub fn find<'a>(written: &str, what: &str, columns: &'a [Numbers]) -> Result<&'a Numbers<'a>> {
    let names = columns.iter().map(Numbers::name);
    let exact = find_name(written.trim(), names.clone());
    let is_it = |column: &&Numbers| match exact {
        Some(exact) => exact == column.name(),
        None => plain_text(column.name()) == written || column.column.heading == written,
    };
    columns.iter().find(is_it).ok_or_else(|| {
        let hint = suggestion(written, names);
        Error::input(format!("the table has no {what} called `{written}`{hint}"))
    })
}

impl<'a> Reader<'a> {
    pub fn new(sheet: &'a Sheet, options: &'a TableOptions) -> Self {
        let columns = roles::columns(&sheet.columns);
        let mut numbers = columns.clone();
        numbers.retain(|column| !column.is_readable() || !column.distinct.is_empty());
        let status = |row: usize| sheet.column(STATUS)?.label(row);
        let is_finished = |&row: &usize| status(row).as_deref() != Some("failed");
        Self {
            rows: (0..sheet.places.len()).filter(is_finished).collect(),
            columns,
            numbers,
            sheet,
            options,
        }
    }

    pub(super) fn has_finished(&self, row: usize) -> bool {
        self.rows.binary_search(&row).is_ok()
    }

    pub(super) fn is_our_runs(&self) -> bool {
        self.sheet.column(STATUS).is_some() && self.sheet.column(FAILURE).is_some()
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
        let mut later = self.columns[1..]
            .iter()
            .take_while(|column| !is_measure(column));
        self.columns[0].is(column) || later.any(|other| other.is(column))
    }

    pub(super) fn find(&self, written: &str) -> Result<&Numbers<'_>> {
        find(written, "column of numbers", &self.numbers)
    }
}
