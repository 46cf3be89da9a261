//! Columns between spaces. Names may hold spaces and cells may be missing, so where counting the
//! words does not settle it, their places on the line do.

use super::delimited::BARS;
use crate::input::table::blocks::{Block, Fit, Layout, blocks};
use crate::input::table::line::{COMMENT_MARKS, Line, Raw, Text};
use crate::input::table::number::{is_blank, is_number};
use crate::input::table::roles::{Numbers, holds_orders};
use crate::input::table::{Grid, Purpose, Row};
use crate::input::{Role, familiarity};
use std::ops::Range;

type Word = (String, Range<usize>);

/// The words of a line with their places. Quotes keep a phrase together, and a lone bar is a space.
fn words(raw: &Raw) -> Vec<Word> {
    let (mut words, mut quoted, mut inside) = (Vec::<Word>::new(), false, false);
    let (balanced, mut leading) = (
        raw.whole.matches('"').count().is_multiple_of(2),
        raw.is_comment(),
    );
    for (at, c) in raw.whole.chars().enumerate() {
        leading &= c.is_whitespace() || COMMENT_MARKS.contains(&c);
        quoted ^= c == '"' && balanced;
        let was_inside = std::mem::replace(&mut inside, !leading && (quoted || !c.is_whitespace()));
        match words.last_mut() {
            Some((word, span)) if inside && was_inside => {
                word.push(c);
                span.end = at + 1;
            }
            _ => words.extend(inside.then(|| (c.into(), at..at + 1))),
        }
    }
    words.retain(|word| !word.0.chars().all(|c| BARS.contains(&c)));
    words
        .iter_mut()
        .for_each(|word| word.0 = word.0.trim_matches('"').into());
    words
}

/// Joins each word to the one before it where `belongs` holds for the two.
fn joined(mut words: Vec<Word>, belongs: impl Fn(&Word, &Word) -> bool) -> Vec<Word> {
    words.dedup_by(|next, last| {
        let joins = last.0.len() < 200 && belongs(last, next);
        if joins {
            *last = (format!("{} {}", last.0, next.0), last.1.start..next.1.end);
        }
        joins
    });
    words
}

fn is_close(last: &Word, next: &Word) -> bool {
    next.1.start == last.1.end + 1
}

/// A row's cells: `6.1 × 10^-3` is one, as is a number with its order in brackets or its unit of
/// time, and a label such as `Mesh 1` where wider gaps part the cells.
fn cells(raw: &Raw) -> Vec<Word> {
    let mut words = words(raw);
    if !words.iter().any(|word| is_number(&word.0)) {
        return words;
    }
    words.truncate(
        words
            .iter()
            .position(|word| word.0 == "#")
            .filter(|&at| at > 0)
            .unwrap_or(words.len()),
    );
    let label = words
        .windows(2)
        .position(|pair| !is_close(&pair[0], &pair[1]))
        .map_or(0, |last| words[last].1.end);
    let has_label = words[0].0.starts_with(char::is_alphabetic)
        && !is_number(&words[0].0)
        && !words
            .iter()
            .any(|word| word.1.end <= label && word.0.contains('.'));
    joined(words, |last, next| {
        let bracketed = next.0.starts_with('(') && next.0.ends_with(')');
        let follows_number =
            bracketed || ["×", "·", "s", "ms", "sec", "MB", "GB", "%"].contains(&next.0.as_str());
        (has_label && next.1.end <= label)
            || last.0.ends_with(['×', '·'])
            || (follows_number && is_number(&last.0))
    })
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> isize {
    a.end.min(b.end) as isize - a.start.max(b.start) as isize
}

/// The rows of a block, side by side.
struct Columns {
    count: usize,
    /// Where each stands, if the full rows are in line.
    spans: Option<Vec<Range<usize>>>,
}

impl Columns {
    fn of(rows: &[&Line]) -> Self {
        let count = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        let full: Vec<_> = rows.iter().filter(|row| row.cells.len() == count).collect();
        let hull = |k: usize| {
            full.iter()
                .map(|row| row.spans[k].clone())
                .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
                .unwrap_or_default()
        };
        let spans: Vec<_> = (0..count).map(hull).collect();
        let in_line = spans.windows(2).all(|pair| pair[0].end < pair[1].start)
            && (full.len() > 1 || rows.len() == 1);
        Self {
            count,
            spans: in_line.then_some(spans),
        }
    }

    /// The column that `span` overlaps most, or else is nearest to.
    fn under(&self, span: &Range<usize>) -> Option<usize> {
        let spans = self.spans.as_ref()?;
        let near = spans.partition_point(|column| column.end <= span.start);
        (near.saturating_sub(1)..spans.len().min(near + 3))
            .rev()
            .max_by_key(|&k| overlap(&spans[k], span))
    }

    /// A short row's cells, with empty ones put in by their places.
    fn spread(&self, row: &Line) -> Option<Vec<String>> {
        if row.cells.len() == self.count {
            return Some(row.cells.clone());
        }
        let mut cells = vec![String::new(); self.count];
        for (cell, span) in row.cells.iter().zip(&row.spans) {
            let column = self.under(span)?;
            let is_under = overlap(&self.spans.as_ref()?[column], span) > 0 || is_blank(cell);
            (is_under && cells[column].is_empty()).then(|| cells[column] = cell.clone())?;
        }
        Some(cells)
    }

    /// The columns that need no name: the orders of a neighbour, and the numbers of the rows.
    fn optional(&self, rows: &[&Line]) -> Vec<bool> {
        let placed: Vec<_> = rows
            .iter()
            .filter_map(|row| self.spread(row))
            .take(30)
            .collect();
        let columns: Vec<_> = (0..self.count)
            .map(|k| Numbers::of(placed.iter().map(|row| row[k].as_str())))
            .collect();
        let sizes: Vec<_> = (0..self.count.min(4)).collect();
        (0..self.count)
            .map(|k| {
                if k == 0 {
                    columns[0].counts_rows(2)
                } else {
                    holds_orders(&columns, k, &sizes, |_| true)
                }
            })
            .collect()
    }

    /// Each word goes to the column under it, but a name does not spill onto one that needs none.
    fn names_by_place(&self, words: &[Word], optional: &[bool]) -> Option<Vec<String>> {
        let (mut names, mut last) = (vec![String::new(); self.count], None);
        for word in words {
            let under = self.under(&word.1)?;
            let spills = optional[under]
                && Role::guess(&word.0) != Role::Order
                && overlap(&self.spans.as_ref()?[under], &word.1) < word.1.len() as isize;
            let column = last
                .filter(|&(_, before)| is_close(before, word) && spills)
                .map_or(under, |last: (usize, _)| last.0);
            names[column] = format!("{} {}", names[column], word.0).trim().into();
            last = Some((column, word));
        }
        names
            .iter()
            .zip(optional)
            .all(|(name, optional)| *optional || !name.is_empty())
            .then_some(names)
    }

    fn names(&self, header: &Line, rows: &[&Line]) -> Option<(Vec<String>, Fit)> {
        let all: Vec<Word> = header
            .cells
            .iter()
            .cloned()
            .zip(header.spans.iter().cloned())
            .collect();
        // A `#` goes with the next word, as does a unit with the last; or else it starts a comment.
        let words = joined(all.clone(), |last, next| {
            last.0 == "#" || (next.0.starts_with(['[', '(']) && is_close(last, next))
        });
        let uncommented: Vec<_> = all
            .iter()
            .take_while(|word| word.0 != "#")
            .cloned()
            .collect();
        let readings = [
            joined(all.clone(), is_close),
            joined(uncommented.clone(), is_close),
            words.clone(),
            uncommented,
            all,
        ];
        let readings = readings.map(|words| Vec::from_iter(words.into_iter().map(|word| word.0)));
        let counted = readings.iter().position(|names| names.len() == self.count);
        if let Some(reading @ ..2) = counted {
            return Some((readings[reading].clone(), Fit::Exact));
        }
        let optional = self.optional(rows);
        let placed = self.names_by_place(&words, &optional);
        // As many words as columns may be chance, if some columns have no name.
        let has_unnamed = placed.iter().flatten().any(String::is_empty);
        let needed = optional.iter().filter(|optional| !**optional).count();
        let for_needed = |names: &Vec<String>| {
            let mut names = names.iter().cloned();
            optional
                .iter()
                .map(|optional| {
                    if *optional {
                        String::new()
                    } else {
                        names.next().unwrap_or_default()
                    }
                })
                .collect()
        };
        let after_index = |names: &Vec<String>| [&[String::new()], names.as_slice()].concat();
        let lacks_only_index = !header.comment
            && placed.iter().flatten().next().is_some_and(String::is_empty)
            && header.spans[0].start > rows[0].spans[0].end;
        match counted {
            Some(reading) if !has_unnamed || (optional[0] && !lacks_only_index) => {
                Some((readings[reading].clone(), Fit::Exact))
            }
            Some(_) => placed.map(|names| (names, Fit::Exact)),
            None => placed
                .or_else(|| {
                    readings
                        .iter()
                        .find(|names| optional[0] && names.len() + 1 == self.count)
                        .map(after_index)
                })
                .or_else(|| {
                    readings
                        .iter()
                        .find(|names| names.len() == needed)
                        .map(for_needed)
                })
                .map(|names| (names, Fit::Loose)),
        }
    }
}

/// Sentences with numbers in them, and closing rows, have more words than the table's rows.
fn is_prose<'a>(rows: &[&'a Line]) -> impl Fn(&Line) -> bool + use<'a> {
    let usual = rows.iter().map(|row| row.words).min().unwrap_or(0);
    let width = rows
        .iter()
        .filter(|row| row.words == usual)
        .map(|row| row.cells.len())
        .max();
    move |row| {
        row.words > usual
            && Some(row.cells.len()) != width
            && (row.words > usual + 1 || !is_number(&row.cells[0]))
    }
}

fn without_prose<'a>(rows: &[&'a Line]) -> Vec<&'a Line> {
    let prose = is_prose(rows);
    rows.iter().copied().filter(|row| !prose(row)).collect()
}

struct Spaced(Purpose);

impl Layout for Spaced {
    fn is_row(&self, line: &Line) -> bool {
        let is_title = line.numbers == 1
            && line.words > 0
            && !is_number(&line.cells[0])
            && !line.cells[0].contains(['.', '#']);
        let is_sentence = line.words > line.numbers + if line.numbers > 1 { 2 } else { 0 };
        line.is_row()
            && !is_title
            && !is_sentence
            && (line.cells.len() >= 2 || self.0 == Purpose::Output)
    }

    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit> {
        let rows = without_prose(rows);
        let columns = Columns::of(&rows);
        if columns.count == 1 {
            return (header.cells.len() == 1 && !header.cells[0].contains([',', ';']))
                .then_some(Fit::Exact);
        }
        // Any sentence can be cut by places, so that reading needs a name that is known.
        let has_resolution = header.cells.iter().any(|name| familiarity(name).is_some());
        match columns.names(header, &rows) {
            Some((_, Fit::Loose)) if !has_resolution && self.0 == Purpose::Output => None,
            Some((_, Fit::Loose)) if !has_resolution => Some(Fit::Poor),
            // A title further up may have as many words as there are columns, by chance.
            Some(_) if header.number + 1 == rows[0].number => Some(Fit::Exact),
            Some((_, fit)) => Some(fit),
            None => (header.words >= 2 && (has_resolution || header.cells.len() > columns.count))
                .then_some(Fit::Poor),
        }
    }

    fn is_clear(&self, line: &Line, before: &Line) -> bool {
        let is_next = line.number == before.number + 1;
        match line.words {
            0 => is_next || line.cells.len() > 1,
            words => {
                is_next && line.numbers > words && (before.numbers == 0 || before.words == words)
            }
        }
    }
}

fn grid(
    Block {
        header,
        title,
        rows,
    }: Block,
) -> Grid {
    let all: Vec<_> = rows.iter().map(|row| row.0).collect();
    let (prose, lines) = (is_prose(&all), without_prose(&all));
    let columns = Columns::of(&lines);
    let names = columns.names(header, &lines).map(|found| found.0);
    let mut grid = Grid {
        title,
        ..Grid::new(
            names.clone().unwrap_or(header.cells.clone()),
            header,
            Vec::new(),
        )
    };
    let orders = grid
        .names
        .iter()
        .map(|name| name.is_empty() || Role::guess(name) == Role::Order)
        .collect::<Vec<_>>();
    // The first row of a table has no orders, whether or not the rows are in line.
    let without_orders = |line: &Line| {
        let mut cells = line.cells.iter().cloned();
        let filled = orders
            .iter()
            .map(|order| {
                if *order {
                    Some(String::new())
                } else {
                    cells.next()
                }
            })
            .collect::<Option<Vec<_>>>();
        filled.filter(|_| cells.next().is_none())
    };
    let mut gap = None;
    for (line, after) in rows {
        gap = after.or(gap);
        if prose(line) {
            grid.passed_over.push(line.row());
            continue;
        }
        // Past this, the table is refused for its width.
        let cells = names
            .as_ref()
            .filter(|names| names.len() < 2000)
            .and_then(|_| columns.spread(line).or_else(|| without_orders(line)));
        if cells.is_none() && grid.fault.is_none() {
            let (has, wanted) = (line.cells.len(), grid.names.len());
            let hint = if has < wanted {
                "write - in an empty cell, and two spaces between names that hold one"
            } else {
                "give each column a name"
            };
            grid.fault = Some(line.place.error(format!(
                "this row has {has} cells and the header has {wanted}; {hint}"
            )));
        }
        grid.rows.push(Row {
            cells: cells.unwrap_or(line.cells.clone()),
            after: gap.take(),
            ..line.row()
        });
    }
    grid
}

pub fn find(text: &Text) -> Vec<Grid> {
    let line = |raw: &Raw| {
        let (cells, spans) = cells(raw).into_iter().unzip();
        Line {
            spans,
            ..text.line(raw, cells)
        }
    };
    let lines: Vec<_> = text.free().map(line).collect();
    blocks(&lines, &Spaced(text.purpose), text.purpose)
        .into_iter()
        .map(grid)
        .collect()
}
