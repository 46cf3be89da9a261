//! What every other crate of tracelab stands on: errors, places in files, atomic writes, threads and
//! vector instructions. It knows no mathematics.
//!
//! Start with [`error`], the one error type, and [`source`], which points it at a line of the user's file.

#![forbid(unsafe_code)]

pub mod decode;
pub mod error;
pub mod files;
pub mod grouping;
pub mod memory;
pub mod packed;
pub mod packed_curve;
pub mod parallel;
pub mod printable;
pub mod role;
pub mod scramble;
pub mod simd;
pub mod source;
pub mod spelling;
pub mod value;
