//! The triangles of Γ_h: where the P1 interpolant of φ vanishes in a cell, or in its children.

use super::cell::Nodal;
use super::{Grid, Point};
use std::array::from_fn;
use tracelab_base::simd::three;

/// A tetrahedron whose corner (i, j) is the midpoint of the cell's vertices i and j.
type Piece = [(usize, usize); 4];

const WHOLE: [Piece; 1] = [[(0, 0), (1, 1), (2, 2), (3, 3)]];

/// The eight Kuhn children, each listed along its own path of half steps.
const CHILDREN: [Piece; 8] = [
    [(0, 0), (0, 1), (0, 2), (0, 3)],
    [(0, 1), (1, 1), (1, 2), (1, 3)],
    [(0, 2), (1, 2), (2, 2), (2, 3)],
    [(0, 3), (1, 3), (2, 3), (3, 3)],
    [(0, 1), (0, 2), (0, 3), (1, 3)],
    [(0, 1), (0, 2), (1, 2), (1, 3)],
    [(0, 2), (0, 3), (1, 3), (2, 3)],
    [(0, 2), (1, 2), (1, 3), (2, 3)],
];

#[derive(Debug, Clone)]
pub struct Facet {
    pub cell: u32,
    /// In the cell's barycentric coordinates, anticlockwise seen from outside.
    pub corners: [[f64; 4]; 3],
    /// For each corner, four times the barycentric midpoint of the edge that it lies on. This
    /// names the corner exactly, whichever cell it is seen from.
    pub(super) edges: [[u8; 4]; 3],
    pub area: f64,
    /// m, the outward unit normal of the facet's plane.
    pub normal: Point,
}

impl Facet {
    /// The cell's barycentric coordinates at a point with the facet's own coordinates `mu`.
    #[inline]
    pub fn lambda(&self, mu: &[f64; 3]) -> [f64; 4] {
        let [a, b, c] = &self.corners;
        from_fn(|i| mu[0] * a[i] + mu[1] * b[i] + mu[2] * c[i])
    }
}

fn pieces(subdivide: bool) -> &'static [Piece] {
    if subdivide { &CHILDREN } else { &WHOLE }
}

/// Whether Γ_h crosses a cell. Negative values are inside, and zero is outside.
pub(super) fn is_cut(nodal: &Nodal, subdivide: bool) -> bool {
    let mut nodes = pieces(subdivide).iter().flatten();
    nodes.any(|&(i, j)| (nodal[i][j] < 0.0) != (nodal[0][0] < 0.0))
}

/// The triangles on which a linear function with these `values` at a tetrahedron's corners is
/// zero. Each corner of a triangle is given as the edge that it lies on.
fn zero_level(values: &[f64; 4]) -> [Option<[[usize; 2]; 3]>; 2] {
    let mut corners = [0, 1, 2, 3];
    let is_inside = |k: usize| values[k] < 0.0;
    corners.sort_by_key(|&k| !is_inside(k));
    match corners.split_at(corners.partition_point(|&k| is_inside(k))) {
        (&[a], &[b, c, d]) | (&[b, c, d], &[a]) => [Some([[a, b], [a, c], [a, d]]), None],
        (&[a, b], &[c, d]) => [
            Some([[a, c], [a, d], [b, d]]),
            Some([[a, c], [b, d], [b, c]]),
        ],
        _ => [None, None],
    }
}

/// Appends the facets in cell number `cell`, whose path runs along `axes`.
pub(super) fn cut(cell: u32, axes: [u8; 3], nodal: &Nodal, grid: &Grid, facets: &mut Vec<Facet>) {
    let h = grid.h();
    let mut step_along = [0; 3];
    three!(k => step_along[usize::from(axes[k])] = k);
    // From the cell's first vertex to the point with these barycentric coordinates.
    let offset = |lambda: &[f64; 4]| -> Point {
        let distances = three!(k => h * lambda[k + 1..].iter().sum::<f64>());
        Point::from(three!(axis => distances[step_along[axis]]))
    };
    let midpoint = |(i, j)| from_fn(|k| (f64::from(k == i) + f64::from(k == j)) / 2.0);
    for piece in pieces(grid.subdivide) {
        let values = piece.map(|(i, j)| nodal[i][j]);
        let nodes: [[f64; 4]; 4] = piece.map(midpoint);
        let triangles = zero_level(&values);
        if triangles[0].is_none() {
            continue;
        }
        // m comes from the interpolant's gradient, which a facet without area also has.
        let rise =
            |k: usize| (values[k + 1] - values[k]) * (offset(&nodes[k + 1]) - offset(&nodes[k]));
        let gradient: Point = (0..3).map(rise).sum();
        let normal = (gradient / gradient.amax()).normalize();
        for triangle in triangles.into_iter().flatten() {
            let mut edges =
                triangle.map(|[a, b]| from_fn(|k| (2.0 * (nodes[a][k] + nodes[b][k])) as u8));
            let mut corners = triangle.map(|[a, b]| {
                let share = values[a] / (values[a] - values[b]);
                from_fn(|k| (1.0 - share) * nodes[a][k] + share * nodes[b][k])
            });
            let [p, q, r] = corners.each_ref().map(offset);
            let area = (q - p).cross(&(r - p)).dot(&normal) / 2.0;
            if area < 0.0 {
                corners.swap(1, 2);
                edges.swap(1, 2);
            }
            facets.push(Facet {
                cell,
                corners,
                edges,
                area: area.abs(),
                normal,
            });
        }
    }
}
