//! Given fields of x and t, at the closest points to the quadrature points.

use super::StepError;
use super::scheme::Surface;
use crate::fem::in_waves;
use crate::formula::{BATCH, Evaluator, Expr, Graph, Lanes, Sampler, Separated, Tape};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::OnceLock;

/// Bytes of values that are free of t, past which they are computed again at each step.
pub const CACHE_BYTES: usize = 256 << 20;

/// The facets whose points fill one batch of a formula, and the values there.
pub struct Sample<'a> {
    pub facets: Range<usize>,
    /// For each field, or for each term and field. A lane is a point.
    pub values: &'a [&'a Lanes],
}

pub struct Data {
    pub fields: usize,
    /// The fields as Σₘ aₘ(t) sₘ(x), if they can be written so.
    pub separated: Option<Separated>,
    pub(super) sampler: Sampler,
    whole: Tape,
    /// For each batch, the sampler's parts; empty if they are not kept.
    cache: OnceLock<Vec<Vec<Lanes>>>,
}

impl Surface {
    fn batch_facets(&self) -> usize {
        BATCH / self.quadrature.rule.len()
    }

    pub(super) fn batches(&self) -> usize {
        self.space.mesh.facets.len().div_ceil(self.batch_facets())
    }

    pub(super) fn facets_of(&self, batch: usize) -> Range<usize> {
        batch * self.batch_facets()
            ..self
                .space
                .mesh
                .facets
                .len()
                .min((batch + 1) * self.batch_facets())
    }

    pub(super) fn feet_of(&self, batch: usize) -> &[crate::geometry::Point] {
        let (facets, points) = (self.facets_of(batch), self.quadrature.rule.len());
        &self.quadrature.feet[facets.start * points..facets.end * points]
    }

    /// Runs a tape of x, y, z and t at the feet of a batch.
    pub(super) fn run(&self, evaluator: &mut Evaluator, batch: usize) {
        self.space
            .mesh
            .run_on_surface(evaluator, self.feet_of(batch));
    }
}

impl Data {
    pub fn new(graph: &mut Graph, fields: &[Expr]) -> Self {
        let separated = Separated::new(graph, fields);
        let sampler = Sampler::new(
            graph,
            separated
                .as_ref()
                .map_or(fields, |separated| &separated.fields),
        );
        Self {
            fields: fields.len(),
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

    fn cache(&self, surface: &Surface, t: f64) -> &[Vec<Lanes>] {
        let parts = |evaluator: &mut Evaluator, batch: usize| {
            surface.run(evaluator, batch);
            evaluator.outputs().copied().collect()
        };
        // A steady run, and the start of any other, need the values only once.
        if self.cache.get().is_none() && t > 0.0 {
            let fits = self.sampler.parts * surface.batches() * size_of::<Lanes>() <= CACHE_BYTES;
            let batches = (0..if fits { surface.batches() } else { 0 }).into_par_iter();
            self.cache
                .set(
                    batches
                        .map_init(|| self.sampler.in_space.evaluator(), parts)
                        .collect(),
                )
                .ok();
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
        let (sampler, clock, cache) =
            (&self.sampler, self.sampler.clock(t), self.cache(surface, t));
        let of_batch = |[in_space, mixed]: &mut [Evaluator; 2], batch: usize| {
            match cache.get(batch) {
                Some(parts) => sampler.place(mixed, parts.iter()),
                None => {
                    surface.run(in_space, batch);
                    sampler.place(mixed, in_space.outputs());
                }
            }
            sampler.run(mixed, &clock);
            let is_finite = |lanes: &Lanes| {
                lanes[..surface.feet_of(batch).len()]
                    .iter()
                    .fold(true, |all, value| all & value.is_finite())
            };
            // 0/0 may also come of two parts that are each finite.
            let whole =
                (!mixed.outputs().all(is_finite)).then(|| self.run_whole(surface, t, batch));
            visit(Sample {
                facets: surface.facets_of(batch),
                values: &Vec::from_iter(whole.as_ref().unwrap_or(mixed).outputs()),
            })
        };
        let start = || [sampler.in_space.evaluator(), sampler.mixed.evaluator()];
        in_waves(surface.batches(), start, of_batch, |batch, result| {
            add(surface.facets_of(batch), result)
        });
    }

    fn run_whole(&self, surface: &Surface, t: f64, batch: usize) -> Evaluator<'_> {
        let mut evaluator = self.whole.evaluator();
        evaluator.input(3).fill(t);
        surface.run(&mut evaluator, batch);
        evaluator
    }

    /// Names a point of the surface at which a field is undefined, if there is one.
    pub fn require_finite(&self, surface: &Surface, t: f64, what: &str) -> Result<(), StepError> {
        let undefined = (0..surface.batches()).find_map(|batch| {
            let evaluator = self.run_whole(surface, t, batch);
            let mut feet = surface.feet_of(batch).iter().enumerate();
            feet.find(|foot| evaluator.outputs().any(|lanes| !lanes[foot.0].is_finite()))
                .map(|foot| *foot.1)
        });
        undefined.map_or(Ok(()), |foot| Err(StepError::NotFinite(what.into(), foot)))
    }
}
