//! The Navier–Stokes equations on the surface, by the paper's penalty method.
//!
//! Start with [`scheme`], the weak form. The [`stepper`] solves one step of it, and [`state`] is the flow as the
//! time loop sees it.

pub mod coupling;
pub mod energy_audit;
pub mod energy_bound;
pub mod inertia;
pub mod lagged_preconditioner;
pub mod load;
pub mod moving_load;
pub mod scheme;
pub mod stabiliser;
pub mod state;
pub mod stepper;
#[cfg(test)]
pub mod tests;
pub mod unassembled;
