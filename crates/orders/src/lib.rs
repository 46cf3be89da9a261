//! Numbers in; orders of convergence, error bars and what is noise out. It reads no file, and knows no study.
//!
//! Start with [`fit`], which gives a series of errors its order and its verdict. For values with no exact answer,
//! [`richardson`] extrapolates, and [`least_squares`] does so where they scatter. [`noise`] says what is only rounding.

#![forbid(unsafe_code)]

pub mod error_floor;
pub mod fit;
pub mod joint;
pub mod least_squares;
pub mod noise;
mod other_resolution;
pub mod regression;
pub mod repeats;
pub mod richardson;
