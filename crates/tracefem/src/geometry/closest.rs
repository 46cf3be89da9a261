//! Closest points on Γ.
//!
//! The closest point y to x solves y − x + s ∇φ(y) = 0, φ(y) = 0. Newton's method finds it fast
//! from a start near Γ, and may land on a far side from elsewhere. So a search first walks down
//! the gradient to Γ, and keeps Newton's answer only if it is no farther than where it landed.

use super::implicit::{BatchEvaluator, Derivatives, coordinates_of};
use super::level_set::{Jet, LevelSet};
use super::{Point, nearby};
use tracelab_base::parallel;
use tracelab_formula::BATCH;

/// Points that one thread takes.
const TASK: usize = 16 * BATCH;
/// Enough for the linear convergence at a multiple root, which the mesh then reports.
const MAX_STEPS: usize = 200;
/// Steps after which Newton's method counts as lost, and sliding takes over.
const NEWTON_STEPS: usize = 20;

/// Steps after which a search stops sliding, and only returns to Γ.
const SLIDING_STEPS: usize = 150;
/// In cells: the distance from Γ at which the walk has landed, and at which a search has ended.
const LANDED: f64 = 1e-2;
const CONVERGED: f64 = 1e-10;
/// How much farther than the landing Newton's method may stray, in cells.
const STRAY: f64 = 0.5;

#[derive(PartialEq)]
enum State {
    Searching,
    Found,
    Failed,
}

/// Where the walk down the gradient ended.
#[derive(Clone, Copy)]
struct Landing {
    at: Point,
    /// How far from the origin Newton's method may go.
    reach: f64,
}

struct Search {
    origin: Point,
    at: Point,
    landing: Option<Landing>,
    newton_steps: usize,
    state: State,
}

impl Search {
    fn new(origin: Point) -> Self {
        Self {
            origin,
            at: origin,
            landing: None,
            newton_steps: 0,
            state: State::Searching,
        }
    }

    /// One step, given the jet where the search is. No step is longer than `h`.
    fn advance(&mut self, jet: &Jet, h: f64) {
        let slope = jet.gradient.norm_squared();
        let descent = jet.gradient * (-jet.value / slope);
        // Lengths are compared by their squares, since roots would be much of a step's cost.
        let squared_height = descent.norm_squared();
        if !squared_height.is_finite() || !slope.is_finite() {
            self.state = if jet.value == 0.0 {
                State::Found
            } else {
                State::Failed
            };
            return;
        }
        if self.landing.is_none() && squared_height > (LANDED * h).powi(2) {
            self.at += capped(descent, h);
            return;
        }
        let offset = self.origin - self.at;
        let landing = *self.landing.get_or_insert_with(|| Landing {
            at: self.at,
            reach: offset.norm() + STRAY * h,
        });
        let s = offset.dot(&jet.gradient) / slope;
        let sideways = offset - s * jet.gradient;
        let rounding = 4.0 * f64::EPSILON * self.at.amax();
        if squared_height.max(sideways.norm_squared()) <= (CONVERGED * h + rounding).powi(2) {
            self.at += descent;
            self.state = State::Found;
            return;
        }
        self.newton_steps += 1;
        let uses_newton = self.newton_steps <= NEWTON_STEPS;
        if uses_newton && offset.norm_squared() > landing.reach.powi(2) {
            self.at = landing.at;
            self.newton_steps = NEWTON_STEPS;
            return;
        }
        let slides = self.newton_steps <= SLIDING_STEPS;
        if !slides && squared_height <= (CONVERGED * h).powi(2) {
            self.state = State::Found;
            return;
        }
        let newton = if uses_newton {
            newton_step(jet, s, &sideways)
        } else {
            None
        };
        let step = newton.unwrap_or_else(|| {
            // The more Γ bends, the smaller a share of the way is safe.
            let share = if slides {
                0.5 / (1.0 + (s * jet.hessian).norm())
            } else {
                0.0
            };
            descent + share * sideways
        });
        self.at += capped(step, h);
    }
}

/// `step`, shortened to the length `most` if it is longer.
fn capped(step: Point, most: f64) -> Point {
    if step.norm_squared() > most * most {
        step.cap_magnitude(most)
    } else {
        step
    }
}

/// Solves (I + s H) δ + μ ∇φ = sideways, ∇φ·δ = −φ for δ, by eliminating μ.
fn newton_step(jet: &Jet, s: f64, sideways: &Point) -> Option<Point> {
    let column = |k: usize| Point::ith(k, 1.0) + s * jet.hessian.column(k);
    let a = column(0);
    let b = column(1);
    let c = column(2);
    // These are the rows of the inverse, times the determinant.
    let rows = [b.cross(&c), c.cross(&a), a.cross(&b)];
    let solve = |v: &Point| Point::new(rows[0].dot(v), rows[1].dot(v), rows[2].dot(v));
    let free = solve(sideways) * rows[0].dot(&a).recip();
    let along = solve(&jet.gradient);
    let step = free - along * ((jet.gradient.dot(&free) + jet.value) / jet.gradient.dot(&along));
    step.norm_squared().is_finite().then_some(step)
}

fn search_batch(
    evaluator: &mut dyn BatchEvaluator,
    points: &[Point],
    closest_points: &mut [Option<Point>],
    h: f64,
) {
    let mut searches: Vec<_> = points.iter().copied().map(Search::new).collect();
    for _ in 0..MAX_STEPS {
        let places = Vec::from_iter(searches.iter().map(|search| search.at));
        let jets = evaluator.evaluate(&coordinates_of(&places));
        for (lane, search) in searches.iter_mut().enumerate() {
            if search.state == State::Searching {
                search.advance(&Jet::read(&jets, lane), h);
            }
        }
        if searches
            .iter()
            .all(|search| search.state != State::Searching)
        {
            break;
        }
    }
    for (closest_point, search) in closest_points.iter_mut().zip(searches) {
        *closest_point = (search.state == State::Found).then_some(search.at);
    }
}

impl LevelSet {
    /// The closest point on Γ to each of `points`, which lie within a few `h` of it. A point
    /// where φ has no gradient, such as a sphere's centre, has none.
    pub fn closest_points(&self, points: &[Point], h: f64) -> Vec<Option<Point>> {
        let mut closest_points = vec![None; points.len()];
        let tasks = points.chunks(TASK).zip(closest_points.chunks_mut(TASK));
        parallel::for_each(tasks, |(points, closest_points)| {
            let mut evaluator = self.function.evaluator(Derivatives::Jet, self.time);
            for (points, closest_points) in
                points.chunks(BATCH).zip(closest_points.chunks_mut(BATCH))
            {
                match nearby::closest_points(&mut *evaluator, points, h, CONVERGED * h) {
                    Some(found) => closest_points
                        .iter_mut()
                        .zip(found)
                        .for_each(|(closest_point, vector)| *closest_point = Some(vector)),
                    None => search_batch(&mut *evaluator, points, closest_points, h),
                }
            }
        });
        closest_points
    }
}
