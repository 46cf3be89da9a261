//! Splits a table's rows into the series that are fitted, each with sizes of its own.

use super::Reader;
use super::numbers::Numbers;
use super::reader::find;
use super::series::{Group, Groups};
use crate::error::{Error, Result};
use crate::input::{Role, rounded};
use crate::noise::DISTINCT;
use crate::ordering::OrderBy;
use std::collections::{HashMap, HashSet};

/// A column as the labels of the rows.
#[derive(Clone)]
struct Key<'a> {
    column: &'a Numbers<'a>,
    labels: Vec<Option<String>>,
}

fn split_by(rows: &[usize], keys: &[Key]) -> Vec<Vec<usize>> {
    let mut places = HashMap::new();
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for &row in rows {
        let labels: Vec<_> = keys.iter().map(|key| &key.labels[row]).collect();
        let place = *places.entry(labels).or_insert(sets.len());
        sets.resize_with(sets.len().max(place + 1), Vec::new);
        sets[place].push(row);
    }
    sets
}

/// A row whose x an earlier one of `rows` has too.
fn twin(x: &Numbers, rows: &[usize]) -> Option<usize> {
    let mut sizes: Vec<_> = rows
        .iter()
        .filter_map(|&row| Some((x.values[row]?, row)))
        .collect();
    sizes.order_by(|(a, _), (b, _)| a.total_cmp(b));
    let mut neighbours = sizes.iter().zip(sizes.iter().skip(1));
    neighbours.find_map(|(&(smaller, row), &(larger, other_row))| {
        let are_twins = larger - smaller <= DISTINCT * larger.abs();
        are_twins.then_some(row.max(other_row))
    })
}

fn is_distinct(x: &Numbers, sets: &[Vec<usize>]) -> bool {
    sets.iter().all(|rows| twin(x, rows).is_none())
}

/// The stretches of `rows` in which x goes on as it began.
fn stretches(x: &Numbers, rows: &[usize]) -> Vec<Vec<usize>> {
    let direction = |a: usize, b: usize| x.values[a].partial_cmp(&x.values[b]);
    let first = rows.get(..2).map(|pair| direction(pair[0], pair[1]));
    rows.chunk_by(|&a, &b| Some(direction(a, b)) == first)
        .map(<[_]>::to_vec)
        .collect()
}

fn folded(label: &str) -> String {
    label
        .to_lowercase()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

/// The distinct sizes of each set of rows, in sum.
fn count_sizes(x: &Numbers, sets: &[Vec<usize>]) -> usize {
    let size = |&row: &usize| x.values[row].map(f64::to_bits);
    let distinct = |rows: &Vec<usize>| rows.iter().map(size).collect::<HashSet<_>>().len();
    sets.iter().map(distinct).sum()
}

/// Takes `Upwind` and `upwind` for one label, unless their sizes repeat. Returns a note on each.
fn merge_spellings(keys: &mut [Key], x: Option<&Numbers>, rows: &[usize]) -> Vec<String> {
    let mut notes = Vec::new();
    for k in 0..keys.len() {
        let Some((merged, example)) = keys[k].with_one_spelling() else {
            continue;
        };
        let apart = std::mem::replace(&mut keys[k], merged);
        if x.is_none_or(|x| is_distinct(x, &split_by(rows, keys))) {
            notes.push(format!("{example} are taken for one label"));
        } else {
            notes.push(format!(
                "{example} are taken for two labels, since their sizes repeat"
            ));
            keys[k] = apart;
        }
    }
    notes
}

impl<'a> Key<'a> {
    /// `keys`, and then this one.
    fn after(&self, keys: &[Self]) -> Vec<Self> {
        [keys, std::slice::from_ref(self)].concat()
    }

    /// Such as `nu = 1`.
    fn setting(&self, row: usize) -> Option<String> {
        let label = self.labels[row].as_ref()?;
        Some(format!("{} = {label}", self.column.name()))
    }

    /// The same for several rows, or `tau = 4 to 64` if it changes among them.
    fn range_in(&self, rows: &[usize]) -> String {
        let name = self.column.name();
        let first = &self.labels[rows[0]];
        let number = |row: usize| self.column.values[row];
        let changes = rows.iter().any(|&row| self.labels[row] != *first);
        match (number(rows[0]), number(rows[rows.len() - 1])) {
            (Some(from), Some(to)) if changes => {
                format!("{name} = {} to {}", rounded(from, 6), rounded(to, 6))
            }
            _ => format!("{name} = {}", first.as_deref().unwrap_or_default()),
        }
    }
    /// A label that is given once a block stands for all its rows. A block ends where x starts
    /// again, or else at the next label.
    fn of(column: &'a Numbers<'a>, blocks: &[Vec<usize>]) -> Self {
        let rows = 0..column.values.len();
        let mut labels: Vec<_> = rows.map(|row| column.column.label(row)).collect();
        let count_in =
            |block: &Vec<usize>| block.iter().filter(|&&row| labels[row].is_some()).count();
        if blocks.len() > 1 && blocks.iter().all(|block| count_in(block) == 1) {
            for block in blocks {
                let label = block.iter().find_map(|&row| labels[row].clone());
                for &row in block {
                    labels[row] = label.clone();
                }
            }
        }
        for row in 1..labels.len() {
            if labels[row].is_none() && labels[0].is_some() {
                labels[row] = labels[row - 1].clone();
            }
        }
        Self { column, labels }
    }

    /// The same with one spelling for labels that differ only in case or spaces, and the first two
    /// such.
    fn with_one_spelling(&self) -> Option<(Self, String)> {
        let mut spellings = HashMap::new();
        let mut key = self.clone();
        let mut example = None;
        for label in key.labels.iter_mut().flatten() {
            let first: &String = spellings.entry(folded(label)).or_insert(label.clone());
            if first != label {
                example.get_or_insert(format!(
                    "`{first}` and `{label}` in column `{}`",
                    self.column.name()
                ));
                *label = first.clone();
            }
        }
        Some((key, example?))
    }

    /// Whether it has several labels, most of them in several rows.
    fn could_group(&self, rows: &[usize]) -> bool {
        let sets = split_by(rows, std::slice::from_ref(self));
        sets.len() > 1 && 2 * sets.len() <= rows.len() && self.labels.iter().all(Option::is_some)
    }
}

impl<'a> Reader<'a> {
    /// The columns that could tell groups apart.
    fn possible_keys(&'a self, x: Option<&Numbers>) -> Vec<Key<'a>> {
        let blocks = x.map(|x| stretches(x, &self.rows)).unwrap_or_default();
        let is_free = |column: &&Numbers| {
            let is_asked_for = self
                .options
                .columns
                .iter()
                .any(|name| name == column.name());
            let is_x = x.is_some_and(|x| x.is(column));
            // `order` may be that of the method, and not a measured one.
            let is_measured_order = column.role == Role::Order && !column.is_whole();
            let is_result =
                column.role == Role::Cost || is_measured_order || column.is_called_an_error();
            let is_allowed = column.role == Role::Text || !is_result;
            let is_taken = is_x || is_asked_for || self.is_status(column);
            is_allowed && !is_taken && column.column.faults.is_empty()
        };
        let free = self.columns.iter().filter(is_free);
        free.map(|column| Key::of(column, &blocks)).collect()
    }

    /// The keys that make the repeated sizes distinct: the text, and as few numbers as it takes.
    fn separating_keys(&self, x: &Numbers, possible: &[Key<'a>]) -> Result<Vec<Key<'a>>> {
        let rows = &self.rows;
        let mut keys = Vec::new();
        let mut numeric = Vec::new();
        for key in possible {
            // Such a label, as the name of a mesh is, belongs to a size and not to a series.
            let follows_x = || {
                let sets = split_by(rows, std::slice::from_ref(key));
                count_sizes(x, &sets) == sets.len()
            };
            match key.column.role == Role::Text {
                true if !follows_x() => keys.push(key.clone()),
                false if key.could_group(rows) => numeric.push(key),
                _ => {}
            }
        }
        if is_distinct(x, &split_by(rows, &keys)) {
            return Ok(keys);
        }
        if let Some(last) = self.completing_key(x, &keys, &numeric)? {
            keys.push(last);
            return Ok(keys);
        }
        for key in numeric {
            let finer = split_by(rows, &key.after(&keys));
            // A column that follows x, as `level` follows `h`, separates no two rows of one size.
            let separates = count_sizes(x, &finer) > count_sizes(x, &split_by(rows, &keys));
            let leaves_series = 2 * finer.len() <= rows.len();
            if separates && leaves_series {
                keys.push(key.clone());
            }
        }
        Ok(keys)
    }

    /// The one of `numeric` that, after `keys`, makes the sizes distinct in the fewest groups.
    fn completing_key(
        &self,
        x: &Numbers,
        keys: &[Key<'a>],
        numeric: &[&Key<'a>],
    ) -> Result<Option<Key<'a>>> {
        let groups_with = |key: &Key<'a>| split_by(&self.rows, &key.after(keys));
        let mut enough = numeric.to_vec();
        enough.retain(|key| is_distinct(x, &groups_with(key)));
        let Some(&best) = enough.iter().min_by_key(|key| groups_with(key).len()) else {
            return Ok(None);
        };
        let sets = groups_with(best);
        for rival in enough {
            let others = groups_with(rival);
            if others.len() == sets.len() && others != sets {
                return Err(self.two_groupings(keys, [best, rival]));
            }
        }
        Ok(Some(best.clone()))
    }

    fn two_groupings(&self, keys: &[Key], rivals: [&Key; 2]) -> Error {
        let command = |rival: &Key| {
            let by = keys
                .iter()
                .chain([rival])
                .map(|key| key.column.name().to_string())
                .collect();
            super::TableOptions {
                by,
                ..self.options.clone()
            }
            .command()
        };
        let [one, other] = rivals.map(command);
        self.sheet.header.error(format!(
            "the rows can be grouped in two ways; choose one:\n  {one}\n  {other}"
        ))
    }

    /// Whether a column zigzags along x over all the rows, and in none of `sets`.
    fn is_interleaved(&self, x: &Numbers, sets: &[Vec<usize>]) -> bool {
        let is_result = |values: &&Numbers| {
            !values.is_cost_or_order() && !values.is_whole() && values.named().is_none()
        };
        let is_untangled = |values: &Numbers| {
            !values.is_monotone(x, &self.rows)
                && sets.iter().all(|rows| values.is_monotone(x, rows))
        };
        sets.len() > 1
            && sets.iter().all(|rows| rows.len() > 1)
            && self.numbers.iter().filter(is_result).any(is_untangled)
    }

    /// With no size repeated, a key still counts if it labels the stretches after which x starts
    /// again, or untangles the errors.
    fn untangling_keys(&self, x: &Numbers, possible: &[Key<'a>]) -> Result<Vec<Key<'a>>> {
        let restarts = stretches(x, &self.rows);
        let usable: Vec<_> = possible
            .iter()
            .filter(|key| key.could_group(&self.rows))
            .cloned()
            .collect();
        for keys in usable.chunks(1).chain([&usable[..]]) {
            let sets = split_by(&self.rows, keys);
            if !keys.is_empty()
                && ((sets.len() > 1 && sets == restarts) || self.is_interleaved(x, &sets))
            {
                return Ok(keys.to_vec());
            }
        }
        if self.is_interleaved(x, &restarts) && restarts.iter().all(|rows| rows.len() > 2) {
            return Err(self.sheet.places[restarts[1][0]].error(format!(
                "`{}` starts again here, as if for another series; part the two by an \
                 empty line, or name a column of labels with --by",
                x.name()
            )));
        }
        Ok(Vec::new())
    }

    /// In our own table of a sweep, each size has the other settings in the same order. That tells
    /// series apart where a swept formula gives each size other numbers.
    fn groups_by_turn(&self, x: &Numbers, possible: &[Key]) -> Groups {
        let mut turns = HashMap::new();
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for row in 0..x.values.len() {
            let turn: &mut usize = turns.entry(x.values[row].map(f64::to_bits)).or_default();
            sets.resize_with(sets.len().max(*turn + 1), Vec::new);
            sets[*turn].push(row);
            *turn += 1;
        }
        let differs = |key: &&Key| {
            sets.iter()
                .any(|rows| key.labels[rows[0]] != key.labels[sets[0][0]])
        };
        let keys: Vec<_> = possible
            .iter()
            .filter(|key| self.is_parameter(key.column))
            .filter(differs)
            .collect();
        let group = |rows: &Vec<usize>| {
            let settings: Vec<_> = keys.iter().map(|key| key.range_in(rows)).collect();
            let mut rows = rows.clone();
            rows.retain(|row| self.rows.binary_search(row).is_ok());
            Group {
                label: settings.join(", "),
                rows,
            }
        };
        let names = keys.iter().map(|key| key.column.name().to_string());
        Groups {
            all: sets.iter().map(group).collect(),
            keys: names.collect(),
            notes: Vec::new(),
        }
    }

    /// The series along `x`; or, where the flags give the sizes, with no x.
    pub(super) fn groups(&'a self, x: Option<&Numbers>) -> Result<Groups> {
        let rows = &self.rows;
        let possible = self.possible_keys(x);
        let mut keys = match x {
            _ if !self.options.by.is_empty() => {
                let blocks = x.map(|x| stretches(x, rows)).unwrap_or_default();
                let key =
                    |name: &String| Ok(Key::of(find(name, "column", &self.columns)?, &blocks));
                self.options.by.iter().map(key).collect::<Result<_>>()?
            }
            None => possible
                .iter()
                .filter(|key| key.could_group(rows))
                .cloned()
                .collect(),
            Some(x) if twin(x, rows).is_none() => self.untangling_keys(x, &possible)?,
            Some(x) if self.is_our_runs() => return Ok(self.groups_by_turn(x, &possible)),
            Some(x) => self.separating_keys(x, &possible)?,
        };

        let notes = merge_spellings(&mut keys, x, rows);
        let sets = split_by(rows, &keys);
        if let Some(x) = x
            && let Some(row) = sets.iter().find_map(|rows| twin(x, rows))
        {
            return Err(self.sheet.places[row].error(format!(
                "an earlier row has {} = {} too; name the columns that tell them apart with \
                 --by, or another resolution with --x",
                x.name(),
                x.column.label(row).unwrap_or_default()
            )));
        }
        let group = |rows: Vec<usize>| {
            let settings: Vec<_> = keys.iter().filter_map(|key| key.setting(rows[0])).collect();
            Group {
                label: settings.join(", "),
                rows,
            }
        };
        let names = keys
            .iter()
            .map(|key| key.column.name().to_string())
            .collect();
        Ok(Groups {
            all: sets.into_iter().map(group).collect(),
            keys: names,
            notes,
        })
    }
}
