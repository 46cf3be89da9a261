//! Γ_h as a triangle mesh in which neighbours share their points.

use super::{Mesh, Rule};
use std::array::from_fn;
use std::collections::HashMap;

/// A facet's corners, and then the middles of its sides.
static NODES: [([f64; 3], f64); 6] = {
    let share = 1.0 / 6.0;
    [
        ([1.0, 0.0, 0.0], share),
        ([0.0, 1.0, 0.0], share),
        ([0.0, 0.0, 1.0], share),
        ([0.5, 0.5, 0.0], share),
        ([0.0, 0.5, 0.5], share),
        ([0.5, 0.0, 0.5], share),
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

impl Triangulation {
    /// A triangle for each facet, or four if it is `quartered`.
    pub fn new(mesh: &Mesh, quartered: bool) -> Self {
        let (nodes, pieces) = if quartered {
            (&NODES[..], &QUARTERS[..])
        } else {
            (&NODES[..3], &[[0, 1, 2]][..])
        };
        let (mut numbers, mut triangles, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for facet in &mesh.facets {
            let indices = mesh
                .cell_of(facet)
                .vertices
                .map(|vertex| mesh.indices[vertex as usize]);
            let corners = facet.edges.map(|edge| {
                from_fn::<i32, 3, _>(|a| (0..4).map(|i| i32::from(edge[i]) * indices[i][a]).sum())
            });
            let first = numbers.len();
            for [a, b] in ENDS[..nodes.len()]
                .iter()
                .map(|ends| ends.map(|end| corners[end]))
            {
                let next = known.len();
                numbers.push(*known.entry((a.min(b), a.max(b))).or_insert(next));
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
