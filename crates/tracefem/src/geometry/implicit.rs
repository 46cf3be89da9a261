//! The one interface between the solver and any kind of surface.
//!
//! A surface is the zero set of a function φ(x, t). The mesh, the closest points and the quadrature ask
//! only for φ and its derivatives at batches of points. A formula is one kind of such a function.

use super::Point;
use tracelab_formula::{Evaluator, Expr, Graph, Lanes as Batch, Tape, Var};

/// What is asked of φ at each point, and the order of the answers.
#[derive(Clone, Copy)]
pub enum Derivatives {
    /// φ
    None,
    /// The three components of ∇φ.
    Gradient,
    /// φ, then ∇φ, then the Hessian row by row.
    Jet,
    /// ∂φ/∂t, then its gradient.
    Rate,
}

pub trait ImplicitFunction: Send + Sync {
    /// Whether φ depends on t.
    fn moves(&self) -> bool;

    /// What evaluates those `derivatives` at one `time`, on one thread.
    fn evaluator(&self, derivatives: Derivatives, time: f64) -> Box<dyn BatchEvaluator + '_>;
}

pub trait BatchEvaluator {
    /// A batch for each answer, at the points with these `coordinates`.
    fn evaluate(&mut self, coordinates: &[Batch; 3]) -> Vec<&Batch>;
}

/// The coordinates of up to a batch of `points`. Spare places repeat the last point.
pub fn coordinates_of(points: &[Point]) -> [Batch; 3] {
    [0, 1, 2].map(|axis| std::array::from_fn(|k| points[k.min(points.len() - 1)][axis]))
}

/// φ as the user's formula, differentiated exactly.
pub struct FormulaFunction {
    value: Tape,
    gradient: Tape,
    jet: Tape,
    rate: Tape,
    moves: bool,
}

impl FormulaFunction {
    pub fn new(graph: &mut Graph, phi: Expr) -> Self {
        let gradient = graph.gradient(phi);
        let mut jet = [&[phi], gradient.as_slice()].concat();
        for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
            jet.push(graph.derivative(gradient[a.min(b)], Var::SPACE[a.max(b)]));
        }
        let rates = Vec::from_iter(
            jet[..4]
                .iter()
                .map(|&entry| graph.derivative(entry, Var::T)),
        );
        Self {
            value: Tape::new(graph, &[phi]),
            gradient: Tape::new(graph, &gradient),
            jet: Tape::new(graph, &jet),
            rate: Tape::new(graph, &rates),
            moves: graph.dependence(phi).time,
        }
    }
}

impl ImplicitFunction for FormulaFunction {
    fn moves(&self) -> bool {
        self.moves
    }

    fn evaluator(&self, derivatives: Derivatives, time: f64) -> Box<dyn BatchEvaluator + '_> {
        let tape = match derivatives {
            Derivatives::None => &self.value,
            Derivatives::Gradient => &self.gradient,
            Derivatives::Jet => &self.jet,
            Derivatives::Rate => &self.rate,
        };
        Box::new(tape.evaluator_at(time))
    }
}

impl BatchEvaluator for Evaluator<'_> {
    fn evaluate(&mut self, coordinates: &[Batch; 3]) -> Vec<&Batch> {
        for (axis, batch) in coordinates.iter().enumerate() {
            *self.input(axis) = *batch;
        }
        self.run();
        self.outputs().collect()
    }
}
