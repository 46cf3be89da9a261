//! Finds the columns that split a table's rows into series, each with sizes of its own.

use super::Reader;
use super::numbers::Numbers;
use super::reader::find;
use super::series::{Group, Groups, Key, split_by};
use std::cmp::Reverse;
use tracelab_base::error::Result;
use tracelab_base::grouping::{grouped, keep_best};
use tracelab_base::role::Role;
use tracelab_orders::noise::DISTINCT;

/// A row whose x an earlier one of `rows` has too.
fn twin(x: &Numbers, rows: &[usize]) -> Option<usize> {
    let size = |&row: &usize| Some((x.values[row]?, row));
    let mut sizes: Vec<_> = rows.iter().filter_map(size).collect();
    sizes.sort_by(|(a, _), (b, _)| a.total_cmp(b));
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
    let stretches = rows.chunk_by(|&a, &b| Some(direction(a, b)) == first);
    stretches.map(Vec::from).collect()
}

/// The rows of each size.
fn by_size(x: &Numbers, rows: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    grouped(rows, |&row| x.values[row].map(f64::to_bits))
}

/// The distinct sizes of each set of rows, in sum.
fn count_sizes(x: &Numbers, sets: Vec<Vec<usize>>) -> usize {
    sets.into_iter().map(|rows| by_size(x, rows).len()).sum()
}

/// Takes `Upwind` and `upwind` for one label, unless their sizes repeat. Returns a note on each.
fn merge_spellings(keys: &mut [Key], x: Option<&Numbers>, rows: &[usize]) -> Vec<String> {
    let mut notes = Vec::new();
    for k in 0..keys.len() {
        let apart = keys[k].clone();
        let Some(both) = keys[k].merge_spellings() else {
            continue;
        };
        let mut taken_for = "one label";
        if x.is_some_and(|x| !is_distinct(x, &split_by(rows, keys))) {
            taken_for = "two labels, since their sizes repeat";
            keys[k] = apart;
        }
        notes.push(format!("{both} are taken for {taken_for}"));
    }
    notes
}

impl<'a> Reader<'a> {
    /// Whether `column` could tell the series along `x` apart.
    fn could_be_key(&self, column: &Numbers, x: Option<&Numbers>) -> bool {
        let is_asked_for = self
            .options
            .columns
            .iter()
            .any(|other_column| other_column == column.name());
        let is_taken = x.is_some_and(|x| x.is(column)) || is_asked_for || self.is_status(column);
        // `order` may be that of the method, and not a measured one.
        let is_order = column.role == Role::Order && !column.is_whole();
        let is_result = column.role == Role::Cost || is_order || column.is_called_an_error();
        (column.role == Role::Text || !is_result) && !is_taken && column.is_readable()
    }

    /// The keys that make the repeated sizes distinct: the text, and as few numbers as it takes.
    fn separating_keys(&self, x: &Numbers, possible: Vec<Key<'a>>) -> Result<Vec<Key<'a>>> {
        let rows = &self.rows;
        let is_text = |key: &Key| key.column.role == Role::Text;
        let (mut keys, mut numeric): (Vec<_>, Vec<_>) = possible.into_iter().partition(is_text);
        // A label with one size, as the name of a mesh is, belongs to that and not to a series.
        keys.retain(|key| count_sizes(x, key.split(rows, &[])) > key.split(rows, &[]).len());
        numeric.retain(|key| key.could_group(rows));
        if is_distinct(x, &split_by(rows, &keys)) {
            return Ok(keys);
        }
        if let Some(last) = self.completing_key(x, &keys, numeric.clone())? {
            keys.push(last);
            return Ok(keys);
        }
        for key in numeric {
            let finer = key.split(rows, &keys);
            let leaves_series = 2 * finer.len() <= rows.len();
            // A column that follows x, as `level` follows `h`, separates no two rows of one size.
            if leaves_series && count_sizes(x, finer) > count_sizes(x, split_by(rows, &keys)) {
                keys.push(key);
            }
        }
        Ok(keys)
    }

    /// The one of `numeric` that, after `keys`, makes the sizes distinct in the fewest groups.
    fn completing_key(
        &self,
        x: &Numbers,
        keys: &[Key<'a>],
        mut numeric: Vec<Key<'a>>,
    ) -> Result<Option<Key<'a>>> {
        let sets_with = |key: &Key<'a>| key.split(&self.rows, keys);
        numeric.retain(|key| is_distinct(x, &sets_with(key)));
        keep_best(&mut numeric, |key| Reverse(sets_with(key).len()));
        let is_rival = |key: &&Key<'a>| sets_with(key) != sets_with(&numeric[0]);
        let Some(rival) = numeric.iter().find(is_rival) else {
            return Ok(numeric.into_iter().next());
        };
        let [one, other] = [&numeric[0], rival].map(|last| {
            let mut options = self.options.clone();
            options.by = keys.iter().chain([last]).map(Key::name).collect();
            options.command()
        });
        let why = format!("the rows can be grouped in two ways; choose one:\n  {one}\n  {other}");
        Err(self.sheet.header.error(why))
    }

    /// Whether a column zigzags along x over all the rows, and in none of `sets`.
    fn is_interleaved(&self, x: &Numbers, sets: &[Vec<usize>]) -> bool {
        let is_untangled = |column: &Numbers| {
            let is_in_order = |rows: &Vec<usize>| column.is_monotone(x, rows);
            let is_result = column.may_be_result() && column.named().is_none();
            is_result && !is_in_order(&self.rows) && sets.iter().all(is_in_order)
        };
        let are_series = sets.len() > 1 && sets.iter().all(|rows| rows.len() > 1);
        are_series && self.numbers.iter().any(is_untangled)
    }

    /// With no size repeated, a key still counts if it labels the stretches after which x starts
    /// again, or untangles the errors.
    fn untangling_keys(&self, x: &Numbers, usable: Vec<Key<'a>>) -> Result<Vec<Key<'a>>> {
        let restarts = stretches(x, &self.rows);
        for keys in usable.chunks(1).chain([&usable[..]]) {
            let sets = split_by(&self.rows, keys);
            if (sets.len() > 1 && sets == restarts) || self.is_interleaved(x, &sets) {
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
    fn groups_by_turn(&self, x: &Numbers, mut keys: Vec<Key>) -> Groups {
        let mut turns = vec![0; x.values.len()];
        for rows in by_size(x, 0..turns.len()) {
            (0..rows.len()).for_each(|turn| turns[rows[turn]] = turn);
        }
        let sets = grouped(0..turns.len(), |&row| turns[row]);
        let differs = |key: &Key| sets.iter().any(|rows| key.labels[rows[0]] != key.labels[0]);
        keys.retain(|key| self.is_parameter(key.column) && differs(key));
        let group = |mut rows: Vec<usize>| {
            let labels = keys.iter().map(|key| key.range_in(&rows)).collect();
            rows.retain(|&row| self.has_finished(row));
            Group { labels, rows }
        };
        Groups {
            all: sets.into_iter().map(group).collect(),
            keys: keys.iter().map(Key::name).collect(),
            notes: Vec::new(),
        }
    }

    /// The series along `x`; or, where the flags give the sizes, with no x.
    pub(super) fn groups(&'a self, x: Option<&Numbers>) -> Result<Groups> {
        let rows = &self.rows;
        let blocks = x.map(|x| stretches(x, rows)).unwrap_or_default();
        let free = self
            .columns
            .iter()
            .filter(|column| self.could_be_key(column, x));
        let possible = free.map(|column| Key::of(column, &blocks));
        let usable = possible.clone().filter(|key| key.could_group(rows));
        let named = |name: &String| Ok(Key::of(find(name, "column", &self.columns)?, &blocks));
        let by = &self.options.by;
        let mut keys = match x {
            _ if !by.is_empty() => by.iter().map(named).collect::<Result<_>>()?,
            None => usable.collect(),
            Some(x) if twin(x, rows).is_none() => self.untangling_keys(x, usable.collect())?,
            Some(x) if self.is_our_runs() => return Ok(self.groups_by_turn(x, possible.collect())),
            Some(x) => self.separating_keys(x, possible.collect())?,
        };

        let notes = merge_spellings(&mut keys, x, rows);
        let sets = split_by(rows, &keys);
        if let Some(x) = x
            && let Some(row) = sets.iter().find_map(|rows| twin(x, rows))
        {
            return Err(self.sheet.places[row].error(format!(
                "an earlier row has {} too; name the columns that tell them apart with --by, or \
                 another resolution with --x",
                x.setting(row)
            )));
        }
        let group = |rows: Vec<usize>| Group {
            labels: keys.iter().map(|key| key.labels[rows[0]].clone()).collect(),
            rows,
        };
        Ok(Groups {
            all: sets.into_iter().map(group).collect(),
            keys: keys.iter().map(Key::name).collect(),
            notes,
        })
    }
}
