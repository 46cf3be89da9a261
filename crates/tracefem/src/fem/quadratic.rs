//! The quadratic element: λᵢ (2λᵢ − 1) at vertex i, and 4 λᵢ λⱼ at the middle of an edge.

use super::basis::{Node, Number};

const EDGES: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];

pub const NODES: [Node; 10] = [
    [2, 0, 0, 0],
    [0, 2, 0, 0],
    [0, 0, 2, 0],
    [0, 0, 0, 2],
    [1, 1, 0, 0],
    [1, 0, 1, 0],
    [1, 0, 0, 1],
    [0, 1, 1, 0],
    [0, 1, 0, 1],
    [0, 0, 1, 1],
];

#[inline(always)]
fn twice<T: Number>(x: &[T; 4]) -> [T; 4] {
    [x[0] + x[0], x[1] + x[1], x[2] + x[2], x[3] + x[3]]
}

#[inline(always)]
pub fn values<T: Number>(lambda: &[T; 4], values: &mut [T]) {
    let one = (lambda[0] + lambda[1]) + (lambda[2] + lambda[3]);
    let two = twice(lambda);
    for i in 0..4 {
        values[i] = lambda[i] * (two[i] - one);
    }
    for (k, (i, j)) in EDGES.into_iter().enumerate() {
        values[4 + k] = two[i] * two[j];
    }
}

#[inline(always)]
pub fn slopes<T: Number>(lambda: &[T; 4], rates: &[T; 4], slopes: &mut [T]) {
    let one = (lambda[0] + lambda[1]) + (lambda[2] + lambda[3]);
    let four = twice(&twice(lambda));
    for i in 0..4 {
        slopes[i] = rates[i] * (four[i] - one);
    }
    for (k, (i, j)) in EDGES.into_iter().enumerate() {
        slopes[4 + k] = four[i] * rates[j] + four[j] * rates[i];
    }
}
