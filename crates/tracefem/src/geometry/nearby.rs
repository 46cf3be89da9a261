//! Closest points for a batch that lies close to Γ, as the facets' points do.
//!
//! It is the Newton's method of [`super::closest`] in vector registers, with none of its care. It
//! gives up on anything unusual, which that search then takes.

use super::Point;
use super::implicit::{BatchEvaluator, coordinates_of};
use pulp::Simd;
use tracelab_base::simd::{Lanes, dot, in_lanes, lanes_in, three};
use tracelab_formula::{BATCH, Lanes as Batch};

/// The most height over Γ, in cells, of a point that counts as near.
const NEAR: f64 = 0.1;
/// How much farther than that height its closest point may be.
const FARTHER: f64 = 1.5;
const MOST_STEPS: usize = 6;

type Vector<S> = [Lanes<S>; 3];

#[inline(always)]
fn cross<S: Simd>(a: Vector<S>, b: Vector<S>) -> Vector<S> {
    three!(k => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

/// Where the searches of a batch stand. Lengths are squared.
struct Searches {
    origin: [Batch; 3],
    at: [Batch; 3],
    /// The point of Γ straight down the gradient from `at`, and where Newton's method goes next.
    below: [Batch; 3],
    next: [Batch; 3],
    /// From `at` to `below`, and along Γ to under the origin, in sum.
    left: Batch,
}

impl Searches {
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, jet: &[&Batch], lane: usize) {
        let value = Lanes::read(simd, &jet[0][lane..]);
        let gradient = three!(a => Lanes::read(simd, &jet[1 + a][lane..]));
        let at = three!(a => Lanes::read(simd, &self.at[a][lane..]));
        let offset = three!(a => Lanes::read(simd, &self.origin[a][lane..]) - at[a]);
        let one = Lanes::splat(simd, 1.0);
        let per_slope = one / dot(gradient, gradient);
        let descent = three!(a => -value * per_slope * gradient[a]);
        let s = dot(offset, gradient) * per_slope;
        let sideways = three!(a => offset[a] - s * gradient[a]);
        (dot(descent, descent) + dot(sideways, sideways)).write(&mut self.left[lane..]);

        // I + s H, and the rows of its inverse times its determinant.
        let mut columns =
            three!(a => three!(b => s * Lanes::read(simd, &jet[4 + 3 * a + b][lane..])));
        three!(a => columns[a][a] = columns[a][a] + one);
        let rows = three!(k => cross(columns[(k + 1) % 3], columns[(k + 2) % 3]));
        let per_determinant = one / dot(rows[0], columns[0]);
        let free = three!(k => dot(rows[k], sideways) * per_determinant);
        let along = three!(k => dot(rows[k], gradient));
        let share = (dot(gradient, free) + value) / dot(gradient, along);
        for a in 0..3 {
            (at[a] + descent[a]).write(&mut self.below[a][lane..]);
            (at[a] + (free[a] - share * along[a])).write(&mut self.next[a][lane..]);
        }
    }
}

/// The closest points to a batch of `points`, to within `tolerance`, on cells of size `h`.
/// The `evaluator` gives φ with its gradient and its Hessian.
pub(super) fn closest_points(
    evaluator: &mut dyn BatchEvaluator,
    points: &[Point],
    h: f64,
    tolerance: f64,
) -> Option<Vec<Point>> {
    let origin = coordinates_of(points);
    let mut searches = Searches {
        origin,
        at: origin,
        below: origin,
        next: origin,
        left: [0.0; BATCH],
    };
    let mut heights = None;
    for _ in 0..MOST_STEPS {
        let jet = evaluator.evaluate(&searches.at);
        in_lanes!(simd => for step in 0..BATCH / lanes_in(simd) {
            searches.step(simd, &jet, step * lanes_in(simd));
        });
        // `&` and not `&&`, so that the loop has no branch.
        let is_within = |most: f64| {
            searches
                .left
                .iter()
                .fold(true, |all, &left| all & (left <= most * most))
        };
        let heights = heights.get_or_insert(searches.left);
        if !is_within(NEAR * h) {
            return None;
        }
        if is_within(tolerance) {
            let closest_point = |k: usize| Point::from(three!(a => searches.below[a][k]));
            let closest_points: Vec<_> = (0..points.len()).map(closest_point).collect();
            let is_near = |k: usize| {
                let squared = (closest_points[k] - points[k]).norm_squared();
                squared <= FARTHER * FARTHER * heights[k] + tolerance * tolerance
            };
            return (0..points.len()).all(is_near).then_some(closest_points);
        }
        searches.at = searches.next;
    }
    None
}
