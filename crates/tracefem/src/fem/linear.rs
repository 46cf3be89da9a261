//! The linear element: a node at each vertex.

use super::basis::{Node, Number};

pub const NODES: [Node; 4] = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]];

#[inline(always)]
pub fn values<T: Number>(lambda: &[T; 4], values: &mut [T]) {
    values.copy_from_slice(lambda);
}

#[inline(always)]
pub fn slopes<T: Number>(_: &[T; 4], rates: &[T; 4], slopes: &mut [T]) {
    slopes.copy_from_slice(rates);
}
