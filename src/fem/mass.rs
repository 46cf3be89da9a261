//! The inner product of L² on the surface.

use super::local::add_scaled;
use super::{Space, values, with_nodes};
use crate::geometry::Quadrature;
use crate::linear::Pattern;
use crate::parallel;
use sprs::CsMatI;
use std::ops::Range;

/// Rows that one thread multiplies.
const ROWS: usize = 4096;

/// One cell's share of a [`Mass`].
struct Share<const N: usize> {
    products: [[f64; N]; N],
    weights: [f64; 4],
}

pub struct Mass {
    /// (φᵢ, φⱼ) for the nodes of the velocity.
    pub matrix: CsMatI<f64, u32>,
    /// (λᵢ, 1) for the vertices.
    pub weights: Vec<f64>,
    /// The area of each component.
    pub areas: Vec<f64>,
}

impl Mass {
    pub fn new(space: &Space, quadrature: &Quadrature, pattern: &Pattern) -> Self {
        let mut mass = Self {
            matrix: pattern.graph.map(|_| 0.0),
            weights: vec![0.0; space.mesh.vertices.len()],
            areas: Vec::new(),
        };
        with_nodes!(space.element, N => mass.assemble::<N>(space, quadrature));
        mass.areas = space.by_component(mass.weights.iter().copied());
        mass
    }

    fn assemble<const N: usize>(&mut self, space: &Space, quadrature: &Quadrature) {
        let mesh = &space.mesh;
        let of_cell = |facets: &Range<usize>| {
            let mut share = Share {
                products: [[0.0; N]; N],
                weights: [0.0; 4],
            };
            let points_of = |facet| quadrature.weights(mesh, facet);
            for point in facets.clone().flat_map(points_of) {
                let values: [f64; N] = values(&point.at);
                for (row, value) in share.products.iter_mut().zip(values) {
                    add_scaled(row, point.weight * value, &values);
                }
                add_scaled(&mut share.weights, point.weight, &point.at);
            }
            share
        };
        space.over_cells(of_cell, |cell, share| {
            let nodes = space.nodes::<N>(cell);
            for (&i, row) in nodes.iter().zip(share.products) {
                let mut entries = self
                    .matrix
                    .outer_view_mut(i as usize)
                    .expect("the node has a row");
                for (&j, product) in nodes.iter().zip(row) {
                    *entries.get_mut(j as usize).expect("the nodes share a cell") += product;
                }
            }
            for (&vertex, weight) in mesh.cells[cell].vertices.iter().zip(share.weights) {
                self.weights[vertex as usize] += weight;
            }
        });
    }

    /// The rows of `nodes` in [`Mass::times`]. `product` starts at the first one's unknowns.
    fn times_rows(&self, space: &Space, state: &[f64], nodes: Range<usize>, product: &mut [f64]) {
        let starts = &space.starts[nodes.clone()];
        for (row, start) in self.matrix.slice_outer(nodes).outer_iterator().zip(starts) {
            let mut sum = [0.0; 3];
            for (&other, &weight) in row.indices().iter().zip(row.data()) {
                let velocity = &state[space.starts[other as usize] as usize..][..3];
                add_scaled(&mut sum, weight, velocity);
            }
            product[(start - starts[0]) as usize..][..3].copy_from_slice(&sum);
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
        parallel::for_each(tasks, |(nodes, part)| {
            self.times_rows(space, state, nodes, part)
        });
        product
    }

    /// Takes from a right side what its pressure rows add up to on each component, spread evenly.
    pub fn remove_mean_source(&self, space: &Space, right: &mut [f64]) {
        let totals = space.by_component(space.pressures().map(|place| right[place]));
        for (vertex, place) in space.pressures().enumerate() {
            let component = space.mesh.component[vertex] as usize;
            right[place] -= totals[component] / self.areas[component] * self.weights[vertex];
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
            .zip(&self.areas)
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
