//! Restarted flexible GMRES (Saad, 1993), preconditioned on the right.
//!
//! The flexible form keeps the preconditioned directions, so a preconditioner that rounds to
//! single precision does not limit the accuracy.

use super::LinearError;
use super::vector::{Pair, axpy, dot, norm, scale};
use nalgebra::{DMatrix, DVector};

/// Iterations in a cycle, at most.
pub const RESTART: usize = 60;

pub type Operator<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

/// An x with ‖b − A x‖ ≤ `tolerance` × ‖b‖, by one cycle.
pub fn solve_once(
    apply: Operator,
    precondition: Operator,
    b: &[f64],
    tolerance: f64,
) -> Result<Vec<f64>, LinearError> {
    let size = norm(b);
    let Cycle {
        mut correction,
        iterations,
    } = cycle(apply, precondition, b.into(), tolerance * size)?;
    axpy(&mut correction.image, -1.0, b);
    let residual = norm(&correction.image) / size;
    if iterations == RESTART || residual.is_nan() {
        return Err(LinearError::NoConvergence {
            residual,
            iterations,
        });
    }
    Ok(correction.x)
}

/// Corrects `x` until ‖b − A x‖ ≤ `tolerance` × ‖b‖, and returns the iterations; `None` if one cycle
/// falls short.
///
/// GMRES weighs all of the residual alike, but its smooth part moves integrals of x most, and adds
/// up over many steps. A last plain correction removes that part, which a factor knows best.
pub fn correct_once(
    apply: Operator,
    precondition: Operator,
    b: &[f64],
    x: &mut [f64],
    tolerance: f64,
) -> Option<usize> {
    let goal = tolerance * norm(b);
    let mut residual = b.to_vec();
    axpy(&mut residual, -1.0, &apply(x));
    let mut iterations = 0;
    if norm(&residual) > goal {
        let found = cycle(apply, precondition, residual.clone(), goal).ok()?;
        axpy(&mut residual, -1.0, &found.correction.image);
        axpy(x, 1.0, &found.correction.x);
        iterations = found.iterations;
    }
    let is_met = norm(&residual) <= goal;
    is_met.then(|| {
        axpy(x, 1.0, &precondition(&residual));
        iterations
    })
}

/// What a cycle has found.
pub struct Cycle {
    pub correction: Pair,
    pub iterations: usize,
}

/// One cycle on A d = r, which ends early once ‖r − A d‖ ≤ `goal`.
pub fn cycle(
    apply: Operator,
    precondition: Operator,
    mut r: Vec<f64>,
    goal: f64,
) -> Result<Cycle, LinearError> {
    let start = norm(&r);
    scale(&mut r, 1.0 / start);
    let mut basis = vec![r];
    let mut directions = Vec::new();
    let mut problem = LeastSquares::new(start);
    loop {
        let x = precondition(&basis[directions.len()]);
        let mut next = apply(&x);
        directions.push(Pair {
            x,
            image: next.clone(),
        });
        let mut column = Vec::new();
        for earlier in &basis {
            let overlap = dot(earlier, &next);
            axpy(&mut next, -overlap, earlier);
            column.push(overlap);
        }
        let length = norm(&next);
        let left = problem.add_column(column, length);
        if left <= goal || left.is_nan() || directions.len() == RESTART {
            break;
        }
        scale(&mut next, 1.0 / length);
        basis.push(next);
    }
    let weights = problem.solve().ok_or(LinearError::Singular)?;
    let iterations = directions.len();
    let mut total = directions.swap_remove(iterations - 1);
    scale(&mut total.x, weights[iterations - 1]);
    scale(&mut total.image, weights[iterations - 1]);
    for (&weight, direction) in weights.iter().zip(&directions) {
        total.add(weight, direction);
    }
    Ok(Cycle {
        correction: total,
        iterations,
    })
}

#[derive(Clone, Copy)]
struct Rotation {
    cos: f64,
    sin: f64,
}

/// min ‖β e₁ − H y‖ for a growing Hessenberg matrix H, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<Rotation>,
    target: Vec<f64>,
}

impl LeastSquares {
    fn new(beta: f64) -> Self {
        Self {
            columns: Vec::new(),
            rotations: Vec::new(),
            target: vec![beta],
        }
    }

    /// Appends a column with `below` under its diagonal, and returns the new minimum.
    fn add_column(&mut self, mut column: Vec<f64>, below: f64) -> f64 {
        for (i, &Rotation { cos, sin }) in self.rotations.iter().enumerate() {
            let upper = column[i];
            let lower = column[i + 1];
            column[i] = cos * upper + sin * lower;
            column[i + 1] = cos * lower - sin * upper;
        }
        let k = self.columns.len();
        let radius = column[k].hypot(below);
        let cos = column[k] / radius;
        let sin = below / radius;
        column[k] = radius;
        self.columns.push(column);
        self.rotations.push(Rotation { cos, sin });
        self.target.push(-sin * self.target[k]);
        self.target[k] *= cos;
        self.target[k + 1].abs()
    }

    fn solve(&self) -> Option<DVector<f64>> {
        let n = self.columns.len();
        let triangle =
            DMatrix::from_fn(n, n, |i, j| self.columns[j].get(i).copied().unwrap_or(0.0));
        triangle.solve_upper_triangular(&DVector::from_column_slice(&self.target[..n]))
    }
}
