//! A row of a table, still as text.

use crate::input::Place;

/// What a text is read as.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A file that is there for its tables.
    File,
    /// A program's output, in which most lines are log.
    Output,
}

#[derive(Clone)]
pub struct Row {
    pub cells: Vec<String>,
    /// The number of its line, from 0.
    pub line: usize,
    pub place: Place,
    /// Whether other lines part it from the row before, and the title among those.
    pub after: Option<Gap>,
}

#[derive(Clone, Default)]
pub struct Gap {
    pub title: Option<String>,
    pub repeats_header: bool,
}

impl Row {
    /// Empty beyond its last.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
