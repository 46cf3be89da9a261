//! What a kind of measure must provide, and what it is shown.

use super::curve::Curve;
use crate::discretisation::{Discretisation, TimeLevel};
use crate::flow::stepper::Stepper;
use crate::scalars::Known;
use crate::{Fields, Problem, Request, StepError};

/// A step that has been taken, or the start.
pub struct CurrentStep<'a> {
    pub discretisation: &'a Discretisation,
    /// `None` at the start of a moving surface, where nothing is solved.
    pub stepper: Option<&'a Stepper>,
    pub step: usize,
    /// The flow's last states, the latest first; none if there is no flow.
    pub levels: &'a [TimeLevel],
    pub wind: &'a [f64],
    pub iterations: usize,
    /// The scalars, with the flow itself for their wind.
    pub known: Known<'a>,
}

impl CurrentStep<'_> {
    pub fn time(&self) -> f64 {
        self.discretisation.settings.time(self.step)
    }

    pub fn state(&self) -> &[f64] {
        self.levels.first().map_or(&[], |level| &level.state)
    }

    /// The mean pressure on each component of the surface; none if there is no flow.
    pub fn mean_pressures(&self) -> Vec<f64> {
        if self.state().is_empty() {
            return Vec::new();
        }
        self.discretisation
            .areas
            .mean_pressures(self.discretisation.space(), self.state())
    }
}

/// A value for each of a kind's curves; `None` where it has none at this step.
pub type Observed = Result<Vec<Option<f64>>, StepError>;

pub trait Observer: Send {
    fn observe(&mut self, now: &CurrentStep) -> Observed;

    /// Goes on from an earlier run, whose last values were `last`.
    fn resume(&mut self, _last: &[Option<f64>]) {}

    /// The size of the solution behind its curve number `curve`, if the curve may be far smaller, as an
    /// error or an integral that cancels is. Otherwise the curve's own values say it.
    fn magnitude(&self, _curve: usize) -> Option<f64> {
        None
    }

    /// What the user should know of those values.
    fn warning(&self) -> Option<String> {
        None
    }
}

pub struct Kind {
    pub curves: fn(&Request) -> Vec<Curve>,
    /// Called only if a curve has values.
    pub start: fn(&Problem, &mut Fields, &Discretisation) -> Box<dyn Observer>,
}
