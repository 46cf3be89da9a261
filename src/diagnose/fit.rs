//! Finds the numbers of some suspects that make the error least, and follows them to coarser meshes.

use super::convergence::LEAST_ORDER;
use super::suspect::Suspect;
use super::trial_runner::{Errors, Solution, TrialRunner};
use nalgebra::{DMatrix, DVector};

const MOST_ROUNDS: usize = 8;
/// A round is not worth its runs unless it promises an error below this share.
const WORTHWHILE: f64 = 0.9;
/// A number that changes by less than this share from one mesh to the next is constant.
const STEADY: f64 = 0.1;
/// A number whose limit is under this share of it vanishes with the mesh.
const VANISHING: f64 = 0.3;

/// A suspect to which the program responds.
pub struct Lead {
    pub suspect: Suspect,
    /// How the errors on the finest mesh change with its number.
    pub response: Errors,
}

/// The changes of some numbers that remove most of an error, and what is left of it.
pub struct Step {
    pub changes: DVector<f64>,
    pub rest: Errors,
}

pub fn least_squares(responses: &[Errors], errors: &Errors) -> Option<Step> {
    /// Responses that are more alike than this share their change.
    const ALIKE: f64 = 1e-10;
    let count = responses.len();
    let lengths = DVector::from_iterator(
        count,
        responses
            .iter()
            .map(|response| response.norm().max(f64::MIN_POSITIVE)),
    );
    let directions = Vec::from_iter(
        responses
            .iter()
            .zip(&lengths)
            .map(|(response, &length)| response / length),
    );
    let matrix = DMatrix::from_columns(&directions);
    let normal = matrix.tr_mul(&matrix) + DMatrix::identity(count, count) * ALIKE;
    let solution = normal.cholesky()?.solve(&-matrix.tr_mul(errors));
    let rest = errors + matrix * &solution;
    rest.norm().is_finite().then(|| Step {
        changes: solution.component_div(&lengths),
        rest,
    })
}

/// Numbers for some suspects on one mesh, with the errors that they leave.
#[derive(Clone)]
pub struct Fit<'a> {
    pub mesh: usize,
    pub setting: Vec<(&'a Suspect, f64)>,
    pub left: Errors,
}

/// How the errors change with number `k` of the fit `at`.
pub fn response(runner: &TrialRunner, at: &Fit, k: usize) -> Option<Errors> {
    let nudge = at.setting[k].0.nudge();
    [nudge, -nudge].into_iter().find_map(|nudge| {
        let mut setting = at.setting.clone();
        setting[k].1 += nudge;
        Some((runner.errors(Solution::First, 0, &setting)? - &at.left) / nudge)
    })
}

impl<'a> Fit<'a> {
    /// The study's own finest run.
    pub fn untouched(
        runner: &TrialRunner,
        suspects: impl IntoIterator<Item = &'a Suspect>,
    ) -> Self {
        Self {
            mesh: 0,
            setting: suspects.into_iter().map(|suspect| (suspect, 0.0)).collect(),
            left: runner.plain_errors(0),
        }
    }

    /// The fit after the `step`, or after as much of it as lessens the error.
    fn advanced(&self, runner: &TrialRunner, step: &Step) -> Option<Self> {
        [1.0, 0.3].into_iter().find_map(|share| {
            let moved = self.setting.iter().zip(&step.changes);
            let setting = Vec::from_iter(
                moved.map(|(&(suspect, number), change)| (suspect, number + share * change)),
            );
            let left = runner.errors(Solution::First, 0, &setting)?;
            (left.norm() < self.left.norm()).then_some(Self {
                mesh: 0,
                setting,
                left,
            })
        })
    }

    /// Gauss–Newton's method on the finest mesh. The responses follow by Broyden's update, so a round takes one run.
    pub fn of(runner: &TrialRunner, leads: &[&'a Lead]) -> Self {
        let mut responses = Vec::from_iter(leads.iter().map(|lead| lead.response.clone()));
        let mut best = Self::untouched(runner, leads.iter().map(|lead| &lead.suspect));
        for _ in 0..MOST_ROUNDS {
            let step = least_squares(&responses, &best.left)
                .filter(|step| step.rest.norm() < WORTHWHILE * best.left.norm());
            let Some(next) = step
                .filter(|step| step.changes.amax() > 1e-6)
                .and_then(|step| best.advanced(runner, &step))
            else {
                break;
            };
            let changes = DVector::from_iterator(
                leads.len(),
                next.setting
                    .iter()
                    .zip(&best.setting)
                    .map(|(new, old)| new.1 - old.1),
            );
            let surprise = &next.left - &best.left - DMatrix::from_columns(&responses) * &changes;
            for (response, change) in responses.iter_mut().zip(&changes) {
                *response += &surprise * (change / changes.norm_squared());
            }
            best = next;
        }
        best
    }

    /// The multiple of these numbers that is best on a coarser `mesh`. It takes one run, and the rest is interpolated.
    pub fn on_mesh(&self, runner: &TrialRunner, mesh: usize) -> Option<Self> {
        let plain = runner.plain_errors(mesh);
        let effect = runner.errors(Solution::First, mesh, &self.setting)? - &plain;
        let step = least_squares(&[effect], &plain)?;
        let setting = self
            .setting
            .iter()
            .map(|&(suspect, number)| (suspect, number * step.changes[0]));
        Some(Self {
            mesh,
            setting: setting.collect(),
            left: step.rest,
        })
    }
}

/// How the numbers of a fit change as the mesh is refined.
#[derive(Clone, Copy)]
pub enum Trend {
    /// They tend to this multiple of those on the finest mesh.
    Constant(f64),
    /// They vanish at this order.
    Vanishing(f64),
}

impl Trend {
    pub fn of(runner: &TrialRunner, fine: &Fit, coarse: &Fit) -> Option<Self> {
        let multiple = |fit: &Fit| fit.setting[0].1 / fine.setting[0].1;
        let second = multiple(coarse);
        if (second - 1.0).abs() <= STEADY {
            return Some(Self::Constant(1.0));
        }
        let order = runner.ladder.order(1.0, second);
        if runner.meshes() < 3 {
            return Some(if order >= LEAST_ORDER {
                Self::Vanishing(order)
            } else {
                Self::Constant(1.0)
            });
        }
        // The mesh's own error moves the numbers too. Aitken's rule takes that out.
        let growth = (multiple(&fine.on_mesh(runner, 2)?) - second) / (second - 1.0);
        let limit = 1.0 - (second - 1.0) / (growth - 1.0);
        match growth > 1.0 {
            true if limit.abs() >= VANISHING && (order < LEAST_ORDER || growth > 1.25 * second) => {
                Some(Self::Constant(limit))
            }
            _ if order >= LEAST_ORDER => Some(Self::Vanishing(order)),
            _ => None,
        }
    }
}
