//! The operations on vectors and matrices that a formula may use, with the shapes that each takes.

use super::graph::Node;
use super::{Calculus, Graph, Shape, Tensor, Var};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operator {
    Diff,
    Grad,
    Div,
    Curl,
    Laplace,
    SurfaceGrad,
    SurfaceDiv,
    SurfaceLaplace,
    Dot,
    Inner,
    Outer,
    Cross,
    Norm,
    Transpose,
    Sym,
    Trace,
    Det,
    Inverse,
}

/// `a` and `b` joined by one of `+ - * / ^`.
pub fn arithmetic(graph: &mut Graph, sign: char, a: &Tensor, b: &Tensor) -> Result<Tensor, String> {
    let left = a.shape();
    let right = b.shape();
    match (sign, left, right) {
        ('+', ..) if left == right => Ok(graph.sum(a, b)),
        ('-', ..) if left == right => Ok(graph.difference(a, b)),
        ('*', Shape::Scalar, _) => Ok(graph.multiple(a.scalar(), b)),
        ('*', _, Shape::Scalar) => Ok(graph.multiple(b.scalar(), a)),
        ('/', _, Shape::Scalar) => Ok(a.map(|entry| graph.div(entry, b.scalar()))),
        ('^', Shape::Scalar, Shape::Scalar) => Ok(graph.pow(a.scalar(), b.scalar()).into()),
        _ => {
            let rule = match sign {
                '+' | '-' => "both sides must have one shape",
                '*' => "one side must be a scalar; otherwise write dot, inner, outer or cross",
                '/' => "the divisor must be a scalar",
                _ => "both sides must be scalars",
            };
            Err(format!("`{sign}` cannot join {left} and {right}: {rule}"))
        }
    }
}

fn is_square(shape: Shape) -> bool {
    matches!(shape, Shape::Matrix { rows, columns } if rows == columns)
}

impl Operator {
    pub fn arguments(self) -> usize {
        match self {
            Self::Diff | Self::Dot | Self::Inner | Self::Outer | Self::Cross => 2,
            _ => 1,
        }
    }

    pub fn is_on_surface(self) -> bool {
        matches!(
            self,
            Self::SurfaceGrad | Self::SurfaceDiv | Self::SurfaceLaplace
        )
    }

    /// What it takes, in words, if that is not `first` and `last`.
    fn wants(self, first: Shape, last: Shape, dim: usize) -> Option<String> {
        let vector = Shape::Vector(dim);
        let is_matrix = |shape| matches!(shape, Shape::Matrix { .. });
        let is_vector = |shape| matches!(shape, Shape::Vector(_));
        let unless = |fits: bool, words: &str| (!fits).then(|| words.to_string());
        match self {
            Self::Diff => unless(
                last == Shape::Scalar,
                "a formula and then one of x, y, z and t",
            ),
            Self::Laplace | Self::Norm => None,
            Self::Grad => unless(!is_matrix(first), "a scalar or a vector"),
            Self::SurfaceGrad | Self::SurfaceLaplace => unless(
                first == Shape::Scalar || first == vector,
                &format!("a scalar or {vector}"),
            ),
            Self::Div | Self::SurfaceDiv => {
                let fits = first.extents().last() == Some(&dim);
                unless(fits, &format!("{vector} or a matrix with rows of {dim}"))
            }
            Self::Curl => match dim {
                1 => unless(false, "a field in two or three dimensions"),
                2 => unless(
                    first == Shape::Scalar || first == vector,
                    "a scalar or a vector of 2",
                ),
                _ => unless(first == vector, "a vector of 3"),
            },
            Self::Dot => {
                let summed = first.extents().pop();
                let fits = summed.is_some() && summed.as_ref() == last.extents().first();
                unless(fits, "vectors or matrices whose inner lengths agree")
            }
            Self::Inner => unless(first == last, "two of one shape"),
            Self::Outer => unless(is_vector(first) && is_vector(last), "two vectors"),
            Self::Cross => {
                let fits = first == last && matches!(first, Shape::Vector(2 | 3));
                unless(fits, "two vectors of 3, or two of 2")
            }
            Self::Transpose => unless(is_matrix(first), "a matrix"),
            Self::Sym | Self::Trace => unless(is_square(first), "a square matrix"),
            Self::Det | Self::Inverse => {
                let fits = (1..=3).any(|size| first == Shape::square(size));
                unless(fits, "a square matrix of up to three rows")
            }
        }
    }

    pub fn is_derivative(self) -> bool {
        self.is_on_surface()
            || matches!(
                self,
                Self::Diff | Self::Grad | Self::Div | Self::Curl | Self::Laplace
            )
    }

    /// `calculus` is that of the surface for an operator on one, and else flat. An error is to
    /// follow the operator's name.
    pub fn apply(
        self,
        graph: &mut Graph,
        calculus: &Calculus,
        arguments: &[Tensor],
    ) -> Result<Tensor, String> {
        // In the plane, a vector along z stands for its one component.
        if self == Self::Curl
            && calculus.dim == 2
            && let [x, y, z] = *arguments[0].entries()
            && [x, y].map(|e| graph.value(e)) == [Some(0.0); 2]
        {
            return Ok(calculus.curl(graph, &z.into()));
        }
        let first = &arguments[0];
        let last = &arguments[arguments.len() - 1];
        if let Some(wanted) = self.wants(first.shape(), last.shape(), calculus.dim) {
            let given: Vec<_> = arguments
                .iter()
                .map(|given| given.shape().to_string())
                .collect();
            return Err(format!("takes {wanted}, not {}", given.join(" and ")));
        }
        let is_computed = first
            .entries()
            .iter()
            .any(|&entry| graph.dependence(entry).given);
        if is_computed && self.is_derivative() {
            return Err("cannot differentiate the computed flow".into());
        }
        Ok(match self {
            Self::Diff => match graph.node(last.scalar()) {
                Node::Var(var) if Var::ALL.contains(&var) => {
                    first.map(|entry| graph.derivative(entry, var))
                }
                _ => return Err("takes a formula and then one of x, y, z and t".into()),
            },
            Self::Grad | Self::SurfaceGrad => calculus.gradient(graph, first),
            Self::Div | Self::SurfaceDiv => calculus.divergence(graph, first),
            Self::Curl => calculus.curl(graph, first),
            Self::Laplace => calculus.laplacian(graph, first),
            Self::SurfaceLaplace => {
                let gradient = calculus.gradient(graph, first);
                calculus.divergence(graph, &gradient)
            }
            Self::Dot => graph.product(first, last),
            Self::Inner => graph.inner(first, last).into(),
            Self::Outer => graph.outer(first, last),
            Self::Cross => graph.cross(first, last),
            Self::Norm => graph.norm(first).into(),
            Self::Transpose => first.transposed(),
            Self::Sym => graph.symmetric_part(first),
            Self::Trace => graph.trace(first).into(),
            Self::Det => graph.determinant(first).into(),
            Self::Inverse => graph.inverse(first),
        })
    }
}
