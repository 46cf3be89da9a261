//! Evaluates fields at fixed points and many times, computing what is free of t only once.

use super::graph::{Expr, Graph, Var};
use super::tape::{BATCH, Evaluator, Lanes, Tape};
use rayon::prelude::*;

/// Bytes of cached values past which a sampler keeps only the points, and recomputes the rest.
const CACHE_BYTES: usize = 256 << 20;

pub struct Sampler {
    /// From the cached values, then the functions of t alone, to the fields.
    mixed: Tape,
    in_time: Tape,
    /// For each batch, the values of the largest subexpressions that are free of t.
    cached: Vec<Vec<Lanes>>,
}

impl Sampler {
    /// About the most that a sampler of this many points keeps; few flows cache 50 values a point.
    pub fn estimate_bytes(points: f64) -> f64 {
        (points * size_of::<[f64; 50]>() as f64).min(CACHE_BYTES as f64)
    }

    /// Each of `batches` holds up to [`BATCH`] points.
    pub fn new<'a, P: Into<[f64; 3]> + Copy + Sync + 'a>(
        graph: &mut Graph,
        fields: &[Expr],
        batches: impl IndexedParallelIterator<Item = &'a [P]>,
    ) -> Self {
        let parts =
            graph.needed(fields, |e| !(graph.dependence(e).space && graph.dependence(e).time));
        let only = |space: bool| -> Vec<Expr> {
            let wanted = |e: &Expr| {
                graph.dependence(*e).space == space && graph.dependence(*e).time != space
            };
            parts.iter().copied().filter(wanted).collect()
        };
        let (mut of_space, of_time) = (only(true), only(false));
        if of_space.len() * batches.len() * BATCH * size_of::<f64>() > CACHE_BYTES {
            of_space = Var::SPACE.map(|var| graph.var(var)).to_vec();
        }
        let in_space = Tape::new(graph, &of_space);
        let cache = |evaluator: &mut Evaluator, points: &[P]| {
            evaluator.run_at(points.iter().copied());
            (0..of_space.len()).map(|k| *evaluator.output(k)).collect()
        };
        Self {
            cached: batches.map_init(|| in_space.evaluator(), cache).collect(),
            in_time: Tape::new(graph, &of_time),
            mixed: Tape::with_inputs(graph, &[of_space, of_time].concat(), fields),
        }
    }

    /// Gives `visit` each batch's number and fields at time `t`, and collects what it returns.
    pub fn map<R: Send>(&self, t: f64, visit: impl Fn(usize, &Evaluator) -> R + Sync) -> Vec<R> {
        let of_time = self.in_time.at([0.0; 3], t);
        let sample = |evaluator: &mut Evaluator, (batch, cached): (usize, &Vec<Lanes>)| {
            for (k, lanes) in cached.iter().enumerate() {
                *evaluator.input(k) = *lanes;
            }
            for (k, &value) in of_time.iter().enumerate() {
                evaluator.input(cached.len() + k).fill(value);
            }
            evaluator.run();
            visit(batch, evaluator)
        };
        let batches = self.cached.par_iter().enumerate();
        batches.map_init(|| self.mixed.evaluator(), sample).collect()
    }
}
