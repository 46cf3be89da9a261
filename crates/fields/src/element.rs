//! A cell type's shape functions, found from its nodes and its polynomials.

use super::Point;
use super::catalogue::{Mode, layout};
use super::rule::{legendre, rule};
use super::shape::Shape;
use nalgebra::DMatrix;
use std::sync::OnceLock;

/// Rules of quadrature that a cell has, each finer than the last.
pub const LEVELS: usize = 8;

/// A function's value, and its slopes along the reference axes.
#[derive(Clone, Copy, Default)]
pub struct Shaped {
    pub value: f64,
    pub slopes: Point,
}

/// A point of quadrature, with each node's shape function there.
pub struct Tabulated {
    pub weight: f64,
    pub shapes: Vec<Shaped>,
}

pub struct Element {
    pub shape: Shape,
    pub degree: usize,
    /// Where its nodes lie in the reference cell.
    pub places: Vec<Point>,
    modes: Vec<Mode>,
    /// Column k holds node k's shape function in the modes.
    coefficients: DMatrix<f64>,
    tables: [OnceLock<Vec<Tabulated>>; LEVELS],
    /// Turns values at Gauss–Lobatto nodes into those at its own.
    pub(super) from_lobatto: OnceLock<Option<DMatrix<f64>>>,
    /// For each cell of half its size within it, what turns its nodal values into that cell's.
    pub(super) to_halves: OnceLock<Vec<DMatrix<f64>>>,
}

impl Mode {
    fn at(&self, shape: Shape, at: Point) -> Shaped {
        let mut product = self.without_bubble(at);
        let axes = shape.simplex_axes();
        for factor in (0..=axes).filter(|factor| self.bubble >> factor & 1 == 1) {
            let (value, slopes) = match factor {
                0 => (
                    1.0 - at[..axes].iter().sum::<f64>(),
                    [0, 1, 2].map(|axis| -f64::from(axis < axes)),
                ),
                _ => (
                    at[factor - 1],
                    [0, 1, 2].map(|axis| f64::from(axis == factor - 1)),
                ),
            };
            product.slopes =
                [0, 1, 2].map(|axis| product.slopes[axis] * value + product.value * slopes[axis]);
            product.value *= value;
        }
        product
    }

    fn without_bubble(&self, at: Point) -> Shaped {
        let [x, y, mut z] = [0, 1, 2].map(|axis| legendre(self.degrees[axis], at[axis]));
        for _ in 0..self.taper {
            z.slope = z.slope * (1.0 - at[2]) - z.value;
            z.value *= 1.0 - at[2];
        }
        Shaped {
            value: x.value * y.value * z.value,
            slopes: [
                x.slope * y.value * z.value,
                x.value * y.slope * z.value,
                x.value * y.value * z.slope,
            ],
        }
    }
}

impl Element {
    /// Of VTK's cell type `kind` with `count` nodes, if there is such a cell.
    pub fn new(kind: u8, count: usize) -> Option<Self> {
        let layout = layout(kind, count)?;
        let at_nodes = DMatrix::from_fn(count, count, |node, mode| {
            layout.modes[mode]
                .at(layout.shape, layout.nodes[node])
                .value
        });
        Some(Self {
            shape: layout.shape,
            degree: layout.degree,
            coefficients: at_nodes.lu().try_inverse()?,
            places: layout.nodes,
            modes: layout.modes,
            from_lobatto: OnceLock::new(),
            to_halves: OnceLock::new(),
            tables: Default::default(),
        })
    }

    pub fn nodes(&self) -> usize {
        self.modes.len()
    }

    /// Whether its slopes are the same everywhere.
    pub fn is_affine(&self) -> bool {
        self.nodes() == self.shape.dimension() + 1
    }

    /// Puts each node's shape function at `at` into `shapes`.
    pub fn shapes_at(&self, at: Point, shapes: &mut Vec<Shaped>) {
        shapes.clear();
        shapes.resize(self.nodes(), Shaped::default());
        for (k, mode) in self.modes.iter().enumerate() {
            let mode = mode.at(self.shape, at);
            for (node, shape) in shapes.iter_mut().enumerate() {
                let coefficient = self.coefficients[(k, node)];
                shape.value += coefficient * mode.value;
                for axis in 0..3 {
                    shape.slopes[axis] += coefficient * mode.slopes[axis];
                }
            }
        }
    }

    /// The matrix that turns nodal values into the values at `places` of the reference cell.
    pub fn interpolation_to(&self, places: &[Point]) -> DMatrix<f64> {
        let mut shapes = Vec::new();
        let mut matrix = DMatrix::zeros(places.len(), self.nodes());
        for (row, &place) in places.iter().enumerate() {
            self.shapes_at(place, &mut shapes);
            shapes
                .iter()
                .enumerate()
                .for_each(|(node, shape)| matrix[(row, node)] = shape.value);
        }
        matrix
    }

    /// Level 0 is exact for the square of the leading term of an error.
    pub fn table(&self, level: usize) -> &[Tabulated] {
        /// The points along an axis beyond the degree.
        const EXTRA: [usize; LEVELS] = [2, 4, 6, 10, 16, 28, 48, 96];
        self.tables[level].get_or_init(|| {
            let tabulated = |node: super::rule::Node| {
                let mut shapes = Vec::new();
                self.shapes_at(node.at, &mut shapes);
                Tabulated {
                    weight: node.weight,
                    shapes,
                }
            };
            rule(self.shape, self.degree + EXTRA[level])
                .into_iter()
                .map(tabulated)
                .collect()
        })
    }
}
