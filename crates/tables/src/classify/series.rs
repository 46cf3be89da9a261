//! The rows of a table, sorted into the series that are fitted apart.

use super::numbers::Numbers;
use super::orders::{MOST_PAIRS, Pair};
use crate::name::squeezed;
use std::collections::HashMap;
use tracelab_base::grouping::grouped;
use tracelab_base::value::rounded;

#[derive(Clone)]
pub struct Group {
    /// What each of the keys has in it, if anything.
    pub labels: Vec<Option<String>>,
    /// The rows of this series, in the order of the file.
    pub rows: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Groups {
    pub all: Vec<Group>,
    /// The columns that tell them apart.
    pub keys: Vec<String>,
    pub notes: Vec<String>,
}

impl Groups {
    pub(super) fn pairs(&self) -> Vec<Pair> {
        let neighbours = self.all.iter().flat_map(|group| group.rows.windows(2));
        let pair = |rows: &[usize]| Pair::new(rows[0], rows[1]);
        neighbours.map(pair).take(MOST_PAIRS).collect()
    }

    pub fn has_key(&self, name: &str) -> bool {
        self.keys.iter().any(|key| key == name)
    }

    /// Such as `nu = 1`, for each key of `group` but those that one fit pools.
    pub fn settings(&self, group: &Group, pooled: &[&str]) -> Vec<String> {
        let labels = self.keys.iter().zip(&group.labels);
        let kept = labels.filter(|(key, _)| !pooled.contains(&key.as_str()));
        kept.filter_map(|(key, label)| Some(format!("{key} = {}", label.as_ref()?)))
            .collect()
    }
}

/// A column as the labels of the rows.
#[derive(Clone)]
pub(super) struct Key<'a> {
    pub column: &'a Numbers<'a>,
    pub labels: Vec<Option<String>>,
}

pub(super) fn split_by(rows: &[usize], keys: &[Key]) -> Vec<Vec<usize>> {
    let labels = |&row: &usize| Vec::from_iter(keys.iter().map(|key| &key.labels[row]));
    grouped(rows.iter().copied(), labels)
}

impl<'a> Key<'a> {
    /// A label that is given once a block stands for all its rows. A block ends where x starts
    /// again, or else at the next label.
    pub fn of(column: &'a Numbers<'a>, blocks: &[Vec<usize>]) -> Self {
        let rows = 0..column.values.len();
        let mut labels: Vec<_> = rows.map(|row| column.column.label(row)).collect();
        let has_one = |rows: &Vec<usize>| rows.iter().flat_map(|&row| &labels[row]).count() == 1;
        if blocks.len() > 1 && blocks.iter().all(has_one) {
            for block in blocks {
                let label = block.iter().find_map(|&row| labels[row].clone());
                block.iter().for_each(|&row| labels[row] = label.clone());
            }
        }
        for row in 1..labels.len() {
            if labels[row].is_none() && labels[0].is_some() {
                labels[row] = labels[row - 1].clone();
            }
        }
        Self { column, labels }
    }

    pub fn name(&self) -> String {
        self.column.name().into()
    }

    /// The sets of `rows` that `keys` and this one make.
    pub fn split(&self, rows: &[usize], keys: &[Self]) -> Vec<Vec<usize>> {
        split_by(rows, &[keys, std::slice::from_ref(self)].concat())
    }

    /// This key's label in `rows`, or `4 to 64` if that changes among them.
    pub fn range_in(&self, rows: &[usize]) -> Option<String> {
        let first = &self.labels[rows[0]];
        let changes = rows.iter().any(|&row| self.labels[row] != *first);
        let shown = |row: usize| Some(rounded(self.column.values[row]?, 6));
        match shown(rows[0]).zip(shown(rows[rows.len() - 1])) {
            Some((from, to)) if changes => Some(format!("{from} to {to}")),
            _ => first.clone(),
        }
    }

    /// Gives one spelling to labels that differ only in case or spaces. Names the first two such.
    pub fn merge_spellings(&mut self) -> Option<String> {
        let mut spellings = HashMap::new();
        let mut example = None;
        let name = self.name();
        for label in self.labels.iter_mut().flatten() {
            let folded = squeezed(&label.to_lowercase());
            let first: &String = spellings.entry(folded).or_insert(label.clone());
            if first != label {
                example.get_or_insert(format!("`{first}` and `{label}` in column `{name}`"));
                *label = first.clone();
            }
        }
        example
    }

    /// Whether it has several labels, most of them in several rows.
    pub fn could_group(&self, rows: &[usize]) -> bool {
        let count = self.split(rows, &[]).len();
        count > 1 && 2 * count <= rows.len() && self.labels.iter().all(Option::is_some)
    }
}
