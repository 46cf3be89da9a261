//! A polars frame whose cells are numbers, flags or text: grouped, filtered and joined.

use polars_core::prelude::{
    AnyValue, BooleanChunked, ChunkCompareEq, ChunkCompareIneq, ChunkFull, Column, DataFrame,
    DataType, GroupsIndicator, IDX_DTYPE, IdxCa, IdxSize,
};
use tracelab_base::value::Value;
use tracelab_orders::noise::Magnitude;

use std::ops::Range;

/// Whole numbers up to this size are exact as floats, and are kept as integers.
const LARGEST_WHOLE: f64 = 1e15;

fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() < LARGEST_WHOLE
}

#[derive(Debug, Clone, Default)]
pub struct Table {
    pub(super) frame: DataFrame,
    /// For each row that has any, the size of the solution behind its columns.
    magnitudes: Vec<Vec<(String, Magnitude)>>,
}

/// Text as a CSV cell: a spreadsheet must not take it for a formula.
fn inert(text: &str) -> String {
    let starts_formula =
        text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    if starts_formula {
        format!("'{text}")
    } else {
        text.into()
    }
}

/// Whole numbers make a column of integers, so that `level` reads back as one.
pub(super) fn column(name: &str, cells: &[Option<Value>]) -> Column {
    /// Each of `cells` as one type.
    fn all_as<T>(cells: &[Option<Value>], read: fn(&Value) -> Option<T>) -> Vec<Option<T>> {
        cells.iter().map(|cell| read(cell.as_ref()?)).collect()
    }
    let all_are = |is_it: fn(&Value) -> bool| cells.iter().flatten().all(is_it);
    let name = name.into();
    if all_are(|cell| cell.number().is_some_and(is_whole)) {
        Column::new(name, all_as(cells, |cell| Some(cell.number()? as i64)))
    } else if all_are(|cell| cell.number().is_some()) {
        Column::new(name, all_as(cells, Value::number))
    } else if all_are(|cell| matches!(cell, Value::Flag(_))) {
        Column::new(name, all_as(cells, |cell| Some(*cell == Value::Flag(true))))
    } else {
        Column::new(name, all_as(cells, |cell| Some(cell.to_string())))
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

/// Where `column` holds `value`; `None` if it holds values of another kind.
fn equals(column: &Column, value: &Value) -> Option<BooleanChunked> {
    if !column.dtype().is_primitive_numeric() {
        let texts = column.cast(&DataType::String).ok()?;
        return Some(texts.str().ok()?.equal(value.to_string().as_str()));
    }
    let number = value.number().or_else(|| value.to_string().parse().ok())?;
    let numbers = column.cast(&DataType::Float64).ok()?;
    let slack = 4.0 * f64::EPSILON * number.abs();
    let numbers = numbers.f64().ok()?;
    Some(numbers.gt_eq(number - slack) & numbers.lt_eq(number + slack))
}

impl Table {
    /// The columns must be equally long, and each must have a name of its own.
    pub fn new<N: AsRef<str>>(columns: impl IntoIterator<Item = (N, Vec<Option<Value>>)>) -> Self {
        let columns = columns
            .into_iter()
            .map(|(name, cells)| column(name.as_ref(), &cells));
        let frame = DataFrame::new_infer_height(columns.collect());
        Self::of(frame.expect("the columns are equally long, and their names differ"))
    }

    pub(super) fn of(frame: DataFrame) -> Self {
        let magnitudes = Vec::new();
        Self { frame, magnitudes }
    }

    /// This table, knowing the size of the solution behind some columns of each row.
    pub fn with_magnitudes(self, magnitudes: Vec<Vec<(String, Magnitude)>>) -> Self {
        Self { magnitudes, ..self }
    }

    /// The size of the solution behind the column or the curve `name` in `row`, if it is known.
    pub fn magnitude(&self, name: &str, row: usize) -> Option<Magnitude> {
        let known = self.magnitudes.get(row)?;
        // With no flow, `difference` repeats that of the first scalar or array.
        let stands_in = |column: &str| name == "difference" && column.ends_with("_difference");
        let named = known.iter().find(|(column, _)| column == name);
        let (_, magnitude) =
            named.or_else(|| known.iter().find(|(column, _)| stands_in(column)))?;
        Some(*magnitude)
    }

    /// A frame of floats, with integers for each column that holds only whole numbers.
    pub(super) fn of_floats(frame: DataFrame) -> Self {
        let narrowed = |column: &Column| {
            let floats = column.f64().expect("the frame holds floats");
            match floats.iter().flatten().all(is_whole) {
                true => column
                    .cast(&DataType::Int64)
                    .expect("whole numbers are integers"),
                false => column.clone(),
            }
        };
        let frame = DataFrame::new_infer_height(frame.columns().iter().map(narrowed).collect());
        Self::of(frame.expect("the columns were a frame"))
    }

    pub fn height(&self) -> usize {
        self.frame.height()
    }

    pub fn names(&self) -> Vec<&str> {
        self.frame
            .columns()
            .iter()
            .map(|column| column.name().as_str())
            .collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.frame.get_column_index(name).is_some()
    }

    /// `None` for an empty cell, and for a column that does not exist.
    pub fn cell(&self, name: &str, row: usize) -> Option<Value> {
        value(
            self.frame.columns()[self.frame.get_column_index(name)?]
                .get(row)
                .ok()?,
        )
    }

    /// The number in a cell, even if its column also holds text.
    pub fn number(&self, name: &str, row: usize) -> Option<f64> {
        match self.cell(name, row)? {
            Value::Text(text) => text.parse().ok(),
            other => other.number(),
        }
    }

    pub fn numbers(&self, name: &str) -> Vec<Option<f64>> {
        (0..self.height())
            .map(|row| self.number(name, row))
            .collect()
    }

    /// Some rows of a column of numbers; none if there is no such column.
    pub fn numbers_in(&self, name: &str, rows: &Range<usize>) -> Vec<Option<f64>> {
        let floats = || {
            let part = self
                .frame
                .column(name)
                .ok()?
                .slice(rows.start as i64, rows.len());
            Some(
                part.cast(&DataType::Float64)
                    .ok()?
                    .f64()
                    .ok()?
                    .iter()
                    .collect(),
            )
        };
        floats().unwrap_or_default()
    }

    /// Whether the column holds numbers, one at least, and nothing else.
    pub fn is_numeric(&self, name: &str) -> bool {
        let column = self
            .frame
            .get_column_index(name)
            .map(|index| &self.frame.columns()[index]);
        column.is_some_and(|column| {
            column.dtype().is_primitive_numeric() && column.null_count() < self.height()
        })
    }

    /// The rows `rows` of those among `names` that exist.
    fn part(&self, rows: &[usize], names: &[&str]) -> DataFrame {
        let rows = IdxCa::from_vec("".into(), rows.iter().map(|&row| row as IdxSize).collect());
        let names = self.names().into_iter().filter(|name| names.contains(name));
        self.frame
            .select(names)
            .and_then(|frame| frame.take(&rows))
            .expect("the rows exist")
    }

    /// Sorts `rows` into groups that agree in the columns `keys`, in order of first appearance.
    pub fn groups(&self, rows: &[usize], keys: &[&str]) -> Vec<Vec<usize>> {
        if rows.is_empty() {
            return Vec::new();
        }
        if rows.len() == 1 || !keys.iter().any(|key| self.has(key)) {
            return vec![rows.to_vec()];
        }
        let part = self.part(rows, keys);
        let grouped = part
            .group_by_stable(part.get_column_names_owned())
            .expect("the keys exist");
        let members = |group: GroupsIndicator| match group {
            GroupsIndicator::Idx((_, members)) => {
                members.iter().map(|&k| rows[k as usize]).collect()
            }
            GroupsIndicator::Slice([first, count]) => {
                rows[first as usize..][..count as usize].to_vec()
            }
        };
        grouped.get_groups().iter().map(members).collect()
    }

    /// Whether the column has more than one value in `rows`.
    pub fn varies(&self, name: &str, rows: &[usize]) -> bool {
        self.groups(rows, &[name]).len() > 1
    }

    /// Those `rows` in which the column `name` has one of `values`, but for rounding.
    pub fn filter(&self, rows: &[usize], name: &str, values: &[Value]) -> Vec<usize> {
        if !self.has(name) {
            return Vec::new();
        }
        let part = self.part(rows, &[name]);
        let none = BooleanChunked::full("".into(), false, rows.len());
        let mask = values
            .iter()
            .filter_map(|value| equals(&part.columns()[0], value))
            .fold(none, |a, b| a | b);
        rows.iter()
            .zip(mask.iter())
            .filter(|(_, is_kept)| *is_kept == Some(true))
            .map(|(row, _)| *row)
            .collect()
    }

    /// Each row of `other` beside the row of this table whose number is in its column `key`, which
    /// is dropped. With row numbers for keys a join is a gather, and needs no polars-ops, which
    /// would add a twentieth to the build.
    pub fn join(&self, other: &Self, key: &str) -> Self {
        let joined = || {
            if self.frame.width() == 0 {
                return other.frame.drop(key);
            }
            let rows = other.frame.column(key)?.cast(&IDX_DTYPE)?;
            let data_frame = self.frame.take(rows.idx()?)?;
            data_frame.hstack(other.frame.drop(key)?.columns())
        };
        Self::of(joined().expect("each key is the number of a row"))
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
        let text = |cell: AnyValue| match cell {
            AnyValue::Float64(number) => format!("{number:?}"),
            other => value(other)
                .map(|value| inert(&value.to_string()))
                .unwrap_or_default(),
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer
            .write_record(self.names().into_iter().map(inert))
            .expect("memory is writable");
        let columns: Vec<_> = self
            .frame
            .columns()
            .iter()
            .map(|column| column.as_materialized_series().rechunk())
            .collect();
        let mut cells: Vec<_> = columns.iter().map(|column| column.iter()).collect();
        for _ in 0..self.height() {
            writer
                .write_record(cells.iter_mut().filter_map(Iterator::next).map(text))
                .expect("memory is writable");
        }
        writer.into_inner().expect("memory is writable")
    }
}
