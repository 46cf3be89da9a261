//! The digits with which numbers were printed, as far as their values show them.

/// No printed number is taken to be further than this share from what it stands for.
const MOST_SLACK: f64 = 0.05;

/// The digits that one number needs.
#[derive(Clone, Copy)]
pub struct Shown {
    pub digits: i32,
    /// The power of ten of the last.
    pub last_place: i32,
}

impl Shown {
    pub fn of(value: f64) -> Self {
        let shortest = format!("{:e}", value.abs());
        let (mantissa, exponent) = shortest.split_once('e').unwrap_or_default();
        let digits = mantissa.replace('.', "").len() as i32;
        let last_place = exponent.parse().unwrap_or(0) - digits + 1;
        Self { digits, last_place }
    }

    /// With the zeros that `text`, from which it was read, has at its end.
    pub fn in_text(value: f64, text: &str) -> Self {
        let significant = text.trim_start_matches(|c: char| !c.is_ascii_digit() || c == '0');
        let mantissa = significant
            .chars()
            .take_while(|&c| c.is_ascii_digit() || ".,".contains(c));
        let needed = Self::of(value);
        let digits = needed
            .digits
            .max(mantissa.filter(char::is_ascii_digit).count() as i32);
        let last_place = needed.last_place + needed.digits - digits;
        Self { digits, last_place }
    }
}

/// The format of a column: the most digits of any number, and the least place of a last digit.
#[derive(Debug, Clone, Copy, Default)]
pub struct Precision {
    digits: i32,
    last_place: i32,
}

impl Precision {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        Self::of_shown(values.filter(|&value| value != 0.0).map(Shown::of))
    }

    pub fn of_shown(shown: impl Iterator<Item = Shown>) -> Self {
        /// Numbers that are enough to show a format.
        const SAMPLE: usize = 1000;
        let shown: Vec<_> = shown.take(SAMPLE).collect();
        Self {
            digits: shown.iter().map(|shown| shown.digits).max().unwrap_or(1),
            last_place: shown
                .iter()
                .map(|shown| shown.last_place)
                .min()
                .unwrap_or(0),
        }
    }

    /// One unit in the last digit of a number of this size.
    pub fn unit(&self, value: f64) -> f64 {
        let first_place = value.abs().log10().floor();
        let by_digits = first_place - f64::from(self.digits - 1);
        10f64.powf(by_digits.max(self.last_place.into()))
    }

    /// Whether printing `values` may by itself have made an `error` of this size.
    pub fn explains(error: f64, values: impl Iterator<Item = f64> + Clone) -> bool {
        let largest = values
            .clone()
            .fold(0.0, |largest: f64, value| largest.max(value.abs()));
        error <= 2.0 * Self::of(values).unit(largest) && error > super::LAST_DIGITS * largest
    }

    /// How far rounding in print may have moved `value`, as a share of it.
    pub fn slack(&self, value: f64) -> f64 {
        (0.5 * self.unit(value) / value.abs()).min(MOST_SLACK)
    }
}
