//! The right side of a step on a moving surface, on which nothing of an earlier step can be reused.

use crate::discretisation::Discretisation;
use crate::discretisation::applied::{Applied, Given};
use crate::discretisation::data::Sample;
use crate::fem::{Strip, Sums, scaled, spread};
use crate::linear::dot;
use crate::{Form, Settings, StepError};
use pulp::Simd;
use tracelab_base::simd::three;

pub struct RightSide {
    pub vector: Vec<f64>,
    /// −G at each point for the skew form, or nothing.
    pub sink: Vec<f64>,
}

/// (f − P b, v) + γ (G, tr D v) − ν (w W, E v) − (G, q), where b is the past levels' part of [u]_t.
/// Those were tangential to earlier surfaces, so they must be projected.
struct MovingLoad<'a> {
    settings: &'a Settings,
    /// At each point: f, and −G without its mean on each component.
    force: [Vec<f64>; 3],
    sink: Vec<f64>,
}

impl Applied for MovingLoad<'_> {
    #[inline(always)]
    fn add<S: Simd, const N: usize>(
        &self,
        strip: &Strip<S>,
        given: &Given<N>,
        sums: &mut Sums<S, N>,
    ) {
        let values = strip.values();
        let past = three!(a => strip.sum(&values, &given.state.velocity[a]));
        let past = strip.in_space(strip.along(past));
        let force = three!(a => strip.of(&self.force[a], 0) - past[a]);
        let sink = strip.of(&self.sink, 0);
        let friction = -strip.splat(self.settings.nu) * strip.speed();
        let expansion = -strip.splat(self.settings.grad_div) * sink;
        strip.add_stress(sums, force, scaled(friction, strip.shape(), expansion));
        spread(&mut sums.pressure, strip.weight() * sink, &strip.lambda);
    }
}

impl<'a> MovingLoad<'a> {
    fn at(discretisation: &'a Discretisation, t: f64) -> Self {
        let surface = &discretisation.surface;
        let mesh = &surface.space.mesh;
        let count = surface.quadrature.closest_points.len();
        let mut data = [(); 4].map(|()| Vec::with_capacity(count));
        let of_batch = |sample: Sample| [0, 1, 2, 3].map(|k| *sample.values[k]);
        let forcing = &discretisation.sources.forcing;
        forcing.at(surface, t, of_batch, |facets, values| {
            let points = surface.point_numbers(facets).len();
            for (all, lanes) in data.iter_mut().zip(&values) {
                all.extend_from_slice(&lanes[..points]);
            }
        });
        let [x, y, z, mut sink] = data;

        let per_facet = surface.quadrature.rule.len();
        let component = |facet: usize| mesh.component_of(surface.cell(facet));
        let mut means = vec![0.0; mesh.components];
        for (facet, values) in sink.chunks(per_facet).enumerate() {
            let points = surface.quadrature.weights(mesh, facet).zip(values);
            let integral: f64 = points.map(|(point, value)| point.weight * value).sum();
            means[component(facet)] += integral / discretisation.areas.components[component(facet)];
        }
        for (facet, values) in sink.chunks_mut(per_facet).enumerate() {
            let mean = means[component(facet)];
            values.iter_mut().for_each(|value| *value -= mean);
        }
        Self {
            settings: &discretisation.settings,
            force: [x, y, z],
            sink,
        }
    }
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
    let load = MovingLoad::at(discretisation, t);
    let mut vector = vec![0.0; past.len()];
    surface.apply(&load, &mut vector, past, &[]);
    if !dot(&vector, &vector).is_finite() {
        sources
            .forcing
            .require_finite(surface, t, "forcing, or the surface's speed,")?;
    }
    let sink = match settings.form {
        Form::Skew => load.sink,
        _ => Vec::new(),
    };
    Ok(RightSide { vector, sink })
}
