//! A level set function, compiled with its first two derivatives.

use super::Point;
use crate::formula::{BATCH, Evaluator, Expr, Graph, Tape, Var};
use nalgebra::Matrix3;

/// Γ = {φ = 0}. Neither the sign nor the scale of φ matters, and it need not be a distance.
#[derive(Clone)]
pub struct LevelSet {
    pub(super) value: Tape,
    pub(super) jet: Tape,
}

/// φ with its gradient and Hessian at one point.
pub(super) struct Jet {
    pub value: f64,
    pub gradient: Point,
    pub hessian: Matrix3<f64>,
}

impl Jet {
    /// Reads one lane of an evaluator of [`LevelSet::jet`].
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
    pub fn new(graph: &mut Graph, phi: Expr) -> Self {
        let gradient = graph.gradient(phi);
        let mut jet = [&[phi], gradient.as_slice()].concat();
        for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
            jet.push(graph.derivative(gradient[a.min(b)], Var::SPACE[a.max(b)]));
        }
        Self {
            value: Tape::new(graph, &[phi]),
            jet: Tape::new(graph, &jet),
        }
    }

    /// φ at each point. Where it is undefined at just that point, as z/|x| is at the origin, the
    /// value a hair away stands in; `h` sets the scale of the hair.
    pub(super) fn values(&self, points: &[Point], h: f64) -> Vec<f64> {
        let (mut evaluator, mut values) =
            (self.value.evaluator(), Vec::with_capacity(points.len()));
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            values.extend_from_slice(&evaluator.output(0)[..batch.len()]);
        }
        for (value, point) in values
            .iter_mut()
            .zip(points)
            .filter(|pair| !pair.0.is_finite())
        {
            evaluator.run_at([point + 1e-9 * h * Point::new(1.0, 2.0, 3.0)]);
            *value = evaluator.output(0)[0];
            if value.is_nan() {
                break; // One such point is an error already.
            }
        }
        values
    }

    pub(super) fn jets(&self, points: &[Point]) -> Vec<Jet> {
        let (mut evaluator, mut jets) = (self.jet.evaluator(), Vec::new());
        for batch in points.chunks(BATCH) {
            evaluator.run_at(batch.iter().copied());
            jets.extend((0..batch.len()).map(|lane| Jet::read(&evaluator, lane)));
        }
        jets
    }
}
