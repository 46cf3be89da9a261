//! Columns between spaces. Names may hold spaces and cells may be missing, so where counting the
//! words does not settle it, their places on the line do.

mod columns;
mod words;

use crate::error::Error;
use crate::input::table::blocks::{Block, BlockRow, Fit, Layout, blocks};
use crate::input::table::line::{Line, Raw, Text};
use crate::input::table::number::is_number;
use crate::input::table::{Grid, Purpose, Row};
use crate::input::{Role, familiarity};
use columns::Columns;

/// Names past which no row is laid out, since the table is refused for its width.
const MOST_NAMES: usize = 2000;
/// Rows under one copy of a header that show its columns by themselves.
const FEWEST_ROWS: usize = 3;

/// What the rows of a table look like: those with the fewest words.
struct Usual {
    words: usize,
    width: Option<usize>,
}

impl Usual {
    fn of(rows: &[&Line]) -> Self {
        let words = rows.iter().map(|row| row.words).min().unwrap_or(0);
        let plainest = rows.iter().filter(|row| row.words == words);
        let width = plainest.map(|row| row.cells.len()).max();
        Self { words, width }
    }

    /// Sentences with numbers in them, and closing rows, have more words than the table's rows.
    fn is_prose(&self, row: &Line) -> bool {
        let may_have_one_remark = row.words == self.words + 1 && is_number(&row.cells[0]);
        row.words > self.words && Some(row.cells.len()) != self.width && !may_have_one_remark
    }

    fn without_prose<'a>(&self, rows: impl IntoIterator<Item = &'a Line>) -> Vec<&'a Line> {
        rows.into_iter().filter(|row| !self.is_prose(row)).collect()
    }
}

struct Spaced {
    purpose: Purpose,
}

impl Layout for Spaced {
    fn is_row(&self, line: &Line) -> bool {
        if !line.is_row() {
            return false;
        }
        let first = &line.cells[0];
        let starts_with_word = !is_number(first) && !first.contains(['.', '#']);
        let is_title = line.numbers == 1 && line.words > 0 && starts_with_word;
        let spare_words = if line.numbers > 1 { 2 } else { 0 };
        let is_sentence = line.words > line.numbers + spare_words;
        let is_wide_enough = line.cells.len() >= 2 || self.purpose == Purpose::Output;
        !is_title && !is_sentence && is_wide_enough
    }

    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit> {
        let rows = Usual::of(rows).without_prose(rows.iter().copied());
        let columns = Columns::of(&rows);
        if columns.count == 1 {
            let is_one_name = header.cells.len() == 1 && !header.cells[0].contains([',', ';']);
            return is_one_name.then_some(Fit::Exact);
        }
        // Any sentence can be cut by places, so that reading needs a name that is known.
        let has_resolution = header.cells.iter().any(|name| familiarity(name).is_some());
        let Some(naming) = columns.naming(header, &rows) else {
            let could_be_meant = has_resolution || header.cells.len() > columns.count;
            return (header.words >= 2 && could_be_meant).then_some(Fit::Poor);
        };
        match naming.fit {
            Fit::Loose if !has_resolution => (self.purpose != Purpose::Output).then_some(Fit::Poor),
            // A title further up may have as many words as there are columns, by chance.
            _ if header.number + 1 == rows[0].number => Some(Fit::Exact),
            fit => Some(fit),
        }
    }

    fn is_clear(&self, line: &Line, before: &Line) -> bool {
        let is_next = line.number == before.number + 1;
        match line.words {
            0 => is_next || line.cells.len() > 1,
            words => {
                is_next && line.numbers > words && (before.numbers == 0 || before.words == words)
            }
        }
    }
}

/// The first row of a table has no orders, whether or not the rows are in line.
fn without_orders(line: &Line, names: &[String]) -> Option<Vec<String>> {
    let mut given = line.cells.iter().cloned();
    let mut cells = Vec::new();
    for name in names {
        let is_order = name.is_empty() || Role::guess(name) == Role::Order;
        cells.push(if is_order {
            String::new()
        } else {
            given.next()?
        });
    }
    given.next().is_none().then_some(cells)
}

fn miscount(line: &Line, wanted: usize) -> Error {
    let has = line.cells.len();
    let hint = if has < wanted {
        "write - in an empty cell, and two spaces between names that hold one"
    } else {
        "give each column a name"
    };
    let why = format!("this row has {has} cells and the header has {wanted}; {hint}");
    line.place.error(why)
}

fn grid(block: Block) -> Grid {
    let all: Vec<_> = block.rows.iter().map(|row| row.line).collect();
    let usual = Usual::of(&all);
    let lines = usual.without_prose(all);
    let count = Columns::of(&lines).count;
    // Under each copy of the header, the columns may have other widths.
    let is_under_header = |row: &BlockRow| row.gap.as_ref().is_some_and(|gap| gap.repeats_header);
    let parts: Vec<_> = block
        .rows
        .chunk_by(|_, next| !is_under_header(next))
        .collect();
    let showing_columns = |part: &[BlockRow<'_>]| {
        let own = usual.without_prose(part.iter().map(|row| row.line));
        let columns = Columns::of(&own);
        (own.len() >= FEWEST_ROWS && columns.count == count).then_some(columns)
    };

    let first_lines = match showing_columns(parts[0]) {
        Some(_) => usual.without_prose(parts[0].iter().map(|row| row.line)),
        None => lines.clone(),
    };
    let naming = Columns::of(&first_lines).naming(block.header, &first_lines);
    let is_readable = naming
        .as_ref()
        .is_some_and(|own| own.names.len() < MOST_NAMES);
    let names = naming.map_or(block.header.cells.clone(), |naming| naming.names);
    let mut grid = Grid::new(names, block.header, Vec::new());
    grid.title = block.title.clone();

    let of_all = Columns::of(&lines);
    let mut pending_gap = None;
    for part in parts {
        let own = showing_columns(part);
        let columns = own.as_ref().unwrap_or(&of_all);
        for BlockRow { line, gap } in part {
            pending_gap = gap.clone().or(pending_gap);
            if usual.is_prose(line) {
                grid.passed_over.push(line.row());
                continue;
            }
            let laid_out = || {
                columns
                    .spread(line)
                    .or_else(|| without_orders(line, &grid.names))
            };
            let cells = is_readable.then(laid_out).flatten();
            if cells.is_none() && grid.fault.is_none() {
                grid.fault = Some(miscount(line, grid.names.len()));
            }
            grid.rows.push(Row {
                cells: cells.unwrap_or(line.cells.clone()),
                after: pending_gap.take(),
                ..line.row()
            });
        }
    }
    grid
}

pub fn find(text: &Text) -> Vec<Grid> {
    let line = |raw: &Raw| {
        let words = words::cells(raw).into_iter();
        let (cells, spans) = words.map(|word| (word.text, word.span)).unzip();
        Line {
            spans,
            ..text.line(raw, cells)
        }
    };
    let lines: Vec<_> = text.free().map(line).collect();
    let purpose = text.purpose;
    let layout = Spaced { purpose };
    blocks(&lines, &layout, purpose)
        .into_iter()
        .map(grid)
        .collect()
}
