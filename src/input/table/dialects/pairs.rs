//! Logs in which each number has its name beside it: `h=0.1 error=2e-3`, or `h: 0.1, error: 2e-3`.
//!
//! Lines that start with the same name are the rows of one table. Kinds of line that take turns
//! are parts of the same rows.

use crate::input::familiarity;
use crate::input::table::line::{Line, Text};
use crate::input::table::number::{is_blank, is_number};
use crate::input::table::{Gap, Grid, Purpose, Row};
use std::collections::HashMap;

const BETWEEN: [char; 5] = [',', ';', '|', '(', ')'];
/// Words of a name, at most.
const NAME_WORDS: usize = 4;

/// The value that starts `text`, and what follows it.
fn value(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let word = text.split(char::is_whitespace).next().unwrap_or_default();
    // A comma ends a value, unless it is a decimal mark or groups thousands.
    let whole = word.trim_end_matches(BETWEEN).trim_end_matches([':', '.']);
    let value = if is_number(whole) {
        whole
    } else {
        whole.split(BETWEEN).next().unwrap_or_default()
    };
    (value, &text[value.len()..])
}

fn pairs(mut text: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    while let Some(at) = text.find(['=', ':']) {
        let before = text[..at]
            .rsplit([',', ';', '\t', ']'])
            .next()
            .unwrap_or_default()
            .trim_end();
        let before = before
            .rsplit("  ")
            .next()
            .unwrap_or_default()
            .rsplit(" | ")
            .next()
            .unwrap_or_default();
        let words: Vec<_> = before
            .split_whitespace()
            .rev()
            .take_while(|word| !is_number(word) && !is_blank(word))
            .take(NAME_WORDS)
            .collect();
        let name = Vec::from_iter(words.into_iter().rev()).join(" ");
        let name = if name.contains(')') {
            &name
        } else {
            name.trim_start_matches('(')
        };
        let rest = &text[at + 1..];
        let (value, after) = value(&rest[..rest.floor_char_boundary(200)]);
        let like_number = value
            .trim_start_matches(['-', '+', '.'])
            .starts_with(|c: char| c.is_ascii_digit());
        // After a colon, a word is more likely the next name than a value.
        let is_word = text[at..].starts_with('=') && !value.is_empty() && !value.contains('=');
        let counts = name.contains(char::is_alphabetic)
            && (is_number(value) || like_number || is_word || value == "-");
        text = if counts {
            &rest[rest.floor_char_boundary(200) - after.len()..]
        } else {
            rest
        };
        found.extend(counts.then(|| (name.to_string(), value.to_string())));
    }
    found
}

struct Entry {
    line: Line,
    pairs: Vec<(String, String)>,
    title: Option<String>,
}

/// Whether each line of `later` comes between its partner in `earlier` and the next.
fn take_turns(earlier: &[Entry], later: &[Entry]) -> bool {
    let at = |entry: &Entry| entry.line.number;
    let between = |(k, entry): (usize, &Entry)| {
        at(&earlier[k]) < at(entry) && earlier.get(k + 1).is_none_or(|next| at(entry) < at(next))
    };
    earlier.len() == later.len() && later.iter().enumerate().all(between)
}

fn grid(kinds: &[Vec<Entry>]) -> Grid {
    let (mut names, mut places, mut rows) = (Vec::new(), HashMap::new(), Vec::new());
    for (k, first) in kinds[0].iter().enumerate() {
        let (mut cells, mut seen) = (Vec::new(), HashMap::new());
        for (name, value) in kinds.iter().flat_map(|kind| &kind[k].pairs) {
            // A line may have several orders, each called `rate`.
            let copy: &mut usize = seen.entry(name).or_default();
            *copy += 1;
            let column = *places.entry((name, *copy)).or_insert(names.len());
            names.extend((column == names.len()).then(|| name.clone()));
            // Past this, the table is refused for its width.
            if column < 2000 {
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = value.clone();
            }
        }
        rows.push(Row {
            cells,
            after: Some(Gap {
                title: first.title.clone(),
                repeats_header: false,
            })
            .filter(|gap| gap.title.is_some() || first.line.spaced),
            ..first.line.row()
        });
    }
    let continuations = kinds[1..]
        .iter()
        .flatten()
        .map(|entry| entry.line.number)
        .collect();
    Grid {
        continuations,
        title: kinds[0][0].title.clone(),
        ..Grid::new(names, &kinds[0][0].line, rows)
    }
}

pub fn find(text: &Text) -> Vec<Grid> {
    let (mut kinds, mut places, mut title): (Vec<Vec<Entry>>, _, _) =
        (Vec::new(), HashMap::new(), None);
    for raw in text.free() {
        let pairs = if raw.is_comment() {
            Vec::new()
        } else {
            pairs(raw.whole)
        };
        if pairs.iter().any(|pair| is_number(&pair.1)) {
            let kind = *places.entry(pairs[0].0.clone()).or_insert(kinds.len());
            kinds.resize_with(kinds.len().max(kind + 1), Vec::new);
            kinds[kind].push(Entry {
                line: text.line(raw, Vec::new()),
                pairs,
                title: title.take().map(String::from),
            });
        } else {
            title = Some(raw.body(' ').trim().trim_end_matches(':'));
        }
    }
    let mut tables: Vec<Vec<Vec<Entry>>> = Vec::new();
    for kind in kinds {
        match tables
            .iter_mut()
            .rev()
            .take(16)
            .find(|table| take_turns(&table[0], &kind))
        {
            Some(table) => table.push(kind),
            None => tables.push(vec![kind]),
        }
    }
    let least = if text.purpose == Purpose::File { 2 } else { 1 };
    tables
        .iter()
        .map(|kinds| grid(kinds))
        .filter(|grid| grid.rows.len().min(grid.names.len()) >= least)
        .collect()
}

/// Those that are surely tables. The others must not take lines from one in columns.
pub fn find_with_resolution(text: &Text) -> Vec<Grid> {
    let sure = |grid: &Grid| grid.names.iter().any(|name| familiarity(name).is_some());
    if text.purpose == Purpose::File {
        find(text).into_iter().filter(sure).collect()
    } else {
        Vec::new()
    }
}
