//! A parameter's or a table cell's value, and how numbers are shown.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::Range;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Number(f64),
    Flag(bool),
    Text(String),
}

impl Value {
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// Also a whole number that is kept as text, since a float would lose its last digits.
    pub fn for_formulas(&self) -> Option<f64> {
        let long = |text: &str| text.parse::<i128>().ok().map(|whole| whole as f64);
        match self {
            Self::Text(text) => long(text).filter(|whole| whole.abs() >= WRITTEN_OUT.end),
            other => other.number(),
        }
    }

    /// Equal but for rounding, as 0.3 and 3 × 0.1 are.
    pub fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => {
                (a - b).abs() <= 4.0 * f64::EPSILON * a.abs().max(b.abs())
            }
            (Self::Number(_), Self::Text(_)) | (Self::Text(_), Self::Number(_)) => {
                self.for_formulas() == other.for_formulas()
            }
            _ => self == other,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => out.write_str(&plain(*number)),
            Self::Flag(flag) => flag.fmt(out),
            Self::Text(text) => text.fmt(out),
        }
    }
}

/// Sizes that are written without an exponent. Beyond them a number is mostly zeros.
const WRITTEN_OUT: Range<f64> = 1e-4..1e15;
/// A rounded number has only a few digits, so it gets an exponent from here on.
const LARGE_IF_ROUNDED: f64 = 1e7;

/// The shortest text that reads back as `number`.
pub fn plain(number: f64) -> String {
    if number == 0.0 || WRITTEN_OUT.contains(&number.abs()) {
        format!("{number}")
    } else {
        format!("{number:e}")
    }
}

/// `number` to `digits` significant digits; whole numbers stay whole.
pub fn rounded(number: f64, digits: usize) -> String {
    if number.fract() == 0.0 && number.abs() < WRITTEN_OUT.end {
        return plain(number);
    }
    let near: f64 = format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number);
    if near.abs() >= LARGE_IF_ROUNDED {
        format!("{near:e}")
    } else {
        plain(near)
    }
}

/// A `share` in per cent, to three digits and with its sign: 0.0048 is "+0.48 %".
pub fn signed_percent(share: f64) -> String {
    let sign = if share > 0.0 { "+" } else { "" };
    format!("{sign}{} %", rounded(100.0 * share + 0.0, 3))
}
