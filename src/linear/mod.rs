//! Sparse linear algebra on plain slices. Unknowns come in groups of any size, which share their
//! neighbours; nothing here knows what a group is, or where it lies.

mod dense;
mod eigen;
mod factor;
mod front;
mod gmres;
mod guess;
mod matrix;
mod pattern;
mod plan;
mod sequence;
#[cfg(test)]
mod tests;
mod triangular;
mod vector;

pub use eigen::largest_eigenvalue;
pub use factor::Factor;
pub use matrix::Matrix;
pub use pattern::Pattern;
pub use plan::{Plan, Tree};
pub use sequence::{Sequence, System};
pub use vector::{axpy, dot, scatter_in_parts};

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LinearError {
    #[error("the matrix is singular or not finite, so it has no factorisation")]
    Singular,
    #[error("there is not enough memory for the factorisation")]
    Memory,
    #[error("the solution has diverged: the residual is not a finite number")]
    NotFinite,
    #[error(
        "GMRES did not converge: the relative residual is {residual:.1e} after {iterations} iterations"
    )]
    NoConvergence { residual: f64, iterations: usize },
}
