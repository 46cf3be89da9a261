//! Evaluates expressions at one point, with the size that their rounding errors follow.

use super::graph::{Expr, Graph, Node, Var, select};

/// A difference below this share of the terms that made it is rounding.
const ROUNDING: f64 = 1e-13;

#[derive(Debug, Clone, Copy, Default)]
pub struct Rounded {
    pub value: f64,
    /// What the value would be if no sum in it cancelled.
    size: f64,
}

impl Rounded {
    fn exact(value: f64) -> Self {
        Self {
            value,
            size: value.abs(),
        }
    }

    /// Whether two values are equal but for rounding; `None` if either has no value.
    pub fn agrees_with(self, other: Self) -> Option<bool> {
        let size = self.size + other.size;
        size.is_finite()
            .then(|| (self.value - other.value).abs() <= ROUNDING * size)
    }
}

impl Graph {
    /// `point` holds x, y, z and t.
    pub fn evaluate(&self, results: &[Expr], point: [f64; 4]) -> Vec<Rounded> {
        let mut known = vec![Rounded::default(); self.size()];
        for e in self.needed(results, |_| false) {
            known[e.index] = match self.node(e).map(|operand| known[operand.index]) {
                Node::Number(bits) => Rounded::exact(f64::from_bits(bits)),
                Node::Var(var) => {
                    let axis = Var::ALL.iter().position(|&other_var| other_var == var);
                    Rounded::exact(axis.map_or(f64::NAN, |axis| point[axis]))
                }
                Node::Add(a, b) => Rounded {
                    value: a.value + b.value,
                    size: a.size + b.size,
                },
                Node::Sub(a, b) => Rounded {
                    value: a.value - b.value,
                    size: a.size + b.size,
                },
                Node::Mul(a, b) => Rounded {
                    value: a.value * b.value,
                    size: a.size * b.size,
                },
                Node::Recip(a) => Rounded::exact(a.value.recip()),
                Node::Pow(a, b) => Rounded::exact(a.value.powf(b.value)),
                Node::Atan2(a, b) => Rounded::exact(a.value.atan2(b.value)),
                Node::Call(function, a) => Rounded::exact(function.apply(a.value)),
                Node::Spline(spline, orders, point) => {
                    Rounded::exact(spline.spline().at(point.map(|at| at.value), orders))
                }
                Node::Select(c, a, b) => Rounded {
                    value: select(c.value, a.value, b.value),
                    size: select(c.value, a.size, b.size),
                },
            };
        }
        results.iter().map(|e| known[e.index]).collect()
    }
}
