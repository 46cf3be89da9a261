//! Finite elements on the band: their bases, the layout of their unknowns, and assembly.
//!
//! Every node has the three components of a vector, and a vertex has a scalar after them: the
//! velocity and the linear pressure. Code that is generic over `N` has that many nodes in a cell.

mod assemble;
mod dissection;
mod element;
mod linear;
mod mass;
mod quadratic;
mod shapes;
mod space;

pub use assemble::{LocalMatrix, LocalVector, in_waves};
pub(crate) use element::with_nodes;
pub use element::{Element, slopes, values};
pub use mass::Mass;
pub use shapes::{Functional, Shapes};
pub use space::Space;
