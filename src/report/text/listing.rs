//! A plain table, for people or for programs.

use super::aligned::aligned;
use super::markdown;
use crate::run::Table;
use tracelab_base::printable::printable;
use tracelab_base::value::{Value, rounded};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ListFormat {
    Table,
    Csv,
    Markdown,
    Json,
}

impl ListFormat {
    pub fn is_for_people(self) -> bool {
        matches!(self, Self::Table | Self::Markdown)
    }

    /// A sentence, as a paragraph of its own.
    pub fn sentence(self, text: &str) -> String {
        match self {
            Self::Markdown => format!("{}\n\n", markdown::escape(text)),
            _ => printable(text) + "\n",
        }
    }
}

pub type Cell = Option<Value>;

pub fn text_cell(text: &str) -> Cell {
    Some(Value::Text(text.into()))
}

/// The `rows` under their `header` as people read them, with six digits.
pub fn shown(header: &[&str], rows: &[Vec<Cell>]) -> Vec<Vec<String>> {
    let cell = |cell: &Cell| match cell {
        Some(Value::Number(number)) => rounded(*number, 6),
        Some(other) => other.to_string(),
        None => "–".into(),
    };
    let header = header.iter().map(|name| name.to_string()).collect();
    [header]
        .into_iter()
        .chain(rows.iter().map(|row| row.iter().map(cell).collect()))
        .collect()
}

pub fn listing(header: &[&str], rows: &[Vec<Cell>], format: ListFormat) -> String {
    match format {
        ListFormat::Table => printable(&aligned(&shown(header, rows), "")),
        ListFormat::Markdown => markdown::table(&shown(header, rows)),
        ListFormat::Csv => {
            let column = |(k, name): (usize, _)| {
                (
                    name,
                    rows.iter().map(|row: &Vec<Cell>| row[k].clone()).collect(),
                )
            };
            String::from_utf8_lossy(&Table::new(header.iter().enumerate().map(column)).to_csv())
                .into()
        }
        ListFormat::Json => {
            let object = |row: &Vec<Cell>| {
                let entries = header
                    .iter()
                    .zip(row)
                    .map(|(name, cell)| (name.to_string(), serde_json::json!(cell)));
                serde_json::Value::Object(entries.collect())
            };
            format!(
                "{:#}\n",
                serde_json::Value::Array(rows.iter().map(object).collect())
            )
        }
    }
}
