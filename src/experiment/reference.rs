//! `[[reference]]`: someone else's numbers, to show beside ours and to hold ours to.

use super::document::{Data, Item, Section};
use super::expression::Expression;
use super::selection::{Selection, Vocabulary};
use super::study::Origin;
use crate::error::Result;
use crate::formula::{ascii_name, find_name};
use crate::input::{Place, Role, Sheet, Value};

#[derive(Debug, Clone)]
pub struct Reference {
    pub source: String,
    /// The columns that are compared.
    pub columns: Vec<String>,
    pub rows: Vec<ReferenceRow>,
    /// Relative and absolute; `None` if the numbers are only shown.
    pub tolerances: Option<[f64; 2]>,
}

#[derive(Debug, Clone)]
pub struct ReferenceRow {
    pub selection: Selection,
    /// With a time, the columns are those of the series.
    pub t: Option<f64>,
    /// One for each column; `None` for an empty cell.
    pub values: Vec<Option<f64>>,
}

/// A column's name and its place, and its cells.
type Column = (String, Place, Vec<Option<Item>>);

fn from_values(table: &Item) -> Result<Vec<Column>> {
    let column = |entry: &super::document::Entry| {
        Ok((
            entry.key.clone(),
            entry.key_place.clone(),
            entry.item.each(|item| Ok(Some(item.clone())))?,
        ))
    };
    table.entries()?.iter().map(column).collect()
}

fn from_file(item: &Item, origin: &Origin, words: &Vocabulary) -> Result<Vec<Column>> {
    let mut sheets = Sheet::read(&origin.read_beside(item)?)?;
    let Some(sheet) = sheets.pop().filter(|_| sheets.is_empty()) else {
        return Err(item
            .place
            .error("this file holds several tables; give each a file of its own"));
    };
    // Orders and row numbers are no results, unless the study has a parameter of that name.
    let counts = |column: &crate::input::Column| {
        !matches!(column.role, Role::Order | Role::Index)
            || words.parameter_names().any(|name| name == column.name)
            || column.name == "t"
    };
    sheet.check(counts)?;
    let cell = |(cell, place): (&Option<Value>, &Place)| {
        let data = cell.as_ref().map(|value| {
            value
                .number()
                .map_or(Data::Text(value.to_string()), Data::Number)
        });
        data.map(|data| Item {
            data,
            place: place.clone(),
        })
    };
    let column = |column: &crate::input::Column| {
        (
            column.name.clone(),
            sheet.header.within(&column.name, 0..column.name.len()),
            column.cells.iter().zip(&sheet.places).map(cell).collect(),
        )
    };
    Ok(sheet
        .columns
        .iter()
        .filter(|column| counts(column))
        .map(column)
        .collect())
}

fn tolerances(section: &Section) -> Result<Option<[f64; 2]>> {
    let tolerance = |key| {
        section.optional(key, |item| {
            Some(Expression::constant(item)?)
                .filter(|&value| value >= 0.0)
                .map_or_else(|| item.expected("zero or more"), Ok)
        })
    };
    let both = [tolerance("relative")?, tolerance("absolute")?];
    Ok(both
        .iter()
        .any(Option::is_some)
        .then(|| both.map(Option::unwrap_or_default)))
}

impl Reference {
    pub(super) fn read(item: &Item, origin: &Origin, words: &Vocabulary) -> Result<Self> {
        let section = item.section(
            "[[reference]]",
            &["source", "where", "values", "file", "relative", "absolute"],
        )?;
        let table = match (section.get("values"), section.get("file")) {
            (Some(values), None) => from_values(values)?,
            (None, Some(file)) => from_file(file, origin, words)?,
            _ => {
                return Err(section
                    .place
                    .error("a reference needs either `values` or `file`"));
            }
        };
        let (height, selection) = (
            table.first().map_or(0, |column| column.2.len()),
            section.or_default("where", |item| words.selection(item))?,
        );
        let (mut rows, mut columns) = (
            vec![
                ReferenceRow {
                    selection,
                    t: None,
                    values: Vec::new()
                };
                height
            ],
            Vec::new(),
        );
        let parameter = |name: &str| find_name(ascii_name(name), words.parameter_names());
        let in_time = parameter("t").is_none() && table.iter().any(|column| column.0 == "t");
        for (name, place, cells) in &table {
            if cells.len() != height {
                return Err(place.error(format!(
                    "`{name}` has {} values and `{}` has {height}",
                    cells.len(),
                    table[0].0
                )));
            }
            let selects = parameter(name).is_some() || name == "t";
            if !selects {
                columns.push(if in_time {
                    words.curve_named(name, place)?
                } else {
                    words.column_named(name, place)?
                });
            }
            for (row, cell) in rows.iter_mut().zip(cells) {
                match (parameter(name), cell) {
                    (_, None) if selects => {
                        return Err(place.error(format!(
                            "`{name}` selects the runs, so none of its cells may be empty"
                        )));
                    }
                    (Some(name), Some(cell)) => row
                        .selection
                        .0
                        .push((name.into(), vec![words.value(name, cell)?])),
                    (_, Some(cell)) if selects => row.t = Some(Expression::constant(cell)?),
                    _ => row
                        .values
                        .push(cell.as_ref().map(Expression::constant).transpose()?),
                }
            }
        }
        if rows
            .iter()
            .all(|row| row.values.iter().all(Option::is_none))
        {
            return Err(section
                .place
                .error("this reference has no number to compare: its columns only select runs"));
        }
        Ok(Self {
            source: section.require("source")?.string()?,
            tolerances: tolerances(&section)?,
            columns,
            rows,
        })
    }
}
