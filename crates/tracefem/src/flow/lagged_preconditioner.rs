//! One factor for several steps of a moving surface.
//!
//! It is that of the middle step, on a band that holds all of theirs. GMRES takes up the difference,
//! so such a step needs no matrix and no order of elimination. Whether that pays goes by counts,
//! and not by a clock, so that every repeat gives the same result.

use super::stabiliser::Stabiliser;
use super::stepper::{Solved, Task};
use super::unassembled::Unassembled;
use crate::discretisation::Discretisation;
use crate::fem::{Layout, Space};
use crate::linear::{Factor, correct_once};
use crate::{Problem, StepError};
use std::ops::RangeInclusive;
use std::sync::Arc;
use tracelab_base::parallel;

/// The cells that the surface may cross under one factor, at first. A step then takes about 12
/// iterations, and at twice that reach about 20.
const REACH: f64 = 0.5;
/// The iterations that cost as much as a step with its own matrix and factor.
const PRICE: usize = 30;
/// The steps that share a factor, at least and at most.
const FEWEST_STEPS: usize = 3;
const MOST_STEPS: usize = 24;
/// The most cells of their band, over those of the first step's own.
pub const MOST_WIDENING: f64 = 1.2;

/// The steps in each of the equal stretches into which the steps that are `left` go.
fn stretch(left: usize, reach: f64, cells_a_step: f64) -> usize {
    let most = 1 + (reach / cells_a_step).min(MOST_STEPS as f64 - 1.0) as usize;
    left.div_ceil(left.div_ceil(most))
}

/// Whether each of a run's `steps` is expected to share its factor with others.
pub fn all_steps_share(steps: usize, cells_a_step: f64) -> bool {
    let mut left = steps;
    while left > 0 && stretch(left, REACH, cells_a_step) >= FEWEST_STEPS {
        left -= stretch(left, REACH, cells_a_step);
    }
    left == 0
}

struct LaggedFactor {
    steps: RangeInclusive<usize>,
    space: Arc<Space>,
    factor: Factor,
}

pub struct LaggedPreconditioner {
    shared: Option<LaggedFactor>,
    /// It is halved when a factor does not pay, and is zero once none does.
    reach: f64,
    /// Whether factors are kept in sixteen bits. That ends once one does not pay.
    is_short: bool,
}

impl LaggedFactor {
    /// `None` where anything fails. Each step then finds out for itself.
    fn new(
        problem: &Problem,
        now: &Discretisation,
        steps: RangeInclusive<usize>,
        is_short: bool,
    ) -> Option<Self> {
        let settings = now.settings;
        let middle = steps.start().midpoint(*steps.end());
        let mut times = vec![settings.time(middle)];
        times.extend((*steps.start()..*steps.end()).map(|step| settings.time(step)));
        times.extend(problem.band_times(*steps.end()));
        let present_mesh = &now.space().mesh;
        let mesh = present_mesh.moved_to(&times).ok()??;
        if mesh.band_size() as f64 > MOST_WIDENING * present_mesh.band_size() as f64 {
            return None;
        }
        let space = Space::new(mesh, settings.element, Layout::of_wide_flow());
        let wide = Discretisation::new(space, settings, now.sources.clone()).ok()?;
        let lead = settings.scheme.weights(middle).lead / settings.dt;
        let stokes = wide.stokes_matrix_to_factor(lead);
        let plan = wide.plan().clone();
        let space = wide.surface.space.clone();
        drop(wide);
        Some(Self {
            factor: match is_short {
                true => Factor::short(&plan, &[&stokes])?,
                false => Factor::single(&plan, &[&stokes])?,
            },
            space,
            steps,
        })
    }

    /// Solves with the factor for a `residual` whose unknowns lie at `places` here.
    fn precondition(&self, places: &[u32], residual: &[f64]) -> Vec<f64> {
        let mut wide = vec![0.0; self.space.unknowns()];
        for (&place, &value) in places.iter().zip(residual) {
            wide[place as usize] = value;
        }
        let solved = self.factor.solve_any_size(&wide);
        places.iter().map(|&place| solved[place as usize]).collect()
    }
}

/// The extrapolated past. Where that lacks an unknown, a zero would cost five iterations.
fn guess(task: &Task, stabiliser: &Stabiliser) -> Vec<f64> {
    let space = task.discretisation.space();
    let scheme = task.discretisation.settings.scheme;
    let mut guess = task.wind.to_vec();
    let mut new = vec![false; guess.len()];
    for level in task.levels.iter().take(scheme.order()) {
        for (is_new, place) in new.iter_mut().zip(space.places_in(&level.space)) {
            *is_new |= place.is_none();
        }
    }
    let latest = &task.levels[0];
    for (k, place) in space.places_in(&latest.space).into_iter().enumerate() {
        if new[k] {
            guess[k] = place.map_or(0.0, |place| latest.state[place as usize]);
        }
    }
    stabiliser.extend(&mut guess, &new);
    guess
}

impl LaggedPreconditioner {
    pub fn new() -> Self {
        Self {
            shared: None,
            reach: REACH,
            is_short: true,
        }
    }

    /// The bytes that one solve reads.
    pub fn solve_bytes(&self) -> usize {
        self.shared
            .as_ref()
            .map_or(0, |lagged_factor| lagged_factor.factor.bytes())
    }

    /// Makes a factor for the steps from that of `task` on, if they are enough to share one.
    fn renew(&mut self, problem: &Problem, task: &Task) {
        let now = task.discretisation;
        let settings = &now.settings;
        let cells_a_step = now.surface.quadrature.top_speed() * settings.dt / problem.grid.h();
        let mut count = stretch(settings.steps + 1 - task.step, self.reach, cells_a_step);
        // A surface that gathers speed outruns a long stretch.
        while count >= FEWEST_STEPS && self.shared.is_none() {
            self.shared = LaggedFactor::new(
                problem,
                now,
                task.step..=task.step + count - 1,
                self.is_short,
            );
            count /= 2;
        }
    }

    /// Solves a step with the factorisation of a nearby one; `None` if the step needs one of its
    /// own.
    pub fn solve(&mut self, problem: &Problem, task: &Task) -> Result<Option<Solved>, StepError> {
        // The old factor goes first, so that two are never held.
        self.shared
            .take_if(|lagged_factor| !lagged_factor.steps.contains(&task.step));
        if self.shared.is_none() && self.reach > 0.0 {
            self.renew(problem, task);
        }
        let Some(shared) = &self.shared else {
            return Ok(None);
        };
        let now = task.discretisation;
        let start = || {
            let stabiliser = Stabiliser::new(now);
            (guess(task, &stabiliser), stabiliser)
        };
        let ((guess, stabiliser), right) = parallel::join(start, || task.moving_right_side());
        let right = right?;
        let operator = Unassembled::new(task, stabiliser, &right.sink);
        let (scales, space) = (now.settings.scales, now.space());
        let vector = scales.scaled_right_side(space, right.vector);
        let mut unknowns = scales.scaled_state(space, guess);
        let places: Option<Vec<_>> = space.places_in(&shared.space).into_iter().collect();
        let found = places.and_then(|places| {
            let apply = |x: &[f64]| {
                let image = operator.apply(&scales.state(space, x.to_vec()));
                scales.scaled_right_side(space, image)
            };
            let precondition = |residual: &[f64]| shared.precondition(&places, residual);
            let tolerance = now.settings.tolerance;
            correct_once(&apply, &precondition, &vector, &mut unknowns, tolerance)
        });
        let Some(iterations) = found else {
            self.shared = None;
            if !std::mem::take(&mut self.is_short) {
                self.reach = 0.0;
            }
            return Ok(None);
        };
        if iterations > PRICE {
            self.shared = None;
            self.is_short = false;
            self.reach = if self.reach > REACH / 4.0 {
                self.reach / 2.0
            } else {
                0.0
            };
        }
        let mut state = scales.state(space, unknowns);
        // Nothing else holds the pressure's constant, which would drift.
        now.areas.remove_mean_pressure(space, &mut state);
        Ok(Some(Solved {
            level: now.time_level(state),
            iterations,
            work: 0.0,
        }))
    }
}
