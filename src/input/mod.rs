//! Files as people save them: their encodings, places in them, and tables of numbers.

mod decode;
mod line;
mod number;
mod printed;
mod role;
mod sheet;
mod source;
#[cfg(test)]
mod tests;
pub mod typeset;
mod value;

pub use decode::decode;
pub use role::{Resolution, Role, familiarity, is_phase, needs_dimension};
pub use sheet::Sheet;
pub use source::{Place, Source};
pub use value::{Value, plain, rounded};
