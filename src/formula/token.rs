//! Splits a formula into tokens, reading typeset symbols (−, ×, π, ²) as their ASCII twins.

use super::FormulaError;
use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
    End,
}

pub type Spanned = (Token, Range<usize>);

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/// The ASCII spelling of a name that may have been pasted from a paper.
pub fn ascii_name(name: &str) -> &str {
    match name {
        "π" | "𝜋" => "pi",
        "ν" | "𝜈" => "nu",
        "τ" | "𝜏" => "tau",
        "Δt" => "dt",
        "ρ_u" => "rho_u",
        "ρ_p" => "rho_p",
        "ℓ" => "level",
        other => other,
    }
}

pub fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit()
}

fn symbol(c: char) -> Option<char> {
    match c {
        '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' => Some(c),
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

pub fn tokens(text: &str) -> Result<Vec<Spanned>, FormulaError> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    let raised = |c: char| c == '⁻' || SUPERSCRIPTS.contains(c);
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let (token, length) = if c.is_whitespace() || c == '\u{200b}' {
            at += c.len_utf8();
            continue;
        } else if rest.starts_with("**") {
            (Token::Symbol('^'), 2)
        } else if let Some(ascii) = symbol(c) {
            (Token::Symbol(ascii), c.len_utf8())
        } else if c.is_ascii_digit() || c == '.' {
            let length = number_length(rest);
            (number(&rest[..length], at..at + length)?, length)
        } else if raised(c) {
            let length = prefix(rest, raised);
            let lower = |c| SUPERSCRIPTS.chars().zip('0'..='9').find(|pair| pair.0 == c);
            let digits = rest[..length]
                .chars()
                .map(|c| lower(c).map_or('-', |pair| pair.1));
            tokens.push((Token::Symbol('^'), at..at + length));
            (
                number(&digits.collect::<String>(), at..at + length)?,
                length,
            )
        } else if c == '√' {
            (Token::Name("sqrt".into()), c.len_utf8())
        } else if starts_name(c) {
            let length = prefix(rest, continues_name);
            (Token::Name(ascii_name(&rest[..length]).into()), length)
        } else {
            let hint = match c {
                '|' => "; write abs(...)",
                '[' | ']' | '{' | '}' => "; use round brackets",
                _ => "",
            };
            let message = format!("`{}` has no meaning in a formula{hint}", c.escape_debug());
            return Err(FormulaError::new(message, at..at + c.len_utf8()));
        };
        tokens.push((token, at..at + length));
        at += length;
    }
    tokens.push((Token::End, at..at));
    Ok(tokens)
}
