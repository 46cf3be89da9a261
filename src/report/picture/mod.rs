//! The flow itself: as a picture, as a film, and for ParaView.

mod colour;
pub mod error_map;
pub mod film;
pub mod mesh_error;
pub mod panel_figure;
mod projection;
pub mod still;
mod streamlines;
pub mod vtk;
