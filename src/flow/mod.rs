//! The penalty TraceFEM scheme: forms, manufactured data, time stepping and measures.
//!
//! Start at [`scheme`], which goes from the weak form to one step. A [`Simulation`] drives that by
//! a [time scheme](time), and shows each step to the [`measures`]. Nothing here touches a file.

mod data;
mod distance;
mod expansion;
mod fields;
mod inertia;
mod load;
mod measures;
mod problem;
mod scheme;
mod simulation;
mod snapshot;
#[cfg(test)]
mod tests;
mod time;

pub use fields::Fields;
pub use measures::{Curve, INTEGRAND_NAMES, LOSSES, Measure, Request, Truth};
pub use problem::{Forcing, Form, PressureGradient, Problem, Settings};
pub use simulation::{Outcome, Simulation};
pub use snapshot::{Camera, Snapshot};
pub use time::Scheme;

use crate::geometry::{GeometryError, Point, show};
use crate::linear::LinearError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum FlowError {
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error("step {step} (t = {t:.4}): {cause}")]
    Step {
        step: usize,
        t: f64,
        cause: StepError,
    },
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum StepError {
    #[error(transparent)]
    Linear(#[from] LinearError),
    #[error("the {} is not a finite number (NaN or infinite) at {}", .0, show(.1))]
    NotFinite(String, Point),
    #[error("`{0}` is not a finite number (NaN or infinite)")]
    Measure(String),
}
