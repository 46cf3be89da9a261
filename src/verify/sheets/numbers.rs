//! A column of numbers, and the patterns in them that tell what it is.

use crate::input::{Column, MOST_SLACK, Resolution, Role, is_error_name};
use crate::ordering::OrderBy;

pub struct Numbers<'a> {
    pub column: &'a Column,
    pub values: Vec<Option<f64>>,
    /// The most digits that any cell shows, and the least place of a last digit.
    digits: i32,
    last_place: i32,
}

/// The power of ten of a number's first digit, and how many digits it needs.
fn first_place_and_digits(value: f64) -> (i32, i32) {
    let shortest = format!("{:e}", value.abs());
    let (mantissa, exponent) = shortest.split_once('e').unwrap_or_default();
    (
        exponent.parse().unwrap_or(0),
        mantissa.replace('.', "").len() as i32,
    )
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
    /// As many as 0.0078125 has, which is 1/128.
    const MOST_DIGITS: i32 = 5;
    let (place, digits) = first_place_and_digits(size);
    let leading = (size / 10f64.powi(place - digits + 1)).round();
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
        let values: Vec<_> = column
            .cells
            .iter()
            .map(|cell| cell.as_ref()?.number())
            .collect();
        let shapes = values
            .iter()
            .flatten()
            .filter(|&&value| value != 0.0)
            .map(|&value| first_place_and_digits(value));
        let digits = shapes.clone().map(|(_, digits)| digits).max().unwrap_or(1);
        let last_place = shapes
            .map(|(place, digits)| place - digits + 1)
            .min()
            .unwrap_or(0);
        Self {
            column,
            values,
            digits,
            last_place,
        }
    }

    pub fn name(&self) -> &'a str {
        &self.column.name
    }

    pub fn is(&self, other: &Numbers) -> bool {
        std::ptr::eq(self.column, other.column)
    }

    pub fn is_called_an_error(&self) -> bool {
        is_error_name(self.name())
    }

    /// What the name says it is, as a resolution.
    pub fn named(&self) -> Option<Resolution> {
        Resolution::named(self.name())
    }

    pub fn is_cost_or_order(&self) -> bool {
        matches!(self.column.role, Role::Cost | Role::Order)
    }

    pub fn filled(&self) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().flatten().copied()
    }

    /// Its distinct values, rising.
    pub fn distinct(&self) -> Vec<f64> {
        let mut values: Vec<_> = self.filled().collect();
        values.order_by(f64::total_cmp);
        values.dedup();
        values
    }

    pub fn is_whole(&self) -> bool {
        self.filled().all(|value| value.fract() == 0.0)
    }

    pub fn is_constant(&self) -> bool {
        self.distinct().len() <= 1
    }

    /// Whether its values are whole, and follow each other with no gap.
    pub fn is_consecutive(&self) -> bool {
        self.is_whole()
            && self
                .distinct()
                .windows(2)
                .all(|pair| pair[1] - pair[0] == 1.0)
    }

    /// How far rounding in print may have moved `value`, as a share of it.
    pub fn slack(&self, value: f64) -> f64 {
        let (place, _) = first_place_and_digits(value);
        let last_place = self.last_place.max(place - self.digits + 1);
        (0.5 * 10f64.powi(last_place) / value.abs()).min(MOST_SLACK)
    }

    /// The ratios of its distinct values, each over the next smaller.
    pub fn ratios(&self) -> Vec<f64> {
        self.distinct()
            .windows(2)
            .map(|pair| pair[1] / pair[0])
            .collect()
    }

    /// Whether each value is one that someone would choose for a size.
    pub fn is_chosen(&self) -> bool {
        self.filled().all(|value| value > 0.0 && is_chosen(value))
    }

    /// Whether its values were chosen, or fall by one ratio to within rounding. Errors do neither.
    pub fn is_regular(&self) -> bool {
        /// Sizes that are printed in full still differ by the rounding of their computation.
        const LEAST_SLACK: f64 = 1e-9;
        /// With more slack than this, errors would pass for regular too.
        const LOOSEST: f64 = 1e-3;
        let slacks = self.filled().map(|value| self.slack(value));
        let slack = slacks.fold(0.0, f64::max).clamp(LEAST_SLACK, LOOSEST);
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
        const ROUNDING: f64 = 1e-12;
        let agrees = |(own, given): (&Option<f64>, &Option<f64>)| match (*own, *given) {
            (Some(own), Some(given)) => {
                let expected = function(given);
                let nudged = given * (1.0 + other.slack(given).min(LOOSEST));
                let by_given = (function(nudged) - expected).abs();
                let by_own = own.abs() * self.slack(own).min(LOOSEST);
                let allowed = by_given + by_own + ROUNDING * own.abs();
                (own - expected).abs() <= allowed
            }
            (own, _) => own.is_none(),
        };
        !self.is_constant() && self.values.iter().zip(&other.values).all(agrees)
    }
}
