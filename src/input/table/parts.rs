//! Cuts a grid into its tables: side by side, one under another, and less their closing rows.

use super::number::{is_blank, is_number};
use super::{Grid, Row};
use crate::input::familiarity;
use std::collections::HashSet;

fn cell(row: &Row, column: usize) -> &str {
    row.cells.get(column).map_or("", String::as_str)
}

/// Moves out rows such as `Overall` or `fit`: a word stands first, in a column of numbers.
fn drop_closing_rows(grid: &mut Grid) {
    let numeric: Vec<_> = (0..grid.names.len())
        .map(|k| grid.rows.iter().take(3).any(|row| is_number(cell(row, k))))
        .collect();
    let is_closing = |row: &Row| {
        let Some((column, label)) = row.cells.iter().enumerate().find(|cell| !cell.1.is_empty())
        else {
            return false;
        };
        let sum = ["total", "totals", "sum", "mean", "average"]
            .contains(&label.trim_end_matches(':').to_lowercase().as_str());
        let is_word = label.chars().filter(|c| c.is_alphabetic()).count() >= 3
            && !label.contains(|c: char| c.is_ascii_digit() || c == '#');
        sum || (is_word
            && !is_number(label)
            && !is_blank(label)
            && numeric.get(column) == Some(&true))
    };
    // It closes a table only if nothing but its like follows it there.
    let (mut at_end, mut kept) = (true, Vec::new());
    for (k, row) in std::mem::take(&mut grid.rows).into_iter().enumerate().rev() {
        let (closes, opens) = (at_end && k > 0 && is_closing(&row), row.after.is_some());
        at_end = closes || opens;
        if closes {
            &mut grid.passed_over
        } else {
            &mut kept
        }
        .push(row);
    }
    grid.rows = kept.into_iter().rev().collect();
    grid.passed_over.sort_by_key(|row| row.line);
}

/// Blocks side by side, each of which starts with the same resolution.
fn side_by_side(grid: Grid) -> Vec<Grid> {
    let starts: Vec<_> = (0..grid.names.len())
        .filter(|&k| grid.names[k] == grid.names[0])
        .chain([grid.names.len()])
        .collect();
    let blocks: Vec<_> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    // One resolution printed twice, beside other quantities, makes one table.
    let same_sizes = grid.rows.iter().take(100).all(|row| {
        blocks
            .iter()
            .all(|block| cell(row, block.start) == cell(row, 0))
    });
    let same_names = blocks
        .iter()
        .all(|block| grid.names.get(block.start + 1) == grid.names.get(1));
    if !(2..100).contains(&blocks.len())
        || blocks.iter().any(|block| block.len() < 2)
        || (same_sizes && !same_names)
    {
        return vec![grid];
    }
    let title = grid.title.as_deref().unwrap_or_default();
    let readings = [
        title.split("  ").collect::<Vec<_>>(),
        title.split([',', ';', '|', '&', '\t']).collect(),
        title.split(' ').collect(),
    ];
    let titles = readings
        .into_iter()
        .map(|titles| {
            Vec::from_iter(
                titles
                    .into_iter()
                    .map(str::trim)
                    .filter(|title| !title.is_empty()),
            )
        })
        .find(|titles| titles.len() == blocks.len());
    let part = |(k, block): (usize, &std::ops::Range<usize>)| {
        let row = |row: &Row| Row {
            cells: row
                .cells
                .iter()
                .take(block.end)
                .skip(block.start)
                .cloned()
                .collect(),
            line: row.line,
            place: row.place.clone(),
            after: row.after.clone(),
        };
        let rows = grid
            .rows
            .iter()
            .map(row)
            .filter(|row| !row.cells.iter().all(|cell| is_blank(cell)));
        Grid {
            title: titles.as_ref().map(|titles| titles[k].into()),
            ..grid.with(grid.names[block.clone()].to_vec(), rows.collect(), k == 0)
        }
    };
    blocks.iter().enumerate().map(part).collect()
}

impl Grid {
    /// A part of this grid. The lines that were passed over are noted with the `first`.
    fn with(&self, names: Vec<String>, rows: Vec<Row>, first: bool) -> Self {
        let passed_over = if first {
            self.passed_over.clone()
        } else {
            Vec::new()
        };
        Self {
            names,
            rows,
            passed_over,
            title: None,
            continuations: Vec::new(),
            place: self.place.clone(),
            line: self.line,
            mark: self.mark,
            fault: self.fault.clone(),
        }
    }
}

/// After a gap, another table starts if its resolutions have been seen, or it has its own title
/// over its own header. Otherwise the gap is only a remark or a new page.
fn one_under_another(grid: Grid) -> Vec<Grid> {
    let known = (0..grid.names.len()).filter_map(|k| Some((familiarity(&grid.names[k])?, k)));
    let mut keys: Vec<_> = known.map(|found| found.1).collect();
    keys.extend(keys.is_empty().then_some(0));
    let key = |row: &Row| {
        let telling =
            |(k, cell): &(usize, &String)| keys.contains(k) || !(is_number(cell) || is_blank(cell));
        row.cells
            .iter()
            .enumerate()
            .filter(telling)
            .map(|cell| cell.1.clone())
            .collect::<Vec<_>>()
    };
    let (mut parts, mut seen): (Vec<Grid>, _) = (Vec::new(), HashSet::new());
    for run in grid.rows.chunk_by(|_, next| next.after.is_none()) {
        let gap = run[0].after.clone().unwrap_or_default();
        let stands_alone = gap.repeats_header && gap.title.is_some() && run.len() >= 3;
        match parts.last_mut() {
            Some(open) if !stands_alone && !run.iter().any(|row| seen.contains(&key(row))) => {
                open.rows.extend_from_slice(run)
            }
            last => {
                let (title, first) = if last.is_some() {
                    (gap.title, false)
                } else {
                    (grid.title.clone(), true)
                };
                parts.push(Grid {
                    title,
                    ..grid.with(grid.names.clone(), run.to_vec(), first)
                });
                seen = HashSet::new();
            }
        }
        seen.extend(run.iter().map(key));
    }
    parts
}

pub fn split(mut grid: Grid) -> Vec<Grid> {
    if grid.names.len() > super::sheet::MAX_COLUMNS {
        return vec![grid];
    }
    drop_closing_rows(&mut grid);
    side_by_side(grid)
        .into_iter()
        .flat_map(one_under_another)
        .collect()
}
