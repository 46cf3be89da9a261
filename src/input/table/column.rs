//! A column of a table, with its cells read.

use crate::error::Error;
use crate::input::{Role, Value};

/// It holds numbers or text, not both.
#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    pub role: Role,
    pub cells: Vec<Option<Value>>,
    /// The first few cells that could not be read. All such are `None` in `cells`.
    pub faults: Vec<Fault>,
    /// Whether it holds another column's change from row to row, which a first row cannot have.
    pub is_of_steps: bool,
}

#[derive(Debug, Clone)]
pub struct Fault {
    pub row: usize,
    pub error: Error,
}
