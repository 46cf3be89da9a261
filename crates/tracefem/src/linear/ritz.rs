//! The largest eigenvalues of A⁻¹ W, for symmetric A and W, by the band Lanczos method.
//!
//! One start vector would find each eigenvalue once, whatever its multiplicity. So there are
//! several, and each new vector is kept orthogonal to all before it, in the inner product of W.

use super::LinearError;
use super::vector::{axpy, dot, scale};
use nalgebra::DMatrix;

/// Vectors past which the search is given up: so many, or so many for each start.
const MOST_VECTORS: usize = 400;
const MOST_A_START: usize = 25;
/// The fewest vectors between two looks at the estimates.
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

/// Numbers without a pattern, and others for each `seed`.
pub fn scattered(count: usize, seed: usize) -> Vec<f64> {
    let frequency = (2.0 + seed as f64).sqrt();
    (1..=count)
        .map(|k| (frequency * (k as f64).powi(2)).sin())
        .collect()
}

/// A Krylov space: its basis, and the pencil's matrix in that.
struct Krylov {
    basis: Vec<Vec<f64>>,
    projected: DMatrix<f64>,
    /// That matrix's largest eigenvalues.
    estimates: Vec<f64>,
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
        Ok(self.krylov(starts, wanted, &has_settled)?.estimates)
    }

    /// The `wanted` largest eigenvalues, each with its vector. There must be as many `starts`, or more.
    pub fn largest_pairs(
        &self,
        starts: Vec<Vec<f64>>,
        wanted: usize,
        has_settled: impl Fn(f64, f64) -> bool,
    ) -> Result<Vec<(f64, Vec<f64>)>, LinearError> {
        let Krylov {
            basis,
            projected,
            estimates,
        } = self.krylov(starts, wanted, &has_settled)?;
        let eigen = projected.symmetric_eigen();
        let mut order = Vec::from_iter(0..eigen.eigenvalues.len());
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let vector = |k: usize| {
            let mut sum = vec![0.0; basis[0].len()];
            eigen
                .eigenvectors
                .column(k)
                .iter()
                .zip(&basis)
                .for_each(|(&weight, vector)| axpy(&mut sum, weight, vector));
            sum
        };
        Ok(estimates
            .into_iter()
            .zip(order.into_iter().map(vector))
            .collect())
    }

    /// The space in which the `wanted` largest eigenvalues have settled.
    fn krylov(
        &self,
        starts: Vec<Vec<f64>>,
        wanted: usize,
        has_settled: &dyn Fn(f64, f64) -> bool,
    ) -> Result<Krylov, LinearError> {
        let (stride, most) = (
            STRIDE.max(starts.len()),
            MOST_VECTORS.max(MOST_A_START * starts.len()),
        );
        let image = |vector: &[f64]| (self.solve)(&(self.weigh)(vector));
        let mut basis = Vec::new();
        for start in starts {
            self.extend(&mut basis, image(&start)?);
        }
        // Column j holds the image of vector j, as far as the basis went then.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut earlier: Option<Vec<f64>> = None;
        while columns.len() < basis.len().min(most) {
            let next = image(&basis[columns.len()])?;
            columns.push(self.extend(&mut basis, next));
            let size = columns.len();
            let is_complete = size == basis.len();
            if size < wanted || !(is_complete || size.is_multiple_of(stride)) {
                continue;
            }
            let projected = DMatrix::from_fn(size, size, |i, j| columns[i.max(j)][i.min(j)]);
            let mut estimates: Vec<_> = projected.symmetric_eigenvalues().iter().copied().collect();
            estimates.sort_by(|a, b| b.total_cmp(a));
            estimates.truncate(wanted);
            let agrees =
                |old: &Vec<f64>| old.iter().zip(&estimates).all(|(&a, &b)| has_settled(a, b));
            if is_complete || earlier.as_ref().is_some_and(agrees) {
                return Ok(Krylov {
                    basis,
                    projected,
                    estimates,
                });
            }
            earlier = Some(estimates);
        }
        Err(LinearError::NoEigenvalues(columns.len()))
    }
}
