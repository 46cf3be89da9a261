//! A candidate table, as a dialect finds it.

use super::Row;
use super::line::Line;
use crate::error::Error;
use crate::input::Place;

/// A candidate table, still as text.
#[derive(Clone)]
pub struct Grid {
    pub title: Option<String>,
    /// Empty for a column without a name.
    pub names: Vec<String>,
    /// The header's line, and its number.
    pub place: Place,
    pub line: usize,
    pub rows: Vec<Row>,
    /// The character between the cells, if there is one.
    pub mark: Option<char>,
    /// Lines with numbers that are no rows, such as a closing mean.
    pub passed_over: Vec<Row>,
    /// Further lines that it takes, where a row has several.
    pub continuations: Vec<usize>,
    pub fault: Option<Error>,
}

impl Grid {
    pub fn new(names: Vec<String>, header: &Line, rows: Vec<Row>) -> Self {
        Self::at(header.place.clone(), header.number, names, rows)
    }

    pub fn at(place: Place, line: usize, names: Vec<String>, rows: Vec<Row>) -> Self {
        Self {
            title: None,
            names,
            place,
            line,
            rows,
            mark: None,
            passed_over: Vec::new(),
            continuations: Vec::new(),
            fault: None,
        }
    }

    /// The numbers of all the lines that it takes.
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        let rows = self
            .rows
            .iter()
            .chain(&self.passed_over)
            .map(|row| row.line);
        rows.chain(self.continuations.iter().copied())
            .chain([self.line])
    }
}
