//! The condition number of the velocity block in the nodal basis.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::discretisation::Discretisation;
use crate::fem::PRESSURE;
use crate::linear::{Factor, Matrix, largest_eigenvalue};
use crate::{Scheme, StepError};
use tracelab_base::role::Role;

/// Past this, rounding in the matrix is as large as its least eigenvalue.
const MEASURABLE: f64 = 1e14;

/// The ratio that a shift of the diagonal leaves at most, which is well clear of that.
const SHIFTED: f64 = MEASURABLE / 100.0;

pub const KIND: Kind = Kind {
    curves: |request| {
        Vec::from_iter(
            request
                .condition
                .then(|| Curve::single("condition", Role::Value)),
        )
    },
    start: |_, _, _| Box::new(Condition { is_bound: false }),
};

struct Condition {
    is_bound: bool,
}

/// Adds to the diagonal: `shift` for the velocity, and 1 for the pressure, which has no part here.
fn shifted(matrix: &Matrix, shift: f64) -> Matrix {
    let mut matrix = matrix.clone();
    for node in 0..matrix.pattern.groups() {
        for k in 0..matrix.pattern.group(node).len() {
            *matrix.diagonal_mut(node, k) += if k == PRESSURE { 1.0 } else { shift };
        }
    }
    matrix
}

impl Condition {
    fn compute(&mut self, discretisation: &Discretisation) -> Result<f64, StepError> {
        let settings = &discretisation.settings;
        let (pattern, plan) = (discretisation.pattern(), discretisation.plan());
        let lead = f64::from(settings.scheme != Scheme::Steady) / settings.dt;
        let matrix = discretisation.velocity_matrix(lead);
        // Velocities without a pattern, and no pressure, which then stays out of every product.
        let scattered = |node| [1.0, 2.0, 3.0].map(|a| (a * (node as f64 + 1.0).powi(2)).sin());
        let start = discretisation
            .space()
            .state((0..pattern.groups()).map(scattered));
        let largest = largest_eigenvalue(&|x| matrix.times(x), &start);
        let ratio_with = |shift: f64| -> Result<_, StepError> {
            let factor = Factor::double(plan, &[&shifted(&matrix, shift)])?;
            // Twice, so that a negative eigenvalue that rounding has made shows too.
            let square = largest_eigenvalue(&|x| factor.solve(&factor.solve(x)), &start);
            Ok((!factor.is_perturbed()).then_some(largest * square.sqrt()))
        };
        if let Some(ratio) = ratio_with(0.0)?.filter(|&ratio| ratio < MEASURABLE) {
            return Ok(ratio);
        }
        // A shift only raises the least eigenvalue, so the ratio with it is a lower bound.
        self.is_bound = true;
        ratio_with(largest / SHIFTED)?.ok_or(StepError::Measure("condition".into()))
    }
}

impl Observer for Condition {
    fn observe(&mut self, now: &CurrentStep) -> Observed {
        if now.step < now.discretisation.settings.steps {
            return Ok(vec![None]);
        }
        Ok(vec![Some(self.compute(now.discretisation)?)])
    }

    fn warning(&self) -> Option<String> {
        let words = "the velocity block is singular to working precision, \
                     so `condition` is only a lower bound";
        self.is_bound.then(|| words.into())
    }
}
