//! Numbers in tables, as spreadsheets, Fortran and typesetters write them.

/// Cells that stand for no value.
pub fn is_blank(cell: &str) -> bool {
    let words = ["", "na", "n/a", "#n/a", "null", "none"];
    cell.chars().all(|c| "-−–—".contains(c))
        || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Reads `cell` with `decimal` as its decimal mark; the other mark may group thousands.
pub fn parse(cell: &str, decimal: char) -> Option<f64> {
    let text = cell.replace(['−', '–'], "-").replace(['D', 'd', 'E'], "e");
    let text = text.replace(" × 10^", "e").replace("×10^", "e");
    // Fortran drops the letter of a three-digit exponent: 1.0-103.
    let bare = text
        .rfind(['+', '-'])
        .filter(|&at| at + 4 == text.len() && text[..at].contains(decimal) && !text.contains('e'));
    let (mantissa, exponent) = text.split_at(text.find('e').or(bare).unwrap_or(text.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<_> =
        whole.split(['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}', '\u{2009}']).collect();
    let lead = groups[0].trim_start_matches(['+', '-']);
    let grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if groups.len() > 1 && !(grouped && exponent.is_empty()) {
        return None;
    }
    let point = if mantissa.contains(decimal) { "." } else { "" };
    let letter = if bare.is_some() { "e" } else { "" };
    format!("{}{point}{fraction}{letter}{exponent}", groups.concat()).parse().ok()
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, '.').or(parse(cell, ',')).is_some()
}

/// The decimal mark of a table, from the cells that can be read in only one way; `None` if those
/// disagree, or are silent where a comma could mean either.
pub fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a str> + Clone,
    semicolons: bool,
) -> Option<char> {
    let shows = |mark, other| {
        cells.clone().any(|cell| parse(cell, mark).is_some() && parse(cell, other).is_none())
    };
    let holds = |mark| cells.clone().any(|cell| cell.contains(mark) && is_number(cell));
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
    match (mark, parse(cell, '.'), parse(cell, ',')) {
        (Some('.'), value, _) | (Some(_), _, value) => Ok(value),
        (None, Some(point), Some(comma)) if point != comma && point.is_finite() => {
            Err((point, comma))
        }
        (None, point, comma) => Ok(point.or(comma)),
    }
}
