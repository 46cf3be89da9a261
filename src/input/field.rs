//! Reads a program's solution: a row of numbers for each point, among lines of log.
//!
//! There may be millions of rows, so they are read as a stream, with none of the guessing that a
//! table of errors gets.

use super::{LeftOut, Rename, Sheet, parse_number};
use std::io::BufRead;

/// What may stand between cells, beside white space.
const SEPARATORS: [char; 3] = [',', ';', '|'];
/// Characters of a line that a message shows.
const SHOWN: usize = 120;

#[derive(Default)]
pub struct PointTable {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
    pub left_out: LeftOut,
}

fn cells(line: &str) -> Vec<&str> {
    let line = line
        .trim()
        .trim_start_matches(['\u{feff}', '#', '%'])
        .trim_matches('|');
    let parts: Vec<_> = match line.contains(SEPARATORS) {
        true => line.split(SEPARATORS).collect(),
        false => line.split_whitespace().collect(),
    };
    parts
        .into_iter()
        .map(|cell| cell.trim().trim_matches('"'))
        .collect()
}

fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| parse_number(cell))
}

impl PointTable {
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        let position = self.names.iter().position(|own| own == name)?;
        Some(&self.columns[position])
    }

    fn add_row(&mut self, cells: &[&str], numbers: &[Option<f64>]) -> Result<(), String> {
        if cells.len() != self.names.len() {
            return Err(format!(
                "it has {} cells for {} columns",
                cells.len(),
                self.names.len()
            ));
        }
        for (k, number) in numbers.iter().enumerate() {
            let Some(number) = number.filter(|number| number.is_finite()) else {
                let cell = cells[k];
                let name = &self.names[k];
                return Err(format!(
                    "`{cell}` in column `{name}` is not a finite number"
                ));
            };
            self.columns[k].push(number);
        }
        Ok(())
    }

    fn add_header(&mut self, names: Vec<String>) -> Result<(), String> {
        if let Some(k) = (0..names.len()).find(|&k| names[..k].contains(&names[k])) {
            return Err(format!("two columns are called `{}`", names[k]));
        }
        let has_rows = self.columns.iter().any(|column| !column.is_empty());
        if has_rows && names != self.names {
            return Err("a second field starts here; print all columns in one table".into());
        }
        if !has_rows {
            self.columns = vec![Vec::new(); names.len()];
            self.names = names;
        }
        Ok(())
    }

    fn add_line(&mut self, line: &str, renames: &[Rename]) -> Result<(), String> {
        let cells = cells(line);
        let numbers: Vec<_> = cells.iter().map(|cell| number(cell)).collect();
        let count = numbers.iter().flatten().count();
        let is_comment = line.trim_start().starts_with(['#', '%']);
        // A row that is spoilt or cut short must not pass for a line of log.
        let starts_with_number = numbers.first().is_some_and(Option::is_some);
        let is_whole_row = cells.len() == self.names.len() && starts_with_number;
        let is_row = is_whole_row || 2 * count > cells.len();
        if is_row && !is_comment && !self.names.is_empty() {
            return self.add_row(&cells, &numbers);
        }
        let ours = |cell: &&str| match renames.iter().find(|rename| rename.theirs == *cell) {
            Some(rename) => rename.ours.clone(),
            None if ["X", "Y", "Z"].contains(cell) => cell.to_lowercase(),
            None => cell.to_string(),
        };
        let names: Vec<_> = cells.iter().map(ours).collect();
        let has = |wanted: &str| names.iter().any(|name| name == wanted);
        // A sentence of the log may mention x, too.
        let is_list =
            has("x") && (names[0] == "x" || has("y") || has("t") || line.contains(SEPARATORS));
        if count == 0 && names.len() > 1 && is_list {
            return self.add_header(names);
        }
        self.left_out.add_lines([line]);
        Ok(())
    }

    pub fn of_sheet(sheet: &Sheet, renames: &[Rename]) -> Result<Self, String> {
        sheet.check().map_err(|error| error.to_string())?;
        let mut table = Self::default();
        for column in &sheet.columns {
            let name = &column.name;
            let numbers = column.cells.iter().map(|cell| cell.as_ref()?.number());
            let numbers = numbers.collect::<Option<_>>();
            table
                .columns
                .push(numbers.ok_or(format!("a cell of `{name}` holds no number"))?);
            let renamed = renames.iter().find(|rename| rename.theirs == *name);
            table
                .names
                .push(renamed.map_or(name, |rename| &rename.ours).clone());
        }
        Ok(table)
    }

    /// The table under a header with a column `x`. It has no column if there is no such header.
    pub fn read(mut input: impl BufRead, renames: &[Rename]) -> Result<Self, String> {
        let mut table = Self::default();
        let mut bytes = Vec::new();
        for number in 1.. {
            bytes.clear();
            if input
                .read_until(b'\n', &mut bytes)
                .map_err(|error| error.to_string())?
                == 0
            {
                break;
            }
            let line = String::from_utf8_lossy(&bytes);
            table.add_line(line.trim_end(), renames).map_err(|why| {
                let shown: String = line.trim().chars().take(SHOWN).collect();
                format!("line {number}, {shown:?}: {why}")
            })?;
        }
        Ok(table)
    }
}
