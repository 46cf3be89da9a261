//! JSON among other lines: an object, a list of objects, an object of lists, or one object a line.
//!
//! Programs write `NaN`, which JSON lacks, and a message must point at the cell that it is about.
//! So each bare word is swapped for its number in a list of words before serde reads the text.

use crate::table::line::{Line, Text};
use crate::table::number::is_number;
use crate::table::{Grid, Named};
use serde_json::{Map, Value};
use std::ops::Range;

/// Unclosed brackets after which the search ends, so that its time stays linear.
const MOST_FALSE_STARTS: usize = 20;
/// Cells past which a program's lists are not taken item by item.
const MOST_ITEMS: usize = 500;
/// Tables whose rows may take turns.
const RECENT: usize = 16;

struct Document<'a> {
    text: &'a Text<'a>,
    value: Value,
    /// The numbers and other bare words, and all of it, as bytes of the text.
    words: Vec<Range<usize>>,
    span: Range<usize>,
}

#[derive(Clone, Default)]
struct Record {
    cells: Vec<Named>,
    /// Where its first bare word stands.
    start: Option<usize>,
}

struct Records {
    title: Option<String>,
    rows: Vec<Record>,
}

/// The length of the string that starts `text`, with its quotes.
fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, c) in text.char_indices().skip(1) {
        match c {
            '"' if !is_escaped => return Some(at + 1),
            '\n' => return None,
            _ => is_escaped = c == '\\' && !is_escaped,
        }
    }
    None
}

fn count_words(value: &Value) -> usize {
    match value {
        Value::Array(items) => items.iter().map(count_words).sum(),
        Value::Object(entries) => entries.values().map(count_words).sum(),
        other => usize::from(other.is_number()),
    }
}

fn holds_a_list(value: &Value) -> bool {
    let mut inner = value.as_object().into_iter().flat_map(Map::values);
    value.is_array() || inner.any(holds_a_list)
}

/// Whether each entry is a row under its size, as in `{"8": {"error": 0.1}, "16": …}`.
fn is_by_key(entries: &Map<String, Value>) -> bool {
    let is_row = |row: &Value| row.is_object() && !holds_a_list(row);
    entries.len() > 1 && entries.keys().all(|key| is_number(key)) && entries.values().all(is_row)
}

/// The name of what is nested under `key`.
fn within(outer: &str, key: impl std::fmt::Display) -> String {
    let dot = if outer.is_empty() { "" } else { "." };
    format!("{outer}{dot}{key}")
}

impl Record {
    fn add(&mut self, name: &str, text: &str) {
        let [name, text] = [name, text].map(String::from);
        self.cells.push(Named { name, text });
    }
}

impl Records {
    fn has_column(&self, is_it: impl Fn(&str) -> bool) -> bool {
        let mut first = self.rows.iter().take(1).flat_map(|row| &row.cells);
        first.any(|cell| is_it(&cell.name))
    }

    fn is_one_run(&self) -> bool {
        let is_time = |name: &str| name == "t" || name.eq_ignore_ascii_case("time");
        self.rows.len() == 1 || self.has_column(is_time)
    }

    /// Whether these lists are neither a series, nor a field, nor too long for a row.
    fn are_items(&self) -> bool {
        let is_field = self.has_column(|name| name.eq_ignore_ascii_case("x"));
        !self.is_one_run() && !is_field && self.cells().count() <= MOST_ITEMS
    }

    fn cells(&self) -> impl Iterator<Item = &Named> {
        self.rows.iter().flat_map(|row| &row.cells)
    }

    /// Objects that start with the same key are the rows of one table.
    fn continues(&self, grid: &Grid) -> bool {
        let first = self.cells().next().map(|cell| &cell.name);
        self.rows.len() == 1 && grid.title == self.title && grid.names.first() == first
    }
}

impl<'a> Document<'a> {
    /// The value whose bracket opens at byte `start`.
    fn read(text: &'a Text, start: usize) -> Option<Self> {
        let is_boundary = |c: char| c.is_whitespace() || "{}[],:\"".contains(c);
        let mut swapped = String::new();
        let mut words = Vec::new();
        let mut depth = 0;
        let mut at = start;
        while depth > 0 || at == start {
            let rest = &text.whole()[at..];
            let first = rest.chars().next()?;
            let length = match first {
                '"' => string_length(rest)?,
                _ if is_boundary(first) => first.len_utf8(),
                _ => rest.find(is_boundary)?,
            };
            if is_boundary(first) {
                swapped += &rest[..length];
            } else {
                swapped += &format!(" {} ", words.len());
                words.push(at..at + length);
            }
            at += length;
            depth += i32::from("{[".contains(first)) - i32::from("}]".contains(first));
        }
        Some(Self {
            value: serde_json::from_str(&swapped).ok()?,
            span: start..at,
            text,
            words,
        })
    }

    /// Adds the scalars in `value` to `record`. A nested one is called `outer.inner`.
    fn flatten(&self, name: &str, value: &Value, record: &mut Record) {
        for (key, inner) in value.as_object().into_iter().flatten() {
            self.flatten(&within(name, key), inner, record);
        }
        for (k, item) in value.as_array().into_iter().flatten().enumerate() {
            self.flatten(&within(name, k), item, record);
        }
        if let Some(text) = value.as_str() {
            record.add(name, text);
        } else if let Some(number) = value.as_u64() {
            let word = self.words[number as usize].clone();
            record.start.get_or_insert(word.start);
            record.add(name, &self.text.whole()[word]);
        }
    }

    fn tables(&self, value: &Value, title: Option<String>) -> Vec<Records> {
        let mut rows = Vec::new();
        if let Some(entries) = value.as_object() {
            if self.text.is_output() || !is_by_key(entries) {
                return self.tables_of_object(entries, title);
            }
            for (key, inner) in entries {
                let row = rows.push_mut(Record::default());
                row.add("key", key);
                self.flatten("", inner, row);
            }
        }
        for item in value.as_array().into_iter().flatten() {
            let list = title.as_deref().unwrap_or("item");
            let name = if item.is_object() { "" } else { list };
            self.flatten(name, item, rows.push_mut(Record::default()));
        }
        vec![Records { title, rows }]
    }

    /// Its lists are the columns of one table, and its scalars are a row.
    fn tables_of_object(&self, object: &Map<String, Value>, title: Option<String>) -> Vec<Records> {
        let titled = |rows: Vec<Record>| Records {
            title: title.clone(),
            rows,
        };
        let is_scalar = |value: &Value| !value.is_array() && !value.is_object();
        let mut scalars = Record::default();
        let mut lists = titled(Vec::new());
        let mut tables = Vec::new();
        for (key, inner) in object {
            if let Some(items) = inner
                .as_array()
                .filter(|values| values.iter().all(is_scalar))
            {
                let height = lists.rows.len().max(items.len());
                lists.rows.resize_with(height, Record::default);
                for (row, item) in lists.rows.iter_mut().zip(items) {
                    self.flatten(key, item, row);
                }
            } else if holds_a_list(inner) {
                let path = within(title.as_deref().unwrap_or_default(), key);
                tables.extend(self.tables(inner, Some(path)));
            } else {
                self.flatten(key, inner, &mut scalars);
            }
        }
        // Beside a program's scalars, short lists with no time are results too, item by item.
        if self.text.is_output() && lists.are_items() {
            for (k, row) in lists.rows.iter().enumerate() {
                scalars.start = scalars.start.or(row.start);
                for cell in &row.cells {
                    scalars.add(&within(&cell.name, k), &cell.text);
                }
            }
        } else if !lists.rows.is_empty() {
            tables.push(lists);
        }
        // A program's scalars are results of the same run as its one series.
        if self.text.is_output() && tables.len() == 1 && tables[0].is_one_run() {
            for row in &mut tables[0].rows {
                row.start = row.start.or(scalars.start);
                row.cells.extend_from_slice(&scalars.cells);
            }
        } else if !scalars.cells.is_empty() {
            tables.push(titled(vec![scalars]));
        }
        tables
    }

    fn add_to(&self, grids: &mut Vec<Grid>, opening: &Line) {
        let mut tables = self.tables(&self.value, None);
        tables.retain(|records| records.cells().any(|cell| is_number(&cell.text)));
        for records in tables {
            let mut recent = grids.iter_mut().rev().take(RECENT);
            let grid = match recent.find(|grid| records.continues(grid)) {
                Some(open) => open,
                None => grids.push_mut(Grid::new(opening, records.title, Some('{'))),
            };
            for Record { cells, start } in records.rows {
                let raw = self.text.line_at(start.unwrap_or(self.span.start));
                grid.add_named(self.text.line(raw, Vec::new()), cells);
            }
            let lines = self.text.lines_within(&self.span);
            grid.continuations.extend(lines);
            // serde keeps only the last value of a key.
            if count_words(&self.value) < self.words.len() {
                grid.refuse(opening, "this JSON gives one key twice");
            }
        }
    }
}

/// Where a line opens an object, or a list of objects.
fn openings(whole: &str) -> impl Iterator<Item = usize> {
    let later_lines = whole.match_indices('\n').map(|(at, _)| at + 1);
    [0].into_iter().chain(later_lines).filter_map(|start| {
        let rest = whole[start..].trim_start_matches([' ', '\t']);
        let object = rest.strip_prefix('[').map_or(rest, str::trim_start);
        let has_key = object.strip_prefix('{')?.trim_start().starts_with('"');
        has_key.then_some(whole.len() - rest.len())
    })
}

pub fn find(text: &Text) -> Vec<Grid> {
    let mut grids = Vec::new();
    let mut read_to = 0;
    let mut false_starts = 0;
    for start in openings(text.whole()) {
        if start < read_to || false_starts == MOST_FALSE_STARTS || text.free().next().is_none() {
            continue;
        }
        let opening = text.line(text.line_at(start), Vec::new());
        if let Some(document) = Document::read(text, start) {
            read_to = document.span.end;
            document.add_to(&mut grids, &opening);
            continue;
        }
        false_starts += 1;
        // The fault needs a grid to carry it.
        if grids.is_empty() {
            let grid = grids.push_mut(Grid::new(&opening, None, Some('{')));
            grid.rows.push(opening.clone());
        }
        for grid in &mut grids {
            grid.refuse(&opening, "this JSON is cut short or malformed");
        }
    }
    grids
}
