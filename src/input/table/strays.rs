//! The numbers of a program's output that are not in its result.
//!
//! Each is named. A line that is a damaged row of the result is an error instead.

use super::Grid;
use super::line::Text;
use super::number::{has_aside, is_number, is_spoilt, parse};
use crate::error::Result;
use crate::input::Place;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// Forms of line that are kept of one output.
const MOST_LINES: usize = 200;
/// Characters that are kept of one line.
const LINE_LENGTH: usize = 200;
/// Steps after a series' last row within which a line's number is taken for a later time.
const NEAR_STEPS: f64 = 3.0;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LeftOut {
    /// The columns of other tables.
    pub columns: Vec<String>,
    /// Other lines with numbers. Of those that differ only in their numbers, the first.
    pub lines: Vec<String>,
    /// The result's columns that hold more than is read: a number in brackets after each value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bracketed: Vec<String>,
    /// The columns of text in a series, of which only the last row is kept.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub texts: Vec<String>,
    /// Whether there were more forms of line than are kept.
    pub is_cut: bool,
}

/// A line's letters between its numbers, which like lines share.
fn form(line: &str) -> String {
    let words = line.split(|c: char| c.is_whitespace() || ",;=:|()[]".contains(c));
    let is_named = |word: &&str| word.starts_with(char::is_alphabetic);
    words.filter(is_named).collect::<Vec<_>>().join(" ")
}

/// Whether a line has a digit, or a word such as `nan` where a number has gone wrong.
fn holds_a_number(line: &str) -> bool {
    let is_not_finite = |word: &str| word.parse::<f64>().is_ok();
    let mut words = line.split(|c: char| !c.is_alphabetic() && c != '_');
    line.contains(|c: char| c.is_ascii_digit()) || words.any(is_not_finite)
}

/// Adds to `list` those of `names` that it lacks.
fn add_names(list: &mut Vec<String>, names: &[String]) {
    for name in names {
        if !name.is_empty() && !list.contains(name) {
            list.push(name.clone());
        }
    }
}

impl LeftOut {
    /// Adds those of `lines` that hold a number and are of a new form.
    pub fn add_lines<'a>(&mut self, lines: impl IntoIterator<Item = &'a str>) {
        let mut forms: HashSet<_> = self.lines.iter().map(|line| form(line)).collect();
        for line in lines {
            if !holds_a_number(line) {
                continue;
            }
            let line = line.trim();
            let line = &line[..line.floor_char_boundary(LINE_LENGTH)];
            if !forms.insert(form(line)) {
                continue;
            }
            if self.lines.len() == MOST_LINES {
                self.is_cut = true;
                return;
            }
            self.lines
                .push(line.split_whitespace().collect::<Vec<_>>().join(" "));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        add_names(&mut self.columns, &other.columns);
        add_names(&mut self.bracketed, &other.bracketed);
        add_names(&mut self.texts, &other.texts);
        self.add_lines(other.lines.iter().map(String::as_str));
        self.is_cut |= other.is_cut;
    }
}

fn number(cell: &str) -> Option<f64> {
    parse(cell, '.').or_else(|| parse(cell, ','))
}

/// The number that `cell` starts with, as where Fortran runs two fields together.
fn leading_number(cell: &str) -> Option<f64> {
    let end = cell
        .char_indices()
        .skip(1)
        .find(|&(_, c)| !c.is_ascii_digit() && c != '.');
    number(cell).or_else(|| number(&cell[..end?.0]))
}

/// The result, as far as it tells whether a line belongs to it.
struct Rows<'a> {
    grid: &'a Grid,
    time: Option<usize>,
}

impl Rows<'_> {
    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        match self.grid.mark.filter(|&mark| mark != ' ') {
            Some(mark) => line
                .trim()
                .trim_matches('|')
                .split(mark)
                .map(str::trim)
                .collect(),
            None => line.split_whitespace().collect(),
        }
    }

    fn time_of(&self, row: usize) -> Option<f64> {
        number(self.grid.rows.get(row)?.cells.get(self.time?)?)
    }

    /// Whether a row at time `t` would go on with the series, if it stood before row `next`.
    fn would_fit(&self, t: f64, next: usize) -> Option<bool> {
        let before = self.time_of(next.checked_sub(1)?)?;
        let limit = match self.time_of(next) {
            Some(after) => after,
            None => before + NEAR_STEPS * (before - self.time_of(next.checked_sub(2)?)?),
        };
        Some(before < t && t < limit)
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
        let is_word = |cell: &&str| {
            cell.starts_with(char::is_alphabetic) && !is_number(cell) && !is_spoilt(cell)
        };
        let words = cells.iter().copied().filter(is_word).count();
        let t = self
            .time
            .and_then(|column| leading_number(cells.get(column)?));
        let has_its_time = t.and_then(|t| self.would_fit(t, next)) == Some(true);
        let fills_a_gap = self.lacks_a_row_before(next) == Some(true);
        let is_row = match is_wide_enough {
            true => words == 0 || (words == 1 && (has_its_time || fills_a_gap)),
            false => words == 0 && has_its_time,
        };
        if !is_row {
            return None;
        }
        let unreadable = cells.iter().zip(names).find(|(cell, _)| !is_number(cell));
        Some(match unreadable {
            Some((cell, name)) => format!("`{cell}` in column `{name}` is not a number"),
            None if cells.len() < names.len() => {
                format!(
                    "this row has no value for `{}`, or lacks another cell",
                    names[cells.len()]
                )
            }
            None => format!(
                "this row of {} cells does not fit the table above it",
                cells.len()
            ),
        })
    }
}

/// Whether a row's line ends in a comment that holds a number.
fn has_numbered_comment(place: &Place) -> bool {
    let comment = place
        .text()
        .split_once(" # ")
        .map_or("", |(_, comment)| comment);
    comment.contains(|c: char| c.is_ascii_digit())
}

/// What `text` holds beside `result`. `others` are its other tables.
pub(super) fn account(text: &Text, result: &Grid, others: &[Grid]) -> Result<LeftOut> {
    let mut left_out = LeftOut::default();
    let mut tabled: HashSet<_> = result.lines().collect();
    for other in others {
        add_names(&mut left_out.columns, &other.names);
        tabled.extend(other.lines());
    }
    for grid in others.iter().chain([result]) {
        for row in &grid.passed_over {
            tabled.remove(&row.line);
        }
    }

    let rows = Rows {
        grid: result,
        time: result.time_column(),
    };
    let is_in_columns = result.rows[0].line != result.line && result.mark != Some('{');
    let mut strays = Vec::new();
    for line in text.free().filter(|line| !tabled.contains(&line.number)) {
        let could_be_a_row = is_in_columns && rows.time.is_some() && line.number > result.line;
        let next = result.rows.partition_point(|row| row.line < line.number);
        if could_be_a_row
            && !line.is_comment()
            && let Some(why) = rows.damage(line.whole, next)
        {
            return Err(text.place(line).error(why));
        }
        strays.push(line.whole);
    }
    let commented = result
        .rows
        .iter()
        .filter(|row| has_numbered_comment(&row.place));
    strays.extend(commented.map(|row| row.place.text()));
    left_out.add_lines(strays);
    for (column, name) in result.names.iter().enumerate() {
        let mut cells = result.rows.iter().filter_map(|row| row.cells.get(column));
        if cells.any(|cell| has_aside(cell)) {
            left_out.bracketed.push(name.clone());
        }
    }
    Ok(left_out)
}
