//! What a run measures. Each kind of measure declares its curves, and observes them step by step.

mod basic;
mod budget;
mod condition;
mod errors;
mod expanded;
mod integrals;

pub use budget::LOSSES;
pub use integrals::INTEGRAND_NAMES;

use super::scheme::{Discretisation, Level};
use super::{Fields, Problem, StepError};
use crate::input::Role;
use serde::{Deserialize, Serialize};

/// In the order of their columns.
pub(super) const KINDS: [Kind; 7] = [
    basic::SIZES,
    basic::ENERGY,
    errors::KIND,
    basic::ITERATIONS,
    integrals::KIND,
    budget::KIND,
    condition::KIND,
];

/// A column of results.
#[derive(Debug, Clone, PartialEq)]
pub struct Measure {
    pub name: String,
    pub role: Role,
}

/// How much of the solution the file's formulas give at all times.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Truth {
    #[default]
    Unknown,
    Velocity,
    Whole,
}

/// What a study asks to have measured. It is the same for all its runs.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub steady: bool,
    pub truth: Truth,
    pub integrals: Vec<String>,
    pub budget: bool,
    pub condition: bool,
}

/// How a curve becomes one number. Sums and maxima run over steps 1 to N.
#[derive(Debug, Clone, Copy)]
pub enum Summary {
    Start,
    End,
    Largest,
    /// (Σ Δt ·²)^½
    L2,
}

/// A number at each step, and the measures that are made of it.
#[derive(Debug, Clone)]
pub struct Curve {
    /// Its column in the series, if it has one.
    pub name: Option<String>,
    pub role: Role,
    pub measures: Vec<(String, Summary)>,
    /// If not, its columns are there all the same, and stay empty.
    pub has_values: bool,
    /// Whether golden files hold the curve itself, beside its measures.
    pub pinned: bool,
}

/// A step that has been taken, or the start.
pub(super) struct Moment<'a> {
    pub step: usize,
    /// The latest first.
    pub levels: &'a [Level],
    pub wind: &'a [f64],
    pub iterations: usize,
}

pub(super) trait Observer: Send {
    /// A value for each of the kind's curves; `None` where it has none at this step.
    fn observe(&mut self, on: &Discretisation, now: &Moment)
    -> Result<Vec<Option<f64>>, StepError>;

    /// What the user should know of those values.
    fn warning(&self) -> Option<String> {
        None
    }
}

pub(super) struct Kind {
    pub curves: fn(&Request) -> Vec<Curve>,
    /// Called only if a curve has values.
    pub start: fn(&Problem, &mut Fields, &Discretisation) -> Box<dyn Observer>,
}

impl Measure {
    pub fn new(name: impl Into<String>, role: Role) -> Self {
        Self {
            name: name.into(),
            role,
        }
    }
}

impl Curve {
    /// A measure of the whole run, with no column in the series.
    fn single(name: &str, role: Role) -> Self {
        Self {
            name: None,
            role,
            measures: vec![(name.into(), Summary::End)],
            has_values: true,
            pinned: false,
        }
    }

    /// A pinned curve with the measures `NAME_start` and `NAME_end`. A steady run has no start.
    fn with_ends(name: &str, request: &Request) -> Self {
        let ends = [("start", Summary::Start), ("end", Summary::End)]
            .map(|(end, summary)| (format!("{name}_{end}"), summary));
        Self {
            name: Some(name.into()),
            measures: ends[usize::from(request.steady)..].into(),
            pinned: true,
            ..Self::single(name, Role::Value)
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = Measure> {
        self.measures
            .iter()
            .map(|measure| Measure::new(&measure.0, self.role))
    }
}

impl Summary {
    pub(super) fn of(self, values: &[Option<f64>], dt: f64) -> Option<f64> {
        let steps = values.iter().skip(1).flatten();
        match self {
            Self::Start => *values.first()?,
            Self::End => *values.last()?,
            Self::Largest => steps.copied().reduce(f64::max),
            Self::L2 => steps
                .map(|value| dt * value * value)
                .reduce(|a, b| a + b)
                .map(f64::sqrt),
        }
    }
}

impl Request {
    pub fn curves(&self) -> Vec<Curve> {
        KINDS.iter().flat_map(|kind| (kind.curves)(self)).collect()
    }

    /// Every column that it brings to either table, with repeats if two would share a name.
    pub fn names(&self) -> Vec<String> {
        let of_curve = |curve: Curve| {
            let measures = curve
                .measures
                .into_iter()
                .map(|measure| measure.0)
                .filter(|name| Some(name) != curve.name.as_ref());
            measures.collect::<Vec<_>>().into_iter().chain(curve.name)
        };
        self.curves().into_iter().flat_map(of_curve).collect()
    }
}
