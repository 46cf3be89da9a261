//! The flow itself: as a picture, as a film, and for ParaView.

mod colour;
pub mod error_map;
pub mod film;
pub mod panel_figure;
pub mod still;
pub mod vtk;
