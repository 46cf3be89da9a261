//! A polars frame whose cells are numbers, flags or text: grouped, filtered and joined.

use crate::input::Value;
use polars_core::prelude::{
    AnyValue, BooleanChunked, ChunkCompareEq, ChunkCompareIneq, ChunkFull, Column, DataFrame,
    DataType, GroupsIndicator, IdxCa, IdxSize,
};
use polars_ops::prelude::{DataFrameJoinOps, JoinArgs, JoinType, MaintainOrderJoin};

#[derive(Debug, Clone, Default)]
pub struct Table {
    frame: DataFrame,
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
fn column(name: &str, cells: &[Option<Value>]) -> Column {
    let present = || cells.iter().flatten();
    let numbers = || {
        cells
            .iter()
            .map(|cell| cell.as_ref().and_then(Value::number))
    };
    if present().all(|cell| {
        cell.number()
            .is_some_and(|number| number.fract() == 0.0 && number.abs() < 1e15)
    }) {
        Column::new(
            name.into(),
            numbers()
                .map(|number| number.map(|number| number as i64))
                .collect::<Vec<_>>(),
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
            cells
                .iter()
                .map(|cell| cell.as_ref().map(Value::to_string))
                .collect::<Vec<_>>(),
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

/// Where `column` holds `value`; `None` if it holds values of another kind.
fn equals(column: &Column, value: &Value) -> Option<BooleanChunked> {
    if !column.dtype().is_primitive_numeric() {
        let texts = column.cast(&DataType::String).ok()?;
        return Some(texts.str().ok()?.equal(value.to_string().as_str()));
    }
    let number = value.number().or_else(|| value.to_string().parse().ok())?;
    let (numbers, slack) = (
        column.cast(&DataType::Float64).ok()?,
        4.0 * f64::EPSILON * number.abs(),
    );
    let numbers = numbers.f64().ok()?;
    Some(numbers.gt_eq(number - slack) & numbers.lt_eq(number + slack))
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
        Self {
            frame: DataFrame::new_infer_height(kept).expect("the columns are equally long"),
        }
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

    /// Also a number that shares its column with text.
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
        if rows.len() < 2 || !keys.iter().any(|key| self.has(key)) {
            return Vec::from_iter((!rows.is_empty()).then(|| rows.to_vec()));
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

    /// Those of `rows` in which the column has one of `values`, but for rounding.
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
            .filter(|kept| kept.1 == Some(true))
            .map(|kept| *kept.0)
            .collect()
    }

    /// Each row of `other` beside the row of this table that has the same `key`, which is dropped.
    pub fn join(&self, other: &Self, key: &str) -> Self {
        let how = JoinArgs {
            maintain_order: MaintainOrderJoin::Right,
            ..JoinArgs::new(JoinType::Inner)
        };
        let joined = self.frame.join(&other.frame, [key], [key], how, None);
        Self {
            frame: joined
                .and_then(|frame| frame.drop(key))
                .expect("both tables have the key"),
        }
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
