//! A surface at one time, and the values, normals and curvatures of its level set function.

use super::Point;
use super::implicit::{Derivatives, FormulaFunction, ImplicitFunction, coordinates_of};
use crate::linear::largest;
use nalgebra::Matrix3;
use std::sync::Arc;
use tracelab_formula::{BATCH, Expr, Graph, Lanes as Batch};

/// How far from a point its stand-in lies, in cells, and in a direction of no symmetry.
pub(super) const HAIR: Point = Point::new(1e-9, 2e-9, 3e-9);

/// A point that is nearer to Γ than this many cells is on it but for rounding.
const ON_SURFACE: f64 = 1e-11;
/// Only a value under this share of the largest beside it can be that of such a point.
const SMALL_VALUE: f64 = 1e-8;

/// Γ = {φ = 0} at one time. Neither the sign nor the scale of φ matters, and it need not be a
/// distance.
#[derive(Clone)]
pub struct LevelSet {
    pub(super) function: Arc<dyn ImplicitFunction>,
    pub(super) time: f64,
    pub origin: Origin,
}

/// Where a surface is from, which decides what is done where the mesh does not resolve it.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Formula,
    /// It is fitted to a file, and carries a flow, which needs it resolved everywhere.
    ShapeWithFlow,
    /// It is fitted to a file, and carries only scalars. Real shapes have a few sharp places, where a facet then serves as it is.
    Shape,
}

/// φ_t with its gradient at one point.
pub(super) struct Rate {
    pub value: f64,
    pub gradient: Point,
}

/// φ with its gradient and Hessian at one point.
pub(super) struct Jet {
    pub value: f64,
    pub gradient: Point,
    pub hessian: Matrix3<f64>,
}

impl Jet {
    /// The jet at point number `lane` of a batch, from the `answers` to [`Derivatives::Jet`].
    #[inline(always)]
    pub fn read(answers: &[&Batch], lane: usize) -> Self {
        let at = |k: usize| answers[k][lane];
        Self {
            value: at(0),
            gradient: Point::from_fn(|a, _| at(1 + a)),
            hessian: Matrix3::from_fn(|a, b| at(4 + 3 * a + b)),
        }
    }

    /// The largest principal curvature, in size, of the level surface through the point.
    pub fn curvature(&self) -> f64 {
        let normal = self.gradient.normalize();
        let tangent = Matrix3::identity() - normal * normal.transpose();
        let shape = tangent * self.hessian * tangent / self.gradient.norm();
        let mean = shape.trace() / 2.0;
        mean.abs() + (shape.norm_squared() / 2.0 - mean * mean).max(0.0).sqrt()
    }
}

impl LevelSet {
    /// The zero set of the formula `phi`, at time 0.
    pub fn new(graph: &mut Graph, phi: Expr) -> Self {
        Self::of_function(Arc::new(FormulaFunction::new(graph, phi)))
    }

    /// The zero set of any kind of `function`, at time 0.
    pub fn of_function(function: Arc<dyn ImplicitFunction>) -> Self {
        Self {
            function,
            time: 0.0,
            origin: Origin::Formula,
        }
    }

    pub fn tolerates_sharp_places(&self) -> bool {
        self.origin == Origin::Shape
    }

    pub fn moves(&self) -> bool {
        self.function.moves()
    }

    pub fn at(&self, time: f64) -> Self {
        Self {
            time,
            ..self.clone()
        }
    }

    /// Evaluates `derivatives` at `points`. `read` makes one point's result from its batch's answers and its lane.
    fn evaluate<T>(
        &self,
        derivatives: Derivatives,
        points: &[Point],
        read: impl Fn(&[&Batch], usize) -> T,
    ) -> Vec<T> {
        let mut evaluator = self.function.evaluator(derivatives, self.time);
        let mut results = Vec::with_capacity(points.len());
        for batch in points.chunks(BATCH) {
            let answers = evaluator.evaluate(&coordinates_of(batch));
            results.extend((0..batch.len()).map(|lane| read(&answers, lane)));
        }
        results
    }

    /// The rate of φ at each point; none if the surface is still.
    pub(super) fn rates(&self, points: &[Point]) -> Vec<Rate> {
        if !self.moves() {
            return Vec::new();
        }
        self.evaluate(Derivatives::Rate, points, |answers, lane| Rate {
            value: answers[0][lane],
            gradient: Point::from_fn(|axis, _| answers[1 + axis][lane]),
        })
    }

    /// φ at each point. Where it is undefined at just that point, as z/|x| is at the origin, the
    /// value a hair away stands in; `h` sets the scale of the hair.
    pub(super) fn values(&self, points: &[Point], h: f64) -> Vec<f64> {
        let plain_values = |points: &[Point]| {
            self.evaluate(Derivatives::None, points, |answers, lane| answers[0][lane])
        };
        let mut values = plain_values(points);
        for (value, point) in values.iter_mut().zip(points) {
            if value.is_finite() {
                continue;
            }
            *value = plain_values(&[point + h * HAIR])[0];
            if value.is_nan() {
                break; // One such point is an error already.
            }
        }
        self.remove_rounding(points, &mut values, h);
        values
    }

    /// Makes the `values` zero at those of `points` that lie on Γ. Rounding would put such a vertex
    /// inside in one unit of length and outside in another, and so change the mesh.
    fn remove_rounding(&self, points: &[Point], values: &mut [f64], h: f64) {
        let small = SMALL_VALUE * largest(values);
        for (value, &point) in values.iter_mut().zip(points) {
            if value.abs() < small && *value != 0.0 {
                let slope = self.evaluate(Derivatives::Gradient, &[point], gradient_in)[0].norm();
                if value.abs() <= ON_SURFACE * h * slope && slope.is_finite() {
                    *value = 0.0;
                }
            }
        }
    }

    /// ∇φ/|∇φ| at each point; zero where there is none.
    pub(super) fn directions(&self, points: &[Point]) -> Vec<Point> {
        self.evaluate(Derivatives::Gradient, points, |answers, lane| {
            let gradient = gradient_in(answers, lane);
            let direction = gradient * gradient.norm().recip();
            if direction.x.is_finite() {
                direction
            } else {
                Point::zeros()
            }
        })
    }

    pub(super) fn jets(&self, points: &[Point]) -> Vec<Jet> {
        self.evaluate(Derivatives::Jet, points, Jet::read)
    }
}

/// ∇φ at point number `lane` of a batch, from the `answers` to [`Derivatives::Gradient`].
#[inline(always)]
fn gradient_in(answers: &[&Batch], lane: usize) -> Point {
    Point::from_fn(|axis, _| answers[axis][lane])
}
