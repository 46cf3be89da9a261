//! Finite elements on the band: their bases, the layout of their unknowns, and assembly.
//!
//! Every node has the three components of a vector, and a vertex has a scalar after them: the
//! velocity and the linear pressure. Code that is generic over `N` has that many nodes in a cell.

mod assemble;
mod basis;
mod dissection;
mod element;
mod linear;
mod local;
mod mass;
mod outer;
mod quadratic;
mod shapes;
mod space;
mod waves;

pub(crate) use element::with_nodes;
pub use element::{Element, slopes, values};
pub use local::{Functional, LocalMatrix, LocalVector, PRESSURE};
pub use mass::Mass;
pub use shapes::{Shapes, Values};
pub use space::Space;
pub use waves::in_waves;
