//! Cuts a grid into its tables: side by side, one under another, and less their closing rows.

use super::number::{is_blank, is_number, parse_number};
use super::{Grid, Line};
use crate::familiarity;
use std::collections::HashSet;
use std::ops::Range;

/// Rows at the top that show whether a column holds numbers.
const SAMPLED_ROWS: usize = 3;

/// Whether a row is a total or the like: it starts with such a word, or with any word in a column
/// that is `numeric`.
fn is_closing(row: &Line, numeric: &[bool]) -> bool {
    const SUMS: [&str; 5] = ["total", "totals", "sum", "mean", "average"];
    const SHORTEST_WORD: usize = 3;
    let Some(column) = row.cells.iter().position(|cell| !cell.is_empty()) else {
        return false;
    };
    let label = &row.cells[column];
    if SUMS.contains(&label.trim_end_matches(':').to_lowercase().as_str()) {
        return true;
    }
    let letters = label.chars().filter(|c| c.is_alphabetic()).count();
    let is_word =
        letters >= SHORTEST_WORD && !label.contains(|c: char| c.is_ascii_digit() || c == '#');
    let is_value = is_number(label) || is_blank(label);
    is_word && !is_value && numeric.get(column) == Some(&true)
}

/// Sets aside the rows that close a table or a part of it: nothing but their like follows there,
/// or they lack most numbers. A word that heads several rows in turn is the label of a series.
fn drop_closing_rows(grid: &mut Grid) {
    let is_numeric = |k| grid.cells(k).take(SAMPLED_ROWS).any(is_number);
    let numeric: Vec<_> = (0..grid.names.len()).map(is_numeric).collect();
    let in_turn = grid.cells(0).zip(grid.cells(0).skip(1));
    let repeated = in_turn.filter(|(title, next)| title == next && !title.is_empty());
    let labels: HashSet<_> = repeated.map(|(label, _)| label.to_string()).collect();
    let mut at_end = true;
    for k in (1..grid.rows.len()).rev() {
        let row = &grid.rows[k];
        let is_sparse = row.cells.len() > 2 && is_blank(row.cell(1));
        let may_close = (at_end || is_sparse) && !labels.contains(row.cell(0));
        let closes = may_close && is_closing(row, &numeric);
        at_end = (closes && at_end) || row.after.is_some();
        grid.passed_over.extend(closes.then(|| grid.rows.remove(k)));
    }
    grid.passed_over.sort_by_key(|row| row.number);
}

/// The columns of each block that starts with the grid's first name, if those are tables of their
/// own.
fn column_blocks(grid: &Grid) -> Option<Vec<Range<usize>>> {
    const MOST_BLOCKS: usize = 99;
    const COMPARED_ROWS: usize = 100;
    let names = &grid.names;
    let mut starts: Vec<_> = (0..names.len()).filter(|&k| names[k] == names[0]).collect();
    starts.push(names.len());
    let blocks: Vec<_> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    if !(2..=MOST_BLOCKS).contains(&blocks.len()) || blocks.iter().any(|block| block.len() < 2) {
        return None;
    }
    let sizes = |block: &Range<usize>| grid.cells(block.start).take(COMPARED_ROWS);
    let share_sizes = blocks
        .iter()
        .all(|range| sizes(range).eq(sizes(&blocks[0])));
    let share_names = blocks
        .iter()
        .all(|range| names[range.start + 1] == names[1]);
    // One resolution printed twice, beside other quantities, makes one table.
    (share_names || !share_sizes).then_some(blocks)
}

/// `title` cut into `count` titles, if some separator does that.
fn titles_side_by_side(title: &str, count: usize) -> Option<Vec<&str>> {
    let cuts: [Vec<_>; 3] = [
        title.split("  ").collect(),
        title.split([',', ';', '|', '&', '\t']).collect(),
        title.split(' ').collect(),
    ];
    cuts.into_iter().find_map(|parts| {
        let mut titles: Vec<_> = parts.into_iter().map(str::trim).collect();
        titles.retain(|title| !title.is_empty());
        (titles.len() == count).then_some(titles)
    })
}

/// Blocks side by side, each of which starts with the same resolution.
fn side_by_side(grid: Grid) -> Vec<Grid> {
    let Some(blocks) = column_blocks(&grid) else {
        return vec![grid];
    };
    let titles = titles_side_by_side(grid.title.as_deref().unwrap_or_default(), blocks.len());
    let mut parts = Vec::new();
    for (k, block) in blocks.into_iter().enumerate() {
        let within = |row: &Line| row.with(block.clone().map(|k| row.cell(k).into()).collect());
        let is_filled = |row: &Line| !row.cells.iter().all(|cell| is_blank(cell));
        let part = grid.add_part(&mut parts, titles.as_ref().map(|names| names[k].into()));
        part.rows = grid.rows.iter().map(within).filter(is_filled).collect();
        part.names = grid.names[block].to_vec();
    }
    parts
}

impl Grid {
    /// Adds a part of this grid, with no row yet. The first has the lines that were passed over.
    fn add_part<'a>(&self, parts: &'a mut Vec<Self>, title: Option<String>) -> &'a mut Self {
        let mut part = Self::new(&self.header, title, self.mark);
        part.names = self.names.clone();
        part.fault = self.fault.clone();
        if parts.is_empty() {
            part.passed_over = self.passed_over.clone();
        }
        parts.push_mut(part)
    }
}

/// Whether `column` runs one way in `before` and in `after`, and jumps back between the two.
fn starts_again(before: &[Line], after: &[Line], column: usize) -> bool {
    let direction = |a: &Line, b: &Line| {
        parse_number(a.cell(column))?.partial_cmp(&parse_number(b.cell(column))?)
    };
    let ([.., last_but_one, last], [first, second, ..]) = (before, after) else {
        return false;
    };
    let usual = direction(last_but_one, last).filter(|usual| usual.is_ne());
    usual.is_some()
        && direction(first, second) == usual
        && direction(last, first) == usual.map(std::cmp::Ordering::reverse)
}

fn is_label(cell: &str) -> bool {
    !is_number(cell) && !is_blank(cell)
}

/// The cells that tell a row from the others of its table: its `sizes`, and its labels.
fn identity<'a>(row: &'a Line, sizes: &[usize]) -> Vec<&'a str> {
    let is_telling = |&k: &usize| sizes.contains(&k) || is_label(&row.cells[k]);
    let telling = (0..row.cells.len()).filter(is_telling);
    telling.map(|k| row.cell(k)).collect()
}

/// After a gap, another table starts if its resolutions start again, or it has its own title
/// over its own header. Otherwise the gap is only a remark or a new page.
fn one_under_another(grid: Grid) -> Vec<Grid> {
    const FEWEST_ROWS_ALONE: usize = 3;
    let is_size = |&k: &usize| familiarity(&grid.names[k]).is_some();
    let mut sizes: Vec<_> = (0..grid.names.len()).filter(is_size).collect();
    if sizes.is_empty() {
        sizes.push(0);
    }
    let mut parts: Vec<Grid> = Vec::new();
    let mut seen = HashSet::new();
    for run in grid.rows.chunk_by(|_, next| next.after.is_none()) {
        let gap = run[0].after.clone().unwrap_or_default();
        let stands_alone =
            gap.repeats_header && gap.title.is_some() && run.len() >= FEWEST_ROWS_ALONE;
        let is_labelled = run[0].cells.iter().any(|cell| is_label(cell));
        let repeats_a_row = run.iter().any(|row| seen.contains(&identity(row, &sizes)));
        let goes_on = |open: &Grid| {
            let is_new_series = !is_labelled && starts_again(&open.rows, run, sizes[0]);
            !stands_alone && !is_new_series && !repeats_a_row
        };
        if let Some(open) = parts.last_mut().filter(|open| goes_on(open)) {
            open.rows.extend_from_slice(run);
        } else {
            let title = parts.first().map_or(&grid.title, |_| &gap.title);
            grid.add_part(&mut parts, title.clone()).rows = run.to_vec();
            seen = HashSet::new();
        }
        seen.extend(run.iter().map(|row| identity(row, &sizes)));
    }
    parts
}

pub fn split(mut grid: Grid) -> Vec<Grid> {
    if grid.names.len() > super::cells::MAX_COLUMNS {
        return vec![grid];
    }
    drop_closing_rows(&mut grid);
    let side_by_side = side_by_side(grid).into_iter();
    side_by_side.flat_map(one_under_another).collect()
}
