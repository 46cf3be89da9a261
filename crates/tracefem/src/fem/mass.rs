//! The inner product of L² on the surface.

use super::local::add_scaled;
use super::{Space, values, with_nodes};
use crate::geometry::Quadrature;
use crate::linear::Pattern;
use sprs::CsMatI;
use std::array::from_fn;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::{vectorised, whole_chunks};

/// Rows that one thread multiplies.
const ROWS: usize = 512;

/// The integrals of the pressure's basis.
pub struct Areas {
    /// (λᵢ, 1) for the vertices.
    pub weights: Vec<f64>,
    /// The area of each component.
    pub components: Vec<f64>,
}

pub struct Mass {
    /// (φᵢ, φⱼ) for the nodes of the velocity.
    pub matrix: CsMatI<f64, u32>,
}

impl Mass {
    pub fn new(space: &Space, quadrature: &Quadrature, pattern: &Pattern) -> Self {
        let mut mass = Self {
            matrix: pattern.graph.map(|_| 0.0),
        };
        with_nodes!(space.element, N => mass.assemble::<N>(space, quadrature));
        mass
    }

    fn assemble<const N: usize>(&mut self, space: &Space, quadrature: &Quadrature) {
        let of_cell = |facets: &Range<usize>| {
            let mut products = [[0.0; N]; N];
            let points_of = |facet| quadrature.weights(&space.mesh, facet);
            for point in facets.clone().flat_map(points_of) {
                let values: [f64; N] = values(&point.at);
                for (row, value) in products.iter_mut().zip(values) {
                    add_scaled(row, point.weight * value, &values);
                }
            }
            products
        };
        space.over_cells(of_cell, |cell, products| {
            let nodes = space.nodes::<N>(cell);
            for (&i, row) in nodes.iter().zip(products) {
                let mut entries = self
                    .matrix
                    .outer_view_mut(i as usize)
                    .expect("the node has a row");
                for (&j, product) in nodes.iter().zip(row) {
                    *entries.get_mut(j as usize).expect("the nodes share a cell") += product;
                }
            }
        });
    }

    /// The rows of `nodes` in [`Mass::times`]. `product` starts at the first one's unknowns.
    /// `velocity` gives a node's, and one more number to fill a vector register.
    #[inline(always)]
    fn times_rows(
        &self,
        space: &Space,
        velocity: impl Fn(usize) -> [f64; 4],
        nodes: Range<usize>,
        product: &mut [f64],
    ) {
        let starts = &space.starts[nodes.clone()];
        let (ends, others, weights) = (
            self.matrix.indptr(),
            self.matrix.indices(),
            self.matrix.data(),
        );
        let rows = ends.raw_storage()[nodes.start..]
            .windows(2)
            .map(|ends| ends[0] as usize..ends[1] as usize);
        for (row, start) in rows.zip(starts) {
            let mut sum = [0.0; 4];
            for (&other, &weight) in others[row.clone()].iter().zip(&weights[row]) {
                let velocity = velocity(other as usize);
                sum = from_fn(|a| sum[a] + weight * velocity[a]);
            }
            // Or the compiler drops the fourth number, and with it the vectors.
            let sum = std::hint::black_box(sum);
            product[(start - starts[0]) as usize..][..3].copy_from_slice(&sum[..3]);
        }
    }

    /// (u, v) for every v. The pressure's rows are zero.
    pub fn times(&self, space: &Space, state: &[f64]) -> Vec<f64> {
        debug_assert_eq!(state.len(), space.unknowns());
        let mut product = vec![0.0; state.len()];
        let mut rest = product.as_mut_slice();
        let mut tasks = Vec::new();
        for first in (0..self.matrix.rows()).step_by(ROWS) {
            let nodes = first..self.matrix.rows().min(first + ROWS);
            let unknowns = space.starts[nodes.end] - space.starts[nodes.start];
            let (part, after) = rest.split_at_mut(unknowns as usize);
            tasks.push((nodes, part));
            rest = after;
        }
        let quads = whole_chunks::<4, _>(state);
        let has_four_at_each_node = space.starts.windows(2).all(|pair| pair[1] - pair[0] == 4);
        let velocity = |node: usize| {
            let own = &state[space.starts[node] as usize..][..3];
            [own[0], own[1], own[2], 0.0]
        };
        parallel::for_each(tasks, |(nodes, part)| match has_four_at_each_node {
            true => vectorised!(self.times_rows(space, |node| quads[node], nodes, part)),
            false => self.times_rows(space, velocity, nodes, part),
        });
        product
    }
}

impl Areas {
    pub fn new(space: &Space, quadrature: &Quadrature) -> Self {
        let mesh = &space.mesh;
        let mut weights = vec![0.0; mesh.vertices.len()];
        for (number, facet) in mesh.facets.iter().enumerate() {
            let mut shares = [0.0; 4];
            for point in quadrature.weights(mesh, number) {
                add_scaled(&mut shares, point.weight, &point.at);
            }
            for (&vertex, share) in mesh.cell_of(facet).vertices.iter().zip(shares) {
                weights[vertex as usize] += share;
            }
        }
        Self {
            components: space.by_component(weights.iter().copied()),
            weights,
        }
    }

    pub fn total(&self) -> f64 {
        self.components.iter().sum()
    }

    /// Takes from a right side what its pressure rows add up to on each component, spread evenly.
    pub fn remove_mean_source(&self, space: &Space, right: &mut [f64]) {
        let totals = space.by_component(space.pressures().map(|place| right[place]));
        let means = Vec::from_iter(
            totals
                .iter()
                .zip(&self.components)
                .map(|(total, area)| total / area),
        );
        for ((place, &component), weight) in space
            .pressures()
            .zip(&space.mesh.component)
            .zip(&self.weights)
        {
            right[place] -= means[component as usize] * weight;
        }
    }

    pub fn remove_mean_pressure(&self, space: &Space, state: &mut [f64]) {
        let means = self.mean_pressures(space, state);
        for (place, &component) in space.pressures().zip(&space.mesh.component) {
            state[place] -= means[component as usize];
        }
    }

    /// The mean of a state's pressure on each component.
    pub fn mean_pressures(&self, space: &Space, state: &[f64]) -> Vec<f64> {
        let sums = space.by_component(
            space
                .pressures()
                .zip(&self.weights)
                .map(|(place, weight)| weight * state[place]),
        );
        sums.iter()
            .zip(&self.components)
            .map(|(sum, area)| sum / area)
            .collect()
    }
}

impl Space {
    /// Sums one value a vertex over each component of the band.
    pub fn by_component(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        if self.mesh.components == 1 {
            return vec![values.sum()];
        }
        let mut sums = vec![0.0; self.mesh.components];
        for (&part, value) in self.mesh.component.iter().zip(values) {
            sums[part as usize] += value;
        }
        sums
    }
}
