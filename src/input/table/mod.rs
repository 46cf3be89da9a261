//! Tables of numbers, as solvers print them and papers set them.
//!
//! Reading has three stages. Each of the [`dialects`] finds candidate tables, as grids of text,
//! in the lines that no earlier dialect has taken; [`parts`] cuts them where one table ends and
//! another begins. Then [`cells`] cleans the cells into values. Nothing is dropped without a note or a fault.

mod blocks;
mod cells;
mod declared;
mod dialects;
mod grid;
mod line;
mod number;
mod parts;
mod prefix;
mod printed;
mod row;
mod strays;
#[cfg(test)]
mod tests;

pub use number::{parse_number, stands_for_nothing};
pub use printed::{Printout, Reading, Rename, Shape};
pub use strays::LeftOut;

use super::{Sheet, Source};
use crate::error::{Error, Result};
use grid::Grid;
use line::Text;
use row::{Gap, Purpose, Row};
use std::sync::Arc;

/// The candidates of all dialects, in the order of the text.
fn grids(source: &Arc<Source>, purpose: Purpose) -> Vec<Grid> {
    let source = &source.uncoloured();
    let mut text = Text::new(source, purpose);
    let mut found = Vec::new();
    for dialect in dialects::ALL {
        for grid in dialect(&text) {
            text.take(grid.lines());
            found.push(grid);
        }
    }
    found.sort_by_key(|grid| grid.line);
    found
}

impl Sheet {
    /// Every table in a file; one at least.
    pub fn read(source: &Arc<Source>) -> Result<Vec<Self>> {
        let found = grids(&prefix::blanked(&source.uncoloured()), Purpose::File);
        Self::all(source, found.into_iter().flat_map(parts::split))
    }

    /// The same for a file with a quantity a line, and a run a column.
    pub fn read_transposed(source: &Arc<Source>) -> Result<Vec<Self>> {
        Self::all(
            source,
            declared::transposed(&Text::new(&source.uncoloured(), Purpose::File)),
        )
    }

    /// The numbers of a file that has no header, or only one column.
    pub fn read_bare(source: &Arc<Source>) -> Result<Vec<Self>> {
        Self::all(
            source,
            declared::bare(&Text::new(&source.uncoloured(), Purpose::File)),
        )
    }

    fn all(source: &Source, grids: impl IntoIterator<Item = Grid>) -> Result<Vec<Self>> {
        let sheets: Vec<_> = grids
            .into_iter()
            .map(|grid| cells::sheet(grid, Purpose::File))
            .collect();
        if sheets.is_empty() {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of two or more column names, then \
                 rows of numbers with as many cells",
                source.name
            )));
        }
        Ok(sheets)
    }
}
