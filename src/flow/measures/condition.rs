//! The condition number of the velocity block in the nodal basis.

use super::{Curve, Kind, Moment, Observer};
use crate::flow::scheme::Discretisation;
use crate::flow::{Scheme, StepError};
use crate::input::Role;
use crate::linear::{Factor, Matrix, largest_eigenvalue};

/// Past this, rounding in the matrix is as large as its least eigenvalue.
const MEASURABLE: f64 = 1e14;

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
        let width = matrix.pattern.group(node).len();
        let diagonal = matrix.block_mut(node, node).iter_mut().step_by(width + 1);
        diagonal
            .zip([shift, shift, shift, 1.0])
            .for_each(|(entry, more)| *entry += more);
    }
    matrix
}

impl Condition {
    fn compute(&mut self, on: &Discretisation) -> Result<f64, StepError> {
        let matrix = on.matrix(
            f64::from(on.settings.scheme != Scheme::Steady) / on.settings.dt,
            false,
        );
        // Velocities without a pattern, and no pressure, which then stays out of every product.
        let start = on.surface.space.state(
            (0..on.pattern.groups())
                .map(|node| [1.0, 2.0, 3.0].map(|a| (a * (node as f64 + 1.0).powi(2)).sin())),
        );
        let largest = largest_eigenvalue(&|x| matrix.times(x), &start);
        let with_shift = |shift: f64| {
            let factor = Factor::double(&on.plan, &[&shifted(&matrix, shift)])?;
            // Twice, so that a negative eigenvalue that rounding has made shows too.
            let ratio =
                largest * largest_eigenvalue(&|x| factor.solve(&factor.solve(x)), &start).sqrt();
            Ok::<_, StepError>(Some(ratio).filter(|_| !factor.is_perturbed()))
        };
        if let Some(ratio) = with_shift(0.0)?.filter(|&ratio| ratio < MEASURABLE) {
            return Ok(ratio);
        }
        // A shift only raises the least eigenvalue, so the ratio with it is a lower bound.
        self.is_bound = true;
        with_shift(100.0 * largest / MEASURABLE)?.ok_or(StepError::Measure("condition".into()))
    }
}

impl Observer for Condition {
    fn observe(
        &mut self,
        on: &Discretisation,
        now: &Moment,
    ) -> Result<Vec<Option<f64>>, StepError> {
        Ok(vec![
            (now.step == on.settings.steps)
                .then(|| self.compute(on))
                .transpose()?,
        ])
    }

    fn warning(&self) -> Option<String> {
        self.is_bound.then(|| "the velocity block is singular to working precision, so `condition` is only a lower bound".into())
    }
}
