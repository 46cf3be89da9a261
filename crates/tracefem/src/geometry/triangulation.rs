//! Γ_h as a triangle mesh in which neighbours share their points.

use super::rules::weighted;
use super::{Facet, Mesh, Rule, Weighted};
use std::array::from_fn;
use std::collections::HashMap;

/// A facet's corners, and then the middles of its sides.
static NODES: [Weighted<3>; 6] = {
    let share = 1.0 / 6.0;
    [
        weighted([1.0, 0.0, 0.0], share),
        weighted([0.0, 1.0, 0.0], share),
        weighted([0.0, 0.0, 1.0], share),
        weighted([0.5, 0.5, 0.0], share),
        weighted([0.0, 0.5, 0.5], share),
        weighted([0.5, 0.0, 0.5], share),
    ]
};
/// The corners between which each of those lies.
const ENDS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]];
const QUARTERS: [[usize; 3]; 4] = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]];

pub struct Triangulation {
    /// Where the points lie in each facet.
    pub nodes: Rule,
    /// For each node of each facet in turn, the number of its point.
    pub numbers: Vec<usize>,
    pub points: usize,
    pub triangles: Vec<[usize; 3]>,
}

impl Mesh {
    /// A name for each of a facet's corners that is the same from every cell around it.
    pub(super) fn corner_names(&self, facet: &Facet) -> [[i32; 3]; 3] {
        let indices = self
            .cell_of(facet)
            .vertices
            .map(|vertex| self.indices[vertex as usize]);
        let name =
            |edge: [u8; 4]| from_fn(|a| (0..4).map(|i| i32::from(edge[i]) * indices[i][a]).sum());
        facet.edges.map(name)
    }
}

impl Triangulation {
    /// A triangle for each facet, or four if it is `quartered`.
    pub fn new(mesh: &Mesh, quartered: bool) -> Self {
        let nodes = if quartered { &NODES[..] } else { &NODES[..3] };
        let pieces = if quartered {
            &QUARTERS[..]
        } else {
            &[[0, 1, 2]]
        };
        let mut numbers = Vec::new();
        let mut triangles = Vec::new();
        let mut known = HashMap::new();
        for facet in &mesh.facets {
            let corners = mesh.corner_names(facet);
            let first = numbers.len();
            for ends in &ENDS[..nodes.len()] {
                let mut name = ends.map(|end| corners[end]);
                name.sort_unstable();
                let next = known.len();
                numbers.push(*known.entry(name).or_insert(next));
            }
            triangles.extend(
                pieces
                    .iter()
                    .map(|piece| piece.map(|node| numbers[first + node])),
            );
        }
        Self {
            nodes,
            numbers,
            points: known.len(),
            triangles,
        }
    }
}
