//! Fields cut in three, so that what is free of t is computed once for many times.

use super::graph::{Expr, Graph};
use super::tape::{Evaluator, Lanes, Tape};

pub struct Sampler {
    /// The largest subexpressions that are free of t.
    pub in_space: Tape,
    /// How many those are.
    pub parts: usize,
    in_time: Tape,
    /// From the values of both to the fields.
    pub mixed: Tape,
}

impl Sampler {
    pub fn new(graph: &mut Graph, fields: &[Expr]) -> Self {
        let parts = graph.needed(fields, |e| {
            !(graph.dependence(e).space && graph.dependence(e).time)
        });
        let only = |space: bool| -> Vec<Expr> {
            let wanted = |e: &Expr| {
                graph.dependence(*e).space == space && graph.dependence(*e).time != space
            };
            parts.iter().copied().filter(wanted).collect()
        };
        let (of_space, of_time) = (only(true), only(false));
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
        parts
            .enumerate()
            .for_each(|(k, lanes)| *mixed.input(k) = *lanes);
    }

    pub fn run(&self, mixed: &mut Evaluator, clock: &[f64]) {
        clock
            .iter()
            .enumerate()
            .for_each(|(k, &value)| mixed.input(self.parts + k).fill(value));
        mixed.run();
    }
}
