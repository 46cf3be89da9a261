//! Cuts text into lines of cells, whatever separates them.

use super::number::{is_blank, is_number};
use super::{Place, Source};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(u8),
    /// Two or more spaces between names, which may then hold single ones.
    Gaps,
    Spaces,
}

impl Separator {
    /// Whether it is a character of its own, so that a cell can be empty.
    pub fn is_mark(self) -> bool {
        matches!(self, Self::Mark(_))
    }
}

/// In the order of trial: a comma may also be a decimal mark, and spaces occur anywhere.
pub const SEPARATORS: [Separator; 6] = {
    use Separator::*;
    [Mark(b'\t'), Mark(b';'), Mark(b'|'), Mark(b','), Gaps, Spaces]
};

#[derive(Clone)]
pub struct Line {
    pub cells: Vec<String>,
    pub comment: bool,
    /// How many cells are numbers, and how many are words.
    pub numbers: usize,
    pub words: usize,
    pub place: Place,
}

impl Line {
    /// The cells up to the last that holds something: spreadsheets pad lines with separators.
    pub fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_header(&self) -> bool {
        self.numbers == 0 && self.words > 0
    }

    pub fn is_row(&self) -> bool {
        self.numbers > 0 && !self.comment
    }

    /// A spreadsheet's last line, which is no run.
    pub fn is_total(&self) -> bool {
        let label = self
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .map(|cell| cell.trim_end_matches(':').to_lowercase());
        label.is_some_and(|label| ["total", "totals", "sum", "mean", "average"].contains(&&*label))
    }
}

fn split(text: &str, separator: Separator) -> Vec<String> {
    let cells: Vec<String> = match separator {
        Separator::Mark(mark) if text.contains('"') => {
            // The reader takes a quote only at the very start of a cell.
            let tight =
                text.replace(&format!("{} \"", mark as char), &format!("{}\"", mark as char));
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(mark)
                .from_reader(tight.as_bytes());
            reader
                .records()
                .flatten()
                .take(1)
                .flat_map(|record| record.iter().map(String::from).collect::<Vec<_>>())
                .collect()
        }
        Separator::Mark(b'|') => {
            text.trim().trim_matches('|').split('|').map(String::from).collect()
        }
        Separator::Mark(mark) => text.split(mark as char).map(String::from).collect(),
        Separator::Gaps
            if !text.split_whitespace().any(is_number) || text.starts_with(char::is_alphabetic) =>
        {
            text.split("  ").filter(|cell| !cell.trim().is_empty()).map(String::from).collect()
        }
        _ => text.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect(),
    };
    cells.iter().map(|cell| cell.trim().to_string()).collect()
}

/// A row that starts with a spreadsheet's error is no comment, and must not go unnoticed.
fn is_comment(text: &str) -> bool {
    let errors = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    (text.starts_with(['#', '%', '!']) || text.starts_with("//"))
        && !errors.iter().any(|error| text.starts_with(error))
}

/// The lines that hold something, less rules such as `-----`. A comment may be the header.
pub fn lines(source: &Arc<Source>, separator: Separator) -> Vec<Line> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for whole in source.text.split('\n') {
        let place = source.place(start..start + whole.len());
        start += whole.len() + 1;
        let comment = is_comment(whole.trim_start());
        let text = match comment {
            true => whole.trim_start().trim_start_matches(['#', '%', '!', '/']),
            false => whole.split_once(" # ").map_or(whole, |parts| parts.0),
        };
        if text.chars().any(char::is_alphanumeric) {
            let cells = split(text, separator);
            let numbers = cells.iter().filter(|cell| is_number(cell)).count();
            let words = cells.iter().filter(|cell| !is_blank(cell)).count() - numbers;
            lines.push(Line { cells, comment, numbers, words, place });
        }
    }
    lines
}
