//! Drawing: lines and text on a canvas, and which triangle of a surface each pixel sees, with its colour and shade.
//!
//! Start with [`canvas`]; or with [`View`], which places the eye, and [`Raster`], which is what it sees. What
//! goes into a figure is the job of the harness.

#![forbid(unsafe_code)]

pub mod canvas;
pub mod mesh_error;
mod pixel_weights;
mod pixels;
mod png_file;
pub mod projection;
mod raster;
mod scale;
pub mod streamlines;
mod style;
pub mod vtk_arrays;

pub use canvas::{Drawn, Fault};
pub use pixel_weights::PixelWeights;
pub use pixels::{Lighting, in_palette, overprint, shrunk};
pub use plotters::style::text_anchor::HPos;
pub use plotters::style::{RGBColor, WHITE};
pub use png_file::{Arrangement, frames_png, png};
pub use raster::{Blend, Raster, View};
pub use scale::{Scale, lengths};
pub use style::{Marker, Stroke, Style};

type Point = nalgebra::Vector3<f64>;
