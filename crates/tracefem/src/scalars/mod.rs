//! Systems of scalar equations on the surface. Nothing here knows any one equation.
//!
//! With each written as R + div_Γ F = f, a step finds the scalars such that, for all v,
//!
//! ```text
//! (R_i + κ F_i·n, v) − (F_i, ∇_Γ v) + (the normal derivatives in the band) = (f_i, v)
//! ```
//!
//! [`system`] sorts the formulas, [`forms`] integrates them, [`stabilisation`] weighs the normal
//! derivatives, and [`newton`] solves.

mod blocks;
mod forms;
mod inverse;
mod means;
mod modes;
mod newton;
mod nonlocal;
mod operator;
mod pointwise;
mod reactions;
mod sizes;
mod stabilisation;
mod symmetry;
mod system;
#[cfg(test)]
mod tests;
mod totals;

pub use modes::Modes;
pub use pointwise::{Known, Pointwise};
pub use sizes::largest_of_each;

use crate::discretisation::Discretisation;
use crate::fem::Space;
use crate::linear::{axpy, dot};
use crate::{Fields, Problem, StepError};
use forms::{Load, Piece};
use inverse::Inverse;
use newton::{Failure, Newton};
use operator::Operator;
use pointwise::Undefined;
use sizes::relative_to;
use stabilisation::Stabilisation;
use std::sync::Arc;
use system::{System, forms_of};

/// The past levels from which a still surface's step may be guessed.
const GUESS_LEVELS: usize = 6;

/// The scalars at one step, node by node.
struct Level {
    space: Arc<Space>,
    state: Vec<f64>,
}

pub struct Scalars {
    system: System,
    /// The values whose means the floating scalars get.
    wanted: Load,
    stabilisation: Stabilisation,
    /// `None` until a step needs it, and on a moving surface between steps.
    operator: Option<Operator>,
    /// The integrals of the source, if they hold for the next step too.
    source: Option<Vec<f64>>,
    /// The scalars' last states, the latest first.
    levels: Vec<Level>,
    rates: Vec<f64>,
    /// Solves with the factor so far.
    pub rounds: usize,
}

fn space_in(problem: &Problem, discretisation: &Discretisation) -> Arc<Space> {
    let space = &discretisation.surface.space;
    match !problem.request.has_flow {
        true => space.clone(),
        false => Arc::new(space.with_layout(problem.scalars_layout())),
    }
}

/// The next of `states`, the latest first, by Newton's backward differences for as long as they fall.
/// Each state has `count` scalars.
fn extrapolated(mut states: Vec<Vec<f64>>, count: usize) -> Vec<f64> {
    let mut guess = states[0].clone();
    let sizes = largest_of_each(&guess, count);
    let mut last = f64::INFINITY;
    while states.len() > 1 {
        for k in 1..states.len() {
            let (later, earlier) = states.split_at_mut(k);
            axpy(&mut later[k - 1], -1.0, &earlier[0]);
        }
        states.pop();
        let difference = relative_to(&sizes, &states[0]);
        let square = dot(&difference, &difference);
        if square >= last {
            break;
        }
        axpy(&mut guess, 1.0, &states[0]);
        last = square;
    }
    guess
}

impl Scalars {
    /// `wind` is the flow's start.
    pub fn new(
        problem: &Problem,
        fields: &mut Fields,
        discretisation: &Discretisation,
        wind: &[f64],
    ) -> Result<Self, StepError> {
        let all = &problem.equations.scalars;
        let space = space_in(problem, discretisation);
        let zero = fields.graph.number(0.0);
        let starts = all
            .iter()
            .map(|scalar| scalar.start.or(scalar.exact).unwrap_or(zero))
            .collect();
        let state = fields.behind(starts, &space.mesh, &space.positions(), 0.0);
        let state = state
            .map_err(|closest_point| StepError::not_finite("start of a scalar", closest_point))?;
        let forms = forms_of(problem, &mut fields.graph);
        let system = System::new(problem, fields, &forms);
        let wanted = |equation: usize| Piece {
            equation,
            part: 0,
            value: all[equation].exact.or(all[equation].start).unwrap_or(zero),
        };
        let wanted = (0..all.len())
            .filter(|&k| system.floats[k])
            .map(wanted)
            .collect();
        let rates = vec![0.0; state.len()];
        let start = Known {
            surface: &discretisation.surface,
            t: 0.0,
            count: all.len(),
            scalars: &state,
            rates: &rates,
            wind,
        };
        Ok(Self {
            stabilisation: Stabilisation::new(problem, fields, &forms, discretisation, &start),
            wanted: Load::new(&mut fields.graph, all.len(), problem.moves(), wanted),
            levels: vec![Level { space, state }],
            operator: None,
            source: None,
            rounds: 0,
            rates,
            system,
        })
    }

    pub fn state(&self) -> &[f64] {
        &self.levels[0].state
    }

    /// What formulas read of the latest step, with `wind` for the velocity.
    pub fn known<'a>(
        &'a self,
        discretisation: &'a Discretisation,
        t: f64,
        wind: &'a [f64],
    ) -> Known<'a> {
        Known {
            surface: &discretisation.surface,
            count: self.system.count,
            scalars: self.state(),
            rates: &self.rates,
            t,
            wind,
        }
    }

    /// The scalars' last states, the latest first.
    pub fn states(&self) -> Vec<Vec<f64>> {
        self.levels
            .iter()
            .map(|level| level.state.clone())
            .collect()
    }

    /// The largest speeds so far, which the stabilisation follows.
    pub fn speeds(&self) -> &[f64] {
        &self.stabilisation.speeds
    }

    /// Goes on from `states`, each with the flow's space of its step, and from the `speeds` up to
    /// there. `None` if they do not fit.
    pub fn resume(
        &mut self,
        problem: &Problem,
        spaces: &[Arc<Space>],
        states: Vec<Vec<f64>>,
        speeds: Vec<f64>,
    ) -> Option<()> {
        if speeds.len() != self.speeds().len() {
            return None;
        }
        self.stabilisation.speeds = speeds;
        let level = |(space, state): (&Arc<Space>, Vec<f64>)| {
            let space = Arc::new(space.with_layout(problem.scalars_layout()));
            (space.unknowns() == state.len()).then_some(Level { space, state })
        };
        self.levels = spaces
            .iter()
            .zip(states)
            .map(level)
            .collect::<Option<_>>()?;
        Some(())
    }

    pub fn solve_bytes(&self) -> usize {
        self.operator
            .as_ref()
            .and_then(|operator| operator.factor.as_ref())
            .map_or(0, Inverse::bytes)
    }

    /// Σ weight × level, as a state of `space`.
    fn combination(&self, space: &Space, weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sum = vec![0.0; space.unknowns()];
        for (weight, level) in weights.zip(&self.levels) {
            space.add_from(&mut sum, weight, &level.space, &level.state);
        }
        sum
    }

    /// The extrapolated past. The second step has none for a scalar that had no start.
    fn guess(&self, problem: &Problem, space: &Space, step: usize) -> Vec<f64> {
        let has_starts = problem
            .equations
            .scalars
            .iter()
            .all(|scalar| scalar.start.or(scalar.exact).is_some());
        if step > 3 && !problem.moves() {
            // The start may lack a scalar, so it is left out.
            let solved = self.levels.iter().take(step - 1);
            let states = solved.map(|level| level.state.clone()).collect();
            return extrapolated(states, self.system.count);
        }
        let ahead = problem.settings.scheme.weights(step).wind;
        let ahead = if ahead.is_empty() || (step == 2 && !has_starts) {
            &[1.0]
        } else {
            ahead
        };
        self.combination(space, ahead.iter().copied())
    }

    /// Takes step number `step`, in that `wind`.
    pub fn advance(
        &mut self,
        problem: &Problem,
        discretisation: &Discretisation,
        step: usize,
        wind: &[f64],
    ) -> Result<(), StepError> {
        let settings = &problem.settings;
        let name = |scalar: usize| &problem.request.scalars[scalar].name;
        let kept = self.operator.take();
        let space = kept.as_ref().map_or_else(
            || space_in(problem, discretisation),
            |operator| operator.space.clone(),
        );
        let weights = settings.scheme.weights(step);
        let past = self.combination(
            &space,
            weights.past.iter().map(|weight| weight / settings.dt),
        );
        let guess = self.guess(problem, &space, step);
        let still = vec![0.0; guess.len()];
        let known = Known {
            surface: &discretisation.surface,
            t: settings.time(step),
            count: self.system.count,
            scalars: &guess,
            rates: &still,
            wind,
        };
        let no_value = |Undefined { number, place }| {
            StepError::not_finite(format!("equation of `{}`", name(number)), place)
        };
        // The matrices would take a coefficient that has no value for zero.
        if kept.is_none()
            && let Some(found) = self.system.linear.undefined(&known)
        {
            return Err(no_value(found));
        }
        let mut operator =
            kept.unwrap_or_else(|| Operator::new(&self.system, space.clone(), &known));
        operator.stabilise(discretisation, self.stabilisation.weights(problem, &known));
        let integrals = |load: &Load| {
            let mut sum = still.clone();
            load.add_to(&known, &mut sum);
            sum
        };
        let source = self
            .source
            .take()
            .unwrap_or_else(|| integrals(&self.system.source));
        let undefined = |load: &Load| load.undefined(&known).map(no_value);
        if !source.iter().sum::<f64>().is_finite()
            && let Some(error) = undefined(&self.system.source)
        {
            return Err(error);
        }
        let lead = weights.lead / settings.dt;
        let mut given = source.clone();
        operator.begin(lead, &past, &mut given);
        let mut newton = Newton {
            system: &self.system,
            operator: &mut operator,
            lead,
            usual_lead: match problem.moves() || settings.steps == 1 {
                true => lead,
                false => settings.scheme.usual_weights().lead / settings.dt,
            },
            past: &past,
            source: &given,
            wanted: &integrals(&self.wanted),
            tolerance: settings.tolerance,
            rounds: 0,
            known,
        };
        let state = newton
            .solve(guess.clone())
            .map_err(|failure| match failure {
                Failure::Linear(error) => error.into(),
                Failure::Unsettled(scalar) => undefined(&self.system.nonlinear)
                    .filter(|_| step == 1)
                    .unwrap_or(StepError::Newton {
                        scalar: name(scalar).clone(),
                        advice: if problem.request.steady {
                            "give it a `start` that is nearer to a solution"
                        } else {
                            "shorten `dt`"
                        },
                    }),
            })?;
        self.rates = newton.rates(&state);
        self.rounds += newton.rounds;
        self.levels.insert(0, Level { space, state });
        let kept = if problem.moves() {
            settings.scheme.order()
        } else {
            GUESS_LEVELS
        };
        self.levels.truncate(kept);
        if !problem.moves() {
            self.operator = Some(operator);
            self.source = Some(source).filter(|_| !self.system.does_source_change);
        }
        Ok(())
    }
}
