//! Solves a sequence of systems that change smoothly, by GMRES with a factor that is kept.
//!
//! The first factor is of a symmetric part that all systems share. When the iterations that a
//! better one would have saved come to its price, the present system is factored whole. All of
//! that goes by counts and not by a clock, so that every repeat gives the same result.

use super::gmres::{RESTART, cycle};
use super::guess::Guesser;
use super::vector::{Pair, axpy, norm};
use super::{Factor, LinearError, Matrix};

/// Iterations with the best factor that there is, before a solve is given up.
const MAX_ITERATIONS: usize = 10 * RESTART;
/// What a new factor costs, in iterations: to assemble, and for each multiplication an entry.
const PRICE: [f64; 2] = [40.0, 0.15];

/// A true residual above this is no rounding, however small the tolerance is.
const GROSS: f64 = 1e-5;

pub trait System {
    fn apply(&self, x: &[f64]) -> Vec<f64>;

    /// The upper blocks of the matrix, and those of its transpose.
    fn assemble(&self) -> [Matrix; 2];
}

pub struct Sequence {
    /// `None` only while it is being replaced, so that two are never held.
    factor: Option<Factor>,
    guesser: Guesser,
    tolerance: f64,
    /// The iterations that a solve takes with a factor that is all but new.
    usual: usize,
    /// Solves with this factor, and their iterations beyond the usual.
    age: usize,
    excess: usize,
    price: f64,
}

impl Sequence {
    pub fn new(factor: Factor, tolerance: f64) -> Self {
        let (guesser, price) = (
            Guesser::new(factor.plan.unknowns.len()),
            PRICE[0] + PRICE[1] * factor.plan.work_per_entry(),
        );
        Self {
            factor: Some(factor),
            guesser,
            tolerance,
            usual: 4,
            age: 2,
            excess: 0,
            price,
        }
    }

    /// The bytes that one solve with the factor reads.
    pub fn bytes(&self) -> usize {
        self.factor.as_ref().map_or(0, Factor::bytes)
    }

    fn renew(&mut self, system: &dyn System, probe: Option<&[f64]>) -> Result<(), LinearError> {
        let plan = self.factor.take().ok_or(LinearError::Singular)?.plan;
        let [upper, lower] = &system.assemble();
        self.factor = Some(match probe {
            Some(probe) => Factor::new(&plan, &[upper, lower], &|x| system.apply(x), probe)?,
            None => Factor::double(&plan, &[upper, lower])?,
        });
        (self.age, self.excess) = (0, 0);
        Ok(())
    }

    /// Corrects `solution` until its residual is at most `goal`, and returns the iterations. A
    /// cycle that falls short gets a factor of this very system, and then one in double precision.
    fn correct(
        &mut self,
        system: &dyn System,
        b: &[f64],
        solution: &mut Pair,
        goal: f64,
    ) -> Result<usize, LinearError> {
        let (mut total, mut iterations): (Option<Pair>, _) = (None, 0);
        for attempt in 0.. {
            let mut residual = b.to_vec();
            axpy(&mut residual, -1.0, &solution.image);
            let left = norm(&residual);
            if !(left + goal).is_finite() {
                return Err(LinearError::NotFinite);
            } else if left <= goal {
                break;
            } else if iterations >= MAX_ITERATIONS || attempt >= 20 {
                return Err(LinearError::NoConvergence {
                    residual: left / norm(b),
                    iterations,
                });
            } else if (1..=2).contains(&(iterations / RESTART)) && attempt <= 2 {
                self.renew(system, (attempt == 1).then_some(b))?;
            }
            let factor = self.factor.as_ref().ok_or(LinearError::Singular)?;
            let (correction, count) =
                cycle(&|x| system.apply(x), &|r| factor.solve(r), residual, goal)?;
            solution.add(1.0, &correction);
            iterations += count;
            match &mut total {
                Some(total) => total.add(1.0, &correction),
                None => total = Some(correction),
            }
        }
        total.inspect(|total| self.guesser.recycle(total));
        Ok(iterations)
    }

    /// An x with ‖b − A x‖ ≤ tolerance × ‖b‖, and the iterations that it took.
    pub fn solve(
        &mut self,
        system: &dyn System,
        b: &[f64],
    ) -> Result<(Vec<f64>, usize), LinearError> {
        let size = norm(b);
        if size == 0.0 {
            return Ok((b.to_vec(), 0));
        }
        if self.excess as f64 >= self.price {
            self.renew(system, Some(b))?;
        }
        let x = self.guesser.guess(b);
        let mut solution = Pair {
            image: system.apply(&x),
            x,
        };
        let iterations = self.correct(system, b, &mut solution, self.tolerance * size)?;
        // The image is a sum of the directions' images, which an ill-conditioned matrix can make
        // look better than x is. A factor in single precision shows that the matrix is not one.
        if iterations > 0 && self.factor.as_ref().is_some_and(Factor::is_double) {
            let mut residual = system.apply(&solution.x);
            axpy(&mut residual, -1.0, b);
            let residual = norm(&residual) / size;
            if residual.is_nan() || residual > GROSS.max(2.0 * self.tolerance) {
                return Err(LinearError::NoConvergence {
                    residual,
                    iterations,
                });
            }
        }
        let x = solution.x.clone();
        self.guesser.record(solution);
        match self.age {
            0 => {}
            1 => self.usual = iterations.clamp(2, 10),
            _ => self.excess += iterations.saturating_sub(self.usual),
        }
        self.age += 1;
        Ok((x, iterations))
    }
}
