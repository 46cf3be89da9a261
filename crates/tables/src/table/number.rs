//! Numbers in tables, as spreadsheets, Fortran and typesetters write them.

use crate::typeset::{RAISED, SUPERSCRIPTS, plain_text, translate};
use std::f64::consts::PI;

/// Cells that stand for no value.
pub fn is_blank(cell: &str) -> bool {
    const WORDS: [&str; 7] = ["na", "n/a", "#n/a", "null", "none", "missing", "*"];
    cell.chars().all(|c| "-−–—".contains(c))
        || matches!(cell, "/" | "$-$" | "(-)" | "(--)")
        || WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// A blank cell that cannot be a word of the program's own, as `none` can.
pub fn stands_for_nothing(cell: &str) -> bool {
    is_blank(cell) && !cell.eq_ignore_ascii_case("none")
}

/// What a program prints where a number should be: Fortran's stars, or a dialect's NaN.
pub fn is_malformed(cell: &str) -> bool {
    let unsigned = cell.trim_start_matches(['-', '+']).to_lowercase();
    let starts = ["nan(", "1.#", "#div/0", "#num!", "#value!"];
    let words = ["nanq", "nans", "qnan", "snan", "∞"];
    (unsigned.len() >= 2 && unsigned.chars().all(|c| c == '*'))
        || starts.iter().any(|start| unsigned.starts_with(start))
        || words.contains(&unsigned.as_str())
}

/// Reads `cell` with `decimal` as its decimal mark.
pub fn parse(cell: &str, decimal: char) -> Option<f64> {
    /// Bytes past which a cell is not tried as a typeset number.
    const LONGEST: usize = 100;
    match cell.parse() {
        Ok(number) if decimal == '.' || !cell.contains('.') => return Some(number),
        // Its point could only stand between thousands.
        Ok(_) if cell.bytes().nth_back(3) != Some(b'.') => return None,
        _ if cell.len() > LONGEST || !cell.contains(|c: char| c.is_ascii_digit()) => return None,
        _ => {}
    }
    digits(cell, decimal).or_else(|| typeset(&unmarked(cell), decimal))
}

/// A number with a decimal point, however it is written.
pub fn parse_number(text: &str) -> Option<f64> {
    parse(text, '.')
}

/// A number with either decimal mark.
pub fn parse_either(text: &str) -> Option<f64> {
    parse(text, '.').or_else(|| text.contains([',', '.']).then(|| parse(text, ','))?)
}

/// A count such as `48k` or `1.2M`.
fn abbreviated(text: &str, decimal: char) -> Option<f64> {
    let exponent = match text.chars().next_back()? {
        'k' | 'K' => 3,
        'M' => 6,
        'G' | 'B' => 9,
        _ => return None,
    };
    let count = text[..text.len() - 1].trim_end();
    let mantissa = digits(count, decimal).filter(|_| !count.contains(['e', 'E', '-']))?;
    scaled(mantissa, f64::from(exponent))
}

/// A cell without markup, and with `^` for raised digits.
fn unmarked(cell: &str) -> String {
    let mut cell = cell.replace("<sup>", "^").replace("</sup>", "");
    if let Some((before, fraction)) = cell.split_once("frac{") {
        let before = before.trim_end_matches(['\\', 'd', 't']);
        cell = format!("{before}{}", fraction.replacen("}{", "/", 1));
    }
    let mut text = String::new();
    let mut has_exponent = false;
    for c in plain_text(&cell.replace("\\sqrt", "√")).chars() {
        let lowered = translate(c, SUPERSCRIPTS, RAISED);
        if lowered.is_some() && !has_exponent {
            text.push('^');
            has_exponent = true;
        }
        text.push(lowered.unwrap_or(c));
    }
    text
}

/// An exponent, which may be in brackets.
fn exponent(text: &str) -> Option<f64> {
    let inner = text.trim().trim_start_matches('(').trim_end_matches(')');
    digits(inner, '.')
}

/// Parsed as one number, so that it is the very float that 6.1e-3 is.
fn scaled(mantissa: f64, exponent: f64) -> Option<f64> {
    format!("{mantissa}e{exponent}").parse().ok()
}

/// A number with something `inner` in brackets after it: its exponent, or its order.
fn bracketed(number: &str, inner: &str, decimal: char) -> Option<f64> {
    let value = typeset(number.trim(), decimal)?;
    let is_signed_whole = inner.starts_with(['-', '−', '+']) && !inner.contains('.');
    if is_signed_whole && !number.ends_with(' ') {
        return scaled(value, exponent(inner)?);
    }
    let is_order = is_blank(inner.trim()) || is_number(inner.trim());
    is_order.then_some(value)
}

/// A number as papers set it: `1/6`, `2^-3`, `6.1×10^-3`, `6.1(-3)`, `7 %`, or with its order in
/// brackets after it.
fn typeset(text: &str, decimal: char) -> Option<f64> {
    let plain = |text: &str| digits(text.trim(), decimal);
    if let Some(open) = text.strip_suffix(')')
        && let Some((number, inner)) = open.rsplit_once('(')
        && !number.ends_with('^')
    {
        bracketed(number, inner, decimal)
    } else if let Some((mantissa, power)) = text.split_once(['×', '·', '⋅', 'x', '*']) {
        let power = exponent(power.trim().strip_prefix("10^")?)?;
        scaled(plain(mantissa)?, power)
    } else if let Some((above, below)) = text.split_once('/')
        && !below.contains('/')
    {
        Some(typeset(above.trim(), decimal)? / typeset(below.trim(), decimal)?)
    } else if let Some((base, power)) = text.split_once('^') {
        let base = plain(base).filter(|&base| base > 0.0)?;
        Some(base.powf(exponent(power)?))
    } else if let Some(square) = text.strip_prefix('√') {
        Some(digits(square, decimal)?.sqrt())
    } else if let Some(share) = text.strip_suffix('%') {
        Some(plain(share)? / 100.0)
    } else if text == "π" {
        Some(PI)
    } else if let Some(factor) = text.strip_suffix('π') {
        Some(PI * digits(factor, decimal)?)
    } else {
        digits(text, decimal).or_else(|| abbreviated(text, decimal))
    }
}

/// Whether a cell is read as a number, but for a second one in brackets, as in `5.57 (0.12)`.
pub fn has_aside(cell: &str) -> bool {
    let Some((number, aside)) = cell.rsplit_once('(') else {
        return false;
    };
    let is_read_without = |mark: char| {
        let value = parse(cell, mark);
        value.is_some() && value == parse(number.trim(), mark)
    };
    aside.contains(|c: char| c.is_ascii_digit()) && (is_read_without('.') || is_read_without(','))
}

/// `text` with the letter that Fortran drops before a three-digit exponent, as in 1.0-103.
fn with_exponent_letter(mut text: String, decimal: char) -> String {
    if let Some(sign) = text.rfind(['+', '-'])
        && text.len() - sign == "-103".len()
        && text[..sign].contains(decimal)
        && !text.contains('e')
    {
        text.insert(sign, 'e');
    }
    text
}

/// Whether digits are grouped in thousands, as in 12,345,678.
fn are_thousands(groups: &[&str]) -> bool {
    let lead = groups[0].trim_start_matches(['+', '-']);
    let leads_well = (1..=3).contains(&lead.len()) && !lead.starts_with('0');
    leads_well && groups[1..].iter().all(|group| group.len() == 3)
}

/// A number in digits; the mark that is not `decimal` may group thousands.
fn digits(cell: &str, decimal: char) -> Option<f64> {
    const SEPARATORS: [char; 8] = ['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}'];
    let text = cell.replace(['−', '–'], "-").replace(['D', 'd', 'E'], "e");
    let text = with_exponent_letter(text, decimal);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<_> = whole.split(SEPARATORS).collect();
    if groups.len() > 1 && !(are_thousands(&groups) && exponent.is_empty()) {
        return None;
    }
    let point = if mantissa.contains(decimal) { "." } else { "" };
    let whole = groups.concat();
    format!("{whole}{point}{fraction}{exponent}").parse().ok()
}

pub fn is_number(cell: &str) -> bool {
    parse_either(cell).is_some()
}

/// The decimal mark of a table, from the cells that can be read in only one way; `None` if those
/// disagree, or are silent where a comma could mean either.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    semicolons: bool,
) -> Option<char> {
    let mut marked = cells.filter(|cell| cell.contains(['.', ',']));
    let shows = |mark, other| {
        let needs_mark = |cell| parse(cell, mark).is_some() && parse(cell, other).is_none();
        marked.clone().any(needs_mark)
    };
    match (shows('.', ','), shows(',', '.')) {
        (true, false) => Some('.'),
        (false, true) => Some(','),
        (false, false) if !marked.any(|cell| cell.contains(',') && is_number(cell)) => Some('.'),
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
