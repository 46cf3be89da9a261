//! Closest points on Γ.
//!
//! The closest point y to x solves y − x + s ∇φ(y) = 0, φ(y) = 0. Newton's method finds it fast
//! from a start near Γ, and may land on a far side from elsewhere. So a search first walks down
//! the gradient to Γ, and keeps Newton's answer only if it is no farther than where it landed.

use super::Point;
use super::level_set::{Jet, LevelSet};
use crate::formula::{BATCH, Evaluator};
use nalgebra::Matrix3;
use rayon::prelude::*;

/// Enough for the linear convergence at a multiple root, which the mesh then reports.
const MAX_STEPS: usize = 200;
/// Steps after which Newton's method counts as lost, and sliding takes over.
const NEWTON_STEPS: usize = 20;

struct Search {
    origin: Point,
    at: Point,
    /// Where the walk down the gradient ended.
    landing: Option<Point>,
    newton_steps: usize,
    result: Option<Option<Point>>,
}

impl Search {
    fn advance(&mut self, jet: &Jet, h: f64) {
        let slope = jet.gradient.norm_squared();
        let descent = jet.gradient * (-jet.value / slope);
        if !descent.norm().is_finite() || !slope.is_finite() {
            self.result = Some((jet.value == 0.0).then_some(self.at));
            return;
        }
        if self.landing.is_none() && descent.norm() > 1e-2 * h {
            self.at += descent.cap_magnitude(h);
            return;
        }
        let landing = *self.landing.get_or_insert(self.at);
        let offset = self.origin - self.at;
        let s = offset.dot(&jet.gradient) / slope;
        let sideways = offset - s * jet.gradient;
        if descent.norm().max(sideways.norm()) <= 1e-10 * h + 4.0 * f64::EPSILON * self.at.amax() {
            self.result = Some(Some(self.at + descent));
            return;
        }
        self.newton_steps += 1;
        let farther = offset.norm() > (self.origin - landing).norm() + 0.5 * h;
        if farther && self.newton_steps <= NEWTON_STEPS {
            (self.at, self.newton_steps) = (landing, NEWTON_STEPS);
            return;
        }
        let step = match self.newton_steps {
            ..=NEWTON_STEPS => newton_step(jet, s, &sideways),
            _ => None,
        };
        // Without Newton, slide along Γ by ever smaller steps, and at last only return to it.
        let slide = match self.newton_steps {
            ..=150 => 0.5 / (1.0 + (s * jet.hessian).norm()),
            _ if descent.norm() > 1e-10 * h => 0.0,
            _ => return self.result = Some(Some(self.at)),
        };
        self.at += step.unwrap_or(descent + slide * sideways).cap_magnitude(h);
    }
}

/// Solves (I + s H) δ + μ ∇φ = sideways, ∇φ·δ = −φ for δ, by eliminating μ.
fn newton_step(jet: &Jet, s: f64, sideways: &Point) -> Option<Point> {
    let inverse = (Matrix3::identity() + s * jet.hessian).try_inverse()?;
    let (free, along) = (inverse * sideways, inverse * jet.gradient);
    let step = free - along * ((jet.gradient.dot(&free) + jet.value) / jet.gradient.dot(&along));
    step.norm().is_finite().then_some(step)
}

fn search_batch(evaluator: &mut Evaluator, points: &[Point], feet: &mut [Option<Point>], h: f64) {
    let start = |&origin: &Point| Search {
        origin,
        at: origin,
        landing: None,
        newton_steps: 0,
        result: None,
    };
    let mut searches: Vec<_> = points.iter().map(start).collect();
    for _ in 0..MAX_STEPS {
        evaluator.run_at(searches.iter().map(|search| search.at));
        for (lane, search) in searches
            .iter_mut()
            .enumerate()
            .filter(|s| s.1.result.is_none())
        {
            search.advance(&Jet::read(evaluator, lane), h);
        }
        if searches.iter().all(|search| search.result.is_some()) {
            break;
        }
    }
    for (foot, search) in feet.iter_mut().zip(searches) {
        *foot = search.result.flatten();
    }
}

impl LevelSet {
    /// The closest point on Γ to each of `points`, which lie within a few `h` of it. A point
    /// where φ has no gradient, such as a sphere's centre, has none.
    pub fn closest_points(&self, points: &[Point], h: f64) -> Vec<Option<Point>> {
        let mut feet = vec![None; points.len()];
        points
            .par_chunks(BATCH)
            .zip(feet.par_chunks_mut(BATCH))
            .for_each_init(
                || self.jet.evaluator(),
                |evaluator, (points, feet)| search_batch(evaluator, points, feet, h),
            );
        feet
    }
}
