//! A level set function, compiled with its first two derivatives.

use super::Point;
use crate::linear::largest;
use nalgebra::Matrix3;
use tracelab_formula::{BATCH, Evaluator, Expr, Graph, Tape, Var};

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
    pub(super) value: Tape,
    pub(super) jet: Tape,
    gradient: Tape,
    /// φ_t and its gradient, if φ depends on t.
    rate: Option<Tape>,
    pub(super) time: f64,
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
    /// Reads one lane of an evaluator of [`LevelSet::jet`].
    #[inline(always)]
    pub fn read(evaluator: &Evaluator, lane: usize) -> Self {
        let at = |k| evaluator.output(k)[lane];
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
    /// At time 0.
    pub fn new(graph: &mut Graph, phi: Expr) -> Self {
        let gradient = graph.gradient(phi);
        let mut jet = [&[phi], gradient.as_slice()].concat();
        for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
            jet.push(graph.derivative(gradient[a.min(b)], Var::SPACE[a.max(b)]));
        }
        let rate = graph.dependence(phi).time.then(|| {
            let rates = jet[..4]
                .iter()
                .map(|&e| graph.derivative(e, Var::T))
                .collect::<Vec<_>>();
            Tape::new(graph, &rates)
        });
        Self {
            value: Tape::new(graph, &[phi]),
            jet: Tape::new(graph, &jet),
            gradient: Tape::new(graph, &gradient),
            rate,
            time: 0.0,
        }
    }

    pub fn moves(&self) -> bool {
        self.rate.is_some()
    }

    pub fn at(&self, time: f64) -> Self {
        Self {
            time,
            ..self.clone()
        }
    }

    /// One for each point; none if the surface is still.
    pub(super) fn rates(&self, points: &[Point]) -> Vec<Rate> {
        let Some(tape) = &self.rate else {
            return Vec::new();
        };
        let mut evaluator = tape.evaluator_at(self.time);
        let mut rates = Vec::with_capacity(points.len());
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            rates.extend((0..batch.len()).map(|lane| Rate {
                value: evaluator.output(0)[lane],
                gradient: Point::from_fn(|a, _| evaluator.output(1 + a)[lane]),
            }));
        }
        rates
    }

    /// φ at each point. Where it is undefined at just that point, as z/|x| is at the origin, the
    /// value a hair away stands in; `h` sets the scale of the hair.
    pub(super) fn values(&self, points: &[Point], h: f64) -> Vec<f64> {
        let mut evaluator = self.value.evaluator_at(self.time);
        let mut values = Vec::with_capacity(points.len());
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            values.extend_from_slice(&evaluator.output(0)[..batch.len()]);
        }
        for (value, point) in values.iter_mut().zip(points) {
            if value.is_finite() {
                continue;
            }
            evaluator.run_at([point + h * HAIR]);
            *value = evaluator.output(0)[0];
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
                let mut evaluator = self.gradient.evaluator_at(self.time);
                evaluator.run_at([point]);
                let slope = Point::from_fn(|axis, _| evaluator.output(axis)[0]).norm();
                if value.abs() <= ON_SURFACE * h * slope && slope.is_finite() {
                    *value = 0.0;
                }
            }
        }
    }

    /// ∇φ/|∇φ| at each point; zero where there is none.
    pub(super) fn directions(&self, points: &[Point]) -> Vec<Point> {
        let mut evaluator = self.gradient.evaluator_at(self.time);
        let mut directions = Vec::with_capacity(points.len());
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            let [x, y, z] = [0, 1, 2].map(|a| evaluator.output(a));
            directions.extend((0..batch.len()).map(|k| {
                let gradient = Point::new(x[k], y[k], z[k]);
                let direction = gradient * gradient.norm().recip();
                if direction.x.is_finite() {
                    direction
                } else {
                    Point::zeros()
                }
            }));
        }
        directions
    }

    pub(super) fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let mut evaluator = self.jet.evaluator_at(self.time);
        let mut jets = Vec::with_capacity(points.len());
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            jets.extend((0..batch.len()).map(|lane| Jet::read(&evaluator, lane)));
        }
        jets
    }
}
