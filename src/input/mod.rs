//! Files as people save them: their encodings, places in them, and tables of numbers.

mod cost;
mod decode;
mod field;
mod name;
mod resolution;
mod role;
mod source;
mod table;
#[cfg(test)]
mod tests;
pub mod typeset;
mod value;

pub use cost::{is_phase, is_plain_cost, may_be_cost};
pub use decode::decode;
pub use field::PointTable;
pub use name::{is_error_name, is_logarithm, is_plain_order};
pub use resolution::{
    Measuring, Resolution, counts_steps, familiarity, is_time_step, is_vague_count, needs_dimension,
};
pub use role::Role;
pub use source::{MEGABYTE, Place, Source};
pub use table::{
    Column, LeftOut, MOST_SLACK, Printout, Reading, Rename, Shape, Sheet, parse_number,
    stands_for_nothing,
};
pub use value::{Value, plain, rounded};
