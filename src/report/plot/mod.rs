//! Plots: from a declaration and a study's tables to curves, and from those to SVG, PNG and LaTeX.

mod bars;
mod builder;
pub mod chart;
mod compose;
pub mod defaults;
pub mod figure;
mod guides;
pub mod history;
mod legend;
pub mod moved;
mod overlays;
pub mod pgf;
pub mod ticks;
