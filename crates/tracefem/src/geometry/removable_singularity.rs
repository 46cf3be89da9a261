//! Formulas at points of Γ, where one may be undefined at a point alone, as 0/0 is at a pole.

use super::level_set::HAIR as HAIR_OF_LEVEL_SET;
use super::{Mesh, Point};
use tracelab_formula::Evaluator;
use tracelab_formula::removable_singularity::{FURTHER, RemovableSingularity, UNBOUNDED};

/// How far beside a point its stand-in lies, in cells. At a pole 1 − z² is the square of this,
/// and must stay well above rounding.
const HAIR: f64 = 1e-5;

/// It is not the normal of any symmetric surface at a special point.
const DIRECTION: Point = Point::new(0.53, 0.71, 0.46);
/// The rules by which a formula gets its value at a removable singularity, on cells of size `h`.
/// Exported code follows them too.
pub struct RemovableSingularities {
    pub level_set: RemovableSingularity,
    pub on_surface: RemovableSingularity,
}

impl RemovableSingularities {
    pub fn new(h: f64) -> Self {
        Self {
            level_set: RemovableSingularity {
                offset: (h * HAIR_OF_LEVEL_SET).into(),
                steps: 0,
            },
            // Each step squares the distance from Γ, which starts at a hundred hairs or less.
            on_surface: RemovableSingularity {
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
    /// `closest_points`, with those in `lanes` moved along Γ by about `cells`.
    fn moved(&self, closest_points: &[Point], lanes: &[usize], cells: f64) -> Vec<Point> {
        let starts: Vec<_> = lanes
            .iter()
            .map(|&k| closest_points[k] + cells * self.h * DIRECTION)
            .collect();
        let mut points = closest_points.to_vec();
        let found = self.level_set.closest_points(&starts, self.h);
        for (&lane, closest_point) in lanes.iter().zip(found) {
            points[lane] = closest_point.unwrap_or(closest_points[lane]);
        }
        points
    }

    /// Runs a tape of x, y, z and t at up to a batch of `closest_points`. Where an output is not finite, a
    /// point of Γ just beside gives the values, unless they grow without bound towards the foot.
    pub fn run_on_surface(&self, evaluator: &mut Evaluator, closest_points: &[Point]) {
        evaluator.run_at(closest_points.iter().copied());
        if evaluator.is_finite(closest_points.len()) {
            return;
        }
        let is_undefined = |&lane: &usize| evaluator.outputs().any(|out| !out[lane].is_finite());
        let lanes: Vec<_> = (0..closest_points.len()).filter(is_undefined).collect();

        evaluator.run_at(self.moved(closest_points, &lanes, FURTHER * HAIR));
        let far_sizes: Vec<_> = lanes.iter().map(|&lane| size_in(evaluator, lane)).collect();
        let mut points = self.moved(closest_points, &lanes, HAIR);
        evaluator.run_at(points.iter().copied());
        for (&lane, far_size) in lanes.iter().zip(far_sizes) {
            if size_in(evaluator, lane) > UNBOUNDED * far_size {
                points[lane] = closest_points[lane];
            }
        }
        evaluator.run_at(points);
    }
}
