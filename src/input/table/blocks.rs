//! Gathers lines into blocks of a header and its rows, for every dialect that has headers.

use super::line::{COMMENT_MARKS, Line};
use super::{Gap, Purpose};
use crate::input::familiarity;

/// Lines above a row among which its header is looked for.
const REACH: usize = 100;
/// Rows that a header is tried on.
const SAMPLE: usize = 12;

/// How well a header suits the rows under it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Exact,
    Loose,
    /// Only so that the refusal can say what is wrong.
    Poor,
}

pub struct Block<'a> {
    pub header: &'a Line,
    pub title: Option<String>,
    pub rows: Vec<(&'a Line, Option<Gap>)>,
}

pub trait Layout {
    fn is_row(&self, line: &Line) -> bool;
    fn fit(&self, header: &Line, rows: &[&Line]) -> Option<Fit>;
    /// Whether a line of a program's output is a row beyond doubt, where it stands.
    fn is_clear(&self, line: &Line, before: &Line) -> bool;
}

/// The nearest of the lines `above` a table that is not part of its head.
fn title(above: &[&Line], header: &Line) -> Option<String> {
    let line = above.iter().rev().find(|line| {
        line.cells != header.cells && !line.is_units() && line.number + 4 > header.number
    })?;
    let text = match line.cells.iter().filter(|cell| !cell.is_empty()).count() {
        1 => line.cells.concat(),
        _ => line
            .place
            .text()
            .trim()
            .trim_start_matches(COMMENT_MARKS)
            .into(),
    };
    Some(text.trim().trim_end_matches(':').into())
}

/// Whether `header` starts another table, and is not a remark between two rows of `open`.
fn announces(header: &Line, fit: Fit, first: &Line, open: &Block) -> bool {
    let (top, known) = (open.rows[0].0, |cell: &String| {
        familiarity(cell).is_some() || open.header.cells.contains(cell)
    });
    let looks_like_one = header
        .cells
        .iter()
        .any(|cell| !cell.is_empty() && known(cell));
    let is_other_shape =
        first.width() != top.width() || first.cells[0] == top.cells[0] || first.words != top.words;
    match fit {
        Fit::Exact => looks_like_one || is_other_shape,
        Fit::Loose => looks_like_one,
        Fit::Poor => false,
    }
}

pub fn blocks<'a>(lines: &'a [Line], layout: &impl Layout, purpose: Purpose) -> Vec<Block<'a>> {
    let (mut blocks, mut others, mut fresh): (Vec<Block>, Vec<&Line>, _) =
        (Vec::new(), Vec::new(), 0);
    let output = purpose == Purpose::Output;
    let together = |a: &Line, b: &Line| {
        layout.is_row(a)
            && layout.is_row(b)
            && !b.spaced
            && b.number == a.number + 1
            && (!output || a.cells.len() == b.cells.len())
    };
    for run in lines.chunk_by(together) {
        let first = &run[0];
        if !layout.is_row(first) {
            others.push(first);
            continue;
        }
        let sample: Vec<_> = run.iter().take(SAMPLE).collect();
        // In a log, a phrase is less likely a header than single words; and so is any comment.
        let best = |lines: &[&'a Line]| {
            let headers = lines
                .iter()
                .rev()
                .take(REACH)
                .filter(|line| line.is_header());
            let fits = headers.filter_map(|&header| Some((header, layout.fit(header, &sample)?)));
            let usable = fits.filter(|(header, fit)| {
                !output || (*fit < Fit::Poor && layout.is_clear(first, header))
            });
            usable.min_by_key(|(header, fit)| {
                (
                    *fit,
                    header.comment && !output,
                    output && header.cells.iter().any(|cell| cell.contains(' ')),
                )
            })
        };
        let above = &others[fresh..];
        let open = match output {
            true => blocks
                .iter()
                .rev()
                .take(REACH)
                .position(|block| block.rows[0].0.cells.len() == first.cells.len())
                .map(|back| blocks.len() - 1 - back),
            false => blocks.len().checked_sub(1),
        };
        // A program may print its header long before its row, with another table in between.
        let unused = |found: &(&Line, Fit)| {
            !blocks
                .iter()
                .rev()
                .take(REACH)
                .any(|block| block.header.number == found.0.number)
        };
        let found = best(above)
            .or_else(|| (output && open.is_none()).then(|| best(&others).filter(unused))?);
        let repeats = |open: usize| {
            above
                .iter()
                .any(|line| line.cells == blocks[open].header.cells)
        };
        let (block, gap) = match (found, open) {
            (_, Some(open)) if repeats(open) && !output => (
                open,
                Some(Gap {
                    title: title(above, blocks[open].header),
                    repeats_header: true,
                }),
            ),
            (Some((header, fit)), _)
                if output
                    || open.is_none_or(|open| announces(header, fit, first, &blocks[open])) =>
            {
                blocks.push(Block {
                    header,
                    title: title(above, header),
                    rows: Vec::new(),
                });
                (blocks.len() - 1, None)
            }
            (_, Some(open)) => (
                open,
                Some(Gap {
                    title: title(above, blocks[open].header),
                    repeats_header: false,
                }),
            ),
            _ => {
                // Rows without a header, such as a title with a number in it, hide no header.
                others.extend(run.iter().take(REACH).filter(|line| line.words > 0));
                continue;
            }
        };
        let (block, mut gap) = (&mut blocks[block], gap);
        for line in run {
            if !output || layout.is_clear(line, block.rows.last().map_or(block.header, |row| row.0))
            {
                block.rows.push((line, gap.take()));
            }
        }
        fresh = others.len();
    }
    blocks
}
