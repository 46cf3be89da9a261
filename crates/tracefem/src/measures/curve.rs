//! A number at each step, and the measures of the whole run that are made of it.

use crate::Request;
use tracelab_base::role::Role;

/// How a curve becomes one number. Sums and maxima run over steps 1 to N.
#[derive(Debug, Clone, Copy)]
pub enum Summary {
    Start,
    End,
    Largest,
    /// (Σ Δt ·²)^½
    L2,
}

#[derive(Debug, Clone)]
pub struct Measure {
    pub name: String,
    pub summary: Summary,
}

#[derive(Debug, Clone)]
pub struct Curve {
    /// The curve's column in the series, if it has one.
    pub name: Option<String>,
    pub role: Role,
    pub measures: Vec<Measure>,
    /// Whether the curve is computed. If not, its columns are there all the same, and stay empty.
    pub has_values: bool,
    /// Whether golden files hold the curve itself, beside its measures.
    pub pinned: bool,
}

impl Curve {
    /// A measure of the whole run, with no column in the series.
    pub(super) fn single(name: &str, role: Role) -> Self {
        let measures = vec![Measure {
            name: name.into(),
            summary: Summary::End,
        }];
        Self {
            name: None,
            role,
            measures,
            has_values: true,
            pinned: false,
        }
    }

    /// The error `name`, whose `summary` is the measure `over_time`. A steady run has it as it is.
    pub(super) fn of_error(
        name: &str,
        over_time: &str,
        summary: Summary,
        request: &Request,
    ) -> Self {
        let mut curve = Self {
            name: Some(name.into()),
            ..Self::single(name, Role::Error)
        };
        if !request.steady {
            curve.measures = vec![Measure {
                name: over_time.into(),
                summary,
            }];
        }
        curve
    }

    /// A pinned curve with the measures `NAME_start` and `NAME_end`. A steady run has no start.
    pub(super) fn with_ends(name: &str, request: &Request) -> Self {
        let start = Measure {
            name: format!("{name}_start"),
            summary: Summary::Start,
        };
        let end = Measure {
            name: format!("{name}_end"),
            summary: Summary::End,
        };
        Self {
            name: Some(name.into()),
            measures: if request.steady {
                vec![end]
            } else {
                vec![start, end]
            },
            pinned: true,
            ..Self::single(name, Role::Value)
        }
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
