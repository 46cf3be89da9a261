//! Weighted least squares, for sums of a few powers.

use nalgebra::{DMatrix, DVector};

/// A column of length one that lies this near to the span of the others depends on them.
const DEPENDENT: f64 = 1e-8;

pub struct Regression {
    pub coefficients: DVector<f64>,
    /// Σ weight × misfit²
    pub square: f64,
    /// The inverse of the normal matrix, which times the variance is that of the coefficients.
    pub spread: DMatrix<f64>,
}

/// Fits `values` by a sum of `columns`. `None` if those are not independent.
pub fn regression(columns: &[Vec<f64>], values: &[f64], weights: &[f64]) -> Option<Regression> {
    let count = columns.len();
    let mut matrix = DMatrix::from_fn(values.len(), count, |row, k| {
        weights[row].sqrt() * columns[k][row]
    });
    let right = DVector::from_fn(values.len(), |row, _| weights[row].sqrt() * values[row]);
    let lengths = DVector::from_fn(count, |k, _| matrix.column(k).norm());
    matrix
        .column_iter_mut()
        .zip(&lengths)
        .for_each(|(mut column, &length)| column /= length);
    let factors = (values.len() >= count).then(|| matrix.clone().qr())?;
    let triangle = factors.r();
    if triangle
        .diagonal()
        .iter()
        .any(|pivot| pivot.abs() < DEPENDENT)
    {
        return None;
    }
    let inverse_triangle = triangle.solve_upper_triangular(&DMatrix::identity(count, count))?;
    let solution = &inverse_triangle * factors.q().tr_mul(&right);
    let inverse = &inverse_triangle * inverse_triangle.transpose();
    let square = (right - matrix * &solution).norm_squared();
    square.is_finite().then(|| Regression {
        coefficients: solution.component_div(&lengths),
        spread: inverse.component_div(&(&lengths * lengths.transpose())),
        square,
    })
}

/// Where `cost` is least from `low` to `high`: the best of `samples`, refined by golden sections.
pub fn least([low, high]: [f64; 2], samples: usize, cost: &dyn Fn(f64) -> f64) -> f64 {
    const SECTIONS: usize = 40;
    const GOLDEN: f64 = 0.381_966_011_250_105;
    let step = (high - low) / samples as f64;
    let tried = (0..samples)
        .map(|k| low + step * (k as f64 + 0.5))
        .map(|at| [at, cost(at)]);
    let [mut best, mut best_cost] = tried
        .min_by(|a, b| a[1].total_cmp(&b[1]))
        .unwrap_or([low, f64::INFINITY]);
    let mut ends = [low.max(best - step), high.min(best + step)];
    for _ in 0..SECTIONS {
        let far = usize::from(ends[1] - best > best - ends[0]);
        let at = best + GOLDEN * (ends[far] - best);
        let trial_cost = cost(at);
        if trial_cost < best_cost {
            ends[1 - far] = best;
            [best, best_cost] = [at, trial_cost];
        } else {
            ends[far] = at;
        }
    }
    best
}
