//! Text and numbers as LaTeX sets them with no package, in any font encoding.

use tracelab_base::printable::printable;
use tracelab_tables::typeset::{RAISED, SUPERSCRIPTS, SYMBOLS, translate};

/// The accented letters that the kernel's default font encoding can set.
const LETTERS: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ\
    ćčďěğłńňőœřśşšťůűźżžĆČĎĚĞŁŃŇŐŒŘŚŞŠŤŮŰŹŻŽ°";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉ₕₚᵤᵢₜₓ";
/// What each of [`SUBSCRIPTS`] lowers.
const LOWERED: &str = "0123456789hpuitx";
/// Signs that a font joins into another when two meet, as `--` becomes a dash.
const JOINING: &str = "-',`";

/// The name of the command for a Greek letter or a sign of mathematics.
pub fn symbol_name(character: char) -> Option<&'static str> {
    let mut entries = SYMBOLS.split(' ');
    entries.find_map(|entry| entry.strip_prefix(character))
}

/// A character that has no glyph shows as its code.
fn symbol(character: char) -> String {
    if let Some(name) = symbol_name(character) {
        format!("$\\{name}$")
    } else if let Some(raised) = translate(character, SUPERSCRIPTS, RAISED) {
        format!("$^{{{raised}}}$")
    } else if let Some(lowered) = translate(character, SUBSCRIPTS, LOWERED) {
        format!("$_{{{lowered}}}$")
    } else {
        format!("{{[}}U+{:04X}]", u32::from(character))
    }
}

fn escape_character(character: char) -> String {
    match character {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        // Only the typewriter font has a straight quote in every encoding.
        '"' => "\\texttt{\\char34}".into(),
        '`' => "\\`{}".into(),
        '<' | '>' | '|' => format!("${character}$"),
        // After \\ or a rule, these would be read as an option of that command.
        '[' | '*' => format!("{{{character}}}"),
        '−' => "$-$".into(),
        '½' => "$\\frac{1}{2}$".into(),
        '–' => "--".into(),
        '—' => "---".into(),
        '‘' => "{`}".into(),
        '’' => "'".into(),
        '“' => "{``}".into(),
        '”' => "''".into(),
        _ if character.is_whitespace() => " ".into(),
        _ if character.is_ascii() || LETTERS.contains(character) => character.into(),
        _ => symbol(character),
    }
}

/// Text that LaTeX prints as it stands.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        let next = escape_character(character);
        let would_join = |sign: char| escaped.ends_with(sign) && next.starts_with(sign);
        if JOINING.chars().any(would_join) {
            escaped += "{}";
        }
        escaped += &next;
    }
    escaped
}

/// A number such as `1.5e-3` or `1.98 ± 0.02`, for use in mathematics.
pub fn number(text: &str) -> String {
    let text = text.replace('±', "\\pm");
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{mantissa} \\times 10^{{{exponent}}}"),
        None => text,
    }
}

/// A number for running text, where a dash stands for no number.
pub fn math(text: &str) -> String {
    match text {
        "–" => "--".into(),
        _ => format!("${}$", number(text)),
    }
}

/// One line that LaTeX passes over.
pub fn comment(text: &str) -> String {
    format!("% {}\n", printable(text).replace('\n', " "))
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn no_two_signs_become_a_third() {
        assert_eq!(escape("--set a---b"), "-{}-set a-{}-{}-b");
        assert_eq!(escape("f'' ,,"), "f'{}' ,{},");
        assert_eq!(escape("\"a\""), "\\texttt{\\char34}a\\texttt{\\char34}");
        assert_eq!(escape("1–2 a-–"), "1--2 a-{}--");
    }
}
