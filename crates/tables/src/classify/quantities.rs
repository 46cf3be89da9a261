//! Which of a table's columns are errors, and why each other one is not.

use super::numbers::Numbers;
use super::reading::Reading;
use crate::{is_error_name, is_logarithm, may_be_cost};
use tracelab_base::error::{Error, Result};
use tracelab_base::grouping::keep_best;
use tracelab_base::role::Role;
use tracelab_orders::noise::ROUNDING;

/// Columns up to which each is tried as a function of each other.
const MOST_COMPARED: usize = 40;

/// Why a column is not fitted.
enum Reason {
    /// The column is never fitted, unless it is asked for.
    Firm(&'static str),
    /// Its numbers are unlike an error's. It is fitted all the same if nothing else would be.
    Likely(String),
    /// Its name fits a cost or an error, and it does not fall. If nothing else is plainly an error,
    /// it is fitted: x may have been read upside down.
    MayBeCost,
}

/// Whether `column` is the logarithm, the square, the root or the reciprocal of `other`.
fn is_made_of(column: &Numbers, other: &Numbers) -> bool {
    let logarithms: [fn(f64) -> f64; 3] = [f64::ln, f64::log10, f64::log2];
    let is_logarithm = |log: &fn(f64) -> f64| {
        column.is_function_of(other, |value| log(value.abs()))
            || column.is_function_of(other, |value| -log(value.abs()))
    };
    // Of two that are powers of each other, only their names tell which is the error.
    let is_power = |power: &f64| column.is_function_of(other, |value| value.powf(*power));
    logarithms.iter().any(is_logarithm)
        || (other.is_called_an_error() && [2.0, 0.5, -1.0].iter().any(is_power))
}

/// How likely a column is to be an error. The likeliest of a table are fitted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likelihood {
    Constant,
    Varying,
    MayBeCost,
    Plain,
}

impl<'a> Reading<'a> {
    /// For our own `runs.csv` of the built-in solver, whose errors are known by name.
    fn reason_in_our_runs(&self, column: &Numbers) -> Option<Reason> {
        let reader = self.reader;
        let name = column.name();
        let is_error = column.is_called_an_error() || name.contains("_h1") || name == "difference";
        let is_built_in = reader.is_our_solver_s() && reader.sheet.column("h").is_some();
        match reader.is_our_runs() && is_built_in {
            true if reader.is_parameter(column) => Some(Reason::Firm("a parameter")),
            true if !is_error && !reader.options.richardson => {
                Some(Reason::Likely("no error".into()))
            }
            _ => None,
        }
    }

    /// The column that `column` is a function of.
    fn source_of(&self, column: &Numbers) -> Option<&'a Numbers<'a>> {
        let mut compared = self.numbers().take(MOST_COMPARED);
        // Where the errors come with their orders, a multiple of h without any is another size.
        let is_size = self.is_spacing(column)
            && !self.has_own_orders(column)
            && compared.clone().any(|other| self.has_own_orders(other));
        if is_size || self.explains(column) || self.is_logarithm_of_size(column) {
            return Some(self.x);
        }
        compared.find(|other| !other.is(column) && is_made_of(column, other))
    }

    fn reason_by_numbers(&self, column: &Numbers) -> Option<Reason> {
        let rows = &self.reader.rows;
        let is_tiny =
            |&row: &usize| column.values[row].is_some_and(|value| value.abs() <= ROUNDING);
        let is_rounding = rows.iter().all(is_tiny);
        let could_converge = self.reader.options.richardson || self.makes_fall(column);
        Some(if self.has_orders_in(column) {
            Reason::Firm("orders")
        } else if self.keeps_constant(column) && !is_rounding && rows.len() > 1 {
            Reason::Likely("constant".into())
        } else if column.is_whole() && !is_rounding && (column.is_consecutive() || !could_converge)
        {
            Reason::Likely("whole numbers".into())
        } else {
            Reason::Likely(format!(
                "a function of `{}`",
                self.source_of(column)?.name()
            ))
        })
    }

    fn reason(&self, column: &Numbers) -> Option<Reason> {
        let name = column.name();
        let is_seen_to_fall =
            || column.is_readable() && !column.is_constant() && self.makes_fall(column);
        let firm = match column.role {
            Role::Size if !column.is_regular() && self.has_own_orders(column) => None,
            Role::Size if self.belies_its_name(column) => None,
            Role::Size => Some("another size"),
            Role::Cost | Role::Residual => Some("a cost"),
            Role::Error if may_be_cost(name) && !is_seen_to_fall() => {
                return Some(Reason::MayBeCost);
            }
            Role::Order => Some("orders"),
            Role::Index => Some("the row's number"),
            Role::Value => Some("no name"),
            Role::Error | Role::Text => is_logarithm(name).then_some("logarithms"),
        };
        let last_word = name.rsplit([' ', '_']).next().unwrap_or_default();
        let is_plural = name.ends_with('s') && !is_error_name(last_word);
        let is_zero = column.column.is_digits && column.distinct == [0.0];
        if is_zero && (is_plural || !column.is_called_an_error()) {
            return Some(Reason::Likely("a count of zero".into()));
        }
        // A column that is called an error is one, however it behaves: it may show a bug.
        let is_fitted_anyway = column.is_called_an_error() || !column.is_readable();
        firm.map(Reason::Firm)
            .or_else(|| self.reason_in_our_runs(column))
            .or_else(|| (!is_fitted_anyway).then(|| self.reason_by_numbers(column))?)
    }

    fn likelihood(&self, column: &Numbers) -> Option<Likelihood> {
        match self.reason(column) {
            None => Some(Likelihood::Plain),
            Some(Reason::Firm(_)) => None,
            Some(Reason::MayBeCost) => Some(Likelihood::MayBeCost),
            Some(_) if self.keeps_constant(column) => Some(Likelihood::Constant),
            Some(_) => Some(Likelihood::Varying),
        }
    }

    /// The columns that are asked for, or else the likeliest to be errors.
    pub(super) fn fitted(&self) -> Result<Vec<&'a Numbers<'a>>> {
        let reader = self.reader;
        let asked = &reader.options.columns;
        if !asked.is_empty() {
            return asked.iter().map(|name| reader.find(name)).collect();
        }
        let free = self.numbers().filter(|column| !self.uses(column));
        let mut rated =
            Vec::from_iter(free.filter_map(|column| Some((column, self.likelihood(column)?))));
        keep_best(&mut rated, |&(_, likelihood)| likelihood);
        if !rated.is_empty() {
            return Ok(rated.into_iter().map(|(column, _)| column).collect());
        }
        reader
            .sheet
            .columns
            .iter()
            .try_for_each(|column| column.check())?;
        let x = self.x.name();
        let why = format!("the table has no column to fit beside `{x}`; name one with --columns");
        Err(Error::input(why))
    }

    /// Each column that has no part beside `fitted`, with the reason.
    pub(super) fn left_out(&self, fitted: &[&Numbers]) -> Vec<String> {
        let is_spare = |column: &&Numbers| {
            !self.uses(column) && !column.is_in(fitted) && !self.reader.is_status(column)
        };
        let with_reason = |column: &Numbers| {
            let has_numbers = self.numbers().any(|other_column| other_column.is(column));
            let why = match has_numbers.then(|| self.reason(column)) {
                Some(Some(Reason::Firm(why))) => why.into(),
                Some(Some(Reason::Likely(why))) if self.reader.options.columns.is_empty() => why,
                Some(Some(Reason::MayBeCost)) => "a cost".into(),
                Some(_) => "not asked for".into(),
                None if column.role == Role::Order => "orders".into(),
                None => "text".into(),
            };
            format!("`{}` ({why})", column.name())
        };
        Vec::from_iter(self.reader.columns.iter().filter(is_spare).map(with_reason))
    }
}
