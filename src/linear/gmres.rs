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

/// One cycle on A d = r, which ends early once ‖r − A d‖ ≤ `goal`. Returns d and the iterations.
pub fn cycle(
    apply: Operator,
    precondition: Operator,
    mut r: Vec<f64>,
    goal: f64,
) -> Result<(Pair, usize), LinearError> {
    let start = norm(&r);
    scale(&mut r, 1.0 / start);
    let (mut basis, mut directions, mut problem) = (vec![r], Vec::new(), LeastSquares::new(start));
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
    let (weights, iterations) = (
        problem.solve().ok_or(LinearError::Singular)?,
        directions.len(),
    );
    let mut total = directions.swap_remove(iterations - 1);
    [&mut total.x, &mut total.image]
        .into_iter()
        .for_each(|part| scale(part, weights[iterations - 1]));
    weights
        .iter()
        .zip(&directions)
        .for_each(|(&weight, direction)| total.add(weight, direction));
    Ok((total, iterations))
}

/// min ‖β e₁ − H y‖ for a growing Hessenberg matrix H, kept triangular by Givens rotations.
struct LeastSquares {
    columns: Vec<Vec<f64>>,
    rotations: Vec<(f64, f64)>,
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
        for (i, &(cos, sin)) in self.rotations.iter().enumerate() {
            (column[i], column[i + 1]) = (
                cos * column[i] + sin * column[i + 1],
                cos * column[i + 1] - sin * column[i],
            );
        }
        let k = self.columns.len();
        let radius = column[k].hypot(below);
        let (cos, sin) = (column[k] / radius, below / radius);
        column[k] = radius;
        self.columns.push(column);
        self.rotations.push((cos, sin));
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
