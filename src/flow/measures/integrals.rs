//! The user's own integrals over the surface.

use super::curve::Curve;
use super::observer::{Kind, Moment, Observed, Observer};
use crate::fem::LocalVector;
use crate::fem::{Shapes, in_waves, with_nodes};
use crate::flow::StepError;
use crate::flow::discretisation::Discretisation;
use crate::flow::scalars::{Pointwise, Site, sites};
use crate::formula::Jet;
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
        let scalars = &problem.equations.scalars;
        let formulas = Pointwise::new(
            &mut fields.graph,
            scalars.len(),
            problem.moves(),
            &problem.integrands,
        );
        let is_used = |k| fields.graph.uses(&problem.integrands, Var::Given(k));
        let needs_surface = (OF_FLOW as u8..given).any(is_used);
        let of_surface = [fields.speed, fields.curvature];
        let of_surface = needs_surface.then(|| Tape::new(&mut fields.graph, &of_surface));
        let lacks_a_start = |number: u8| match Jet::numbered(number) {
            Some(Jet { scalar, part }) => {
                part == Jet::RATE || scalars[scalar].start.or(scalars[scalar].exact).is_none()
            }
            None => number == PRESSURE,
        };
        let starts_late = |&integrand: &Expr| {
            fields
                .graph
                .givens(&[integrand])
                .into_iter()
                .any(lacks_a_start)
        };
        Box::new(Integrals {
            start_late: problem.integrands.iter().map(starts_late).collect(),
            uses_flow: (0..OF_FLOW as u8)
                .any(|k| fields.graph.uses(&problem.integrands, Var::Given(k))),
            formulas,
            of_surface,
            names: problem.request.integrals.clone(),
        })
    },
};

struct Integrals {
    formulas: Pointwise,
    uses_flow: bool,
    /// w and tr W, if an integrand uses them.
    of_surface: Option<Tape>,
    names: Vec<String>,
    /// Those that use what the start lacks, such as a pressure.
    start_late: Vec<bool>,
}

/// An integral, or the first point at which its integrand is undefined.
type Integral = Result<f64, Point>;

/// Each integral over a batch's facets. `means` are those of the pressure.
fn of_batch<const N: usize>(
    integrals: &Integrals,
    now: &Moment,
    means: &[f64],
    evaluator: &mut Evaluator,
    batch: usize,
) -> Vec<Integral> {
    let surface = &now.discretisation.surface;
    let mut points: Vec<Site<N>> = Vec::with_capacity(BATCH);
    if now.known.count > 0 || !integrals.uses_flow {
        sites(surface, batch, integrals.formulas.needs_slopes, &mut points);
        integrals
            .formulas
            .give_scalars(&now.known, evaluator, batch, &points);
    }
    let mut weights = Vec::with_capacity(BATCH);
    weights.extend(
        points
            .iter()
            .filter(|_| !integrals.uses_flow)
            .map(|site| site.weight),
    );
    for facet in surface.facets_of(batch).filter(|_| integrals.uses_flow) {
        let cell = surface.cell(facet);
        let local = if now.state().is_empty() {
            LocalVector::ZERO
        } else {
            surface.space.gather::<N>(now.state(), cell)
        };
        let mean = means
            .get(surface.space.mesh.component_of(cell))
            .unwrap_or(&0.0);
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
        let means = if now.state().is_empty() {
            Vec::new()
        } else {
            now.mean_pressures()
        };
        let start = || self.formulas.tape.evaluator_at(now.time());
        let integrate = with_nodes!(settings.element, N => of_batch::<N>);
        let parts = |evaluator: &mut Evaluator, batch| {
            if let Some(tape) = &self.of_surface {
                let mut of_surface = tape.evaluator_at(now.time());
                surface.run(&mut of_surface, batch);
                for (k, values) in of_surface.outputs().enumerate() {
                    *evaluator.given(OF_FLOW + k) = *values;
                }
            }
            integrate(self, now, &means, evaluator, batch)
        };
        let mut sums: Vec<Integral> = vec![Ok(0.0); self.names.len()];
        in_waves(surface.batches(), start, parts, |_, parts| {
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum = sum.and_then(|sum| Ok(sum + part?));
            }
        });
        let mut values = Vec::new();
        for ((sum, name), &starts_late) in sums.into_iter().zip(&self.names).zip(&self.start_late) {
            let undefined = |foot| StepError::not_finite(format!("integrand of `{name}`"), foot);
            let has_value = now.step > 0 || !starts_late;
            values.push(has_value.then(|| sum.map_err(undefined)).transpose()?);
        }
        Ok(values)
    }
}
