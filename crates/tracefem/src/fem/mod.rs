//! Finite elements on the band: their bases, the layout of their unknowns, and assembly.
//!
//! A [`Space`] holds the fields of a [`Layout`]: those of a flow, or any scalars. Code that is
//! generic over `N` has that many nodes in a cell.

mod assemble;
mod basis;
mod dissection;
mod element;
mod layout;
mod linear;
mod local;
mod mass;
mod outer;
mod quadratic;
mod shapes;
mod space;
mod strip;

pub(crate) use element::with_nodes;
pub use element::{Element, slopes, values};
pub use layout::{Layout, Support};
pub use local::{Functional, LocalMatrix, LocalVector, PRESSURE};
pub use mass::{Areas, Mass};
pub use shapes::{Shapes, Values};
pub use space::Space;
pub(crate) use strip::for_strips;
pub use strip::{Pair, Strip, Sums, inner, scaled, spread, totals};
