//! Formulas at points of Γ, where one may be undefined at a point alone, as 0/0 is at a pole.

use super::level_set::HAIR as HAIR_OF_LEVEL_SET;
use super::{Mesh, Point};
use tracelab_formula::Evaluator;
use tracelab_formula::removable_singularity::{FURTHER, StandIn, UNBOUNDED};

/// How far beside a point its stand-in lies, in cells. At a pole 1 − z² is the square of this,
/// and must stay well above rounding.
const HAIR: f64 = 1e-5;

/// It is not the normal of any symmetric surface at a special point.
const DIRECTION: Point = Point::new(0.53, 0.71, 0.46);
/// The same rules for exported code, on cells of size `h`.
pub struct StandIns {
    pub level_set: StandIn,
    pub on_surface: StandIn,
}

impl StandIns {
    pub fn new(h: f64) -> Self {
        Self {
            level_set: StandIn {
                offset: (h * HAIR_OF_LEVEL_SET).into(),
                steps: 0,
            },
            // Each step squares the distance from Γ, which starts at a hundred hairs or less.
            on_surface: StandIn {
                offset: (h * HAIR * DIRECTION).into(),
                steps: 3,
            },
        }
    }
}

/// The largest output in one lane.
fn size_in(evaluator: &Evaluator, lane: usize) -> f64 {
    evaluator
        .outputs()
        .map(|lanes| lanes[lane].abs())
        .fold(0.0, f64::max)
}

impl Mesh {
    /// `feet`, with those in `lanes` moved along Γ by about `cells`.
    fn moved(&self, feet: &[Point], lanes: &[usize], cells: f64) -> Vec<Point> {
        let starts: Vec<_> = lanes
            .iter()
            .map(|&k| feet[k] + cells * self.h * DIRECTION)
            .collect();
        let mut points = feet.to_vec();
        let found = self.level_set.closest_points(&starts, self.h);
        for (&lane, foot) in lanes.iter().zip(found) {
            points[lane] = foot.unwrap_or(feet[lane]);
        }
        points
    }

    /// Runs a tape of x, y, z and t at up to a batch of `feet`. Where an output is not finite, a
    /// point of Γ just beside gives the values, unless they grow without bound towards the foot.
    pub fn run_on_surface(&self, evaluator: &mut Evaluator, feet: &[Point]) {
        evaluator.run_at(feet.iter().copied());
        if evaluator.is_finite(feet.len()) {
            return;
        }
        let is_undefined = |&lane: &usize| evaluator.outputs().any(|out| !out[lane].is_finite());
        let lanes: Vec<_> = (0..feet.len()).filter(is_undefined).collect();

        evaluator.run_at(self.moved(feet, &lanes, FURTHER * HAIR));
        let far_sizes: Vec<_> = lanes.iter().map(|&lane| size_in(evaluator, lane)).collect();
        let mut points = self.moved(feet, &lanes, HAIR);
        evaluator.run_at(points.iter().copied());
        for (&lane, far_size) in lanes.iter().zip(far_sizes) {
            if size_in(evaluator, lane) > UNBOUNDED * far_size {
                points[lane] = feet[lane];
            }
        }
        evaluator.run_at(points);
    }
}
