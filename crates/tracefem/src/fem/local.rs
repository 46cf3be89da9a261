//! One cell's share of a vector or a matrix.

use super::outer::OuterSum;
use crate::geometry::Point;
use nalgebra::Matrix3;
use tracelab_base::simd::three;

/// A node's unknowns are the velocity's three components, and then the pressure if it has one.
pub const PRESSURE: usize = 3;

/// A number that depends linearly on a cell's velocity: its weight for each component and node.
pub type Functional<const N: usize> = [[f64; N]; 3];

#[derive(Clone, Copy)]
pub struct LocalVector<const N: usize> {
    pub velocity: Functional<N>,
    pub pressure: [f64; 4],
}

impl<const N: usize> LocalVector<N> {
    pub const ZERO: Self = Self {
        velocity: [[0.0; N]; 3],
        pressure: [0.0; 4],
    };

    /// Adds `weight` × test(v).
    #[inline(always)]
    pub fn add(&mut self, weight: f64, test: &Functional<N>) {
        add_scaled(
            self.velocity.as_flattened_mut(),
            weight,
            test.as_flattened(),
        );
    }

    /// Adds `weight` × test(q).
    #[inline(always)]
    pub fn add_pressure(&mut self, weight: f64, test: &[f64; 4]) {
        add_scaled(&mut self.pressure, weight, test);
    }
}

#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f64], weight: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

/// The entries of one node with another, by their unknowns.
pub(super) type Block = [[f64; 4]; 4];

/// The number of an unordered pair.
const fn pair(i: usize, j: usize) -> usize {
    let (low, high) = if i < j { (i, j) } else { (j, i) };
    pairs_among(high) + low
}

/// How many unordered pairs there are, each thing with itself included.
const fn pairs_among(count: usize) -> usize {
    count * (count + 1) / 2
}

/// Rows belong to the test functions v and q, columns to u and p.
pub struct LocalMatrix<const N: usize> {
    /// What each component of the velocity has with itself.
    componentwise: OuterSum,
    /// The terms without derivatives, by the pair of nodes and the pair of components.
    pointwise: OuterSum,
    /// The others: component by component, and node by node within each.
    velocity: OuterSum,
    /// For each pressure node; it stands on both sides of the diagonal.
    coupling: [Functional<N>; 4],
    pressure: [[f64; 4]; 4],
}

impl<const N: usize> LocalMatrix<N> {
    /// One for a form that `is_symmetric` computes only half of its entries.
    pub(super) fn new(is_symmetric: bool) -> Self {
        Self {
            componentwise: OuterSum::symmetric(N),
            pointwise: OuterSum::new(pairs_among(N), pairs_among(3)),
            velocity: match is_symmetric {
                true => OuterSum::symmetric(3 * N),
                false => OuterSum::new(3 * N, 3 * N),
            },
            coupling: [LocalVector::ZERO.velocity; 4],
            pressure: [[0.0; 4]; 4],
        }
    }

    /// Makes it the matrix of the terms that `form` adds.
    pub(super) fn fill(&mut self, form: impl FnOnce(&mut Self)) {
        self.componentwise.clear();
        self.pointwise.clear();
        self.velocity.clear();
        self.coupling = [LocalVector::ZERO.velocity; 4];
        self.pressure = [[0.0; 4]; 4];
        form(self);
        self.componentwise.finish();
        self.pointwise.finish();
        self.velocity.finish();
    }

    /// Adds `weight` × test(v) × trial(u).
    #[inline(always)]
    pub fn add(&mut self, weight: f64, test: &Functional<N>, trial: &Functional<N>) {
        if weight != 0.0 {
            self.velocity
                .add(weight, test.as_flattened(), trial.as_flattened());
        }
    }

    /// Adds `weight` × of(v) × of(u).
    #[inline(always)]
    pub fn add_square(&mut self, weight: f64, of: &Functional<N>) {
        self.add(weight, of, of);
    }

    /// Adds `weight` × of(v)·of(u), where `of` takes the same from each component.
    #[inline(always)]
    pub fn add_componentwise(&mut self, weight: f64, of: &[f64; N]) {
        self.componentwise.add(weight, of, of);
    }

    /// Adds `weight` × (T u)·v for a symmetric `tensor` T, given the velocity's values.
    #[inline(always)]
    pub fn add_pointwise(&mut self, weight: f64, tensor: &Matrix3<f64>, values: &[f64; N]) {
        let product = self.pointwise.next_product();
        let of_nodes = &mut product.left[..pairs_among(N)];
        for j in 0..N {
            for i in 0..j + 1 {
                of_nodes[pair(i, j)] = values[i] * values[j];
            }
        }
        for b in 0..3 {
            for a in 0..b + 1 {
                product.right[pair(a, b)] = weight * tensor[(a, b)];
            }
        }
    }

    /// Adds `weight` × (∇p·v + ∇q·u), given the pressure's gradients and the velocity's values.
    #[inline(always)]
    pub fn add_coupling(&mut self, weight: f64, gradients: &[Point; 4], values: &[f64; N]) {
        for (coupling, gradient) in self.coupling.iter_mut().zip(gradients) {
            for a in 0..3 {
                add_scaled(&mut coupling[a], weight * gradient[a], values);
            }
        }
    }

    /// Adds `weight` × of(q) × of(p).
    #[inline(always)]
    pub fn add_pressure(&mut self, weight: f64, of: &[f64; 4]) {
        for (row, test) in self.pressure.iter_mut().zip(of) {
            add_scaled(row, weight * test, of);
        }
    }

    /// The rows of node `i` in the columns of node `j`. Only a vertex has a pressure.
    #[inline(always)]
    pub(super) fn block(&self, i: usize, j: usize) -> Block {
        let pointwise = &self.pointwise.row(pair(i, j))[..pairs_among(3)];
        let componentwise = self.componentwise.row(i)[j];
        let [x, y, z] = three!(a => {
            let velocity = &self.velocity.row(a * N + i)[..3 * N];
            let [x, y, z] = three!(b => {
                let on_diagonal = if a == b { componentwise } else { 0.0 };
                velocity[b * N + j] + pointwise[pair(a, b)] + on_diagonal
            });
            [x, y, z, self.coupling.get(j).map_or(0.0, |coupling| coupling[a][i])]
        });
        let of_pressure = self.coupling.get(i).map_or([0.0; 4], |[x, y, z]| {
            let pressure = self.pressure[i].get(j).copied().unwrap_or(0.0);
            [x[j], y[j], z[j], pressure]
        });
        [x, y, z, of_pressure]
    }
}
