//! The elements by name. This is the only file that lists them.

use super::basis::{Node, Number};
use super::{linear, quadratic};
use serde::{Deserialize, Serialize};

/// The finite element of the velocity and of the scalars.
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
