//! Orders for the tables in any solver's file: which to fit, against what, and what is left out.

use super::rates::DISTINCT;
use super::{Axis, Rates};
use crate::error::{Error, Result};
use crate::formula::{find_name, suggestion};
use crate::input::typeset::plain_text;
use crate::input::{
    Column, Place, Resolution, Role, Sheet, familiarity, is_norm, is_phase, needs_dimension,
};
use crate::run::Table;

/// The flags of `reproduce rates`.
#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    pub x: Option<String>,
    pub columns: Vec<String>,
    pub dim: Option<f64>,
    pub richardson: bool,
}

/// Tables in one file, past which it is refused.
const MAX_TABLES: usize = 1000;

pub struct Fitted {
    pub table: Table,
    pub rates: Rates,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    options: &'a TableOptions,
}

fn quoted(place: &Place) -> String {
    let words: Vec<_> = place.text().split_whitespace().collect();
    format!("`{}`", words.join(" ").chars().take(60).collect::<String>())
}

impl<'a> Reader<'a> {
    fn numeric(&self) -> impl Iterator<Item = &'a Column> + Clone + use<'a> {
        let has_number = |column: &&Column| {
            column.fault.is_some()
                || column
                    .cells
                    .iter()
                    .flatten()
                    .any(|cell| cell.number().is_some())
        };
        self.sheet.columns.iter().filter(has_number)
    }

    /// The column that a flag names, as it is written or as it reads.
    fn find(&self, written: &str) -> Result<&'a Column> {
        let names = self.numeric().map(|column| column.name.as_str());
        let exact = find_name(written, names.clone());
        let is_it = |column: &&Column| {
            exact.map_or_else(
                || plain_text(&column.name) == written,
                |name| column.name == name,
            )
        };
        self.numeric().find(is_it).ok_or_else(|| {
            Error::input(format!(
                "the table has no column of numbers called `{written}`{}",
                suggestion(written, names)
            ))
        })
    }

    /// The column with the most telling name, or else the first. A size beats a count, unless
    /// `--dim` asks for one.
    fn x(&self) -> Result<&'a Column> {
        if let Some(written) = &self.options.x {
            return self.find(written);
        }
        let counted = self.options.dim.is_some();
        let rank = |column: &Column| {
            let (name, constant) = (
                &column.name,
                column.cells.iter().all(|cell| *cell == column.cells[0]),
            );
            let is_count = matches!(Resolution::named(name), Some(Resolution::Count(_)));
            // A cycle does not say by how much it refines, so it is the last resort.
            Some((
                constant && column.fault.is_none(),
                counted && !needs_dimension(name),
                name.eq_ignore_ascii_case("cycle"),
                familiarity(name).filter(|_| is_count || !counted)?,
            ))
        };
        if let Some((_, known)) = self
            .numeric()
            .filter_map(|column| Some((rank(column)?, column)))
            .min_by_key(|found| found.0)
        {
            return Ok(known);
        }
        let mut candidates = self
            .numeric()
            .filter(|column| column.role != Role::Index && column.role != Role::Value);
        let first = candidates
            .next()
            .ok_or_else(|| Error::input("the table has no column of numbers"))?;
        // 1, 2, 3, … may number the meshes as well as measure them.
        let numbers_rows = first.cells.len() > 2
            && first.cells.iter().zip(1..).all(|(cell, k)| {
                cell.as_ref().and_then(|cell| cell.number()) == Some(f64::from(k))
            });
        let beside_index = self
            .numeric()
            .map(|column| column.role)
            .eq([Role::Index, first.role]);
        if is_norm(&first.name) || beside_index || (numbers_rows && !counted) {
            return Err(self
                .sheet
                .header
                .error("no column is plainly the resolution; name it with --x"));
        }
        Ok(first)
    }

    fn quantities(&self, x: &Column) -> Result<Vec<&'a Column>> {
        let chosen = match self.options.columns.as_slice() {
            [] => self
                .numeric()
                .filter(|column| column.name != x.name && column.role == Role::Error)
                .collect(),
            names => names
                .iter()
                .map(|name| self.find(name))
                .collect::<Result<Vec<_>>>()?,
        };
        if chosen.is_empty() {
            self.sheet.check(|_| true)?;
            return Err(Error::input(format!(
                "the table has no column to fit beside `{}`; name one with --columns",
                x.name
            )));
        }
        Ok(chosen)
    }

    fn axis(&self, x: &str) -> Result<Axis> {
        let resolution = match (self.options.dim, Resolution::named(x)) {
            (Some(dim), _) => Resolution::Count(dim),
            _ if needs_dimension(x) => {
                return Err(Error::input(format!(
                    "`{x}` is a count, so orders depend on the dimension; give it with --dim, as in --dim 2"
                )));
            }
            (None, named) => named.unwrap_or(Resolution::Size),
        };
        Ok(Axis {
            along: x.into(),
            column: x.into(),
            resolution,
        })
    }

    fn check_sizes(&self, table: &Table, axis: &Axis, rows: &[usize]) -> Result<()> {
        let (x, places) = (&axis.column, &self.sheet.places);
        let unusable =
            |row: usize| places[row].error(format!("`{x}` must be a positive number in every row"));
        let sizes = rows
            .iter()
            .map(|&row| Ok((axis.size(table, row).ok_or_else(|| unusable(row))?, row)));
        let mut sizes = sizes.collect::<Result<Vec<_>>>()?;
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let twins = sizes
            .windows(2)
            .find(|pair| pair[1].0 - pair[0].0 <= DISTINCT * pair[1].0);
        twins.map_or(Ok(()), |twins| {
            let size = table.describe(&[x], twins[1].1);
            Err(places[twins[1].1].error(format!("an earlier row has {size} too; give one row a resolution, or name another column with --x")))
        })
    }

    /// The fit, and the columns that it leaves out. Rows that repeat a resolution are told apart
    /// by their text columns.
    fn fit(&self) -> Result<(Fitted, Vec<String>)> {
        let columns = &self.sheet.columns;
        self.sheet.check(|_| false)?;
        let x = self.x()?;
        let chosen = self.quantities(x)?;
        let is_used = |column: &Column| {
            chosen
                .iter()
                .chain([&x])
                .any(|used| std::ptr::eq(*used, column))
        };
        // A size that cannot be read may be the better resolution.
        self.sheet.check(|column| {
            is_used(column) || (column.role == Role::Size && self.options.x.is_none())
        })?;
        let (axis, table) = (
            self.axis(&x.name)?,
            Table::new(
                columns
                    .iter()
                    .map(|column| (&column.name, column.cells.clone())),
            ),
        );
        let rows: Vec<_> = (0..table.height()).collect();
        let repeats = table.groups(&rows, &[&x.name]).len() < rows.len();
        let keys: Vec<_> = columns
            .iter()
            .filter(|column| repeats && column.role == Role::Text)
            .map(|column| column.name.as_str())
            .collect();
        table
            .groups(&rows, &keys)
            .iter()
            .try_for_each(|group| self.check_sizes(&table, &axis, group))?;

        let why = |column: &Column| match column.role {
            Role::Error => "not asked for",
            Role::Value => "no name",
            Role::Size => "another size",
            Role::Cost | Role::Residual => "a cost",
            Role::Order => "orders",
            Role::Index => "the row's number",
            Role::Text => "text",
        };
        let unused = columns
            .iter()
            .filter(|column| !is_used(column) && !keys.contains(&column.name.as_str()));
        let left_out = unused.map(|column| format!("`{}` ({})", column.name, why(column)));
        let lines = self
            .sheet
            .passed_over
            .iter()
            .take(5)
            .map(|line| format!("the line {}", quoted(line)));
        let more = self
            .sheet
            .passed_over
            .get(5..)
            .filter(|rest| !rest.is_empty())
            .map(|rest| format!("{} more lines", rest.len()));
        let left_out = left_out.chain(lines).chain(more).collect();
        let quantities: Vec<_> = chosen
            .iter()
            .map(|column| (column.name.as_str(), self.options.richardson))
            .collect();
        let rates = Rates {
            rates: axis.rates(&table, &table, &quantities, &keys),
            axis: Some(axis),
        };
        Ok((Fitted { table, rates }, left_out))
    }

    /// Why this is not a table of convergence, if the file has a better one.
    fn doubt(&self) -> Option<&'static str> {
        let Some(x) = self
            .x()
            .ok()
            .filter(|x| self.options.x.is_some() || !matches!(x.role, Role::Cost | Role::Order))
        else {
            return Some("no resolution");
        };
        let Ok(quantities) = self.quantities(x) else {
            return Some("nothing to fit");
        };
        let phases = quantities
            .iter()
            .filter(|column| is_phase(&column.name))
            .count();
        let unnamed = x.role != Role::Size && self.options.x.is_none();
        match self.sheet.places.len() {
            _ if 2 * phases > quantities.len() && self.options.columns.is_empty() => {
                Some("timings")
            }
            1 => Some("one row"),
            _ if unnamed
                && !self
                    .fit()
                    .is_ok_and(|fit| fit.0.rates.rates.iter().any(|rate| rate.rows.len() >= 3)) =>
            {
                Some("no resolution")
            }
            _ => None,
        }
    }
}

/// Fits each table by itself. Returns them, and what was left out.
pub fn fit_sheets(sheets: &[Sheet], options: &TableOptions) -> Result<(Vec<Fitted>, Vec<String>)> {
    if options
        .dim
        .is_some_and(|dim| !(dim > 0.0 && dim.is_finite()))
    {
        return Err(Error::input("--dim must be a positive number"));
    }
    if let Some(sheet) = sheets.get(MAX_TABLES) {
        return Err(sheet.header.error(format!(
            "the file has {} tables, and the limit is {MAX_TABLES}",
            sheets.len()
        )));
    }
    let readers: Vec<_> = sheets
        .iter()
        .map(|sheet| Reader { sheet, options })
        .collect();
    let mut doubts: Vec<_> = readers.iter().map(Reader::doubt).collect();
    if doubts.iter().all(Option::is_some) {
        // The likeliest is fitted all the same, or says why it cannot be.
        let likeliest = (0..sheets.len()).rev().max_by_key(|&k| {
            (
                sheets[k]
                    .columns
                    .iter()
                    .any(|column| column.role == Role::Size),
                sheets[k].places.len(),
            )
        });
        likeliest.into_iter().for_each(|k| doubts[k] = None);
    }
    let several = doubts.iter().filter(|doubt| doubt.is_none()).count() > 1;
    let (mut all, mut left_out) = (Vec::new(), Vec::new());
    for (k, (reader, doubt)) in readers.iter().zip(doubts).enumerate() {
        if let Some(why) = doubt {
            left_out.push(format!(
                "the table {} ({why})",
                quoted(&reader.sheet.header)
            ));
            continue;
        }
        let (mut fitted, unused) = reader.fit()?;
        let is_unique = |title: &String| {
            sheets
                .iter()
                .filter(|sheet| sheet.title.as_ref() == Some(title))
                .count()
                == 1
        };
        let title = reader
            .sheet
            .title
            .clone()
            .filter(is_unique)
            .unwrap_or(format!("table {}", k + 1));
        for rate in fitted.rates.rates.iter_mut().filter(|_| several) {
            rate.group = if rate.group.is_empty() {
                title.clone()
            } else {
                format!("{title}, {}", rate.group)
            };
        }
        all.push(fitted);
        left_out.extend(unused);
    }
    let mut seen = std::collections::HashSet::new();
    left_out.retain(|item| seen.insert(item.clone()));
    Ok((all, left_out))
}
