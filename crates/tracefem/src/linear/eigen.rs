//! The largest eigenvalue of a symmetric operator, by Lanczos's method.
//!
//! The vectors are not kept orthogonal. That only repeats eigenvalues, and the largest is still
//! approached from below.

use super::vector::{axpy, dot, norm, scale};

const MOST_STEPS: usize = 2000;
/// Steps between two looks at the estimate, and the change at which it has settled.
const STRIDE: usize = 10;
const SETTLED: f64 = 1e-9;

/// A new vector this much shorter than its source is rounding: the Krylov space is exhausted.
const EXHAUSTED: f64 = 1e-14;
/// Halvings that take an interval down to rounding.
const BISECTIONS: usize = 60;

/// A row of a symmetric tridiagonal matrix T.
struct Row {
    diagonal: f64,
    before: f64,
}

/// x is above all eigenvalues just if x − T has only positive pivots.
fn is_above_all(x: f64, rows: &[Row]) -> bool {
    let mut pivot = 1.0;
    for row in rows {
        pivot = x - row.diagonal - row.before * (row.before / pivot);
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
    }
    true
}

fn largest_of_tridiagonal(rows: &[Row]) -> f64 {
    let largest_entry = rows
        .iter()
        .map(|row| row.diagonal.abs().max(row.before))
        .fold(0.0, f64::max);
    // A row has three entries, so Gershgorin's discs lie within this.
    let mut high = 3.0 * largest_entry;
    let mut low = -high;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if is_above_all(middle, rows) {
            high = middle;
        } else {
            low = middle;
        }
    }
    (low + high) / 2.0
}

/// `start` must not be orthogonal to the eigenvector.
pub fn largest_eigenvalue(apply: &dyn Fn(&[f64]) -> Vec<f64>, start: &[f64]) -> f64 {
    let mut vector = start.to_vec();
    let mut previous = vec![0.0; start.len()];
    scale(&mut vector, 1.0 / norm(start));
    let mut rows = Vec::new();
    let mut coupling = 0.0;
    let mut estimate = 0.0;
    loop {
        let mut next = apply(&vector);
        axpy(&mut next, -coupling, &previous);
        let diagonal = dot(&next, &vector);
        axpy(&mut next, -diagonal, &vector);
        rows.push(Row {
            diagonal,
            before: coupling,
        });
        coupling = norm(&next);
        let exhausted = !coupling.is_normal()
            || coupling <= EXHAUSTED * diagonal.abs()
            || rows.len() == MOST_STEPS;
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
