//! Logs in which each number has its name beside it: `h=0.1 error=2e-3`, or `h: 0.1, error: 2e-3`.
//!
//! Lines that start with the same name are the rows of one table. Kinds of line that take turns
//! are parts of the same rows.

use crate::input::familiarity;
use crate::input::table::line::{Line, Text};
use crate::input::table::number::{is_blank, is_number, is_spoilt};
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

/// The name that ends `text`: a few words, back to a separator or a number.
fn last_name(text: &str) -> String {
    let mut text = text
        .rsplit([',', ';', '\t', ']'])
        .next()
        .unwrap_or_default()
        .trim_end();
    for separator in ["  ", " | "] {
        text = text.rsplit(separator).next().unwrap_or_default();
    }
    let is_word = |word: &&str| !is_number(word) && !is_blank(word);
    let backwards = text.split_whitespace().rev().take_while(is_word);
    let mut words: Vec<_> = backwards.take(NAME_WORDS).collect();
    words.reverse();
    let name = words.join(" ");
    match name.contains(')') {
        true => name,
        false => name.trim_start_matches('(').into(),
    }
}

/// After a colon, a word is more likely the next name than a value.
fn is_value(text: &str, follows_colon: bool) -> bool {
    let unsigned = text.trim_start_matches(['-', '+', '.']);
    let is_like_number = unsigned.starts_with(|c: char| c.is_ascii_digit());
    let is_word = !follows_colon && !text.is_empty() && !text.contains('=');
    is_number(text) || is_spoilt(text) || is_like_number || is_word || text == "-"
}

/// Each name in a line, with its value.
fn pairs(mut text: &str) -> Vec<(String, String)> {
    const LONGEST_VALUE: usize = 200;
    let mut found = Vec::new();
    while let Some(sign) = text.find(['=', ':']) {
        let name = last_name(&text[..sign]);
        // In `error = 5.6/5 - 1 = 12%`, the last value is the name's.
        let goes_on = !name.contains(char::is_alphabetic) && !text[..sign].contains([',', ';']);
        let follows_colon = text[sign..].starts_with(':');
        text = &text[sign + 1..];
        let reach = text.floor_char_boundary(LONGEST_VALUE);
        let (value, after) = value(&text[..reach]);
        let earlier = found.pop_if(|_| goes_on && !follows_colon && is_number(value));
        let name = earlier.map_or(name, |(name, _)| name);
        if name.contains(char::is_alphabetic) && is_value(value, follows_colon) {
            found.push((name, value.to_string()));
            text = &text[reach - after.len()..];
        }
    }
    found
}

/// `text` with `=` put between each name and the number that only a space parts it from, as in
/// `error 2e-3`. It is left as it is unless every such number has a name and is no mere count.
fn with_signs(text: &str) -> String {
    const UNITS: [&str; 9] = ["s", "ms", "sec", "seconds", "min", "MB", "GB", "%", "of"];
    let words: Vec<_> = text.split_whitespace().collect();
    let mut signed = String::new();
    for (k, word) in words.iter().enumerate() {
        let before = k.checked_sub(1).map_or("", |k| words[k]);
        let number = word.trim_end_matches(BETWEEN);
        if is_number(number) && !before.ends_with(['=', ':']) {
            let has_name =
                before.contains(char::is_alphabetic) && !before.contains('=') && !is_number(before);
            let is_measured =
                number.contains(['.', 'e', 'E', '/']) || familiarity(before).is_some();
            let has_unit = words
                .get(k + 1)
                .is_some_and(|next| UNITS.contains(&next.trim_end_matches(['.', ','])));
            if !has_name || before.ends_with(',') || !is_measured || has_unit {
                return text.into();
            }
            signed.push('=');
        }
        signed += &format!(" {word}");
    }
    if signed.matches('=').count() > text.matches('=').count() {
        signed
    } else {
        text.into()
    }
}

struct Entry {
    line: Line,
    pairs: Vec<(String, String)>,
    title: Option<String>,
}

impl Entry {
    /// Whether its line has digits that are in no name and no value.
    fn has_other_numbers(&self) -> bool {
        let digits = |text: &str| text.chars().filter(char::is_ascii_digit).count();
        let used: usize = self
            .pairs
            .iter()
            .map(|(name, value)| digits(name) + digits(value))
            .sum();
        digits(self.line.place.text()) > used
    }
}

/// Whether each line of `later` comes between its partner in `earlier` and the next.
fn take_turns(earlier: &[Entry], later: &[Entry]) -> bool {
    let at = |entry: &Entry| entry.line.number;
    let between = |(k, entry): (usize, &Entry)| {
        at(&earlier[k]) < at(entry) && earlier.get(k + 1).is_none_or(|next| at(entry) < at(next))
    };
    earlier.len() == later.len() && later.iter().enumerate().all(between)
}

fn grid(kinds: &[Vec<Entry>], purpose: Purpose) -> Grid {
    /// Past this, the table is refused for its width.
    const MOST_COLUMNS: usize = 2000;
    let mut names = Vec::new();
    let mut columns = HashMap::new();
    let mut rows = Vec::new();
    for (k, first) in kinds[0].iter().enumerate() {
        let mut cells = Vec::new();
        // A line may have several orders, each called `rate`.
        let mut copies = HashMap::new();
        for (name, value) in kinds.iter().flat_map(|kind| &kind[k].pairs) {
            let copy: &mut usize = copies.entry(name).or_default();
            *copy += 1;
            let column = *columns.entry((name, *copy)).or_insert(names.len());
            if column == names.len() {
                names.push(name.clone());
            }
            if column < MOST_COLUMNS {
                cells.resize(cells.len().max(column + 1), String::new());
                cells[column] = value.clone();
            }
        }
        let follows_gap = first.title.is_some() || first.line.spaced;
        let after = follows_gap.then(|| Gap {
            title: first.title.clone(),
            repeats_header: false,
        });
        rows.push(Row {
            cells,
            after,
            ..first.line.row()
        });
    }
    let first = &kinds[0][0];
    let mut grid = Grid::new(names, &first.line, rows);
    grid.title = first.title.clone();
    for entry in kinds[1..].iter().flatten() {
        grid.continuations.push(entry.line.number);
    }
    for entry in kinds.iter().flatten() {
        if purpose == Purpose::Output && entry.has_other_numbers() {
            grid.passed_over.push(entry.line.row());
        }
    }
    grid
}

/// The lines that give numbers by name. Those that start with one name are of one kind.
fn entries_by_kind(text: &Text) -> Vec<Vec<Entry>> {
    let mut kinds: Vec<Vec<Entry>> = Vec::new();
    let mut places = HashMap::new();
    let mut title = None;
    for raw in text.free() {
        let pairs = match text.purpose {
            _ if raw.is_comment() => Vec::new(),
            Purpose::File => pairs(&with_signs(raw.whole)),
            // In a program's output such a line is log, and is named as left out.
            Purpose::Output => pairs(raw.whole),
        };
        if pairs
            .iter()
            .any(|(_, value)| is_number(value) || is_spoilt(value))
        {
            let (first_name, _) = &pairs[0];
            let kind = *places.entry(first_name.clone()).or_insert(kinds.len());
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
    kinds
}

/// `kind` cut into those with other names that take turns in it, as at a run's start and its end.
fn apart(kind: Vec<Entry>) -> Vec<Vec<Entry>> {
    const MOST_TURNS: usize = 4;
    let names = |entry: &Entry| -> Vec<String> {
        entry.pairs.iter().map(|(name, _)| name.clone()).collect()
    };
    let all: Vec<_> = kind.iter().map(names).collect();
    let repeats = |&turns: &usize| {
        all.len().is_multiple_of(turns)
            && all.len() > turns
            && all[turns..] == all[..all.len() - turns]
    };
    // The first row of each series may only lack its orders.
    let differs = |&turns: &usize| turns > 1 && all[0].iter().any(|name| !all[1].contains(name));
    let turns = (1..=MOST_TURNS).find(repeats).filter(differs).unwrap_or(1);
    let mut kinds: Vec<_> = (0..turns).map(|_| Vec::new()).collect();
    for (k, entry) in kind.into_iter().enumerate() {
        kinds[k % turns].push(entry);
    }
    kinds
}

pub fn find(text: &Text) -> Vec<Grid> {
    /// A kind is tried beside this many earlier tables, so that a long log is read in linear time.
    const LOOK_BACK: usize = 16;
    // Kinds of line that take turns make one table.
    let mut tables: Vec<Vec<Vec<Entry>>> = Vec::new();
    let mut kinds = entries_by_kind(text);
    if text.purpose == Purpose::File {
        kinds = kinds.into_iter().flat_map(apart).collect();
    }
    for kind in kinds {
        let mut latest = tables.iter_mut().rev().take(LOOK_BACK);
        match latest.find(|table| take_turns(&table[0], &kind)) {
            Some(table) => table.push(kind),
            None => tables.push(vec![kind]),
        }
    }
    let least = if text.purpose == Purpose::File { 2 } else { 1 };
    tables
        .iter()
        .map(|kinds| grid(kinds, text.purpose))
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
