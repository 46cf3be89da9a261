//! The largest eigenvalue of a symmetric operator, by Lanczos's method.
//!
//! The vectors are not kept orthogonal. That only repeats eigenvalues, and the largest is still
//! approached from below.

use super::vector::{axpy, dot, norm, scale};

const MOST_STEPS: usize = 2000;
/// Steps between two looks at the estimate, and the change at which it has settled.
const STRIDE: usize = 10;
const SETTLED: f64 = 1e-9;

/// Of the tridiagonal matrix whose rows have these entries on and before the diagonal.
fn largest_of_tridiagonal(rows: &[(f64, f64)]) -> f64 {
    let bound = 3.0
        * rows
            .iter()
            .fold(0.0, |bound: f64, row| bound.max(row.0.abs()).max(row.1));
    // x is above all eigenvalues just if x − T has only positive pivots.
    let is_above = |x: f64| {
        rows.iter()
            .try_fold(1.0, |pivot, (on, before)| {
                Some(x - on - before * (before / pivot)).filter(|&pivot| pivot > 0.0)
            })
            .is_some()
    };
    let (low, high) = (0..60).fold((-bound, bound), |(low, high), _| {
        let middle = (low + high) / 2.0;
        if is_above(middle) {
            (low, middle)
        } else {
            (middle, high)
        }
    });
    (low + high) / 2.0
}

/// `start` must not be orthogonal to the eigenvector.
pub fn largest_eigenvalue(apply: &dyn Fn(&[f64]) -> Vec<f64>, start: &[f64]) -> f64 {
    let (mut vector, mut previous) = (start.to_vec(), vec![0.0; start.len()]);
    scale(&mut vector, 1.0 / norm(start));
    let (mut rows, mut coupling, mut estimate) = (Vec::new(), 0.0, 0.0);
    loop {
        let mut next = apply(&vector);
        axpy(&mut next, -coupling, &previous);
        let diagonal = dot(&next, &vector);
        axpy(&mut next, -diagonal, &vector);
        rows.push((diagonal, coupling));
        coupling = norm(&next);
        let exhausted =
            !coupling.is_normal() || coupling <= 1e-14 * diagonal.abs() || rows.len() == MOST_STEPS;
        if exhausted || rows.len() % STRIDE == 0 {
            let before = std::mem::replace(&mut estimate, largest_of_tridiagonal(&rows));
            if exhausted || (estimate - before).abs() <= SETTLED * estimate.abs() {
                return estimate;
            }
        }
        scale(&mut next, 1.0 / coupling);
        previous = std::mem::replace(&mut vector, next);
    }
}
