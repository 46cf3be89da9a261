//! Whether a fit explains the error, or only happens to cancel it.
//!
//! What the fit leaves must fall as a mesh's error does. And the same numbers must cure the second solution: its bump
//! has an error of its own, which a wrong term makes large, and a factor on a right term makes larger.

use super::convergence::{KEPT_ORDER, LEAST_ORDER};
use super::fit::{Fit, Trend, least_squares};
use super::trial_runner::{Errors, Setting, Solution, TrialRunner};

/// The share of the error that may be left: if it falls with the mesh, and whether or not it does.
const MOST_LEFT: f64 = 0.2;
const NEARLY_NONE: f64 = 0.005;
/// The same for an error of lower order, beside which the mesh's own is not small.
const MOST_LEFT_OF_LOWER_ORDER: f64 = 0.5;
/// The bump agrees with a number if it asks for that to within this share.
const AGREEMENT: f64 = 0.3;
/// If the bump asks for so many times the number, its own mesh error drowns the number's effect.
const DROWNED: f64 = 6.0;

/// What the second solution says of a fit.
#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// The bump asks for the same numbers.
    Confirms,
    /// The suspect does not act on the bump, and the program gets the bump right.
    Allows,
    /// The effect of the numbers is too small to be seen, or the program fails on the second solution.
    Lacking,
    Refutes,
}

pub struct Explanation<'a> {
    pub fit: Fit<'a>,
    pub trend: Trend,
    pub evidence: Evidence,
    /// The share of the error that the fit leaves, and whether that is the mesh's.
    pub share_left: f64,
    pub rest_falls: bool,
    /// The error of the bump, with the fit's numbers.
    pub bump_error: f64,
}

/// The error that the bump adds, with the data changed by `setting`. `first` is the error without the bump.
fn bump_errors(
    runner: &TrialRunner,
    mesh: usize,
    setting: &Setting,
    first: &Errors,
) -> Option<Errors> {
    Some(runner.errors(Solution::Second, mesh, setting)? - first)
}

fn plain_bump_errors(runner: &TrialRunner, mesh: usize) -> Option<Errors> {
    bump_errors(runner, mesh, &[], &runner.plain_errors(mesh))
}

/// The order that the scheme should have.
fn formal_order(runner: &TrialRunner) -> f64 {
    runner
        .ladder
        .claimed_order()
        .map_or(2.0, |claimed| (claimed - 0.05).ceil().max(1.0))
}

/// Whether something falls from `coarse` to `fine` as the error of a right scheme would.
fn falls(runner: &TrialRunner, fine: &Errors, coarse: &Errors) -> bool {
    // The bump is not smooth enough to show more than second order on coarse meshes.
    let least = runner
        .ladder
        .claimed_order()
        .map_or(LEAST_ORDER, |claimed| {
            LEAST_ORDER.max(KEPT_ORDER * claimed.min(2.0))
        });
    runner.ladder.order(fine.norm(), coarse.norm()) >= least
}

/// Whether the program gets the bump right as it is. No term can then be far off.
pub fn bump_converges(runner: &TrialRunner) -> Option<bool> {
    let coarse = (runner.meshes() > 1).then(|| plain_bump_errors(runner, 1))??;
    Some(falls(runner, &plain_bump_errors(runner, 0)?, &coarse))
}

/// For each number of a `fit`, the multiple of it that the bump alone asks for.
fn multiples_asked(runner: &TrialRunner, fit: &Fit, cured: &Errors) -> Option<Vec<f64>> {
    let effect = |k: usize| {
        let mut others = fit.setting.clone();
        others.remove(k);
        let first = runner.errors(Solution::First, fit.mesh, &others)?;
        Some(cured - bump_errors(runner, fit.mesh, &others, &first)?)
    };
    let effects: Vec<_> = (0..fit.setting.len()).map(effect).collect::<Option<_>>()?;
    Some(
        least_squares(&effects, cured)?
            .changes
            .iter()
            .map(|change| 1.0 + change)
            .collect(),
    )
}

/// What the second solution says of the `fine` fit, and the error of its bump.
fn second_solution(
    runner: &TrialRunner,
    fine: &Fit,
    coarse: Option<&Fit>,
    trend: Trend,
) -> Option<(Evidence, f64)> {
    let verdict = |holds: bool, evidence| if holds { evidence } else { Evidence::Refutes };
    let plain = plain_bump_errors(runner, 0);
    if !fine.setting[0].0.acts_on_bump() && bump_converges(runner) == Some(true) {
        return Some((Evidence::Allows, plain?.norm()));
    }
    let cured = bump_errors(runner, 0, &fine.setting, &fine.left)?;
    let on_coarse = || {
        coarse.and_then(|coarse| {
            Some((
                coarse,
                bump_errors(runner, 1, &coarse.setting, &coarse.left)?,
            ))
        })
    };
    if !fine.setting[0].0.acts_on_bump() {
        // In a nonlinear equation, a wrong solution spoils the bump too.
        let is_right = on_coarse().is_some_and(|(_, coarser)| falls(runner, &cured, &coarser));
        return Some((verdict(is_right, Evidence::Allows), cured.norm()));
    }
    let Some(plain) = plain else {
        // A wrong nonlinear term can make the program fail on the bump. Numbers with which it converges there are its cure.
        let (_, coarser) = on_coarse()?;
        return Some((
            verdict(falls(runner, &cured, &coarser), Evidence::Confirms),
            cured.norm(),
        ));
    };
    if cured.norm() > 4.0 * plain.norm() {
        return Some((Evidence::Refutes, cured.norm()));
    }
    let asked = multiples_asked(runner, fine, &cured)?;
    let agrees = |multiple: f64| (multiple - 1.0).abs() <= AGREEMENT;
    let evidence = match (&asked[..], coarse) {
        ([asked], _) if (asked - 1.0).abs() > DROWNED => Evidence::Lacking,
        ([asked], Some(_)) => {
            let (coarse, coarser) = on_coarse()?;
            let order = match trend {
                Trend::Constant(_) => formal_order(runner),
                Trend::Vanishing(order) => (formal_order(runner) - order.round()).max(1.0),
            };
            let is_cured = falls(runner, &cured, &coarser) || cured.norm() <= 0.02 * plain.norm();
            let is_agreed = match multiples_asked(runner, coarse, &coarser) {
                Some(asked_on_coarse) => {
                    // Richardson's extrapolation takes the bump's mesh error out of what it asks for.
                    let change = asked - asked_on_coarse[0];
                    let limit = asked + change / (runner.ladder.refinement(0).powf(order) - 1.0);
                    (agrees(*asked) && change.abs() <= AGREEMENT) || agrees(limit)
                }
                // Without the number, the program fails on the coarser mesh's bump.
                None => agrees(*asked),
            };
            verdict(is_cured && is_agreed, Evidence::Confirms)
        }
        (all, _) => {
            let is_cured = match on_coarse() {
                Some((_, coarser)) => {
                    falls(runner, &cured, &coarser) && cured.norm() <= plain.norm()
                }
                None => cured.norm() <= AGREEMENT * plain.norm(),
            };
            verdict(
                is_cured && all.iter().copied().all(agrees),
                Evidence::Confirms,
            )
        }
    };
    Some((evidence, cured.norm()))
}

impl<'a> Explanation<'a> {
    /// `None` if the `fit` does not explain the error of the first solution.
    pub fn of(runner: &TrialRunner, fit: Fit<'a>) -> Option<Self> {
        let share_left = fit.left.norm() / runner.plain_errors(0).norm();
        let most_left = match runner.meshes() {
            1 => MOST_LEFT / 4.0,
            _ if runner.ladder.converges() => MOST_LEFT_OF_LOWER_ORDER,
            _ => MOST_LEFT,
        };
        if share_left > most_left {
            return None;
        }
        let coarse = if runner.meshes() > 1 {
            Some(fit.on_mesh(runner, 1)?)
        } else {
            None
        };
        let rest_falls = coarse
            .as_ref()
            .is_none_or(|coarse| falls(runner, &fit.left, &coarse.left));
        if !rest_falls && share_left > NEARLY_NONE {
            return None;
        }
        let trend = coarse
            .as_ref()
            .map_or(Some(Trend::Constant(1.0)), |coarse| {
                Trend::of(runner, &fit, coarse)
            })?;
        // A number that vanishes at the scheme's own order is a part of the mesh's error.
        if matches!(trend, Trend::Vanishing(order) if order > formal_order(runner) - 0.4) {
            return None;
        }
        let (evidence, bump_error) = second_solution(runner, &fit, coarse.as_ref(), trend)
            .unwrap_or((Evidence::Lacking, f64::NAN));
        Some(Self {
            fit,
            trend,
            evidence,
            share_left,
            rest_falls,
            bump_error,
        })
    }

    /// Whether it leaves far less than `other` of one solution's error.
    fn does_better_than(&self, other: &Self) -> bool {
        /// Shares of the error up to this are all alike.
        const ROUNDING: f64 = 1e-4;
        3.0 * (self.share_left + ROUNDING) < other.share_left
            || 2.0 * self.bump_error < other.bump_error
    }

    pub fn beats(&self, other: &Self) -> bool {
        let is_confirmed = |explanation: &Self| explanation.evidence == Evidence::Confirms;
        (is_confirmed(self) && !is_confirmed(other))
            || (self.does_better_than(other) && !other.does_better_than(self))
    }
}
