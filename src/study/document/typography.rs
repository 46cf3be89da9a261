//! Undoes what a word processor or a PDF makes of TOML's own characters.
//!
//! Only the line on which the parser stopped is mended, and there only what is outside strings.

/// Quotes that open or close a string, each with the plain one that it stands for.
const QUOTES: [(char, char); 7] = [
    ('"', '"'),
    ('“', '"'),
    ('”', '"'),
    ('„', '"'),
    ('\'', '\''),
    ('‘', '\''),
    ('’', '\''),
];

fn plain_quote(c: char) -> Option<char> {
    QUOTES
        .iter()
        .find(|(typeset, _)| *typeset == c)
        .map(|&(_, plain)| plain)
}

/// Text between strings, with plain signs and spaces, and with `true` and `false` in lower case.
fn mend_syntax(text: &str) -> String {
    let mut mended = text.replace(['−', '–'], "-");
    mended = mended.replace(
        ['\u{a0}', '\u{202f}', '\u{2009}', '\u{200b}', '\u{3000}'],
        " ",
    );
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    let lowered = |part: &str| {
        let word = part.trim_end_matches(|c| !is_in_word(c));
        let is_flag = ["True", "TRUE", "False", "FALSE"].contains(&word);
        if is_flag {
            part.to_lowercase()
        } else {
            part.into()
        }
    };
    mended
        .split_inclusive(|c| !is_in_word(c))
        .map(lowered)
        .collect()
}

/// Where the string that `opening` has opened ends in `rest`, and with which quote.
fn closing(rest: &str, opening: char) -> Option<(usize, char)> {
    let plain = plain_quote(opening)?;
    let ends_a_value = |&(at, quote): &(usize, char)| {
        let is_escaped =
            plain == '"' && !(at - rest[..at].trim_end_matches('\\').len()).is_multiple_of(2);
        let next = rest[at + quote.len_utf8()..].trim_start().chars().next();
        plain_quote(quote) == Some(plain)
            && !is_escaped
            && next.is_none_or(|next| ",]}#=.".contains(next))
    };
    // A plain quote closes a plain one, whatever typeset ones the text between them holds.
    let next_plain = rest
        .char_indices()
        .find(|&(at, c)| c == plain && !rest[..at].ends_with('\\'));
    let as_toml_reads_it = next_plain.filter(|found| opening == plain && ends_a_value(found));
    as_toml_reads_it.or_else(|| rest.char_indices().find(ends_a_value))
}

fn mend_line(mut line: &str) -> String {
    let mut mended = String::new();
    while let Some((at, opening)) = line
        .char_indices()
        .find(|&(_, c)| c == '#' || plain_quote(c).is_some())
    {
        mended += &mend_syntax(&line[..at]);
        let rest = &line[at + opening.len_utf8()..];
        let (Some(quote), Some((end, last))) = (plain_quote(opening), closing(rest, opening))
        else {
            return mended + &line[at..];
        };
        mended += &format!("{quote}{}{quote}", &rest[..end]);
        line = &rest[end + last.len_utf8()..];
    }
    mended + &mend_syntax(line)
}

/// `text` with the line around byte `at` mended; `None` if it has nothing to mend.
pub fn mend(text: &str, at: usize) -> Option<String> {
    let at = text.floor_char_boundary(at);
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let end = text[at..]
        .find('\n')
        .map_or(text.len(), |length| at + length);
    let line = &text[start..end];
    let mended = mend_line(line);
    (mended != line).then(|| format!("{}{mended}{}", &text[..start], &text[end..]))
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_inside_a_string_is_never_changed() {
        for (typeset, plain) in [
            (
                r#"command = [“sh”, "--lumped=True", '–x ’y’']"#,
                r#"command = ["sh", "--lumped=True", '–x ’y’']"#,
            ),
            (
                "a = [“True – “so””, True, −1] # “False”",
                "a = [\"True – “so”\", true, -1] # “False”",
            ),
            (
                r#"a = ["b”, "c", "say “d”, e", FALSE]"#,
                r#"a = ["b", "c", "say “d”, e", false]"#,
            ),
            ("Trueness = ‘it’", "Trueness = 'it'"),
        ] {
            assert_eq!(super::mend_line(typeset), plain);
        }
    }
}
