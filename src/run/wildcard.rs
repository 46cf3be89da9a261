//! `*` in the name of a program's result.

use glob::Pattern;
use std::cmp::Ordering;
use std::path::{Path, PathBuf};

/// The number that starts `name`, and its length. It may be a time, as `0.25` and `1e-05` are.
fn leading_number(name: &str) -> Option<(f64, usize)> {
    let longest = name
        .find(|c: char| !c.is_ascii_digit() && !".e-+".contains(c))
        .unwrap_or(name.len());
    let mut ends = (1..=longest)
        .rev()
        .filter(|&end| name[..end].ends_with(|c: char| c.is_ascii_digit()));
    ends.find_map(|end| Some((name[..end].parse().ok()?, end)))
        .filter(|_| name.starts_with(|c: char| c.is_ascii_digit()))
}

/// Numbers in names count by their values, so that `9` comes before `10`, and `0.25` before `0.5`.
fn natural_order(mut a: &str, mut b: &str) -> Ordering {
    while let Some((first, other)) = a.chars().next().zip(b.chars().next()) {
        let (order, [own_length, other_length]) = match leading_number(a).zip(leading_number(b)) {
            Some(((number, length), (other, other_length))) => {
                (number.total_cmp(&other), [length, other_length])
            }
            None => (first.cmp(&other), [first.len_utf8(), other.len_utf8()]),
        };
        if order.is_ne() {
            return order;
        }
        (a, b) = (&a[own_length..], &b[other_length..]);
    }
    a.len().cmp(&b.len())
}

/// The files under `folder` that `pattern` matches, in the order of their numbers. Without a `*`, that
/// is one file, which need not exist.
pub fn all_matches(folder: &Path, pattern: &Path) -> Vec<PathBuf> {
    let written = pattern.to_string_lossy();
    if !written.contains('*') {
        return vec![folder.join(pattern)];
    }
    // Only `*` is special, and two of them mean no more than one.
    let literals = Vec::from_iter(written.split('*').map(Pattern::escape));
    let joined = literals.join("*").replace("**", "*");
    let whole = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(joined);
    let matches = glob::glob(&whole.to_string_lossy())
        .into_iter()
        .flatten()
        .flatten();
    let mut found = Vec::from_iter(matches.filter(|path| path.is_file()));
    found.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    found
}

#[cfg(test)]
mod tests {
    use super::{all_matches, natural_order};

    #[test]
    fn names_are_matched_and_put_in_the_order_of_their_numbers() {
        let folder = tempfile::Builder::new().prefix("run[1]").tempdir().unwrap();
        let path = |name| folder.path().join(name);
        for name in ["u[0]_10.vtu", "u[0]_9.vtu", "u0_8.vtu"] {
            std::fs::write(path(name), "").unwrap();
        }
        let found = all_matches(folder.path(), "u[0]_*.vtu".as_ref());
        assert_eq!(found, ["u[0]_9.vtu", "u[0]_10.vtu"].map(path));
        let names = [
            "0/U",
            "1e-05/U",
            "0.25/U",
            "0.5/U",
            "9/U",
            "10/U",
            "u_9.vtu",
            "u_010.vtu",
        ];
        assert!(names.is_sorted_by(|a, b| natural_order(a, b).is_lt()));
    }
}
