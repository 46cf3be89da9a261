//! Which of a table's columns are errors, and why each other one is not.

use super::Reader;
use super::numbers::Numbers;
use super::reading::{Pair, Reading};
use crate::error::{Error, Result};
use crate::input::{Resolution, Role, is_logarithm, is_time_step, may_be_cost};

/// Columns up to which each is tried as a function of each other.
const MOST_COMPARED: usize = 40;
/// A constant up to this size is the error of a method that is exact.
const ROUNDING: f64 = 1e-12;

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

impl Reading<'_> {
    /// Whether `column` is `factor` × h^`power`.
    fn is_power(&self, column: &Numbers, factor: f64, power: f64) -> bool {
        let size = |x: f64| self.resolution.size(x).unwrap_or(f64::NAN);
        column.is_function_of(self.x, |x| factor * size(x).powf(power))
    }

    /// Whether `column` is any multiple of h^`power`.
    fn is_multiple(&self, column: &Numbers, power: f64) -> bool {
        let factor_in = |row: usize| Some(column.values[row]? / self.size(row)?.powf(power));
        let factor = (0..column.values.len()).find_map(factor_in);
        factor.is_some_and(|factor| self.is_power(column, factor, power))
    }

    /// Whether `column` is a multiple of h; or, where x counts points, of the space between them.
    fn is_spacing(&self, column: &Numbers) -> bool {
        let is_over = |ends: f64| {
            let length_in = |row: usize| Some(column.values[row]? * (self.x.values[row]? + ends));
            let length = (0..column.values.len()).find_map(length_in);
            length.is_some_and(|length| column.is_function_of(self.x, |x| length / (x + ends)))
        };
        let counts_a_side = self.resolution == Resolution::Count(1.0);
        self.is_multiple(column, 1.0) || (counts_a_side && (is_over(-1.0) || is_over(1.0)))
    }

    /// Whether `column` is the logarithm of a multiple of h or of 1/h, to a usual base.
    fn is_logarithm_of_size(&self, column: &Numbers) -> bool {
        let is_to_base = |base: f64| {
            let logarithm = |x: f64| Some(self.resolution.size(x)?.log(base));
            let offset_in =
                |row: usize| Some(column.values[row]? - logarithm(self.x.values[row]?)?);
            let Some(offset) = (0..column.values.len()).find_map(offset_in) else {
                return false;
            };
            column.is_function_of(self.x, |x| offset + logarithm(x).unwrap_or(f64::NAN))
        };
        let bases = [2.0, std::f64::consts::E, 10.0];
        let is_telling = column.distinct().len() > 2;
        is_telling
            && bases
                .iter()
                .any(|&base| is_to_base(base) || is_to_base(1.0 / base))
    }

    /// Whether `column`, which has the name of a resolution, falls as none of that name can.
    fn belies_its_name(&self, column: &Numbers) -> bool {
        /// No size of a mesh falls faster than this power of 1/n, for any count n of that mesh.
        const FASTEST_SIZE: f64 = 1.3;
        let order = self
            .finest_pair()
            .and_then(|pair| Some(column.fall(pair)?.log / self.step(pair)?));
        let is_too_fast = self.resolution == Resolution::Count(1.0) && order > Some(FASTEST_SIZE);
        let is_unlike = match column.named() {
            Some(Resolution::Size) => is_too_fast && !is_time_step(column.name()),
            // Counts and levels rise.
            _ => order.is_some(),
        };
        is_unlike && !column.is_whole() && !column.is_regular() && self.makes_fall(column)
    }

    /// Whether `column` is a bare power of h, twice or half h, or a multiple of 1/h or its powers.
    fn explains(&self, column: &Numbers) -> bool {
        let is_bare = (1..=12).any(|halves| self.is_power(column, 1.0, f64::from(halves) / 2.0));
        let is_twin = self.is_power(column, 2.0, 1.0) || self.is_power(column, 0.5, 1.0);
        let is_rising =
            |power: f64| self.is_power(column, 1.0, power) || self.is_multiple(column, power);
        is_bare || is_twin || [-1.0, -2.0, -3.0].into_iter().any(is_rising)
    }

    /// Whether `column` falls wherever the mesh gets finer.
    pub(super) fn makes_fall(&self, column: &Numbers) -> bool {
        let falls = |pair: Pair| {
            Some(
                (column.values[pair.earlier]? - column.values[pair.later]?) * self.step(pair)?
                    > 0.0,
            )
        };
        self.groups
            .pairs()
            .into_iter()
            .all(|pair| falls(pair) != Some(false))
    }

    pub(super) fn is_constant_in_each_group(&self, column: &Numbers) -> bool {
        let is_constant = |rows: &[usize]| {
            let mut values = rows.iter().filter_map(|&row| column.values[row]);
            let first = values.next();
            values.all(|value| Some(value) == first)
        };
        self.groups.all.iter().all(|group| is_constant(&group.rows))
    }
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
        let is_built_in = self.table.has("solver_tolerance") && self.table.has("h");
        match self.is_our_runs() && is_built_in {
            true if self.is_parameter(column.column) => Some(Reason::Firm("a parameter")),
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
        let firm = match column.column.role {
            Role::Size if !column.is_regular() && self.has_own_orders(column, reading) => None,
            Role::Size if reading.belies_its_name(column) => None,
            Role::Size => Some("another size"),
            Role::Cost | Role::Residual => Some("a cost"),
            Role::Error if may_be_cost(column.name()) && !reading.makes_fall(column) => {
                return Some(Reason::MayBeCost);
            }
            Role::Order => Some("orders"),
            Role::Index => Some("the row's number"),
            Role::Value => Some("no name"),
            Role::Error | Role::Text => is_logarithm(column.name()).then_some("logarithms"),
        };
        // A column that is called an error is one, however it behaves: it may show a bug.
        let is_fitted_anyway = column.is_called_an_error() || !column.column.faults.is_empty();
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
        for column in &self.sheet.columns {
            let is_this = |numbers: &Numbers| std::ptr::eq(numbers.column, column);
            let is_used = is_this(reading.x) || fitted.iter().any(|own| is_this(own));
            if is_used || self.is_status(column) || is_key(&column.name) {
                continue;
            }
            let candidate = candidates.iter().find(|own| is_this(own.numbers));
            let why = match candidate.map(|own| &own.against) {
                Some(Some(Reason::Firm(why))) => why,
                Some(Some(Reason::Likely(why))) if self.options.columns.is_empty() => why.as_str(),
                Some(Some(Reason::MayBeCost)) => "a cost",
                Some(_) => "not asked for",
                None if column.role == Role::Order => "orders",
                None => "text",
            };
            left_out.push(format!("`{}` ({why})", column.name));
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
        self.sheet.check(|_| true)?;
        Err(Error::input(format!(
            "the table has no column to fit beside `{}`; name one with --columns",
            reading.x.name()
        )))
    }
}
