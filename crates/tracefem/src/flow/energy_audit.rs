//! Counts the energy that the scheme itself gives a flow, or takes from it.
//!
//! `force` is taken with the velocity of the steps before. If the step is too long for it, that lag
//! does work which the force never would, as Coriolis's never does. And with P1 the stabilisation of
//! the pressure drains a flow whose pressure the mesh does not resolve. Neither shows in a residual.

use super::coupling::Power;
use super::stepper::Solved;
use crate::discretisation::{Discretisation, TimeLevel};
use crate::fem::{Element, PRESSURE};
use crate::{Forcing, Problem, StepError};
use serde::{Deserialize, Serialize};

/// The share of the flow's energy that the lag may add in a whole run, and at any step before its end.
/// A fluid that starts at rest has so little energy at first that a harmless lag is a large share.
const LAG_IN_ALL: f64 = 0.02;
const LAG_ON_THE_WAY: f64 = 0.5;
/// The share of the energy above which the stabilisation's drain earns a warning.
const NOTABLE_DRAIN: f64 = 0.1;

#[derive(Clone, Serialize, Deserialize)]
pub struct EnergyAudit {
    /// The largest energy so far.
    peak: f64,
    /// The energy at the start, and the work of all forces.
    supplied: f64,
    /// The work of `force`, whichever its sign.
    exchanged: f64,
    added_by_lag: f64,
    /// What the stabilisation of the pressure has taken, and that as a share of all energy so far.
    drained: f64,
    drained_share: f64,
}

/// ρ_p times the square of the pressure's stabilised derivatives.
fn drain(discretisation: &Discretisation, state: &[f64]) -> f64 {
    let space = discretisation.space();
    let mut sum = 0.0;
    for cell in 0..space.mesh.cells.len() {
        let pressure: [f64; 4] = space.gather_one(state, cell, PRESSURE);
        discretisation.pressure_stabilisation(cell, |weight, rates| {
            let slope: f64 = rates.iter().zip(pressure).map(|(rate, p)| rate * p).sum();
            sum += weight * slope * slope;
        });
    }
    sum
}

impl EnergyAudit {
    pub fn new(start: &TimeLevel) -> Self {
        Self {
            peak: start.energy,
            supplied: start.energy,
            exchanged: 0.0,
            added_by_lag: 0.0,
            drained: 0.0,
            drained_share: 0.0,
        }
    }

    /// Books step number `step`, and fails the run if the lag has added too much.
    pub fn book(
        &mut self,
        problem: &Problem,
        discretisation: &Discretisation,
        step: usize,
        solved: &Solved,
        power: Power,
    ) -> Result<(), StepError> {
        // A manufactured flow has its errors measured, which say more.
        if matches!(problem.forcing, Forcing::Manufactured) {
            return Ok(());
        }
        let settings = &problem.settings;
        // A steady flow stores no energy: all that is supplied is lost.
        let energy = match problem.request.steady {
            true => 0.0,
            false => solved.level.energy,
        };
        self.peak = self.peak.max(energy);
        self.supplied += settings.dt * solved.work.max(0.0);
        if settings.element == Element::P1 {
            self.drained += settings.dt * drain(discretisation, &solved.level.state);
            // The work of a moving surface is not known, but it is at least what the flow has had.
            self.drained_share = self.drained / self.supplied.max(self.drained + energy);
        }

        self.exchanged += settings.dt * power.exact.abs();
        self.added_by_lag += settings.dt * power.of_lag;
        let share = self.added_by_lag / (self.peak + self.exchanged);
        let is_last = step == settings.steps;
        // The first step has no past to extrapolate, so its lag says nothing of the others'.
        if step > 1 && share > if is_last { LAG_IN_ALL } else { LAG_ON_THE_WAY } {
            let also = self.warning().map(|warning| format!("; also, {warning}"));
            let also = also.unwrap_or_default();
            return Err(StepError::LaggedForce { share, also });
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        (self.drained_share > NOTABLE_DRAIN).then(|| {
            format!(
                "the flow is not resolved: the stabilisation of the pressure takes {:.0} % of its \
                 energy; take P2 with element = \"p2\", or raise `level`",
                100.0 * self.drained_share
            )
        })
    }
}
