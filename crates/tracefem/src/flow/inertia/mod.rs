//! The inertia term C(w; u, v), applied without a matrix to eight facets at a time.
//!
//! `scheme.rs` has the same term written plainly, and a test holds each kernel to it.

mod flat;
mod general;
mod kernel;

use crate::Form;
use crate::discretisation::Discretisation;
use crate::fem::with_nodes;
use crate::linear::scatter_in_parts;
use flat::FlatKernel;
use general::GeneralKernel;
use kernel::{Inputs, Kernel};
use std::ops::Range;
use tracelab_base::parallel;

/// The kernels among which the facets are shared, and the fewest facets in one.
const KERNELS: usize = 16;
const FEWEST_FACETS: usize = 2048;

pub struct Inertia {
    form: Form,
    kernels: Vec<Box<dyn Kernel>>,
    /// The unknowns that each kernel touches.
    reaches: Vec<Range<usize>>,
}

fn kernel<const N: usize>(
    discretisation: &Discretisation,
    facets: Range<usize>,
) -> Box<dyn Kernel> {
    match discretisation.settings.is_linear_on_facets() {
        true => Box::new(FlatKernel::new(&discretisation.surface, facets)),
        false => Box::new(GeneralKernel::<N>::new(&discretisation.surface, facets)),
    }
}

fn reach<const N: usize>(discretisation: &Discretisation, facets: Range<usize>) -> Range<usize> {
    let (surface, pattern) = (&discretisation.surface, discretisation.pattern());
    let nodes = facets.flat_map(|facet| surface.space.nodes::<N>(surface.cell(facet)));
    let first = nodes.clone().min().expect("a kernel has facets");
    let last = nodes.max().unwrap_or(first);
    pattern.group(*first as usize).start..pattern.group(*last as usize).end
}

impl Inertia {
    pub fn new(discretisation: &Discretisation) -> Self {
        let form = discretisation.settings.form;
        // The kernels also apply a moving surface's sliding term.
        let is_absent = form == Form::None && !discretisation.moves();
        let count = if is_absent {
            0
        } else {
            discretisation.space().mesh.facets.len()
        };
        let size = count.div_ceil(KERNELS).max(FEWEST_FACETS);
        let build = |first: usize| {
            let facets = first..count.min(first + size);
            with_nodes!(discretisation.settings.element, N => {
                (kernel::<N>(discretisation, facets.clone()), reach::<N>(discretisation, facets))
            })
        };
        let (kernels, reaches) = parallel::map((0..count).step_by(size), build)
            .into_iter()
            .unzip();
        Self {
            form,
            kernels,
            reaches,
        }
    }

    /// y += C(wind; u, ·). The skew form takes −g at each quadrature point from `sink`, where an
    /// empty slice means g = 0.
    pub fn add_to(&self, y: &mut [f64], wind: &[f64], u: &[f64], sink: &[f64]) {
        scatter_in_parts(y, &self.reaches, &|k, window| {
            let inputs = Inputs {
                form: self.form,
                wind,
                u,
                sink,
                first: self.reaches[k].start,
            };
            self.kernels[k].add_to(inputs, window);
        });
    }
}
