//! The nodes of an element on a band, and where their unknowns lie in a vector.

use super::{Element, LocalVector};
use crate::geometry::{Mesh, Point};
use crate::linear::Pattern;
use rayon::prelude::*;
use std::array::from_fn;

/// Nodes are in lexicographic order, so that neighbours are near each other in a vector.
pub struct Space {
    pub mesh: Mesh,
    pub element: Element,
    /// Each node's place on the grid of size h / degree.
    pub(super) lattice: Vec<[i32; 3]>,
    /// The nodes of each cell in turn.
    pub(super) cells: Vec<u32>,
    /// Each node's first unknown, and then the number of unknowns.
    pub starts: Vec<u32>,
    /// For each vertex of the mesh, its node.
    pub(super) vertex_nodes: Vec<u32>,
}

impl Space {
    pub fn new(mesh: Mesh, element: Element) -> Self {
        let mut places = vec![[0; 3]; mesh.cells.len() * element.nodes().len()];
        places
            .par_chunks_mut(element.nodes().len())
            .zip(&mesh.cells)
            .for_each(|(places, cell)| {
                let corners = cell.vertices.map(|vertex| mesh.indices[vertex as usize]);
                for (place, node) in places.iter_mut().zip(element.nodes()) {
                    *place = from_fn(|a| (0..4).map(|i| i32::from(node[i]) * corners[i][a]).sum());
                }
            });
        let mut lattice = places.clone();
        lattice.par_sort_unstable();
        lattice.dedup();
        lattice.shrink_to_fit();
        let number = |place: &[i32; 3]| lattice.partition_point(|other| other < place) as u32;
        let vertex_nodes: Vec<_> = mesh
            .indices
            .iter()
            .map(|index| number(&index.map(|k| k * element.degree() as i32)))
            .collect();
        let mut starts = vec![3; lattice.len() + 1];
        vertex_nodes
            .iter()
            .for_each(|&node| starts[node as usize] = 4);
        starts
            .iter_mut()
            .fold(0, |next, width| next + std::mem::replace(width, next));
        Self {
            cells: places.par_iter().map(number).collect(),
            mesh,
            element,
            lattice,
            starts,
            vertex_nodes,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.starts[self.lattice.len()] as usize
    }

    pub fn pattern(&self) -> Pattern {
        Pattern::new(self.starts.clone(), &self.cells, self.element.nodes().len())
    }

    pub fn nodes<const N: usize>(&self, cell: usize) -> &[u32; N] {
        &self.cells.as_chunks().0[cell]
    }

    pub fn positions(&self) -> Vec<Point> {
        let (mesh, mut positions) = (&self.mesh, vec![Point::zeros(); self.lattice.len()]);
        for (cell, nodes) in mesh
            .cells
            .iter()
            .zip(self.cells.chunks(self.element.nodes().len()))
        {
            for (&number, node) in nodes.iter().zip(self.element.nodes()) {
                positions[number as usize] = mesh.position(
                    cell,
                    &node.map(|k| f64::from(k) / self.element.degree() as f64),
                );
            }
        }
        positions
    }

    /// The place of each vertex's pressure.
    pub fn pressures(&self) -> impl Iterator<Item = usize> + Clone {
        self.vertex_nodes
            .iter()
            .map(|&node| self.starts[node as usize] as usize + 3)
    }

    /// A node with a vertex in each connected part of the band.
    pub fn anchors(&self) -> Vec<usize> {
        let mut anchors = Vec::new();
        for (&node, &component) in self.vertex_nodes.iter().zip(&self.mesh.component) {
            anchors.extend((component as usize == anchors.len()).then_some(node as usize));
        }
        anchors
    }

    /// A state with these velocities at the nodes, and no pressure.
    pub fn state(&self, velocities: impl IntoIterator<Item = [f64; 3]>) -> Vec<f64> {
        let mut state = vec![0.0; self.unknowns()];
        self.starts
            .iter()
            .zip(velocities)
            .for_each(|(&start, u)| state[start as usize..][..3].copy_from_slice(&u));
        state
    }

    /// A state's unknowns in one cell.
    pub fn gather<const N: usize>(&self, state: &[f64], cell: usize) -> LocalVector<N> {
        let starts = self
            .nodes::<N>(cell)
            .map(|node| self.starts[node as usize] as usize);
        LocalVector {
            velocity: from_fn(|a| from_fn(|i| state[starts[i] + a])),
            pressure: from_fn(|i| state[starts[i] + 3]),
        }
    }

    /// The transpose of [`Space::gather`].
    pub fn add_to<const N: usize>(&self, vector: &mut [f64], cell: usize, local: &LocalVector<N>) {
        for (i, &node) in self.nodes::<N>(cell).iter().enumerate() {
            let own = &mut vector[self.starts[node as usize] as usize..];
            (0..3).for_each(|a| own[a] += local.velocity[a][i]);
            local
                .pressure
                .get(i)
                .inspect(|&pressure| own[3] += pressure);
        }
    }
}
