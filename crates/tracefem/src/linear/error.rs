//! Why a linear system has not been solved.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum LinearError {
    #[error("the matrix is singular or not finite, so it has no factorisation")]
    Singular,
    #[error("there is not enough memory for the factorisation")]
    Memory,
    #[error(
        "the run needs a larger factorisation than was expected, which takes {more:.3} GB more memory, and {free:.3} GB are available; \
         lower `level` or `--jobs`, or allow more with `--memory`"
    )]
    NoRoomForFactor { more: f64, free: f64 },
    #[error("the solution has diverged: the residual is not a finite number")]
    NotFinite,
    #[error(
        "GMRES did not converge: the relative residual is {residual:.1e} \
         after {iterations} iterations"
    )]
    NoConvergence { residual: f64, iterations: usize },
    #[error(
        "the eigenvalues did not converge with {0} vectors; they crowd together if `reaction` \
         is large beside `nu`"
    )]
    NoEigenvalues(usize),
}
