//! Tables of numbers, as solvers print them and papers set them.
//!
//! Reading has three stages. Each of the [`dialects`] finds candidate tables, as grids of text,
//! in the lines that no earlier dialect has taken; [`parts`] cuts them where one table ends and
//! another begins. Then [`sheet`] cleans the cells into values, and [`roles`] says what each
//! column is for. Nothing is dropped without a note or a fault.

mod blocks;
mod dialects;
mod line;
mod number;
mod parts;
mod printed;
mod roles;
mod sheet;
#[cfg(test)]
mod tests;

pub use sheet::{Column, Sheet};

use super::{Place, Source};
use crate::error::{Error, Result};
use line::Text;
use std::sync::Arc;

/// What a text is read as.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// A file that is there for its tables.
    File,
    /// A program's output, in which most lines are log.
    Output,
}

#[derive(Clone)]
struct Row {
    cells: Vec<String>,
    /// The number of its line, from 0.
    line: usize,
    place: Place,
    /// Whether other lines part it from the row before, and the title among those.
    after: Option<Gap>,
}

#[derive(Clone, Default)]
struct Gap {
    title: Option<String>,
    repeats_header: bool,
}

/// A candidate table, still as text.
#[derive(Clone)]
struct Grid {
    title: Option<String>,
    /// Empty for a column without a name.
    names: Vec<String>,
    /// The header's line, and its number.
    place: Place,
    line: usize,
    rows: Vec<Row>,
    /// The character between the cells, if there is one.
    mark: Option<char>,
    /// Lines with numbers that are no rows, such as a closing mean.
    passed_over: Vec<Row>,
    /// Further lines that it takes, where a row has several.
    continuations: Vec<usize>,
    fault: Option<Error>,
}

impl Grid {
    fn new(names: Vec<String>, header: &line::Line, rows: Vec<Row>) -> Self {
        Self {
            title: None,
            names,
            place: header.place.clone(),
            line: header.number,
            rows,
            mark: None,
            passed_over: Vec::new(),
            continuations: Vec::new(),
            fault: None,
        }
    }
}

/// The candidates of all dialects, in the order of the text.
fn grids(source: &Arc<Source>, purpose: Purpose) -> Vec<Grid> {
    let source = &source.uncoloured();
    let (mut text, mut found) = (Text::new(source, purpose), Vec::new());
    for dialect in dialects::ALL {
        for grid in dialect(&text) {
            text.take(
                grid.rows
                    .iter()
                    .chain(&grid.passed_over)
                    .map(|row| row.line)
                    .chain(grid.continuations.iter().copied())
                    .chain([grid.line]),
            );
            found.push(grid);
        }
    }
    found.sort_by_key(|grid| grid.line);
    found
}

impl Sheet {
    /// Every table in a file; one at least.
    pub fn read(source: &Arc<Source>) -> Result<Vec<Self>> {
        let sheets: Vec<_> = grids(source, Purpose::File)
            .into_iter()
            .flat_map(parts::split)
            .map(|grid| Self::new(grid, Purpose::File))
            .collect();
        if sheets.is_empty() {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of two or more column names, then rows of numbers with as many cells",
                source.name
            )));
        }
        Ok(sheets)
    }
}
