//! A table with its cells cleaned into values.

use super::column::{Column, Fault};
use super::number::{decimal_mark, is_blank, is_number, is_spoilt, read};
use super::roles::{self, Numbers};
use super::{Grid, Purpose, Row};
use crate::error::{Error, Result};
use crate::input::{Place, Role, Value, plain};
use std::collections::HashSet;

/// Faults that are kept of a column: its first and last rows may be excused.
const MOST_FAULTS: usize = 3;

#[derive(Debug, Clone)]
pub struct Sheet {
    pub title: Option<String>,
    pub columns: Vec<Column>,
    /// The header's line, and each row's.
    pub header: Place,
    pub places: Vec<Place>,
    /// Lines with numbers that were not taken for rows.
    pub passed_over: Vec<Place>,
    /// Why the table as a whole cannot be trusted.
    fault: Option<Error>,
}

pub(super) const MAX_COLUMNS: usize = 1000;
/// Cells in all, so that a table with few of them filled in cannot take all memory.
const MAX_CELLS: usize = 20_000_000;

fn too_large(grid: &Grid, purpose: Purpose) -> Option<Error> {
    let columns = grid.names.len();
    let rows = grid.rows.len();
    if columns > MAX_COLUMNS {
        return Some(grid.place.error(format!(
            "the table has {columns} columns, and the limit is {MAX_COLUMNS}"
        )));
    }
    let limit = if purpose == Purpose::File {
        10_000
    } else {
        1_000_000.min(MAX_CELLS / columns.max(1))
    };
    grid.rows.get(limit).map(|row| {
        row.place.error(format!(
            "the table has {rows} rows, and the limit is {limit}"
        ))
    })
}

impl Column {
    fn new(name: &str, cells: &[&str], rows: &[Row], mark: Option<char>) -> Self {
        // Cells that all start like numbers are numbers that we cannot read, not labels.
        let like_number = |cell: &&str| {
            let start = cell.trim_start_matches(['-', '+', '.', '$', '<', '~', '≈']);
            start.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(['.', ',', '/', '^'])
        };
        let mut filled = cells.iter().filter(|cell| !is_blank(cell)).peekable();
        let numeric = cells.iter().any(|cell| is_number(cell) || is_spoilt(cell))
            || (cells.len() > 1 && filled.peek().is_some() && filled.all(like_number));
        let mut faults = Vec::new();
        let mut values = Vec::new();
        for (row, cell) in cells.iter().enumerate() {
            let value = read_cell(cell, name, numeric, mark);
            if let Err(why) = &value
                && faults.len() < MOST_FAULTS
            {
                let error = rows[row].place.within(cell, 0..cell.len()).error(why);
                faults.push(Fault { row, error });
            }
            values.push(value.unwrap_or(None));
        }
        let role = Some(Role::guess(name))
            .filter(|role| numeric || *role == Role::Order)
            .unwrap_or(Role::Text);
        Self {
            name: name.into(),
            role,
            cells: values,
            faults,
            is_of_steps: false,
        }
    }
}

impl Sheet {
    pub(super) fn new(mut grid: Grid, purpose: Purpose) -> Self {
        if let Some(fault) = too_large(&grid, purpose) {
            grid.fault = Some(fault);
            grid.rows.truncate(3);
            grid.names.truncate(MAX_COLUMNS);
        }
        let Grid { names, rows, .. } = &grid;
        let mark = decimal_mark(
            rows.iter()
                .flat_map(|row| row.cells.iter().map(String::as_str)),
            grid.mark == Some(';'),
        );
        let mut columns = Vec::new();
        let mut numbers = Vec::new();
        for (k, name) in names.iter().enumerate() {
            let cells: Vec<_> = rows
                .iter()
                .map(|row| row.cells.get(k).map_or("", String::as_str))
                .collect();
            if !name.is_empty() || cells.iter().any(|cell| !cell.is_empty()) {
                columns.push(Column::new(name, &cells, rows, mark));
                numbers.push(Numbers::of(cells.into_iter()));
            }
        }
        roles::assign(&mut columns, &numbers);
        // Tables often head several columns "rate", and leave others without a name.
        let mut taken = HashSet::new();
        for (column, number) in columns.iter_mut().zip(1..) {
            if column.name.is_empty() {
                column.name = format!("column {number}");
                column.role = if column.role == Role::Error {
                    Role::Value
                } else {
                    column.role
                };
            }
            let name = column.name.clone();
            let mut copy = 1;
            while !taken.insert(column.name.clone()) {
                copy += 1;
                column.name = format!("{name} ({copy})");
            }
        }
        let places = |rows: Vec<Row>| rows.into_iter().map(|row| row.place).collect();
        Self {
            title: grid.title,
            columns,
            header: grid.place,
            places: places(grid.rows),
            passed_over: places(grid.passed_over),
            fault: grid.fault,
        }
    }

    /// The first fault of the table, or of a column that is `needed`.
    pub fn check(&self, needed: impl Fn(&Column) -> bool) -> Result<()> {
        let of_columns = self
            .columns
            .iter()
            .filter(|column| needed(column))
            .filter_map(|column| Some(&column.faults.first()?.error));
        self.fault
            .iter()
            .chain(of_columns)
            .next()
            .cloned()
            .map_or(Ok(()), Err)
    }
}

fn read_cell(
    cell: &str,
    name: &str,
    numeric: bool,
    mark: Option<char>,
) -> Result<Option<Value>, String> {
    if !numeric {
        return Ok((!cell.is_empty()).then(|| Value::Text(cell.into())));
    }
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
