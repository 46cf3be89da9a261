//! A cell type's shape functions, found from its nodes and its polynomials.

use super::Point;
use super::catalogue::{CellDefinition, Mode, layout};
use super::point::mean;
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

/// How a cell's shape functions are evaluated.
enum Basis {
    /// Column k of `coefficients` holds node k's shape function in the `modes`.
    Modal {
        modes: Vec<Mode>,
        coefficients: DMatrix<f64>,
    },
    /// Each is a product of shape functions of a `line`, which costs far less at a high degree. `factors` has, for each
    /// node, the line's node along each axis.
    Product {
        line: Box<Element>,
        factors: Vec<[usize; 3]>,
    },
}

pub struct Element {
    pub shape: Shape,
    pub degree: usize,
    /// Where its nodes lie in the reference cell.
    pub places: Vec<Point>,
    basis: Basis,
    tables: [OnceLock<Vec<Tabulated>>; LEVELS],
    centroid_rule: OnceLock<[Tabulated; 1]>,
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

impl Basis {
    fn modal(layout: &CellDefinition) -> Option<Self> {
        let count = layout.nodes.len();
        let at_nodes = DMatrix::from_fn(count, count, |node, mode| {
            layout.modes[mode]
                .at(layout.shape, layout.nodes[node])
                .value
        });
        Some(Self::Modal {
            modes: layout.modes.clone(),
            coefficients: at_nodes.lu().try_inverse()?,
        })
    }

    /// `None` but for a hexahedron of a high degree, with a node at each place of its lattice.
    fn product(layout: &CellDefinition) -> Option<Self> {
        const LAGRANGE_LINE: u8 = 68;
        let along = layout.degree + 1;
        if layout.shape != Shape::Hexahedron
            || layout.degree < 3
            || layout.nodes.len() != along.pow(3)
        {
            return None;
        }
        let line = Element::new(LAGRANGE_LINE, along)?;
        let on_line = |coordinate: f64| {
            line.places
                .iter()
                .position(|place| (place[0] - coordinate).abs() < 0.25 / along as f64)
        };
        let factors = |&[x, y, z]: &Point| Some([on_line(x)?, on_line(y)?, on_line(z)?]);
        Some(Self::Product {
            factors: layout.nodes.iter().map(factors).collect::<Option<_>>()?,
            line: Box::new(line),
        })
    }
}

impl Element {
    /// Of VTK's cell type `kind` with `count` nodes, if there is such a cell.
    pub fn new(kind: u8, count: usize) -> Option<Self> {
        let layout = layout(kind, count)?;
        let basis = Basis::product(&layout).or_else(|| Basis::modal(&layout))?;
        Some(Self {
            shape: layout.shape,
            degree: layout.degree,
            places: layout.nodes,
            basis,
            from_lobatto: OnceLock::new(),
            to_halves: OnceLock::new(),
            tables: Default::default(),
            centroid_rule: OnceLock::new(),
        })
    }

    pub fn nodes(&self) -> usize {
        self.places.len()
    }

    /// Whether its slopes are the same everywhere.
    pub fn is_affine(&self) -> bool {
        self.nodes() == self.shape.dimension() + 1
    }

    /// Puts each node's shape function at `at` into `shapes`.
    pub fn shapes_at(&self, at: Point, shapes: &mut Vec<Shaped>) {
        shapes.clear();
        match &self.basis {
            Basis::Modal {
                modes,
                coefficients,
            } => {
                // The modes wait behind the shapes, so that no other room is needed.
                let count = modes.len();
                shapes.resize(count, Shaped::default());
                shapes.extend(modes.iter().map(|mode| mode.at(self.shape, at)));
                let (own, modes) = shapes.split_at_mut(count);
                for (shape, column) in own.iter_mut().zip(coefficients.as_slice().chunks(count)) {
                    for (coefficient, mode) in column.iter().zip(&*modes) {
                        shape.value += coefficient * mode.value;
                        (0..3)
                            .for_each(|axis| shape.slopes[axis] += coefficient * mode.slopes[axis]);
                    }
                }
                shapes.truncate(count);
            }
            Basis::Product { line, factors } => {
                let along = at.map(|coordinate| {
                    let mut of_line = Vec::new();
                    line.shapes_at([coordinate, 0.0, 0.0], &mut of_line);
                    of_line
                });
                shapes.extend(factors.iter().map(|nodes| {
                    let [x, y, z] = [0, 1, 2].map(|axis| along[axis][nodes[axis]]);
                    Shaped {
                        value: x.value * y.value * z.value,
                        slopes: [
                            x.slopes[0] * y.value * z.value,
                            x.value * y.slopes[0] * z.value,
                            x.value * y.value * z.slopes[0],
                        ],
                    }
                }));
            }
        }
    }

    /// The line whose shape functions its own are products of, and for each node the line's node along each axis.
    pub(super) fn as_product(&self) -> Option<(&Self, &[[usize; 3]])> {
        match &self.basis {
            Basis::Product { line, factors } => Some((line, factors)),
            Basis::Modal { .. } => None,
        }
    }

    /// The matrix that does along each axis what `of_line` gives for a line; `None` unless the shapes are products.
    pub(super) fn along_each_axis(
        &self,
        of_line: impl Fn(&Self) -> Option<DMatrix<f64>>,
    ) -> Option<DMatrix<f64>> {
        let (line, factors) = self.as_product()?;
        let matrix = of_line(line)?;
        let entry = |row: usize, column: usize| {
            (0..3)
                .map(|axis| matrix[(factors[row][axis], factors[column][axis])])
                .product()
        };
        Some(DMatrix::from_fn(factors.len(), factors.len(), entry))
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

    /// The rule with one point, at the mean of the corners.
    pub fn centroid_rule(&self) -> &[Tabulated] {
        self.centroid_rule.get_or_init(|| {
            let mut shapes = Vec::new();
            self.shapes_at(
                mean(self.places[..self.shape.corners().len()].iter().copied()),
                &mut shapes,
            );
            [Tabulated {
                weight: self.table(0).iter().map(|node| node.weight).sum(),
                shapes,
            }]
        })
    }

    /// Level 0 is exact for the square of the leading term of an error.
    pub fn table(&self, level: usize) -> &[Tabulated] {
        /// The points along an axis beyond the degree.
        const EXTRA: [usize; LEVELS] = [2, 4, 6, 10, 16, 28, 48, 96];
        self.tables[level].get_or_init(|| {
            let tabulated = |node: super::rule::Node| {
                let mut shapes = Vec::new();
                self.shapes_at(node.at, &mut shapes);
                shapes.shrink_to_fit();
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
