//! Finds a table in a file or in a program's output, whatever separates its cells.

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

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Mark(u8),
    /// Two or more spaces between names, which may then hold single ones.
    Gaps,
    Spaces,
}

/// In the order of trial: a comma may also be a decimal mark, and spaces occur anywhere.
const SEPARATORS: [Separator; 6] = {
    use Separator::*;
    [Mark(b'\t'), Mark(b';'), Mark(b'|'), Mark(b','), Gaps, Spaces]
};
const MAX_COLUMNS: usize = 1000;

#[derive(Clone)]
struct Line {
    cells: Vec<String>,
    comment: bool,
    /// How many cells are numbers, and how many are words.
    numbers: usize,
    words: usize,
    place: Place,
}

impl Line {
    fn is_header(&self) -> bool {
        self.numbers == 0 && self.words > 0
    }

    fn is_row(&self) -> bool {
        self.numbers > 0 && !self.comment
    }

    /// A spreadsheet's last line, which is no run.
    fn is_total(&self) -> bool {
        let label = self
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .map(|cell| cell.trim_end_matches(':').to_lowercase());
        label.is_some_and(|label| ["total", "totals", "sum", "mean", "average"].contains(&&*label))
    }
}

fn split(text: &str, separator: Separator) -> Vec<String> {
    let cells: Vec<String> = match separator {
        Separator::Mark(mark) if text.contains('"') => {
            // The reader takes a quote only at the very start of a cell.
            let tight =
                text.replace(&format!("{} \"", mark as char), &format!("{}\"", mark as char));
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(mark)
                .from_reader(tight.as_bytes());
            reader
                .records()
                .flatten()
                .take(1)
                .flat_map(|record| record.iter().map(String::from).collect::<Vec<_>>())
                .collect()
        }
        Separator::Mark(b'|') => {
            text.trim().trim_matches('|').split('|').map(String::from).collect()
        }
        Separator::Mark(mark) => text.split(mark as char).map(String::from).collect(),
        Separator::Gaps
            if !text.split_whitespace().any(is_number) || text.starts_with(char::is_alphabetic) =>
        {
            text.split("  ").filter(|cell| !cell.trim().is_empty()).map(String::from).collect()
        }
        _ => text.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect(),
    };
    cells.iter().map(|cell| cell.trim().to_string()).collect()
}

/// The lines that hold something, less rules such as `-----`. A comment may be the header.
fn lines(source: &Arc<Source>, separator: Separator) -> Vec<Line> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for whole in source.text.split('\n') {
        let place = source.place(start..start + whole.len());
        start += whole.len() + 1;
        let marked = |text: &str| text.starts_with(['#', '%', '!']) || text.starts_with("//");
        let comment = marked(whole.trim_start());
        let text = match comment {
            true => whole.trim_start().trim_start_matches(['#', '%', '!', '/']),
            false => whole.split_once(" # ").map_or(whole, |parts| parts.0),
        };
        if text.chars().any(char::is_alphanumeric) {
            let cells = split(text, separator);
            let numbers = cells.iter().filter(|cell| is_number(cell)).count();
            let words = cells.iter().filter(|cell| !is_blank(cell)).count() - numbers;
            lines.push(Line { cells, comment, numbers, words, place });
        }
    }
    lines
}

/// The cells up to the last that holds something: spreadsheets pad lines with separators.
fn width(line: &Line) -> usize {
    line.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn is_units(line: &Line) -> bool {
    line.cells.iter().all(|cell| is_blank(cell) || cell.starts_with(['[', '(']))
}

impl Sheet {
    /// The table in a file: a header, then rows. Titles, comments and empty rows may surround it.
    pub fn read(source: &Arc<Source>) -> Result<Self> {
        for separator in SEPARATORS {
            let lines = lines(source, separator);
            let aligned = !matches!(separator, Separator::Mark(_));
            let fits = |header: &Line, row: &Line| {
                let widths = if aligned {
                    width(row) <= width(header)
                } else {
                    width(row) <= header.cells.len()
                };
                header.is_header()
                    && header.words >= 2
                    && !is_units(header)
                    && width(row) >= 2
                    && widths
            };
            for first in (0..lines.len()).filter(|&k| lines[k].is_row()) {
                // Of the lines just above, one that is no comment is the likelier header.
                let above = lines[..first].iter().rev().take_while(|line| !line.is_row()).take(100);
                let headers = above.filter(|header| fits(header, &lines[first]));
                if let Some(header) = headers
                    .min_by_key(|header| (width(header) != width(&lines[first]), header.comment))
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

    /// The header and the one row that a program printed among its log lines.
    ///
    /// Where several pairs of lines could be it, one with a real separator wins, then one with
    /// only numbers, then the widest. Two different tables that tie are an error, not a guess.
    pub fn find_result(source: &Arc<Source>) -> Result<Self> {
        let mut found = Vec::new();
        for separator in SEPARATORS {
            let (lines, marked) =
                (lines(source, separator), matches!(separator, Separator::Mark(_)));
            let mut tables: Vec<(usize, Vec<usize>)> = Vec::new();
            let mut latest = std::collections::HashMap::new();
            for (k, line) in lines.iter().enumerate() {
                let count = line.cells.len();
                if line.is_header()
                    && line.words == count
                    && (count > 1
                        || (separator == Separator::Spaces && !line.cells[0].contains([',', ';'])))
                {
                    // A phrase after a header of single words is a log line, not a new header.
                    let is_phrase = |line: &Line| line.cells.iter().any(|cell| cell.contains(' '));
                    let waiting = latest
                        .get(&count)
                        .map(|&table: &usize| &tables[table])
                        .filter(|table| table.1.is_empty());
                    if !(is_phrase(line)
                        && waiting.is_some_and(|table| !is_phrase(&lines[table.0])))
                    {
                        latest.insert(count, tables.len());
                        tables.push((k, Vec::new()));
                    }
                } else if let Some((header, rows)) =
                    latest.get(&count).map(|&table| &mut tables[table])
                {
                    // Log lines may come between, but then only a line that is clearly a row is one.
                    let next = k == rows.last().unwrap_or(header) + 1;
                    let clear = (marked && (next || line.numbers >= line.words))
                        || (line.words == 0 && (next || count > 1));
                    if line.is_row()
                        && (clear || (next && rows.is_empty() && line.numbers > line.words))
                    {
                        rows.push(k);
                    }
                }
            }
            for (header, rows) in tables.into_iter().filter(|table| !table.1.is_empty()) {
                let (header, row) = (lines[header].clone(), lines[rows[0]].clone());
                found.push((
                    (marked, rows.len() == 1, row.words == 0, row.numbers),
                    header,
                    row,
                    rows.len(),
                    separator,
                ));
            }
        }
        found.sort_by_key(|candidate| candidate.0);
        let Some((rank, header, row, count, separator)) = found.pop() else {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of column names, then a line of as many numbers",
                source.name
            )));
        };
        if count > 1 {
            return Err(header
                .place
                .error(format!("this table has {count} rows; a run must print one")));
        }
        if let Some(rival) = found.iter().find(|other| {
            other.0 == rank && (other.1.cells != header.cells || other.2.cells != row.cells)
        }) {
            return Err(rival.1.place.error("the output holds more than one table; print one, or write it to the file `{output}`"));
        }
        Self::new(&header, &[&row], separator)
    }

    fn new(header: &Line, lines: &[&Line], separator: Separator) -> Result<Self> {
        let count = header.cells.len();
        if count > MAX_COLUMNS {
            return Err(header
                .place
                .error(format!("the table has {count} columns, and the limit is {MAX_COLUMNS}")));
        }
        let aligned = !matches!(separator, Separator::Mark(_));
        if let Some(line) =
            lines.iter().find(|line| width(line) > count || (aligned && width(line) < count))
        {
            let hint = if aligned {
                "write - in an empty cell"
            } else {
                "with decimal commas, separate the cells by semicolons"
            };
            return Err(line.place.error(format!(
                "this row has {} cells and the header has {count}; {hint}",
                width(line)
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
