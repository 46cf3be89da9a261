//! A program's solution: a table with a column `x`, and a row for each point.
//!
//! It may have millions of rows. So cells between marks or spaces are read as a stream, by the
//! rules of any table, and only the other dialects are held in memory.

use super::malformed_rows::{is_word, leading_number};
use super::number::{is_number, parse_either};
use super::{LeftOut, Purpose, Reading, cells, dialects, printed};
use crate::Sheet;
use std::io::BufRead;
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;

/// Characters of a line that a message shows.
const SHOWN: usize = 120;

#[derive(Default)]
pub struct PointTable {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
    pub left_out: LeftOut,
    /// Whether its header is no sentence of the log that mentions x.
    is_sure: bool,
    is_numbered: bool,
    /// The other lines since the last row that could be headers. The next row shows whether one is.
    candidates: Vec<Vec<String>>,
}

/// A comma between digits parts cells only in a line with no other way to part them.
fn cells(line: &str) -> Vec<String> {
    let line = line.trim().trim_start_matches(['\u{feff}', '#', '%']);
    let line = line.trim_end_matches([',', ';']);
    let words = line.split_whitespace();
    let is_whole = |word: &str| !word.ends_with(',') && is_number(word);
    let is_spaced = || line.contains([' ', '\t']) && words.clone().all(is_whole);
    let mark = [';', '|', ',']
        .into_iter()
        .find(|&candidate| line.contains(candidate));
    match mark {
        Some(mark) if mark != ',' || !is_spaced() => dialects::split(line, mark),
        _ => words.map(|cell| cell.trim_matches('"').into()).collect(),
    }
}

impl PointTable {
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        let position = self
            .names
            .iter()
            .position(|other_name| other_name == name)?;
        Some(&self.columns[position])
    }

    /// The columns of a `sheet` that have a number in every row.
    pub fn of_sheet(sheet: &Sheet) -> Self {
        let filled = sheet.columns.iter().filter_map(|column| {
            Some((
                column.name.clone(),
                column.numbers().collect::<Option<Vec<_>>>()?,
            ))
        });
        let (names, columns) = filled.unzip();
        Self {
            names,
            columns,
            ..Self::default()
        }
    }

    pub fn height(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// Settles which line is the header of a row with `count` cells, among those since the last row.
    fn settle_header(&mut self, count: usize) -> Result<(), String> {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|names| names.len() == count && *names != self.names);
        if self.height() > 0 {
            return match candidates.is_empty() {
                true => Ok(()),
                false => Err("a second field starts here; print all columns in one table".into()),
            };
        }
        if let Some(names) = candidates.pop().filter(|_| self.names.len() != count) {
            self.columns = vec![Vec::new(); names.len()];
            self.names = names;
        }
        let names = &self.names;
        match (0..names.len()).find(|&k| names[..k].contains(&names[k])) {
            Some(k) => Err(format!("two columns are called `{}`", names[k])),
            None => Ok(()),
        }
    }

    fn add_row(&mut self, cells: &[&str]) -> Result<(), String> {
        if !self.candidates.is_empty() {
            self.settle_header(cells.len())?;
        }
        // A data frame numbers its rows from 0 or from 1, with no name over them.
        let height = self.height();
        let is_row_number = |k: usize| k == height || k == height + 1;
        let count = cells.len();
        let is_numbered =
            count == self.names.len() + 1 && cells[0].parse().is_ok_and(is_row_number);
        self.is_numbered |= is_numbered && height == 0;
        let wanted = self.names.len() + usize::from(self.is_numbered);
        if count != wanted || is_numbered != self.is_numbered {
            return Err(format!("it has {count} cells for {wanted} columns"));
        }
        let cells = &cells[usize::from(is_numbered)..];
        for ((cell, name), column) in cells.iter().zip(&self.names).zip(&mut self.columns) {
            let number = parse_either(cell).filter(|number| number.is_finite());
            let fault = || format!("`{cell}` in column `{name}` is not a finite number");
            column.push(number.ok_or_else(fault)?);
        }
        Ok(())
    }

    fn add_header(&mut self, names: Vec<String>, is_sure: bool) {
        if self.height() == 0 || is_sure {
            self.candidates.push(names.clone());
        }
        if self.height() == 0 && (is_sure || !self.is_sure) {
            self.columns = vec![Vec::new(); names.len()];
            self.names = names;
            self.is_sure = is_sure;
        }
    }

    fn add_line(&mut self, line: &str, reading: &Reading) -> Result<(), String> {
        let cells = cells(line);
        let cells: Vec<_> = cells.iter().map(String::as_str).collect();
        let words = cells.iter().filter(|cell| is_word(cell)).count();
        let is_whole = cells.len() == self.names.len();
        let is_expected = self.is_sure || self.height() > 0 || (is_whole && words == 0);
        if is_expected && !line.trim_start().starts_with(['#', '%']) {
            let numbers = || cells.iter().filter(|cell| is_number(cell)).count();
            let begins_like_a_row = (words == 0 || is_whole) && leading_number(&cells).is_some();
            // A whole row with a remark after it must not pass for a line of the log.
            let leading = cells.iter().take_while(|cell| is_number(cell)).count();
            if begins_like_a_row || leading >= self.names.len() || 2 * numbers() > cells.len() {
                return self.add_row(&cells);
            }
        }
        let ours = |cell: &&str| match reading.renames.iter().find(|rename| rename.theirs == *cell)
        {
            Some(rename) => rename.ours.clone(),
            None if ["X", "Y", "Z"].contains(cell) => cell.to_lowercase(),
            None => cell.to_string(),
        };
        let headed = cells.iter().skip_while(|cell| cell.is_empty());
        let names: Vec<_> = headed.map(ours).collect();
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        if has("x") && names.len() > 1 && !cells.iter().any(|cell| is_number(cell)) {
            let is_sure = names[0] == "x" || has("y") || has("t") || line.contains([',', ';', '|']);
            self.add_header(names, is_sure);
            return Ok(());
        }
        self.left_out.add_lines([line]);
        Ok(())
    }

    /// It has no row if there is no such table between marks or spaces.
    pub fn stream(input: impl BufRead, reading: &Reading) -> Result<Self, String> {
        let mut table = Self::default();
        for (bytes, number) in input.split(b'\n').zip(1u64..) {
            let bytes = bytes.map_err(|error| error.to_string())?;
            let line = String::from_utf8_lossy(&bytes);
            table.add_line(line.trim_end(), reading).map_err(|why| {
                let shown: String = line.trim().chars().take(SHOWN).collect();
                format!("line {number}, {shown:?}: {why}")
            })?;
        }
        Ok(table)
    }

    /// In any dialect. Other tables of one row, as JSON's scalars are, hold for every point.
    pub fn read(source: &Arc<Source>, reading: &Reading) -> Result<Self> {
        let (mut grids, _) = printed::tables(source, reading)?;
        grids.sort_by_key(|grid| grid.position("x").is_none());
        let mut table = Self::default();
        for (k, grid) in grids.into_iter().enumerate() {
            if k > 0 && (grid.mark != Some('{') || grid.rows.len() > 1) {
                table.left_out.columns.extend(grid.names);
                continue;
            }
            let sheet = cells::sheet(grid, Purpose::Output);
            sheet.check()?;
            for column in sheet
                .columns
                .iter()
                .filter(|column| k == 0 || !column.is_text)
            {
                column.check()?;
                let lacking = Error::input(format!("a cell of `{}` holds no number", column.name));
                let numbers: Option<Vec<_>> = column.numbers().collect();
                let mut numbers = numbers.ok_or(lacking)?;
                numbers.resize(numbers.len().max(table.height()), numbers[0]);
                table.columns.push(numbers);
                table.names.push(column.name.clone());
            }
        }
        Ok(table)
    }
}
