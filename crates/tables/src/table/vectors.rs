//! Vectors that are printed as `(x y z)`, as OpenFOAM does: each component becomes a column.

use super::line::fields;
use super::number::{is_malformed, is_number};
use std::sync::Arc;
use tracelab_base::source::Source;

/// Brackets within brackets, past which a line is left as it is.
const DEEPEST: usize = 3;

/// A word, with what the brackets straight after it hold. Either may be empty.
#[derive(Default)]
struct Item {
    word: String,
    inside: Vec<Item>,
}

/// The items of a line, inside one with no word. `None` if the brackets do not match.
fn parse(line: &str) -> Option<Item> {
    let mut open = vec![Item::default()];
    // The last space closes the last word.
    let mut item = Item::default();
    for c in line.chars().chain([' ']) {
        if c == '(' {
            open.push(std::mem::take(&mut item));
        } else if c != ')' && !c.is_whitespace() {
            item.word.push(c);
        } else if !item.word.is_empty() {
            open.last_mut()?.inside.push(std::mem::take(&mut item));
        }
        if c == ')' {
            let closed = open.pop()?;
            let is_filled = !closed.word.is_empty() || !closed.inside.is_empty();
            open.last_mut()?.inside.extend(is_filled.then_some(closed));
        } else if open.len() > DEEPEST + 1 {
            return None;
        }
    }
    open.pop().filter(|_| open.is_empty())
}

impl Item {
    /// Whether it is a number, or two or more such items in brackets.
    fn is_numeric(&self) -> bool {
        match self.inside.len() {
            0 => !self.word.contains(',') && (is_number(&self.word) || is_malformed(&self.word)),
            count => count > 1 && self.word.is_empty() && self.inside.iter().all(Self::is_numeric),
        }
    }

    /// The item as it is written, in one word.
    fn text(&self) -> String {
        let inside: Vec<_> = self.inside.iter().map(Self::text).collect();
        match inside.is_empty() {
            true => self.word.clone(),
            false => format!("{}({})", self.word, inside.join("_")),
        }
    }

    /// A name for each of its numbers, under a `heading` that may name its parts.
    fn names_under(&self, heading: &Item, prefix: &str) -> String {
        if self.inside.is_empty() || self.inside.len() != heading.inside.len() {
            return self.names(&format!("{prefix}{}", heading.text()));
        }
        let dot = if heading.word.is_empty() { "" } else { "." };
        let prefix = format!("{prefix}{}{dot}", heading.word);
        let names = |(part, item): (&Item, &Item)| part.names_under(item, &prefix);
        self.inside.iter().zip(&heading.inside).map(names).collect()
    }

    /// A name for each of the item's numbers, where its heading is one `name`. A space stands
    /// before each.
    fn names(&self, name: &str) -> String {
        let of_part = |(k, part): (usize, &Item)| match self.inside.len() {
            ..=3 => part.names(&format!("{name}.{}", ["x", "y", "z"][k])),
            _ => part.names(&format!("{name}.{k}")),
        };
        match self.inside.is_empty() {
            true => format!(" {name}"),
            false => self.inside.iter().enumerate().map(of_part).collect(),
        }
    }
}

fn vector_row(line: &str) -> Option<Item> {
    let row = line.contains('(').then(|| parse(line))??;
    row.inside.iter().all(Item::is_numeric).then_some(row)
}

/// `header` with a name for each number of `row`, if it has one for each of its items.
fn spread_header(header: &str, row: &Item) -> Option<String> {
    let header = header.trim_start();
    let mark = if header.starts_with('#') { "#" } else { "" };
    let headings = parse(header.trim_start_matches('#'))?;
    let are_names = !headings.inside.iter().any(Item::is_numeric);
    let spread = || format!("{mark}{}", row.names_under(&headings, ""));
    (are_names && headings.inside.len() == row.inside.len()).then(|| spread().trim().into())
}

/// The lines of `source`, with no brackets around vectors.
pub fn spread(source: &Arc<Source>) -> Arc<Source> {
    if !source.text.lines().any(|line| vector_row(line).is_some()) {
        return source.clone();
    }
    let mut lines: Vec<_> = source.text.split('\n').map(String::from).collect();
    for k in 0..lines.len() {
        let Some(row) = vector_row(&lines[k]) else {
            continue;
        };
        let is_filled = |line: &&mut String| line.contains(char::is_alphanumeric);
        if let Some(header) = lines[..k].iter_mut().rfind(is_filled)
            && let Some(spread) = spread_header(header, &row)
        {
            *header = spread;
        }
        lines[k] = Vec::from_iter(fields(&lines[k], &['(', ')'])).join(" ");
    }
    Source::new(&source.name, lines.join("\n"))
}
