//! One step in time: its right side, its linear system, and the solver that is kept between steps.

use super::coupling::{Action, Friction, friction_form};
use super::inertia::Inertia;
use super::load::{Load, sink};
use super::moving_load::{RightSide, right_side};
use super::scheme::{inertia_form, sliding_form};
use crate::discretisation::{Discretisation, TimeLevel};
use crate::fem::{Shapes, Space, with_nodes};
use crate::linear::{
    Factor, LinearError, Matrix, Precision, System, WarmSolver, axpy, combined, dot, solve_once,
};
use crate::{Form, StepError};
use std::sync::Arc;
use tracelab_base::parallel;

/// The steps from which a factor in sixteen bits is tried. They save far more than a failed trial costs.
const MANY_STEPS: usize = 100;
/// What it may leave of a uniform force, the hardest that it meets. The inertia, which it lacks, does
/// more harm than that.
const SHORT_IS_ENOUGH: f64 = 5e-2;

/// The linear system of one step, in the flow's own [`crate::Scales`].
pub struct Step<'a> {
    pub discretisation: &'a Discretisation,
    pub stokes: &'a Matrix,
    pub inertia: &'a Inertia,
    /// What this step's lead has beyond that in `stokes`: the first step of BDF2 borrows the
    /// matrix and the factor of the others, at the price of a few iterations.
    pub extra_lead: f64,
    pub wind: &'a [f64],
    /// −g at each point for the skew form, or nothing.
    pub sink: &'a [f64],
    /// What the viscosity has at each point beyond that in `stokes`, or nothing.
    pub excess: &'a [f64],
}

impl Step<'_> {
    /// Adds what `stokes` lacks.
    fn complete<const N: usize>(&self, sides: &mut [Matrix; 2]) {
        let Discretisation {
            surface, settings, ..
        } = self.discretisation;
        surface.space.assemble::<N>(sides, &|local, cell, facets| {
            if facets.is_empty() {
                return;
            }
            let wind = surface.space.gather::<N>(self.wind, cell);
            let numbers = surface.point_numbers(facets.clone());
            for (mut point, k) in facets.flat_map(|facet| surface.points(facet)).zip(numbers) {
                point.weight *= settings.scales.of_momentum();
                let shapes = Shapes::<N>::at(&point);
                let minus_g = self.sink.get(k).copied().unwrap_or(0.0);
                inertia_form(
                    local,
                    &point,
                    settings.form,
                    &shapes.evaluate(&wind).u,
                    minus_g,
                );
                local.add_componentwise(point.weight * self.extra_lead, &shapes.values);
                if let Some(excess) = self.excess.get(k) {
                    friction_form(local, &shapes, point.weight * excess);
                }
                if self.discretisation.moves() {
                    sliding_form(local, &point);
                }
            }
        });
    }
}

impl System for Step<'_> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let lacking = || {
            let mut y = vec![0.0; x.len()];
            self.inertia.add_to(&mut y, self.wind, x, self.sink);
            if !self.excess.is_empty() {
                let friction = Friction {
                    excess: self.excess,
                };
                self.discretisation.surface.apply(&friction, &mut y, x, &[]);
            }
            if self.extra_lead != 0.0 {
                axpy(&mut y, self.extra_lead, &self.discretisation.weigh(x));
            }
            y
        };
        let (lacking, mut y) = parallel::join(lacking, || self.stokes.times(x));
        let scales = self.discretisation.settings.scales;
        axpy(&mut y, scales.of_momentum(), &lacking);
        y
    }

    fn assemble(&self) -> [Matrix; 2] {
        let mut sides = [self.stokes.clone(), self.stokes.clone()];
        with_nodes!(self.discretisation.settings.element, N => self.complete::<N>(&mut sides));
        sides
    }
}

/// Σ weight × level, as a state of `space`. Each level covers the cells that are cut now.
pub fn combination(space: &Arc<Space>, weights: &[f64], levels: &[TimeLevel]) -> Vec<f64> {
    debug_assert!(levels.len() >= weights.len());
    let (here, elsewhere): (Vec<_>, Vec<_>) = weights
        .iter()
        .zip(levels)
        .partition(|(_, level)| Arc::ptr_eq(&level.space, space));
    let terms = Vec::from_iter(
        here.into_iter()
            .map(|(&weight, level)| (weight, &level.state[..])),
    );
    let mut sum = combined(space.unknowns(), &terms);
    for (&weight, level) in elsewhere {
        space.add_from(&mut sum, weight, &level.space, &level.state);
    }
    sum
}

/// Where single precision served the step `before`, it gets no trial solve. Should it be poor after
/// all, GMRES falls short and gets a better factor.
fn factor_of(
    stokes: &Matrix,
    discretisation: &Discretisation,
    before: Option<Precision>,
) -> Result<Factor, LinearError> {
    let plan = discretisation.plan();
    if before == Some(Precision::Single)
        && let Some(factor) = Factor::single(plan, &[stokes])
    {
        return Ok(factor);
    }
    let least = match before {
        Some(_) => Precision::Rounded,
        None => Precision::Single,
    };
    let uniform_force = discretisation.weigh(&vec![1.0; discretisation.space().unknowns()]);
    let apply = |x: &[f64]| stokes.times(x);
    let settings = &discretisation.settings;

    let serves_long = !discretisation.moves() && settings.steps >= MANY_STEPS;
    if serves_long
        && settings.form != Form::None
        && let Some(factor) = Factor::short(plan, &[stokes])
        && factor.leaves_at_most(SHORT_IS_ENOUGH, &apply, &uniform_force)
    {
        return Ok(factor);
    }
    Factor::new(least, plan, &[stokes], &apply, &uniform_force)
}

/// The product of a load with a state, in the velocity's unknowns alone.
fn work_of(load: &[f64], state: &[f64], space: &Space) -> f64 {
    let of_pressure = space.pressures().map(|place| load[place] * state[place]);
    dot(load, state) - of_pressure.sum::<f64>()
}

/// What a step has found, and what it was made of.
pub struct Solved {
    pub level: TimeLevel,
    pub iterations: usize,
    /// (f, u), and the part of g in the grad-div term.
    pub work: f64,
}

/// What one step starts from.
pub struct Task<'a> {
    pub discretisation: &'a Discretisation,
    pub step: usize,
    /// The flow's states of the steps before, the latest first.
    pub levels: &'a [TimeLevel],
    pub wind: &'a [f64],
    pub action: &'a Action,
}

impl Task<'_> {
    /// The factor of the new level in the time derivative.
    pub fn lead(&self) -> f64 {
        let settings = &self.discretisation.settings;
        settings.scheme.weights(self.step).lead / settings.dt
    }

    /// The weights of the past levels in the time derivative.
    fn past_weights(&self) -> Vec<f64> {
        let settings = &self.discretisation.settings;
        let past = settings.scheme.weights(self.step).past.iter();
        past.map(|weight| weight / settings.dt).collect()
    }

    pub fn moving_right_side(&self) -> Result<RightSide, StepError> {
        let discretisation = self.discretisation;
        let past = combination(
            &discretisation.surface.space,
            &self.past_weights(),
            self.levels,
        );
        let mut right = right_side(
            discretisation,
            discretisation.settings.time(self.step),
            &past,
        )?;
        self.action.add_load(discretisation, &mut right.vector);
        Ok(right)
    }
}

/// The solver of the steps on one discretisation.
pub struct Stepper {
    pub stokes: Matrix,
    /// The factor of (u, v) that `stokes` has from the time derivative.
    lead: f64,
    inertia: Inertia,
    load: Load,
    pub solver: WarmSolver,
}

impl Stepper {
    /// For the steps from number `first` on: all if the surface is still, and else that one.
    /// `before` is the precision of the factor of the step before, if there was one.
    pub fn new(
        discretisation: &Discretisation,
        first: usize,
        before: Option<Precision>,
    ) -> Result<Self, LinearError> {
        let settings = &discretisation.settings;
        let weights = match discretisation.moves() {
            true => settings.scheme.weights(first),
            false => settings.scheme.usual_weights(),
        };
        let lead = weights.lead / settings.dt;
        let stokes = discretisation.stokes_matrix_to_factor(lead);
        let factor = factor_of(&stokes, discretisation, before)?;
        Ok(Self {
            stokes,
            lead,
            inertia: Inertia::new(discretisation),
            load: Load::new(),
            solver: WarmSolver::new(factor, settings.tolerance),
        })
    }

    /// Solves with the symmetric terms alone.
    pub fn invert(
        &self,
        discretisation: &Discretisation,
        right: Vec<f64>,
        tolerance: f64,
    ) -> Result<Vec<f64>, LinearError> {
        let factor = self.solver.factor()?;
        let (scales, space) = (discretisation.settings.scales, discretisation.space());
        let unknowns = solve_once(
            &|x| self.stokes.times(x),
            &|r| factor.solve(r),
            &scales.scaled_right_side(space, right),
            tolerance,
        )?;
        Ok(scales.state(space, unknowns))
    }

    pub fn solve(&mut self, task: &Task) -> Result<Solved, StepError> {
        let Task {
            discretisation,
            step,
            wind,
            action,
            ..
        } = *task;
        let mut force = None;
        let right = if discretisation.moves() {
            task.moving_right_side()?
        } else {
            // On a still surface the data and the past levels have been integrated before.
            let mut load = self.load.at(discretisation, step)?;
            let is_acted_on = action.add_load(discretisation, &mut load);
            let mut terms = vec![(1.0, &load[..])];
            for (weight, level) in task.past_weights().iter().zip(task.levels) {
                terms.push((-weight, &level.weighted));
            }
            let vector = combined(load.len(), &terms);
            let is_forced = is_acted_on || !discretisation.sources.forcing.is_zero();
            force = is_forced.then_some(load);
            RightSide {
                vector,
                sink: sink(discretisation, discretisation.settings.time(step)),
            }
        };
        let system = Step {
            discretisation,
            stokes: &self.stokes,
            inertia: &self.inertia,
            extra_lead: task.lead() - self.lead,
            wind,
            excess: &action.excess,
            sink: &right.sink,
        };
        let (scales, space) = (discretisation.settings.scales, discretisation.space());
        let vector = scales.scaled_right_side(space, right.vector);
        let solution = if discretisation.moves() {
            let guess = scales.scaled_state(space, wind.to_vec());
            self.solver.solve_from(guess, &system, &vector)?
        } else {
            self.solver.solve(&system, &vector)?
        };
        let state = scales.state(space, solution.x);
        let work = force.map_or(0.0, |force| work_of(&force, &state, space));
        Ok(Solved {
            level: discretisation.time_level(state),
            iterations: solution.iterations,
            work,
        })
    }
}
