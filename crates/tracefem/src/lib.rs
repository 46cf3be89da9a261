//! The built-in solver: trace finite elements for a flow, and for any system of scalars, on a closed surface.
//!
//! Start with [`Simulation`], the one time loop. Each step moves the surface, advances the [`scalars`], advances the
//! [`flow`], and shows the result to the [`measures`]. The paper's weak form is in `flow/scheme.rs`.
//!
//! A [`Problem`] says what is solved. [`geometry`] cuts its surface out of a background grid, [`fem`] puts elements on the cut
//! cells, [`discretisation`] joins the two, and [`linear`] solves the systems. Nothing here touches a file.

#![forbid(unsafe_code)]

mod discretisation;
mod error;
mod estimate;
pub mod fem;
mod flow;
pub mod geometry;
pub mod linear;
mod measures;
mod natural_scales;
mod problem;
mod scalars;
mod simulation;
mod surface_tracker;

pub use error::{FlowError, StepError};
pub use measures::LOSSES;
pub use measures::integrands::INTEGRAND_NAMES;
pub use measures::snapshot::{Camera, Snapshot};
pub use natural_scales::Survey;
pub use problem::definition::{Forcing, Probe, ProbeKind, Problem};
pub use problem::equations::{Equations, Scalar, WIND};
pub use problem::fields::Fields;
pub use problem::request::{ExactSolution, ProbeRequest, Request, ScalarRequest};
pub use problem::scales::Scales;
pub use problem::settings::{Form, PressureGradient, Settings, Stabilisation};
pub use problem::time_scheme::Scheme;
pub use simulation::{Outcome, Saved, Simulation};

/// The compiler's `opt-level` for this crate. At 0 the solver is about a hundred times slower than at 3.
pub const OPT_LEVEL: &str = env!("SOLVER_OPT_LEVEL");
