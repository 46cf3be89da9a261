//! A column of numbers, and the patterns in them that tell what it is.

use crate::guess_role;
use crate::{Column, Resolution, is_error_name};
use tracelab_base::role::Role;
use tracelab_orders::noise::{DISTINCT, Precision, ROUNDING, Shown};

#[derive(Clone)]
pub struct Numbers<'a> {
    pub column: &'a Column,
    pub role: Role,
    pub values: Vec<Option<f64>>,
    /// The column's distinct values, rising.
    pub distinct: Vec<f64>,
    pub precision: Precision,
}

/// Whether a whole number has no prime factor above 5, as the counts that people choose have not.
fn is_smooth(mut count: f64) -> bool {
    for prime in [2.0, 3.0, 5.0] {
        while count >= prime && count % prime == 0.0 {
            count /= prime;
        }
    }
    count == 1.0
}

/// Whether someone would choose this size: 0.4, 0.025 or 1/12, and not 0.0387.
fn is_chosen(size: f64) -> bool {
    /// The most digits of a number that someone has chosen. 0.0078125, which is 1/128, has this
    /// many.
    const MOST_DIGITS: i32 = 5;
    let Shown { digits, last_place } = Shown::of(size);
    let leading = (size / 10f64.powi(last_place)).round();
    let is_halved = digits <= MOST_DIGITS && leading % 25.0 == 0.0;
    digits == 1 || is_halved || leading == 15.0 || is_one_over_a_count(size)
}

/// Whether it is 1/n, to three digits, for an n that someone would choose.
fn is_one_over_a_count(size: f64) -> bool {
    const THREE_DIGITS: f64 = 1e-3;
    const MOST_CELLS: f64 = 1e6;
    let count = 1.0 / size;
    let is_whole = (count / count.round() - 1.0).abs() < THREE_DIGITS;
    is_whole && count < MOST_CELLS && is_smooth(count.round())
}

impl<'a> Numbers<'a> {
    pub fn of(column: &'a Column) -> Self {
        Self::of_first(column, usize::MAX)
    }

    /// The first `rows` of a column, with the role that its name suggests.
    pub(super) fn of_first(column: &'a Column, rows: usize) -> Self {
        let values: Vec<_> = column.numbers().take(rows).collect();
        let mut distinct: Vec<_> = values.iter().flatten().copied().collect();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let role = match guess_role(&column.heading) {
            role if column.is_text && role != Role::Order => Role::Text,
            role => role,
        };
        Self {
            precision: column.precision,
            column,
            role,
            values,
            distinct,
        }
    }

    pub fn name(&self) -> &'a str {
        &self.column.name
    }

    pub fn is(&self, other: &Numbers) -> bool {
        std::ptr::eq(self.column, other.column)
    }

    pub fn is_in(&self, others: &[&Numbers]) -> bool {
        others.iter().any(|other| other.is(self))
    }

    pub fn is_readable(&self) -> bool {
        self.column.faults.is_empty()
    }

    /// Such as `h = 0.1`.
    pub fn setting(&self, row: usize) -> String {
        let label = self.column.label(row);
        label.map_or(String::new(), |label| format!("{} = {label}", self.name()))
    }

    pub fn is_called_an_error(&self) -> bool {
        is_error_name(self.name())
    }

    /// What the name says it is, as a resolution.
    pub fn named(&self) -> Option<Resolution> {
        Resolution::named(self.name())
    }

    pub fn is_cost_or_order(&self) -> bool {
        matches!(self.role, Role::Cost | Role::Order)
    }

    pub fn may_be_result(&self) -> bool {
        !self.is_cost_or_order() && !self.is_whole()
    }

    pub fn filled(&self) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().flatten().copied()
    }

    pub fn is_whole(&self) -> bool {
        self.filled().all(|value| value.fract() == 0.0)
    }

    pub fn is_constant(&self) -> bool {
        self.distinct.len() <= 1
    }

    /// Whether its values are whole, and none is more than `step` above the next smaller.
    pub fn rises_by_at_most(&self, step: f64) -> bool {
        self.is_whole() && self.distinct.is_sorted_by(|a, b| b - a <= step)
    }

    pub fn is_consecutive(&self) -> bool {
        self.rises_by_at_most(1.0)
    }

    pub fn starts_with_its_largest(&self) -> bool {
        self.values[0] == self.distinct.last().copied()
    }

    /// Whether it is 0, 1, 2, … or 1, 2, 3, …, with `least` rows or more.
    pub fn counts_rows(&self, least: usize) -> bool {
        let is_in_place = |(value, k): (&Option<f64>, u32)| *value == Some(k.into());
        let counts_from = |start: u32| self.values.iter().zip(start..).all(is_in_place);
        self.values.len() >= least && (counts_from(0) || counts_from(1))
    }

    /// Whether it only rises or only falls, in the order of x.
    pub fn is_monotone(&self, x: &Numbers, rows: &[usize]) -> bool {
        let point = |&row: &usize| x.values[row].zip(self.values[row]);
        let mut points: Vec<_> = rows.iter().filter_map(point).collect();
        points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        points.is_sorted_by(|(_, a), (_, b)| a <= b) || points.is_sorted_by(|(_, a), (_, b)| a >= b)
    }

    /// The ratios of its distinct values, each over the next smaller.
    pub fn ratios(&self) -> Vec<f64> {
        Vec::from_iter(self.distinct.windows(2).map(|pair| pair[1] / pair[0]))
    }

    /// Whether each value is one that someone would choose for a size.
    pub fn is_chosen(&self) -> bool {
        self.filled().all(|value| value > 0.0 && is_chosen(value))
    }

    /// Whether its values were chosen, or fall by one ratio to within rounding. Errors do neither.
    pub fn is_regular(&self) -> bool {
        /// The most slack of a regular column. With more, errors would pass for regular too.
        const LOOSEST: f64 = 1e-3;
        let slacks = self.filled().map(|value| self.precision.slack(value));
        let slack = slacks.fold(0.0, f64::max).clamp(DISTINCT, LOOSEST);
        let ratios = self.ratios();
        // Two ratios are made of four numbers.
        let is_like_first = |ratio: &f64| (ratio / ratios[0] - 1.0).abs() <= 4.0 * slack;
        let is_even = ratios.len() >= 2 && ratios.iter().all(is_like_first);
        self.is_chosen() || (is_even && self.filled().all(|value| value > 0.0))
    }

    /// Whether it is `function` of `other` in every row, to the digits that both show.
    pub fn is_function_of(&self, other: &Numbers, function: impl Fn(f64) -> f64) -> bool {
        /// With more slack than this, short numbers would match many functions by chance.
        const LOOSEST: f64 = 5e-3;
        let agrees = |(own, given): (&Option<f64>, &Option<f64>)| match (*own, *given) {
            (Some(own), Some(given)) => {
                let expected = function(given);
                let nudged = given * (1.0 + other.precision.slack(given).min(LOOSEST));
                let by_given = (function(nudged) - expected).abs();
                let by_own = own.abs() * self.precision.slack(own).min(LOOSEST);
                let allowed = by_given + by_own + ROUNDING * own.abs();
                (own - expected).abs() <= allowed
            }
            (expected, _) => expected.is_none(),
        };
        !self.is_constant() && self.values.iter().zip(&other.values).all(agrees)
    }
}
