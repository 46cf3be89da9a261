//! Cells between marks: CSV and its kin, Markdown, and boxes drawn with bars.

use crate::input::table::blocks::{Block, Fit, Layout, blocks};
use crate::input::table::line::{Line, Text};
use crate::input::table::number::is_number;
use crate::input::table::{Grid, Purpose, Row};

pub const BARS: [char; 5] = ['|', '│', '┃', '║', '┆'];

/// In Markdown a bar is part of a cell after a backslash, and inside mathematics.
fn split_at_bars(text: &str) -> Vec<String> {
    let (text, mut cells, mut last, mut math) = (text.trim(), vec![String::new()], ' ', false);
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

fn split(text: &str, mark: char) -> Vec<String> {
    let cells = match mark {
        '|' if text.contains(" | ")
            && (text.contains("|_")
                || text
                    .split("||")
                    .skip(1)
                    .any(|rest| rest.starts_with(char::is_alphabetic)))
            && !text.contains("\\|") =>
        {
            split_at_spaced_bars(text)
        }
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

struct Marked(Purpose);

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
        let (width, count) = (
            rows.iter().map(|row| row.width()).max()?,
            header.cells.len(),
        );
        match self.0 {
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

fn grid(
    Block {
        header,
        title,
        rows,
    }: Block,
    mark: char,
) -> Grid {
    let lines: Vec<_> = rows.iter().map(|row| row.0).collect();
    let mut names = header.cells.clone();
    if lines.iter().all(|row| row.width() == names.len() + 1) && is_numbered(&lines) {
        names.insert(0, String::new());
    }
    let fault = lines
        .iter()
        .find(|row| row.width() > names.len())
        .map(|row| {
            let hint = if mark == ',' {
                "; with decimal commas, separate the cells by semicolons"
            } else {
                ""
            };
            row.place.error(format!(
                "this row has {} cells and the header has {}{hint}",
                row.width(),
                names.len()
            ))
        });
    let rows = rows
        .into_iter()
        .map(|(line, after)| Row {
            after,
            ..line.row()
        })
        .collect();
    Grid {
        title,
        mark: Some(mark),
        fault,
        ..Grid::new(names, header, rows)
    }
}

/// The tables in lines that have been cut at `mark`.
pub fn grids(lines: &[Line], mark: char, purpose: Purpose) -> Vec<Grid> {
    blocks(lines, &Marked(purpose), purpose)
        .into_iter()
        .map(|block| grid(block, mark))
        .collect()
}

pub fn find(text: &Text, mark: char) -> Vec<Grid> {
    if !text.contains(|c| c == mark || (mark == '|' && BARS.contains(&c))) {
        return Vec::new();
    }
    let lines: Vec<_> = text
        .free()
        .map(|raw| text.line(raw, split(raw.body(mark), mark)))
        .collect();
    grids(&lines, mark, text.purpose)
}
