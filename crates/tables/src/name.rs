//! A column's name, taken apart.

use super::typeset::plain_text;

pub(super) const ORDERS: &str = "rate rates order orders eoc";

/// Whether `word` is one of those that spaces part in `list`.
pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// `text` with one space between words, and none around them.
pub(super) fn squeezed(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// The name without markup, and without a unit or a definition after it.
pub(super) fn stem(name: &str) -> String {
    let plain = plain_text(name);
    let end = plain.find(['[', '(', '=']).unwrap_or(plain.len());
    plain[..end].trim().into()
}

/// The letters and digits of the stem, in lower case.
pub(super) fn bare(name: &str) -> String {
    let lower = stem(name).to_lowercase();
    let stem = lower.replace("h^-1", "1/h").replace("h⁻¹", "1/h");
    stem.replace(|c: char| !c.is_alphanumeric() && c != '/', "")
}

/// The words of a name in lower case. They may be joined as in `solve_time` or `SolveTime`.
pub(super) fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in name.chars() {
        if last.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(c);
        last = c;
    }
    let lower = spaced.to_lowercase();
    let spaced = lower.replace("mi b", "mib").replace("gi b", "gib");
    let spaced = spaced.replace(|c: char| !c.is_alphanumeric(), " ");
    spaced.split_whitespace().map(String::from).collect()
}

/// Whether the whole name says "the order of" nothing, of a norm, or of one of `others`.
/// `L2 rate` does, and `growth_rate` does not, unless there is a column `growth`.
pub fn is_plain_order<'a>(name: &str, others: impl IntoIterator<Item = &'a str>) -> bool {
    const BESIDE: &str = "convergence conv observed estimated of l1 l2 linf h1 err error";
    let others = others.into_iter().filter(|other| *other != name);
    let borrowed: Vec<_> = others.flat_map(words).collect();
    let name_words = words(name);
    let fits = |word: &String| {
        let is_copy_number = word.parse::<usize>().is_ok();
        let is_usual = is_among(word, ORDERS) || is_among(word, BESIDE);
        is_usual || borrowed.contains(word) || is_copy_number
    };
    name_words.iter().any(|word| is_among(word, ORDERS)) && name_words.iter().all(fits)
}

/// Whether a word is that for an error or a norm, alone or run together with its like: `maxerr`.
fn is_error_word(word: &str) -> bool {
    const CORES: &str = "errors error errs err norms norm l1 l2 linf l∞ l² linfty";
    const AROUND: &str = "max min mean avg rel abs rms inf h1 sq semi tot total glob loc est";
    let is_around = |part: &str| {
        let is_short = part.chars().filter(|c| c.is_alphabetic()).count() <= 1;
        is_short || is_among(part, AROUND) || is_among(part, CORES)
    };
    let has_core = |core: &str| {
        word.split_once(core)
            .is_some_and(|(before, after)| is_around(before) && is_around(after))
    };
    !is_among(word, "terror kerr") && (word.contains("error") || CORES.split(' ').any(has_core))
}

/// Whether the name is that of an error or a norm. `h1` in lower case may be a mesh size.
pub fn is_error_name(name: &str) -> bool {
    const MARKS: &str = "H1 H¹ H2 H(div H(curl H(rot H(grad Hdiv Hcurl L1 L2 Linf L∞ l∞ ‖ |";
    let plain = plain_text(name);
    let joined = plain.replace(['_', '^', ' '], "");
    let words = words(&plain.replace("l_", "l").replace("l^", "l"));
    let has_mark = MARKS.split(' ').any(|mark| joined.contains(mark)) && !joined.contains("LEVEL");
    has_mark
        || words.first().is_some_and(|word| word == "e")
        || words.iter().any(|word| is_error_word(word))
}

/// Whether the name says that the column holds logarithms.
pub fn is_logarithm(name: &str) -> bool {
    let first = words(&plain_text(name)).into_iter().next();
    first.is_some_and(|word| is_among(&word, "log log2 log10 ln lg"))
}
