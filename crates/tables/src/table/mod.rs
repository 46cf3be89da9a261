//! Tables of numbers, as solvers print them and papers set them.
//!
//! Reading has three stages. Each of the [`dialects`] finds candidate tables, as grids of text, in
//! the lines that no earlier dialect has taken; [`parts`] cuts them where one table ends and
//! another begins. Then [`cells`] cleans the cells into values. Nothing is dropped without a note
//! or a fault.

mod blocks;
mod cells;
mod declared;
mod dialects;
mod field;
mod grid;
mod line;
mod long;
mod matched;
mod number;
mod parts;
mod prefix;
mod printed;

mod malformed_rows;
#[cfg(test)]
mod tests;
mod unused_output;
mod vectors;

pub use field::PointTable;
pub use long::Thinned;
pub use matched::compile as compile_pattern;
pub use number::{parse_number, stands_for_nothing};
pub use printed::{PrintedResult, Reading, Rename, Shape};
pub use unused_output::LeftOut;

use super::Sheet;
use super::classify::TableOptions;
use grid::{Grid, MOST_NAMES, Named};
use line::{Line, Purpose, Text};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;

/// The candidates of all dialects, in the order of the text.
fn grids(source: &Arc<Source>, purpose: Purpose) -> Vec<Grid> {
    let mut text = Text::new(source, purpose);
    let mut found = Vec::new();
    for dialect in dialects::ALL {
        for grid in dialect(&text) {
            text.take(grid.lines());
            found.push(grid);
        }
    }
    found.sort_by_key(|grid| grid.header.number);
    for grid in found.iter_mut().filter(|_| purpose == Purpose::File) {
        let is_passed_over = |line| grid.passed_over.iter().any(|row| row.number == line);
        let is_stray = |line| text.is_free(line) || is_passed_over(line);
        let fault = malformed_rows::check(&text, grid, is_stray);
        grid.fault = grid.fault.take().or(fault.err());
    }
    found
}

impl Sheet {
    /// Every table in a file; one at least.
    pub fn read(source: &Arc<Source>) -> Result<Vec<Self>> {
        let plain = prefix::blanked(&vectors::spread(&source.uncoloured()));
        let found = grids(&plain, Purpose::File);
        Self::all(source, found.into_iter().flat_map(parts::split))
    }

    /// Every table in a file, read in the way that the flags declare, if they do.
    pub fn read_as(source: &Arc<Source>, options: &TableOptions) -> Result<Vec<Self>> {
        let plain = &source.uncoloured();
        let text = || Text::new(plain, Purpose::File);
        if !options.patterns.is_empty() {
            return Self::all(source, [matched::grid(plain, &options.patterns)?]);
        }
        if options.transposed {
            return Self::all(source, declared::transposed(&text(), options));
        }
        let bare = || Self::all(source, declared::bare(&text()));
        let is_by_number = options.x.as_ref().is_some_and(|x| x.starts_with("column"));
        match Self::read(source) {
            // A header that does not fit its rows can be passed over, by naming a column by its number.
            Ok(sheets) if is_by_number && sheets.iter().any(|sheet| sheet.fault.is_some()) => {
                bare()
            }
            Err(error) if options.gives_sizes() => bare().or(Err(error)),
            sheets => sheets,
        }
    }

    fn all(source: &Source, grids: impl IntoIterator<Item = Grid>) -> Result<Vec<Self>> {
        let sheet = |grid| cells::sheet(grid, Purpose::File);
        let sheets: Vec<_> = grids.into_iter().map(sheet).collect();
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
