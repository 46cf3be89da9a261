//! Newton's method for one step, with a factor that is kept for as long as it serves.

use super::operator::Operator;
use super::pointwise::Known;
use super::system::System;
use crate::linear::{Anderson, LinearError, Precision, axpy};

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
    /// But for the scalars and their rates.
    pub known: Known<'a>,
    /// A rate is `lead` times the value, and `past`.
    pub lead: f64,
    pub past: &'a [f64],
    /// That of the later steps. The first borrows their factor, at the price of a few rounds.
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
    state: Vec<f64>,
    change: Vec<f64>,
    /// The largest change of any scalar, as a share of that scalar's size; and which it is.
    size: f64,
    worst: usize,
}

impl Newton<'_> {
    pub fn rates(&self, state: &[f64]) -> Vec<f64> {
        let mut rates = self.past.to_vec();
        axpy(&mut rates, self.lead, state);
        rates
    }

    /// The largest size of each scalar.
    fn sizes(&self, values: &[f64]) -> Vec<f64> {
        // Sizes are in the order of their bits, where a NaN comes last.
        let largest = |scalar: usize| {
            let own = values[scalar..].iter().step_by(self.system.count);
            f64::from_bits(own.map(|value| value.abs().to_bits()).max().unwrap_or(0))
        };
        (0..self.system.count).map(largest).collect()
    }

    fn trial(&mut self, state: Vec<f64>) -> Result<Trial, LinearError> {
        /// A scalar counts as at least this share of the largest, so that one may be zero.
        const LEAST_SHARE: f64 = 1e-4;
        self.rounds += 1;
        let known = Known {
            scalars: &state,
            rates: &self.rates(&state),
            ..self.known
        };
        let residual = self.operator.residual(self.system, &known, self.source);
        let mut next = state.clone();
        axpy(&mut next, -1.0, &self.operator.correction(&residual)?);
        self.operator.set_means(self.system, &mut next, self.wanted);
        let sizes: Vec<_> = self
            .sizes(&state)
            .into_iter()
            .zip(self.sizes(&next))
            .map(|(old, new)| old.max(new))
            .collect();
        let least =
            (LEAST_SHARE * sizes.iter().copied().fold(0.0, f64::max)).max(f64::MIN_POSITIVE);
        let mut change = next;
        axpy(&mut change, -1.0, &state);
        let share = |(moved, size): (f64, f64)| {
            if moved.is_finite() {
                moved / size.max(least)
            } else {
                f64::INFINITY
            }
        };
        let shares: Vec<_> = self
            .sizes(&change)
            .into_iter()
            .zip(sizes)
            .map(share)
            .collect();
        let worst = (0..shares.len())
            .max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
            .unwrap_or(0);
        Ok(Trial {
            size: shares[worst],
            worst,
            state,
            change,
        })
    }

    fn length(trial: &Trial) -> f64 {
        Some(crate::linear::dot(&trial.change, &trial.change).sqrt())
            .filter(|length| length.is_finite())
            .unwrap_or(f64::INFINITY)
    }

    /// The best trial that the present factor leads to from `first`.
    fn improved(&mut self, first: &Trial) -> Result<Trial, LinearError> {
        let mut anderson = Anderson::default();
        let mut lengths = vec![Self::length(first)];
        let mut best = first.clone();
        let mut latest = first.clone();
        while best.size > self.tolerance && lengths.len() < MOST_ROUNDS && latest.size.is_finite() {
            let Trial {
                state: mut image,
                change,
                ..
            } = latest;
            axpy(&mut image, 1.0, &change);
            latest = self.trial(anderson.next(image, change))?;
            let length = Self::length(&latest);
            if length < Self::length(&best) {
                // The change is still to be made, and leaves about the share that the last did.
                let shrinking = length / lengths[lengths.len() - 1];
                latest.size *= (CAUTION * shrinking).min(1.0);
                best = latest.clone();
            }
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
            let mut state = first.state.clone();
            axpy(&mut state, 0.5f64.powi(halvings as i32), &first.change);
            let trial = self.trial(state)?;
            if Self::length(&trial) < Self::length(first) {
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    pub fn solve(&mut self, mut state: Vec<f64>) -> Result<Vec<f64>, Failure> {
        /// A change that rounding keeps from falling further is accepted up to this size.
        const ROUNDING: f64 = 1e-9;
        /// The factors in one step after which single precision is suspected.
        const PATIENCE: usize = 3;
        let mut worst = 0;
        for factors in 0..MOST_FACTORS {
            let is_fresh = factors > 0 || self.operator.factor.is_none();
            let precision = if factors < PATIENCE {
                Precision::Single
            } else {
                Precision::Double
            };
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
                match self.operator.renew(self.system, &known, lead, precision) {
                    Err(LinearError::Singular) => return Err(Failure::Unsettled(worst)),
                    other => other.map_err(Failure::Linear)?,
                }
            }
            let first = self.trial(state).map_err(Failure::Linear)?;
            let mut best = self.improved(&first).map_err(Failure::Linear)?;
            let is_stuck = Self::length(&best) >= Self::length(&first);
            if best.size <= self.tolerance || (is_stuck && is_fresh && best.size <= ROUNDING) {
                axpy(&mut best.state, 1.0, &best.change);
                return Ok(best.state);
            }
            worst = best.worst;
            if is_stuck && is_fresh {
                match self.damped(&first).map_err(Failure::Linear)? {
                    Some(trial) => best = trial,
                    None if precision == Precision::Double => break,
                    None => {}
                }
            }
            state = best.state;
        }
        Err(Failure::Unsettled(worst))
    }
}
