//! Why a run of the solver fails.

use crate::geometry::{GeometryError, Point, show};
use crate::linear::LinearError;
use tracelab_base::value::rounded;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FlowError {
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error("step {step} (t = {}): {cause}", rounded(*.t, 5))]
    Step {
        step: usize,
        t: f64,
        cause: StepError,
    },
}

/// Why the mesh cannot follow a moving surface any further.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Lost {
    #[error("the surface vanishes near {}", show(.0))]
    Vanishes(Point),
    #[error("the surface near {} moves by more than its own size; lower `dt`", show(.0))]
    Jumps(Point),
    #[error(
        "the surface pinches off, merges or loses a part near {}, and the scheme holds only while \
         it does not", show(.0)
    )]
    Changes(Point),
    #[error(
        "the level set has changed its sign everywhere, so that inside and outside swap; write it \
         with no factor that passes through zero in time"
    )]
    TurnsOver,
    #[error("a new part of the surface has appeared near {}, with no flow on it", show(.0))]
    Appears(Point),
    #[error(
        "{0}; raise `level`, or end the run before the surface vanishes, pinches off or merges"
    )]
    Unresolved(String),
}

impl From<GeometryError> for StepError {
    fn from(error: GeometryError) -> Self {
        match error {
            // Its own message advises facets, which a moving surface cannot have.
            GeometryError::TooCoarse { place, h } => Self::Lost(Lost::Unresolved(format!(
                "the mesh does not resolve the surface near {}, at h = {}",
                show(&place),
                rounded(h, 3)
            ))),
            other => Self::Geometry(other),
        }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum StepError {
    #[error(transparent)]
    Linear(#[from] LinearError),
    #[error(transparent)]
    Lost(#[from] Lost),
    #[error(transparent)]
    Geometry(GeometryError),
    #[error("the {what} is not a finite number (NaN or infinite) at {}", show(.place))]
    NotFinite { what: String, place: Point },
    #[error("`{0}` is not a finite number (NaN or infinite)")]
    Measure(String),
    #[error("no point of the surface meets the condition `within` of the probe `{0}`")]
    EmptyRegion(String),
    #[error("Newton's method does not converge for `{scalar}`; {advice}")]
    Newton {
        scalar: String,
        advice: &'static str,
    },
    #[error(
        "`force` takes `velocity` from the steps before, and that lag has added {} % of the flow's \
         energy; shorten `dt`{also}",
        rounded(100.0 * .share, 2)
    )]
    LaggedForce { share: f64, also: String },
    #[error("the viscosity is negative at {}", show(.0))]
    NegativeViscosity(Point),
    #[error(
        "the energy grew from {} to {}{}, which no solution does; {advice}",
        rounded(*.start, 3),
        rounded(*.energy, 3),
        if *.is_forced { ", beyond what the forcing supplies" } else { " with no forcing" }
    )]
    Runaway {
        start: f64,
        energy: f64,
        is_forced: bool,
        advice: String,
    },
}

impl StepError {
    pub(crate) fn not_finite(what: impl Into<String>, place: Point) -> Self {
        Self::NotFinite {
            what: what.into(),
            place,
        }
    }
}
