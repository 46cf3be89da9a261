//! The scalars' count of unknowns, and their errors: ‖e‖ and (‖e‖²/L² + ‖∇_Γ e‖²)^½. L is the radius
//! of the sphere with the area that the surface has at the start.

use super::curve::{Curve, Measure, Summary};
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::Request;
use crate::linear::dot;
use crate::problem::scales::equivalent_radius;
use crate::scalars::{Pointwise, largest_of_each};
use tracelab_base::role::Role;
use tracelab_formula::Jet;

fn curves(request: &Request) -> Vec<Curve> {
    let mut curves = Vec::from_iter(
        (!request.scalars.is_empty()).then(|| Curve::single("scalar_unknowns", Role::Size)),
    );
    for name in request
        .scalars
        .iter()
        .filter(|scalar| scalar.has_exact)
        .map(|scalar| &scalar.name)
    {
        let mut plain = Curve::of_error(
            &format!("{name}_l2"),
            &format!("{name}_linf_l2"),
            Summary::Largest,
            request,
        );
        plain.measures.extend((!request.steady).then(|| Measure {
            name: format!("{name}_l2_end"),
            summary: Summary::End,
        }));
        curves.extend([
            plain,
            Curve::of_error(
                &format!("{name}_h1"),
                &format!("{name}_l2_h1"),
                Summary::L2,
                request,
            ),
        ]);
    }
    curves
}

pub const KIND: Kind = Kind {
    curves,
    start: |problem, fields, discretisation| {
        let length = equivalent_radius(discretisation.areas.total());
        let graph = &mut fields.graph;
        let mut squares = Vec::new();
        for (scalar, exact) in fields.exact_scalars.iter().enumerate() {
            let Some(exact) = exact else { continue };
            let error = |part: usize| {
                let computed = graph.var(Jet { scalar, part }.var());
                graph.sub(computed, exact[part])
            };
            let errors: Vec<_> = (0..Jet::RATE).map(error).collect();
            let of_value = graph.dot(&errors[..1], &errors[..1]);
            let of_gradient = graph.dot(&errors[1..], &errors[1..]);
            let over_length = graph.scale(length.powi(-2), of_value);
            squares.extend([of_value, graph.add(over_length, of_gradient)]);
        }
        let count = fields.exact_scalars.len();
        let formulas = Pointwise::new(graph, count, problem.moves(), &squares);
        Box::new(Errors {
            formulas,
            count: squares.len(),
            unknowns: 0,
            magnitudes: vec![0.0; squares.len()],
            measured: (0..count)
                .filter(|&k| fields.exact_scalars[k].is_some())
                .collect(),
        })
    },
};

struct Errors {
    /// The squares of the errors, and their number.
    formulas: Pointwise,
    count: usize,
    /// The most of any step.
    unknowns: usize,
    /// The scalars that have errors, and the largest size so far of the solution behind each error.
    measured: Vec<usize>,
    magnitudes: Vec<f64>,
}

impl Observer for Errors {
    fn resume(&mut self, last: &[Option<f64>]) {
        self.unknowns = last[0].unwrap_or(0.0) as usize;
    }

    fn magnitude(&self, curve: usize) -> Option<f64> {
        self.magnitudes.get(curve.checked_sub(1)?).copied()
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let sizes = largest_of_each(now.known.scalars, now.known.count);
        let root_of_area = now.discretisation.areas.total().sqrt();
        let h = now.discretisation.space().mesh.h;
        for (magnitudes, &scalar) in self.magnitudes.chunks_mut(2).zip(&self.measured) {
            magnitudes[0] = magnitudes[0].max(sizes[scalar] * root_of_area);
            magnitudes[1] = magnitudes[0] / h;
        }
        if now.step > 0 {
            self.unknowns = self.unknowns.max(now.known.scalars.len());
        }
        let mut sums = vec![0.0; self.count];
        if self.count > 0 {
            self.formulas.sample(&now.known, &mut |facets, outputs| {
                let weights = now.known.surface.weights(facets);
                for (sum, squares) in sums.iter_mut().zip(outputs) {
                    *sum += dot(&weights, squares);
                }
            });
        }
        Ok([self.unknowns as f64]
            .into_iter()
            .chain(sums.into_iter().map(f64::sqrt))
            .map(Some)
            .collect())
    }
}
