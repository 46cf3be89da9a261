//! The penalty TraceFEM scheme: forms, manufactured data, time stepping and measures.
//!
//! It has three storeys. Below are the data: a [`Problem`], and its [`discretisation`]. On those,
//! [`scheme`] writes the weak form; start there. Above it the [`stepper`] solves one step, and a
//! [`Simulation`] shows each step to the [`measures`]. Nothing here touches a file.
//!
//! The [`scalars`] take their step before the flow, and act on it through the [`coupling`].

mod applied;
mod coupling;
mod course;
mod data;
mod discretisation;
mod distance;
mod energy_audit;
mod equations;
mod error;
mod estimate;
mod expansion;
mod fields;
mod growth;
mod inertia;
mod integrands;
mod load;
mod measures;
mod moving_load;
mod natural_scales;
mod problem;
mod request;
mod scalars;
mod scales;
mod scheme;
mod settings;
mod shared;
mod simulation;
mod snapshot;
mod stabiliser;
mod stepper;
mod surface;
#[cfg(test)]
mod tests;
mod time;
mod unassembled;

pub use equations::{Equations, Scalar, WIND};
pub use error::{FlowError, StepError};
pub use fields::Fields;
pub use integrands::INTEGRAND_NAMES;
pub use measures::LOSSES;
pub use natural_scales::Survey;
pub use problem::{Forcing, Probe, Problem, Sought};
pub use request::{ProbeRequest, Request, ScalarRequest, Truth};
pub use scales::Scales;
pub use settings::{Form, PressureGradient, Settings, Stabilisation};
pub use simulation::{Outcome, Saved, Simulation};
pub use snapshot::{Camera, Snapshot};
pub use time::Scheme;
