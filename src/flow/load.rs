//! The right side: (f, v) in the velocity rows and −(g − ḡ, q) in the pressure rows.

use super::assemble::{Mass, by_component};
use super::integrate::{BATCH_POINTS, Sampled, add_local, over_facets};
use crate::formula::{Expr, Graph, Sampler, Separated};
use crate::geometry::{Mesh, Point};
use crate::linear::{Quad, axpy};
use rayon::prelude::*;

pub enum Load {
    /// The data are Σₘ aₘ(t) sₘ(x), so a step only sums one vector a term.
    Separated(Separated, Vec<Vec<Quad>>),
    /// Any other data are integrated anew at each step.
    Sampled(Sampler),
}

impl Load {
    /// `fields` are (f, −g), and `feet` the closest points to the quadrature points.
    pub fn new(graph: &mut Graph, fields: &[Expr; 4], mesh: &Mesh, feet: &[Point]) -> Self {
        let Some(separated) = Separated::new(graph, fields) else {
            return Self::sampled(graph, fields, feet);
        };
        let mut vectors = vec![vec![[0.0; 4]; mesh.vertices.len()]; separated.terms];
        let local = |facet: &Sampled| -> Vec<_> {
            (0..separated.terms).map(|m| facet.test(|q| facet.fields(4 * m, q))).collect()
        };
        over_facets(mesh, feet, &separated.shapes, local, |cell, locals| {
            vectors
                .iter_mut()
                .zip(&locals)
                .for_each(|(vector, local)| add_local(vector, cell, local));
        });
        Self::Separated(separated, vectors)
    }

    pub fn sampled(graph: &mut Graph, fields: &[Expr; 4], feet: &[Point]) -> Self {
        Self::Sampled(Sampler::new(graph, fields, feet.par_chunks(BATCH_POINTS)))
    }

    pub fn at(&self, t: f64, mesh: &Mesh, mass: &Mass) -> Vec<Quad> {
        let mut load = vec![[0.0; 4]; mesh.vertices.len()];
        match self {
            Self::Separated(separated, vectors) => {
                for (amplitude, vector) in separated.amplitudes(t).into_iter().zip(vectors) {
                    axpy(&mut load, amplitude, vector);
                }
            }
            Self::Sampled(sampler) => {
                let locals = sampler.map(t, |batch, fields| -> Vec<_> {
                    Sampled::batch(mesh, batch, fields)
                        .map(|facet| facet.test(|q| facet.fields(0, q)))
                        .collect()
                });
                for (facet, local) in mesh.facets.iter().zip(locals.iter().flatten()) {
                    add_local(&mut load, mesh.cell_of(facet), local);
                }
            }
        }
        // Take the mean of g away on each component. A load that is not finite is left as it
        // is, so that the error can say where.
        let totals = by_component(mesh, load.iter().map(|quad| quad[3]));
        let means: Vec<_> =
            totals.iter().zip(&mass.areas).map(|(total, area)| total / area).collect();
        if means.iter().all(|mean| mean.is_finite()) {
            for ((quad, weight), &component) in
                load.iter_mut().zip(&mass.weights).zip(&mesh.component)
            {
                quad[3] -= means[component as usize] * weight;
            }
        }
        load
    }
}

/// −g at every quadrature point, for the skew form.
pub struct Sink(Option<Sampler>);

impl Sink {
    pub fn new(graph: &mut Graph, minus_g: Option<Expr>, feet: &[Point]) -> Self {
        Self(minus_g.map(|field| Sampler::new(graph, &[field], feet.par_chunks(BATCH_POINTS))))
    }

    /// Empty if there is no field. The last batch is padded.
    pub fn at(&self, t: f64, points: usize) -> Vec<f64> {
        let batches =
            self.0.iter().flat_map(|sampler| sampler.map(t, |_, fields| *fields.output(0)));
        batches.flat_map(|lanes| lanes.into_iter().take(BATCH_POINTS)).take(points).collect()
    }
}
