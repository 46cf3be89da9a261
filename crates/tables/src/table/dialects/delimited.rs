//! Cells between marks: CSV and its kin, Markdown, and boxes drawn with bars.

use crate::table::Grid;
use crate::table::blocks::{Fit, Layout, blocks};
use crate::table::line::{Line, Raw, Text};
use crate::table::number::is_number;

pub const BARS: [char; 5] = ['|', '│', '┃', '║', '┆'];

/// In Markdown a bar is part of a cell after a backslash, and inside mathematics.
fn split_at_bars(text: &str) -> Vec<String> {
    let text = text.trim();
    let mut cells = vec![String::new()];
    let mut last = ' ';
    let mut math = false;
    let balanced = text.matches('$').count().is_multiple_of(2);
    for c in text.strip_prefix(BARS).unwrap_or(text).chars() {
        math ^= c == '$' && balanced;
        match cells.last_mut() {
            Some(cell) if !BARS.contains(&c) || last == '\\' || math => cell.push(c),
            _ => cells.push(String::new()),
        }
        last = c;
    }
    cells.pop_if(|cell| cell.is_empty());
    cells
}

/// Joins again a name such as `||e||` or `|e|_1`, whose bars have no space on their inner side.
fn split_at_spaced_bars(text: &str) -> Vec<String> {
    let padded = format!(" {} ", text.trim());
    let inner = padded.strip_prefix(" | ").unwrap_or(&padded);
    let inner = inner.strip_suffix(" | ").unwrap_or(inner);
    inner.split(" | ").map(String::from).collect()
}

/// Whether a name between spaced bars has bars of its own.
fn has_barred_name(text: &str) -> bool {
    let is_name = |rest: &str| rest.starts_with(char::is_alphabetic);
    let opens_with = |bars: &str| text.split(bars).skip(1).any(is_name);
    let has_bars = || text.contains("|_") || opens_with("||") || opens_with("| |");
    text.contains(" | ") && has_bars() && !text.contains("\\|")
}

fn split_quoted(text: &str, mark: char) -> Vec<String> {
    // The reader takes a quote only at the very start of a cell.
    let tight = text.replace(&format!("{mark} \""), &format!("{mark}\""));
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).buffer_capacity(256);
    let mut reader = builder.delimiter(mark as u8).from_reader(tight.as_bytes());
    let record = reader.records().flatten().next().unwrap_or_default();
    record.iter().map(String::from).collect()
}

pub fn split(text: &str, mark: char) -> Vec<String> {
    let cells = match mark {
        '|' if has_barred_name(text) => split_at_spaced_bars(text),
        _ if text.contains('"') => split_quoted(text, mark),
        '|' => split_at_bars(text),
        _ => text.split(mark).map(String::from).collect(),
    };
    cells.iter().map(|cell| cell.trim().into()).collect()
}

struct Marked<'a>(&'a Text<'a>);

impl Layout for Marked<'_> {
    fn is_output(&self) -> bool {
        self.0.is_output()
    }
    fn is_row(&self, line: &Line) -> bool {
        // Where a cell holds several numbers, the marks only group columns that spaces part.
        let is_value = |word: &str| is_number(word) || word == "-";
        let crowded = |cell: &String| {
            cell.contains(' ') && !is_number(cell) && cell.split_whitespace().all(is_value)
        };
        line.is_row() && line.cells.len() >= 2 && !line.cells.iter().any(crowded)
    }

    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit> {
        let width = rows.iter().map(|row| row.width()).max()?;
        let count = header.cells.len();
        if self.is_output() {
            let is_named = header.words + usize::from(header.cells[0].is_empty()) == count;
            (is_named && count == rows[0].cells.len()).then_some(Fit::Exact)
        } else if header.words < 2 || width < 2 || rows[0].width() > count + 1 {
            None
        } else if [width, rows[0].width()].contains(&header.width()) {
            Some(Fit::Exact)
        } else {
            (rows[0].width() <= count || is_numbered(rows)).then_some(Fit::Loose)
        }
    }

    fn is_clear(&self, line: &Line, before: &Line) -> bool {
        line.number == before.number + 1 || line.numbers >= line.words
    }
}

/// R writes no cell in the header over the numbers of its rows.
fn is_numbered(rows: &[&Line]) -> bool {
    let is_in_place = |(row, number): (&&Line, usize)| row.cells[0] == number.to_string();
    rows.len() > 1 && rows.iter().zip(1..).all(is_in_place)
}

/// Names a column of row numbers, and refuses any other row that is wider than the header.
fn fit_header(grid: &mut Grid, mark: char) {
    grid.mark = Some(mark);
    let rows: Vec<_> = grid.rows.iter().collect();
    if rows.iter().all(|row| row.width() == grid.names.len() + 1) && is_numbered(&rows) {
        grid.names.insert(0, String::new());
    }
    let names = grid.names.len();
    if let Some(row) = rows.iter().find(|row| row.width() > names) {
        let cells = row.width();
        let mut why = format!("this row has {cells} cells and the header has {names}");
        if mark == ',' {
            why += "; with decimal commas, separate the cells by semicolons";
        }
        grid.fault = Some(row.place.error(why));
    }
}

/// Whether `upper` has names that each stand over several of `lower`.
fn spans(upper: &Line, lower: &Line) -> bool {
    let has_gaps = upper.words >= 1 && upper.cells.iter().any(String::is_empty);
    let is_title = upper.words == 1 && !upper.cells[0].is_empty();
    let are_headers = upper.is_header() && lower.is_header();
    are_headers && has_gaps && !is_title && upper.cells.len() == lower.cells.len()
}

/// Puts each name of `upper` before those of `lower` that it stands over.
fn merge(upper: &mut Line, lower: &Line) {
    let mut over = String::new();
    for (name, under) in upper.cells.iter_mut().zip(&lower.cells) {
        if !name.is_empty() {
            over = name.clone();
        }
        *name = format!("{over} {under}").trim().into();
        if under.is_empty() {
            over.clear();
        }
    }
    upper.words = upper.cells.iter().filter(|name| !name.is_empty()).count();
}

/// A header in two rows, as `\multicolumn` makes it, becomes one: `velocity error`.
pub fn join_headers(lines: &mut Vec<Line>) {
    for line in std::mem::take(lines) {
        match lines.last_mut() {
            Some(upper) if spans(upper, &line) => merge(upper, &line),
            _ => lines.push(line),
        }
    }
}

/// The tables in lines of `text` that have been cut at `mark`.
pub fn grids(text: &Text, lines: &[Line], mark: char) -> Vec<Grid> {
    let mut grids = blocks(lines, &Marked(text));
    grids.iter_mut().for_each(|grid| fit_header(grid, mark));
    grids
}

pub fn find(text: &Text, mark: char) -> Vec<Grid> {
    let is_mark = |c: char| c == mark || (mark == '|' && BARS.contains(&c));
    if !text.free().any(|raw| raw.whole.contains(is_mark)) {
        return Vec::new();
    }
    let line = |raw: &Raw| {
        // reStructuredText's `csv-table` has its header in an option.
        let option = raw.body(mark).trim_start().strip_prefix(':');
        let body = match option.and_then(|option| option.split_once(": ")) {
            Some(("header", names)) => names,
            Some(_) => "",
            None => raw.body(mark),
        };
        text.line(raw, split(body, mark))
    };
    let mut lines: Vec<_> = text.free().map(line).collect();
    if mark == '|' && !text.is_output() {
        join_headers(&mut lines);
    }
    grids(text, &lines, mark)
}
