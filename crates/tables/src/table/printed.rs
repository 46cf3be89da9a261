//! Finds the result in a program's output, and says what else is there.
//!
//! A table with a header counts for more than `name = value` in log lines. Between two tables of
//! equal standing only the experiment file decides: by `output`, or by the columns that it names.

use super::line::Text;
use super::number::{is_number, parse_either};
use super::unused_output;
use super::unused_output::LeftOut;
use super::{Grid, Line, Purpose, cells, grids, matched, prefix};
use crate::guess_role;
use crate::name::stem;
use crate::{Sheet, is_phase, is_plain_cost, is_plain_order};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::grouping::keep_best;
use tracelab_base::role::Role;
use tracelab_base::source::Source;

/// Earlier tables among which one that goes on, or is printed twice, is looked for.
const RECENT: usize = 8;

/// What a program's result is, by `output` in `[solver]`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Row,
    Series,
}

/// An entry of `columns` in `[solver]`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rename {
    pub ours: String,
    pub theirs: String,
}

/// What an experiment file says about a program's output.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub shape: Option<Shape>,
    pub renames: Vec<Rename>,
    /// The program's columns that claims, references and the like name.
    pub asked: Vec<String>,
    /// The regular expressions of `match` in `[solver]`.
    pub patterns: Vec<String>,
}

/// A program's result. Its cells have not been judged yet.
#[derive(Debug)]
pub struct PrintedResult {
    pub sheet: Sheet,
    pub is_series: bool,
    pub left_out: LeftOut,
    /// Whether there were other tables, so that [`Reading::asked`] had a say.
    pub had_rivals: bool,
}

impl Grid {
    fn has_header(&self) -> bool {
        self.mark.is_some() || self.rows[0].number != self.header.number
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        let exact = self.names.iter().position(|other_name| other_name == name);
        let is_alike = |column: &String| column.eq_ignore_ascii_case(name);
        exact.or_else(|| self.names.iter().position(is_alike))
    }

    fn rises(&self, column: usize) -> bool {
        let numbers: Vec<_> = self.cells(column).filter_map(parse_either).collect();
        numbers.len() > 1 && !numbers.windows(2).any(|pair| pair[1] <= pair[0])
    }

    /// The column `t`, or else a rising one that is called `time` or `t (s)`.
    pub(super) fn time_column(&self) -> Option<usize> {
        let is_time = |&column: &usize| {
            let stem = stem(&self.names[column]);
            (stem == "t" || stem.eq_ignore_ascii_case("time")) && self.rises(column)
        };
        let exact = self.names.iter().position(|name| name == "t");
        exact.or_else(|| (0..self.names.len()).find(is_time))
    }

    fn is_series(&self) -> bool {
        self.rows.len() > 1 && self.time_column().is_some()
    }

    fn could_be(&self, shape: Option<Shape>) -> bool {
        match shape {
            Some(Shape::Row) => self.rows.len() == 1,
            Some(Shape::Series) => self.time_column().is_some(),
            None => self.rows.len() == 1 || self.is_series(),
        }
    }

    fn is_copy_of(&self, other: &Self) -> bool {
        let others = other.rows.iter().map(|row| &row.cells);
        self.names == other.names && self.rows.iter().map(|row| &row.cells).eq(others)
    }

    /// Whether it holds nothing but timings and sizes.
    fn is_bookkeeping(&self) -> bool {
        let is_kept =
            |name: &String| is_plain_cost(name) || is_phase(name) || guess_role(name) == Role::Size;
        self.names.iter().all(is_kept)
    }

    fn numbers_in_a_row(&self) -> usize {
        let cells = self.rows[0].cells.iter();
        cells.filter(|cell| is_number(cell)).count()
    }

    /// All at once, since two names may be swapped.
    fn rename(&mut self, renames: &[Rename]) {
        let mut names = self.names.clone();
        for Rename { ours, theirs } in renames {
            if let Some(column) = self.position(theirs) {
                names[column] = ours.clone();
            }
        }
        self.names = names;
    }

    fn listed_names(&self) -> String {
        format!("`{}`", self.names.join("`, `"))
    }

    /// Refuses two results of one name that differ. Orders and costs often share a name.
    fn check_twins(&self) -> Result<()> {
        for (later, name) in self.names.iter().enumerate() {
            let names = self.names.iter().map(String::as_str);
            let differs = |row: &&Line, earlier| row.cells.get(earlier) != row.cells.get(later);
            if let Some(earlier) = names.clone().take(later).position(|other| other == name)
                && !(name.is_empty() || is_plain_order(name, names) || is_plain_cost(name))
                && let Some(row) = self.rows.iter().find(|row| differs(row, earlier))
            {
                let why = format!("two columns are called `{name}`, and they differ in this row");
                return Err(row.place.error(why + "; give each a name of its own"));
            }
        }
        Ok(())
    }
}

/// Joins the parts of a series that repeats its header, and drops a table that is printed twice.
fn joined(found: Vec<Grid>) -> Vec<Grid> {
    let mut tables: Vec<Grid> = Vec::new();
    for mut next in found {
        let mut recent = tables.iter_mut().rev().take(RECENT);
        match recent.find(|open| open.names == next.names) {
            Some(open) if open.is_copy_of(&next) => open.continuations.extend(next.lines()),
            Some(open) if open.names.iter().any(|name| name == "t") || open.is_series() => {
                open.continuations.extend(next.lines());
                open.passed_over.append(&mut next.passed_over);
                open.rows.append(&mut next.rows);
                open.fault = open.fault.take().or(next.fault);
            }
            _ => tables.push(next),
        }
    }
    tables
}

fn wrong_shape(grid: &Grid, shape: Option<Shape>) -> Error {
    let rows = grid.rows.len();
    grid.header.place.error(match shape {
        Some(Shape::Row) => {
            format!("this table has {rows} rows, and `output` in [solver] asks for one")
        }
        Some(Shape::Series) => "this table has no column `t`, which a series needs; \
            name it in [solver], as in columns = { t = \"Time\" }"
            .into(),
        None => format!(
            "this table has {rows} rows; a run must print one, or a series with a column `t`. \
             If its time has another name, give that in [solver], as in columns = {{ t \
             = \"Time\" }}"
        ),
    })
}

fn rivalry(one: &Grid, other: &Grid) -> Error {
    let cure = match one.is_series() == other.is_series() {
        true => "name a column of the right one in `columns` of [solver]",
        false => "say which with output = \"row\" or output = \"series\" in [solver]",
    };
    other.header.place.error(format!(
        "the output holds more than one table that could be the result: one of {}, and one of {}; \
         {cure}, or write it to the file `{{output}}`",
        one.listed_names(),
        other.listed_names()
    ))
}

/// The result among `tables`, of which there is one at least.
fn choose<'a>(tables: &'a [Grid], reading: &Reading) -> Result<&'a Grid> {
    let renamed = reading.renames.iter().map(|rename| &rename.ours);
    let wanted: Vec<_> = reading.asked.iter().chain(renamed).collect();
    let wanted_in = |grid: &&Grid| wanted.iter().filter_map(|name| grid.position(name)).count();
    let has_the_shape = |grid: &&Grid| grid.could_be(reading.shape);
    let (mut candidates, misshapen): (Vec<_>, _) = tables.iter().partition(has_the_shape);
    keep_best(&mut candidates, wanted_in);
    keep_best(&mut candidates, |grid| !grid.is_bookkeeping());
    keep_best(&mut candidates, |grid| grid.has_header());

    // Beside a table of the wrong shape, a stray `name = value` is no result.

    let is_convincing = |grid: &&Grid| grid.has_header() || grid.is_series() || wanted_in(grid) > 0;
    if let Some(grid) = misshapen.iter().max_by_key(|grid| grid.has_header())
        && (candidates.is_empty() || (grid.has_header() && !candidates.iter().any(is_convincing)))
    {
        return Err(wrong_shape(grid, reading.shape));
    }

    // In a log, the few numbers of a line such as `threads: 4` do not rival a wider series.
    let is_logged_series = |grid: &&&Grid| grid.is_series() && !grid.has_header();
    let series = candidates.iter().filter(is_logged_series);
    if let Some(width) = series.map(|grid| grid.numbers_in_a_row()).max() {
        candidates.retain(|grid| grid.is_series() || grid.numbers_in_a_row() >= width);
    }
    match candidates[..] {
        [one, other, ..] => Err(rivalry(one, other)),
        _ => Ok(candidates[0]),
    }
}

fn check_renames(grid: &Grid, renames: &[Rename]) -> Result<()> {
    let absent = renames
        .iter()
        .find(|rename| !grid.names.contains(&rename.ours));
    absent.map_or(Ok(()), |Rename { theirs, .. }| {
        Err(grid.header.place.error(format!(
            "`columns` in [solver] names `{theirs}`, and the program's table has only {}",
            grid.listed_names()
        )))
    })
}

/// In a series, each row must have a later time than the one before.
fn check_times(sheet: &Sheet) -> Result<()> {
    let times = sheet.column("t").expect("a series has times");
    times.check()?;
    let mut before = f64::NEG_INFINITY;
    for (t, place) in times.numbers().zip(&sheet.places) {
        let why = "in a series, `t` must be a number that rises from row to row";
        before = t.filter(|&t| t > before).ok_or_else(|| place.error(why))?;
    }
    Ok(())
}

/// The tables among a program's log lines, and the text in which they stand.
pub(super) fn tables(source: &Arc<Source>, reading: &Reading) -> Result<(Vec<Grid>, Arc<Source>)> {
    let mut source = source.uncoloured();
    let mut found = if reading.patterns.is_empty() {
        source = prefix::blanked(&super::vectors::spread(&source));
        grids(&source, Purpose::Output)
    } else {
        vec![matched::grid(&source, &reading.patterns)?]
    };
    found.retain(|grid| !grid.rows.is_empty());
    for grid in &mut found {
        grid.rename(&reading.renames);
    }
    Ok((joined(found), source))
}

impl PrintedResult {
    /// The table that a program printed among its log lines: one row, or a series in `t`.
    pub fn find(source: &Arc<Source>, reading: &Reading) -> Result<Self> {
        let (mut tables, source) = tables(source, reading)?;
        if tables.is_empty() {
            return Err(Error::input(format!(
                "{} holds no table: expected a line of column names, then a line of as \
                 many numbers",
                source.name
            )));
        }
        let chosen = choose(&tables, reading)?;
        let place = tables.element_offset(chosen);
        let mut result = tables.remove(place.expect("it was chosen among them"));
        check_renames(&result, &reading.renames)?;
        result.check_twins()?;

        let mut left_out = match reading.patterns.is_empty() {
            true => unused_output::account(&Text::new(&source, Purpose::Output), &result, &tables)?,
            false => LeftOut::default(),
        };
        let is_series = result.is_series() || reading.shape == Some(Shape::Series);
        if let Some(time) = result.time_column().filter(|_| is_series) {
            result.names[time] = "t".into();
        }
        let sheet = cells::sheet(result, Purpose::Output);
        sheet.check()?;
        if is_series {
            check_times(&sheet)?;
            let texts = sheet.columns.iter().filter(|column| column.is_text);
            left_out
                .texts
                .extend(texts.map(|column| column.name.clone()));
        }
        Ok(Self {
            sheet,
            is_series,
            left_out,
            had_rivals: !tables.is_empty(),
        })
    }
}
