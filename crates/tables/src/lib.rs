//! Tables of numbers as solvers print them and papers set them, and what their columns are.
//!
//! Start with [`table`], which reads text into a [`Sheet`] of cells. [`classify`] then says which column is the
//! resolution and which are errors. Fitting their orders is the job of the crate `tracelab-orders`.

#![forbid(unsafe_code)]

pub mod classify;
mod cost;
mod name;
mod resolution;
mod role;
mod sheet;
mod table;
pub mod typeset;

pub use cost::{is_phase, is_plain_cost, may_be_cost};
pub use name::{is_error_name, is_logarithm, is_plain_order};
pub use resolution::{Measuring, Resolution, counts_steps, familiarity, is_level_name};
pub use resolution::{is_time_step, is_vague_count, needs_dimension};
pub use role::{guess_role, is_order_name};
pub use sheet::{Column, Sheet};
pub use table::{
    LeftOut, PointTable, PrintedResult, Reading, Rename, Shape, Thinned, compile_pattern,
    parse_number, stands_for_nothing,
};
