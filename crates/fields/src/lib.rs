//! Meshes with arrays, as solvers write them, and the true errors of those arrays.
//!
//! Start with [`read`], which turns any format into a [`Mesh`]. Each cell is one or more patches of an
//! [`element`], on which [`integrate`] does quadrature. [`errors`] holds an array to a formula,
//! and [`difference`] to the same array on another mesh. Nothing here knows a study.

#![forbid(unsafe_code)]

mod boundary;
mod catalogue;
mod data;
mod difference;
mod domain;
mod element;
mod errors;
mod examine;
mod integrate;
mod locate;
mod patch;
mod read;
mod rule;
mod shape;
mod survey;
#[cfg(test)]
mod tests;
mod write;

pub use data::{Array, Location, Mesh, bounds, show};
pub use difference::{Field, difference};
pub use domain::Domain;
pub use errors::{Axis, Data, Norms, Size};
pub use examine::{Request, Spellings, Spot};
pub use read::{Wanted, is_mesh_file, read};
pub use shape::Point;
pub use write::{write, write_for_viewer};
