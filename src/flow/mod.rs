//! The penalty TraceFEM scheme: forms, manufactured data, time stepping and measures.
//!
//! A state holds (u₁, u₂, u₃, p) at each vertex of the band. `docs/method.md` has the scheme in
//! full. Nothing here touches a file.

mod assemble;
mod errors;
mod fields;
mod inertia;
mod integrate;
mod lanes;
mod load;
mod measure;
mod outcome;
mod problem;
mod snapshot;
mod stepper;
#[cfg(test)]
mod tests;

pub use measure::Measure;
pub use outcome::{MEASURES, Outcome, STEP_ERRORS};
pub use problem::{Forcing, Form, PressureGradient, Problem, Scheme, Settings};
pub use snapshot::Snapshot;
pub use stepper::Stepper;

use crate::geometry::{GeometryError, Point, show};
use crate::linear::LinearError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FlowError {
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error("step {step} (t = {t:.4}): {cause}")]
    Step { step: usize, t: f64, cause: StepError },
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum StepError {
    #[error(transparent)]
    Linear(#[from] LinearError),
    #[error("the {} is not a finite number (NaN or infinite) near {}", .0, show(.1))]
    NotFinite(&'static str, Point),
    #[error("the {0} is not a finite number (NaN or infinite)")]
    Measure(&'static str),
}
