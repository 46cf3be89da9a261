//! Which of a table's columns are errors, and why each other one is not.

use super::Reader;
use super::numbers::Numbers;
use super::reading::Reading;
use crate::error::{Error, Result};
use crate::input::{Role, is_error_name, is_logarithm, may_be_cost};
use crate::noise::ROUNDING;

/// Columns up to which each is tried as a function of each other.
const MOST_COMPARED: usize = 40;

pub struct Quantities<'a> {
    pub fitted: Vec<&'a Numbers<'a>>,
    /// Each other column, with the reason.
    pub left_out: Vec<String>,
}

/// Why a column is not fitted.
enum Reason {
    /// It never is, unless it is asked for.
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

/// A column that is neither x nor a key of the groups.
struct Candidate<'a> {
    numbers: &'a Numbers<'a>,
    against: Option<Reason>,
}

impl<'a> Reader<'a> {
    /// For our own `runs.csv` of the built-in solver, whose errors are known by name.
    fn reason_in_our_runs(&self, column: &Numbers) -> Option<Reason> {
        let name = column.name();
        let is_error = column.is_called_an_error() || name.contains("_h1") || name == "difference";
        let is_built_in = self.is_our_solver_s() && self.sheet.column("h").is_some();
        match self.is_our_runs() && is_built_in {
            true if self.is_parameter(column) => Some(Reason::Firm("a parameter")),
            true if !is_error && !self.options.richardson => {
                Some(Reason::Likely("no error".into()))
            }
            _ => None,
        }
    }

    fn reason_by_numbers(&self, column: &Numbers, reading: &Reading) -> Option<Reason> {
        if self.holds_orders(column, reading) {
            return Some(Reason::Firm("orders"));
        }
        let is_tiny = |value: &Option<f64>| value.is_some_and(|value| value.abs() <= ROUNDING);
        let is_rounding = self.rows.iter().all(|&row| is_tiny(&column.values[row]));
        if reading.is_constant_in_each_group(column) && !is_rounding && self.rows.len() > 1 {
            return Some(Reason::Likely("constant".into()));
        }
        let could_converge = self.options.richardson || reading.makes_fall(column);
        if column.is_whole() && !is_rounding && (column.is_consecutive() || !could_converge) {
            return Some(Reason::Likely("whole numbers".into()));
        }
        // Where the errors come with their orders, a multiple of h without any is another size.
        let has_orders = |other: &Numbers| self.has_own_orders(other, reading);
        let is_size = reading.is_spacing(column)
            && !has_orders(column)
            && self.numbers.iter().take(MOST_COMPARED).any(has_orders);
        if is_size || reading.explains(column) || reading.is_logarithm_of_size(column) {
            return Some(Reason::Likely(format!(
                "a function of `{}`",
                reading.x.name()
            )));
        }
        let mut others = self
            .numbers
            .iter()
            .take(MOST_COMPARED)
            .filter(|other| !other.is(column));
        let source = others.find(|other| is_made_of(column, other))?;
        Some(Reason::Likely(format!("a function of `{}`", source.name())))
    }

    fn reason(&self, column: &Numbers, reading: &Reading) -> Option<Reason> {
        let is_readable = column.column.faults.is_empty();
        let is_seen_to_fall = || is_readable && !column.is_constant() && reading.makes_fall(column);
        let firm = match column.role {
            Role::Size if !column.is_regular() && self.has_own_orders(column, reading) => None,
            Role::Size if reading.belies_its_name(column) => None,
            Role::Size => Some("another size"),
            Role::Cost | Role::Residual => Some("a cost"),
            Role::Error if may_be_cost(column.name()) && !is_seen_to_fall() => {
                return Some(Reason::MayBeCost);
            }
            Role::Order => Some("orders"),
            Role::Index => Some("the row's number"),
            Role::Value => Some("no name"),
            Role::Error | Role::Text => is_logarithm(column.name()).then_some("logarithms"),
        };
        let is_plural = column.name().ends_with('s')
            && !is_error_name(column.name().rsplit([' ', '_']).next().unwrap_or_default());
        if column.column.is_digits
            && column.distinct == [0.0]
            && (is_plural || !column.is_called_an_error())
        {
            return Some(Reason::Likely("a count of zero".into()));
        }
        // A column that is called an error is one, however it behaves: it may show a bug.
        let is_fitted_anyway = column.is_called_an_error() || !is_readable;
        let by_numbers = || (!is_fitted_anyway).then(|| self.reason_by_numbers(column, reading))?;
        firm.map(Reason::Firm)
            .or_else(|| self.reason_in_our_runs(column))
            .or_else(by_numbers)
    }

    pub(super) fn quantities(&'a self, reading: &Reading) -> Result<Quantities<'a>> {
        let is_key = |name: &str| reading.groups.keys.iter().any(|key| key == name);
        let mut candidates = Vec::new();
        for numbers in &self.numbers {
            if !numbers.is(reading.x) && !is_key(numbers.name()) {
                let against = self.reason(numbers, reading);
                candidates.push(Candidate { numbers, against });
            }
        }
        let fitted = self.to_fit(&candidates, reading)?;

        let mut left_out = Vec::new();
        for column in &self.columns {
            let is_used = column.is(reading.x) || fitted.iter().any(|own| own.is(column));
            if is_used || self.is_status(column) || is_key(column.name()) {
                continue;
            }
            let candidate = candidates.iter().find(|own| own.numbers.is(column));
            let why = match candidate.map(|own| &own.against) {
                Some(Some(Reason::Firm(why))) => why,
                Some(Some(Reason::Likely(why))) if self.options.columns.is_empty() => why.as_str(),
                Some(Some(Reason::MayBeCost)) => "a cost",
                Some(_) => "not asked for",
                None if column.role == Role::Order => "orders",
                None => "text",
            };
            left_out.push(format!("`{}` ({why})", column.name()));
        }
        Ok(Quantities { fitted, left_out })
    }

    /// The columns that are asked for; or those that nothing speaks against; or else those that
    /// are only unlikely.
    fn to_fit(
        &'a self,
        candidates: &[Candidate<'a>],
        reading: &Reading,
    ) -> Result<Vec<&'a Numbers<'a>>> {
        let asked = &self.options.columns;
        if !asked.is_empty() {
            return asked.iter().map(|name| self.find(name)).collect();
        }
        let mut plain = Vec::new();
        let mut costs = Vec::new();
        let mut varying = Vec::new();
        let mut constant = Vec::new();
        for Candidate { numbers, against } in candidates {
            match against {
                None => plain.push(*numbers),
                Some(Reason::Firm(_)) => {}
                Some(Reason::MayBeCost) => costs.push(*numbers),
                Some(_) if reading.is_constant_in_each_group(numbers) => constant.push(*numbers),
                Some(_) => varying.push(*numbers),
            }
        }
        let best_first = [plain, costs, varying, constant];
        if let Some(best) = best_first.into_iter().find(|own| !own.is_empty()) {
            return Ok(best);
        }
        self.sheet.columns.iter().try_for_each(|own| own.check())?;
        Err(Error::input(format!(
            "the table has no column to fit beside `{}`; name one with --columns",
            reading.x.name()
        )))
    }
}
