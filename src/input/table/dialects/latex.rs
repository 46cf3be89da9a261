//! LaTeX's tables, and bare columns between ampersands.

use super::delimited;
use crate::input::table::Grid;
use crate::input::table::line::{Line, Text};
use crate::input::table::number::is_number;
use crate::input::typeset::{command_name, plain_text};

/// Commands that only lay a table out, with the number of arguments that go with them.
const LAYOUT: [(&str, usize); 16] = [
    ("hline", 0),
    ("toprule", 0),
    ("midrule", 0),
    ("bottomrule", 0),
    ("centering", 0),
    ("addlinespace", 0),
    ("cline", 1),
    ("cmidrule", 1),
    ("label", 1),
    ("caption", 1),
    ("phantom", 1),
    ("noalign", 1),
    ("rowcolor", 1),
    ("end", 1),
    ("multirow", 2),
    ("begin", 2),
];

/// The argument in braces that starts `text`, after any options, and what follows it.
fn argument(text: &str) -> Option<(&str, &str)> {
    let mut text = text.trim_start();
    for (open, close) in [('[', ']'), ('(', ')')] {
        if let Some((_, rest)) = text
            .strip_prefix(open)
            .and_then(|inner| inner.split_once(close))
        {
            text = rest;
        }
    }
    let inner = text.strip_prefix('{')?;
    let mut depth = 1;
    let end = inner.find(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// Columns that one cell may span.
const WIDEST_SPAN: usize = 64;
/// Braces that never close, past which none is searched for, so that time stays linear.
const PATIENCE: usize = 8;

/// Reads a line into rows of cells.
#[derive(Default)]
struct Scanner<'a> {
    rest: &'a str,
    rows: Vec<Vec<String>>,
    cells: Vec<String>,
    cell: String,
    /// The columns that `cell` spans, if it has said so.
    span: usize,
    unclosed: usize,
}

impl<'a> Scanner<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    fn take_argument(&mut self) -> Option<&'a str> {
        if self.unclosed >= PATIENCE {
            return None;
        }
        let Some((inner, after)) = argument(self.rest) else {
            self.unclosed += usize::from(self.rest.trim_start().starts_with(['{', '[', '(']));
            return None;
        };
        self.rest = after;
        Some(inner)
    }

    fn end_cell(&mut self) {
        self.cells
            .push(std::mem::take(&mut self.cell).trim().into());
        for _ in 1..self.span.min(WIDEST_SPAN) {
            self.cells.push(String::new());
        }
        self.span = 0;
    }

    fn end_row(&mut self) {
        self.end_cell();
        self.rows.push(std::mem::take(&mut self.cells));
    }

    /// Reads what follows a backslash.
    fn command(&mut self) {
        let name = self.take(command_name(self.rest).len());
        if name == "\\" || name == "tabularnewline" {
            // It may ask for more room, as in \\[2mm].
            if let Some(option) = self.rest.strip_prefix('[')
                && let Some((_, after)) = option.split_once(']')
            {
                self.rest = after;
            }
            self.end_row();
        } else if let Some(&(_, arguments)) = LAYOUT.iter().find(|&&(known, _)| known == name) {
            for _ in 0..arguments {
                self.take_argument();
            }
        } else if name == "multicolumn" {
            let count = self.take_argument();
            self.span = count
                .and_then(|count| count.trim().parse().ok())
                .unwrap_or(1);
            let _alignment = self.take_argument();
        } else {
            self.cell.push('\\');
            self.cell += name;
        }
    }
}

/// The cells of each row that ends in `text`; the last entry is what is left over.
fn rows(text: &str) -> Vec<Vec<String>> {
    let mut scanner = Scanner {
        rest: text,
        ..Scanner::default()
    };
    while let Some(c) = scanner.rest.chars().next() {
        scanner.take(c.len_utf8());
        match c {
            // After a digit it is a per cent sign that someone forgot to escape.
            '%' if !scanner.cell.ends_with(|c: char| c.is_ascii_digit()) => break,
            '&' => scanner.end_cell(),
            '\\' => scanner.command(),
            _ => scanner.cell.push(c),
        }
    }
    scanner.end_row();
    scanner.rows
}

fn plain_cell(cell: &str) -> String {
    if is_number(cell) {
        cell.into()
    } else {
        plain_text(cell)
    }
}

/// The cells of the first row in `line` that has several.
pub fn cells(line: &str) -> Vec<String> {
    rows(line)
        .iter()
        .find(|row| row.len() > 1)
        .into_iter()
        .flatten()
        .map(|cell| plain_cell(cell))
        .collect()
}

fn grids(text: &Text, joins_lines: bool) -> Vec<Grid> {
    let mut lines = Vec::new();
    let mut open = Vec::<String>::new();
    let mut free = text.free().peekable();
    while let Some(raw) = free.next() {
        let mut found = rows(raw.whole);
        // A row may go on over several lines, with an ampersand on one side of each break.
        if let Some(last) = open.pop() {
            found[0][0].insert_str(0, &last);
            open.append(&mut found[0]);
            found[0] = std::mem::take(&mut open);
        }
        let next = free.peek().map_or("", |next| next.whole);
        let continues = raw.whole.trim_end().ends_with('&') || next.trim_start().starts_with('&');
        if joins_lines && continues {
            open = found.pop().unwrap_or_default();
        }
        for cells in found {
            let line = text.line(raw, cells.iter().map(|cell| plain_cell(cell)).collect());
            if line.numbers + line.words > 0 {
                lines.push(Line {
                    spaced: false,
                    ..line
                });
            }
        }
    }
    delimited::join_headers(&mut lines);
    delimited::grids(&lines, '&', text.purpose)
}

pub fn find(text: &Text) -> Vec<Grid> {
    let has_rows = text.free().any(|raw| {
        raw.whole.contains('&')
            && (raw.whole.contains("\\\\") || raw.whole.contains("\\tabularnewline"))
    });
    if has_rows {
        grids(text, true)
    } else {
        Vec::new()
    }
}

/// With no `\\`, each line is a row.
pub fn find_bare(text: &Text) -> Vec<Grid> {
    if text.contains(|c| c == '&') {
        grids(text, false)
    } else {
        Vec::new()
    }
}
