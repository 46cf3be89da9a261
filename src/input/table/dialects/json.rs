//! JSON among other lines: an object, a list of objects, an object of lists, or one object a line.
//!
//! Programs write `NaN`, which JSON lacks, and a message must point at the cell that it is about.
//! So each bare word is swapped for its number in a list of [`Token`]s before serde reads the text.

use crate::input::table::line::{Raw, Text};
use crate::input::table::number::is_number;
use crate::input::table::{Grid, Purpose, Row};
use serde_json::{Map, Value};
use std::ops::Range;

/// Unclosed brackets after which the search ends, so that its time stays linear.
const MOST_FALSE_STARTS: usize = 20;
/// Past this, a table is refused for its width.
const MOST_COLUMNS: usize = 2000;

/// A number or another bare word, as bytes of the text.
type Token = Range<usize>;

struct Document {
    value: Value,
    tokens: Vec<Token>,
    span: Range<usize>,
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

impl Document {
    /// The value whose bracket opens at byte `start`.
    fn read(whole: &str, start: usize) -> Option<Self> {
        let is_boundary = |c: char| c.is_whitespace() || "{}[],:\"".contains(c);
        let mut swapped = String::new();
        let mut tokens = Vec::new();
        let mut depth = 0;
        let mut at = start;
        loop {
            let rest = &whole[at..];
            let first = rest.chars().next()?;
            let length = match first {
                '"' => string_length(rest)?,
                _ if is_boundary(first) => first.len_utf8(),
                _ => rest.find(is_boundary)?,
            };
            if is_boundary(first) {
                swapped += &rest[..length];
            } else {
                swapped += &format!(" {} ", tokens.len());
                tokens.push(at..at + length);
            }
            at += length;
            depth += i32::from("{[".contains(first)) - i32::from("}]".contains(first));
            if depth == 0 {
                let value = serde_json::from_str(&swapped).ok()?;
                return Some(Self {
                    value,
                    tokens,
                    span: start..at,
                });
            }
        }
    }

    /// Whether a key is given twice, so that serde has dropped a value.
    fn has_lost_a_token(&self) -> bool {
        fn count(value: &Value) -> usize {
            match value {
                Value::Array(items) => items.iter().map(count).sum(),
                Value::Object(entries) => entries.values().map(count).sum(),
                other => usize::from(other.is_number()),
            }
        }
        count(&self.value) < self.tokens.len()
    }
}

#[derive(Clone)]
struct Cell {
    name: String,
    text: String,
    /// Where it stands, unless it is a string.
    token: Option<Token>,
}

/// Rows of named cells.
struct Records {
    title: Option<String>,
    rows: Vec<Vec<Cell>>,
}

struct Walk<'a> {
    text: &'a Text<'a>,
    document: &'a Document,
    tables: Vec<Records>,
}

fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

fn holds_a_list(value: &Value) -> bool {
    value.is_array()
        || value
            .as_object()
            .is_some_and(|inner| inner.values().any(holds_a_list))
}

/// Whether each entry is a row under its size, as in `{"8": {"error": 0.1}, "16": …}`.
fn is_by_key(entries: &Map<String, Value>) -> bool {
    entries.len() > 1
        && entries
            .iter()
            .all(|(key, inner)| is_number(key) && inner.is_object() && !holds_a_list(inner))
}

impl Walk<'_> {
    /// Adds the scalars in `value` to `cells`. A nested one is called `outer.inner`.
    fn flatten(&self, name: String, value: &Value, cells: &mut Vec<Cell>) {
        let within = |key: &str| {
            if name.is_empty() {
                key.into()
            } else {
                format!("{name}.{key}")
            }
        };
        match value {
            Value::Object(entries) => {
                for (key, inner) in entries {
                    self.flatten(within(key), inner, cells);
                }
            }
            Value::Array(items) => {
                for (k, item) in items.iter().enumerate() {
                    self.flatten(within(&k.to_string()), item, cells);
                }
            }
            Value::String(text) => cells.push(Cell {
                name,
                text: text.clone(),
                token: None,
            }),
            _ => {
                let token = self.document.tokens[value.as_u64().unwrap_or(0) as usize].clone();
                let text = self.text.whole()[token.clone()].into();
                cells.push(Cell {
                    name,
                    text,
                    token: Some(token),
                });
            }
        }
    }

    fn cells(&self, name: &str, value: &Value) -> Vec<Cell> {
        let mut cells = Vec::new();
        self.flatten(name.into(), value, &mut cells);
        cells
    }

    fn visit(&mut self, value: &Value, title: Option<String>) {
        match value {
            Value::Object(entries) if self.text.purpose == Purpose::File && is_by_key(entries) => {
                let row = |(key, inner): (&String, &Value)| {
                    let key = Cell {
                        name: "key".into(),
                        text: key.clone(),
                        token: None,
                    };
                    [vec![key], self.cells("", inner)].concat()
                };
                self.tables.push(Records {
                    title,
                    rows: entries.iter().map(row).collect(),
                });
            }
            Value::Object(entries) => self.visit_object(entries, title),
            Value::Array(items) => {
                let name = |item: &Value| match item {
                    Value::Object(_) => "",
                    _ => title.as_deref().unwrap_or("item"),
                };
                let rows = items
                    .iter()
                    .map(|item| self.cells(name(item), item))
                    .collect();
                self.tables.push(Records { title, rows });
            }
            _ => {}
        }
    }

    /// Its lists are the columns of one table, and its scalars are a row.
    fn visit_object(&mut self, entries: &Map<String, Value>, title: Option<String>) {
        let mut scalars = Vec::new();
        let mut rows: Vec<Vec<Cell>> = Vec::new();
        let first_inner = self.tables.len();
        for (key, inner) in entries {
            match inner {
                Value::Array(items) if items.iter().all(is_scalar) => {
                    rows.resize(rows.len().max(items.len()), Vec::new());
                    for (row, item) in rows.iter_mut().zip(items) {
                        self.flatten(key.clone(), item, row);
                    }
                }
                _ if holds_a_list(inner) => {
                    let path = title
                        .iter()
                        .chain([key])
                        .cloned()
                        .collect::<Vec<_>>()
                        .join(".");
                    self.visit(inner, Some(path));
                }
                _ => self.flatten(key.clone(), inner, &mut scalars),
            }
        }
        if !rows.is_empty() {
            let lists = Records {
                title: title.clone(),
                rows,
            };
            // Beside a program's scalars, short lists with no time are results too, item by item.
            if self.text.purpose == Purpose::Output && lists.are_items() {
                for (k, row) in lists.rows.iter().enumerate() {
                    let item = |cell: &Cell| Cell {
                        name: format!("{}.{k}", cell.name),
                        ..cell.clone()
                    };
                    scalars.extend(row.iter().map(item));
                }
            }
            self.tables.extend(
                Some(lists).filter(|own| self.text.purpose == Purpose::File || !own.are_items()),
            );
        }
        // A program's scalars are results of the same run as its one series.
        if let [only] = &mut self.tables[first_inner..]
            && self.text.purpose == Purpose::Output
            && only.is_one_run()
        {
            for row in &mut only.rows {
                row.extend(scalars.iter().cloned());
            }
        } else if !scalars.is_empty() {
            self.tables.push(Records {
                title,
                rows: vec![scalars],
            });
        }
    }
}

impl Records {
    fn is_one_run(&self) -> bool {
        let is_time = |cell: &Cell| cell.name == "t" || cell.name.eq_ignore_ascii_case("time");
        self.rows.len() == 1 || self.rows.iter().take(1).flatten().any(is_time)
    }

    /// Whether these lists are neither a series, nor a field, nor too long for a row.
    fn are_items(&self) -> bool {
        const MOST_ITEMS: usize = 500;
        let is_field = self.rows[0]
            .iter()
            .any(|cell| cell.name.eq_ignore_ascii_case("x"));
        !self.is_one_run() && !is_field && self.rows.iter().flatten().count() <= MOST_ITEMS
    }

    fn has_a_number(&self) -> bool {
        self.rows.iter().flatten().any(|cell| is_number(&cell.text))
    }

    /// Adds the rows to `grid`, and any columns that it lacks.
    fn add_to(self, grid: &mut Grid, text: &Text, document: &Document) {
        for record in self.rows {
            let token = record.iter().find_map(|cell| cell.token.clone());
            let raw = text.line_at(token.as_ref().unwrap_or(&document.span).start);
            let mut cells = Vec::new();
            for cell in record {
                let known = grid.names.iter().position(|name| *name == cell.name);
                let column = known.unwrap_or(grid.names.len());
                if column >= MOST_COLUMNS {
                    continue;
                }
                if known.is_none() {
                    grid.names.push(cell.name);
                }
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = cell.text;
            }
            grid.rows.push(Row {
                cells,
                line: raw.number,
                place: text.place(raw),
                after: None,
            });
        }
    }
}

fn empty_grid(text: &Text, raw: &Raw) -> Grid {
    Grid {
        mark: Some('{'),
        ..Grid::new(Vec::new(), &text.line(raw, Vec::new()), Vec::new())
    }
}

/// Where a line opens an object, or a list of objects.
fn openings(whole: &str) -> impl Iterator<Item = usize> {
    let starts = [0]
        .into_iter()
        .chain(whole.match_indices('\n').map(|(at, _)| at + 1));
    starts.filter_map(|start| {
        let rest = whole[start..].trim_start_matches([' ', '\t']);
        let object = rest.strip_prefix('[').map_or(rest, str::trim_start);
        let has_key = object.strip_prefix('{')?.trim_start().starts_with('"');
        has_key.then_some(whole.len() - rest.len())
    })
}

pub fn find(text: &Text) -> Vec<Grid> {
    let mut grids: Vec<Grid> = Vec::new();
    let mut read_to = 0;
    let mut false_starts = 0;
    for start in openings(text.whole()) {
        if start < read_to || false_starts == MOST_FALSE_STARTS || text.free().next().is_none() {
            continue;
        }
        if let Some(document) = Document::read(text.whole(), start) {
            read_to = document.span.end;
            add_document(&mut grids, text, text.line_at(start), &document);
        } else {
            false_starts += 1;
            spoil(&mut grids, text, text.line_at(start));
        }
    }
    grids
}

/// Gives every grid the fault that the JSON at `raw` is broken. With none yet, that is a grid.
fn spoil(grids: &mut Vec<Grid>, text: &Text, raw: &Raw) {
    let fault = text.place(raw).error("this JSON is cut short or malformed");
    if grids.is_empty() {
        let mut grid = empty_grid(text, raw);
        grid.rows.push(text.line(raw, Vec::new()).row());
        grids.push(grid);
    }
    for grid in grids {
        grid.fault.get_or_insert(fault.clone());
    }
}

/// The grid that `records` are a further row of. Objects that start with the same key are the rows
/// of one table.
fn continued(grids: &[Grid], records: &Records) -> Option<usize> {
    /// Tables whose rows may take turns.
    const RECENT: usize = 16;
    let [row] = &records.rows[..] else {
        return None;
    };
    let first_name = row.first().map(|cell| &cell.name);
    let is_alike =
        |&k: &usize| grids[k].title == records.title && grids[k].names.first() == first_name;
    (0..grids.len()).rev().take(RECENT).find(is_alike)
}

fn add_document(grids: &mut Vec<Grid>, text: &Text, raw: &Raw, document: &Document) {
    let mut walk = Walk {
        text,
        document,
        tables: Vec::new(),
    };
    walk.visit(&document.value, None);
    for records in walk.tables.into_iter().filter(Records::has_a_number) {
        let place = continued(grids, &records).unwrap_or(grids.len());
        if place == grids.len() {
            grids.push(Grid {
                title: records.title.clone(),
                ..empty_grid(text, raw)
            });
        }
        let grid = &mut grids[place];
        records.add_to(grid, text, document);
        grid.continuations.extend(text.lines_within(&document.span));
        if document.has_lost_a_token() {
            grid.fault = Some(text.place(raw).error("this JSON gives one key twice"));
        }
    }
}
