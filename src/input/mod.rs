//! Files as people save them: their encodings, places in them, and tables of numbers.

mod decode;
mod role;
mod source;
mod table;
#[cfg(test)]
mod tests;
pub mod typeset;
mod value;

pub use decode::decode;
pub use role::{Resolution, Role, familiarity, is_norm, is_phase, needs_dimension};
pub use source::{Place, Source};
pub use table::{Column, Sheet};
pub use value::{Value, plain, rounded};
