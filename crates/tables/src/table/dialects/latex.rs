//! LaTeX's tables, and bare columns between ampersands.

use super::delimited;
use crate::name::is_among;
use crate::table::Grid;
use crate::table::line::Text;
use crate::table::number::is_number;
use crate::typeset::{command_name, plain_text};

/// Commands that only lay a table out: those with no argument, with one, and with two.
const LAYOUT: [&str; 3] = [
    "hline toprule midrule bottomrule centering addlinespace",
    "cline cmidrule label caption phantom noalign rowcolor end",
    "multirow begin",
];

/// `text` without any option between `open` and `close` at its start.
fn after_option(text: &str, open: char, close: char) -> &str {
    let inner = text.strip_prefix(open);
    let parts = inner.and_then(|inner| inner.split_once(close));
    parts.map_or(text, |(_, rest)| rest)
}

/// The argument in braces that starts `text`, after any options, and what follows it.
fn argument(text: &str) -> Option<(&str, &str)> {
    let text = after_option(text.trim_start(), '[', ']');
    let inner = after_option(text, '(', ')').strip_prefix('{')?;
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
        let width = self.cells.len() + self.span.clamp(1, WIDEST_SPAN);
        self.cells.push(self.cell.trim().into());
        self.cells.resize(width, String::new());
        self.cell.clear();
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
            self.rest = after_option(self.rest, '[', ']');
            self.end_row();
        } else if let Some(arguments) = LAYOUT.iter().position(|list| is_among(name, list)) {
            for _ in 0..arguments {
                self.take_argument();
            }
        } else if name == "multicolumn" {
            let count = self.take_argument().unwrap_or_default();
            self.span = count.trim().parse().unwrap_or(1);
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

/// Words lose their markup. Numbers keep it, since it may be an exponent.
pub fn plain_cells(mut cells: Vec<String>) -> Vec<String> {
    for cell in cells.iter_mut().filter(|cell| !is_number(cell)) {
        *cell = plain_text(cell);
    }
    cells
}

/// The cells of the first row in `line` that has several.
pub fn cells(line: &str) -> Vec<String> {
    let first = rows(line).into_iter().find(|row| row.len() > 1);
    plain_cells(first.unwrap_or_default())
}

/// The tables whose rows end in `\\`; or, if they are `bare`, at the end of each line.
pub fn find(text: &Text, bare: bool) -> Vec<Grid> {
    let ends_a_row = |line: &str| line.contains("\\\\") || line.contains("\\tabularnewline");
    let is_row = |line: &str| line.contains('&') && (bare || ends_a_row(line));
    if !text.free().any(|raw| is_row(raw.whole)) {
        return Vec::new();
    }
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
        if continues && !bare {
            open = found.pop().unwrap_or_default();
        }
        for cells in found {
            let line = text.line(raw, plain_cells(cells));
            if line.numbers + line.words > 0 {
                lines.push_mut(line).spaced = false;
            }
        }
    }
    delimited::join_headers(&mut lines);
    delimited::grids(text, &lines, '&')
}
