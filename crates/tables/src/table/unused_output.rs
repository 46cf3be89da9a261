//! The numbers of a program's output that are not in its result.
//!
//! Each is named. A line that is a damaged row of the result is an error instead.

use super::line::Text;
use super::number::has_aside;
use super::{Grid, malformed_rows};
use crate::name::squeezed;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use tracelab_base::error::Result;

/// Forms of line that are kept of one output.
const MOST_LINES: usize = 200;
/// Characters that are kept of one line.
const LINE_LENGTH: usize = 200;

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
pub(super) fn form(line: &str) -> String {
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
        for line in lines.into_iter().filter(|line| holds_a_number(line)) {
            let line = line.trim();
            let line = &line[..line.floor_char_boundary(LINE_LENGTH)];
            if !forms.insert(form(line)) {
                continue;
            }
            if self.lines.len() == MOST_LINES {
                self.is_cut = true;
                return;
            }
            self.lines.push(squeezed(line));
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

/// Whether a row's line ends in a comment that holds a number.
fn has_numbered_comment(line: &&str) -> bool {
    let (_, comment) = line.split_once(" # ").unwrap_or_default();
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
    let grids = others.iter().chain([result]);
    for row in grids.flat_map(|grid| &grid.passed_over) {
        tabled.remove(&row.number);
    }

    let is_stray = |line: usize| !tabled.contains(&line);
    malformed_rows::check(text, result, is_stray)?;
    let unused_output = text.free().filter(|line| is_stray(line.number));
    left_out.add_lines(unused_output.map(|line| line.whole));
    let rows = result.rows.iter().map(|row| row.place.text());
    left_out.add_lines(rows.filter(has_numbered_comment));
    for (column, name) in result.names.iter().enumerate() {
        if result.cells(column).any(has_aside) {
            left_out.bracketed.push(name.clone());
        }
    }
    Ok(left_out)
}
