//! Data as Σₘ aₘ(t) sₘ(x) over a stretch of steps, so that each sₘ is integrated only once.
//!
//! Data that do not separate are still smooth in t as a rule. Then the sₘ are the data at
//! Chebyshev's times, and the aₘ are Lagrange's polynomials. That is checked twice: at every step
//! on a sample of the points, and at every point by the last two Chebyshev coefficients.

use super::data::{Data, Sample};
use super::surface::Surface;
use crate::Settings;
use crate::geometry::Point;
use std::f64::consts::PI;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::parallel::in_waves;
use tracelab_formula::{BATCH, Evaluator, Lanes};

pub const MOST_NODES: usize = 28;
const NODES: [usize; 7] = [6, 9, 12, 16, 20, 24, MOST_NODES];
/// The steps of a stretch: it must have twice as many as nodes to be worth it.
const STRETCH: Range<usize> = 12..1024;
/// One batch of points in this many is checked at every step.
const SAMPLED: usize = 200;

/// The sizes below which a field's own value does not set its accuracy: as a share of its largest,
/// since it may pass through zero, and of all fields' largest, since it may be only rounding.
const OF_OWN_SIZE: f64 = 1e-2;
const OF_ALL_SIZES: f64 = 1e-3;
/// The last coefficients are about a hundred times the error that is left after them.
const LAST_COEFFICIENTS: f64 = 1e3;
/// The accuracy as a share of the solver's tolerance, and its bounds: rounding, and what is plenty.
const OF_TOLERANCE: f64 = 1e-3;
const ACCURACIES: Range<f64> = 1e-13..1e-10;

enum Terms {
    Separated,
    Interpolated {
        times: Vec<f64>,
        /// For each field, the most that its last coefficients may be.
        limits: Vec<f64>,
    },
}

/// What suffices for one batch of sampled points.
struct Fit {
    nodes: usize,
    /// The size of each field.
    sizes: Vec<f64>,
}

/// The steps for which an expansion holds, or for which none need be tried again.
pub struct Stretch {
    steps: Range<usize>,
    pub expansion: Option<Expansion>,
}

/// One thread's space for [`Expansion::over_terms`].
struct Scratch<'a> {
    in_space: Evaluator<'a>,
    mixed: Evaluator<'a>,
    terms: Vec<Lanes>,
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
    let sign = if j.is_multiple_of(2) { 1.0 } else { -1.0 };
    let is_end = j == 0 || j + 1 == count;
    if is_end { sign / 2.0 } else { sign }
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

/// The largest size among the first `points` lanes of Σₘ weightₘ × termₘ − `less`; infinite for
/// NaN.
fn largest<'a>(
    weights: &[f64],
    terms: impl Iterator<Item = &'a Lanes>,
    less: &Lanes,
    points: usize,
) -> f64 {
    let mut sum = *less;
    for (weight, term) in weights.iter().zip(terms) {
        for (sum, value) in sum.iter_mut().zip(term) {
            *sum -= weight * value;
        }
    }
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

    /// The fewest nodes that give the data at `points` and at all `steps` to `accuracy`.
    fn fit(
        &self,
        surface: &Surface,
        points: &[Point],
        steps: &[f64],
        accuracy: f64,
    ) -> Option<Fit> {
        let fields = self.fields;
        let mut in_space = self.sampler.in_space.evaluator();
        let mut mixed = self.sampler.mixed.evaluator();
        surface.space.mesh.run_on_surface(&mut in_space, points);
        self.sampler.place(&mut mixed, in_space.outputs());
        let mut exact = Vec::new();
        self.at_times(&mut mixed, &self.clocks(steps), &mut exact);

        let size_of = |lanes: &Lanes| largest(&[], [].into_iter(), lanes, BATCH);
        let sizes: Vec<_> = exact.iter().map(size_of).collect();
        let over_time = |k: usize| {
            sizes[k..]
                .iter()
                .step_by(fields)
                .copied()
                .fold(0.0, f64::max)
        };
        let own_sizes: Vec<_> = (0..fields).map(over_time).collect();
        let in_units = own_sizes
            .iter()
            .zip(&self.units)
            .map(|(size, unit)| size / unit);
        let least_in_units = OF_ALL_SIZES * in_units.fold(0.0, f64::max);
        if !least_in_units.is_finite() {
            return None;
        }
        let least = |k: usize| least_in_units * self.units[k];

        let mut terms = Vec::new();
        for nodes in NODES.into_iter().filter(|&nodes| 2 * nodes <= steps.len()) {
            let times = chebyshev_times(steps[0], steps[steps.len() - 1], nodes);
            self.at_times(&mut mixed, &self.clocks(&times), &mut terms);
            let holds_at = |step: usize| {
                let weights = lagrange(&times, steps[step]);
                (0..fields).all(|k| {
                    let at = step * fields + k;
                    let error = largest(
                        &weights,
                        terms[k..].iter().step_by(fields),
                        &exact[at],
                        BATCH,
                    );
                    error <= accuracy * sizes[at].max(OF_OWN_SIZE * own_sizes[k]).max(least(k))
                })
            };
            if (0..steps.len()).all(holds_at) {
                let sizes = (0..fields).map(|k| own_sizes[k].max(least(k))).collect();
                return Some(Fit { nodes, sizes });
            }
        }
        None
    }

    /// An interpolation that holds at all `steps` to `accuracy`, on a sample of the points.
    fn interpolation(&self, surface: &Surface, steps: &[f64], accuracy: f64) -> Option<Expansion> {
        let closest_points = &surface.quadrature.closest_points;
        let batches = surface.batches().div_ceil(SAMPLED).max(2);
        let fit_batch = |batch: usize| {
            let spread = |lane| {
                closest_points[(lane * batches + batch) * closest_points.len() / (BATCH * batches)]
            };
            let points: Vec<_> = (0..BATCH).map(spread).collect();
            self.fit(surface, &points, steps, accuracy)
        };
        let fits = parallel::map(0..batches, fit_batch).into_iter();
        let fits: Vec<_> = fits.collect::<Option<_>>()?;
        let size = |k: usize| fits.iter().map(|fit| fit.sizes[k]).fold(0.0, f64::max);
        let limits = (0..self.fields)
            .map(|k| LAST_COEFFICIENTS * accuracy * size(k))
            .collect();
        let count = fits.iter().map(|fit| fit.nodes).max()?;
        let times = chebyshev_times(steps[0], steps[steps.len() - 1], count);
        Some(Expansion {
            terms: Terms::Interpolated { times, limits },
            count,
        })
    }

    /// The longest stretch from step `first` on.
    pub fn stretch(&self, surface: &Surface, settings: &Settings, first: usize) -> Stretch {
        if let Some(separated) = &self.separated {
            let expansion = Expansion {
                terms: Terms::Separated,
                count: separated.terms,
            };
            return Stretch {
                steps: 0..usize::MAX,
                expansion: Some(expansion),
            };
        }
        let accuracy = (OF_TOLERANCE * settings.tolerance).clamp(ACCURACIES.start, ACCURACIES.end);
        let mut length = STRETCH.end.min(settings.steps + 1 - first);
        while length >= STRETCH.start {
            let steps = first..first + length;
            let times: Vec<_> = steps.clone().map(|step| settings.time(step)).collect();
            let expansion = self.interpolation(surface, &times, accuracy);
            if expansion.is_some() {
                return Stretch { steps, expansion };
            }
            length = length.div_ceil(2);
        }
        Stretch {
            steps: first..first + STRETCH.start,
            expansion: None,
        }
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
            Terms::Interpolated { times, .. } => lagrange(times, t),
        }
    }

    /// Whether the last two Chebyshev coefficients of `terms` are small at the first `points`.
    fn settles(&self, terms: &[Lanes], points: usize) -> bool {
        let Terms::Interpolated { limits, .. } = &self.terms else {
            return true;
        };
        let degree = (self.count - 1) as f64;
        let last: Vec<_> = (0..self.count)
            .map(|j| alternating(j, self.count) / degree)
            .collect();
        let before = (0..self.count).map(|j| 2.0 * last[j] * (PI * j as f64 / degree).cos());
        let before: Vec<_> = before.collect();
        limits.iter().enumerate().all(|(k, &limit)| {
            let step_by = terms[k..].iter().step_by(limits.len());
            let size = |weights| largest(weights, step_by.clone(), &[0.0; BATCH], points);
            size(&last) <= limit && size(&before) <= limit
        })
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
        if self.count == 0 {
            return true;
        }
        let clocks = match &self.terms {
            Terms::Separated => Vec::new(),
            Terms::Interpolated { times, .. } => data.clocks(times),
        };
        let in_space = data
            .separated
            .as_ref()
            .map_or(&data.sampler.in_space, |separated| &separated.shapes);
        let start = || Scratch {
            in_space: in_space.evaluator(),
            mixed: data.sampler.mixed.evaluator(),
            terms: Vec::new(),
        };
        let of_batch = |Scratch {
                            in_space,
                            mixed,
                            terms,
                        }: &mut Scratch,
                        batch: usize| {
            surface.run(in_space, batch);
            let values: Vec<_> = if clocks.is_empty() {
                in_space.outputs().collect()
            } else {
                data.sampler.place(mixed, in_space.outputs());
                data.at_times(mixed, &clocks, terms);
                terms.iter().collect()
            };
            let result = visit(Sample {
                facets: surface.facets_of(batch),
                values: &values,
            });
            (
                result,
                self.settles(terms, surface.closest_points_of(batch).len()),
            )
        };
        let mut has_held = true;
        in_waves(
            surface.batches(),
            start,
            of_batch,
            |batch, (result, settles)| {
                has_held &= settles;
                add(surface.facets_of(batch), result);
            },
        );
        has_held
    }
}

/// What has been integrated of an expansion, for as long as that holds.
pub struct Expanded<T> {
    stretch: Stretch,
    integrals: Option<T>,
}

/// The data at one step, as amplitudes of terms whose integrals are known.
pub struct Combination<'a, T> {
    pub amplitudes: Vec<f64>,
    pub integrals: &'a T,
}

impl<T> Expanded<T> {
    pub fn new() -> Self {
        Self {
            stretch: Stretch {
                steps: 0..0,
                expansion: None,
            },
            integrals: None,
        }
    }

    /// The data of a step as a combination of the stored terms; `None` where the data must be
    /// sampled.
    pub fn at(
        &mut self,
        data: &Data,
        surface: &Surface,
        settings: &Settings,
        step: usize,
        integrate: impl FnOnce(&Expansion) -> Option<T>,
    ) -> Option<Combination<'_, T>> {
        if !self.stretch.steps.contains(&step) {
            // The old integrals go first, so that two sets are never held.
            self.integrals = None;
            self.stretch = data.stretch(surface, settings, step);
            self.integrals = self.stretch.expansion.as_ref().and_then(integrate);
        }
        let amplitudes = self
            .stretch
            .expansion
            .as_ref()?
            .amplitudes(data, settings.time(step));
        Some(Combination {
            amplitudes,
            integrals: self.integrals.as_ref()?,
        })
    }
}
