//! Newton's method for one step, with a factor that is kept for as long as it serves.

use super::operator::{Operator, SINGLE_TRIES};
use super::pointwise::Known;
use super::sizes::{largest_of_each, relative_to};
use super::system::System;
use crate::linear::{Anderson, LinearError, axpy, dot};
use std::rc::Rc;

/// Rounds with one factor, and factors in one step.
const MOST_ROUNDS: usize = 25;
const MOST_FACTORS: usize = 30;
/// A factor is renewed if a round's change is above this share of that two rounds before.
const SLOW: f64 = 0.3;
/// A round may gain this many times less than the one before.
const CAUTION: f64 = 2.0;
/// Halvings of a step that lessens nothing.
const MOST_HALVINGS: usize = 8;

pub enum Failure {
    Linear(LinearError),
    /// The scalar that was furthest from settling.
    Unsettled(usize),
}

pub struct Newton<'a> {
    pub system: &'a System,
    pub operator: &'a mut Operator,
    /// What the equations read, apart from the scalars and their rates.
    pub known: Known<'a>,
    /// A rate is `lead` times the value, and `past`.
    pub lead: f64,
    pub past: &'a [f64],
    /// The `lead` of the later steps. The first step borrows their factor, at the price of a few
    /// iterations.
    pub usual_lead: f64,
    pub source: &'a [f64],
    /// The integrals that set the means of floating scalars.
    pub wanted: &'a [f64],
    pub tolerance: f64,
    pub rounds: usize,
}

/// A state, and the change that the factor proposes for it.
#[derive(Clone)]
struct Trial {
    state: Rc<Vec<f64>>,
    change: Rc<Vec<f64>>,
    /// What each scalar is measured by in `relative_change`. All trials with one factor share them.
    scales: Rc<[f64]>,
    relative_change: Rc<Vec<f64>>,
    /// The norm of `relative_change`; infinite if it is no number.
    length: f64,
    /// The largest change of any scalar, as a share of that scalar's size; and which it is.
    size: f64,
    worst: usize,
    /// The least such share that could balance the total of every equation. A factor may be blind to
    /// the totals where diffusion is fast, and then proposes too small a change.
    imbalance: f64,
}

impl Trial {
    /// The share by which a scalar is still likely to change.
    fn error(&self) -> f64 {
        self.size.max(self.imbalance)
    }

    /// The state after `share` of the change.
    fn moved(&self, share: f64) -> Vec<f64> {
        let pairs = self.state.iter().zip(&*self.change);
        pairs
            .map(|(value, change)| value + share * change)
            .collect()
    }
}

impl Newton<'_> {
    pub fn rates(&self, state: &[f64]) -> Vec<f64> {
        let mut rates = self.past.to_vec();
        axpy(&mut rates, self.lead, state);
        rates
    }

    /// `first` is the first trial with the present factor, unless this is that one.
    fn trial(&mut self, state: Vec<f64>, first: Option<&Trial>) -> Result<Trial, LinearError> {
        let count = self.system.count;
        self.rounds += 1;
        let rates = self.system.rest.reads_rates().then(|| self.rates(&state));
        let known = Known {
            scalars: &state,
            rates: rates.as_deref().unwrap_or_default(),
            ..self.known
        };
        let residual = self.operator.residual(self.system, &known, self.source);
        let factor = self.operator.factor.as_ref().ok_or(LinearError::Singular)?;
        let mut next = factor.correction(&residual);
        for (update, value) in next.iter_mut().zip(&state) {
            *update = value - *update;
        }
        self.operator.set_means(self.system, &mut next, self.wanted);
        let [before, after] = [&state, &next].map(|values| largest_of_each(values, count));
        let sizes = before.into_iter().zip(after).map(|(old, new)| old.max(new));
        let scales = factor.influence.scales(&Vec::from_iter(sizes));
        let mut change = next;
        axpy(&mut change, -1.0, &state);

        let share = |(moved, scale): (f64, &f64)| match moved.is_finite() {
            true => moved / scale.max(f64::MIN_POSITIVE),
            false => f64::INFINITY,
        };
        let moves = largest_of_each(&change, count).into_iter();
        let shares: Vec<_> = moves.zip(&scales).map(share).collect();
        let worst = (0..count)
            .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
            .unwrap_or(0);
        let imbalance = (0..count)
            .filter(|&equation| !self.system.floats[equation])
            .map(|equation| factor.influence.imbalance(equation, &residual, &scales))
            .fold(0.0, f64::max);

        let scales = first.map_or_else(|| scales.into(), |first| first.scales.clone());
        let relative_change = relative_to(&scales, &change);
        let length = dot(&relative_change, &relative_change).sqrt();
        Ok(Trial {
            size: shares[worst],
            length: if length.is_nan() {
                f64::INFINITY
            } else {
                length
            },
            worst,
            imbalance,
            scales,
            relative_change: relative_change.into(),
            state: state.into(),
            change: change.into(),
        })
    }

    /// The best trial that the present factor leads to from `first`.
    fn improved(&mut self, first: &Trial) -> Result<Trial, LinearError> {
        let mut anderson = Anderson::default();
        let mut lengths = vec![first.length];
        let mut best = first.clone();
        let mut latest = first.clone();
        let mut last_imbalance = first.imbalance;
        while best.error() > self.tolerance
            && lengths.len() < MOST_ROUNDS
            && latest.size.is_finite()
        {
            let next = anderson.next(latest.moved(1.0), latest.relative_change.to_vec());
            latest = self.trial(next, Some(first))?;
            let Trial {
                length, imbalance, ..
            } = latest;
            if length < best.length {
                // The change is still to be made, and leaves about the share that the last did.
                let share_left = |now: f64, before: f64| (CAUTION * now / before).min(1.0);
                latest.size *= share_left(length, lengths[lengths.len() - 1]);
                latest.imbalance *= share_left(imbalance, last_imbalance);
                best = latest.clone();
            }
            last_imbalance = imbalance;
            if lengths.len() > 2 && length > SLOW * lengths[lengths.len() - 2] {
                break;
            }
            lengths.push(length);
        }
        Ok(best)
    }

    /// A part of Newton's own step from `first` that lessens the change, if there is one.
    fn damped(&mut self, first: &Trial) -> Result<Option<Trial>, LinearError> {
        for halvings in 1..=MOST_HALVINGS {
            let trial = self.trial(first.moved(0.5f64.powi(halvings as i32)), Some(first))?;
            if trial.length < first.length {
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    pub fn solve(&mut self, mut state: Vec<f64>) -> Result<Vec<f64>, Failure> {
        /// A change that rounding keeps from falling further is accepted up to this size.
        const ROUNDING: f64 = 1e-9;

        self.operator.check_units(&state, self.source);
        let mut worst = 0;
        for factors in 0..MOST_FACTORS {
            let is_fresh = factors > 0 || self.operator.factor.is_none();
            if is_fresh {
                let known = Known {
                    scalars: &state,
                    rates: &self.rates(&state),
                    ..self.known
                };
                let lead = if factors == 0 {
                    self.usual_lead
                } else {
                    self.lead
                };
                match self
                    .operator
                    .renew(self.system, &known, self.source, lead, factors)
                {
                    Err(LinearError::Singular) => return Err(Failure::Unsettled(worst)),
                    other => other.map_err(Failure::Linear)?,
                }
            }
            let first = self.trial(state, None).map_err(Failure::Linear)?;
            let mut best = self.improved(&first).map_err(Failure::Linear)?;
            let is_stuck = best.length >= first.length;
            if best.error() <= self.tolerance || (is_stuck && is_fresh && best.error() <= ROUNDING)
            {
                return Ok(best.moved(1.0));
            }
            worst = best.worst;
            if is_stuck && is_fresh {
                match self.damped(&first).map_err(Failure::Linear)? {
                    Some(trial) => best = trial,
                    None if factors >= SINGLE_TRIES => break,
                    None => {}
                }
            }
            state = best.state.to_vec();
        }
        Err(Failure::Unsettled(worst))
    }
}
