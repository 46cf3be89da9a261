//! How large each scalar is, and how large the terms that it makes in each equation.
//!
//! Scalars and equations may be in any units, so the size of one says nothing of another's. Only the
//! equations relate them. Newton's method and its factor measure each scalar by these relations.

use super::blocks::Block;
use nalgebra::DMatrix;
use tracelab_base::simd::vectorised;

/// A smooth field gets about this many times the mean entry of a block's row, over the count of nodes:
/// differences of second order shrink it by (h/L)².
const SMOOTH_RESPONSE: f64 = 10.0;
/// A scalar counts as at least this share of the size at which it would matter to its equations, so
/// that it may be zero but for rounding.
const LEAST_SHARE: f64 = 1e-4;
/// A scalar that one equation holds alone still gets the rounding of its other equations, at about
/// this share of the size at which it would matter there.
const LEAKED_SHARE: f64 = 1e-10;
/// Where a scalar's own block is this many times its row sums, single precision cannot see its mean.
const STIFF: f64 = 1e6;

/// Nodes in a row, whose entries are treated side by side in vector registers.
const NODES: usize = 64;

/// The largest size of each of `count` scalars, whose `values` are given node by node.
pub fn largest_of_each(values: &[f64], count: usize) -> Vec<f64> {
    // Sizes are in the order of their bits, where a NaN comes last.
    let mut tops = vec![0i64; NODES * count];
    vectorised!(for row in values.chunks(NODES * count) {
        for (top, value) in tops.iter_mut().zip(row) {
            *top = (value.abs().to_bits() as i64).max(*top);
        }
    });
    let largest = |scalar: usize| {
        let of_scalar = tops[scalar..].iter().step_by(count);
        of_scalar.fold(0, |a, &b| b.max(a))
    };
    Vec::from_iter((0..count).map(|scalar| f64::from_bits(largest(scalar) as u64)))
}

/// Multiplies each scalar of `values`, which are given node by node, by its one of `factors`.
pub fn scale_each(values: &mut [f64], factors: &[f64]) {
    let factors = factors.repeat(NODES);
    vectorised!(for row in values.chunks_mut(factors.len()) {
        for (value, factor) in row.iter_mut().zip(&factors) {
            *value *= factor;
        }
    });
}

/// `values`, with each scalar divided by its one of `sizes`. One of size zero becomes zero.
pub fn relative_to(sizes: &[f64], values: &[f64]) -> Vec<f64> {
    let factor = |size: &f64| if size.is_normal() { size.recip() } else { 0.0 };
    let mut relative = values.to_vec();
    scale_each(&mut relative, &Vec::from_iter(sizes.iter().map(factor)));
    relative
}

/// The size of the terms that a unit of scalar j makes in a row of equation i, each at (i, j).
pub struct Influence {
    /// The sizes for a smooth field. The next matrix has them for a constant one.
    smooth: DMatrix<f64>,
    constant: DMatrix<f64>,
    /// The mean sum of the sizes of a row's entries.
    rough: DMatrix<f64>,
    nodes: f64,
}

impl Influence {
    /// The influences in the Jacobian Σ factor × block of `terms`.
    pub fn new(terms: &[(f64, &Block)], count: usize, nodes: usize) -> Self {
        let nodes = nodes as f64;
        let mut constant = DMatrix::zeros(count, count);
        let mut rough = constant.clone();
        for (factor, block) in terms.iter().filter(|(factor, _)| *factor != 0.0) {
            let per_row = |values: &[f64]| {
                factor.abs() * values.iter().map(|value| value.abs()).sum::<f64>() / nodes
            };
            constant[(block.equation, block.scalar)] += per_row(&block.row_sums);
            rough[(block.equation, block.scalar)] += per_row(&block.entries);
        }
        Self {
            smooth: &constant + &rough * (SMOOTH_RESPONSE / nodes),
            constant,
            rough,
            nodes,
        }
    }

    /// For each equation that holds scalar `j`, the size at which `j` would balance its other terms.
    /// `sources` has the size of each equation's terms that hold no scalar.
    fn balancing_sizes(&self, j: usize, sizes: &[f64], sources: &[f64]) -> Vec<f64> {
        let balancing = |i: usize| {
            let others = (0..sizes.len()).filter(|&k| k != j);
            let terms: f64 = others.map(|k| self.smooth[(i, k)] * sizes[k]).sum();
            (sources[i] + terms) / self.smooth[(i, j)]
        };
        let holding = (0..sizes.len()).filter(|&i| self.smooth[(i, j)] > 0.0);
        holding.map(balancing).collect()
    }

    /// What a change of each scalar is compared with: its one of `sizes`, or more if that is negligible.
    pub fn scales(&self, sizes: &[f64]) -> Vec<f64> {
        let no_sources = vec![0.0; sizes.len()];
        let scale = |j: usize| {
            let balancing = self.balancing_sizes(j, sizes, &no_sources);
            let share = match balancing.contains(&0.0) {
                true => LEAST_SHARE * LEAKED_SHARE,
                false => LEAST_SHARE,
            };
            sizes[j].max(share * least_positive(balancing))
        };
        (0..sizes.len()).map(scale).collect()
    }

    /// The unit of each scalar in a factor, for a step from `state` with the integrals of a `source`.
    /// A scalar that is zero so far gets the size that its equations will give it, or else one.
    pub fn units(&self, state: &[f64], source: &[f64]) -> Vec<f64> {
        let count = self.smooth.nrows();
        let sources = largest_of_each(source, count);
        let mut sizes = largest_of_each(state, count);
        // Each pass reaches one more link in a chain of scalars that drive each other.
        for j in (0..count).cycle().take(count * count) {
            if sizes[j] == 0.0 {
                sizes[j] = least_positive(self.balancing_sizes(j, &sizes, &sources));
            }
        }
        let or_one = |scale: f64| if scale.is_normal() { scale } else { 1.0 };
        self.scales(&sizes).into_iter().map(or_one).collect()
    }

    /// The size of a row of each equation, for scalars measured in `units`.
    pub fn row_sizes(&self, units: &[f64]) -> Vec<f64> {
        let size = |i: usize| {
            (0..units.len())
                .map(|j| self.rough[(i, j)] * units[j])
                .sum()
        };
        (0..units.len()).map(size).collect()
    }

    /// The least relative change of scalars of these `scales` that could balance the total of
    /// `equation`, which is the sum of its rows in `residual`. It is zero if no constant moves that.
    pub fn imbalance(&self, equation: usize, residual: &[f64], scales: &[f64]) -> f64 {
        let count = scales.len();
        let total: f64 = residual[equation..].iter().step_by(count).sum();
        let term = |j: usize| self.nodes * self.constant[(equation, j)] * scales[j];
        let terms: f64 = (0..count).map(term).sum();
        if terms > 0.0 {
            total.abs() / terms
        } else {
            0.0
        }
    }

    /// Whether a scalar diffuses so fast that only double precision can find its mean.
    pub fn is_stiff(&self) -> bool {
        (0..self.rough.nrows()).any(|j| {
            let constant = self.constant[(j, j)];
            constant > 0.0 && self.rough[(j, j)] > STIFF * constant
        })
    }
}

/// Zero if none of `values` is positive.
fn least_positive(values: Vec<f64>) -> f64 {
    let positive = values.into_iter().filter(|&value| value > 0.0);
    positive.reduce(f64::min).unwrap_or(0.0)
}
