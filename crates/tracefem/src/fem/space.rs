//! The nodes of an element on a band, and where their unknowns lie in a vector.

use super::local::add_scaled;
use super::{Element, Layout, LocalVector, PRESSURE};
use crate::geometry::{Mesh, Point, packed, unpacked};
use crate::linear::{Pattern, Plan};
use rayon::slice::ParallelSliceMut;
use std::sync::Arc;
use tracelab_base::simd::whole_chunks;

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
        // Each node of each cell, by its place in a form that sorts fast, and by its turn.
        let mut visits = Vec::with_capacity(mesh.band_size() * element.nodes().len());
        for cell in 0..mesh.band_size() {
            let corners = mesh.band_cell(cell).indices().map(packed);
            for node in element.nodes() {
                let shares = node.iter().zip(corners);
                let place: u64 = shares
                    .map(|(&share, corner)| u64::from(share) * corner)
                    .sum();
                visits.push((place, visits.len() as u32));
            }
        }
        visits.par_sort_unstable_by_key(|&(place, _)| place);
        let mut lattice = Vec::new();
        let mut cells = vec![0; visits.len()];
        for of_node in visits.chunk_by(|a, b| a.0 == b.0) {
            for &(_, turn) in of_node {
                cells[turn as usize] = lattice.len() as u32;
            }
            lattice.push(unpacked(of_node[0].0));
        }
        lattice.shrink_to_fit();

        let number = |place: &[i32; 3]| lattice.partition_point(|other| other < place) as u32;
        let degree = element.degree() as i32;
        let vertex_nodes: Vec<_> = mesh
            .indices
            .iter()
            .map(|index| number(&index.map(|k| k * degree)))
            .collect();
        let starts = layout.starts(&lattice, degree, &vertex_nodes);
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

    /// A space with the nodes of this one, and the fields of `layout`.
    pub fn with_layout(&self, layout: Layout) -> Self {
        Self {
            starts: layout.starts(
                &self.lattice,
                self.element.degree() as i32,
                &self.vertex_nodes,
            ),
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

    /// The order in which matrices of its `pattern` are factored.
    pub fn plan(&self, pattern: &Pattern) -> Plan {
        Plan::new(pattern, self.dissect(pattern))
    }

    #[inline(always)]
    pub fn nodes<const N: usize>(&self, cell: usize) -> &[u32; N] {
        &whole_chunks(&self.cells)[cell]
    }

    /// Where each node is.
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

    /// For each node, the same node of another space on this grid, if that has it.
    fn twins<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Option<usize>> + 'a {
        debug_assert!(self.mesh.grid == other.mesh.grid && self.element == other.element);
        let mut twin = 0;
        self.lattice.iter().map(move |place| {
            while other.lattice.get(twin).is_some_and(|before| before < place) {
                twin += 1;
            }
            (other.lattice.get(twin) == Some(place)).then_some(twin)
        })
    }

    /// Adds `factor` × a `state` of another space to `sum`, wherever both have an unknown.
    pub fn add_from(&self, sum: &mut [f64], factor: f64, other: &Self, state: &[f64]) {
        for (node, twin) in self.twins(other).enumerate() {
            let Some(twin) = twin else { continue };
            let at_node = &mut sum[self.starts[node] as usize..][..self.width(node)];
            let theirs = &state[other.starts[twin] as usize..][..other.width(twin)];
            add_scaled(at_node, factor, theirs);
        }
    }

    /// Where each unknown lies in another space, if that has it.
    pub fn places_in(&self, other: &Self) -> Vec<Option<u32>> {
        let mut places = Vec::with_capacity(self.unknowns());
        for (node, twin) in self.twins(other).enumerate() {
            let mut theirs = twin.map_or(0..0, |twin| other.starts[twin]..other.starts[twin + 1]);
            places.extend((0..self.width(node)).map(|_| theirs.next()));
        }
        places
    }

    /// A state's unknowns in one cut cell.
    #[inline(always)]
    pub fn gather<const N: usize>(&self, state: &[f64], cell: usize) -> LocalVector<N> {
        let mut local = LocalVector::ZERO;
        self.gather_into(&mut local, state, cell);
        local
    }

    #[inline(always)]
    pub fn gather_into<const N: usize>(
        &self,
        local: &mut LocalVector<N>,
        state: &[f64],
        cell: usize,
    ) {
        for (i, &node) in self.nodes::<N>(cell).iter().enumerate() {
            let at_node = &state[self.starts[node as usize] as usize..];
            [
                local.velocity[0][i],
                local.velocity[1][i],
                local.velocity[2][i],
            ] = [at_node[0], at_node[1], at_node[2]];
            if let Some(pressure) = local.pressure.get_mut(i) {
                *pressure = at_node[PRESSURE];
            }
        }
    }

    /// The transpose of [`Space::gather`].
    pub fn add_to<const N: usize>(&self, vector: &mut [f64], cell: usize, local: &LocalVector<N>) {
        for (i, &node) in self.nodes::<N>(cell).iter().enumerate() {
            let at_node = &mut vector[self.starts[node as usize] as usize..];
            for (sum, component) in at_node.iter_mut().zip(&local.velocity) {
                *sum += component[i];
            }
            if let Some(pressure) = local.pressure.get(i) {
                at_node[PRESSURE] += pressure;
            }
        }
    }
}
