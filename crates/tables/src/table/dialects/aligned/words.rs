//! The words of a line, each with its place, and which of them make one cell.

use crate::table::dialects::delimited::BARS;
use crate::table::line::{COMMENT_MARKS, Raw};
use crate::table::number::is_number;
use std::ops::Range;

/// Bytes past which words are not joined any further.
const LONGEST_CELL: usize = 200;

#[derive(Clone)]
pub struct Word {
    pub text: String,
    /// Where the word's characters are in its line.
    pub span: Range<usize>,
}

/// The words of a line with their places. Quotes keep a phrase together, and a lone bar is a space.
fn words(raw: &Raw) -> Vec<Word> {
    let quotes_pair_up = raw.whole.matches('"').count().is_multiple_of(2);
    let mut words = Vec::<Word>::new();
    let mut is_quoted = false;
    let mut is_in_comment_mark = raw.is_comment();
    for (at, c) in raw.whole.chars().enumerate() {
        is_in_comment_mark &= c.is_whitespace() || COMMENT_MARKS.contains(&c);
        is_quoted ^= c == '"' && quotes_pair_up;
        if is_in_comment_mark || (c.is_whitespace() && !is_quoted) {
            continue;
        }
        match words.last_mut() {
            Some(last) if last.span.end == at => {
                last.text.push(c);
                last.span.end += 1;
            }
            _ => words.push(Word {
                text: c.into(),
                span: at..at + 1,
            }),
        }
    }
    words.retain(|word| !word.text.chars().all(|c| BARS.contains(&c)));
    for word in &mut words {
        word.text = word.text.trim_matches('"').into();
    }
    words
}

/// Joins each word to the one before it where `belongs` holds for the two.
pub fn joined(words: &[Word], belongs: impl Fn(&Word, &Word) -> bool) -> Vec<Word> {
    let mut joined = Vec::<Word>::new();
    for next in words {
        match joined.last_mut() {
            Some(last) if last.text.len() < LONGEST_CELL && belongs(last, next) => {
                last.text = format!("{} {}", last.text, next.text);
                last.span.end = next.span.end;
            }
            _ => joined.push(next.clone()),
        }
    }
    joined
}

/// Whether one space parts them.
pub fn is_close(last: &Word, next: &Word) -> bool {
    next.span.start == last.span.end + 1
}

/// Where a label such as `Mesh 1` ends, if the row starts with one and a wider gap follows it.
fn end_of_label(words: &[Word]) -> Option<usize> {
    let is_gap = |pair: &[Word]| !is_close(&pair[0], &pair[1]);
    let last = words.windows(2).position(is_gap)?;
    let first = &words[0].text;
    let starts_with_word = first.starts_with(char::is_alphabetic) && !is_number(first);
    let has_decimals = words[..=last].iter().any(|word| word.text.contains('.'));
    (starts_with_word && !has_decimals).then_some(words[last].span.end)
}

/// A row's cells: `6.1 × 10^-3` is one, as is a number with its order in brackets or its unit of
/// time, and a label.
pub fn cells(raw: &Raw) -> Vec<Word> {
    const AFTER_A_NUMBER: [&str; 8] = ["×", "·", "s", "ms", "sec", "MB", "GB", "%"];
    let mut words = words(raw);
    if !words.iter().any(|word| is_number(&word.text)) {
        return words;
    }
    if let Some(comment @ 1..) = words.iter().position(|word| word.text == "#") {
        words.truncate(comment);
    }
    let label = end_of_label(&words);
    joined(&words, |last, next| {
        let is_in_label = label.is_some_and(|end| next.span.end <= end);
        let is_bracketed = next.text.starts_with('(') && next.text.ends_with(')');
        let is_suffix = is_bracketed || AFTER_A_NUMBER.contains(&next.text.as_str());
        let is_factor = last.text.ends_with(['×', '·']);
        is_in_label || is_factor || (is_suffix && is_number(&last.text))
    })
}
