//! Files as people save them: their encodings, places in them, and tables of numbers.
//!
//! A table goes through three steps. [`table`] reads text into a [`Sheet`], [`classify`] says what
//! its columns are, and `verify` judges them.

pub mod classify;
mod cost;
mod decode;
mod name;
mod resolution;
mod role;
mod sheet;
mod source;
mod table;
#[cfg(test)]
mod tests;
pub mod typeset;
mod value;

pub use cost::{is_phase, is_plain_cost, may_be_cost};
pub use decode::decode;
pub use name::{is_error_name, is_logarithm, is_plain_order};
pub use resolution::{Measuring, Resolution, counts_steps, familiarity, is_level_name};
pub use resolution::{is_time_step, is_vague_count, needs_dimension};
pub use role::{Role, is_order_name};
pub use sheet::{Column, Sheet};
pub use source::{MEGABYTE, Place, Source};
pub use table::{
    LeftOut, PointTable, Printout, Reading, Rename, Shape, Thinned, compile_pattern, parse_number,
    stands_for_nothing,
};
pub use value::{Value, plain, rounded};
