//! Words of a figure or a table, both as they are shown and as LaTeX is given them.

use super::tex;
use crate::study::Label;
use std::ops::Add;
use tracelab_base::value::rounded;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Phrase {
    pub text: String,
    pub latex: String,
}

/// A whole number as an exponent.
fn superscript(number: i64) -> String {
    let raise = |sign: char| match sign.to_digit(10) {
        Some(digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize).unwrap_or(sign),
        None => '⁻',
    };
    number.to_string().chars().map(raise).collect()
}

impl Phrase {
    pub fn new(text: impl Into<String>, latex: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            latex: latex.into(),
        }
    }

    /// Text that stays text.
    pub fn plain(text: &str) -> Self {
        Self::new(text, tex::escape(text))
    }

    pub fn of(label: &Label) -> Self {
        match &label.latex {
            Some(latex) => Self::new(&label.text, format!("{{{latex}}}")),
            None => Self::plain(&label.text),
        }
    }

    /// A number that is written out already, such as `-1.5e-3`.
    pub fn digits(digits: &str) -> Self {
        let text = match digits.split_once('e') {
            Some((mantissa, exponent)) => {
                let exponent = superscript(exponent.parse().unwrap_or(0));
                format!("{mantissa}×10{exponent}")
            }
            None => digits.into(),
        };
        Self::new(text.replace('-', "−"), tex::math(digits))
    }

    /// This phrase to the power of `exponent`.
    pub fn raised(self, exponent: f64) -> Self {
        let digits = rounded(exponent, 3);
        let text = if exponent.fract() == 0.0 {
            superscript(exponent as i64)
        } else {
            format!("^{digits}")
        };
        let latex = match self.latex.strip_suffix('$') {
            Some(open) if !open.ends_with('\\') => format!("{open}{{}}^{{{digits}}}$"),
            _ => format!("{}$^{{{digits}}}$", self.latex),
        };
        Self::new(self.text + &text, latex)
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Joins the `parts` that are not empty, with `separator` between them.
    pub fn join(parts: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let shown = parts.into_iter().filter(|part| !part.is_empty());
        let joined = shown.reduce(|before, part| before + separator + part);
        joined.unwrap_or_default()
    }
}

impl Add for Phrase {
    type Output = Self;

    fn add(self, after: Self) -> Self {
        Self::new(self.text + &after.text, self.latex + &after.latex)
    }
}

impl Add<&str> for Phrase {
    type Output = Self;

    fn add(self, after: &str) -> Self {
        self + Self::plain(after)
    }
}
