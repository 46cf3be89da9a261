//! Fails a run whose energy grows beyond what its data allow.
//!
//! Viscosity and inertia give a flow no energy, so ‖u‖ rises only by the force: at the rate
//! (f, u) / ‖u‖ at most. The discrete inertia is not quite neutral, and where the mesh or the step
//! is too coarse for the flow it can feed a blow-up that every linear solve follows faithfully.

use super::stepper::Solved;
use crate::discretisation::{Discretisation, TimeLevel};
use crate::linear::dot;
use crate::{ExactSolution, Fields, Form, Problem, StepError};
use serde::{Deserialize, Serialize};
use tracelab_base::value::rounded;

/// The energy over what the data allow, at which a run warns and at which it fails.
const WARNS: f64 = 1.1;
const FAILS: f64 = 2.0;
/// Room for the errors of a coarse run, in what a force or an exact solution accounts for.
const MARGIN: f64 = 2.0;

/// A flow that crosses more cells than this in a step needs a shorter step more than a finer mesh.
const FAST: f64 = 0.5;

#[derive(Clone, Serialize, Deserialize)]
struct Excess {
    /// The energy over the allowed one.
    ratio: f64,
    advice: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct EnergyBound {
    start: f64,
    /// The largest ‖u‖ that the data allow so far.
    norm: f64,
    worst: Option<Excess>,
}

/// ‖u‖ for the file's exact velocity, from its values at the nodes.
fn exact_norm(problem: &Problem, discretisation: &Discretisation, t: f64) -> Option<f64> {
    let space = &discretisation.surface.space;
    let velocities = Fields::new(problem)
        .velocity_at(&space.mesh, &space.positions(), t)
        .ok()?;
    let state = space.state(velocities.into_iter().map(Into::into));
    Some(dot(&state, &discretisation.weigh(&state)).sqrt())
}

/// Which parameters to look at, for a flow whose L² norm is `norm`.
fn advice(discretisation: &Discretisation, norm: f64) -> String {
    let settings = &discretisation.settings;
    let speed = norm / discretisation.areas.total().sqrt();
    let cells_a_step = speed * settings.dt / discretisation.surface.space.mesh.h;
    let form = match settings.form {
        Form::Convective => ", or take form = \"skew\", which adds no energy",
        _ => "",
    };
    match cells_a_step > FAST {
        true => format!(
            "the flow crosses {} cells in a step, so lower `dt`{form}",
            rounded(cells_a_step, 2)
        ),
        false => {
            format!("the mesh may be too coarse for this flow, so raise `level` or `nu`{form}")
        }
    }
}

impl EnergyBound {
    pub fn new(start: &TimeLevel) -> Self {
        Self {
            start: start.energy,
            norm: (2.0 * start.energy).sqrt(),
            worst: None,
        }
    }

    /// Holds step number `step` to the allowance.
    pub fn hold(
        &mut self,
        problem: &Problem,
        discretisation: &Discretisation,
        step: usize,
        solved: &Solved,
    ) -> Result<(), StepError> {
        let energy = solved.level.energy;
        let norm = (2.0 * energy).sqrt();
        if norm == 0.0 {
            return Ok(());
        }
        self.norm += MARGIN * discretisation.settings.dt * solved.work.abs() / norm;
        // A source g drives a flow too, and only a problem with an exact solution has one.
        if norm > self.norm && problem.request.truth != ExactSolution::Unknown {
            let exact = exact_norm(problem, discretisation, discretisation.settings.time(step));
            self.norm = self.norm.max(MARGIN * exact.unwrap_or(0.0));
        }
        let excess = (norm / self.norm).powi(2);
        if excess > FAILS {
            let is_forced = !discretisation.sources.forcing.is_zero();
            return Err(StepError::Runaway {
                start: self.start,
                energy,
                is_forced,
                advice: advice(discretisation, self.norm),
            });
        }
        if excess > self.worst.as_ref().map_or(WARNS, |worst| worst.ratio) {
            self.worst = Some(Excess {
                ratio: excess,
                advice: advice(discretisation, self.norm),
            });
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        let Excess { ratio, advice } = self.worst.as_ref()?;
        Some(format!(
            "the energy rose {} % above what the data allow; {advice}",
            rounded(100.0 * (ratio - 1.0), 2)
        ))
    }
}
