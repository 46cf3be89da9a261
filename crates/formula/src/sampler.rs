//! Fields cut in three, so that what is free of t is computed once for many times.

use super::batch::Lanes;
use super::graph::{Expr, Graph};
use super::tape::{Evaluator, Tape};

pub struct Sampler {
    /// The largest subexpressions that are free of t.
    pub in_space: Tape,
    /// How many those are.
    pub parts: usize,
    in_time: Tape,
    /// Computes the fields from the values of their parts in space and their parts in time.
    pub mixed: Tape,
}

impl Sampler {
    pub fn new(graph: &mut Graph, fields: &[Expr]) -> Self {
        let is_mixed = |e: Expr| graph.dependence(e).space && graph.dependence(e).time;
        let mut of_space = Vec::new();
        let mut of_time = Vec::new();
        for part in graph.needed(fields, |e| !is_mixed(e)) {
            let dependence = graph.dependence(part);
            match (dependence.space, dependence.time) {
                (true, false) => of_space.push(part),
                (false, true) => of_time.push(part),
                _ => {}
            }
        }
        Self {
            in_space: Tape::new(graph, &of_space),
            parts: of_space.len(),
            in_time: Tape::new(graph, &of_time),
            mixed: Tape::with_inputs(graph, &[of_space, of_time].concat(), fields),
        }
    }

    /// The functions of t alone, for [`Sampler::run`].
    pub fn clock(&self, t: f64) -> Vec<f64> {
        self.in_time.at([0.0; 3], t)
    }

    /// Gives an evaluator of `mixed` the outputs of `in_space` for a batch of points.
    pub fn place<'a>(&self, mixed: &mut Evaluator, parts: impl Iterator<Item = &'a Lanes>) {
        for (k, lanes) in parts.enumerate() {
            *mixed.input(k) = *lanes;
        }
    }

    pub fn run(&self, mixed: &mut Evaluator, clock: &[f64]) {
        for (k, &value) in clock.iter().enumerate() {
            mixed.input(self.parts + k).fill(value);
        }
        mixed.run();
    }
}
