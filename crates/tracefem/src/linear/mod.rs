//! Sparse linear algebra on plain slices. Unknowns come in groups of any size, which share their
//! neighbours; nothing here knows what a group is, or where it lies.

mod anderson;
mod dense;
mod eigen;
mod error;
mod factor;
mod front;
mod gmres;
mod guess;
mod matrix;
mod pattern;
mod plan;
mod real;
mod ritz;
mod storage;
#[cfg(test)]
mod tests;
mod triangular;
mod vector;
mod warm_start;

pub use anderson::Anderson;
pub use eigen::largest_eigenvalue;
pub use error::LinearError;
pub use factor::{Factor, Precision};
pub use gmres::{correct_once, solve_once};
pub use matrix::Matrix;
pub use pattern::Pattern;
pub use plan::{Plan, Tree};
pub use ritz::{Pencil, scattered};
pub use vector::{axpy, combined, dot, largest, scale, scatter_in_parts, sum_of};
pub use warm_start::{System, WarmSolver};
