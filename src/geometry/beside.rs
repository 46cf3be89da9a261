//! Formulas at points of Γ, where one may be undefined at a point alone, as 0/0 is at a pole.

use super::{Mesh, Point};
use crate::formula::Evaluator;

/// How far beside a point its stand-in lies, in cells. At a pole 1 − z² is the square of this,
/// and must stay well above rounding.
const HAIR: f64 = 1e-5;

impl Mesh {
    /// Runs a tape of x, y, z and t at up to a batch of `feet`. Where an output is not finite, a
    /// point of Γ just beside gives the values, unless they grow without bound towards the foot.
    pub fn run_on_surface(&self, evaluator: &mut Evaluator, feet: &[Point]) {
        evaluator.run_at(feet.iter().copied());
        let undefined = |evaluator: &Evaluator, lane: usize| {
            evaluator.outputs().any(|lanes| !lanes[lane].is_finite())
        };
        if evaluator.outputs().all(|lanes| {
            lanes[..feet.len()]
                .iter()
                .fold(true, |finite, value| finite & value.is_finite())
        }) {
            return;
        }
        let lanes: Vec<_> = (0..feet.len())
            .filter(|&lane| undefined(evaluator, lane))
            .collect();
        let mut sizes_at = |hair: f64| {
            // In a direction that is not the normal of any symmetric surface at a special point.
            let moved: Vec<_> = lanes
                .iter()
                .map(|&lane| feet[lane] + hair * self.h * Point::new(0.53, 0.71, 0.46))
                .collect();
            let mut points = feet.to_vec();
            for (&lane, foot) in lanes
                .iter()
                .zip(self.level_set.closest_points(&moved, self.h))
            {
                points[lane] = foot.unwrap_or(feet[lane]);
            }
            evaluator.run_at(points.iter().copied());
            let size = |&lane: &usize| {
                evaluator
                    .outputs()
                    .fold(0.0, |size: f64, lanes| size.max(lanes[lane].abs()))
            };
            (lanes.iter().map(size).collect::<Vec<_>>(), points)
        };
        let ((far, _), (near, mut points)) = (sizes_at(100.0 * HAIR), sizes_at(HAIR));
        for (_, &lane) in lanes
            .iter()
            .enumerate()
            .filter(|lane| near[lane.0] > 5.0 * far[lane.0])
        {
            points[lane] = feet[lane];
        }
        evaluator.run_at(points);
    }
}
