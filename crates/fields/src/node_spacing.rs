//! Lagrange cells whose nodes are not evenly spaced, as DOLFINx writes them from degree 3 on.
//!
//! VTK takes such a cell for a curved one with even nodes. Its interpolant is then no polynomial, and
//! loses its order. So we find where the nodes lie in the reference cell, and interpolate through them there.

use super::catalogue::LAGRANGE;
use super::data::Spacing;
use super::element::Element;
use super::patch::Patch;
use super::point::{bounds, distance};
use super::rule::lobatto;
use super::shape::Shape;
use super::{Location, Mesh, Point};
use nalgebra::{DMatrix, Matrix3, Vector3};

/// A node is at a place if it is within this share of its cell's size from it.
const SAME_PLACE: f64 = 1e-5;

/// The barycentric coordinates of a point of the reference cell: a list for the simplex of its first
/// axes, and one for the interval of each further axis. Each starts with the complement of the rest.
pub fn barycentric(shape: Shape, at: Point) -> Vec<Vec<f64>> {
    let (simplex, others) = at[..shape.dimension()].split_at(shape.simplex_axes());
    let with_complement =
        |coordinates: &[f64]| [&[1.0 - coordinates.iter().sum::<f64>()], coordinates].concat();
    [simplex]
        .into_iter()
        .chain(others.chunks(1))
        .map(with_complement)
        .collect()
}

impl Element {
    /// Its nodes, moved to the points of Gauss and Lobatto along each edge, and blended inside as in
    /// Warburton, "An explicit construction of interpolation nodes on the simplex" (2006), with α = 0.
    fn lobatto_places(&self) -> Vec<Point> {
        let targets = lobatto(self.degree);
        let even = |k: usize| k as f64 / self.degree as f64;
        // The polynomial that moves each even point to its target, over r (1 − r).
        let warp = |r: f64| -> f64 {
            let inner = 1..self.degree;
            let basis = |k: usize| {
                inner
                    .clone()
                    .filter(|&j| j != k)
                    .map(|j| (r - even(j)) / (even(k) - even(j)))
                    .product::<f64>()
            };
            inner
                .clone()
                .map(|k| (targets[k] - even(k)) / (even(k) * (1.0 - even(k))) * basis(k))
                .sum()
        };
        let moved = |&place: &Point| {
            let mut coordinates = Vec::new();
            for simplex in barycentric(self.shape, place) {
                // A coordinate's term with itself is zero, since the middle does not move.
                let shift = |this: f64| {
                    simplex
                        .iter()
                        .map(|other| other * warp((1.0 + this - other) / 2.0))
                        .sum::<f64>()
                };
                coordinates.extend(simplex[1..].iter().map(|&this| this * (1.0 + shift(this))));
            }
            [0, 1, 2].map(|axis| coordinates.get(axis).copied().unwrap_or(0.0))
        };
        self.places.iter().map(moved).collect()
    }
}

/// The element of degree one with that shape, whose map a straight cell has.
pub fn linear_kind(shape: Shape) -> (u8, usize) {
    let kind = match shape {
        Shape::Line => 3,
        Shape::Triangle => 5,
        Shape::Quad => 9,
        Shape::Tetrahedron => 10,
        Shape::Hexahedron => 12,
        Shape::Wedge => 13,
        Shape::Pyramid => 14,
    };
    (kind, shape.corners().len())
}

/// Where each of a cell's `points` lies in the reference cell, by the `linear` map of its corners. `None`
/// if the cell is curved: a node has left its edge or its face.
fn measured_places(element: &Element, linear: &Element, points: &[Point]) -> Option<Vec<Point>> {
    const NEWTON_STEPS: usize = 6;
    let [low, high] = bounds(points.iter().copied());
    let mut shapes = Vec::new();
    let mut place_of = |(&point, &even): (&Point, &Point)| {
        let mut at = Vector3::from(even);
        let mut miss = Vector3::zeros();
        for _ in 0..NEWTON_STEPS {
            linear.shapes_at(at.into(), &mut shapes);
            let mut jacobian = Matrix3::zeros();
            miss = Vector3::zeros();
            for (shape, &corner) in shapes.iter().zip(points) {
                let offset = Vector3::from(corner) - Vector3::from(point);
                jacobian += offset * Vector3::from(shape.slopes).transpose();
                miss += shape.value * offset;
            }
            let mut metric = jacobian.tr_mul(&jacobian);
            (element.shape.dimension()..3).for_each(|axis| metric[(axis, axis)] = 1.0);
            at -= metric.try_inverse()? * jacobian.tr_mul(&miss);
        }
        let [found, usual] =
            [at.into(), even].map(|place| barycentric(element.shape, place).concat());
        let keeps_its_side =
            |(found, usual): (&f64, &f64)| usual.abs() > SAME_PLACE || found.abs() <= SAME_PLACE;
        let is_straight = miss.norm() <= SAME_PLACE * distance(low, high)
            && found.iter().zip(&usual).all(keeps_its_side);
        is_straight.then_some(at.into())
    };
    points
        .iter()
        .zip(&element.places)
        .map(&mut place_of)
        .collect()
}

/// How far the farthest of a cell's `points` is from where the `weights` of its corners put it, over the cell's size.
fn misfit(weights: &DMatrix<f64>, points: &[Point]) -> f64 {
    let [low, high] = bounds(points.iter().copied());
    let expected = |node: usize| {
        [0, 1, 2].map(|axis| {
            weights
                .row(node)
                .iter()
                .zip(points)
                .map(|(weight, corner)| weight * corner[axis])
                .sum()
        })
    };
    let misses = points
        .iter()
        .enumerate()
        .map(|(node, &point)| distance(point, expected(node)));
    misses.fold(0.0, f64::max) / distance(low, high).max(f64::MIN_POSITIVE)
}

impl Mesh {
    fn linear_element(&self, element: &Element) -> &Element {
        let (kind, corners) = linear_kind(element.shape);
        self.element(kind, corners)
            .expect("the linear elements are always there")
    }

    /// The spacing of each cell's nodes; empty if the mesh has no Lagrange cell above degree 2.
    pub(super) fn find_node_spacings(&self) -> Vec<Spacing> {
        let mut spacings = Vec::new();
        let mut room = Vec::new();
        for (kind, element) in self
            .elements
            .iter()
            .filter(|(kind, element)| LAGRANGE.contains(kind) && element.degree > 2)
        {
            spacings.resize(self.count(Location::Cells), Spacing::Even);
            let linear = self.linear_element(element);
            let candidates = [&element.places, &element.lobatto_places()]
                .map(|places| linear.interpolation_to(places));
            let mut curved = Vec::new();
            let mut total_misfits = [0.0; 2];
            for cell in self.counted().filter(|&cell| self.kind(cell) == *kind) {
                let points = Vec::from_iter(
                    self.nodes(cell, &mut room)
                        .iter()
                        .map(|&node| self.point(node)),
                );
                if points.len() != element.nodes() {
                    continue;
                }
                let misfits = candidates
                    .each_ref()
                    .map(|weights| misfit(weights, &points));
                total_misfits = [0, 1].map(|k| total_misfits[k] + misfits[k]);
                match misfits.map(|misfit| misfit <= SAME_PLACE) {
                    [true, _] => {}
                    [_, true] => spacings[cell] = Spacing::Lobatto,
                    _ if measured_places(element, linear, &points).is_some() => {
                        spacings[cell] = Spacing::Measured
                    }
                    _ => curved.push(cell),
                }
            }
            // A curved cell cannot show its spacing alone. One writer has one, and all cells together do show it.
            if total_misfits[1] < total_misfits[0] {
                curved
                    .into_iter()
                    .for_each(|cell| spacings[cell] = Spacing::Lobatto);
            }
        }
        spacings
    }

    /// Gives the `patch` of `cell` the points and values that its polynomials have at even nodes.
    pub(super) fn even_out(&self, cell: usize, element: &Element, patch: &mut Patch) {
        let from = |element: &Element, places: &[Point]| {
            element.interpolation_to(places).lu().try_inverse()
        };
        let from_lobatto = |element: &Element| from(element, &element.lobatto_places());
        let measured;
        let matrix = match self.spacings.get(cell) {
            None | Some(Spacing::Even) => return,
            Some(Spacing::Lobatto) => element.from_lobatto.get_or_init(|| {
                element
                    .along_each_axis(from_lobatto)
                    .or_else(|| from_lobatto(element))
            }),
            Some(Spacing::Measured) => {
                let places = measured_places(element, self.linear_element(element), &patch.points);
                measured = places.and_then(|places| from(element, &places));
                &measured
            }
        };
        // Two nodes at one place give no interpolant, and the cell then stays as it is.
        if let Some(matrix) = matrix {
            *patch = patch.transformed(matrix);
        }
    }
}
