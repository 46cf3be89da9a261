//! Splits a formula into tokens, reading typeset symbols (−, ×, π, ²) as their ASCII twins.

use super::names::{continues_name, starts_name};
use super::tensor::AXES;
use super::{FormulaError, ascii_name};
use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    /// The letters of `.x` or `.xy`.
    Component(String),
    /// One of `+ - * / ^ ( ) [ ] ,`.
    Symbol(char),
    /// One of `< ≤ > ≥`.
    Comparison(char),
    End,
}

/// A token, and its bytes in the text.
#[derive(Debug, Clone)]
pub struct Spanned {
    pub token: Token,
    pub span: Range<usize>,
}

pub const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn symbol(c: char) -> Option<char> {
    match c {
        '+' | '-' | '*' | '/' | '^' | '(' | ')' | '[' | ']' | ',' => Some(c),
        '−' | '–' | '—' | '‐' | '‑' => Some('-'),
        '×' | '·' | '⋅' | '∗' => Some('*'),
        '÷' | '∕' | '⁄' => Some('/'),
        _ => None,
    }
}

fn prefix(text: &str, keep: impl Fn(char) -> bool) -> usize {
    text.find(|c| !keep(c)).unwrap_or(text.len())
}

/// The length of the number that starts `text`. An `e` belongs to it only if digits follow.
fn number_length(text: &str) -> usize {
    let mantissa = prefix(text, |c| c.is_ascii_digit() || c == '.');
    let Some(rest) = text[mantissa..].strip_prefix(['e', 'E']) else {
        return mantissa;
    };
    let digits = rest.strip_prefix(['+', '-', '−', '–']).unwrap_or(rest);
    match prefix(digits, |c| c.is_ascii_digit()) {
        0 => mantissa,
        count => text.len() - digits.len() + count,
    }
}

fn number(text: &str, span: Range<usize>) -> Result<Token, FormulaError> {
    let fault = match text.replace(['−', '–'], "-").parse::<f64>() {
        Ok(value) if value.is_finite() => return Ok(Token::Number(value)),
        Ok(_) => "too large a number",
        Err(_) => "not a number",
    };
    Err(FormulaError::new(format!("`{text}` is {fault}"), span))
}

fn is_raised(c: char) -> bool {
    c == '⁻' || SUPERSCRIPTS.contains(c)
}

/// The plain digit or minus sign for a raised one.
fn lowered(raised: char) -> char {
    let mut twins = SUPERSCRIPTS.chars().zip('0'..='9');
    twins
        .find(|&(known, _)| known == raised)
        .map_or('-', |(_, digit)| digit)
}

/// The letters of the component that starts `text`, if one does.
fn component(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('.')?;
    let letters = &rest[..prefix(rest, continues_name)];
    let names_axes = !letters.is_empty() && letters.chars().all(|c| AXES.contains(&c));
    names_axes.then_some(letters)
}

fn meaningless(c: char, at: usize) -> FormulaError {
    let hint = match c {
        '|' => "; write abs(...)",
        '&' => "; write `and`",
        '?' => "; write if(condition, a, b)",
        '{' | '}' => "; use round brackets",
        _ => "",
    };
    let message = format!("`{}` has no meaning in a formula{hint}", c.escape_debug());
    FormulaError::new(message, at..at + c.len_utf8())
}

/// The token that starts with `c`, at byte `at` of `text`.
fn token_at(text: &str, at: usize, c: char) -> Result<Spanned, FormulaError> {
    let rest = &text[at..];
    let spanned = |token, length| {
        Ok(Spanned {
            token,
            span: at..at + length,
        })
    };
    if rest.starts_with("**") {
        spanned(Token::Symbol('^'), 2)
    } else if rest.starts_with("<=") || rest.starts_with(">=") {
        spanned(Token::Comparison(if c == '<' { '≤' } else { '≥' }), 2)
    } else if "<≤>≥".contains(c) {
        spanned(Token::Comparison(c), c.len_utf8())
    } else if let Some(ascii) = symbol(c) {
        spanned(Token::Symbol(ascii), c.len_utf8())
    } else if let Some(letters) = component(rest) {
        spanned(Token::Component(letters.into()), 1 + letters.len())
    } else if c.is_ascii_digit() || c == '.' {
        let length = number_length(rest);
        spanned(number(&rest[..length], at..at + length)?, length)
    } else if is_raised(c) {
        let length = prefix(rest, is_raised);
        let digits: String = rest[..length].chars().map(lowered).collect();
        spanned(number(&digits, at..at + length)?, length)
    } else if c == '√' {
        spanned(Token::Name("sqrt".into()), c.len_utf8())
    } else if starts_name(c) {
        let length = prefix(rest, continues_name);
        spanned(Token::Name(ascii_name(&rest[..length]).into()), length)
    } else {
        Err(meaningless(c, at))
    }
}

/// The last token is always [`Token::End`].
pub fn tokens(text: &str) -> Result<Vec<Spanned>, FormulaError> {
    const ZERO_WIDTH_SPACE: char = '\u{200b}';
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(c) = text[at..].chars().next() {
        if c.is_whitespace() || c == ZERO_WIDTH_SPACE {
            at += c.len_utf8();
            continue;
        }
        let next = token_at(text, at, c)?;
        if is_raised(c) {
            tokens.push(Spanned {
                token: Token::Symbol('^'),
                span: next.span.clone(),
            });
        }
        at = next.span.end;
        tokens.push(next);
    }
    tokens.push(Spanned {
        token: Token::End,
        span: at..at,
    });
    Ok(tokens)
}
