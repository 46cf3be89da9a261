//! Sparse linear algebra on vectors with four unknowns a node. It knows nothing of fluids.

mod dissection;
mod factor;
mod gmres;
mod guess;
mod matrix;
mod sequence;
#[cfg(test)]
mod tests;
mod triangular;
mod vector;

pub use factor::Factor;
pub use matrix::{Block, Upper, pattern};
pub use sequence::Sequence;
pub use vector::{Quad, axpy, scatter_in_parts};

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
