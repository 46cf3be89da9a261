//! A logger's prefix on each line of a table: `DEAL::`, `[info]`, or the time of day.

use super::line::fields;
use super::number::is_number;
use std::sync::Arc;
use tracelab_base::source::Source;

/// Whether two characters could stand at one place of a prefix, whose clock moves on.
fn are_alike(a: char, b: char) -> bool {
    a == b || (a.is_ascii_digit() && b.is_ascii_digit())
}

fn starts_like(line: &str, prefix: &str) -> bool {
    let mut pairs = line.chars().zip(prefix.chars());
    line.is_char_boundary(prefix.len()) && pairs.all(|(a, b)| are_alike(a, b))
}

/// The prefix that `header` shares with `row`, if they are those two after it.
fn shared<'a>(header: &'a str, row: &str) -> Option<&'a str> {
    let cells = |text| fields(text, &[',', ';', '|', '&']);
    let pairs = header.chars().zip(row.chars());
    let alike = pairs.take_while(|&(in_header, other)| are_alike(in_header, other));
    let length = alike.map(|(letter, _)| letter.len_utf8()).sum();
    let last = header[..length].rfind([' ', '\t', ':', ']', '>'])?;
    let prefix = header[..=last].trim_end();
    let is_level = |word: &str| word.len() >= 4 && word.chars().all(|c| c.is_ascii_uppercase());
    let is_a_logger_s = prefix.contains([':', ']', '>']) || prefix.split_whitespace().any(is_level);
    let names = &header[prefix.len()..];
    let values = &row[prefix.len()..];
    let is_header =
        cells(names).count() >= 2 && !cells(names).any(is_number) && !names.contains('=');
    let is_row = cells(values).filter(|cell| is_number(cell)).count() >= 2 && !values.contains('=');
    (is_a_logger_s && is_header && is_row).then_some(prefix)
}

/// `source` with spaces for each table's prefix, so that every cell keeps its place.
pub fn blanked(source: &Arc<Source>) -> Arc<Source> {
    /// A rule may stand between the header and the first row.
    const REACH: usize = 2;
    let lines: Vec<_> = source.text.split('\n').collect();
    let mut prefix: Option<&str> = None;
    let mut text = String::new();
    for (k, line) in lines.iter().enumerate() {
        prefix = prefix.filter(|prefix| starts_like(line, prefix));
        let mut rows = lines[k + 1..].iter().take(REACH);
        prefix = prefix.or_else(|| rows.find_map(|row| shared(line, row)));
        let hidden = prefix.map_or(0, str::len);
        text += &" ".repeat(line[..hidden].chars().count());
        text += &line[hidden..];
        text.push('\n');
    }
    text.pop();
    source.rewritten(text)
}
