//! Cells between marks: CSV and its kin, Markdown, and boxes drawn with bars.

use crate::error::Error;
use crate::input::table::blocks::{Block, BlockRow, Fit, Layout, blocks};
use crate::input::table::line::{Line, Raw, Text};
use crate::input::table::number::is_number;
use crate::input::table::{Grid, Purpose, Row};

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
    inner
        .strip_suffix(" | ")
        .unwrap_or(inner)
        .split(" | ")
        .map(String::from)
        .collect()
}

/// Whether a name between spaced bars has bars of its own.
fn has_barred_name(text: &str) -> bool {
    let opens_with = |bars: &str| {
        text.split(bars)
            .skip(1)
            .any(|rest| rest.starts_with(char::is_alphabetic))
    };
    text.contains(" | ")
        && (text.contains("|_") || opens_with("||") || opens_with("| |"))
        && !text.contains("\\|")
}

pub fn split(text: &str, mark: char) -> Vec<String> {
    let cells = match mark {
        '|' if has_barred_name(text) => split_at_spaced_bars(text),
        '|' if !text.contains('"') => split_at_bars(text),
        _ if text.contains('"') => {
            // The reader takes a quote only at the very start of a cell.
            let tight = text.replace(&format!("{mark} \""), &format!("{mark}\""));
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .buffer_capacity(256)
                .delimiter(mark as u8)
                .from_reader(tight.as_bytes());
            reader
                .records()
                .flatten()
                .next()
                .map(|record| record.iter().map(String::from).collect())
                .unwrap_or_default()
        }
        _ => text.split(mark).map(String::from).collect(),
    };
    cells.iter().map(|cell| cell.trim().into()).collect()
}

struct Marked {
    purpose: Purpose,
}

impl Layout for Marked {
    fn is_row(&self, line: &Line) -> bool {
        // Where a cell holds several numbers, the marks only group columns that spaces part.
        let crowded = |cell: &String| {
            cell.contains(' ')
                && !is_number(cell)
                && cell
                    .split_whitespace()
                    .all(|word| is_number(word) || word == "-")
        };
        line.is_row() && line.cells.len() >= 2 && !line.cells.iter().any(crowded)
    }

    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit> {
        let width = rows.iter().map(|row| row.width()).max()?;
        let count = header.cells.len();
        match self.purpose {
            Purpose::Output => (count == rows[0].cells.len()
                && header.words + usize::from(header.cells[0].is_empty()) == count)
                .then_some(Fit::Exact),
            _ if header.words < 2 || width < 2 || rows[0].width() > count + 1 => None,
            _ if [width, rows[0].width()].contains(&header.width()) => Some(Fit::Exact),
            _ => (rows[0].width() <= count || is_numbered(rows)).then_some(Fit::Loose),
        }
    }

    fn is_clear(&self, line: &Line, before: &Line) -> bool {
        line.number == before.number + 1 || line.numbers >= line.words
    }
}

/// R writes no cell in the header over the numbers of its rows.
fn is_numbered(rows: &[&Line]) -> bool {
    rows.len() > 1
        && rows
            .iter()
            .zip(1..)
            .all(|(row, number)| row.cells[0] == number.to_string())
}

fn too_wide(row: &Line, names: usize, mark: char) -> Error {
    let cells = row.width();
    let mut why = format!("this row has {cells} cells and the header has {names}");
    if mark == ',' {
        why += "; with decimal commas, separate the cells by semicolons";
    }
    row.place.error(why)
}

fn grid(block: Block, mark: char) -> Grid {
    let lines: Vec<_> = block.rows.iter().map(|row| row.line).collect();
    let mut names = block.header.cells.clone();
    if lines.iter().all(|row| row.width() == names.len() + 1) && is_numbered(&lines) {
        names.insert(0, String::new());
    }
    let widest = lines.iter().find(|row| row.width() > names.len());
    let row = |BlockRow { line, gap }| Row {
        after: gap,
        ..line.row()
    };
    let rows = block.rows.into_iter().map(row).collect();
    Grid {
        title: block.title,
        mark: Some(mark),
        fault: widest.map(|row| too_wide(row, names.len(), mark)),
        ..Grid::new(names, block.header, rows)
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

/// The tables in lines that have been cut at `mark`.
pub fn grids(lines: &[Line], mark: char, purpose: Purpose) -> Vec<Grid> {
    blocks(lines, &Marked { purpose }, purpose)
        .into_iter()
        .map(|block| grid(block, mark))
        .collect()
}

pub fn find(text: &Text, mark: char) -> Vec<Grid> {
    if !text.contains(|c| c == mark || (mark == '|' && BARS.contains(&c))) {
        return Vec::new();
    }
    let line = |raw: &Raw| {
        // reStructuredText's `csv-table` has its header in an option.
        let body = raw.body(mark);
        let body = match body
            .trim_start()
            .strip_prefix(':')
            .and_then(|option| option.split_once(": "))
        {
            Some(("header", names)) => names,
            Some(_) => "",
            None => body,
        };
        text.line(raw, split(body, mark))
    };
    let mut lines: Vec<_> = text.free().map(line).collect();
    if mark == '|' && text.purpose == Purpose::File {
        join_headers(&mut lines);
    }
    grids(&lines, mark, text.purpose)
}
