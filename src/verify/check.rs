//! One verdict, with the number that was measured and the bound that it was held to.

use crate::study::Bounds;
use serde::Serialize;
use tracelab_base::value::rounded;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Passed,
    Failed,
    Skipped,
}

/// The kinds of check, in the order in which their failures matter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Run,
    Claim,
    Golden,
}

#[derive(Debug, Clone, Serialize)]
pub struct Check {
    pub kind: Kind,
    /// The sentence for the reader.
    pub says: String,
    /// What was measured, and in which runs.
    pub subject: String,
    #[serde(rename = "verdict")]
    pub status: Status,
    /// Whether it failed before its statement could be tested, as when a run has crashed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub not_judged: bool,
    pub measured: Option<f64>,
    /// What sort of number that is, such as an order.
    pub noun: &'static str,
    #[serde(flatten)]
    pub bounds: Bounds,
    /// The bound in words.
    pub bound: String,
    /// The numbers behind the verdict, or why there is none.
    pub detail: String,
    /// What a reader must know even if the check has passed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
    /// Where the statement is made; a claim without one is the study's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// The statement that is false if this claim holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refutes: Option<String>,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Skipped => "skipped",
        }
    }

    pub fn of(holds: bool) -> Self {
        if holds { Self::Passed } else { Self::Failed }
    }
}

impl Bounds {
    /// How far inside the bounds `value` is: negative outside, and for NaN.
    pub(super) fn margin(&self, value: f64) -> f64 {
        let margins = [
            self.min.map(|min| value - min),
            self.max.map(|max| max - value),
        ];
        if value.is_nan() {
            f64::NEG_INFINITY
        } else {
            margins.into_iter().flatten().fold(f64::INFINITY, f64::min)
        }
    }

    pub(super) fn words(&self) -> String {
        match [self.min, self.max].map(|bound| bound.map(|bound| rounded(bound, 6))) {
            [Some(min), Some(max)] => format!("{min} to {max}"),
            [Some(min), None] => format!("≥ {min}"),
            [None, Some(max)] => format!("≤ {max}"),
            [None, None] => String::new(),
        }
    }
}

impl Check {
    /// A check that has measured nothing yet.
    pub fn new(
        kind: Kind,
        says: &str,
        subject: impl Into<String>,
        status: Status,
        detail: impl Into<String>,
    ) -> Self {
        Self {
            kind,
            says: says.into(),
            subject: subject.into(),
            status,
            not_judged: false,
            measured: None,
            noun: "value",
            bounds: Bounds::default(),
            bound: String::new(),
            detail: detail.into(),
            remark: None,
            source: None,
            refutes: None,
        }
    }

    /// This failure, as one that says nothing about the statement.
    pub(super) fn unjudged(self) -> Self {
        Self {
            not_judged: true,
            detail: format!("not judged: {}", self.detail),
            ..self
        }
    }

    /// How far the measured number is outside its bounds, as a share of the bound that it misses.
    /// It is infinite where nothing could be measured.
    pub fn miss(&self) -> f64 {
        let Some(value) = self.measured else {
            return f64::INFINITY;
        };
        let is_too_low = self.bounds.min.is_some_and(|min| value < min);
        let missed = if is_too_low {
            self.bounds.min
        } else {
            self.bounds.max
        };
        let unit = missed.filter(|&bound| bound != 0.0).map_or(1.0, f64::abs);
        (-self.bounds.margin(value) / unit).max(0.0)
    }

    /// The measured number, with as many digits as it takes to show on which side it is.
    pub fn measured_text(&self) -> String {
        let Some(value) = self.measured else {
            return "–".into();
        };
        let holds = |value| self.bounds.margin(value) >= 0.0;
        // A whole number is shown only for a value that is one, to six digits.
        let telling = |digits: usize, shown: f64| {
            holds(shown) == holds(value)
                && (shown.fract() != 0.0 || shown.abs() >= 100.0 || digits >= 6)
        };
        let mut texts = (3..=17).map(|digits| (digits, rounded(value, digits)));
        texts
            .find(|(digits, text)| text.parse().is_ok_and(|shown| telling(*digits, shown)))
            .unwrap_or_default()
            .1
    }
}
