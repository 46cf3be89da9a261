//! The basis at a point of the surface, and a state's values there.
//!
//! Both have the same derivative, D u = P (∇u) Lᵀ − (u·n) W, in the frame of the point's tangents.

use super::{Functional, LocalVector, slopes, values};
use crate::geometry::{Point, SurfacePoint};
use nalgebra::Matrix3;
use std::array::from_fn;

pub struct Shapes<'a, const N: usize> {
    point: &'a SurfacePoint,
    pub values: [f64; N],
    /// Along each tangent.
    slopes: [[f64; N]; 2],
}

pub struct Values {
    pub u: Point,
    /// D u
    pub du: [[f64; 2]; 2],
    pub p: f64,
}

#[inline(always)]
fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut sum = a[0] * b[0];
    for i in 1..N {
        sum += a[i] * b[i];
    }
    sum
}

/// Σᵢ weightᵢ × the velocity at node i
#[inline(always)]
fn weighted_sum<const N: usize>([x, y, z]: &[[f64; N]; 3], weights: &[f64; N]) -> Point {
    Point::new(dot(x, weights), dot(y, weights), dot(z, weights))
}

impl<'a, const N: usize> Shapes<'a, N> {
    #[inline(always)]
    pub fn at(point: &'a SurfacePoint) -> Self {
        let lambda = &point.lambda;
        Self {
            point,
            values: values(lambda),
            slopes: [
                slopes(lambda, &point.rates[0]),
                slopes(lambda, &point.rates[1]),
            ],
        }
    }

    /// u·direction
    #[inline(always)]
    pub fn along(&self, direction: &Point) -> Functional<N> {
        let mut functional = [[0.0; N]; 3];
        for (row, component) in functional.iter_mut().zip(direction.iter()) {
            for (entry, value) in row.iter_mut().zip(&self.values) {
                *entry = component * value;
            }
        }
        functional
    }

    /// T : D u, for a tensor T in the tangents' frame.
    #[inline(always)]
    pub fn gradient(&self, tensor: [[f64; 2]; 2]) -> Functional<N> {
        let SurfacePoint {
            tangents: [t1, t2],
            normal,
            shape,
            ..
        } = self.point;
        let bent = normal * (dot(&tensor[0], &shape[0]) + dot(&tensor[1], &shape[1]));
        let first = t1 * tensor[0][0] + t2 * tensor[1][0];
        let second = t1 * tensor[0][1] + t2 * tensor[1][1];
        let mut functional = [[0.0; N]; 3];
        for (a, row) in functional.iter_mut().enumerate() {
            for (i, entry) in row.iter_mut().enumerate() {
                *entry = first[a] * self.slopes[0][i] + second[a] * self.slopes[1][i]
                    - bent[a] * self.values[i];
            }
        }
        functional
    }

    /// tr D u
    #[inline(always)]
    pub fn divergence(&self) -> Functional<N> {
        self.gradient([[1.0, 0.0], [0.0, 1.0]])
    }

    /// A scalar's value, and its derivative along each tangent.
    pub fn of_scalar(&self, nodal: &[f64; N]) -> (f64, [f64; 2]) {
        (
            dot(&self.values, nodal),
            self.slopes.map(|slopes| dot(&slopes, nodal)),
        )
    }

    #[inline(always)]
    pub fn evaluate(&self, state: &LocalVector<N>) -> Values {
        let SurfacePoint {
            tangents,
            normal,
            shape,
            lambda,
            ..
        } = self.point;
        let u = weighted_sum(&state.velocity, &self.values);
        let slopes = [
            weighted_sum(&state.velocity, &self.slopes[0]),
            weighted_sum(&state.velocity, &self.slopes[1]),
        ];
        let across = u.dot(normal);
        Values {
            u,
            du: from_fn(|a| from_fn(|b| tangents[a].dot(&slopes[b]) - across * shape[a][b])),
            p: dot(&state.pressure, lambda),
        }
    }
}

impl Values {
    pub fn divergence(&self) -> f64 {
        self.du[0][0] + self.du[1][1]
    }

    /// n · curl u
    pub fn vorticity(&self) -> f64 {
        self.du[1][0] - self.du[0][1]
    }

    /// D u in the axes of space.
    pub fn gradient(&self, point: &SurfacePoint) -> Matrix3<f64> {
        point.in_space(self.du)
    }
}
