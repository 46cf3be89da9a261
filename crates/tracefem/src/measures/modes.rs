//! The least eigenvalues of −Δ_Γ, on the surface of the last step.

use super::curve::Curve;
use super::observer::{CurrentStep, Kind, Observed, Observer};
use crate::scalars::Modes;
use tracelab_base::role::Role;

pub const KIND: Kind = Kind {
    curves: |request| {
        (1..=request.modes)
            .map(|k| Curve::single(&format!("laplace_eigenvalue_{k}"), Role::Value))
            .collect()
    },
    start: |problem, _, _| {
        Box::new(Eigenvalues {
            count: problem.request.modes,
        })
    },
};

struct Eigenvalues {
    count: usize,
}

impl Observer for Eigenvalues {
    fn observe(&mut self, now: &CurrentStep) -> Observed {
        if now.step < now.discretisation.settings.steps {
            return Ok(vec![None; self.count]);
        }
        Ok(Modes::of(now.discretisation, self.count)?
            .eigenvalues
            .into_iter()
            .map(Some)
            .collect())
    }
}
