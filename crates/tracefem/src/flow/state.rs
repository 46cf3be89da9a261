//! The flow as one of a run's equations: its past states, and how it takes a step.

use super::coupling::{Action, Coupling};
use super::energy_audit::EnergyAudit;
use super::energy_bound::EnergyBound;
use super::lagged_preconditioner::LaggedPreconditioner;
use super::stepper::{Solved, Stepper, Task, combination};
use crate::discretisation::{Discretisation, TimeLevel};
use crate::fem::Space;
use crate::linear::{Factor, Precision};
use crate::scalars::Known;
use crate::{ExactSolution, Fields, Form, Problem, StepError};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tracelab_base::packed::PackedFloats;
use tracelab_base::value::rounded;

pub struct Flow {
    /// The states of the last steps, the latest first.
    pub levels: Vec<TimeLevel>,
    /// On a moving surface it is `None`, unless the last step had a factorisation to itself.
    pub stepper: Option<Stepper>,
    /// GMRES's iterations so far.
    pub iterations: usize,
    lagged_preconditioner: LaggedPreconditioner,
    /// The precision of the last step's factorisation.
    precision: Option<Precision>,
    /// `None` unless `force` or `viscosity` is a formula of the computed fields.
    coupling: Option<Coupling>,
    energy_bound: EnergyBound,
    energy_audit: EnergyAudit,
}

/// What a later run needs of the flow to go on from a step.
#[derive(Serialize, Deserialize)]
pub struct SavedFlow {
    /// The flow's last states, the latest first.
    states: Vec<PackedFloats>,
    iterations: usize,
    energy_bound: EnergyBound,
    energy_audit: EnergyAudit,
}

/// A warning if the first step has taken most of the energy.
fn first_loss(problem: &Problem, start: &TimeLevel, next: &TimeLevel) -> Option<String> {
    const MOST: f64 = 0.5;
    let lost = 1.0 - next.energy / start.energy;
    let is_given = problem.request.truth == ExactSolution::Unknown && !problem.request.steady;
    (is_given && lost > MOST).then(|| {
        format!(
            "the first step takes {:.0} % of the energy; the start may be far from \
        free of divergence, which a `stream_function` never is, or `dt` too long",
            100.0 * lost
        )
    })
}

/// A warning if the flow at its start, or the surface, crosses several cells in a step.
fn long_step(problem: &Problem, speeds: impl Iterator<Item = f64>) -> Option<String> {
    const SEVERAL: f64 = 3.0;
    let dt = problem.settings.dt;
    let cells = speeds.fold(0.0, f64::max) * dt / problem.grid.h();
    (cells > SEVERAL).then(|| {
        format!(
            "the fluid crosses {} cells in a step, which costs accuracy; \
        with dt = {} it would cross one",
            rounded(cells, 2),
            rounded(dt / cells, 2)
        )
    })
}

/// The flow at t = 0, with a warning if the time step is long for its speed.
pub fn initial_flow(
    problem: &Problem,
    fields: &mut Fields,
    discretisation: &Discretisation,
    warnings: &mut Vec<String>,
) -> Result<TimeLevel, StepError> {
    let space = discretisation.space();
    if problem.request.steady {
        return Ok(discretisation.time_level(vec![0.0; space.unknowns()]));
    }
    let velocities = fields.velocity_at(&space.mesh, &space.positions(), 0.0);
    let velocities =
        velocities.map_err(|place| StepError::not_finite("initial velocity", place))?;
    let has_inertia = f64::from(problem.settings.form != Form::None);
    let fluid_speeds = velocities.iter().map(|u| has_inertia * u.norm());
    let facets = (0..space.mesh.facets.len()).filter(|_| problem.moves());
    let points = facets.flat_map(|facet| discretisation.surface.points(facet));
    let surface_speeds = points.map(|point| point.motion.speed.abs());
    warnings.extend(long_step(problem, fluid_speeds.chain(surface_speeds)));
    Ok(discretisation.time_level(space.state(velocities.into_iter().map(Into::into))))
}

impl Flow {
    /// On a still surface the matrix is factorised here, once for all steps.
    pub fn new(
        problem: &Problem,
        discretisation: &Discretisation,
        start: TimeLevel,
        coupling: Option<Coupling>,
    ) -> Result<Self, StepError> {
        let stepper = (!problem.moves()).then(|| Stepper::new(discretisation, 1, None));
        Ok(Self {
            stepper: stepper.transpose()?,
            iterations: 0,
            lagged_preconditioner: LaggedPreconditioner::new(),
            precision: None,
            coupling,
            energy_bound: EnergyBound::new(&start),
            energy_audit: EnergyAudit::new(&start),
            levels: vec![start],
        })
    }

    pub fn state(&self) -> &[f64] {
        &self.levels[0].state
    }

    pub fn save(&self) -> SavedFlow {
        let states = self
            .levels
            .iter()
            .map(|level| PackedFloats(level.state.clone()));
        SavedFlow {
            states: states.collect(),
            iterations: self.iterations,
            energy_bound: self.energy_bound.clone(),
            energy_audit: self.energy_audit.clone(),
        }
    }

    /// Takes over the `saved` states, which lie in `spaces`, the latest first. `None` if they do not fit.
    pub fn resume(
        &mut self,
        discretisation: &Discretisation,
        spaces: &[Arc<Space>],
        saved: SavedFlow,
    ) -> Option<()> {
        let level = |(space, PackedFloats(state)): (&Arc<Space>, PackedFloats)| {
            if state.len() != space.unknowns() {
                None
            } else if Arc::ptr_eq(space, &spaces[0]) {
                Some(discretisation.time_level(state))
            } else {
                // Only a still surface reads more than the states of earlier levels.
                Some(TimeLevel {
                    space: space.clone(),
                    state,
                    weighted: Vec::new(),
                    energy: 0.0,
                })
            }
        };
        self.levels = spaces
            .iter()
            .zip(saved.states)
            .map(level)
            .collect::<Option<_>>()?;
        self.iterations = saved.iterations;
        self.energy_bound = saved.energy_bound;
        self.energy_audit = saved.energy_audit;
        Some(())
    }

    /// The bytes that one solve with the preconditioner reads from memory.
    pub fn solve_bytes(&self) -> usize {
        let factor = self
            .stepper
            .as_ref()
            .and_then(|stepper| stepper.solver.factor().ok());
        factor.map_or(self.lagged_preconditioner.solve_bytes(), Factor::bytes)
    }

    /// The velocity that is extrapolated to `step`. It carries the scalars, and linearises the inertia.
    pub fn wind(&self, discretisation: &Discretisation, step: usize) -> Vec<f64> {
        let weights = discretisation.settings.scheme.weights(step).wind;
        combination(&discretisation.surface.space, weights, &self.levels)
    }

    /// Takes step number `step`, with the new scalars and the wind that `known` holds. It may give a warning.
    pub fn advance(
        &mut self,
        problem: &Problem,
        discretisation: &Discretisation,
        step: usize,
        known: Known,
    ) -> Result<Option<String>, StepError> {
        let action = match &self.coupling {
            Some(coupling) => coupling.action(&known, discretisation.settings.nu)?,
            None => Action::default(),
        };
        let solved = self.solve(problem, discretisation, step, known.wind, &action)?;
        self.iterations += solved.iterations;

        let with_new_flow = Known {
            wind: &solved.level.state,
            ..known
        };
        let power = self
            .coupling
            .as_ref()
            .map(|coupling| coupling.power(&action, &with_new_flow));
        self.energy_audit.book(
            problem,
            discretisation,
            step,
            &solved,
            power.unwrap_or_default(),
        )?;
        // A surface that moves does work on its fluid, which the data do not bound.
        if !problem.request.steady && !problem.moves() {
            self.energy_bound
                .hold(problem, discretisation, step, &solved)?;
        }
        let warning = match step {
            1 => first_loss(problem, &self.levels[0], &solved.level),
            _ => None,
        };
        self.levels.insert(0, solved.level);
        self.levels.truncate(1 + problem.settings.scheme.order());
        Ok(warning)
    }

    /// Solves one step's system. On a moving surface the factorisation of a nearby step is tried first.
    fn solve(
        &mut self,
        problem: &Problem,
        discretisation: &Discretisation,
        step: usize,
        wind: &[f64],
        action: &Action,
    ) -> Result<Solved, StepError> {
        let task = Task {
            discretisation,
            step,
            levels: &self.levels,
            wind,
            action,
        };
        if problem.moves()
            && let Some(solved) = self.lagged_preconditioner.solve(problem, &task)?
        {
            return Ok(solved);
        }
        let stepper = match &mut self.stepper {
            Some(stepper) => stepper,
            empty => empty.insert(Stepper::new(discretisation, step, self.precision)?),
        };
        let solved = stepper.solve(&task)?;
        self.precision = Some(stepper.solver.factor()?.precision);
        Ok(solved)
    }

    /// What the user should know of the flow's energy, at the end of a run.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.energy_bound
            .warning()
            .into_iter()
            .chain(self.energy_audit.warning())
    }
}
