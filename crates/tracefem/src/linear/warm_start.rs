//! Solves a sequence of systems that change smoothly, by GMRES with a factor that is kept.
//!
//! The first factor is of a symmetric part that all systems share. When the iterations that a
//! better one would have saved come to its price, the present system is factored whole. All of
//! that goes by counts and not by a clock, so that every repeat gives the same result.

use super::gmres::{RESTART, cycle};
use super::guess::{Guess, InitialGuess};
use super::vector::{Pair, axpy, difference, norm};
use super::{Factor, LinearError, Matrix};

/// Iterations and cycles with the best factor that there is, before a solve is given up.
const MAX_ITERATIONS: usize = 10 * RESTART;
const MAX_CYCLES: usize = 20;
/// What a new factor costs, in iterations: to assemble, and for each multiplication an entry.
const PRICE_OF_ASSEMBLY: f64 = 40.0;
const PRICE_OF_WORK: f64 = 0.15;
/// The iterations that count as usual: before any factor has shown it, at least, and at most.
const FIRST_USUAL: usize = 4;
const LEAST_USUAL: usize = 2;
const MOST_USUAL: usize = 10;
/// A true residual above this is no rounding, however small the tolerance is.
const GROSS: f64 = 1e-5;

pub trait System {
    fn apply(&self, x: &[f64]) -> Vec<f64>;

    /// The upper blocks of the matrix, and those of its transpose.
    fn assemble(&self) -> [Matrix; 2];
}

pub struct Solution {
    pub x: Vec<f64>,
    pub iterations: usize,
}

/// The solves that a factor has had.
enum Age {
    /// None. The next is of its very own system, and shows nothing about the others.
    New,
    /// One. The next shows what is usual.
    Young,
    /// More, which together took `excess` iterations beyond the usual.
    Old { excess: usize },
}

pub struct WarmSolver {
    /// `None` only while it is being replaced, so that two are never held.
    factor: Option<Factor>,
    guesser: InitialGuess,
    tolerance: f64,
    /// The iterations that a solve takes with a factor that is all but new.
    usual: usize,
    age: Age,
    price: f64,
}

impl WarmSolver {
    pub fn new(factor: Factor, tolerance: f64) -> Self {
        Self {
            guesser: InitialGuess::new(factor.plan.unknowns.len()),
            price: PRICE_OF_ASSEMBLY + PRICE_OF_WORK * factor.plan.work_per_entry(),
            factor: Some(factor),
            tolerance,
            usual: FIRST_USUAL,
            age: Age::Old { excess: 0 },
        }
    }

    pub fn factor(&self) -> Result<&Factor, LinearError> {
        self.factor.as_ref().ok_or(LinearError::Singular)
    }

    /// Factors `system`: in the least precision that solves for `probe`, and without one in double.
    fn renew(&mut self, system: &dyn System, probe: Option<&[f64]>) -> Result<(), LinearError> {
        let Factor {
            plan, precision, ..
        } = self.factor()?;
        let plan = plan.clone();
        let least = precision.next_time();
        self.factor = None;
        let [upper, lower] = &system.assemble();
        self.factor = Some(match probe {
            Some(probe) => {
                let apply = |x: &[f64]| system.apply(x);
                Factor::new(least, &plan, &[upper, lower], &apply, probe)?
            }
            None => Factor::double(&plan, &[upper, lower])?,
        });
        self.age = Age::New;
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
        let mut total: Option<Pair> = None;
        let mut iterations = 0;
        for cycles in 0.. {
            let residual = difference(b, &solution.image);
            let left = norm(&residual);
            if !(left + goal).is_finite() {
                return Err(LinearError::NotFinite);
            }
            if left <= goal {
                break;
            }
            if iterations >= MAX_ITERATIONS || cycles >= MAX_CYCLES {
                return Err(LinearError::NoConvergence {
                    residual: left / norm(b),
                    iterations,
                });
            }
            let has_fallen_short = iterations >= RESTART;
            match cycles {
                1 if has_fallen_short => self.renew(system, Some(b))?,
                2 if has_fallen_short => self.renew(system, None)?,
                _ => {}
            }
            let factor = self.factor()?;
            let found = cycle(&|x| system.apply(x), &|r| factor.solve(r), residual, goal)?;
            solution.add(1.0, &found.correction);
            iterations += found.iterations;
            match &mut total {
                Some(total) => total.add(1.0, &found.correction),
                None => total = Some(found.correction),
            }
        }
        if let Some(total) = total {
            self.guesser.recycle(&total);
        }
        Ok(iterations)
    }

    fn grow_older(&mut self, iterations: usize) {
        self.age = match self.age {
            Age::New => Age::Young,
            Age::Young => {
                self.usual = iterations.clamp(LEAST_USUAL, MOST_USUAL);
                Age::Old { excess: 0 }
            }
            Age::Old { excess } => Age::Old {
                excess: excess + iterations.saturating_sub(self.usual),
            },
        };
    }

    /// An x with ‖b − A x‖ ≤ tolerance × ‖b‖, from a guess that the earlier solutions give.
    pub fn solve(&mut self, system: &dyn System, b: &[f64]) -> Result<Solution, LinearError> {
        let size = norm(b);
        let guess = self.guesser.guess(b, size, self.tolerance);
        self.improve(guess, system, b, size)
    }

    /// The same from the guess `x`.
    pub fn solve_from(
        &mut self,
        x: Vec<f64>,
        system: &dyn System,
        b: &[f64],
    ) -> Result<Solution, LinearError> {
        self.improve(Guess { x, excess: None }, system, b, norm(b))
    }

    /// Removes the `excess` that a guess `x` is foreseen to leave. That spares the product that would
    /// only have shown it.
    fn forestall(&mut self, x: &mut [f64], excess: Vec<f64>) -> Result<(), LinearError> {
        let step = self.factor()?.solve_any_size(&excess);
        axpy(x, 1.0, &step);
        self.guesser.recycle(&Pair {
            x: step,
            image: excess,
        });
        Ok(())
    }

    /// `size` is ‖b‖.
    fn improve(
        &mut self,
        guess: Guess,
        system: &dyn System,
        b: &[f64],
        size: f64,
    ) -> Result<Solution, LinearError> {
        if size == 0.0 {
            return Ok(Solution {
                x: b.to_vec(),
                iterations: 0,
            });
        }
        if matches!(self.age, Age::Old { excess } if excess as f64 >= self.price) {
            self.renew(system, Some(b))?;
        }
        let Guess { mut x, excess } = guess;
        let mut iterations = 0;
        if let Some(excess) = excess {
            self.forestall(&mut x, excess)?;
            iterations += 1;
        }
        let mut solution = Pair {
            image: system.apply(&x),
            x,
        };
        iterations += self.correct(system, b, &mut solution, self.tolerance * size)?;
        // The image is a sum of the directions' images, which an ill-conditioned matrix can make
        // look better than x is. A factor in single precision shows that the matrix is not one.
        if iterations > 0 && self.factor()?.is_double() {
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
        self.grow_older(iterations);
        Ok(Solution { x, iterations })
    }
}
