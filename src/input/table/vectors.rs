//! Vectors that are printed as `(x y z)`, as OpenFOAM does: each component becomes a column.

use super::number::{is_number, is_spoilt};
use crate::input::Source;
use std::sync::Arc;

/// Brackets within brackets, past which a line is left as it is.
const DEEPEST: usize = 3;

/// A word, with what the brackets straight after it hold. Either may be empty.
#[derive(Default)]
struct Item {
    word: String,
    inside: Vec<Item>,
}

/// `None` if the brackets do not match.
fn items(line: &str) -> Option<Vec<Item>> {
    let mut open = vec![vec![Item::default()]];
    for c in line.chars() {
        match c {
            '(' if open.len() > DEEPEST => return None,
            '(' => open.push(vec![Item::default()]),
            ')' => {
                let mut inside = open.pop()?;
                inside.retain(Item::is_filled);
                let outer = open.last_mut()?;
                outer.last_mut()?.inside = inside;
                outer.push(Item::default());
            }
            _ if c.is_whitespace() => open.last_mut()?.push(Item::default()),
            _ => open.last_mut()?.last_mut()?.word.push(c),
        }
    }
    let mut all = open.pop().filter(|_| open.is_empty())?;
    all.retain(Item::is_filled);
    Some(all)
}

impl Item {
    fn is_filled(&self) -> bool {
        !self.word.is_empty() || !self.inside.is_empty()
    }

    /// Whether it is a number, or two or more such items in brackets.
    fn is_numeric(&self) -> bool {
        match self.inside.len() {
            0 => !self.word.contains(',') && (is_number(&self.word) || is_spoilt(&self.word)),
            count => count > 1 && self.word.is_empty() && self.inside.iter().all(Self::is_numeric),
        }
    }

    /// As it is written, in one word.
    fn text(&self) -> String {
        let inside: Vec<_> = self.inside.iter().map(Self::text).collect();
        if inside.is_empty() {
            self.word.clone()
        } else {
            format!("{}({})", self.word, inside.join("_"))
        }
    }

    /// Adds a name for each number in `value`, which stands under this heading.
    fn name(&self, value: &Item, prefix: &str, names: &mut Vec<String>) {
        let count = value.inside.len();
        if count > 0 && self.inside.len() == count {
            let prefix = if self.word.is_empty() {
                prefix.into()
            } else {
                format!("{prefix}{}.", self.word)
            };
            self.inside
                .iter()
                .zip(&value.inside)
                .for_each(|(own, part)| own.name(part, &prefix, names));
        } else {
            value.number(format!("{prefix}{}", self.text()), names);
        }
    }

    fn number(&self, name: String, names: &mut Vec<String>) {
        for (k, part) in self.inside.iter().enumerate() {
            let suffix = if self.inside.len() <= 3 {
                ["x", "y", "z"][k].into()
            } else {
                k.to_string()
            };
            part.number(format!("{name}.{suffix}"), names);
        }
        if self.inside.is_empty() {
            names.push(name);
        }
    }
}

fn vector_row(line: &str) -> Option<Vec<Item>> {
    line.contains('(')
        .then(|| items(line))?
        .filter(|row| row.iter().all(Item::is_numeric))
}

/// `header` with a name for each number of `row`, if it has one for each of its items.
fn spread_header(header: &str, row: &[Item]) -> Option<String> {
    let mark = if header.trim_start().starts_with('#') {
        "# "
    } else {
        ""
    };
    let headings = items(header.trim_start().trim_start_matches('#'))?;
    if headings.len() != row.len() || headings.iter().any(Item::is_numeric) {
        return None;
    }
    let mut names = Vec::new();
    headings
        .iter()
        .zip(row)
        .for_each(|(heading, value)| heading.name(value, "", &mut names));
    Some(format!("{mark}{}", names.join(" ")))
}

/// The same lines, with no brackets around vectors.
pub fn spread(source: &Arc<Source>) -> Arc<Source> {
    if !source.text.lines().any(|line| vector_row(line).is_some()) {
        return source.clone();
    }
    let mut lines: Vec<String> = Vec::new();
    for line in source.text.split('\n') {
        let Some(row) = vector_row(line) else {
            lines.push(line.into());
            continue;
        };
        let before = lines
            .iter_mut()
            .rev()
            .find(|own| own.contains(char::is_alphanumeric));
        if let Some(header) = before
            && let Some(spread) = spread_header(header, &row)
        {
            *header = spread;
        }
        lines.push(
            line.replace(['(', ')'], " ")
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
        );
    }
    Source::new(&source.name, lines.join("\n"))
}
