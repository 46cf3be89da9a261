//! `*` in the name of a program's result.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let Some(mut name) = name.strip_prefix(start) else {
        return false;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    for part in middle.split('*') {
        match name.split_once(part) {
            Some((_, after)) => name = after,
            None => return false,
        }
    }
    name.ends_with(end)
}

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
            Some(((own, length), (other, other_length))) => {
                (own.total_cmp(&other), [length, other_length])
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
    let mut found = vec![folder.to_path_buf()];
    for part in pattern.iter().map(|part| part.to_string_lossy()) {
        let within = |folder: &PathBuf| -> Vec<PathBuf> {
            if !part.contains('*') {
                return vec![folder.join(&*part)];
            }
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
            entries
                .filter(|entry| matches(&part, &entry.file_name().to_string_lossy()))
                .map(|entry| entry.path())
                .collect()
        };
        found = found.iter().flat_map(within).collect();
    }
    found.retain(|path| path.is_file() || !pattern.to_string_lossy().contains('*'));
    found.sort_by(|a, b| natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    found
}

#[cfg(test)]
mod tests {
    use super::{matches, natural_order};

    #[test]
    fn names_are_matched_and_put_in_the_order_of_their_numbers() {
        assert!(matches("u_*.vtu", "u_12.vtu") && matches("*_*", "a_b") && !matches("a*a", "a"));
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
