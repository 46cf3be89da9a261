//! A polars frame whose cells are numbers, flags or text.

use crate::input::Value;
use polars::prelude::{AnyValue, Column, CsvWriter, DataFrame, SerWriter};

#[derive(Debug, Clone, Default)]
pub struct Table {
    frame: DataFrame,
}

/// Text as a CSV cell: a spreadsheet must not take it for a formula.
fn inert(text: &str) -> String {
    let starts_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if starts_formula { format!("'{text}") } else { text.into() }
}

/// Whole numbers make a column of integers, so that `level` reads back as one.
fn column(name: &str, cells: &[Option<Value>]) -> Column {
    let present = || cells.iter().flatten();
    let numbers = || cells.iter().map(|cell| cell.as_ref().and_then(Value::number));
    if present().all(|cell| {
        cell.number().is_some_and(|number| number.fract() == 0.0 && number.abs() < 1e15)
    }) {
        Column::new(
            name.into(),
            numbers().map(|number| number.map(|number| number as i64)).collect::<Vec<_>>(),
        )
    } else if present().all(|cell| cell.number().is_some()) {
        Column::new(name.into(), numbers().collect::<Vec<_>>())
    } else if present().all(|cell| matches!(cell, Value::Flag(_))) {
        Column::new(
            name.into(),
            cells
                .iter()
                .map(|cell| cell.as_ref().map(|flag| *flag == Value::Flag(true)))
                .collect::<Vec<_>>(),
        )
    } else {
        Column::new(
            name.into(),
            cells.iter().map(|cell| cell.as_ref().map(Value::to_string)).collect::<Vec<_>>(),
        )
    }
}

fn value(cell: AnyValue) -> Option<Value> {
    match cell {
        AnyValue::Int64(whole) => Some(Value::Number(whole as f64)),
        AnyValue::Float64(number) => Some(Value::Number(number)),
        AnyValue::Boolean(flag) => Some(Value::Flag(flag)),
        other => other.get_str().map(|text| Value::Text(text.into())),
    }
}

impl Table {
    /// The columns must be equally long. Of two with one name, the first is kept.
    pub fn new<N: AsRef<str>>(columns: impl IntoIterator<Item = (N, Vec<Option<Value>>)>) -> Self {
        let mut kept: Vec<Column> = Vec::new();
        for (name, cells) in columns {
            if kept.iter().all(|earlier| earlier.name() != name.as_ref()) {
                kept.push(column(name.as_ref(), &cells));
            }
        }
        Self { frame: DataFrame::new_infer_height(kept).expect("the columns are equally long") }
    }

    pub fn height(&self) -> usize {
        self.frame.height()
    }

    pub fn names(&self) -> Vec<&str> {
        self.frame.columns().iter().map(|column| column.name().as_str()).collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.frame.get_column_index(name).is_some()
    }

    /// `None` for an empty cell, and for a column that does not exist.
    pub fn cell(&self, name: &str, row: usize) -> Option<Value> {
        value(self.frame.columns()[self.frame.get_column_index(name)?].get(row).ok()?)
    }

    /// Also a number that shares its column with text.
    pub fn number(&self, name: &str, row: usize) -> Option<f64> {
        match self.cell(name, row)? {
            Value::Text(text) => text.parse().ok(),
            other => other.number(),
        }
    }

    pub fn numbers(&self, name: &str) -> Vec<Option<f64>> {
        (0..self.height()).map(|row| self.number(name, row)).collect()
    }

    /// Whether the column holds numbers, one at least, and nothing else.
    pub fn is_numeric(&self, name: &str) -> bool {
        let column = self.frame.get_column_index(name).map(|index| &self.frame.columns()[index]);
        column.is_some_and(|column| {
            column.dtype().is_primitive_numeric() && column.null_count() < self.height()
        })
    }

    /// Sorts `rows` into groups that agree in the columns `keys`, in order of first appearance.
    pub fn groups(&self, rows: &[usize], keys: &[&str]) -> Vec<Vec<usize>> {
        let (mut groups, mut places) = (Vec::new(), std::collections::HashMap::new());
        for &row in rows {
            let key: Vec<_> =
                keys.iter().map(|key| self.cell(key, row).map(|cell| cell.to_string())).collect();
            let place = *places.entry(key).or_insert(groups.len());
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push(row);
        }
        groups
    }

    /// Whether the column has more than one value in `rows`.
    pub fn varies(&self, name: &str, rows: &[usize]) -> bool {
        let first = rows.first().map(|&row| self.cell(name, row));
        rows.iter().any(|&row| Some(self.cell(name, row)) != first)
    }

    /// `name = value` for each of `keys` in one row.
    pub fn describe(&self, keys: &[&str], row: usize) -> String {
        let parts: Vec<_> = keys
            .iter()
            .filter_map(|key| Some(format!("{key} = {}", self.cell(key, row)?)))
            .collect();
        parts.join(", ")
    }

    /// Numbers are at full precision.
    pub fn to_csv(&self) -> Vec<u8> {
        let mut header = csv::Writer::from_writer(Vec::new());
        header.write_record(self.names().into_iter().map(inert)).expect("memory is writable");
        let mut bytes = header.into_inner().expect("memory is writable");
        let guard = |column: &Column| match column.str() {
            Ok(texts) => Column::new(
                column.name().clone(),
                texts.iter().map(|text| text.map(inert)).collect::<Vec<_>>(),
            ),
            Err(_) => column.clone(),
        };
        let mut frame =
            DataFrame::new_infer_height(self.frame.columns().iter().map(guard).collect())
                .expect("the shape is unchanged");
        CsvWriter::new(&mut bytes)
            .include_header(false)
            .n_threads(1)
            .finish(&mut frame)
            .expect("memory is writable");
        bytes
    }
}
