//! Finds the table in a file, and reads its cells.

use super::line::{Line, SEPARATORS, Separator, lines};
use super::number::{decimal_mark, is_blank, is_number, read};
use super::{Place, Source, Value, plain};
use crate::error::{Error, Result};
use std::sync::Arc;

/// A table as it was read. A column holds numbers or text, not both.
#[derive(Debug)]
pub struct Sheet {
    pub names: Vec<String>,
    pub rows: Vec<Vec<Option<Value>>>,
    /// Each row's line.
    pub places: Vec<Place>,
}

const MAX_COLUMNS: usize = 1000;
const MAX_ROWS: usize = 10_000;

fn is_units(line: &Line) -> bool {
    line.cells.iter().all(|cell| is_blank(cell) || cell.starts_with(['[', '(']))
}

impl Sheet {
    /// The table in a file: a header, then rows. Titles, comments and empty rows may surround it.
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        for separator in SEPARATORS {
            let lines = lines(source, separator);
            let aligned = !separator.is_mark();
            let fits = |header: &Line, row: &Line| {
                let widths = if aligned {
                    row.width() <= header.width()
                } else {
                    row.width() <= header.cells.len()
                };
                header.is_header()
                    && header.words >= 2
                    && !is_units(header)
                    && row.width() >= 2
                    && widths
            };
            for first in (0..lines.len()).filter(|&k| lines[k].is_row()) {
                // Of the lines just above, one that is no comment is the likelier header.
                let above = lines[..first].iter().rev().take_while(|line| !line.is_row()).take(100);
                let headers = above.filter(|header| fits(header, &lines[first]));
                if let Some(header) = headers
                    .min_by_key(|header| (header.width() != lines[first].width(), header.comment))
                {
                    let rows = lines[first..].iter().filter(|line| {
                        line.is_row() || (!line.comment && line.words >= 2 && !aligned)
                    });
                    let mut rows: Vec<_> = rows.filter(|row| row.cells != header.cells).collect();
                    while rows.len() > 1 && rows.pop_if(|row| row.is_total()).is_some() {}
                    return Self::new(header, &rows, separator);
                }
            }
        }
        Err(Error::input(format!(
            "{} holds no table: expected a line of two or more column names, then rows of numbers with as many cells",
            source.name
        )))
    }

    pub(super) fn new(header: &Line, lines: &[&Line], separator: Separator) -> Result<Self> {
        let count = header.cells.len();
        if count > MAX_COLUMNS {
            return Err(header
                .place
                .error(format!("the table has {count} columns, and the limit is {MAX_COLUMNS}")));
        }
        if let Some(line) = lines.get(MAX_ROWS) {
            return Err(line.place.error(format!(
                "the table has {} rows, and the limit is {MAX_ROWS}",
                lines.len()
            )));
        }
        let aligned = !separator.is_mark();
        if let Some(line) =
            lines.iter().find(|line| line.width() > count || (aligned && line.width() < count))
        {
            let hint = if aligned {
                "write - in an empty cell"
            } else {
                "with decimal commas, separate the cells by semicolons"
            };
            return Err(line.place.error(format!(
                "this row has {} cells and the header has {count}; {hint}",
                line.width()
            )));
        }
        let cells = lines.iter().flat_map(|line| line.cells.iter().map(String::as_str));
        let mark = decimal_mark(cells, separator == Separator::Mark(b';'));
        let mut sheet = Self {
            names: Vec::new(),
            rows: vec![Vec::new(); lines.len()],
            places: lines.iter().map(|line| line.place.clone()).collect(),
        };
        for (column, name) in header.cells.iter().enumerate().filter(|named| !named.1.is_empty()) {
            let cells: Vec<_> = lines
                .iter()
                .map(|line| line.cells.get(column).map_or("", String::as_str))
                .collect();
            let starts_as_number = |cell: &&str| {
                cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit())
            };
            let numeric = cells.iter().any(|cell| is_number(cell))
                || (lines.len() > 1
                    && cells
                        .iter()
                        .all(|cell| starts_as_number(cell) && cell.contains(['.', ','])));
            for ((row, cell), line) in sheet.rows.iter_mut().zip(cells).zip(lines) {
                row.push(
                    read_cell(cell, name, numeric, mark)
                        .map_err(|why| line.place.within(cell, 0..cell.len()).error(why))?,
                );
            }
            // Tables often head several columns "rate".
            let copies = header.cells[..column].iter().filter(|earlier| *earlier == name).count();
            sheet.names.push(if copies == 0 {
                name.clone()
            } else {
                format!("{name} ({})", copies + 1)
            });
        }
        Ok(sheet)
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
