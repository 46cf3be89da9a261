//! How `force` and `viscosity` act on the flow.
//!
//! The matrix of a step has one viscosity, ν. What the formula has beyond that, δ, is applied point
//! by point: (δ E u, E v) on the left, and on a moving surface −(δ w W, E v) on the right.

use crate::discretisation::Discretisation;
use crate::discretisation::applied::{Applied, Given};
use crate::fem::{LocalMatrix, Shapes, Strip, Sums, scaled};
use crate::linear::dot;
use crate::scalars::{Known, Pointwise};
use crate::{Fields, Problem, StepError, WIND};
use pulp::Simd;
use tracelab_base::simd::three;
use tracelab_formula::Var;

pub struct Coupling {
    /// The force, and then the viscosity.
    formulas: Pointwise,
    has_viscosity: bool,
    /// The force and then the velocity, if the force follows that.
    with_velocity: Option<Pointwise>,
}

/// The two at each quadrature point of one step.
#[derive(Default)]
pub struct Action {
    force: [Vec<f64>; 3],
    /// δ; empty if there is none.
    pub excess: Vec<f64>,
}

/// The work of `force` in a unit of time, at one step.
#[derive(Clone, Copy, Default)]
pub struct Power {
    /// The force's power, with the step's own velocity in its formula.
    pub exact: f64,
    /// What the lagged velocity has added to that.
    pub of_lag: f64,
}

impl Coupling {
    pub fn new(problem: &Problem, fields: &mut Fields) -> Self {
        let equations = &problem.equations;
        let zero = fields.graph.number(0.0);
        let [x, y, z] = equations.force.unwrap_or([zero; 3]);
        let outputs = [x, y, z, equations.viscosity.unwrap_or(zero)];
        let graph = &mut fields.graph;
        let follows_velocity = graph
            .givens_throughout(&[x, y, z])
            .iter()
            .any(|&k| k < WIND);
        let [u, v, w] = [0, 1, 2].map(|axis| graph.var(Var::Given(axis)));
        let mut compiled = |outputs: &[_]| {
            Pointwise::new(graph, equations.scalars.len(), problem.moves(), outputs)
        };
        Self {
            formulas: compiled(&outputs),
            with_velocity: follows_velocity.then(|| compiled(&[x, y, z, u, v, w])),
            has_viscosity: equations.viscosity.is_some(),
        }
    }

    /// The work on the velocity of `solved`, which a step has found under the `lagged` action.
    pub fn power(&self, lagged: &Action, solved: &Known) -> Power {
        let mut power = Power::default();
        let Some(formulas) = &self.with_velocity else {
            return power;
        };
        formulas.sample(solved, &mut |facets, outputs| {
            let points = solved.surface.point_numbers(facets.clone());
            let weights = solved.surface.weights(facets);
            let (forces, velocities) = outputs.split_at(3);
            for axis in 0..3 {
                let lagged = &lagged.force[axis][points.clone()];
                for (k, weight) in weights.iter().enumerate() {
                    let force = forces[axis][k];
                    power.exact += weight * force * velocities[axis][k];
                    power.of_lag += weight * (lagged[k] - force) * velocities[axis][k];
                }
            }
        });
        power
    }

    /// The mean of the viscosity, if it is a formula with one that a matrix can have.
    pub fn mean_viscosity(&self, known: &Known) -> Option<f64> {
        let weights = known.surface.weights(known.surface.all_facets());
        let viscosities = self.formulas.values(known).pop()?;
        let mean = dot(&weights, &viscosities) / weights.iter().sum::<f64>();
        (self.has_viscosity && mean.is_finite() && mean >= 0.0).then_some(mean)
    }

    pub fn action(&self, known: &Known, nu: f64) -> Result<Action, StepError> {
        let values = self.formulas.values(known).try_into();
        let [x, y, z, mut excess]: [Vec<f64>; 4] = values.expect("there are four formulas");
        let place = |values: &[f64], is_bad: fn(f64) -> bool| {
            let bad = values.iter().position(|&value| is_bad(value))?;
            Some(known.surface.quadrature.closest_points[bad])
        };
        for (what, values) in [
            ("viscosity", &excess),
            ("force", &x),
            ("force", &y),
            ("force", &z),
        ] {
            if let Some(place) = place(values, |value| !value.is_finite()) {
                return Err(StepError::not_finite(what, place));
            }
        }
        if let Some(place) = place(&excess, |value| value < 0.0) {
            return Err(StepError::NegativeViscosity(place));
        }
        match self.has_viscosity {
            true => excess.iter_mut().for_each(|value| *value -= nu),
            false => excess.clear(),
        }
        Ok(Action {
            force: [x, y, z],
            excess,
        })
    }
}

impl Applied for Action {
    #[inline(always)]
    fn add<S: Simd, const N: usize>(&self, strip: &Strip<S>, _: &Given<N>, sums: &mut Sums<S, N>) {
        let force = strip.in_space(strip.along(three!(a => strip.of(&self.force[a], 0))));
        let friction = -strip.of(&self.excess, 0) * strip.speed();
        strip.add_stress(
            sums,
            force,
            scaled(friction, strip.shape(), strip.splat(0.0)),
        );
    }
}

impl Action {
    /// Adds its part of the `right` side, and returns whether it has one.
    pub fn add_load(&self, discretisation: &Discretisation, right: &mut [f64]) -> bool {
        let has_load = !self.force[0].is_empty();
        if has_load {
            discretisation.surface.apply(self, right, &[], &[]);
        }
        has_load
    }
}

/// (δ E u, E v)
pub struct Friction<'a> {
    pub excess: &'a [f64],
}

impl Applied for Friction<'_> {
    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        given: &Given<N>,
        sums: &mut Sums<S, N>,
    ) {
        let zero = strip.splat(0.0);
        let viscosity = strip.splat(0.5) * strip.of(self.excess, 0);
        let strain = strip.velocity(&given.state).double_strain();
        strip.add_stress(sums, [zero; 3], scaled(viscosity, strain, zero));
    }
}

/// Adds the friction (δ E u, E v) at one point to a cell's matrix.
pub fn friction_form<const N: usize>(local: &mut LocalMatrix<N>, shapes: &Shapes<N>, weight: f64) {
    for tensor in [
        [[1.0, 0.0], [0.0, 1.0]],
        [[1.0, 0.0], [0.0, -1.0]],
        [[0.0, 1.0], [1.0, 0.0]],
    ] {
        let part = shapes.gradient(tensor);
        local.add(weight / 2.0, &part, &part);
    }
}
