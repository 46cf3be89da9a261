//! Cleans a grid's cells into values.

use super::number::{decimal_mark, is_blank, is_malformed, is_number, read, stands_for_nothing};
use super::{Grid, Line, Purpose};
use crate::sheet::Fault;
use crate::{Column, Sheet};
use std::collections::HashSet;
use tracelab_base::error::Error;
use tracelab_base::value::{Value, plain};
use tracelab_orders::noise::{Precision, Shown};

/// Faults that are kept of a column: its first and last rows may be excused.
const MOST_FAULTS: usize = 3;
pub(super) const MAX_COLUMNS: usize = 1000;
/// Rows of a file, and of a series: a million steps, and its start.
const MAX_ROWS: usize = 10_000;
const MAX_STEPS: usize = 1_000_001;
/// Cells in all, so that a table with few of them filled in cannot take all memory.
const MAX_CELLS: usize = 20 * MAX_STEPS;

fn too_large(grid: &Grid, purpose: Purpose) -> Option<Error> {
    let columns = grid.names.len();
    if columns > MAX_COLUMNS {
        let why = format!("the table has {columns} columns, and the limit is {MAX_COLUMNS}");
        return Some(grid.header.place.error(why));
    }
    let limit = match purpose {
        Purpose::File => MAX_ROWS,
        Purpose::Output => MAX_STEPS.min(MAX_CELLS / columns.max(1)),
    };
    let rows = grid.rows.len();
    let why = format!("the table has {rows} rows, and the limit is {limit}");
    grid.rows.get(limit).map(|row| row.place.error(why))
}

/// Whether a cell is a number that we cannot read, and not a label such as `70 ℃, 14 µm`.
fn is_like_number(cell: &str) -> bool {
    let start = cell.trim_start_matches(['-', '+', '.', '$', '<', '~', '≈']);
    let has_marks = cell.contains(['.', ',', '/', '^']) && !cell.contains(", ");
    start.starts_with(|c: char| c.is_ascii_digit()) && has_marks
}

fn number_in(cell: &str, name: &str, mark: Option<char>) -> Result<Option<Value>, String> {
    match read(cell, mark) {
        _ if is_blank(cell) => Ok(None),
        Ok(Some(number)) if number.is_finite() => Ok(Some(Value::Number(number))),
        Ok(Some(_)) => Err(format!("`{name}` is {cell}, which is not a finite number")),
        Ok(None) => Err(format!("`{cell}` in column `{name}` is not a number")),
        Err((point, comma)) => Err(format!(
            "`{cell}` could be {} or {}; write numbers with a decimal point and no thousands marks",
            plain(point),
            plain(comma)
        )),
    }
}

/// `mark` is the table's decimal mark.
pub(super) fn column(name: &str, cells: &[&str], rows: &[Line], mark: Option<char>) -> Column {
    let mut filled = cells.iter().filter(|cell| !is_blank(cell)).peekable();
    let is_numeric = cells
        .iter()
        .any(|cell| is_number(cell) || is_malformed(cell))
        || (cells.len() > 1 && filled.peek().is_some() && filled.all(|cell| is_like_number(cell)));
    let mut column = Column::of_numbers(name, []);
    let mut bytes = cells.iter().flat_map(|cell| cell.bytes());
    column.is_digits = bytes.all(|byte| byte.is_ascii_digit());
    column.is_text = !is_numeric;
    for (row, &cell) in cells.iter().enumerate() {
        let value = match is_numeric {
            true => number_in(cell, name, mark),
            false => Ok((!cell.is_empty()).then(|| Value::Text(cell.into()))),
        };
        if !matches!(value, Ok(Some(_))) && !stands_for_nothing(cell) {
            column.words.insert(row, cell.into());
        }
        if let (Err(why), Some(Line { place, .. })) = (&value, rows.get(row))
            && column.faults.len() < MOST_FAULTS
        {
            let error = place.within(cell, 0..cell.len()).error(why);
            column.faults.push(Fault { row, error });
        }
        column.cells.push(value.unwrap_or(None));
    }
    let shown = |(number, text): (Option<f64>, &&str)| {
        Some(Shown::in_text(number.filter(|&x| x != 0.0)?, text))
    };
    column.precision = Precision::of_shown(column.numbers().zip(cells).filter_map(shown));
    column
}

/// Tables often head several columns "rate", and leave others without a name.
fn name_apart(columns: &mut [Column]) {
    let mut taken = HashSet::new();
    for (column, number) in columns.iter_mut().zip(1..) {
        if column.heading.is_empty() {
            column.name = format!("column {number}");
        }
        let name = column.name.clone();
        let mut copy = 1;
        while !taken.insert(column.name.clone()) {
            copy += 1;
            column.name = format!("{name} ({copy})");
        }
    }
}

/// A title such as `L2    H1` over `error order error order` is the upper row of the header. The
/// names that the lower row alone gives stay as the headings, by which flags find them too.
fn name_by_upper_row(columns: &mut [Column], title: &str) {
    let parts = title.split("  ").flat_map(|part| part.split('\t'));
    let upper = Vec::from_iter(parts.map(str::trim).filter(|part| !part.is_empty()));
    let headings: Vec<_> = columns
        .iter()
        .map(|column| column.heading.clone())
        .collect();
    let copies = |heading: &String| headings.iter().filter(|other| *other == heading).count();
    let starts_a_part = |heading: &&String| upper.len() > 1 && copies(heading) == upper.len();
    let Some(first) = headings.iter().find(starts_a_part) else {
        return;
    };
    let mut upper = upper.into_iter();
    let mut over = None;
    for column in columns {
        if column.heading == *first {
            over = upper.next();
        }
        if let Some(over) = over.filter(|_| copies(&column.heading) > 1) {
            let name = format!("{over} {}", column.heading);
            column.heading = std::mem::replace(&mut column.name, name);
        }
    }
}

pub(super) fn sheet(mut grid: Grid, purpose: Purpose) -> Sheet {
    if let Some(fault) = too_large(&grid, purpose) {
        grid.fault = Some(fault);
        grid.rows.truncate(3);
        grid.names.truncate(MAX_COLUMNS);
    }
    let all_cells = grid.rows.iter().flat_map(|row| &row.cells);
    let mark = decimal_mark(all_cells.map(String::as_str), grid.mark == Some(';'));
    let mut columns = Vec::new();
    for (k, name) in grid.names.iter().enumerate() {
        let cells: Vec<_> = grid.cells(k).collect();
        if !name.is_empty() || cells.iter().any(|cell| !cell.is_empty()) {
            columns.push(column(name, &cells, &grid.rows, mark));
        }
    }
    name_apart(&mut columns);
    if let Some(title) = grid.title.as_ref().filter(|_| purpose == Purpose::File) {
        name_by_upper_row(&mut columns, title);
        name_apart(&mut columns);
    }
    let places = |rows: Vec<Line>| rows.into_iter().map(|row| row.place).collect();
    Sheet {
        title: grid.title,
        columns,
        header: grid.header.place,
        places: places(grid.rows),
        passed_over: places(grid.passed_over),
        fault: grid.fault,
    }
}
