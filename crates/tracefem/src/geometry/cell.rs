//! A Kuhn tetrahedron of the band, with the normal field n_h on it.

use super::Point;

/// The six orders in which a path can cross a cube along the axes: one for each tetrahedron.
pub(super) const PATHS: [[u8; 3]; 6] = [
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

/// φ at a cell's P2 nodes: entry (i, j) is at the midpoint of vertices i and j.
pub(super) type Nodal = [[f64; 4]; 4];

/// A tetrahedron of the grid, which the surface need not cut. They sort as the cells of a mesh do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kuhn {
    /// The grid index of its first vertex, which is the lowest corner of its cube.
    pub corner: [i32; 3],
    pub axes: [u8; 3],
}

/// How fast each barycentric coordinate changes along `direction`, for a path along `axes`.
#[inline(always)]
pub(super) fn rates(axes: [u8; 3], direction: &Point, h: f64) -> [f64; 4] {
    let [a, b, c] = axes.map(|axis| direction[usize::from(axis)] * h.recip());
    [-a, a - b, b - c, c]
}

impl Kuhn {
    /// How fast each barycentric coordinate changes along `direction`.
    pub fn rates(&self, direction: &Point, h: f64) -> [f64; 4] {
        rates(self.axes, direction, h)
    }

    /// The grid indices of its vertices.
    pub fn indices(&self) -> [[i32; 3]; 4] {
        let mut indices = [self.corner; 4];
        for (k, &axis) in self.axes.iter().enumerate() {
            indices[k + 1] = indices[k];
            indices[k + 1][usize::from(axis)] += 1;
        }
        indices
    }
}

#[derive(Debug, Clone)]
pub struct Cell {
    /// In rising order. Vertex k + 1 is one step h from vertex k, along `axes[k]`.
    pub vertices: [u32; 4],
    pub axes: [u8; 3],
    /// The gradient of φ's P2 interpolant at each vertex, up to one positive factor.
    slopes: [Point; 4],
}

impl Cell {
    pub(super) fn new(vertices: [u32; 4], axes: [u8; 3], nodal: &Nodal) -> Self {
        let mut cell = Self {
            vertices,
            axes,
            slopes: [Point::zeros(); 4],
        };
        // At vertex i the interpolant's gradient is Σⱼ (4 φᵢⱼ − φⱼⱼ) ∇λⱼ.
        let gradients = cell.gradients(1.0);
        let size = nodal
            .as_flattened()
            .iter()
            .fold(0.0, |size: f64, value| size.max(value.abs()));
        cell.slopes = nodal.map(|row| {
            (0..4)
                .map(|j| (4.0 * row[j] - nodal[j][j]) / size * gradients[j])
                .sum()
        });
        cell
    }

    /// ∇λᵢ, the gradients of the barycentric coordinates.
    pub fn gradients(&self, h: f64) -> [Point; 4] {
        let along =
            |axis: u8| Point::from([0, 1, 2].map(|k| if k == axis { 1.0 / h } else { 0.0 }));
        let [a, b, c] = self.axes.map(along);
        [-a, a - b, b - c, c]
    }

    /// How fast each barycentric coordinate changes along `direction`.
    pub fn rates(&self, direction: &Point, h: f64) -> [f64; 4] {
        rates(self.axes, direction, h)
    }

    /// A multiple of n_h that is linear in the barycentric coordinates.
    pub fn slope(&self, lambda: &[f64; 4]) -> Point {
        (0..4).map(|i| lambda[i] * self.slopes[i]).sum()
    }

    /// n_h; zero at a point where the interpolant is flat.
    pub fn normal(&self, lambda: &[f64; 4]) -> Point {
        self.slope(lambda).try_normalize(0.0).unwrap_or_default()
    }
}
