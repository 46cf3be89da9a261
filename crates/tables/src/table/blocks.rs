//! Gathers lines into grids of a header and its rows, for every dialect that has headers.

use super::Grid;
use super::line::{COMMENT_MARKS, Gap, Line};
use crate::familiarity;

/// Lines above a row among which its header is looked for.
const REACH: usize = 100;
/// Rows that a header is tried on.
const SAMPLE: usize = 12;

/// How well a header suits the rows under it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    Loose,
    /// The header does not suit. The table is kept only so that the refusal can say what is wrong.
    Poor,
}

/// A line that could be the header of some rows.
#[derive(Clone, Copy)]
struct Header<'a> {
    line: &'a Line,
    fit: Fit,
}

pub trait Layout {
    /// Whether the text is a program's output, in which tables may alternate with a log.
    fn is_output(&self) -> bool;
    fn is_row(&self, line: &Line) -> bool;
    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit>;
    /// Whether a line of a program's output is a row beyond doubt, where it stands.
    fn is_clear(&self, line: &Line, before: &Line) -> bool;
}

/// The nearest of the lines `above` a table that is not part of its head.
fn title(above: &[&Line], header: &Line) -> Option<String> {
    /// Lines between a title and its header, at most.
    const NEAR: usize = 3;
    let is_title = |line: &&&Line| {
        line.cells != header.cells && !line.is_units() && line.number + NEAR >= header.number
    };
    let line = above.iter().rev().find(is_title)?;
    let filled = line.cells.iter().filter(|cell| !cell.is_empty()).count();
    let whole = line.place.text().trim().trim_start_matches(COMMENT_MARKS);
    let joined = line.cells.concat();
    let text = if filled == 1 { &joined } else { whole };
    Some(text.trim().trim_end_matches(':').into())
}

/// Whether `header` starts another table, and is not a remark between two rows of `open`.
fn announces(header: Header, first: &Line, open: &Grid) -> bool {
    let top = &open.rows[0];
    let is_known = |cell: &String| familiarity(cell).is_some() || open.header.cells.contains(cell);
    let mut names = header.line.cells.iter().filter(|cell| !cell.is_empty());
    let looks_like_one = names.any(is_known);
    let is_other_shape =
        first.width() != top.width() || first.cells[0] == top.cells[0] || first.words != top.words;
    match header.fit {
        Fit::Exact => looks_like_one || is_other_shape,
        Fit::Loose => looks_like_one,
        Fit::Poor => false,
    }
}

/// The blocks so far, and the lines that are in none.
struct Gathering<'a> {
    layout: &'a dyn Layout,
    blocks: Vec<Grid>,
    others: Vec<&'a Line>,
    /// How many of `others` came before the last row.
    stale: usize,
}

impl<'a> Gathering<'a> {
    /// The lines since the last row.
    fn above(&self) -> &[&'a Line] {
        &self.others[self.stale..]
    }

    /// The one of `lines` that suits the rows of `run` best, and of equals the last.
    fn best_header(&self, lines: &[&'a Line], run: &[Line]) -> Option<Header<'a>> {
        let sample: Vec<_> = run.iter().take(SAMPLE).collect();
        let as_header = |&line: &&'a Line| {
            let fit = self.layout.fit(line, &sample)?;
            let is_plain = || fit < Fit::Poor && self.layout.is_clear(&run[0], line);
            (!self.layout.is_output() || is_plain()).then_some(Header { line, fit })
        };
        // In a log, a phrase is less likely a header than single words. In a file, a comment is.
        let is_unlikely = |line: &Line| match self.layout.is_output() {
            true => line.cells.iter().any(|cell| cell.contains(' ')),
            false => line.comment,
        };
        let near = lines.iter().rev().take(REACH);
        let headers = near.filter(|line| line.is_header()).filter_map(as_header);
        headers.min_by_key(|header| (header.fit, is_unlikely(header.line)))
    }

    /// The block that rows like `first` would continue.
    fn open_block(&self, first: &Line) -> Option<usize> {
        let is_alike = |k: usize| self.blocks[k].rows[0].cells.len() == first.cells.len();
        let mut latest_first = (0..self.blocks.len()).rev().take(REACH);
        latest_first.find(|&k| !self.layout.is_output() || is_alike(k))
    }

    /// A program may print its header long before its row, with another table in between.
    fn distant_header(&self, run: &[Line]) -> Option<Header<'a>> {
        let header = self.best_header(&self.others, run)?;
        let mut recent = self.blocks.iter().rev().take(REACH);
        let is_used = recent.any(|block| block.header.number == header.line.number);
        (!is_used).then_some(header)
    }

    /// The header under which `run` starts a block of its own, and does not continue `open`.
    fn new_header(&self, run: &[Line], open: Option<usize>) -> Option<Header<'a>> {
        let nearby = self.best_header(self.above(), run);
        match open {
            None if self.layout.is_output() => nearby.or_else(|| self.distant_header(run)),
            Some(open) if !self.layout.is_output() => {
                let open = &self.blocks[open];
                let is_new = |&header: &Header| announces(header, &run[0], open);
                nearby.filter(is_new).filter(|_| !self.repeats_header(open))
            }
            _ => nearby,
        }
    }

    fn repeats_header(&self, block: &Grid) -> bool {
        let is_header = |line: &&Line| line.cells == block.header.cells;
        !self.layout.is_output() && self.above().iter().any(is_header)
    }

    fn append(&mut self, block: usize, run: &'a [Line], mut gap: Option<Gap>) {
        let block = &mut self.blocks[block];
        for line in run {
            let before = block.rows.last().unwrap_or(&block.header);
            if !self.layout.is_output() || self.layout.is_clear(line, before) {
                block.rows.push_mut(line.clone()).after = gap.take();
            }
        }
        self.stale = self.others.len();
    }

    /// Takes rows that follow each other with nothing between them.
    fn add_rows(&mut self, run: &'a [Line]) {
        let open = self.open_block(&run[0]);
        if let Some(header) = self.new_header(run, open) {
            let title = title(self.above(), header.line);
            self.blocks.push(Grid::new(header.line, title, None));
            self.append(self.blocks.len() - 1, run, None);
        } else if let Some(open) = open {
            let gap = Gap {
                title: title(self.above(), &self.blocks[open].header),
                repeats_header: self.repeats_header(&self.blocks[open]),
            };
            self.append(open, run, Some(gap));
        } else {
            // Rows without a header, such as a title with a number in it, hide no header.
            let with_words = run.iter().take(REACH).filter(|line| line.words > 0);
            self.others.extend(with_words);
        }
    }
}

pub fn blocks(lines: &[Line], layout: &dyn Layout) -> Vec<Grid> {
    let are_one_run = |a: &Line, b: &Line| {
        let are_adjacent = !b.spaced && b.number == a.number + 1;
        let are_alike = !layout.is_output() || a.cells.len() == b.cells.len();
        layout.is_row(a) && layout.is_row(b) && are_adjacent && are_alike
    };
    let mut gathering = Gathering {
        layout,

        blocks: Vec::new(),
        others: Vec::new(),
        stale: 0,
    };
    for run in lines.chunk_by(are_one_run) {
        if layout.is_row(&run[0]) {
            gathering.add_rows(run);
        } else {
            gathering.others.push(&run[0]);
        }
    }
    gathering.blocks
}
