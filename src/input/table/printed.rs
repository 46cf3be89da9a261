//! Finds the result in a program's output.

use super::number::is_number;
use super::{Grid, Purpose, Sheet, grids};
use crate::error::{Error, Result};
use crate::input::{Role, Source};
use std::sync::Arc;

impl Grid {
    fn is_series(&self) -> bool {
        self.rows.len() > 1 && self.names.iter().any(|name| name == "t")
    }

    /// A real separator wins, and a header over names beside the numbers. Then comes a single
    /// row, then a series, then only numbers, then the most numbers.
    fn rank(&self) -> (bool, bool, bool, bool, bool, usize) {
        let (first, has_header) = (
            &self.rows[0],
            self.mark.is_some() || self.rows[0].line != self.line,
        );
        let numbers = first.cells.iter().filter(|cell| is_number(cell)).count();
        let usable = self.rows.len() == 1 || self.is_series();
        (
            self.mark.is_some(),
            has_header && usable,
            self.rows.len() == 1 && has_header,
            usable,
            numbers == first.cells.len(),
            numbers,
        )
    }
}

impl Sheet {
    /// The table that a program printed among its log lines: one row, or a series in `t`.
    ///
    /// Two different tables that tie in rank are an error, not a guess.
    pub fn find_result(source: &Arc<Source>) -> Result<Self> {
        let mut found = grids(source, Purpose::Output);
        // A long series may repeat its header.
        found.dedup_by(|next, open| {
            let goes_on = open.names == next.names
                && open.names.iter().any(|name| name == "t")
                && open.rows.len() + next.rows.len() > 2;
            if goes_on {
                open.rows.append(&mut next.rows);
            }
            goes_on
        });
        found.sort_by_cached_key(Grid::rank);
        let Some(best) = found.pop() else {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of column names, then a line of as many numbers",
                source.name
            )));
        };
        // Beside a table of several rows, a stray `name = value` is no result.
        let several = [&best]
            .into_iter()
            .chain(found.iter().filter(|_| !best.rank().1 && !best.is_series()));
        if let Some(grid) = several.into_iter().find(|grid| {
            grid.rows.len() > 1
                && !grid.is_series()
                && (grid.rows[0].line != grid.line || grid.line == best.line)
        }) {
            let message = format!(
                "this table has {} rows; a run must print one, or a series with a column `t`",
                grid.rows.len()
            );
            return Err(grid.place.error(message));
        }
        let differs =
            |other: &Grid| other.names != best.names || other.rows[0].cells != best.rows[0].cells;
        if let Some(rival) = found
            .iter()
            .find(|other| other.rank() == best.rank() && differs(other))
        {
            return Err(rival.place.error("the output holds more than one table; print one, or write it to the file `{output}`"));
        }
        let sheet = Self::new(best, Purpose::Output);
        sheet.check(|column| column.role != Role::Order)?;
        Ok(sheet)
    }
}
