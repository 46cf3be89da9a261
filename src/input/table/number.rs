//! Numbers in tables, as spreadsheets, Fortran and typesetters write them.

use crate::input::typeset::{RAISED, SUPERSCRIPTS, plain_text, translate};

/// Cells that stand for no value.
pub fn is_blank(cell: &str) -> bool {
    let words = [
        "", "na", "n/a", "#n/a", "null", "none", "missing", "*", "$-$", "(-)", "(--)",
    ];
    cell.chars().all(|c| "-−–—".contains(c))
        || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Reads `cell` with `decimal` as its decimal mark.
pub fn parse(cell: &str, decimal: char) -> Option<f64> {
    match cell.parse() {
        Ok(number) if decimal == '.' || !cell.contains('.') => return Some(number),
        _ if cell.len() > 100 || !cell.contains(|c: char| c.is_ascii_digit()) => return None,
        _ => {}
    }
    digits(cell, decimal).or_else(|| typeset(&unmarked(cell), decimal))
}

/// A cell without markup, and with `^` for raised digits.
fn unmarked(cell: &str) -> String {
    let cell = match cell.split_once("frac{") {
        Some((before, fraction)) => format!(
            "{}{}",
            before.trim_end_matches(['\\', 'd', 't']),
            fraction.replacen("}{", "/", 1)
        ),
        None => cell.into(),
    };
    let (mut text, mut raised) = (String::new(), false);
    for c in plain_text(
        &cell
            .replace("\\sqrt", "√")
            .replace("<sup>", "^")
            .replace("</sup>", ""),
    )
    .chars()
    {
        let low = translate(c, SUPERSCRIPTS, RAISED);
        text.extend((low.is_some() && !std::mem::replace(&mut raised, true)).then_some('^'));
        text.push(low.unwrap_or(c));
    }
    text
}

/// A number as papers set it: `1/6`, `2^-3`, `6.1×10^-3`, `6.1(-3)`, `7 %`, or with its order in
/// brackets after it.
fn typeset(text: &str, decimal: char) -> Option<f64> {
    let part = |text: &str| typeset(text.trim(), decimal);
    let exponent = |text: &str| {
        digits(
            text.trim().trim_start_matches('(').trim_end_matches(')'),
            '.',
        )
    };
    // Parsed as one number, so that it is the very float that 6.1e-3 is.
    let scaled = |mantissa: f64, exponent: f64| format!("{mantissa}e{exponent}").parse().ok();
    if let Some((number, inner)) = text
        .strip_suffix(')')
        .and_then(|text| text.rsplit_once('('))
        .filter(|parts| !parts.0.ends_with('^'))
    {
        let is_exponent =
            !number.ends_with(' ') && inner.starts_with(['-', '−', '+']) && !inner.contains('.');
        let is_order = is_blank(inner.trim()) || is_number(inner.trim());
        return if is_exponent {
            scaled(part(number)?, exponent(inner)?)
        } else {
            part(number).filter(|_| is_order)
        };
    }
    if let Some((mantissa, power)) = text.split_once(['×', '·', '⋅', 'x', '*']) {
        return scaled(
            digits(mantissa.trim(), decimal)?,
            exponent(power.trim().strip_prefix("10^")?)?,
        );
    }
    let value =
        if let Some((above, below)) = text.split_once('/').filter(|parts| !parts.1.contains('/')) {
            part(above)? / part(below)?
        } else if let Some((base, power)) = text.split_once('^') {
            digits(base.trim(), decimal)
                .filter(|&base| base > 0.0)?
                .powf(exponent(power)?)
        } else if let Some(square) = text.strip_prefix('√') {
            digits(square, decimal)?.sqrt()
        } else if let Some(share) = text.strip_suffix('%') {
            digits(share.trim(), decimal)? / 100.0
        } else if let Some(factor) = text.strip_suffix('π') {
            std::f64::consts::PI
                * if factor.is_empty() {
                    1.0
                } else {
                    digits(factor, decimal)?
                }
        } else {
            digits(text, decimal)?
        };
    Some(value)
}

/// How many digits of a cell's number are shown.
pub fn significant_digits(cell: &str) -> i32 {
    let shown = cell.trim_start_matches(|c: char| !c.is_ascii_digit() || c == '0');
    shown
        .chars()
        .take_while(|c| c.is_ascii_digit() || ".,".contains(*c))
        .filter(char::is_ascii_digit)
        .count() as i32
}

/// A number in digits; the mark that is not `decimal` may group thousands.
fn digits(cell: &str, decimal: char) -> Option<f64> {
    let text = cell.replace(['−', '–'], "-").replace(['D', 'd', 'E'], "e");
    // Fortran drops the letter of a three-digit exponent: 1.0-103.
    let bare = text
        .rfind(['+', '-'])
        .filter(|&at| at + 4 == text.len() && text[..at].contains(decimal) && !text.contains('e'));
    let (mantissa, exponent) = text.split_at(text.find('e').or(bare).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<_> = whole
        .split(['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}'])
        .collect();
    let lead = groups[0].trim_start_matches(['+', '-']);
    let grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if groups.len() > 1 && !(grouped && exponent.is_empty()) {
        return None;
    }
    let point = if mantissa.contains(decimal) { "." } else { "" };
    let letter = if bare.is_some() { "e" } else { "" };
    format!("{}{point}{fraction}{letter}{exponent}", groups.concat())
        .parse()
        .ok()
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, '.')
        .or_else(|| parse(cell, ',').filter(|_| cell.contains([',', '.'])))
        .is_some()
}

/// The decimal mark of a table, from the cells that can be read in only one way; `None` if those
/// disagree, or are silent where a comma could mean either.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    semicolons: bool,
) -> Option<char> {
    let shows = |mark, other| {
        cells.clone().any(|cell| {
            cell.contains(['.', ',']) && parse(cell, mark).is_some() && parse(cell, other).is_none()
        })
    };
    let holds = |mark| {
        cells
            .clone()
            .any(|cell| cell.contains(mark) && is_number(cell))
    };
    match (shows('.', ','), shows(',', '.')) {
        (true, false) => Some('.'),
        (false, true) => Some(','),
        (false, false) if !holds(',') => Some('.'),
        (false, false) if semicolons => Some(','),
        _ => None,
    }
}

/// The cell's value under `mark`. Without a mark, the two readings as an error if they differ.
pub fn read(cell: &str, mark: Option<char>) -> Result<Option<f64>, (f64, f64)> {
    if let Some(mark) = mark {
        return Ok(parse(cell, mark));
    }
    match (parse(cell, '.'), parse(cell, ',')) {
        (Some(point), Some(comma)) if point != comma && point.is_finite() => Err((point, comma)),
        (point, comma) => Ok(point.or(comma)),
    }
}
