//! Which known name a written one means, or is a slip for.

use std::cmp::Reverse;

/// Characters of a written name that are compared with the known ones.
const COMPARED: usize = 64;
/// Choices past which a message does not list them.
const MOST_LISTED: usize = 40;

/// The known name spelt exactly so, or else the only one that differs just in letter case.
/// A torus may thus have both `R` and `r`.
pub fn find_name<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let alike: Vec<_> = known
        .into_iter()
        .filter(|name| name.eq_ignore_ascii_case(written))
        .collect();
    if let Some(&exact) = alike.iter().find(|&&name| name == written) {
        return Some(exact);
    }
    let first = *alike.first()?;
    alike.iter().all(|&name| name == first).then_some(first)
}

/// The known name that `written` is most likely a slip for.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written: String = written.to_lowercase().chars().take(COMPARED).collect();
    let distance = |name: &str| strsim::damerau_levenshtein(&written, &name.to_lowercase());
    let shared_start = |name: &str| {
        written
            .chars()
            .zip(name.chars())
            .take_while(|(a, b)| a == b)
            .count()
    };
    let rank = |&name: &&'a str| {
        (
            distance(name),
            Reverse(shared_start(name)),
            name.len(),
            name,
        )
    };
    let name = known.into_iter().min_by_key(rank)?;
    let allowed = (written.len().max(name.len()) / 3).max(1);
    (distance(name) <= allowed).then_some(name)
}

/// The end of a message about an unknown name: the nearest name, or else the choices.
pub fn suggestion<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(written, known.iter().copied()) {
        Some(name) => format!("; did you mean `{name}`?"),
        None if known.is_empty() || known.len() > MOST_LISTED => String::new(),
        None => format!("; expected one of {}", known.join(", ")),
    }
}
