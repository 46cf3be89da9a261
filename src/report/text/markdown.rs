//! Tables in Markdown, in which a user's text stays text.

use tracelab_base::printable::printable;

/// `text` with a backslash before each sign that Markdown or its HTML would read.
pub fn escape(text: &str) -> String {
    let text = printable(text);
    let mut escaped = String::new();
    for piece in text.split_inclusive(char::is_whitespace) {
        let address = address_in(piece);
        escaped += &with_backslashes(&piece[..address.start]);
        if !address.is_empty() {
            escaped += &format!("<{}>", &piece[address.clone()]);
        }
        escaped += &with_backslashes(&piece[address.end..]);
    }
    escaped
}

/// The web address in a word, which a backslash would spoil. Between angle brackets it needs none.
fn address_in(word: &str) -> std::ops::Range<usize> {
    let Some(start) = word.find("https://").or(word.find("http://")) else {
        return 0..0;
    };
    let ends_it = |c: char| c.is_whitespace() || "<>|`\\\"".contains(c);
    let address = word[start..].split(ends_it).next().unwrap_or_default();
    let is_prose = |c: char| ".,;:!?".contains(c) || (c == ')' && !address.contains('('));
    start..start + address.trim_end_matches(is_prose).len()
}

fn with_backslashes(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if "\\`*_[]<>|$~&#!@".contains(c) {
            escaped.push('\\');
        }
        escaped.push(if c == '\n' { ' ' } else { c });
    }
    escaped
}

/// A table whose first row is its header.
pub fn table(rows: &[Vec<String>]) -> String {
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().map(|cell| escape(cell)).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let rule = format!("|{}\n", "---|".repeat(rows[0].len()));
    line(&rows[0]) + &rule + &rows[1..].iter().map(line).collect::<String>()
}
