//! The inner product of L² on the surface.

use super::{Space, values, with_nodes};
use crate::geometry::Quadrature;
use crate::linear::Pattern;
use rayon::prelude::*;
use sprs::CsMatI;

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
        let of_cell = |facets: &std::ops::Range<usize>| {
            let (mut products, mut weights) = ([[0.0; N]; N], [0.0; 4]);
            for (lambda, weight) in facets
                .clone()
                .flat_map(|facet| quadrature.weights(mesh, facet))
            {
                let values: [f64; N] = values(&lambda);
                (0..N).for_each(|i| {
                    (0..N).for_each(|j| products[i][j] += weight * values[i] * values[j])
                });
                (0..4).for_each(|i| weights[i] += weight * lambda[i]);
            }
            (products, weights)
        };
        space.over_cells(of_cell, |cell, (products, weights)| {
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
            for (&vertex, weight) in mesh.cells[cell].vertices.iter().zip(weights) {
                self.weights[vertex as usize] += weight;
            }
        });
    }

    /// (u, v) for every v. The pressure's rows are zero.
    pub fn times(&self, space: &Space, state: &[f64]) -> Vec<f64> {
        const ROWS: usize = 4096;
        let (mut product, mut parts) = (vec![0.0; state.len()], Vec::new());
        let mut rest = product.as_mut_slice();
        for first in (0..self.matrix.rows()).step_by(ROWS) {
            let starts = &space.starts[first..=self.matrix.rows().min(first + ROWS)];
            let part;
            (part, rest) = rest.split_at_mut((starts[starts.len() - 1] - starts[0]) as usize);
            parts.push((
                self.matrix.slice_outer(first..first + starts.len() - 1),
                starts,
                part,
            ));
        }
        parts.into_par_iter().for_each(|(rows, starts, part)| {
            for (row, start) in rows.outer_iterator().zip(starts) {
                let mut sum = [0.0; 3];
                for (&other, weight) in row.indices().iter().zip(row.data()) {
                    let velocity = &state[space.starts[other as usize] as usize..][..3];
                    (0..3).for_each(|a| sum[a] += weight * velocity[a]);
                }
                part[(start - starts[0]) as usize..][..3].copy_from_slice(&sum);
            }
        });
        product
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
        self.mesh
            .component
            .iter()
            .zip(values)
            .for_each(|(&part, value)| sums[part as usize] += value);
        sums
    }
}
