//! The nodes of an element on a band, and where their unknowns lie in a vector.

use super::local::add_scaled;
use super::{Element, Layout, LocalVector, PRESSURE};
use crate::geometry::{Mesh, Point};
use crate::linear::Pattern;
use crate::parallel;
use crate::simd::whole_chunks;
use rayon::slice::ParallelSliceMut;
use std::array::from_fn;
use std::sync::Arc;

const PLACES_A_TASK: usize = 8192;

/// Nodes are in lexicographic order, so that neighbours are near each other in a vector.
pub struct Space {
    pub mesh: Arc<Mesh>,
    pub layout: Layout,
    pub element: Element,
    /// Each node's place on the grid of size h / degree.
    pub(super) lattice: Vec<[i32; 3]>,
    /// The nodes of each of the band's cells in turn. Only cut cells' vertices have a pressure.
    pub(super) cells: Vec<u32>,
    /// Each node's first unknown, and then the number of unknowns.
    pub starts: Vec<u32>,
    /// For each vertex of the mesh, its node.
    pub(super) vertex_nodes: Vec<u32>,
}

impl Space {
    pub fn new(mesh: Mesh, element: Element, layout: Layout) -> Self {
        let mut places: Vec<[i32; 3]> =
            Vec::with_capacity(mesh.band_size() * element.nodes().len());
        for cell in 0..mesh.band_size() {
            let corners = mesh.band_cell(cell).indices();
            for node in element.nodes() {
                let mut place = [0; 3];
                for (&share, corner) in node.iter().zip(&corners) {
                    place = from_fn(|a| place[a] + i32::from(share) * corner[a]);
                }
                places.push(place);
            }
        }
        let mut lattice = places.clone();
        lattice.par_sort_unstable();
        lattice.dedup();
        lattice.shrink_to_fit();

        let number = |place: &[i32; 3]| lattice.partition_point(|other| other < place) as u32;
        let degree = element.degree() as i32;
        let vertex_nodes: Vec<_> = mesh
            .indices
            .iter()
            .map(|index| number(&index.map(|k| k * degree)))
            .collect();
        let starts = layout.starts(lattice.len(), &vertex_nodes);
        let numbers = |places: &[[i32; 3]]| Vec::from_iter(places.iter().map(number));
        let cells = parallel::map(places.chunks(PLACES_A_TASK), numbers).concat();
        Self {
            mesh: mesh.into(),
            layout,
            element,
            lattice,
            cells,
            starts,
            vertex_nodes,
        }
    }

    /// The same nodes, with other fields.
    pub fn with_layout(&self, layout: Layout) -> Self {
        Self {
            starts: layout.starts(self.lattice.len(), &self.vertex_nodes),
            mesh: self.mesh.clone(),
            element: self.element,
            lattice: self.lattice.clone(),
            cells: self.cells.clone(),
            vertex_nodes: self.vertex_nodes.clone(),
            layout,
        }
    }

    /// The nodes of one of the band's cells, for code that is not generic over their count.
    pub fn nodes_of(&self, cell: usize) -> &[u32] {
        let count = self.element.nodes().len();
        &self.cells[count * cell..][..count]
    }

    /// One component in one cell, by its offset among a node's unknowns.
    #[inline(always)]
    pub fn gather_one<const N: usize>(
        &self,
        state: &[f64],
        cell: usize,
        offset: usize,
    ) -> [f64; N] {
        self.nodes::<N>(cell)
            .map(|node| state[self.starts[node as usize] as usize + offset])
    }

    /// The number of a node's unknowns.
    pub(super) fn width(&self, node: usize) -> usize {
        (self.starts[node + 1] - self.starts[node]) as usize
    }

    pub fn unknowns(&self) -> usize {
        self.starts[self.lattice.len()] as usize
    }

    pub fn pattern(&self) -> Pattern {
        Pattern::new(self.starts.clone(), &self.cells, self.element.nodes().len())
    }

    pub fn nodes<const N: usize>(&self, cell: usize) -> &[u32; N] {
        &whole_chunks(&self.cells)[cell]
    }

    /// Of the nodes.
    pub fn positions(&self) -> Vec<Point> {
        let halves = 2 / self.element.degree();
        let position =
            |place: &[i32; 3]| self.mesh.grid.position(place.map(|k| k as usize * halves));
        self.lattice.iter().map(position).collect()
    }

    /// The place of each vertex's pressure.
    pub fn pressures(&self) -> impl Iterator<Item = usize> + Clone {
        debug_assert_eq!(self.layout.offset("pressure"), Some(PRESSURE));
        self.vertex_nodes
            .iter()
            .map(|&node| self.starts[node as usize] as usize + PRESSURE)
    }

    /// A node with a vertex in each connected part of the band.
    pub fn anchors(&self) -> Vec<usize> {
        let mut anchors = Vec::new();
        for (&node, &component) in self.vertex_nodes.iter().zip(&self.mesh.component) {
            if component as usize == anchors.len() {
                anchors.push(node as usize);
            }
        }
        debug_assert_eq!(anchors.len(), self.mesh.components);
        anchors
    }

    /// A state with these velocities at the nodes, and no pressure.
    pub fn state(&self, velocities: impl IntoIterator<Item = [f64; 3]>) -> Vec<f64> {
        let mut state = vec![0.0; self.unknowns()];
        for (&start, u) in self.starts.iter().zip(velocities) {
            state[start as usize..][..3].copy_from_slice(&u);
        }
        state
    }

    /// Adds `factor` × a `state` of another space on this grid to `sum`, wherever both have an
    /// unknown.
    pub fn add_from(&self, sum: &mut [f64], factor: f64, other: &Self, state: &[f64]) {
        debug_assert!(self.mesh.grid == other.mesh.grid && self.element == other.element);
        let mut twin = 0;
        for (node, place) in self.lattice.iter().enumerate() {
            while other.lattice.get(twin).is_some_and(|before| before < place) {
                twin += 1;
            }
            if other.lattice.get(twin) == Some(place) {
                let own = &mut sum[self.starts[node] as usize..][..self.width(node)];
                add_scaled(
                    own,
                    factor,
                    &state[other.starts[twin] as usize..][..other.width(twin)],
                );
            }
        }
    }

    /// A state's unknowns in one cut cell.
    pub fn gather<const N: usize>(&self, state: &[f64], cell: usize) -> LocalVector<N> {
        let starts = self
            .nodes::<N>(cell)
            .map(|node| self.starts[node as usize] as usize);
        LocalVector {
            velocity: from_fn(|a| from_fn(|i| state[starts[i] + a])),
            pressure: from_fn(|i| state[starts[i] + PRESSURE]),
        }
    }

    /// The transpose of [`Space::gather`].
    pub fn add_to<const N: usize>(&self, vector: &mut [f64], cell: usize, local: &LocalVector<N>) {
        for (i, &node) in self.nodes::<N>(cell).iter().enumerate() {
            let own = &mut vector[self.starts[node as usize] as usize..];
            for (sum, component) in own.iter_mut().zip(&local.velocity) {
                *sum += component[i];
            }
            if let Some(pressure) = local.pressure.get(i) {
                own[PRESSURE] += pressure;
            }
        }
    }
}
