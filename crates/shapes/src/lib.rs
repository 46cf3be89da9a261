//! Smooth surfaces from scans and images.
//!
//! Start with [`fit`]. A file becomes [`triangles`]: an image does so by its [`contour`]. Their [`tree`] gives the signed
//! distance on a [`lattice`], which is smoothed, and becomes the coefficients of a spline that formulas can call.

#![forbid(unsafe_code)]

mod contour;
mod fit;
mod image;
mod lattice;
mod nearest;
mod polygon_files;
mod shape;
#[cfg(test)]
mod tests;
mod tree;
mod triangles;

pub use fit::Fit;
pub use image::ImageKeys;
pub use shape::{Shape, Source};

type Point = nalgebra::Vector3<f64>;
