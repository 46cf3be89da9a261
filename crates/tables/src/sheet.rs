//! A table that has been read: cells with their values and places, and no meaning yet.

use tracelab_base::error::{Error, Result};
use tracelab_base::source::Place;
use tracelab_base::value::Value;
use tracelab_orders::noise::Precision;

/// A column of a table. It holds numbers or text, not both.
#[derive(Debug, Clone, Default)]
pub struct Column {
    /// No other column of its table has it.
    pub name: String,
    /// What the header has over it, which may be nothing or another column's name too.
    pub heading: String,
    pub is_text: bool,
    /// Whether each cell is nothing but digits, as those of a counter are.
    pub is_digits: bool,
    pub cells: Vec<Option<Value>>,
    pub precision: Precision,
    /// The first few cells that could not be read. All such are `None` in `cells`.
    pub faults: Vec<Fault>,
    /// The words that stand among its numbers, by row.
    pub words: std::collections::HashMap<usize, String>,
}

#[derive(Debug, Clone)]
pub struct Fault {
    pub row: usize,
    pub error: Error,
}

#[derive(Debug, Clone)]
pub struct Sheet {
    pub title: Option<String>,
    pub columns: Vec<Column>,
    /// The header's line, and each row's.
    pub header: Place,
    pub places: Vec<Place>,
    /// Lines with numbers that were not taken for rows.
    pub passed_over: Vec<Place>,
    /// Why the table as a whole cannot be trusted.
    pub(super) fault: Option<Error>,
}

impl Column {
    pub fn of_numbers(name: &str, numbers: impl IntoIterator<Item = Option<f64>>) -> Self {
        let numbers: Vec<_> = numbers.into_iter().collect();
        let cell = |number: Option<f64>| number.map(Value::Number);
        Self {
            precision: Precision::of(numbers.iter().flatten().copied()),
            name: name.into(),
            heading: name.into(),
            cells: numbers.into_iter().map(cell).collect(),
            ..Self::default()
        }
    }

    pub fn numbers(&self) -> impl Iterator<Item = Option<f64>> {
        self.cells.iter().map(|cell| cell.as_ref()?.number())
    }

    /// A cell as the name of a group.
    pub fn label(&self, row: usize) -> Option<String> {
        let value = self.cells[row].as_ref().map(Value::to_string);
        value.or_else(|| self.words.get(&row).cloned())
    }

    /// Fails with the column's first cell that could not be read.
    pub fn check(&self) -> Result<()> {
        let first = self.faults.first();
        first.map_or(Ok(()), |fault| Err(fault.error.clone()))
    }
}

impl Sheet {
    /// Of columns that come from no text.
    pub fn of_columns(columns: Vec<Column>) -> Self {
        let header = tracelab_base::source::Source::new("the runs", "").place(0..0);
        Self {
            title: None,
            places: vec![header.clone(); columns[0].cells.len()],
            passed_over: Vec::new(),
            fault: None,
            columns,
            header,
        }
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// The fault of the table as a whole.
    pub fn check(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), Err)
    }
}
