//! Where the columns of some rows stand, and which words of a header name them.

use super::words::{Word, is_close, joined};
use crate::classify::{Numbers, holds_orders};
use crate::is_order_name;
use crate::table::blocks::Fit;
use crate::table::cells;
use crate::table::line::Line;
use crate::table::number::{decimal_mark, is_blank};
use std::ops::Range;

/// Rows that show which columns need no name, and leading columns that may be their sizes.
const SAMPLED_ROWS: usize = 30;
const MOST_SIZES: usize = 4;
/// Columns that one word may reach over.
const WIDEST_WORD: usize = 3;

/// Negative if they lie apart.
fn overlap(a: &Range<usize>, b: &Range<usize>) -> isize {
    a.end.min(b.end) as isize - a.start.max(b.start) as isize
}

/// The rows of a block, side by side.
pub struct Columns<'a> {
    pub rows: Vec<&'a Line>,
    pub count: usize,
    /// Where each stands, if the full rows are in line.
    spans: Option<Vec<Range<usize>>>,
}

/// A name for each column; an empty one where it needs none.
pub struct Naming {
    pub names: Vec<String>,
    pub fit: Fit,
}

/// The ways to cut a header into names.
struct Readings {
    /// Words one space apart are one name: with any comment, and without.
    phrases: [Vec<Word>; 2],
    /// A `#` goes with the next word, and a unit with the last.
    with_units: Vec<Word>,
    /// Each word is a name: without any comment, and with.
    single: [Vec<Word>; 2],
}

impl Readings {
    fn of(header: &Line) -> Self {
        let word = |k: usize| Word {
            text: header.cells[k].clone(),
            span: header.spans[k].clone(),
        };
        let all: Vec<_> = (0..header.cells.len()).map(word).collect();
        let comment = all.iter().position(|word| word.text == "#");
        let uncommented = all[..comment.unwrap_or(all.len())].to_vec();
        let is_attached = |last: &Word, next: &Word| {
            last.text == "#" || (next.text.starts_with(['[', '(']) && is_close(last, next))
        };
        Self {
            phrases: [joined(&all, is_close), joined(&uncommented, is_close)],
            with_units: joined(&all, is_attached),
            single: [uncommented, all],
        }
    }

    /// The first that gives `count` names.
    fn having(&self, count: usize) -> Option<Vec<String>> {
        let joined = self.phrases.iter().chain([&self.with_units]);
        let words = joined
            .chain(&self.single)
            .find(|words| words.len() == count)?;
        Some(words.iter().map(|word| word.text.clone()).collect())
    }

    /// Names for all columns but the first, or else for all that need one.
    fn leaving_out(&self, is_optional: &[bool]) -> Option<Vec<String>> {
        if is_optional[0]
            && let Some(mut names) = self.having(is_optional.len() - 1)
        {
            names.insert(0, String::new());
            return Some(names);
        }
        let needed = is_optional.iter().filter(|&&optional| !optional).count();
        let mut given = self.having(needed)?.into_iter();
        let name = |optional: &bool| optional.then(String::new).or_else(|| given.next());
        is_optional.iter().map(name).collect()
    }
}

impl<'a> Columns<'a> {
    pub fn of(rows: Vec<&'a Line>) -> Self {
        let count = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let full: Vec<_> = rows.iter().filter(|row| row.cells.len() == count).collect();
        let hull = |k: usize| {
            let spans = full.iter().map(|row| row.spans[k].clone());
            let hull = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
            hull.unwrap_or_default()
        };
        let spans: Vec<_> = (0..count).map(hull).collect();
        let are_apart = spans.windows(2).all(|pair| pair[0].end < pair[1].start);
        let is_evidence = full.len() > 1 || rows.len() == 1;
        let spans = (are_apart && is_evidence).then_some(spans);
        Self { rows, count, spans }
    }

    /// The column that `span` overlaps most, or else is nearest to.
    fn under(&self, span: &Range<usize>) -> Option<usize> {
        let spans = self.spans.as_ref()?;
        let near = spans.partition_point(|column| column.end <= span.start);
        let candidates = near.saturating_sub(1)..spans.len().min(near + WIDEST_WORD);
        candidates.rev().max_by_key(|&k| overlap(&spans[k], span))
    }

    /// A short row's cells, with empty ones put in by their places.
    pub fn spread(&self, row: &Line) -> Option<Vec<String>> {
        if row.cells.len() == self.count {
            return Some(row.cells.clone());
        }
        let mut cells = vec![String::new(); self.count];
        for (cell, span) in row.cells.iter().zip(&row.spans) {
            let column = self.under(span)?;
            let is_under = overlap(&self.spans.as_ref()?[column], span) > 0 || is_blank(cell);
            if !is_under || !cells[column].is_empty() {
                return None;
            }
            cells[column] = cell.clone();
        }
        Some(cells)
    }

    /// The columns that need no name: the orders of a neighbour, and the numbers of the rows.
    fn optional(&self) -> Vec<bool> {
        let placed = self.rows.iter().filter_map(|row| self.spread(row));
        let placed: Vec<_> = placed.take(SAMPLED_ROWS).collect();
        let mark = decimal_mark(placed.iter().flatten().map(String::as_str), false);
        let read = |k: usize| {
            let texts: Vec<_> = placed.iter().map(|row| row[k].as_str()).collect();
            cells::column("", &texts, &[], mark.or(Some('.')))
        };
        let read: Vec<_> = (0..self.count).map(read).collect();
        let columns: Vec<_> = read.iter().map(Numbers::of).collect();
        let sizes: Vec<_> = columns.iter().take(MOST_SIZES).collect();
        let is_optional = |k: usize| match k {
            0 => columns[0].counts_rows(2),
            _ => holds_orders(&columns, k, &sizes),
        };
        (0..self.count).map(is_optional).collect()
    }

    /// Each word goes to the column under it, but a name does not spill onto one that needs none.
    fn names_by_place(&self, words: &[Word], is_optional: &[bool]) -> Option<Vec<String>> {
        let mut names = vec![String::new(); self.count];
        let mut column = 0;
        for (k, word) in words.iter().enumerate() {
            let under = self.under(&word.span)?;
            let shared = overlap(&self.spans.as_ref()?[under], &word.span);
            let sticks_out = shared < word.span.len() as isize;
            let spills = is_optional[under] && sticks_out && !is_order_name(&word.text);
            let continues_name = spills && k > 0 && is_close(&words[k - 1], word);
            if !continues_name {
                column = under;
            }
            names[column] = format!("{} {}", names[column], word.text).trim().into();
        }
        let is_served = |k: usize| is_optional[k] || !names[k].is_empty();
        (0..self.count).all(is_served).then_some(names)
    }

    pub fn naming(&self, header: &Line) -> Option<Naming> {
        let readings = Readings::of(header);
        let counted = readings.having(self.count);
        let fit = counted.as_ref().map_or(Fit::Loose, |_| Fit::Exact);
        if readings
            .phrases
            .iter()
            .any(|words| words.len() == self.count)
        {
            return counted.map(|names| Naming { names, fit });
        }
        let is_optional = self.optional();
        let placed = self.names_by_place(&readings.with_units, &is_optional);
        // As many words as columns may be chance, if by their places some columns have no name.
        let overrules_count = |names: &Vec<String>| {
            let starts_after_index = header.spans[0].start > self.rows[0].spans[0].end;
            let leaves_index_unnamed = !header.comment && names[0].is_empty() && starts_after_index;
            names.iter().any(String::is_empty) && (!is_optional[0] || leaves_index_unnamed)
        };
        let names = match counted {
            Some(counted) => placed.filter(overrules_count).unwrap_or(counted),
            None => placed.or_else(|| readings.leaving_out(&is_optional))?,
        };
        Some(Naming { names, fit })
    }
}
