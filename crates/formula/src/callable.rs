//! Everything that a formula may call, by name.

use super::function::Function;
use super::operator::Operator;
use super::{Expr, Graph, suggestion};
use std::f64::consts::{LN_2, LN_10};

/// A function of scalars.
#[derive(Debug, Clone, Copy)]
pub enum Scalar {
    Unary(Function),
    Log2,
    Log10,
    Atan2,
    Pow,
    Hypot,
    Min,
    Max,
    /// One of `< ≤ > ≥`. These and the next three give 1 for true, and 0 for false.
    Compare(char),
    And,
    Or,
    Not,
}

#[derive(Debug, Clone, Copy)]
pub enum Callable {
    Scalar(Scalar),
    Operator(Operator),
    /// `if(condition, a, b)`, whose branches may be vectors or matrices.
    If,
    EulerRiemann,
    Noise,
    /// Over the built-in solver's surface.
    Integral,
    Mean,
    /// A function of three arguments that is not built in. It must be one of the study's shapes.
    Shape,
}

const SCALARS: [(&str, Scalar); 34] = {
    use {Function::*, Scalar::*};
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
        ("erf", Unary(Erf)),
        ("erfc", Unary(Erfc)),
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
    ]
};

const OPERATORS: [(&str, Operator); 18] = [
    ("diff", Operator::Diff),
    ("grad", Operator::Grad),
    ("div", Operator::Div),
    ("curl", Operator::Curl),
    ("laplace", Operator::Laplace),
    ("surface_grad", Operator::SurfaceGrad),
    ("surface_div", Operator::SurfaceDiv),
    ("surface_laplace", Operator::SurfaceLaplace),
    ("dot", Operator::Dot),
    ("inner", Operator::Inner),
    ("outer", Operator::Outer),
    ("cross", Operator::Cross),
    ("norm", Operator::Norm),
    ("transpose", Operator::Transpose),
    ("sym", Operator::Sym),
    ("trace", Operator::Trace),
    ("det", Operator::Det),
    ("inverse", Operator::Inverse),
];

impl Callable {
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let scalars = SCALARS.map(|(name, scalar)| (name, Self::Scalar(scalar)));
        let operators = OPERATORS.map(|(name, operator)| (name, Self::Operator(operator)));
        let others = [
            ("if", Self::If),
            ("euler_riemann", Self::EulerRiemann),
            ("noise", Self::Noise),
            ("integral", Self::Integral),
            ("mean", Self::Mean),
        ];
        scalars.into_iter().chain(operators).chain(others)
    }

    pub fn is_built_in(name: &str) -> bool {
        Self::all().any(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    /// The function called `name`, if it takes `count` arguments.
    pub fn named(name: &str, count: usize) -> Result<Self, String> {
        let found = Self::all().find(|(known, _)| known.eq_ignore_ascii_case(name));
        let Some((_, callable)) = found else {
            let hint = suggestion(name, Self::all().map(|(known, _)| known));
            return Err(format!("unknown function `{name}`{hint}"));
        };
        let wanted = match callable {
            Self::Scalar(Scalar::Hypot | Scalar::Min | Scalar::Max) => None,
            Self::Scalar(Scalar::Atan2 | Scalar::Pow) => Some(2),
            Self::Scalar(_) => Some(1),
            Self::Operator(operator) => Some(operator.arguments()),
            Self::Integral | Self::Mean => Some(1),
            Self::Noise => Some(2),
            Self::If | Self::Shape => Some(3),
            Self::EulerRiemann => Some(4),
        };
        let words = match wanted {
            None if count < 2 => "two or more arguments",
            Some(1) if count != 1 => "one argument",
            Some(2) if count != 2 => "two arguments",
            Some(3) if count != 3 => "three arguments",
            Some(4) if count != 4 => "four arguments",
            _ => return Ok(callable),
        };
        Err(format!("`{name}` takes {words}, not {count}"))
    }
}

/// Of a constant, the `dedicated` function is exact at the powers of its base.
fn logarithm(graph: &mut Graph, of: Expr, dedicated: fn(f64) -> f64, ln_base: f64) -> Expr {
    if let Some(value) = graph.value(of) {
        return graph.number(dedicated(value));
    }
    let natural = graph.call(Function::Log, of);
    graph.scale(1.0 / ln_base, natural)
}

impl Scalar {
    pub fn build(self, graph: &mut Graph, arguments: &[Expr]) -> Expr {
        let first = arguments[0];
        match self {
            Self::Unary(function) => graph.call(function, first),
            Self::Log2 => logarithm(graph, first, f64::log2, LN_2),
            Self::Log10 => logarithm(graph, first, f64::log10, LN_10),
            Self::Atan2 => graph.atan2(first, arguments[1]),
            Self::Pow => graph.pow(first, arguments[1]),
            Self::Hypot => {
                let square = graph.dot(arguments, arguments);
                graph.call(Function::Sqrt, square)
            }
            Self::Compare(sign) => graph.compare(sign, first, arguments[1]),
            Self::And | Self::Or | Self::Not => {
                let [no, yes] = [0.0, 1.0].map(|truth| graph.number(truth));
                let second = graph.choose(arguments[arguments.len() - 1], yes, no);
                match self {
                    Self::And => graph.choose(first, second, no),
                    Self::Or => graph.choose(first, yes, second),
                    _ => graph.choose(first, no, yes),
                }
            }
            Self::Min | Self::Max => {
                let mut best = first;
                for &other in &arguments[1..] {
                    let difference = graph.sub(best, other);
                    best = match self {
                        Self::Min => graph.select(difference, best, other),
                        _ => graph.select(difference, other, best),
                    };
                }
                best
            }
        }
    }
}
