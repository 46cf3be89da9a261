//! The functions that a formula may call.

use super::graph::Node;
use super::{Expr, Graph, Var, suggestion};
use serde::{Deserialize, Serialize};
use std::f64::consts::{LN_2, LN_10};

/// A function of one argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Function {
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
}

impl Function {
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => a.cbrt(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Callable {
    Unary(Function),
    Log2,
    Log10,
    Atan2,
    Pow,
    Hypot,
    Min,
    Max,
    Diff,
}

const CALLABLES: [(&str, Callable); 33] = {
    use {Callable::*, Function::*};
    [
        ("sqrt", Unary(Sqrt)),
        ("cbrt", Unary(Cbrt)),
        ("exp", Unary(Exp)),
        ("log", Unary(Log)),
        ("ln", Unary(Log)),
        ("log2", Log2),
        ("log10", Log10),
        ("sin", Unary(Sin)),
        ("cos", Unary(Cos)),
        ("tan", Unary(Tan)),
        ("asin", Unary(Asin)),
        ("acos", Unary(Acos)),
        ("atan", Unary(Atan)),
        ("arcsin", Unary(Asin)),
        ("arccos", Unary(Acos)),
        ("arctan", Unary(Atan)),
        ("sinh", Unary(Sinh)),
        ("cosh", Unary(Cosh)),
        ("tanh", Unary(Tanh)),
        ("asinh", Unary(Asinh)),
        ("acosh", Unary(Acosh)),
        ("atanh", Unary(Atanh)),
        ("abs", Unary(Abs)),
        ("sign", Unary(Sign)),
        ("floor", Unary(Floor)),
        ("ceil", Unary(Ceil)),
        ("round", Unary(Round)),
        ("atan2", Atan2),
        ("pow", Pow),
        ("hypot", Hypot),
        ("min", Min),
        ("max", Max),
        ("diff", Diff),
    ]
};

impl Callable {
    /// The function called `name`, if it takes `count` arguments.
    pub fn named(name: &str, count: usize) -> Result<Self, String> {
        let Some(&(_, callable)) = CALLABLES.iter().find(|c| c.0.eq_ignore_ascii_case(name)) else {
            let hint = suggestion(name, CALLABLES.map(|c| c.0));
            return Err(format!("unknown function `{name}`{hint}"));
        };
        let (fits, wanted) = match callable {
            Self::Unary(_) | Self::Log2 | Self::Log10 => (count == 1, "one argument"),
            Self::Atan2 | Self::Pow | Self::Diff => (count == 2, "two arguments"),
            Self::Hypot | Self::Min | Self::Max => (count >= 2, "two or more arguments"),
        };
        fits.then_some(callable)
            .ok_or_else(|| format!("`{name}` takes {wanted}, not {count}"))
    }

    pub fn build(self, graph: &mut Graph, arguments: &[Expr]) -> Result<Expr, &'static str> {
        let (first, rest) = (arguments[0], &arguments[1..]);
        Ok(match self {
            Self::Unary(function) => graph.call(function, first),
            Self::Log2 | Self::Log10 => {
                let binary = matches!(self, Self::Log2);
                // Of a constant, the dedicated functions are exact at powers of the base.
                if let Some(value) = graph.value(first) {
                    return Ok(graph.number(if binary { value.log2() } else { value.log10() }));
                }
                let log = graph.call(Function::Log, first);
                graph.scale(1.0 / if binary { LN_2 } else { LN_10 }, log)
            }
            Self::Atan2 => graph.atan2(first, rest[0]),
            Self::Pow => graph.pow(first, rest[0]),
            Self::Hypot => {
                let square = graph.dot(arguments, arguments);
                graph.call(Function::Sqrt, square)
            }
            Self::Min | Self::Max => rest.iter().fold(first, |a, &b| {
                let difference = graph.sub(a, b);
                match self {
                    Self::Min => graph.select(difference, a, b),
                    _ => graph.select(difference, b, a),
                }
            }),
            Self::Diff => match graph.node(rest[0]) {
                _ if graph.dependence(first).given => {
                    return Err("`diff` cannot differentiate the computed flow");
                }
                Node::Var(var) if Var::ALL.contains(&var) => graph.derivative(first, var),
                _ => return Err("`diff` takes a formula and then one of x, y, z and t"),
            },
        })
    }
}
