//! The user's own integrals over the surface.

use super::curve::Curve;
use super::observer::{Kind, Moment, Observed, Observer};
use crate::fem::{Shapes, in_waves, with_nodes};
use crate::flow::StepError;
use crate::flow::discretisation::Discretisation;
use crate::formula::{BATCH, Evaluator, Expr, Lanes, Tape, Var};
use crate::geometry::Point;

/// What an integrand may use beside x, y, z and t. The pressure has zero mean on each component.
pub const INTEGRAND_NAMES: [&str; 11] = [
    "u_x",
    "u_y",
    "u_z",
    "p",
    "n_x",
    "n_y",
    "n_z",
    "vorticity",
    "divergence",
    "normal_speed",
    "curvature",
];
/// Those before this come from the computed flow, and the others from the level set.
const OF_FLOW: usize = 9;
const PRESSURE: u8 = 3;

pub const KIND: Kind = Kind {
    curves: |request| {
        request
            .integrals
            .iter()
            .map(|name| Curve::with_ends(name, request))
            .collect()
    },
    start: |problem, fields, _| {
        let given = INTEGRAND_NAMES.len() as u8;
        let tape = Tape::with_given(&mut fields.graph, given, &problem.integrands);
        let is_used = |k| fields.graph.uses(&problem.integrands, Var::Given(k));
        let needs_surface = (OF_FLOW as u8..given).any(is_used);
        let of_surface = [fields.speed, fields.curvature];
        let of_surface = needs_surface.then(|| Tape::new(&mut fields.graph, &of_surface));
        let uses_pressure =
            |&integrand: &Expr| fields.graph.uses(&[integrand], Var::Given(PRESSURE));
        Box::new(Integrals {
            need_pressure: problem.integrands.iter().map(uses_pressure).collect(),
            tape,
            of_surface,
            names: problem.request.integrals.clone(),
        })
    },
};

struct Integrals {
    tape: Tape,
    /// w and tr W, if an integrand uses them.
    of_surface: Option<Tape>,
    names: Vec<String>,
    /// Those that do have no value at the start, where there is no pressure.
    need_pressure: Vec<bool>,
}

/// An integral, or the first point at which its integrand is undefined.
type Integral = Result<f64, Point>;

/// Each integral over a batch's facets. `means` are those of the pressure.
fn of_batch<const N: usize>(
    now: &Moment,
    means: &[f64],
    evaluator: &mut Evaluator,
    batch: usize,
) -> Vec<Integral> {
    let surface = &now.discretisation.surface;
    let mut weights = Vec::with_capacity(BATCH);
    for facet in surface.facets_of(batch) {
        let cell = surface.cell(facet);
        let local = surface.space.gather::<N>(now.state(), cell);
        let mean = means[surface.space.mesh.component_of(cell)];
        for point in surface.points(facet) {
            let at = Shapes::at(&point).evaluate(&local);
            let u = at.u;
            let n = point.normal;
            let given: [f64; OF_FLOW] = [
                u.x,
                u.y,
                u.z,
                at.p - mean,
                n.x,
                n.y,
                n.z,
                at.vorticity(),
                at.divergence(),
            ];
            for (k, value) in given.into_iter().enumerate() {
                evaluator.given(k)[weights.len()] = value;
            }
            weights.push(point.weight);
        }
    }
    surface.run(evaluator, batch);
    let feet = surface.feet_of(batch);
    let integral = |values: &Lanes| match (0..feet.len()).find(|&k| !values[k].is_finite()) {
        Some(lane) => Err(feet[lane]),
        None => Ok(weights
            .iter()
            .zip(values)
            .map(|(weight, value)| weight * value)
            .sum()),
    };
    evaluator.outputs().map(integral).collect()
}

impl Observer for Integrals {
    fn observe(&mut self, now: &Moment) -> Observed {
        let Discretisation {
            surface, settings, ..
        } = now.discretisation;
        let means = now.mean_pressures();
        let start = || self.tape.evaluator_at(now.time());
        let integrate = with_nodes!(settings.element, N => of_batch::<N>);
        let parts = |evaluator: &mut Evaluator, batch| {
            if let Some(tape) = &self.of_surface {
                let mut of_surface = tape.evaluator_at(now.time());
                surface.run(&mut of_surface, batch);
                for (k, values) in of_surface.outputs().enumerate() {
                    *evaluator.given(OF_FLOW + k) = *values;
                }
            }
            integrate(now, &means, evaluator, batch)
        };
        let mut sums: Vec<Integral> = vec![Ok(0.0); self.names.len()];
        in_waves(surface.batches(), start, parts, |_, parts| {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum = sum.and_then(|sum| Ok(sum + part?));
            }
        });
        let mut values = Vec::new();
        for ((sum, name), &needs_pressure) in
            sums.into_iter().zip(&self.names).zip(&self.need_pressure)
        {
            let undefined = |foot| StepError::not_finite(format!("integrand of `{name}`"), foot);
            let has_value = now.step > 0 || !needs_pressure;
            values.push(has_value.then(|| sum.map_err(undefined)).transpose()?);
        }
        Ok(values)
    }
}
