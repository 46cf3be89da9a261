//! Plots: from a declaration and a study's tables to curves, and from those to SVG and PNG.

mod bars;
pub mod canvas;
pub mod chart;
pub mod defaults;
pub mod figure;
pub mod labels;
mod legend;
mod overlays;
pub mod ticks;
