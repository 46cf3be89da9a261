//! The right side at each step, from as few passes over the surface as the data allow.

use super::scheme::load_form;
use crate::StepError;
use crate::discretisation::Discretisation;
use crate::discretisation::data::Sample;
use crate::discretisation::expansion::{Expanded, Expansion};
use crate::discretisation::surface::Surface;
use crate::fem::{LocalVector, with_nodes};
use crate::linear::{combined, dot};
use std::ops::Range;
use tracelab_base::simd::whole_chunks;

pub struct Load {
    /// The load of each term of the data.
    terms: Expanded<Vec<Vec<f64>>>,
}

/// The load of each term of the data, in each of a batch's facets.
fn locals<const N: usize>(discretisation: &Discretisation, sample: Sample) -> Vec<LocalVector<N>> {
    let terms = whole_chunks::<4, _>(sample.values);
    let mut locals = vec![LocalVector::ZERO; sample.facets.len() * terms.len()];
    let mut lanes = 0..;
    for (facet, locals) in sample.facets.zip(locals.chunks_mut(terms.len())) {
        for (point, lane) in discretisation.surface.points(facet).zip(&mut lanes) {
            let data = terms.iter().map(|term| term.map(|field| field[lane]));
            load_form(locals, &point, &discretisation.settings, data);
        }
    }
    locals
}

fn add<const N: usize>(
    surface: &Surface,
    vectors: &mut [Vec<f64>],
    facets: Range<usize>,
    locals: Vec<LocalVector<N>>,
) {
    for (facet, locals) in facets.zip(locals.chunks(vectors.len())) {
        for (vector, local) in vectors.iter_mut().zip(locals) {
            surface.space.add_to(vector, surface.cell(facet), local);
        }
    }
}

fn sampled<const N: usize>(discretisation: &Discretisation, t: f64) -> Vec<f64> {
    let Discretisation {
        surface, sources, ..
    } = discretisation;
    let mut vectors = [vec![0.0; surface.space.unknowns()]];
    let integrate = |sample: Sample| locals::<N>(discretisation, sample);
    let add_batch = |facets, locals| add(surface, &mut vectors, facets, locals);
    sources.forcing.at(surface, t, integrate, add_batch);
    let [load] = vectors;
    load
}

/// The load of each term, unless the expansion turns out not to hold.
fn of_terms<const N: usize>(
    discretisation: &Discretisation,
    expansion: &Expansion,
) -> Option<Vec<Vec<f64>>> {
    let Discretisation {
        surface, sources, ..
    } = discretisation;
    let mut vectors = vec![vec![0.0; surface.space.unknowns()]; expansion.count];
    let integrate = |sample: Sample| locals::<N>(discretisation, sample);
    let add_batch = |facets, locals| add(surface, &mut vectors, facets, locals);
    let has_held = expansion.over_terms(&sources.forcing, surface, integrate, add_batch);
    has_held.then_some(vectors)
}

impl Load {
    pub fn new() -> Self {
        Self {
            terms: Expanded::new(),
        }
    }

    /// The load at time `t`, by quadrature of the data themselves.
    pub fn sampled(discretisation: &Discretisation, t: f64) -> Vec<f64> {
        with_nodes!(discretisation.settings.element, N => sampled::<N>(discretisation, t))
    }

    /// The load at `step`, with the mean of g still in it.
    pub fn raw(&mut self, discretisation: &Discretisation, step: usize) -> Vec<f64> {
        let Discretisation {
            surface,
            sources,
            settings,
            ..
        } = discretisation;
        let integrate = with_nodes!(settings.element, N => of_terms::<N>);
        let integrate = |expansion: &Expansion| integrate(discretisation, expansion);
        let Some(terms) = self
            .terms
            .at(&sources.forcing, surface, settings, step, integrate)
        else {
            return Self::sampled(discretisation, settings.time(step));
        };
        let vectors = terms.integrals.iter().map(Vec::as_slice);
        let terms = Vec::from_iter(terms.amplitudes.into_iter().zip(vectors));
        combined(surface.space.unknowns(), &terms)
    }

    /// The mean of g is taken away on each component, since no flow on a closed surface has one.
    pub fn at(
        &mut self,
        discretisation: &Discretisation,
        step: usize,
    ) -> Result<Vec<f64>, StepError> {
        let Discretisation {
            surface,
            sources,
            settings,
            areas,
            ..
        } = discretisation;
        let mut load = self.raw(discretisation, step);
        if !dot(&load, &load).is_finite() {
            sources
                .forcing
                .require_finite(surface, settings.time(step), "forcing")?;
            load = Self::sampled(discretisation, settings.time(step));
        }
        areas.remove_mean_source(&surface.space, &mut load);
        Ok(load)
    }
}

/// −g at every quadrature point, for the skew form; empty if it is zero.
pub fn sink(discretisation: &Discretisation, t: f64) -> Vec<f64> {
    let Discretisation {
        surface, sources, ..
    } = discretisation;
    let mut values = Vec::new();
    if !sources.sink.is_zero() {
        let append = |facets, lanes: [f64; _]| {
            values.extend_from_slice(&lanes[..surface.point_numbers(facets).len()]);
        };
        sources
            .sink
            .at(surface, t, |sample| *sample.values[0], append);
    }
    values
}
