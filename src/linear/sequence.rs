//! Solves a sequence of systems that change smoothly, with one factor to precondition them all.

use super::gmres::gmres;
use super::guess::Guesser;
use super::vector::{Pair, Quad, axpy, norm};
use super::{Factor, LinearError};

pub struct Sequence {
    factor: Factor,
    guesser: Guesser,
    tolerance: f64,
}

impl Sequence {
    pub fn new(factor: Factor, tolerance: f64) -> Self {
        Self { guesser: Guesser::new(factor.nodes()), factor, tolerance }
    }

    pub fn factor(&self) -> &Factor {
        &self.factor
    }

    /// An x with ‖b − A x‖ ≤ tolerance × ‖b‖, where `apply` is A, and the iterations it took.
    pub fn solve(
        &mut self,
        apply: impl Fn(&[Quad]) -> Vec<Quad>,
        b: &[Quad],
    ) -> Result<(Vec<Quad>, usize), LinearError> {
        let size = norm(b);
        if size == 0.0 {
            return Ok((b.to_vec(), 0));
        }
        let x = self.guesser.guess(b);
        let mut solution = Pair { image: apply(&x), x };
        let mut residual = b.to_vec();
        axpy(&mut residual, -1.0, &solution.image);
        let (mut iterations, solved) =
            (0, size.is_finite() && norm(&residual) <= self.tolerance * size);
        if !solved {
            let correction;
            (correction, iterations) =
                gmres(&apply, |r| self.factor.solve(r), &residual, self.tolerance, size)?;
            solution.add(1.0, &correction);
            self.guesser.recycle(&correction);
        }
        self.guesser.record(&solution);
        Ok((solution.x, iterations))
    }
}
