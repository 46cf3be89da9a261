//! LaTeX's tables, and bare columns between ampersands.

use super::delimited;
use crate::input::table::Grid;
use crate::input::table::line::{Line, Text};
use crate::input::table::number::is_number;
use crate::input::typeset::plain_text;

/// Commands that only lay a table out, with the number of arguments that go with them.
const LAYOUT: [(&str, usize); 16] = [
    ("hline", 0),
    ("toprule", 0),
    ("midrule", 0),
    ("bottomrule", 0),
    ("centering", 0),
    ("addlinespace", 0),
    ("cline", 1),
    ("cmidrule", 1),
    ("label", 1),
    ("caption", 1),
    ("phantom", 1),
    ("noalign", 1),
    ("rowcolor", 1),
    ("end", 1),
    ("multirow", 2),
    ("begin", 2),
];

/// The argument in braces that starts `text`, after any options, and what follows it.
fn argument(text: &str) -> Option<(&str, &str)> {
    let mut text = text.trim_start();
    for (open, close) in [('[', ']'), ('(', ')')] {
        if let Some((_, rest)) = text
            .strip_prefix(open)
            .and_then(|inner| inner.split_once(close))
        {
            text = rest;
        }
    }
    let (inner, mut depth) = (text.strip_prefix('{')?, 1);
    let end = inner.find(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

/// The cells of each row that ends in `text`; the last entry is what is left over.
fn rows(mut text: &str) -> Vec<Vec<String>> {
    let (mut rows, mut cells, mut cell, mut spanned) = (Vec::new(), Vec::new(), String::new(), 0);
    let end_cell = |cells: &mut Vec<String>, cell: &mut String, spanned: &mut usize| {
        cells.push(std::mem::take(cell).trim().into());
        cells.extend((1..std::mem::take(spanned).min(64)).map(|_| String::new()));
    };
    // A brace that never closes is searched for only so often, so that time stays linear.
    let mut patience = 8;
    while let Some(c) = text.chars().next() {
        let (whole, rest) = (text, &text[c.len_utf8()..]);
        let name = rest
            .split(|c: char| !c.is_ascii_alphabetic())
            .next()
            .filter(|_| c == '\\')
            .unwrap_or_default();
        text = &rest[name.len()..];
        let mut take = |text: &mut &str| {
            let found = if patience > 0 { argument(text) } else { None };
            patience -=
                i32::from(found.is_none() && text.trim_start().starts_with(['{', '[', '(']));
            found
                .map(|(inner, after)| (inner.to_string(), after.len()))
                .map(|(inner, left)| {
                    *text = &text[text.len() - left..];
                    inner
                })
        };
        match (c, LAYOUT.iter().find(|command| command.0 == name)) {
            // After a digit it is a per cent sign that someone forgot to escape.
            ('%', _) if !cell.ends_with(|c: char| c.is_ascii_digit()) => break,
            ('&', _) => end_cell(&mut cells, &mut cell, &mut spanned),
            ('\\', _) if rest.starts_with('\\') || name == "tabularnewline" => {
                text = text
                    .strip_prefix('\\')
                    .filter(|_| name.is_empty())
                    .unwrap_or(text);
                text = text
                    .strip_prefix('[')
                    .and_then(|rest| rest.split_once(']'))
                    .map_or(text, |parts| parts.1);
                end_cell(&mut cells, &mut cell, &mut spanned);
                rows.push(std::mem::take(&mut cells));
            }
            ('\\', Some(&(_, count))) => (0..count).for_each(|_| drop(take(&mut text))),
            ('\\', None) if name == "multicolumn" => {
                spanned = take(&mut text)
                    .and_then(|count| count.trim().parse().ok())
                    .unwrap_or(1);
                take(&mut text);
            }
            ('\\', None) => {
                text = &text[text
                    .chars()
                    .next()
                    .filter(|_| name.is_empty())
                    .map_or(0, char::len_utf8)..];
                cell += &whole[..whole.len() - text.len()];
            }
            _ => cell.push(c),
        }
    }
    end_cell(&mut cells, &mut cell, &mut spanned);
    rows.push(cells);
    rows
}

/// A header in two rows, as `\multicolumn` makes it, becomes one: `velocity error`.
fn join_headers(lines: &mut Vec<Line>) {
    lines.dedup_by(|lower, upper| {
        let spans = upper.cells.iter().any(String::is_empty)
            && upper.words >= 1
            && upper.cells.len() == lower.cells.len();
        let is_title = upper.words == 1 && !upper.cells[0].is_empty();
        let joins = upper.is_header() && lower.is_header() && spans && !is_title;
        if joins {
            let mut over = String::new();
            for (name, under) in upper.cells.iter_mut().zip(&lower.cells) {
                over = if name.is_empty() { over } else { name.clone() };
                *name = format!("{over} {under}").trim().into();
                over.retain(|_| !under.is_empty());
            }
            upper.words = upper.cells.iter().filter(|name| !name.is_empty()).count();
        }
        joins
    });
}

fn grids(text: &Text, joins_lines: bool) -> Vec<Grid> {
    let (mut lines, mut open) = (Vec::new(), Vec::<String>::new());
    let mut emit = |raw, cells: Vec<String>| {
        let plain = cells.iter().map(|cell| {
            if is_number(cell) {
                cell.clone()
            } else {
                plain_text(cell)
            }
        });
        let line = text.line(raw, plain.collect());
        lines.extend((line.numbers + line.words > 0).then_some(Line {
            spaced: false,
            ..line
        }));
    };
    let mut free = text.free().peekable();
    while let Some(raw) = free.next() {
        let mut found = rows(raw.whole);
        // A row may go on over several lines, with an ampersand on one side of each break.
        if let Some(last) = open.pop() {
            found[0][0].insert_str(0, &last);
            open.append(&mut found[0]);
            found[0] = std::mem::take(&mut open);
        }
        let continues = raw.whole.trim_end().ends_with('&')
            || free
                .peek()
                .is_some_and(|next| next.whole.trim_start().starts_with('&'));
        if joins_lines && continues {
            open = found.pop().unwrap_or_default();
        }
        found.into_iter().for_each(|cells| emit(raw, cells));
    }
    join_headers(&mut lines);
    delimited::grids(&lines, '&', text.purpose)
}

pub fn find(text: &Text) -> Vec<Grid> {
    let has_rows = text.free().any(|raw| {
        raw.whole.contains('&')
            && (raw.whole.contains("\\\\") || raw.whole.contains("\\tabularnewline"))
    });
    if has_rows {
        grids(text, true)
    } else {
        Vec::new()
    }
}

/// With no `\\`, each line is a row.
pub fn find_bare(text: &Text) -> Vec<Grid> {
    if text.contains(|c| c == '&') {
        grids(text, false)
    } else {
        Vec::new()
    }
}
