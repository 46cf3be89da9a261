//! The Navier–Stokes equations on the surface, by the paper's penalty method.

pub mod coupling;
pub mod energy_audit;
pub mod energy_bound;
pub mod inertia;
pub mod lagged_preconditioner;
pub mod load;
pub mod moving_load;
pub mod scheme;
pub mod stabiliser;
pub mod stepper;
#[cfg(test)]
pub mod tests;
pub mod unassembled;
