//! Given fields of x and t, at the closest points to the quadrature points.

use super::surface::Surface;
use crate::StepError;
use std::ops::Range;
use std::sync::OnceLock;
use tracelab_base::parallel;
use tracelab_base::parallel::in_waves;
use tracelab_formula::{Evaluator, Expr, Graph, Lanes, Sampler, Separated, Tape};

/// Bytes of values that are free of t, past which they are computed again at each step.
pub const CACHE_BYTES: usize = 256 << 20;

const BATCHES_A_TASK: usize = 32;

/// The facets whose points fill one batch of a formula, and the values there.
pub struct Sample<'a> {
    pub facets: Range<usize>,
    /// For each field, or for each term and field. A lane is a point.
    pub values: &'a [&'a Lanes],
}

pub struct Data {
    pub fields: usize,
    /// For each field, a size at which it matters as much as the others do at theirs.
    pub(crate) units: Vec<f64>,
    /// The fields as Σₘ aₘ(t) sₘ(x), if they can be written so.
    pub separated: Option<Separated>,
    pub(crate) sampler: Sampler,
    whole: Tape,
    /// For each batch, the sampler's parts; empty if they are not kept.
    cache: OnceLock<Vec<Vec<Lanes>>>,
}

impl Data {
    pub fn new(graph: &mut Graph, fields: &[Expr], units: &[f64]) -> Self {
        let separated = Separated::new(graph, fields);
        let sampler = Sampler::new(
            graph,
            separated
                .as_ref()
                .map_or(fields, |separated| &separated.fields),
        );
        Self {
            fields: fields.len(),
            units: units.into(),
            separated,
            sampler,
            whole: Tape::new(graph, fields),
            cache: OnceLock::new(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.separated
            .as_ref()
            .is_some_and(|separated| separated.terms == 0)
    }

    /// The parts that are free of t, for each batch; or nothing, if they would take too much room.
    fn parts(&self, surface: &Surface) -> Vec<Vec<Lanes>> {
        if self.sampler.parts * surface.batches() * size_of::<Lanes>() > CACHE_BYTES {
            return Vec::new();
        }
        let of_batch = |evaluator: &mut Evaluator, batch: usize| {
            surface.run(evaluator, batch);
            evaluator.outputs().copied().collect()
        };
        let start = || self.sampler.in_space.evaluator();
        parallel::map_in_runs(0..surface.batches(), BATCHES_A_TASK, start, of_batch)
    }

    fn cache(&self, surface: &Surface, t: f64) -> &[Vec<Lanes>] {
        // A steady run, the start of any other, and a moving surface need the values only once.
        if self.cache.get().is_none() && t > 0.0 && !surface.space.mesh.level_set.moves() {
            self.cache.set(self.parts(surface)).ok();
        }
        self.cache.get().map_or(&[], Vec::as_slice)
    }

    /// Hands `add`, in order, what `visit` makes of each batch at time `t`.
    pub fn at<R: Send>(
        &self,
        surface: &Surface,
        t: f64,
        visit: impl Fn(Sample) -> R + Sync,
        mut add: impl FnMut(Range<usize>, R) + Send,
    ) {
        let sampler = &self.sampler;
        let clock = sampler.clock(t);
        let cache = self.cache(surface, t);
        let of_batch = |[in_space, mixed]: &mut [Evaluator; 2], batch: usize| {
            match cache.get(batch) {
                Some(parts) => sampler.place(mixed, parts.iter()),
                None => {
                    surface.run(in_space, batch);
                    sampler.place(mixed, in_space.outputs());
                }
            }
            sampler.run(mixed, &clock);
            // 0/0 may also come of two parts that are each finite.
            let is_finite = mixed.is_finite(surface.closest_points_of(batch).len());
            let whole = (!is_finite).then(|| self.run_whole(surface, t, batch));
            let values: Vec<_> = whole.as_ref().unwrap_or(mixed).outputs().collect();
            visit(Sample {
                facets: surface.facets_of(batch),
                values: &values,
            })
        };
        let start = || [sampler.in_space.evaluator(), sampler.mixed.evaluator()];
        let add_batch = |batch, result| add(surface.facets_of(batch), result);
        in_waves(surface.batches(), start, of_batch, add_batch);
    }

    fn run_whole(&self, surface: &Surface, t: f64, batch: usize) -> Evaluator<'_> {
        let mut evaluator = self.whole.evaluator_at(t);
        surface.run(&mut evaluator, batch);
        evaluator
    }

    /// Names a point of the surface at which a field is undefined, if there is one.
    pub fn require_finite(&self, surface: &Surface, t: f64, what: &str) -> Result<(), StepError> {
        for batch in 0..surface.batches() {
            let evaluator = self.run_whole(surface, t, batch);
            for (lane, &closest_point) in surface.closest_points_of(batch).iter().enumerate() {
                if evaluator.outputs().any(|lanes| !lanes[lane].is_finite()) {
                    return Err(StepError::not_finite(what, closest_point));
                }
            }
        }
        Ok(())
    }
}
