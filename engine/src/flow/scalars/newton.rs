//! Newton's method for one step, with a factor that is kept for as long as it serves.

use super::operator::{Operator, SINGLE_TRIES};
use super::pointwise::Known;
use super::system::System;
use crate::linear::{Anderson, LinearError, axpy, dot};
use crate::simd::vectorised;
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
    state: Rc<Vec<f64>>,
    change: Rc<Vec<f64>>,
    /// That of the change; infinite if it is no number.
    length: f64,
    /// The largest change of any scalar, as a share of that scalar's size; and which it is.
    size: f64,
    worst: usize,
}

impl Trial {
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

    /// The largest size of each scalar.
    fn sizes(&self, values: &[f64]) -> Vec<f64> {
        /// Nodes in a row, whose entries are compared side by side.
        const NODES: usize = 16;
        let count = self.system.count;
        // Sizes are in the order of their bits, where a NaN comes last.
        let mut tops = vec![0i64; NODES * count];
        vectorised!(for row in values.chunks(NODES * count) {
            for (top, value) in tops.iter_mut().zip(row) {
                *top = (value.abs().to_bits() as i64).max(*top);
            }
        });
        let largest = |scalar: usize| {
            tops[scalar..]
                .iter()
                .step_by(count)
                .fold(0, |a, &b| b.max(a))
        };
        Vec::from_iter((0..count).map(|scalar| f64::from_bits(largest(scalar) as u64)))
    }

    fn trial(&mut self, state: Vec<f64>) -> Result<Trial, LinearError> {
        /// A scalar counts as at least this share of the largest, so that one may be zero.
        const LEAST_SHARE: f64 = 1e-4;
        self.rounds += 1;
        let rates = self.system.rest.reads_rates().then(|| self.rates(&state));
        let known = Known {
            scalars: &state,
            rates: rates.as_deref().unwrap_or_default(),
            ..self.known
        };
        let residual = self.operator.residual(self.system, &known, self.source);
        let mut next = self.operator.correction(&residual)?;
        for (own, value) in next.iter_mut().zip(&state) {
            *own = value - *own;
        }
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
        let length = dot(&change, &change).sqrt();
        Ok(Trial {
            size: shares[worst],
            length: if length.is_nan() {
                f64::INFINITY
            } else {
                length
            },
            worst,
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
        while best.size > self.tolerance && lengths.len() < MOST_ROUNDS && latest.size.is_finite() {
            latest = self.trial(anderson.next(latest.moved(1.0), latest.change.to_vec()))?;
            let length = latest.length;
            if length < best.length {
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
            let trial = self.trial(first.moved(0.5f64.powi(halvings as i32)))?;
            if trial.length < first.length {
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    pub fn solve(&mut self, mut state: Vec<f64>) -> Result<Vec<f64>, Failure> {
        /// A change that rounding keeps from falling further is accepted up to this size.
        const ROUNDING: f64 = 1e-9;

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
                match self.operator.renew(self.system, &known, lead, factors) {
                    Err(LinearError::Singular) => return Err(Failure::Unsettled(worst)),
                    other => other.map_err(Failure::Linear)?,
                }
            }
            let first = self.trial(state).map_err(Failure::Linear)?;
            let mut best = self.improved(&first).map_err(Failure::Linear)?;
            let is_stuck = best.length >= first.length;
            if best.size <= self.tolerance || (is_stuck && is_fresh && best.size <= ROUNDING) {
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
