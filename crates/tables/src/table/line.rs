//! The lines of a text, and a line cut into cells.

use super::number::{is_blank, is_malformed, is_number};
use crate::name::is_among;
use std::ops::Range;
use std::sync::Arc;
use tracelab_base::source::{Place, Source};

/// What a text is read as.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A file that is there for its tables.
    File,
    /// A program's output, in which most lines are log.
    Output,
}

/// A line that holds a letter, a digit or spoilt numbers; rules and empty lines do not.
pub struct Raw<'a> {
    pub number: usize,
    pub whole: &'a str,
    /// Whether an empty line comes before it.
    pub spaced: bool,
    /// Where the line's first byte is in the text.
    pub start: usize,
}

pub struct Text<'a> {
    source: &'a Arc<Source>,
    lines: Vec<Raw<'a>>,
    taken: Vec<bool>,
    purpose: Purpose,
}

/// What stands between spaces, tabs and any of `marks`.
pub fn fields<'a>(line: &'a str, marks: &[char]) -> impl Iterator<Item = &'a str> + Clone {
    let is_between = move |c: char| c == ' ' || c == '\t' || marks.contains(&c);
    line.split(is_between).filter(|field| !field.is_empty())
}

/// Whether Fortran has printed stars for each number of a row. A rule of stars has no gaps.
fn is_row_of_stars(line: &str) -> bool {
    let mut cells = fields(line, &[',', ';']);
    cells.clone().count() > 1 && cells.all(is_malformed)
}

impl<'a> Text<'a> {
    pub fn new(source: &'a Arc<Source>, purpose: Purpose) -> Self {
        let mut lines = Vec::new();
        let mut start = 0;
        let mut spaced = false;
        for whole in source.text.split('\n') {
            if whole.contains(char::is_alphanumeric) || is_row_of_stars(whole) {
                lines.push(Raw {
                    number: lines.len(),
                    whole,
                    spaced: std::mem::take(&mut spaced),
                    start,
                });
            }
            spaced |= whole.trim().is_empty();
            start += whole.len() + 1;
        }
        Self {
            taken: vec![false; lines.len()],
            source,
            lines,
            purpose,
        }
    }

    pub fn is_output(&self) -> bool {
        self.purpose == Purpose::Output
    }

    /// The lines that are in no table yet.
    pub fn free(&self) -> impl Iterator<Item = &Raw<'a>> {
        self.lines.iter().filter(|line| !self.taken[line.number])
    }

    pub fn between(&self, numbers: Range<usize>) -> &[Raw<'a>] {
        &self.lines[numbers.start..numbers.end.min(self.lines.len())]
    }

    pub fn is_free(&self, line: usize) -> bool {
        !self.taken[line]
    }

    pub fn take(&mut self, lines: impl Iterator<Item = usize>) {
        lines.for_each(|line| self.taken[line] = true);
    }

    pub fn whole(&self) -> &'a str {
        &self.source.text
    }

    /// The line that holds byte `at`, or else the next one. The text must have a line.
    pub fn line_at(&self, at: usize) -> &Raw<'a> {
        let earlier = self.lines.partition_point(|raw| raw.span().end < at);
        &self.lines[earlier.min(self.lines.len() - 1)]
    }

    /// The numbers of the lines that start within `span`.
    pub fn lines_within(&self, span: &Range<usize>) -> Range<usize> {
        self.line_at(span.start).number..self.lines.partition_point(|raw| raw.start < span.end)
    }

    pub fn place(&self, raw: &Raw) -> Place {
        self.source.place(raw.span())
    }

    pub fn line(&self, raw: &Raw, cells: Vec<String>) -> Line {
        let mut numbers = cells.iter().filter(|cell| is_number(cell)).count();
        // Stars around a heading are no numbers.
        let is_framed = cells.len() > 2 && cells.first() == cells.last();
        if numbers > 0 && numbers < cells.len() && !is_framed {
            numbers += cells.iter().filter(|cell| is_malformed(cell)).count();
        }
        Line {
            words: cells.iter().filter(|cell| !is_blank(cell)).count() - numbers,
            spaced: raw.spaced,
            comment: raw.is_comment(),
            cells,
            numbers,
            ..Line::at(self.place(raw), raw.number)
        }
    }
}

pub const COMMENT_MARKS: [char; 4] = ['#', '%', '!', '/'];

impl Raw<'_> {
    fn span(&self) -> Range<usize> {
        self.start..self.start + self.whole.len()
    }

    /// A row that starts with a spreadsheet's error is no comment, and must not go unnoticed.
    pub fn is_comment(&self) -> bool {
        const ERRORS: &str = "#DIV/0! #N/A #NAME? #NULL! #NUM! #REF! #VALUE!";
        let text = self.whole.trim_start();
        (text.starts_with(['#', '%', '!']) || text.starts_with("//"))
            && !ERRORS.split(' ').any(|error| text.starts_with(error))
    }

    /// Without the mark of a comment, which may be the header, or a comment at its end. A `#`
    /// straight after `mark` starts a name, as in `# cells`.
    pub fn body(&self, mark: char) -> &str {
        if self.is_comment() {
            return self.whole.trim_start().trim_start_matches(COMMENT_MARKS);
        }
        let mut hashes = self.whole.match_indices(" # ").map(|(at, _)| at);
        let comment = hashes.find(|&at| !self.whole[..at].trim_end().ends_with(mark));
        &self.whole[..comment.unwrap_or(self.whole.len())]
    }
}

/// A header or a row, still as text.
#[derive(Clone)]
pub struct Line {
    pub cells: Vec<String>,
    /// Where each cell stands, in characters, if that matters to the dialect.
    pub spans: Vec<Range<usize>>,
    pub comment: bool,
    pub spaced: bool,
    /// How many cells are numbers, and how many are words.
    pub numbers: usize,
    pub words: usize,
    pub number: usize,
    pub place: Place,
    /// What parts this row from the row before it in its table.
    pub after: Option<Gap>,
}

#[derive(Clone, Default)]
pub struct Gap {
    pub title: Option<String>,
    pub repeats_header: bool,
}

/// What data frames print under a column's name.
const TYPES: &str = "Int64 Float64 Float64? String Any i64 i32 u32 f64 f32 str int64 float64 bool";

impl Line {
    /// A line at `place`, with no cell.
    pub fn at(place: Place, number: usize) -> Self {
        Self {
            cells: Vec::new(),
            spans: Vec::new(),
            comment: false,
            spaced: false,
            numbers: 0,
            words: 0,
            number,
            place,
            after: None,
        }
    }

    /// This line as a row of its table, with these `cells`.
    pub fn with(&self, cells: Vec<String>) -> Self {
        Self {
            cells,
            after: self.after.clone(),
            ..Self::at(self.place.clone(), self.number)
        }
    }

    /// Empty beyond its last.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The cells up to the last that holds something: spreadsheets pad lines with separators.
    pub fn width(&self) -> usize {
        let last = self.cells.iter().rposition(|cell| !cell.is_empty());
        last.map_or(0, |last| last + 1)
    }

    /// A line of units or types, under the header.
    pub fn is_units(&self) -> bool {
        let is_unit = |cell: &str| cell.starts_with(['[', '(', '<']) || is_among(cell, TYPES);
        (self.cells.iter()).all(|cell| is_blank(cell) || is_unit(cell))
    }

    pub fn is_header(&self) -> bool {
        self.numbers == 0 && self.words > 0 && !self.is_units()
    }

    pub fn is_row(&self) -> bool {
        self.numbers > 0 && !self.comment
    }
}
