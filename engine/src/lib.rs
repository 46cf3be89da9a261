//! The part of tracelab that must be fast: the readers of tables and meshes, and the solver.
//!
//! It is a crate of its own so that it alone gets the optimiser's full effort. Nothing here is a
//! stable API; programs use the crate `tracelab`.

#![forbid(unsafe_code)]

// Each module uses only those above it.
pub mod error;

pub mod files;

pub mod ordering;

pub mod parallel;

pub mod simd;

pub mod noise;

pub mod spelling;

pub mod packed;

pub mod input;

pub mod formula;

pub mod mesh;

pub mod geometry;

pub mod raster;

pub mod linear;

pub mod fem;

pub mod flow;
