//! What fixes the scalars that appear only through their gradients: their means.

use super::forms::masses;
use super::pointwise::Known;
use crate::fem::with_nodes;

pub struct Means {
    /// For each node: the integral of its basis function, and its part of the surface.
    masses: Vec<f64>,
    parts: Vec<usize>,
    areas: Vec<f64>,
}

impl Means {
    pub fn new(known: &Known) -> Self {
        let space = &known.surface.space;
        let masses = with_nodes!(space.element, N => masses::<N>(known));
        // A node of a moving band's margin takes the part of a neighbour, layer by layer.
        let mut parts = vec![None; masses.len()];
        for cell in 0..space.mesh.cells.len() {
            space
                .nodes_of(cell)
                .iter()
                .for_each(|&node| parts[node as usize] = Some(space.mesh.component_of(cell)));
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for nodes in
                (space.mesh.cells.len()..space.mesh.band_size()).map(|cell| space.nodes_of(cell))
            {
                let part = nodes.iter().find_map(|&node| parts[node as usize]);
                for &node in nodes {
                    has_grown |= parts[node as usize].is_none() && part.is_some();
                    parts[node as usize] = parts[node as usize].or(part);
                }
            }
        }
        let mut means = Self {
            parts: parts.into_iter().map(|part| part.unwrap_or(0)).collect(),
            areas: vec![0.0; space.mesh.components],
            masses,
        };
        means.areas = means.totals(&|node| means.masses[node]);
        means
    }

    fn totals(&self, value: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let mut totals = vec![0.0; self.areas.len()];
        self.parts
            .iter()
            .enumerate()
            .for_each(|(node, &part)| totals[part] += value(node));
        totals
    }

    /// Takes from the rows of `scalar` in `residual` what they add up to on each part, spread evenly.
    pub fn remove(&self, residual: &mut [f64], scalar: usize) {
        let count = residual.len() / self.masses.len();
        let totals = self.totals(&|node| residual[node * count + scalar]);
        for (node, &part) in self.parts.iter().enumerate() {
            residual[node * count + scalar] -= self.masses[node] * totals[part] / self.areas[part];
        }
    }

    /// Gives `scalar` of `state` its mean on each part. `integrals` are those of the wanted values
    /// against the basis.
    pub fn set(&self, state: &mut [f64], scalar: usize, integrals: &[f64]) {
        let count = state.len() / self.masses.len();
        let place = |node: usize| node * count + scalar;
        let lacking =
            self.totals(&|node| integrals[place(node)] - self.masses[node] * state[place(node)]);
        for (node, &part) in self.parts.iter().enumerate() {
            state[place(node)] += lacking[part] / self.areas[part];
        }
    }
}
