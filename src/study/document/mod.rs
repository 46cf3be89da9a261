//! Reads the text of a file: its TOML, its formulas, and the files beside it that it names.

mod expression;
mod item;
mod origin;
mod typography;

pub use expression::{Definitions, Expression, Meaning};
pub use item::{Data, Entry, Item, Section, parse};
pub use origin::Origin;
