//! Results as text: for the terminal, and as CSV, LaTeX, JUnit, JSON, Markdown and source code.

pub mod aligned;
mod celik;
pub mod comparisons;
pub mod export;
pub mod grid;
pub mod junit;
pub mod latex;
pub mod listing;
pub mod macros;
pub mod markdown;
pub mod orders;
pub mod review;
pub mod summary;
pub mod terminal;
