//! The right side at each step, from as few passes over the surface as the data allow.

use super::StepError;
use super::data::{Data, Sample};
use super::expansion::Expanded;
use super::scheme::{Discretisation, load_form};
use crate::fem::{LocalVector, with_nodes};
use crate::linear::{axpy, dot};
use std::ops::Range;

pub struct Load(Expanded<Vec<Vec<f64>>>);

/// The load of each term of the data, in each of a batch's facets.
fn locals<const N: usize>(on: &Discretisation, sample: Sample) -> Vec<LocalVector<N>> {
    let (terms, mut lanes) = (sample.values.as_chunks::<4>().0, 0..);
    let mut locals = vec![LocalVector::ZERO; sample.facets.len() * terms.len()];
    for (facet, locals) in sample.facets.zip(locals.chunks_mut(terms.len())) {
        for (point, lane) in on.surface.points(facet).zip(&mut lanes) {
            load_form(
                locals,
                &point,
                &on.settings,
                terms.iter().map(|term| term.map(|field| field[lane])),
            );
        }
    }
    locals
}

fn add<const N: usize>(
    on: &Discretisation,
    vectors: &mut [Vec<f64>],
    facets: Range<usize>,
    locals: Vec<LocalVector<N>>,
) {
    let space = &on.surface.space;
    for (facet, locals) in space.mesh.facets[facets]
        .iter()
        .zip(locals.chunks(vectors.len()))
    {
        vectors
            .iter_mut()
            .zip(locals)
            .for_each(|(vector, local)| space.add_to(vector, facet.cell as usize, local));
    }
}

impl Load {
    pub fn new() -> Self {
        Self(Expanded::new())
    }

    /// By quadrature of the data themselves.
    pub fn sampled(on: &Discretisation, t: f64) -> Vec<f64> {
        let mut vectors = [vec![0.0; on.surface.space.unknowns()]];
        with_nodes!(on.settings.element, N => {
            on.forcing.at(&on.surface, t, |sample| locals::<N>(on, sample), |facets, locals| add(on, &mut vectors, facets, locals))
        });
        let [load] = vectors;
        load
    }

    /// With the mean of g still in it.
    pub fn raw(&mut self, on: &Discretisation, step: usize) -> Vec<f64> {
        let (surface, zero) = (&on.surface, vec![0.0; on.surface.space.unknowns()]);
        let expanded = self.0.at(&on.forcing, surface, &on.settings, step, |expansion| {
            let mut vectors = vec![zero.clone(); expansion.count];
            let held = with_nodes!(on.settings.element, N => {
                expansion.over_terms(&on.forcing, surface, |sample| locals::<N>(on, sample), |facets, locals| add(on, &mut vectors, facets, locals))
            });
            held.then_some(vectors)
        });
        let Some((amplitudes, vectors)) = expanded else {
            return Self::sampled(on, on.settings.time(step));
        };
        let mut load = zero;
        amplitudes
            .into_iter()
            .zip(vectors)
            .for_each(|(amplitude, vector)| axpy(&mut load, amplitude, vector));
        load
    }

    /// The mean of g is taken away on each component, since no flow on a closed surface has one.
    pub fn at(&mut self, on: &Discretisation, step: usize) -> Result<Vec<f64>, StepError> {
        let (space, t, mut load) = (
            &on.surface.space,
            on.settings.time(step),
            self.raw(on, step),
        );
        if !dot(&load, &load).is_finite() {
            on.forcing.require_finite(&on.surface, t, "forcing")?;
            load = Self::sampled(on, t);
        }
        let totals = space.by_component(space.pressures().map(|place| load[place]));
        let means: Vec<_> = totals
            .iter()
            .zip(&on.mass.areas)
            .map(|(total, area)| total / area)
            .collect();
        for ((place, weight), &component) in space
            .pressures()
            .zip(&on.mass.weights)
            .zip(&space.mesh.component)
        {
            load[place] -= means[component as usize] * weight;
        }
        Ok(load)
    }
}

/// −g at every quadrature point, for the skew form; empty if it is zero.
pub fn sink(data: &Data, on: &Discretisation, t: f64) -> Vec<f64> {
    let (mut values, points) = (Vec::new(), on.surface.quadrature.rule.len());
    if !data.is_zero() {
        data.at(
            &on.surface,
            t,
            |sample| *sample.values[0],
            |facets, lanes| values.extend_from_slice(&lanes[..facets.len() * points]),
        );
    }
    values
}
