//! The largest eigenvalues of A⁻¹ W, for symmetric A and W, by the band Lanczos method.
//!
//! One start vector would find each eigenvalue once, whatever its multiplicity. So there are
//! several, and each new vector is kept orthogonal to all before it, in the inner product of W.

use super::LinearError;
use super::vector::{axpy, dot, scale};
use nalgebra::DMatrix;

/// Vectors past which the search is given up.
const MOST_VECTORS: usize = 400;
/// Vectors between two looks at the estimates.
const STRIDE: usize = 4;
/// A vector that orthogonalisation shrinks to this share of its length holds nothing new.
const EXHAUSTED: f64 = 1e-9;

type Solver<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<f64>, LinearError>;

pub struct Pencil<'a> {
    /// A⁻¹
    pub solve: Solver<'a>,
    /// W, which may be only semi-definite.
    pub weigh: &'a dyn Fn(&[f64]) -> Vec<f64>,
}

impl Pencil<'_> {
    /// Adds to `basis` what is new in `vector`. Returns the vector's coordinates in that basis.
    fn extend(&self, basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
        let mut coordinates = vec![0.0; basis.len()];
        // The second pass takes out what rounding has left of the first.
        for _ in 0..2 {
            let weighted = (self.weigh)(&vector);
            for (coordinate, earlier) in coordinates.iter_mut().zip(&*basis) {
                let overlap = dot(earlier, &weighted);
                axpy(&mut vector, -overlap, earlier);
                *coordinate += overlap;
            }
        }
        let length = dot(&vector, &(self.weigh)(&vector)).sqrt();
        if length > EXHAUSTED * dot(&coordinates, &coordinates).sqrt() {
            scale(&mut vector, 1.0 / length);
            basis.push(vector);
            coordinates.push(length);
        }
        coordinates
    }

    /// As many eigenvalues as there are `starts`, the largest first. The search ends when each
    /// `has_settled`, given its last estimate and its new one.
    pub fn largest(
        &self,
        starts: Vec<Vec<f64>>,
        has_settled: impl Fn(f64, f64) -> bool,
    ) -> Result<Vec<f64>, LinearError> {
        let wanted = starts.len();
        let image = |vector: &[f64]| (self.solve)(&(self.weigh)(vector));
        let mut basis = Vec::new();
        for start in starts {
            self.extend(&mut basis, image(&start)?);
        }
        // Column j holds the image of vector j, as far as the basis went then.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut earlier: Option<Vec<f64>> = None;
        while columns.len() < basis.len().min(MOST_VECTORS) {
            let next = image(&basis[columns.len()])?;
            columns.push(self.extend(&mut basis, next));
            let size = columns.len();
            let is_complete = size == basis.len();
            if size < wanted || !(is_complete || size.is_multiple_of(STRIDE)) {
                continue;
            }
            let projected = DMatrix::from_fn(size, size, |i, j| columns[i.max(j)][i.min(j)]);
            let mut estimates: Vec<_> = projected.symmetric_eigenvalues().iter().copied().collect();
            estimates.sort_by(|a, b| b.total_cmp(a));
            estimates.truncate(wanted);
            let agrees =
                |old: &Vec<f64>| old.iter().zip(&estimates).all(|(&a, &b)| has_settled(a, b));
            if is_complete || earlier.as_ref().is_some_and(agrees) {
                return Ok(estimates);
            }
            earlier = Some(estimates);
        }
        Err(LinearError::NoEigenvalues(columns.len()))
    }
}
