//! Meshes with arrays, as solvers write them, and the true errors of those arrays.
//!
//! Start with [`read`], which turns any format into a [`Mesh`]. Each cell is one or more patches of an
//! [`element`], on which [`integrate`] does quadrature. [`errors`] holds an array to a formula,
//! and [`difference`] to the same array on another mesh. Nothing here knows a study.

#![forbid(unsafe_code)]

mod boundary;
mod box_tree;
pub mod by_place;
mod catalogue;
mod data;
mod difference;
mod domain;
mod duplicates;
mod element;
mod error_map;
mod errors;
mod examine;
mod finish;
mod integrate;
mod jumps;
mod locate;
mod node_spacing;
mod norms;
mod other_readings;
mod patch;
mod patch_batch;
mod point;
mod polygon;
mod quadrature;
mod read;
mod recast;
mod rule;
mod shape;
mod size;
mod sum_factorisation;
mod surface;
mod survey;
#[cfg(test)]
mod tests;
mod write;

pub use data::{Array, Location, Mesh, show};
pub use difference::{Distance, Field, difference};
pub use domain::Domain;
pub use error_map::ErrorMap;
pub use examine::{Request, Spellings, Spot};
pub use norms::{Axis, Data, Norm, Norms};
pub use other_readings::OtherReading;
pub use point::{Point, bounds};
pub use read::{
    Wanted, is_mesh_file, overlaid, read, read_npy_image, read_with_times, refusing_panics,
};
pub use size::Size;
pub use surface::{Image, triangulate};
pub use write::{write, write_for_viewer};
