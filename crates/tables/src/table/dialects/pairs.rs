//! Logs in which each number has its name beside it: `h=0.1 error=2e-3`, or `h: 0.1, error: 2e-3`.
//!
//! Lines that start with the same name are the rows of one table. Kinds of line that take turns
//! are parts of the same rows.

use crate::familiarity;
use crate::name::is_among;
use crate::table::line::{Gap, Line, Text};
use crate::table::number::{is_blank, is_malformed, is_number};
use crate::table::{Grid, Named};
use tracelab_base::grouping::grouped;

const BETWEEN: [char; 5] = [',', ';', '|', '(', ')'];
/// Words of a name, at most.
const NAME_WORDS: usize = 4;

/// The value that starts `text`.
fn value(text: &str) -> &str {
    let word = text.split(char::is_whitespace).next().unwrap_or_default();
    // A comma ends a value, unless it is a decimal mark or groups thousands.
    let whole = word.trim_end_matches(BETWEEN).trim_end_matches([':', '.']);
    let start = whole.split(BETWEEN).next().unwrap_or_default();
    if is_number(whole) { whole } else { start }
}

/// The name that ends `text`: a few words, back to a separator or a number.
fn last_name(text: &str) -> String {
    let last_part = text.rsplit([',', ';', '\t', ']']).next();
    let mut text = last_part.unwrap_or_default().trim_end();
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
    is_number(text) || is_malformed(text) || is_like_number || is_word || text == "-"
}

/// Each name in a line, with its value.
fn pairs(mut rest: &str) -> Vec<Named> {
    const LONGEST_VALUE: usize = 200;
    let mut found = Vec::<Named>::new();
    while let Some(sign) = rest.find(['=', ':']) {
        let name = last_name(&rest[..sign]);
        // In `error = 5.6/5 - 1 = 12%`, the last value is the name's.
        let goes_on = !name.contains(char::is_alphabetic) && !rest[..sign].contains([',', ';']);
        let follows_colon = rest[sign..].starts_with(':');
        rest = &rest[sign + 1..];
        let start = rest.trim_start();
        let text = value(&start[..start.floor_char_boundary(LONGEST_VALUE)]).to_string();
        let earlier = found.pop_if(|_| goes_on && !follows_colon && is_number(&text));
        let name = earlier.map_or(name, |earlier| earlier.name);
        if name.contains(char::is_alphabetic) && is_value(&text, follows_colon) {
            rest = &start[text.len()..];
            found.push(Named { name, text });
        }
    }
    found
}

/// `text` with `=` put between each name and the number that only a space parts it from, as in
/// `error 2e-3`; if there are such numbers, and each has a name and is no mere count.
fn with_signs(text: &str) -> Option<String> {
    const UNITS: &str = "s ms sec seconds min MB GB % of";
    let words: Vec<_> = text.split_whitespace().collect();
    let mut signed = String::new();
    for (k, word) in words.iter().enumerate() {
        let before = k.checked_sub(1).map_or("", |k| words[k]);
        let after = words.get(k + 1).unwrap_or(&"").trim_end_matches(['.', ',']);
        let number = word.trim_end_matches(BETWEEN);
        if is_number(number) && !before.ends_with(['=', ':']) {
            let is_word = before.contains(char::is_alphabetic) && !is_number(before);
            let is_name = is_word && !before.contains('=') && !before.ends_with(',');
            let is_count = !number.contains(['.', 'e', 'E', '/']) && familiarity(before).is_none();
            if !is_name || is_count || is_among(after, UNITS) {
                return None;
            }
            signed.push('=');
        }
        signed += &format!(" {word}");
    }
    (signed.matches('=').count() > text.matches('=').count()).then_some(signed)
}

/// A line, with the title before it.
struct LogLine {
    line: Line,
    pairs: Vec<Named>,
    title: Option<String>,
}

impl LogLine {
    /// Whether its line has digits that are in no name and no value.
    fn has_other_numbers(&self) -> bool {
        let digits = |text: &str| text.chars().filter(char::is_ascii_digit).count();
        let used = |pair: &Named| digits(&pair.name) + digits(&pair.text);
        digits(self.line.place.text()) > self.pairs.iter().map(used).sum()
    }
}

/// Whether each line of `later` comes between its partner in `earlier` and the next.
fn take_turns(earlier: &[LogLine], later: &[LogLine]) -> bool {
    let at = |entry: &LogLine| entry.line.number;
    let between = |(k, entry): (usize, &LogLine)| {
        at(&earlier[k]) < at(entry) && earlier.get(k + 1).is_none_or(|next| at(entry) < at(next))
    };
    earlier.len() == later.len() && later.iter().enumerate().all(between)
}

fn grid(text: &Text, kinds: &[Vec<LogLine>]) -> Grid {
    let mut grid = Grid::new(&kinds[0][0].line, kinds[0][0].title.clone(), None);
    for (k, LogLine { line, title, .. }) in kinds[0].iter().enumerate() {
        let mut row = line.clone();
        row.after = (title.is_some() || line.spaced).then(|| Gap {
            title: title.clone(),
            repeats_header: false,
        });
        grid.add_named(row, kinds.iter().flat_map(|kind| kind[k].pairs.clone()));
    }
    for entry in kinds.iter().flatten() {
        grid.continuations.push(entry.line.number);
        if text.is_output() && entry.has_other_numbers() {
            grid.passed_over.push(entry.line.clone());
        }
    }
    grid
}

/// The lines that give numbers by name. Those that start with one name are of one kind.
fn entries_by_kind(text: &Text) -> Vec<Vec<LogLine>> {
    let is_numeric = |pair: &Named| is_number(&pair.text) || is_malformed(&pair.text);
    let mut entries = Vec::new();
    let mut last_title = None;
    for raw in text.free() {
        // In a program's output a line with no signs is log, and is named as left out.
        let signed = (!text.is_output()).then(|| with_signs(raw.whole)).flatten();
        let pairs = pairs(signed.as_deref().unwrap_or(raw.whole));
        if !raw.is_comment() && pairs.iter().any(is_numeric) {
            let line = text.line(raw, Vec::new());
            let title = last_title.take().map(String::from);
            entries.push(LogLine { line, pairs, title });
        } else {
            last_title = Some(raw.body(' ').trim().trim_end_matches(':'));
        }
    }
    grouped(entries, |entry| entry.pairs[0].name.clone())
}

/// `kind` cut into those with other names that take turns in it, as at a run's start and its end.
fn apart(kind: Vec<LogLine>) -> Vec<Vec<LogLine>> {
    const MOST_TURNS: usize = 4;
    let names = |entry: &LogLine| Vec::from_iter(entry.pairs.iter().map(|pair| pair.name.clone()));
    let all: Vec<_> = kind.iter().map(names).collect();
    let count = all.len();
    let repeats = |&turns: &usize| {
        count > turns && count.is_multiple_of(turns) && all[turns..] == all[..count - turns]
    };
    // The first row of each series may only lack its orders.
    let differs = |&turns: &usize| turns > 1 && all[0].iter().any(|name| !all[1].contains(name));
    let turns = (1..=MOST_TURNS).find(repeats).filter(differs).unwrap_or(1);
    let mut turn = (0..turns).cycle();
    grouped(kind, |_| turn.next())
}

pub fn find(text: &Text) -> Vec<Grid> {
    /// A kind is tried beside this many earlier tables, so that a long log is read in linear time.
    const LOOK_BACK: usize = 16;
    // Kinds of line that take turns make one table.
    let mut tables: Vec<Vec<Vec<LogLine>>> = Vec::new();
    let mut kinds = entries_by_kind(text);
    if !text.is_output() {
        kinds = kinds.into_iter().flat_map(apart).collect();
    }
    for kind in kinds {
        let mut latest = tables.iter_mut().rev().take(LOOK_BACK);
        match latest.find(|table| take_turns(&table[0], &kind)) {
            Some(table) => table.push(kind),
            None => tables.push(vec![kind]),
        }
    }
    let mut grids: Vec<_> = tables.iter().map(|kinds| grid(text, kinds)).collect();
    grids.retain(|grid| text.is_output() || grid.rows.len().min(grid.names.len()) >= 2);
    grids
}

/// The tables that have a resolution, and so are surely tables. Less sure ones must not take lines
/// from a table in columns.
pub fn find_with_resolution(text: &Text) -> Vec<Grid> {
    let sure = |grid: &Grid| grid.names.iter().any(|name| familiarity(name).is_some());
    let found = (!text.is_output()).then(|| find(text));
    found.into_iter().flatten().filter(sure).collect()
}
