//! The user's own integrals over the surface.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::StepError;
use crate::geometry::Point;
use crate::measures::integrands::{Integrands, Scene};
use tracelab_base::parallel::in_waves;
use tracelab_formula::{Evaluator, Lanes};
use tracelab_orders::noise::ROUNDING;

pub const KIND: Kind = Kind {
    curves: |request| {
        request
            .integrals
            .iter()
            .map(|name| Curve::with_ends(name, request))
            .collect()
    },
    start: |problem, fields, _| {
        Box::new(Integrals {
            integrands: Integrands::new(problem, fields, &problem.integrands),
            names: problem.request.integrals.clone(),
            error_over_rounding: match problem.moves() && problem.request.has_flow {
                true => (problem.settings.tolerance / ROUNDING).max(1.0),
                false => 1.0,
            },
            magnitudes: vec![0.0; problem.integrands.len()],
        })
    },
};

struct Integrals {
    integrands: Integrands,
    names: Vec<String>,
    /// A moving flow is solved only to the solver's tolerance, with the factorisation of another step. So an
    /// integral that should cancel keeps that share of its integrand's size, which is this many times rounding.
    error_over_rounding: f64,
    /// For each, the largest integral so far of its integrand's size.
    magnitudes: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    size: f64,
}

impl Sum {
    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            size: self.size + other.size,
        }
    }
}

/// An integral, or the first point at which its integrand is undefined.
type Integral = Result<Sum, Point>;

impl Integrals {
    /// Each integral over a batch's facets.
    fn of_batch(&self, scene: &Scene, evaluator: &mut Evaluator, batch: usize) -> Vec<Integral> {
        let weights = self.integrands.run(scene, evaluator, batch);
        let closest_points = scene.known.surface.closest_points_of(batch);
        let integral =
            |values: &Lanes| match (0..closest_points.len()).find(|&k| !values[k].is_finite()) {
                Some(lane) => Err(closest_points[lane]),
                None => Ok(weights
                    .iter()
                    .zip(values)
                    .map(|(weight, value)| Sum {
                        value: weight * value,
                        size: weight * value.abs(),
                    })
                    .fold(Sum::default(), Sum::plus)),
            };
        evaluator.outputs().map(integral).collect()
    }
}

impl Observer for Integrals {
    fn magnitude(&self, curve: usize) -> Option<f64> {
        Some(self.error_over_rounding * self.magnitudes[curve])
    }

    fn observe(&mut self, now: &CurrentStep) -> Observed {
        let scene = Scene {
            known: now.known,
            means: &now.mean_pressures(),
        };
        let parts = |evaluator: &mut Evaluator, batch| self.of_batch(&scene, evaluator, batch);
        let mut sums: Vec<Integral> = vec![Ok(Sum::default()); self.names.len()];
        in_waves(
            now.known.surface.batches(),
            self.integrands.evaluators(&scene),
            parts,
            |_, parts| {
                for (sum, part) in sums.iter_mut().zip(parts) {
                    *sum = sum.and_then(|sum| Ok(sum.plus(part?)));
                }
            },
        );
        let mut values = Vec::new();
        for ((sum, name), &starts_late) in sums
            .into_iter()
            .zip(&self.names)
            .zip(&self.integrands.start_late)
        {
            let undefined = |closest_point| {
                StepError::not_finite(format!("integrand of `{name}`"), closest_point)
            };
            let has_value = now.step > 0 || !starts_late;
            let sum = has_value.then(|| sum.map_err(undefined)).transpose()?;
            let magnitude = &mut self.magnitudes[values.len()];
            *magnitude = sum.map_or(*magnitude, |sum| sum.size.max(*magnitude));
            values.push(sum.map(|sum| sum.value));
        }
        Ok(values)
    }
}
