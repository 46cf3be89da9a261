//! The shapes of an axisymmetric problem.
//!
//! Its operators work in three dimensions. A vector with no swirl has two components all the same,
//! so it gains a third for each operation, and loses it after.

use super::operator::Operator;
use super::{Calculus, Graph, Shape, Tensor};

pub fn widened(graph: &mut Graph, tensor: &Tensor) -> Tensor {
    match *tensor.entries() {
        [axial, radial] if tensor.shape() == Shape::Vector(2) => {
            Tensor::vector(&[axial, radial, graph.number(0.0)])
        }
        _ => tensor.clone(),
    }
}

fn narrowed(graph: &Graph, tensor: Tensor) -> Tensor {
    let lacks_swirl =
        tensor.shape() == Shape::Vector(3) && graph.value(tensor.entries()[2]) == Some(0.0);
    if lacks_swirl {
        Tensor::vector(&tensor.entries()[..2])
    } else {
        tensor
    }
}

/// Applies an operator as [`Operator::apply`] does, with a `calculus` about the axis.
pub fn apply(
    operator: Operator,
    graph: &mut Graph,
    calculus: &Calculus,
    arguments: &[Tensor],
) -> Result<Tensor, String> {
    let first = arguments[0].shape();
    let has_plane_matrix = arguments
        .iter()
        .any(|tensor| tensor.shape() == Shape::square(2));
    let are_plane_vectors = arguments
        .iter()
        .all(|tensor| tensor.shape() == Shape::Vector(2));
    let wide = match operator {
        Operator::Diff => return operator.apply(graph, calculus, arguments),
        Operator::Laplace if matches!(first, Shape::Matrix { .. }) => {
            return Err("takes a scalar or a vector about an axis".into());
        }
        _ if has_plane_matrix && operator.is_derivative() => {
            return Err(
                "needs a matrix of 3 by 3 about an axis: the last entry is that of the hoop".into(),
            );
        }
        _ if has_plane_matrix => return operator.apply(graph, calculus, arguments),
        // As in the plane, a scalar stands for a vector along the angle.
        Operator::Curl if first == Shape::Scalar => {
            let zero = graph.number(0.0);
            vec![Tensor::vector(&[zero, zero, arguments[0].scalar()])]
        }
        _ => arguments
            .iter()
            .map(|tensor| widened(graph, tensor))
            .collect(),
    };
    let value = operator.apply(graph, calculus, &wide)?;
    Ok(match operator {
        Operator::Curl | Operator::Cross if are_plane_vectors => value.entries()[2].into(),
        // A vector that is given with its swirl keeps it.
        Operator::Laplace | Operator::SurfaceLaplace if first == Shape::Vector(3) => value,
        _ => narrowed(graph, value),
    })
}
