//! `[[reference]]`: someone else's numbers, to show beside ours and to hold ours to.

use super::selection::{Condition, Selection, Vocabulary};
use crate::study::document::Expression;
use crate::study::document::Origin;
use crate::study::document::{Data, Item, Section};
use tracelab_base::error::Result;
use tracelab_base::role::Role;
use tracelab_base::source::Place;
use tracelab_base::value::Value;
use tracelab_formula::{ascii_name, find_name, is_name};
use tracelab_tables::classify::{Numbers, first_rows};
use tracelab_tables::guess_role;
use tracelab_tables::{Sheet, is_plain_order};

#[derive(Debug, Clone)]
pub struct Reference {
    pub source: String,
    /// The columns that are compared.
    pub columns: Vec<String>,
    pub rows: Vec<ReferenceRow>,
    /// How close ours must be; `None` if the numbers are only shown.
    pub tolerances: Option<Closeness>,
    /// The columns of its file that hold orders or number the rows, and the lines that are no rows.
    pub left_out: Vec<String>,
}

/// Our number may differ from theirs by the sum of these two.
#[derive(Debug, Clone, Copy)]
pub struct Closeness {
    /// A share of their number.
    pub relative: f64,
    pub absolute: f64,
}

#[derive(Debug, Clone)]
pub struct ReferenceRow {
    pub selection: Selection,
    /// The row's time. With one, its columns are those of the series.
    pub t: Option<f64>,
    /// A value for each column; `None` for an empty cell.
    pub values: Vec<Option<f64>>,
    /// Theirs, for a measurement. With it, ours takes the place of the tolerances.
    pub uncertainty: Option<f64>,
}

struct Column {
    name: String,
    /// Where the column's name is written.
    place: Place,
    cells: Vec<Option<Item>>,
}

impl Column {
    /// The cells of a column that selects runs.
    fn keys(&self) -> Result<Vec<&Item>> {
        let cells: Option<_> = self.cells.iter().map(Option::as_ref).collect();
        let name = &self.name;
        let why = format!("`{name}` selects the runs, so none of its cells may be empty");
        cells.ok_or_else(|| self.place.error(why))
    }
}

fn from_values(table: &Item) -> Result<Vec<Column>> {
    let mut columns = Vec::new();
    for entry in table.entries()? {
        columns.push(Column {
            name: entry.key.clone(),
            place: entry.key_place.clone(),
            cells: entry.item.each(|item| Ok(Some(item.clone())))?,
        });
    }
    Ok(columns)
}

/// A reference's numbers.
struct Table {
    columns: Vec<Column>,
    left_out: Vec<String>,
}

/// Whether a column of `sheet` selects runs or is compared. Orders and row numbers do neither, but
/// a result may be called `growth_rate`.
fn is_used(column: &Numbers, sheet: &Sheet, words: &Vocabulary) -> bool {
    let name = column.name();
    if name == "t" || words.parameter_names().any(|parameter| parameter == name) {
        return true;
    }
    match column.role {
        Role::Index => false,
        Role::Order => {
            let others = sheet.columns.iter().map(|other| other.name.as_str());
            let first = column.values.first().copied().flatten();
            let starts_late = first.is_none_or(|first| first == 0.0);
            let is_by_numbers = starts_late || guess_role(name) != Role::Order;
            let is_known = words.column_named(name, &sheet.header).is_ok()
                || words.curve_named(name, &sheet.header).is_ok();
            is_known && !is_by_numbers && !is_plain_order(name, others)
        }
        _ => true,
    }
}

fn from_file(item: &Item, origin: &Origin, words: &Vocabulary) -> Result<Table> {
    let mut sheets = Sheet::read(&origin.read_beside(item)?)?;
    let Some(sheet) = sheets.pop().filter(|_| sheets.is_empty()) else {
        return Err(item
            .place
            .error("this file holds several tables; give each a file of its own"));
    };
    sheet.check()?;
    let cell = |(cell, place): (&Option<Value>, &Place)| {
        let data = match cell.as_ref()? {
            Value::Number(number) => Data::Number(*number),
            other => Data::Text(other.to_string()),
        };
        let place = place.clone();
        Some(Item { data, place })
    };
    let mut columns = Vec::new();
    let mut left_out = Vec::new();
    for classified in first_rows(&sheet.columns) {
        let column = classified.column;
        if !is_used(&classified, &sheet, words) {
            left_out.push(column.name.clone());
            continue;
        }
        column.check()?;
        columns.push(Column {
            name: column.name.clone(),
            place: sheet.header.within(&column.name, 0..column.name.len()),
            cells: column.cells.iter().zip(&sheet.places).map(cell).collect(),
        });
    }
    let lines = sheet.passed_over.iter();
    left_out.extend(lines.map(|line| line.text().trim().to_string()));
    Ok(Table { columns, left_out })
}

fn not_negative(item: &Item) -> Result<f64> {
    match Expression::constant(item)? {
        value @ 0.0.. => Ok(value),
        _ => item.expected("zero or more"),
    }
}

/// One for each of the `count` rows. A column that `item` names is taken out of `table`.
fn uncertainties(item: &Item, table: &mut Vec<Column>, count: usize) -> Result<Vec<f64>> {
    let Some(k) = table
        .iter()
        .position(|column| item.text().is_ok_and(|name| name == column.name))
    else {
        let is_a_word = item.text().is_ok_and(is_name);
        return if is_a_word {
            item.expected("a number, or a column of the reference")
        } else {
            Ok(vec![not_negative(item)?; count])
        };
    };
    let Column { name, place, cells } = table.remove(k);
    let empty = || {
        place.error(format!(
            "`{name}` is the uncertainty, so none of its cells may be empty"
        ))
    };
    cells
        .iter()
        .map(|cell| not_negative(cell.as_ref().ok_or_else(empty)?))
        .collect()
}

fn tolerances(section: &Section) -> Result<Option<Closeness>> {
    let relative = section.optional("relative", not_negative)?;
    let absolute = section.optional("absolute", not_negative)?;
    let uncertainty = section.get("uncertainty");
    if let Some(item) = uncertainty.filter(|_| relative.or(absolute).is_some()) {
        return Err(item
            .place
            .error("the two uncertainties set the bound, so drop `relative` and `absolute`"));
    }
    let is_judged = relative.is_some() || absolute.is_some() || uncertainty.is_some();
    Ok(is_judged.then_some(Closeness {
        relative: relative.unwrap_or(0.0),
        absolute: absolute.unwrap_or(0.0),
    }))
}

fn read_table(section: &Section, origin: &Origin, words: &Vocabulary) -> Result<Table> {
    let table = match (section.get("values"), section.get("file")) {
        (Some(values), None) => Table {
            columns: from_values(values)?,
            left_out: Vec::new(),
        },
        (None, Some(file)) => from_file(file, origin, words)?,
        _ => {
            let why = "a reference needs either `values` or `file`";
            return Err(section.place.error(why));
        }
    };
    for Column { name, place, cells } in &table.columns {
        let first = &table.columns[0];
        let count = cells.len();
        let height = first.cells.len();
        if count != height {
            let first = &first.name;
            let why = format!("`{name}` has {count} values and `{first}` has {height}");
            return Err(place.error(why));
        }
    }
    Ok(table)
}

impl Reference {
    pub fn read(item: &Item, origin: &Origin, words: &Vocabulary) -> Result<Self> {
        let section = item.section(
            "[[reference]]",
            &[
                "source",
                "where",
                "values",
                "file",
                "relative",
                "absolute",
                "uncertainty",
            ],
        )?;
        let Table {
            columns: mut table,
            left_out,
        } = read_table(&section, origin, words)?;
        let blank = ReferenceRow {
            selection: section.or_default("where", |item| words.selection(item))?,
            t: None,
            values: Vec::new(),
            uncertainty: None,
        };
        let mut rows = vec![blank; table.first().map_or(0, |first| first.cells.len())];
        if let Some(item) = section.get("uncertainty") {
            let listed = uncertainties(item, &mut table, rows.len())?;
            rows.iter_mut()
                .zip(listed)
                .for_each(|(row, uncertainty)| row.uncertainty = Some(uncertainty));
        }
        let mut columns = Vec::new();
        let parameter = |name: &str| find_name(ascii_name(name), words.parameter_names());
        let in_time = parameter("t").is_none() && table.iter().any(|column| column.name == "t");
        for column @ Column { name, place, cells } in &table {
            if let Some(name) = parameter(name) {
                for (row, cell) in rows.iter_mut().zip(column.keys()?) {
                    let values = vec![words.value(name, cell)?];
                    let name = name.into();
                    row.selection.conditions.push(Condition { name, values });
                }
            } else if name == "t" {
                for (row, cell) in rows.iter_mut().zip(column.keys()?) {
                    row.t = Some(Expression::constant(cell)?);
                }
            } else {
                columns.push(match in_time {
                    true => words.curve_named(name, place)?,
                    false => words.column_named(name, place)?,
                });
                for (row, cell) in rows.iter_mut().zip(cells) {
                    let value = cell.as_ref().map(Expression::constant);
                    row.values.push(value.transpose()?);
                }
            }
        }
        if rows.iter().flat_map(|row| &row.values).all(Option::is_none) {
            let why = "this reference has no number to compare: its columns only select runs";
            return Err(section.place.error(why));
        }
        Ok(Self {
            source: section.require("source")?.string()?,
            tolerances: tolerances(&section)?,
            columns,
            rows,
            left_out,
        })
    }
}
