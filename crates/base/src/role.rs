//! What a column of results is for: an error, a value, a size or a cost.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It should vanish under refinement, so an order is fitted to it.
    Error,
    /// Any other result.
    Value,
    /// How fine the mesh or the time step is.
    Size,
    /// What a run took. It varies without the answer changing.
    Cost,
    /// It is as small as the solver's tolerance makes it, so it is noise that no file should pin.
    Residual,
    /// An order of convergence that someone has worked out already.
    Order,
    /// The number of the row.
    Index,
    Text,
}
