//! Results as text: for the terminal, and as CSV, LaTeX, JUnit, JSON and source code.

pub mod aligned;
pub mod export;
pub mod grid;
pub mod junit;
mod latex;
pub mod orders;
pub mod summary;
pub mod terminal;
