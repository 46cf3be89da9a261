//! Tells a row that is spoilt from a line of log among a table's rows.

use super::Grid;
use super::line::Text;
use super::number::{is_malformed, is_number, parse_either};
use crate::cost::is_unit;
use tracelab_base::error::Result;

/// Steps after a table's last row within which a line's number is taken for a further row's.
const NEAR_STEPS: f64 = 3.0;
/// The most bytes that a number may have.
const LONGEST_NUMBER: usize = 40;

pub fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_number(cell) && !is_malformed(cell)
}

/// The number that `cells` begin with, even where two fields have run together. A count of
/// something, as in `12 Newton steps`, is none.
pub fn leading_number(cells: &[&str]) -> Option<f64> {
    let (first, rest) = cells.split_first()?;
    let is_plural =
        |word: &str| word.len() > 3 && word.trim_end_matches(['.', ',', ':']).ends_with('s');
    let is_counted =
        |word: &&str| is_unit(word) || (is_plural(word) && first.parse::<u64>().is_ok());
    let mut words = rest.iter().take_while(|cell| is_word(cell)).take(2);
    if words.any(is_counted) || first.contains(':') {
        return None;
    }
    let mut ends = (1..=first.len().min(LONGEST_NUMBER)).rev();
    parse_either(first).or_else(|| ends.find_map(|end| first.get(..end)?.parse().ok()))
}

/// A table, as far as it tells whether a line belongs to it.
struct Rows<'a> {
    grid: &'a Grid,
    /// The column that tells its rows apart: a time, or a size.
    time: usize,
    text: &'a Text<'a>,
}

impl Rows<'_> {
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        let inner = line.trim().trim_matches('|');
        match self.grid.mark {
            None | Some(' ') => line.split_whitespace().collect(),
            Some(mark) => inner.split(mark).map(str::trim).collect(),
        }
    }

    fn time_of(&self, row: usize) -> Option<f64> {
        parse_either(self.grid.rows.get(row)?.cell(self.time))
    }

    /// Whether a row at time `t` would go on with the series, if it stood before row `next`.
    fn would_fit(&self, t: f64, next: usize) -> Option<bool> {
        let before = self.time_of(next.checked_sub(1)?)?;
        let limit = match self.time_of(next) {
            Some(after) => after,
            None => before + NEAR_STEPS * (before - self.time_of(next.checked_sub(2)?)?),
        };
        Some((t - before) * (limit - t) > 0.0)
    }

    /// Whether the step to row `next` is as long as two of those on either side of it.
    fn lacks_a_row_before(&self, next: usize) -> Option<bool> {
        /// Two, less the rounding in printed times.
        const TWO_STEPS: f64 = 1.9;
        let step_to = |row: usize| Some(self.time_of(row)? - self.time_of(row.checked_sub(1)?)?);
        let around = [step_to(next.checked_sub(1)?), step_to(next + 1)];
        let usual = around.into_iter().flatten().reduce(f64::max)?;
        Some(step_to(next)? > TWO_STEPS * usual)
    }

    /// Why `line`, which stands before row `next`, is a row that cannot be read.
    fn damage(&self, line: &str, next: usize) -> Option<String> {
        let names = &self.grid.names;
        let cells = self.cells(line);
        let is_wide_enough = cells.len() == names.len() && names.len() > 1;
        let words = cells.iter().filter(|cell| is_word(cell)).count();
        let t = leading_number(cells.get(self.time..).unwrap_or_default());
        let has_its_time = t.and_then(|t| self.would_fit(t, next)) == Some(true);
        let is_series = self.text.is_output();
        let fills_a_gap = is_series && self.lacks_a_row_before(next) == Some(true);
        // A file may have a line of units.
        let may_lack_its_time = is_series || t.is_some() || is_malformed(cells.first()?);
        let begins_like_one = has_its_time && (self.time == 0 || words <= 1);
        let is_row = begins_like_one
            || (is_wide_enough && may_lack_its_time && (words == 0 || (words == 1 && fills_a_gap)));
        let count = cells.len();
        let unreadable = cells.iter().zip(names).find(|(cell, _)| !is_number(cell));
        is_row.then(|| match (unreadable, names.get(count)) {
            (Some((cell, name)), _) => format!("`{cell}` in column `{name}` is not a number"),
            (_, Some(name)) => format!("this row has no value for `{name}`, or lacks another cell"),
            _ => format!("this row of {count} cells does not fit the table above it"),
        })
    }
}

/// Refuses the first of the lines that `is_stray` and that are spoilt rows of `grid`.
pub(super) fn check(text: &Text, grid: &Grid, is_stray: impl Fn(usize) -> bool) -> Result<()> {
    let is_file = !text.is_output();
    let top = grid.header.number;
    let has_header = grid.rows.first().is_some_and(|first| first.number != top);
    let is_in_lines = has_header && !matches!(grid.mark, Some('{' | '&'));
    let time = if is_file { Some(0) } else { grid.time_column() };
    let Some(time) = time.filter(|_| is_in_lines) else {
        return Ok(());
    };
    let rows = Rows { text, grid, time };
    // A file may go on with anything after its table.
    let last = grid.rows[grid.rows.len() - 1].number;
    let end = if is_file { last + 2 } else { usize::MAX };
    for line in text.between(top + 1..end) {
        let next = grid.rows.partition_point(|row| row.number < line.number);
        let is_apart = line.is_comment() || (is_file && line.spaced && next == grid.rows.len());
        if is_stray(line.number)
            && !is_apart
            && let Some(why) = rows.damage(line.whole, next)
        {
            return Err(text.place(line).error(why));
        }
    }
    Ok(())
}
