//! Finds the result in a program's output.

use super::line::{Line, SEPARATORS, Separator, lines};
use super::{Sheet, Source};
use crate::error::{Error, Result};
use std::collections::HashMap;
use std::sync::Arc;

/// Each header among `lines` that rows follow, with those rows.
fn tables(lines: &[Line], separator: Separator) -> Vec<(usize, Vec<usize>)> {
    let marked = separator.is_mark();
    let mut tables: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut latest = HashMap::new();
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
            if !(is_phrase(line) && waiting.is_some_and(|table| !is_phrase(&lines[table.0]))) {
                latest.insert(count, tables.len());
                tables.push((k, Vec::new()));
            }
        } else if let Some((header, rows)) = latest.get(&count).map(|&table| &mut tables[table]) {
            // Log lines may come between, but then only a line that is clearly a row is one.
            let next = k == rows.last().unwrap_or(header) + 1;
            let clear = (marked && (next || line.numbers >= line.words))
                || (line.words == 0 && (next || count > 1));
            if line.is_row() && (clear || (next && rows.is_empty() && line.numbers > line.words)) {
                rows.push(k);
            }
        }
    }
    tables.retain(|table| !table.1.is_empty());
    tables
}

/// A table that could be the result: its header, its first row, and how many rows it has.
struct Candidate {
    header: Line,
    row: Line,
    rows: usize,
    separator: Separator,
}

impl Candidate {
    /// A real separator wins, then a single row, then only numbers, then the most numbers.
    fn rank(&self) -> (bool, bool, bool, usize) {
        (self.separator.is_mark(), self.rows == 1, self.row.words == 0, self.row.numbers)
    }
}

impl Sheet {
    /// The header and the one row that a program printed among its log lines.
    ///
    /// Two different tables that tie in rank are an error, not a guess.
    pub fn find_result(source: &Arc<Source>) -> Result<Self> {
        let mut found = Vec::new();
        for separator in SEPARATORS {
            let lines = lines(source, separator);
            for (header, rows) in tables(&lines, separator) {
                let (header, row) = (lines[header].clone(), lines[rows[0]].clone());
                found.push(Candidate { header, row, rows: rows.len(), separator });
            }
        }
        found.sort_by_key(Candidate::rank);
        let Some(best) = found.pop() else {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of column names, then a line of as many numbers",
                source.name
            )));
        };
        if best.rows > 1 {
            let message = format!("this table has {} rows; a run must print one", best.rows);
            return Err(best.header.place.error(message));
        }
        let differs = |other: &Candidate| {
            other.header.cells != best.header.cells || other.row.cells != best.row.cells
        };
        if let Some(rival) =
            found.iter().find(|other| other.rank() == best.rank() && differs(other))
        {
            return Err(rival.header.place.error("the output holds more than one table; print one, or write it to the file `{output}`"));
        }
        Self::new(&best.header, &[&best.row], best.separator)
    }
}
