//! The inertia term C(w; u, v), applied without a matrix to eight facets at a time.
//!
//! `scheme.rs` has the same term written plainly, and a test holds each kernel to it.

mod flat;
mod general;

use super::Form;
use super::scheme::Discretisation;
use crate::fem::with_nodes;
use crate::linear::scatter_in_parts;
use rayon::prelude::*;
use std::ops::Range;

#[derive(Clone, Copy)]
struct Inputs<'a> {
    form: Form,
    wind: &'a [f64],
    u: &'a [f64],
    sink: &'a [f64],
    /// The unknown at which the window starts.
    first: usize,
}

trait Kernel: Send + Sync {
    fn add_to(&self, inputs: Inputs, window: &mut [f64]);
}

pub struct Inertia {
    form: Form,
    /// What one thread takes, and the unknowns that it touches.
    parts: Vec<Box<dyn Kernel>>,
    reaches: Vec<Range<usize>>,
}

impl Inertia {
    pub fn new(on: &Discretisation) -> Self {
        let (surface, form) = (&on.surface, on.settings.form);
        let count = if form == Form::None {
            0
        } else {
            surface.space.mesh.facets.len()
        };
        let size = count.div_ceil(16).max(2048);
        let part = |first: usize| {
            let facets = first..count.min(first + size);
            let kernel: Box<dyn Kernel> = match on.settings.is_linear_on_facets() {
                true => Box::new(flat::Part::new(surface, facets.clone())),
                false => {
                    with_nodes!(on.settings.element, N => Box::new(general::Part::<N>::new(surface, facets.clone())))
                }
            };
            // A cell's first and last vertices are its first and last nodes.
            let cells = surface.space.mesh.facets[facets]
                .iter()
                .map(|facet| facet.cell as usize);
            let ends = cells.map(|cell| with_nodes!(on.settings.element, N => [0, 3].map(|i| surface.space.nodes::<N>(cell)[i] as usize)));
            let [low, high] = ends.fold([usize::MAX, 0], |[low, high], [first, last]| {
                [low.min(first), high.max(last)]
            });
            (
                kernel,
                on.pattern.group(low).start..on.pattern.group(high).end,
            )
        };
        let (parts, reaches) = (0..count).into_par_iter().step_by(size).map(part).unzip();
        Self {
            form,
            parts,
            reaches,
        }
    }

    /// y += C(wind; u, ·). The skew form takes −g at each quadrature point from `sink`, where an
    /// empty slice means g = 0.
    pub fn add_to(&self, y: &mut [f64], wind: &[f64], u: &[f64], sink: &[f64]) {
        scatter_in_parts(y, &self.reaches, &|part, window| {
            self.parts[part].add_to(
                Inputs {
                    form: self.form,
                    wind,
                    u,
                    sink,
                    first: self.reaches[part].start,
                },
                window,
            );
        });
    }
}
