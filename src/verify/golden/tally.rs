//! The differences from golden values, counted and made into a check.

use crate::study::Bounds;
use crate::verify::{Check, Kind, Status};
use serde::Serialize;
use tracelab_base::value::{Value, rounded, signed_percent};

/// One way in which results and golden values disagree.
#[derive(Debug, Clone, Serialize)]
pub struct Difference {
    /// The run and the column, or the order.
    pub cell: String,
    pub golden: String,
    pub result: String,
    pub problem: String,
    /// For an error: "better" if it has become smaller, and "worse" if larger.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend: Option<&'static str>,
    /// The golden number and the result, where both are finite.
    #[serde(skip)]
    pub numbers: Option<[f64; 2]>,
    /// The change over what is allowed; infinite where there is no number to compare.
    #[serde(skip)]
    pub severity: f64,
    #[serde(skip)]
    pub(super) site: Option<Site>,
}

/// The column and the run in which a value differs.
#[derive(Debug, Clone)]
pub(super) struct Site {
    pub column: String,
    pub in_time: bool,
    pub run: usize,
}

impl Difference {
    pub(super) fn new(cell: String, problem: impl Into<String>) -> Self {
        Self {
            cell,
            golden: String::new(),
            result: String::new(),
            problem: problem.into(),
            trend: None,
            numbers: None,
            severity: f64::INFINITY,
            site: None,
        }
    }

    pub(super) fn between(self, golden: Option<&Value>, result: Option<&Value>) -> Self {
        let shown = |value: &Value| {
            value
                .number()
                .map_or(value.to_string(), |number| rounded(number, 8))
        };
        Self {
            golden: golden.map(shown).unwrap_or_default(),
            result: result.map(shown).unwrap_or_default(),
            ..self
        }
    }

    /// What is wrong, and for an error whether that is for the better.
    pub fn finding(&self) -> String {
        match self.trend {
            Some(trend) => format!("{}, which is {trend}", self.problem),
            None => self.problem.clone(),
        }
    }

    /// The change in per cent of the golden value, with its sign, as in "+0.48 %".
    pub fn signed_change(&self) -> Option<String> {
        let [golden, result] = self.numbers.filter(|[golden, _]| *golden != 0.0)?;
        Some(signed_percent((result - golden) / golden.abs()))
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}: {}", self.cell, self.problem)?;
        if self.golden.is_empty() && self.result.is_empty() {
            return Ok(());
        }
        let [golden, result] =
            [&self.golden, &self.result].map(|text| if text.is_empty() { "none" } else { text });
        write!(out, " (golden {golden}, now {result})")?;
        self.trend
            .map_or(Ok(()), |trend| write!(out, ", which is {trend}"))
    }
}

pub(super) fn put_worst_first(differences: &mut [Difference]) {
    differences.sort_by(|a, b| b.severity.total_cmp(&a.severity));
}

/// The differences of one kind, and the largest deviation, within tolerance or not.
pub struct Tally {
    tolerance: f64,
    /// The relative tolerance of the column at hand, which may have its own.
    pub current: f64,
    pub compared: usize,
    largest: f64,
    pub differences: Vec<Difference>,
}

impl Tally {
    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance,
            current: tolerance,
            compared: 0,
            largest: 0.0,
            differences: Vec::new(),
        }
    }

    pub fn note(&mut self, difference: Difference) {
        self.differences.push(difference);
    }

    /// Counts a deviation in the units of the tolerance. Returns its severity if it is too large.
    pub fn measure(&mut self, deviation: f64) -> Option<f64> {
        self.compared += 1;
        let severity = deviation / self.current.max(f64::EPSILON);
        let scaled = if self.current == self.tolerance {
            deviation
        } else {
            severity * self.tolerance
        };
        self.largest = self.largest.max(scaled);
        (deviation > self.current).then_some(severity)
    }

    /// How a number differs from its golden one, beyond `floor` and the relative tolerance.
    pub fn change(&mut self, golden: f64, result: f64, floor: f64) -> Option<Difference> {
        let change = result - golden;
        let beyond_floor = (change.abs() - floor).max(0.0);
        let severity = match change.is_finite() {
            true if beyond_floor == 0.0 => self.measure(0.0)?,
            true => self.measure(beyond_floor / golden.abs())?,
            false => f64::INFINITY,
        };
        let problem = match golden {
            _ if !change.is_finite() => "not a finite number".into(),
            0.0 => "no longer zero".into(),
            _ => format!("changed by {} %", rounded(100.0 * change / golden.abs(), 3)),
        };
        let difference = Difference {
            severity,
            numbers: change.is_finite().then_some([golden, result]),
            ..Difference::new(String::new(), problem)
        };
        Some(difference.between(Some(&Value::Number(golden)), Some(&Value::Number(result))))
    }

    /// Compares two cells, either of which may be missing.
    pub fn cell(
        &mut self,
        cell: String,
        golden: Option<&Value>,
        result: Option<&Value>,
        floor: f64,
    ) {
        if let (Some(&Value::Number(golden)), Some(&Value::Number(result))) = (golden, result) {
            let change = self.change(golden, result, floor);
            self.differences
                .extend(change.map(|change| Difference { cell, ..change }));
            return;
        }
        self.compared += 1;
        let problem = match (golden, result) {
            _ if golden == result => return,
            (_, None) => "this golden column is missing from the results",
            (None, _) => "this column is new, and has no golden value",
            _ => "changed",
        };
        self.note(Difference::new(cell, problem).between(golden, result));
    }

    /// `subject` names the number that is measured. A failure shows it only if it is what failed.
    pub fn check(&mut self, says: &str, subject: &str) -> Check {
        put_worst_first(&mut self.differences);
        let unmeasured =
            |status, detail| Check::new(Kind::Golden, says, "golden values", status, detail);
        let detail = match self.differences.as_slice() {
            [] if self.compared == 0 => {
                return unmeasured(Status::Skipped, "there is nothing to compare".into());
            }
            [] => format!("{} compared", self.compared),
            [only] => only.to_string(),
            [worst, rest @ ..] => format!("{worst}, and {} more", rest.len()),
        };
        if self
            .differences
            .first()
            .is_some_and(|worst| worst.severity.is_infinite())
        {
            return unmeasured(Status::Failed, detail);
        }
        let bounds = Bounds {
            min: None,
            max: Some(self.tolerance),
        };
        let status = Status::of(self.differences.is_empty());
        Check {
            measured: Some(self.largest),
            bounds,
            bound: bounds.words(),
            ..Check::new(Kind::Golden, says, subject, status, detail)
        }
    }
}
