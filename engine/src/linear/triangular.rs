//! A factor's columns, laid out so that each of a solve's two sweeps reads memory as one stream.
//!
//! A front's columns are cut into strips of four, and those into chunks of eight rows. Those sizes
//! suit vector registers, and have nothing to do with the groups of unknowns.

use super::front::Front;
use super::real::Real;
use crate::simd::{prefetch, vectorised, whole_chunks, whole_chunks_mut};
use std::array::from_fn;
use std::ops::Range;

const STRIP: usize = 4;
const ROWS: usize = 8;
/// How many chunks ahead a sweep asks for its stream.
const AHEAD: usize = 40;

/// By column, then row. A strip's first chunk is its own triangle, with D⁻¹ on the diagonal.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Chunk<T> {
    columns: [[T; ROWS]; STRIP],
}

/// The columns of one front, as places in the vector that is solved for.
struct Panel {
    own: Range<usize>,
    /// Its part of [`Columns::rows`].
    rows: Range<usize>,
    /// Whether the boundary comes in runs of [`STRIP`] places, of which only the first is listed.
    in_runs: bool,
}

/// The columns of some fronts, in the order of their elimination.
pub struct Columns<T> {
    panels: Vec<Panel>,
    rows: Vec<u32>,
    /// L, and then Uᵀ unless it is the same.
    sides: Vec<Vec<Chunk<T>>>,
}

/// The first chunk that has rows below a strip's triangle.
fn first_chunk(strip: usize) -> usize {
    STRIP * (strip + 1) / ROWS
}

/// Chunks in a front's columns.
pub fn chunks(own: usize, size: usize) -> usize {
    (0..own.div_ceil(STRIP))
        .map(|strip| 1 + size.div_ceil(ROWS) - first_chunk(strip))
        .sum()
}

/// Writes column `k` of a front, over its pivot, into the chunks of its strip.
fn fill_column<T: Real, F: Real>(chunks: &mut [Chunk<T>], k: usize, column: &[F], inverse: F) {
    let strip = k / STRIP;
    let own = k % STRIP;
    let end_of_triangle = STRIP * (strip + 1);
    let scaled = |entry: F| T::round((inverse * entry).into());
    let (triangle, below) = chunks.split_at_mut(1);
    triangle[0].columns[own][own] = T::round(inverse.into());
    for (row, &entry) in (k + 1..end_of_triangle).zip(&column[k + 1..]) {
        triangle[0].columns[own][row % STRIP] = scaled(entry);
    }
    let first_row = column.len().min(ROWS * first_chunk(strip));
    let (whole, rest) = column[first_row..].as_chunks::<ROWS>();
    vectorised!(for (chunk, values) in below.iter_mut().zip(whole) {
        chunk.columns[own] = from_fn(|row| scaled(values[row]));
    });
    for (row, &value) in rest.iter().enumerate() {
        below[whole.len()].columns[own][row] = scaled(value);
    }
    // The first chunk may start among the rows of the triangle.
    if let Some(chunk) = below.first_mut() {
        chunk.columns[own][..end_of_triangle % ROWS].fill(T::default());
    }
}

impl<T: Real> Columns<T> {
    /// `None` if there is no room for that many chunks on each side.
    pub fn with_capacity(sides: usize, chunks: usize) -> Option<Self> {
        let mut sides = vec![Vec::new(); sides];
        sides
            .iter_mut()
            .try_for_each(|side| side.try_reserve_exact(chunks))
            .ok()?;
        Some(Self {
            panels: Vec::new(),
            rows: Vec::new(),
            sides,
        })
    }

    pub fn push<F: Real>(&mut self, front: &Front<F>, own: Range<usize>, boundary: &[u32]) {
        let start = self.rows.len();
        let is_run = |run: &[u32]| run.iter().copied().eq(run[0]..run[0] + STRIP as u32);
        let in_runs = boundary.chunks(STRIP).all(is_run);
        self.rows
            .extend(boundary.iter().step_by(if in_runs { STRIP } else { 1 }));
        for (s, side) in self.sides.iter_mut().enumerate() {
            for strip in 0..own.len().div_ceil(STRIP) {
                let first = side.len();
                let blank = Chunk {
                    columns: [[T::default(); ROWS]; STRIP],
                };
                side.resize(
                    first + 1 + front.size.div_ceil(ROWS) - first_chunk(strip),
                    blank,
                );
                for k in STRIP * strip..STRIP * (strip + 1) {
                    match front.inverse_pivots.get(k) {
                        Some(&inverse) => {
                            let column = &front.column(s, k)[..front.size];
                            fill_column(&mut side[first..], k, column, inverse);
                        }
                        // A strip that the front does not fill is completed by the identity.
                        None => side[first].columns[k % STRIP][k % STRIP] = T::round(1.0),
                    }
                }
            }
        }
        self.panels.push(Panel {
            own,
            rows: start..self.rows.len(),
            in_runs,
        });
    }

    /// The bytes that each sweep reads.
    pub fn bytes(&self) -> usize {
        size_of_val(self.sides[0].as_slice()) + size_of_val(self.rows.as_slice())
    }

    /// Copies a panel's part of `y` into `room`, and returns that part of it, padded with zeros.
    #[inline(always)]
    fn gather<'a>(&self, panel: &Panel, y: &[T], room: &'a mut Vec<T>) -> &'a mut [T] {
        let rows = &self.rows[panel.rows.clone()];
        let size = panel.own.len() + rows.len() * if panel.in_runs { STRIP } else { 1 };
        room.resize(room.len().max(size + ROWS), T::default());
        room[size..size + ROWS].fill(T::default());
        let (own, boundary) = room.split_at_mut(panel.own.len());
        own.copy_from_slice(&y[panel.own.clone()]);
        if panel.in_runs {
            for (run, &row) in whole_chunks_mut::<STRIP, _>(boundary).iter_mut().zip(rows) {
                run.copy_from_slice(&y[row as usize..][..STRIP]);
            }
        } else {
            for (value, &row) in boundary.iter_mut().zip(rows) {
                *value = y[row as usize];
            }
        }
        &mut room[..size.next_multiple_of(ROWS)]
    }

    /// The reverse of [`Columns::gather`].
    #[inline(always)]
    fn scatter(&self, panel: &Panel, front: &[T], y: &mut [T]) {
        let rows = &self.rows[panel.rows.clone()];
        let (own, boundary) = front.split_at(panel.own.len());
        y[panel.own.clone()].copy_from_slice(own);
        if panel.in_runs {
            for (run, &row) in whole_chunks::<STRIP, _>(boundary).iter().zip(rows) {
                y[row as usize..][..STRIP].copy_from_slice(run);
            }
        } else {
            for (&value, &row) in boundary.iter().zip(rows) {
                y[row as usize] = value;
            }
        }
    }

    /// y ← D⁻¹ L⁻¹ y on these columns.
    pub fn forward(&self, y: &mut [T]) {
        let mut stream = self.sides[0].as_slice();
        let mut room = Vec::new();
        vectorised!(for panel in &self.panels {
            let front = self.gather(panel, y, &mut room);
            for strip in 0..panel.own.len().div_ceil(STRIP) {
                let triangle = &stream[0].columns;
                let own = &mut front[STRIP * strip..][..STRIP];
                let mut x: [T; STRIP] = from_fn(|c| own[c]);
                for (column, row) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
                    x[row] -= triangle[column][row] * x[column];
                }
                let targets = &mut whole_chunks_mut::<ROWS, _>(front)[first_chunk(strip)..];
                prefetch(stream, AHEAD);
                for (k, (target, Chunk { columns: l })) in
                    targets.iter_mut().zip(&stream[1..]).enumerate()
                {
                    prefetch(stream, 1 + k + AHEAD);
                    // Or the compiler vectorises across the chunks, by gathers, at a fifth of the
                    // speed.
                    std::hint::black_box(());
                    *target = from_fn(|a| {
                        target[a]
                            - ((l[0][a] * x[0] + l[2][a] * x[2])
                                + (l[1][a] * x[1] + l[3][a] * x[3]))
                    });
                }
                stream = &stream[1 + targets.len()..];
                for c in 0..STRIP {
                    front[STRIP * strip + c] = triangle[c][c] * x[c];
                }
            }
            self.scatter(panel, front, y);
        });
    }

    /// y ← U⁻¹ y on these columns.
    pub fn backward(&self, y: &mut [T]) {
        let mut stream = self.sides[self.sides.len() - 1].as_slice();
        let mut room = Vec::new();
        vectorised!(for panel in self.panels.iter().rev() {
            let front = self.gather(panel, y, &mut room);
            for strip in (0..panel.own.len().div_ceil(STRIP)).rev() {
                let known = &whole_chunks::<ROWS, _>(front)[first_chunk(strip)..];
                let (rest, chunks) = stream.split_at(stream.len() - known.len() - 1);
                let mut sums = [[T::default(); ROWS]; STRIP];
                for (k, (known, Chunk { columns: u })) in
                    known.iter().zip(&chunks[1..]).enumerate().rev()
                {
                    prefetch(stream, (rest.len() + 1 + k).wrapping_sub(AHEAD));
                    sums = from_fn(|c| from_fn(|a| sums[c][a] + u[c][a] * known[a]));
                }
                prefetch(stream, rest.len().wrapping_sub(AHEAD));
                // Kept apart from the loop, or the compiler vectorises that across the wrong index.
                let sums = std::hint::black_box(sums);
                let total = |s: &[T; ROWS]| {
                    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
                };
                let own = &mut front[STRIP * strip..][..STRIP];
                let mut x: [T; STRIP] = from_fn(|c| own[c] - total(&sums[c]));
                for (column, row) in [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)] {
                    x[column] -= chunks[0].columns[column][row] * x[row];
                }
                own.copy_from_slice(&x);
                stream = rest;
            }
            y[panel.own.clone()].copy_from_slice(&front[..panel.own.len()]);
        });
    }
}
