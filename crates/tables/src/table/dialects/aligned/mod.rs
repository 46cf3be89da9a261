//! Columns between spaces. Names may hold spaces and cells may be missing, so where counting the
//! words does not settle it, their places on the line do.

mod columns;
mod words;

use crate::table::blocks::{Fit, Layout, blocks};
use crate::table::line::{Line, Raw, Text};
use crate::table::number::is_number;
use crate::table::{Grid, MOST_NAMES};
use crate::{familiarity, is_order_name};
use columns::Columns;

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

struct Spaced<'a>(&'a Text<'a>);

impl Layout for Spaced<'_> {
    fn is_output(&self) -> bool {
        self.0.is_output()
    }
    fn is_row(&self, line: &Line) -> bool {
        if !line.is_row() {
            return false;
        }
        let first = &line.cells[0];
        let starts_with_word = !is_number(first) && !first.contains(['.', '#']);
        let is_title = line.numbers == 1 && line.words > 0 && starts_with_word;
        let spare_words = if line.numbers > 1 { 2 } else { 0 };
        let is_sentence = line.words > line.numbers + spare_words;
        let is_wide_enough = line.cells.len() >= 2 || self.is_output();
        !is_title && !is_sentence && is_wide_enough
    }

    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit> {
        let columns = Columns::of(Usual::of(rows).without_prose(rows.iter().copied()));
        if columns.count == 1 {
            let is_one_name = header.cells.len() == 1 && !header.cells[0].contains([',', ';']);
            return is_one_name.then_some(Fit::Exact);
        }
        // Any sentence can be cut by places, so that reading needs a name that is known.
        let has_resolution = header.cells.iter().any(|name| familiarity(name).is_some());
        let Some(naming) = columns.naming(header) else {
            let could_be_meant = has_resolution || header.cells.len() > columns.count;
            return (header.words >= 2 && could_be_meant).then_some(Fit::Poor);
        };
        match naming.fit {
            Fit::Loose if !has_resolution => (!self.is_output()).then_some(Fit::Poor),
            // A title further up may have as many words as there are columns, by chance.
            _ if header.number + 1 == columns.rows[0].number => Some(Fit::Exact),
            fit => Some(fit),
        }
    }

    fn is_clear(&self, line: &Line, before: &Line) -> bool {
        let is_next = line.number == before.number + 1;
        let is_like_before = before.numbers == 0 || before.words == line.words;
        match line.words {
            0 => is_next || line.cells.len() > 1,
            words => is_next && line.numbers > words && is_like_before,
        }
    }
}

/// The first row of a table has no orders, whether or not the rows are in line.
fn without_orders(line: &Line, names: &[String]) -> Option<Vec<String>> {
    let mut given = line.cells.iter().cloned();
    let is_order = |name: &String| name.is_empty() || is_order_name(name);
    let cell = |name| is_order(name).then(String::new).or_else(|| given.next());
    let cells: Option<_> = names.iter().map(cell).collect();
    cells.filter(|_| given.next().is_none())
}

fn miscount(line: &Line, wanted: usize) -> String {
    let has = line.cells.len();
    let hint = if has < wanted {
        "write - in an empty cell, and two spaces between names that hold one"
    } else {
        "give each column a name"
    };
    format!("this row has {has} cells and the header has {wanted}; {hint}")
}

/// Names the columns of `grid`, and puts each cell into its own.
fn laid_out(mut grid: Grid) -> Grid {
    let rows = std::mem::take(&mut grid.rows);
    let usual = Usual::of(&Vec::from_iter(&rows));
    let of_all = Columns::of(usual.without_prose(&rows));
    // Under each copy of the header, the columns may have other widths.
    let is_under_header = |row: &Line| row.after.as_ref().is_some_and(|gap| gap.repeats_header);
    let mut is_readable = false;
    let mut pending_gap = None;
    for part in rows.chunk_by(|_, next| !is_under_header(next)) {
        let part_columns = Columns::of(usual.without_prose(part));
        let shows_them =
            part_columns.rows.len() >= FEWEST_ROWS && part_columns.count == of_all.count;
        let columns = if shows_them { &part_columns } else { &of_all };
        let is_first = part[0].number == rows[0].number;
        if is_first && let Some(naming) = columns.naming(&grid.header) {
            is_readable = naming.names.len() < MOST_NAMES;
            grid.names = naming.names;
        }
        for line in part {
            pending_gap = line.after.clone().or(pending_gap);
            if usual.is_prose(line) {
                grid.passed_over.push(line.clone());
                continue;
            }
            let spread = is_readable.then(|| columns.spread(line));
            let cells = spread.and_then(|spread_cells| {
                spread_cells.or_else(|| without_orders(line, &grid.names))
            });
            if cells.is_none() {
                grid.refuse(line, miscount(line, grid.names.len()));
            }
            let row = line.with(cells.unwrap_or_else(|| line.cells.clone()));
            grid.rows.push_mut(row).after = pending_gap.take();
        }
    }
    grid
}

pub fn find(text: &Text) -> Vec<Grid> {
    let line = |raw: &Raw| {
        let words = words::cells(raw).into_iter();
        let (cells, spans) = words.map(|word| (word.text, word.span)).unzip();
        let line = text.line(raw, cells);
        Line { spans, ..line }
    };
    let grids = blocks(&Vec::from_iter(text.free().map(line)), &Spaced(text));
    grids.into_iter().map(laid_out).collect()
}
