//! A factor's columns, laid out so that each of a solve's two sweeps reads memory as one stream.
//!
//! A front's columns are cut into strips of four, and those into chunks of eight rows. Those sizes
//! suit vector registers, and have nothing to do with the groups of unknowns.

use super::front::Front;
use super::real::Real;
use super::storage::Kept;
use std::array::from_fn;
use std::ops::Range;
use tracelab_base::simd::{in_lanes, prefetch, vectorised, whole_chunks, whole_chunks_mut};

pub const STRIP: usize = 4;
pub const ROWS: usize = 8;
/// How many bytes ahead a sweep asks for its stream.
const AHEAD: usize = 5120;

/// A few rows of a strip of columns, indexed by column and then by row.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Chunk<K> {
    columns: [[K; ROWS]; STRIP],
}

/// What a strip has beside its chunks.
#[derive(Clone, Copy, Default)]
struct Head<T> {
    /// The strip's triangle, indexed by column and then by row, with D⁻¹ on the diagonal.
    triangle: [[T; STRIP]; STRIP],
    /// What an entry of one stands for, in each column of the chunks.
    units: [T; STRIP],
}

/// One triangle of a factor, strip by strip.
struct Side<K: Kept> {
    heads: Vec<Head<K::Real>>,
    chunks: Vec<Chunk<K>>,
}

/// The columns of one front, as places in the vector that is solved for.
struct Panel {
    own: Range<usize>,
    /// The panel's part of [`Columns::rows`].
    rows: Range<usize>,
    /// The boundary comes in runs of this many places, of which only the first is listed: 4, 2 or 1.
    run: usize,
}

/// The columns of some fronts, in the order of their elimination.
pub struct Columns<K: Kept> {
    panels: Vec<Panel>,
    rows: Vec<u32>,
    /// L, and then Uᵀ unless it is the same.
    sides: Vec<Side<K>>,
}

/// The first chunk that has rows below a strip's triangle.
fn first_chunk(strip: usize) -> usize {
    STRIP * (strip + 1) / ROWS
}

#[inline(always)]
fn gather_runs<const RUN: usize, T: Copy>(boundary: &mut [T], rows: &[u32], y: &[T]) {
    for (run, &row) in whole_chunks_mut::<RUN, _>(boundary).iter_mut().zip(rows) {
        run.copy_from_slice(&y[row as usize..row as usize + RUN]);
    }
}

#[inline(always)]
fn scatter_runs<const RUN: usize, T: Copy>(boundary: &[T], rows: &[u32], y: &mut [T]) {
    for (run, &row) in whole_chunks::<RUN, _>(boundary).iter().zip(rows) {
        y[row as usize..row as usize + RUN].copy_from_slice(run);
    }
}

/// Chunks in a front's columns.
pub fn chunks(own: usize, size: usize) -> usize {
    (0..own.div_ceil(STRIP))
        .map(|strip| size.div_ceil(ROWS) - first_chunk(strip))
        .sum()
}

impl<K: Kept> Side<K> {
    /// Writes column `k` of a front, over its pivot, into the last strip, whose chunks start at `first`.
    #[inline(always)]
    fn fill_column<F: Real>(&mut self, first: usize, k: usize, column: &[F], inverse: F) {
        let strip = k / STRIP;
        let in_strip = k % STRIP;
        let end_of_triangle = STRIP * (strip + 1);
        let head = self.heads.last_mut().expect("the strip has been added");
        head.triangle[in_strip][in_strip] = Real::round(inverse.into());
        for (row, &entry) in (k + 1..end_of_triangle).zip(&column[k + 1..]) {
            head.triangle[in_strip][row % STRIP] = Real::round((inverse * entry).into());
        }
        let unit = K::unit(&column[column.len().min(end_of_triangle)..], inverse);
        head.units[in_strip] = Real::round(unit);
        let per_unit = F::round(unit.recip());
        let kept = |entry: F| K::keep((inverse * entry * per_unit).into());
        let below = &mut self.chunks[first..];
        let first_row = column.len().min(ROWS * first_chunk(strip));
        let (whole, rest) = column[first_row..].as_chunks::<ROWS>();
        for (chunk, values) in below.iter_mut().zip(whole) {
            chunk.columns[in_strip] = from_fn(|row| kept(values[row]));
        }
        for (row, &value) in rest.iter().enumerate() {
            below[whole.len()].columns[in_strip][row] = kept(value);
        }
        // The first chunk may start among the rows of the triangle.
        if let Some(chunk) = below.first_mut() {
            chunk.columns[in_strip][..end_of_triangle % ROWS].fill(K::default());
        }
    }

    /// Adds the columns of side `s` of a front.
    fn push<F: Real>(&mut self, front: &Front<F>, s: usize) {
        for (strip, inverses) in front.inverse_pivots.chunks(STRIP).enumerate() {
            let first = self.chunks.len();
            let count = front.size.div_ceil(ROWS) - first_chunk(strip);
            self.chunks.resize(first + count, Chunk::default());
            // A strip that the front does not fill is completed by the identity.
            let head = self.heads.push_mut(Head::default());
            (0..STRIP).for_each(|c| head.triangle[c][c] = Real::round(1.0));
            vectorised!(for (k, &inverse) in (STRIP * strip..).zip(inverses) {
                self.fill_column(first, k, &front.column(s, k)[..front.size], inverse);
            });
        }
    }
}

impl<T: Real, K: Kept<Real = T>> Columns<K> {
    /// The chunks that a sweep asks for ahead.
    const AHEAD: usize = AHEAD / size_of::<Chunk<K>>();

    /// Empty storage for `count` chunks on each side; `None` if the memory is not there.
    pub fn with_capacity(sides: usize, count: usize) -> Option<Self> {
        let side = |_| {
            let mut chunks = Vec::new();
            chunks.try_reserve_exact(count).ok()?;
            let heads = Vec::new();
            Some(Side { heads, chunks })
        };
        Some(Self {
            panels: Vec::new(),
            rows: Vec::new(),
            sides: (0..sides).map(side).collect::<Option<_>>()?,
        })
    }

    pub fn push<F: Real>(&mut self, front: &Front<F>, own: Range<usize>, boundary: &[u32]) {
        let start = self.rows.len();
        let comes_in = |&length: &usize| {
            let is_run = |run: &[u32]| run.iter().copied().eq(run[0]..run[0] + length as u32);
            boundary.chunks(length).all(is_run)
        };
        let run = [4, 2].into_iter().find(comes_in).unwrap_or(1);
        self.rows.extend(boundary.iter().step_by(run));
        for (s, side) in self.sides.iter_mut().enumerate() {
            side.push(front, s);
        }
        self.panels.push(Panel {
            own,
            rows: start..self.rows.len(),
            run,
        });
    }

    /// The bytes that each sweep reads.
    pub fn bytes(&self) -> usize {
        let Side { heads, chunks } = &self.sides[0];
        size_of_val(&heads[..]) + size_of_val(&chunks[..]) + size_of_val(&self.rows[..])
    }

    /// Copies a panel's part of `y` into `room`, and returns that part of it, padded with zeros.
    #[inline(always)]
    fn gather<'a>(&self, panel: &Panel, y: &[T], room: &'a mut Vec<T>) -> &'a mut [T] {
        let rows = &self.rows[panel.rows.clone()];
        let size = panel.own.len() + rows.len() * panel.run;
        room.resize(room.len().max(size + ROWS), T::default());
        room[size..size + ROWS].fill(T::default());
        let (own, boundary) = room.split_at_mut(panel.own.len());
        own.copy_from_slice(&y[panel.own.clone()]);
        match panel.run {
            4 => gather_runs::<4, T>(boundary, rows, y),
            2 => gather_runs::<2, T>(boundary, rows, y),
            _ => gather_runs::<1, T>(boundary, rows, y),
        }
        &mut room[..size.next_multiple_of(ROWS)]
    }

    /// The reverse of [`Columns::gather`].
    #[inline(always)]
    fn scatter(&self, panel: &Panel, front: &[T], y: &mut [T]) {
        let rows = &self.rows[panel.rows.clone()];
        let (own, boundary) = front.split_at(panel.own.len());
        y[panel.own.clone()].copy_from_slice(own);
        match panel.run {
            4 => scatter_runs::<4, T>(boundary, rows, y),
            2 => scatter_runs::<2, T>(boundary, rows, y),
            _ => scatter_runs::<1, T>(boundary, rows, y),
        }
    }

    /// y ← D⁻¹ L⁻¹ y on these columns.
    pub fn forward(&self, y: &mut [T]) {
        let mut heads = self.sides[0].heads.iter();
        let mut stream = self.sides[0].chunks.as_slice();
        let mut room = Vec::new();
        in_lanes!(simd => for panel in &self.panels {
            let front = self.gather(panel, y, &mut room);
            for strip in 0..panel.own.len().div_ceil(STRIP) {
                let Head { triangle, units } = heads.next().expect("each strip has a head");
                let this_strip = &mut front[STRIP * strip..][..STRIP];
                let mut solved: [T; STRIP] = from_fn(|c| this_strip[c]);
                for (column, row) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
                    solved[row] -= triangle[column][row] * solved[column];
                }
                let minus_x: [T; STRIP] = from_fn(|c| T::default() - solved[c] * units[c]);
                let targets = &mut whole_chunks_mut::<ROWS, _>(front)[first_chunk(strip)..];
                for (k, (target, chunk)) in targets.iter_mut().zip(stream).enumerate() {
                    prefetch(stream, k + Self::AHEAD);
                    // Or the compiler vectorises across the chunks, by gathers, at a fifth of the
                    // speed.
                    std::hint::black_box(());
                    let mut sums = *target;
                    for (column, &factor) in chunk.columns.iter().zip(&minus_x) {
                        for (sum, entry) in sums.iter_mut().zip(column) {
                            *sum = sum.plus_product(simd, entry.widen(), factor);
                        }
                    }
                    *target = sums;
                }
                stream = &stream[targets.len()..];
                for c in 0..STRIP {
                    front[STRIP * strip + c] = triangle[c][c] * solved[c];
                }
            }
            self.scatter(panel, front, y);
        });
    }

    /// y ← U⁻¹ y on these columns.
    pub fn backward(&self, y: &mut [T]) {
        let side = &self.sides[self.sides.len() - 1];
        let mut heads = side.heads.iter().rev();
        let mut stream = side.chunks.as_slice();
        let mut room = Vec::new();
        in_lanes!(simd => for panel in self.panels.iter().rev() {
            let front = self.gather(panel, y, &mut room);
            for strip in (0..panel.own.len().div_ceil(STRIP)).rev() {
                let Head { triangle, units } = heads.next().expect("each strip has a head");
                let known = &whole_chunks::<ROWS, _>(front)[first_chunk(strip)..];
                let (rest, chunks) = stream.split_at(stream.len() - known.len());
                let mut sums = [[T::default(); ROWS]; STRIP];
                for (k, (known, Chunk { columns: u })) in known.iter().zip(chunks).enumerate().rev()
                {
                    prefetch(stream, (rest.len() + k).wrapping_sub(Self::AHEAD));
                    for c in 0..STRIP {
                        for a in 0..ROWS {
                            sums[c][a] = sums[c][a].plus_product(simd, u[c][a].widen(), known[a]);
                        }
                    }
                }
                // Kept apart from the loop, or the compiler vectorises that across the wrong index.
                let sums = std::hint::black_box(sums);
                let halves: [[T; ROWS / 2]; STRIP] = from_fn(|c| from_fn(|a| sums[c][a] + sums[c][a + ROWS / 2]));
                let halves = std::hint::black_box(halves);
                let total = |s: &[T; ROWS / 2]| (s[0] + s[2]) + (s[1] + s[3]);
                let this_strip = &mut front[STRIP * strip..][..STRIP];
                let mut x: [T; STRIP] = from_fn(|c| this_strip[c] - units[c] * total(&halves[c]));
                for (column, row) in [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)] {
                    x[column] -= triangle[column][row] * x[row];
                }
                this_strip.copy_from_slice(&x);
                stream = rest;
            }
            y[panel.own.clone()].copy_from_slice(&front[..panel.own.len()]);
        });
    }
}
