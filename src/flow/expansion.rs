//! Data as Σₘ aₘ(t) sₘ(x) over a stretch of steps, so that each sₘ is integrated only once.
//!
//! Data that do not separate are still smooth in t as a rule. Then the sₘ are the data at
//! Chebyshev's times, and the aₘ are Lagrange's polynomials. That is checked twice: at every step
//! on a sample of the points, and at every point by the last two Chebyshev coefficients.

use super::Settings;
use super::data::{Data, Sample};
use super::scheme::Surface;
use crate::fem::in_waves;
use crate::formula::{BATCH, Evaluator, Lanes};
use rayon::prelude::*;
use std::f64::consts::PI;
use std::ops::Range;

pub const MOST_NODES: usize = 28;
const NODES: [usize; 7] = [6, 9, 12, 16, 20, 24, MOST_NODES];
/// The steps of a stretch: it must have twice as many as nodes to be worth it.
const STRETCH: Range<usize> = 12..1024;
/// One batch of points in this many is checked at every step.
const SAMPLED: usize = 200;

#[derive(Clone)]
enum Terms {
    Separated,
    /// The times, and for each field the most that its last coefficients may be.
    Interpolated(Vec<f64>, Vec<f64>),
}

pub struct Expansion {
    terms: Terms,
    pub count: usize,
}

fn chebyshev_times(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|j| from + (to - from) * (1.0 - (PI * j as f64 / (count - 1) as f64).cos()) / 2.0)
        .collect()
}

/// (−1)ʲ, halved at the ends: the weights of the barycentric formula and of the last coefficient.
fn alternating(j: usize, count: usize) -> f64 {
    (if j.is_multiple_of(2) { 1.0 } else { -1.0 })
        * if j == 0 || j + 1 == count { 0.5 } else { 1.0 }
}

fn lagrange(times: &[f64], t: f64) -> Vec<f64> {
    if times.contains(&t) {
        return times.iter().map(|&time| f64::from(time == t)).collect();
    }
    let weights: Vec<_> = times
        .iter()
        .enumerate()
        .map(|(j, time)| alternating(j, times.len()) / (t - time))
        .collect();
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / sum).collect()
}

/// The largest size among the first `points` lanes of Σₘ weightₘ × termₘ − `less`; infinite for NaN.
fn largest<'a>(
    weights: &[f64],
    terms: impl Iterator<Item = &'a Lanes>,
    less: &Lanes,
    points: usize,
) -> f64 {
    let mut sum = *less;
    weights.iter().zip(terms).for_each(|(weight, term)| {
        sum.iter_mut()
            .zip(term)
            .for_each(|(sum, value)| *sum -= weight * value)
    });
    sum[..points].iter().fold(0.0, |most, value| {
        if value.is_nan() {
            f64::INFINITY
        } else {
            value.abs().max(most)
        }
    })
}

impl Data {
    /// The fields at each of the times that `clocks` are for, once `mixed` has its points.
    fn at_times(&self, mixed: &mut Evaluator, clocks: &[Vec<f64>], values: &mut Vec<Lanes>) {
        values.clear();
        for clock in clocks {
            self.sampler.run(mixed, clock);
            values.extend(mixed.outputs());
        }
    }

    fn clocks(&self, times: &[f64]) -> Vec<Vec<f64>> {
        times.iter().map(|&t| self.sampler.clock(t)).collect()
    }

    /// The fewest nodes that give the data at all `steps` to `accuracy` on a sample of points.
    fn interpolation(&self, surface: &Surface, steps: &[f64], accuracy: f64) -> Option<Terms> {
        let (feet, fields, step_clocks) =
            (&surface.quadrature.feet, self.fields, self.clocks(steps));
        let batches = surface.batches().div_ceil(SAMPLED).max(2);
        // The fewest nodes for one batch, and the size of each field there.
        let of_batch = |batch: usize| {
            let (mut in_space, mut mixed) = (
                self.sampler.in_space.evaluator(),
                self.sampler.mixed.evaluator(),
            );
            let points: Vec<_> = (0..BATCH)
                .map(|lane| feet[(lane * batches + batch) * feet.len() / (BATCH * batches)])
                .collect();
            surface.space.mesh.run_on_surface(&mut in_space, &points);
            self.sampler.place(&mut mixed, in_space.outputs());
            let (mut exact, mut terms) = (Vec::new(), Vec::new());
            self.at_times(&mut mixed, &step_clocks, &mut exact);
            let sizes: Vec<_> = exact
                .iter()
                .map(|lanes| largest(&[], [].into_iter(), lanes, BATCH))
                .collect();
            let most: Vec<_> = (0..fields)
                .map(|k| {
                    sizes
                        .iter()
                        .skip(k)
                        .step_by(fields)
                        .copied()
                        .fold(0.0, f64::max)
                })
                .collect();
            // A field may pass through zero, or be zero but for rounding beside the others.
            let overall = most.iter().copied().fold(0.0, f64::max);
            let allowed = |step: usize, k: usize| {
                accuracy
                    * sizes[step * fields + k]
                        .max(1e-2 * most[k])
                        .max(1e-3 * overall)
            };
            let mut fits = |&count: &usize| {
                let times = chebyshev_times(steps[0], steps[steps.len() - 1], count);
                self.at_times(&mut mixed, &self.clocks(&times), &mut terms);
                steps.iter().enumerate().all(|(step, &t)| {
                    let weights = lagrange(&times, t);
                    (0..fields).all(|k| {
                        largest(
                            &weights,
                            terms[k..].iter().step_by(fields),
                            &exact[step * fields + k],
                            BATCH,
                        ) <= allowed(step, k)
                    })
                })
            };
            let count = NODES
                .into_iter()
                .filter(|&count| 2 * count <= steps.len() && overall.is_finite())
                .find(|count| fits(count))?;
            Some((
                count,
                Vec::from_iter(most.iter().map(|most| most.max(1e-3 * overall))),
            ))
        };
        let found: Vec<_> = (0..batches)
            .into_par_iter()
            .map(of_batch)
            .collect::<Option<_>>()?;
        // The last coefficients are about a hundred times the error that is left after them.
        let limits = (0..fields)
            .map(|k| 1e3 * accuracy * found.iter().map(|batch| batch.1[k]).fold(0.0, f64::max))
            .collect();
        Some(Terms::Interpolated(
            chebyshev_times(
                steps[0],
                steps[steps.len() - 1],
                found.iter().map(|batch| batch.0).max()?,
            ),
            limits,
        ))
    }

    /// An expansion for as many steps from `first` on as it holds for, or else those for which
    /// none need be tried again.
    pub fn expansion(
        &self,
        surface: &Surface,
        settings: &Settings,
        first: usize,
    ) -> (Range<usize>, Option<Expansion>) {
        if let Some(separated) = &self.separated {
            return (
                0..usize::MAX,
                Some(Expansion {
                    terms: Terms::Separated,
                    count: separated.terms,
                }),
            );
        }
        let (accuracy, mut length) = (
            (1e-3 * settings.tolerance).clamp(1e-13, 1e-10),
            STRETCH.end.min(settings.steps + 1 - first),
        );
        while length >= STRETCH.start {
            let times: Vec<_> = (first..first + length)
                .map(|step| settings.time(step))
                .collect();
            if let Some(terms @ Terms::Interpolated(times, _)) =
                &self.interpolation(surface, &times, accuracy)
            {
                return (
                    first..first + length,
                    Some(Expansion {
                        count: times.len(),
                        terms: terms.clone(),
                    }),
                );
            }
            length = length.div_ceil(2);
        }
        (first..first + STRETCH.start, None)
    }
}

impl Expansion {
    pub fn amplitudes(&self, data: &Data, t: f64) -> Vec<f64> {
        match &self.terms {
            Terms::Separated => data
                .separated
                .iter()
                .flat_map(|separated| separated.amplitudes(t))
                .collect(),
            Terms::Interpolated(times, _) => lagrange(times, t),
        }
    }

    /// Hands `add`, in order, what `visit` makes of each batch with all the terms' fields.
    /// Returns whether the expansion has held at every point.
    pub fn over_terms<R: Send>(
        &self,
        data: &Data,
        surface: &Surface,
        visit: impl Fn(Sample) -> R + Sync,
        mut add: impl FnMut(Range<usize>, R) + Send,
    ) -> bool {
        let (times, limits) = match &self.terms {
            Terms::Separated => (&[][..], &[][..]),
            Terms::Interpolated(times, limits) => (times.as_slice(), limits.as_slice()),
        };
        let (clocks, count) = (data.clocks(times), times.len());
        let last: Vec<_> = (0..count)
            .map(|j| alternating(j, count) / (count - 1) as f64)
            .collect();
        let before: Vec<_> = (0..count)
            .map(|j| 2.0 * last[j] * (PI * j as f64 / (count - 1) as f64).cos())
            .collect();
        let in_space = data
            .separated
            .as_ref()
            .map_or(&data.sampler.in_space, |separated| &separated.shapes);
        let of_batch = |(in_space, mixed, terms): &mut (Evaluator, Evaluator, Vec<Lanes>),
                        batch: usize| {
            surface.run(in_space, batch);
            if count > 0 {
                data.sampler.place(mixed, in_space.outputs());
                data.at_times(mixed, &clocks, terms);
            }
            let points = surface.feet_of(batch).len();
            let settles = |(k, limit): (usize, &f64)| {
                [&last, &before].iter().all(|weights| {
                    largest(
                        weights,
                        terms[k..].iter().step_by(data.fields),
                        &[0.0; BATCH],
                        points,
                    ) <= *limit
                })
            };
            let values: Vec<_> = if count > 0 {
                terms.iter().collect()
            } else {
                in_space.outputs().collect()
            };
            (
                visit(Sample {
                    facets: surface.facets_of(batch),
                    values: &values,
                }),
                limits.iter().enumerate().all(settles),
            )
        };
        let (start, mut held) = (
            || {
                (
                    in_space.evaluator(),
                    data.sampler.mixed.evaluator(),
                    Vec::new(),
                )
            },
            true,
        );
        in_waves(
            if self.count > 0 { surface.batches() } else { 0 },
            start,
            of_batch,
            |batch, (result, settled)| {
                held &= settled;
                add(surface.facets_of(batch), result);
            },
        );
        held
    }
}

/// What has been integrated of an expansion, for as long as that holds.
pub struct Expanded<T> {
    steps: Range<usize>,
    integrals: Option<(Expansion, T)>,
}

impl<T> Expanded<T> {
    pub fn new() -> Self {
        Self {
            steps: 0..0,
            integrals: None,
        }
    }

    /// The amplitudes and the integrals at `step`; `None` where the data must be sampled.
    pub fn at(
        &mut self,
        data: &Data,
        surface: &Surface,
        settings: &Settings,
        step: usize,
        integrate: impl FnOnce(&Expansion) -> Option<T>,
    ) -> Option<(Vec<f64>, &T)> {
        if !self.steps.contains(&step) {
            let expansion;
            (self.integrals, (self.steps, expansion)) =
                (None, data.expansion(surface, settings, step));
            self.integrals = expansion.and_then(|expansion| {
                integrate(&expansion).map(|integrals| (expansion, integrals))
            });
        }
        self.integrals.as_ref().map(|(expansion, integrals)| {
            (expansion.amplitudes(data, settings.time(step)), integrals)
        })
    }
}
