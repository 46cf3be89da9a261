//! The elements by name. This is the only file that lists them.

use super::{linear, quadratic};
use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul, Sub};

/// A node's barycentric coordinates, times the degree. The vertices come first.
pub type Node = [u8; 4];

/// A float, or a vector register of them.
pub trait Number: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Number for T {}

/// That of the velocity.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Element {
    P1,
    P2,
}

impl Element {
    pub const NAMED: [(&str, Self); 2] = [("p1", Self::P1), ("p2", Self::P2)];

    pub fn nodes(self) -> &'static [Node] {
        match self {
            Self::P1 => &linear::NODES,
            Self::P2 => &quadratic::NODES,
        }
    }

    pub fn degree(self) -> usize {
        self.nodes()[0][0].into()
    }
}

/// Evaluates an expression with the constant `$n` as the element's number of nodes.
macro_rules! with_nodes {
    ($element:expr, $n:ident => $body:expr) => {
        match $element {
            $crate::fem::Element::P1 => {
                const $n: usize = 4;
                $body
            }
            $crate::fem::Element::P2 => {
                const $n: usize = 10;
                $body
            }
        }
    };
}
pub(crate) use with_nodes;

/// The basis functions at a point.
#[inline(always)]
pub fn values<T: Number, const N: usize>(lambda: &[T; 4]) -> [T; N] {
    let mut values = [lambda[0]; N];
    match N {
        4 => linear::values(lambda, &mut values),
        _ => quadratic::values(lambda, &mut values),
    }
    values
}

/// Their derivatives in a direction along which the barycentric coordinates change at `rates`.
#[inline(always)]
pub fn slopes<T: Number, const N: usize>(lambda: &[T; 4], rates: &[T; 4]) -> [T; N] {
    let mut slopes = [lambda[0]; N];
    match N {
        4 => linear::slopes(lambda, rates, &mut slopes),
        _ => quadratic::slopes(lambda, rates, &mut slopes),
    }
    slopes
}
