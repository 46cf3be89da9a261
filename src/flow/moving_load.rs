//! The right side of a step on a moving surface, on which nothing of an earlier step can be reused.

use super::Form;
use super::StepError;
use super::data::Sample;
use super::discretisation::Discretisation;
use super::scheme::{load_form, motion_load_form};
use crate::fem::{LocalVector, with_nodes};

use crate::linear::dot;
use std::ops::Range;

/// The place of −G among the data of a point, after the force.
const SINK: usize = 3;

pub struct RightSide {
    pub vector: Vec<f64>,
    /// −G at each point for the skew form, or nothing.
    pub sink: Vec<f64>,
}

/// The force and −G at each quadrature point, with the mean of G taken away on each component.
fn sample(discretisation: &Discretisation, t: f64) -> Vec<[f64; 4]> {
    let Discretisation {
        surface,
        sources,
        mass,
        ..
    } = discretisation;
    let mesh = &surface.space.mesh;
    let of_batch = |sample: Sample| {
        let lanes = 0..surface.point_numbers(sample.facets).len();
        Vec::from_iter(lanes.map(|lane| std::array::from_fn(|k| sample.values[k][lane])))
    };
    let mut data: Vec<[f64; 4]> = Vec::with_capacity(surface.quadrature.feet.len());
    sources
        .forcing
        .at(surface, t, of_batch, |_, values| data.extend(values));

    let per_facet = surface.quadrature.rule.len();
    let mut totals = vec![0.0; mesh.components];
    for (facet, values) in data.chunks(per_facet).enumerate() {
        for (point, value) in surface.quadrature.weights(mesh, facet).zip(values) {
            totals[mesh.component_of(surface.cell(facet))] += point.weight * value[SINK];
        }
    }
    for (facet, values) in data.chunks_mut(per_facet).enumerate() {
        let component = mesh.component_of(surface.cell(facet));
        for value in values {
            value[SINK] -= totals[component] / mass.areas[component];
        }
    }
    data
}

fn integrate<const N: usize>(
    discretisation: &Discretisation,
    data: &[[f64; 4]],
    past: &[f64],
) -> Vec<f64> {
    let Discretisation {
        surface, settings, ..
    } = discretisation;
    let of_cell = |facets: &Range<usize>| {
        let past = surface.space.gather::<N>(past, surface.cell(facets.start));
        let points = facets.clone().flat_map(|facet| surface.points(facet));
        let mut local = [LocalVector::ZERO];
        for (point, k) in points.zip(surface.point_numbers(facets.clone())) {
            load_form(&mut local, &point, settings, [data[k]].into_iter());
            motion_load_form(&mut local[0], &point, settings, &past);
        }
        local
    };
    let mut vector = vec![0.0; surface.space.unknowns()];
    surface.space.over_cells(of_cell, |cell, [local]| {
        surface.space.add_to(&mut vector, cell, &local)
    });
    vector
}

/// `past` is the past levels' part of the time derivative, in the present space.
pub fn right_side(
    discretisation: &Discretisation,
    t: f64,
    past: &[f64],
) -> Result<RightSide, StepError> {
    let Discretisation {
        surface,
        sources,
        settings,
        ..
    } = discretisation;
    let data = sample(discretisation, t);
    let vector = with_nodes!(settings.element, N => integrate::<N>(discretisation, &data, past));
    if !dot(&vector, &vector).is_finite() {
        sources
            .forcing
            .require_finite(surface, t, "forcing, or the surface's speed,")?;
    }
    let sink = match settings.form {
        Form::Skew => data.iter().map(|value| value[SINK]).collect(),
        _ => Vec::new(),
    };
    Ok(RightSide { vector, sink })
}
