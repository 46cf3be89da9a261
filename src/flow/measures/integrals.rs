//! The user's own integrals over the surface.

use super::{Curve, Kind, Moment, Observer};
use crate::fem::{Shapes, in_waves, with_nodes};
use crate::flow::StepError;
use crate::flow::scheme::Discretisation;
use crate::formula::{BATCH, Evaluator, Tape};
use crate::geometry::Point;

/// What an integrand may use beside x, y, z and t. The pressure has zero mean on each component.
pub const INTEGRAND_NAMES: [&str; 9] = [
    "u_x",
    "u_y",
    "u_z",
    "p",
    "n_x",
    "n_y",
    "n_z",
    "vorticity",
    "divergence",
];

pub const KIND: Kind = Kind {
    curves: |request| {
        request
            .integrals
            .iter()
            .map(|name| Curve::with_ends(name, request))
            .collect()
    },
    start: |problem, fields, _| {
        let tape = Tape::with_given(
            &mut fields.graph,
            INTEGRAND_NAMES.len() as u8,
            &problem.integrands,
        );
        Box::new(Integrals {
            tape,
            names: problem.request.integrals.clone(),
        })
    },
};

struct Integrals {
    tape: Tape,
    names: Vec<String>,
}

/// Each integral over a batch's facets, or the first point at which its integrand is undefined.
fn of_batch<const N: usize>(
    on: &Discretisation,
    state: &[f64],
    means: &[f64],
    evaluator: &mut Evaluator,
    batch: usize,
) -> Vec<Result<f64, Point>> {
    let (surface, mesh, mut weights) = (
        &on.surface,
        &on.surface.space.mesh,
        Vec::with_capacity(BATCH),
    );
    for facet in surface.facets_of(batch) {
        let cell = mesh.facets[facet].cell as usize;
        let (local, mean) = (
            surface.space.gather::<N>(state, cell),
            means[mesh.component[mesh.cells[cell].vertices[0] as usize] as usize],
        );
        for point in surface.points(facet) {
            let (at, n) = (Shapes::at(&point).evaluate(&local), point.normal);
            let given = [
                at.u.x,
                at.u.y,
                at.u.z,
                at.p - mean,
                n.x,
                n.y,
                n.z,
                at.vorticity(),
                at.divergence(),
            ];
            given
                .into_iter()
                .enumerate()
                .for_each(|(k, value)| evaluator.input(4 + k)[weights.len()] = value);
            weights.push(point.weight);
        }
    }
    surface.run(evaluator, batch);
    let integral = |values: &[f64; BATCH]| match surface
        .feet_of(batch)
        .iter()
        .zip(values)
        .find(|point| !point.1.is_finite())
    {
        Some((foot, _)) => Err(*foot),
        None => Ok(weights
            .iter()
            .zip(values)
            .map(|(weight, value)| weight * value)
            .sum()),
    };
    evaluator.outputs().map(integral).collect()
}

impl Observer for Integrals {
    fn observe(
        &mut self,
        on: &Discretisation,
        now: &Moment,
    ) -> Result<Vec<Option<f64>>, StepError> {
        let (state, mut sums) = (&now.levels[0].state, vec![Ok(0.0); self.names.len()]);
        let means = on.mass.mean_pressures(&on.surface.space, state);
        let start = || {
            let mut evaluator = self.tape.evaluator();
            evaluator.input(3).fill(on.settings.time(now.step));
            evaluator
        };
        let parts = |evaluator: &mut Evaluator, batch| with_nodes!(on.settings.element, N => of_batch::<N>(on, state, &means, evaluator, batch));
        in_waves(on.surface.batches(), start, parts, |_, parts| {
            sums.iter_mut()
                .zip(parts)
                .for_each(|(sum, part)| *sum = sum.and_then(|sum: f64| Ok(sum + part?)));
        });
        let named = sums.into_iter().zip(&self.names);
        named
            .map(|(sum, name)| {
                sum.map(Some)
                    .map_err(|foot| StepError::NotFinite(format!("integrand of `{name}`"), foot))
            })
            .collect()
    }
}
