//! The blocks on and above the diagonal of a sparse matrix, each stored row by row.

use super::Pattern;
use super::vector::scatter_in_parts;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;
use tracelab_base::parallel;
use tracelab_base::simd::{prefetch, vectorised, whole_chunks, whole_chunks_mut};

/// How many blocks ahead a product asks for its values.
const AHEAD: usize = 24;

/// A symmetric matrix. Any other is two of these: its own upper blocks, and its transpose's.
#[derive(Clone)]
pub struct Matrix {
    pub pattern: Arc<Pattern>,
    /// Where [`Pattern::block`] says.
    pub values: Vec<f64>,
}

/// Adds a block's products: with `x` to `sums`, entry by entry, and its transpose's to `y`.
#[inline(always)]
fn both_ways<const R: usize, const C: usize>(
    block: &[f64],
    own: &[f64; R],
    x: &[f64],
    sums: &mut [[f64; C]; R],
    y: &mut [f64],
) {
    let block = &whole_chunks::<C, _>(block)[..R];
    let x = &x[..C];
    let y = &mut y[..C];
    let mut back: [f64; C] = from_fn(|b| y[b]);
    for a in 0..R {
        for b in 0..C {
            sums[a][b] += block[a][b] * x[b];
            back[b] += block[a][b] * own[a];
        }
    }
    y.copy_from_slice(&back);
}

impl Matrix {
    pub fn zero(pattern: &Arc<Pattern>) -> Self {
        Self {
            pattern: pattern.clone(),
            values: vec![0.0; pattern.offsets[pattern.groups()]],
        }
    }

    /// `fill` gets each pair of coupled groups i ≤ j, with their block of zeros.
    pub fn from_blocks(
        pattern: &Arc<Pattern>,
        fill: &(impl Fn(usize, usize, &mut [f64]) + Sync),
    ) -> Self {
        let mut matrix = Self::zero(pattern);
        let mut rest = matrix.values.as_mut_slice();
        let parts = pattern.rows.iter().map(|rows| {
            let size = pattern.offsets[rows.end] - pattern.offsets[rows.start];
            (rows.clone(), rest.split_off_mut(..size).unwrap_or_default())
        });
        parallel::for_each(parts, |(rows, mut values)| {
            for i in rows {
                for &j in &pattern.graph.indices()[pattern.upper(i)] {
                    let size = pattern.group(i).len() * pattern.group(j as usize).len();
                    fill(
                        i,
                        j as usize,
                        values.split_off_mut(..size).unwrap_or_default(),
                    );
                }
            }
        });
        matrix
    }

    /// The block of the coupled groups i ≤ j.
    pub fn block(&self, i: usize, j: usize) -> &[f64] {
        &self.values[self.pattern.block(i, j)]
    }

    pub fn block_mut(&mut self, i: usize, j: usize) -> &mut [f64] {
        &mut self.values[self.pattern.block(i, j)]
    }

    /// The entry on the diagonal for unknown number `k` of a group.
    pub fn diagonal_mut(&mut self, group: usize, k: usize) -> &mut f64 {
        let width = self.pattern.group(group).len();
        debug_assert!(k < width);
        &mut self.block_mut(group, group)[k * width + k]
    }

    /// Multiplies the row and the column of unknown number k in every group by `factors[k]`.
    pub fn scale_by_place(&mut self, factors: &[f64]) {
        let pattern = &self.pattern;
        let mut values = self.values.iter_mut();
        for i in 0..pattern.groups() {
            for &j in &pattern.graph.indices()[pattern.upper(i)] {
                for row in &factors[..pattern.group(i).len()] {
                    let columns = &factors[..pattern.group(j as usize).len()];
                    for (column, value) in columns.iter().zip(&mut values) {
                        *value *= row * column;
                    }
                }
            }
        }
    }

    /// For each unknown, the factor for its row and its column that leaves one on the diagonal.
    pub(super) fn balance(&self) -> Vec<f64> {
        let mut factors = Vec::new();
        for i in 0..self.pattern.groups() {
            let diagonal = self
                .block(i, i)
                .iter()
                .step_by(self.pattern.group(i).len() + 1);
            let factor =
                |entry: &f64| Some(entry.abs().sqrt().recip()).filter(|factor| factor.is_normal());
            factors.extend(diagonal.map(|entry| factor(entry).unwrap_or(1.0)));
        }
        factors
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        scatter_in_parts(&mut y, &self.pattern.reaches, &|part, window| {
            vectorised!(self.times_rows(self.pattern.rows[part].clone(), x, window));
        });
        y
    }

    /// Groups of three and of four have kernels of their own.
    #[inline(always)]
    fn times_rows(&self, rows: Range<usize>, x: &[f64], window: &mut [f64]) {
        let x = &x[self.pattern.group(rows.start).start..];
        let first = self.pattern.starts[rows.start];
        if self.pattern.width == Some(4) {
            return self.times_alike::<4>(rows, whole_chunks(x), whole_chunks_mut(window));
        }
        for i in rows {
            match self.pattern.group(i).len() {
                3 => self.times_row::<3>(i, first, x, window),
                4 => self.times_row::<4>(i, first, x, window),
                _ => self.pattern.upper(i).for_each(|entry| {
                    self.times_block(
                        i,
                        self.pattern.graph.indices()[entry] as usize,
                        first,
                        x,
                        window,
                    )
                }),
            }
        }
    }

    /// Where every group has R unknowns. `x` and `y` start at the first of the rows.
    #[inline(always)]
    fn times_alike<const R: usize>(&self, rows: Range<usize>, x: &[[f64; R]], y: &mut [[f64; R]]) {
        let pattern = &*self.pattern;
        let first = rows.start;
        let x = &x[..y.len()];
        let stream =
            whole_chunks::<R, _>(whole_chunks::<R, _>(&self.values[pattern.offsets[first]..]));
        let mut blocks = stream.iter().enumerate().map(|(k, block)| {
            prefetch(stream, k + AHEAD);
            block
        });
        for i in rows {
            let own = x[i - first];
            let diagonal = blocks.next().expect("a row has a diagonal");
            let mut sums: [[f64; R]; R] = from_fn(|a| from_fn(|b| diagonal[a][b] * own[b]));
            let neighbours = &pattern.graph.indices()[pattern.upper(i)][1..];
            for (&j, block) in neighbours.iter().zip(&mut blocks) {
                let j = j as usize - first;
                both_ways(block.as_flattened(), &own, &x[j], &mut sums, &mut y[j]);
            }
            // Or the compiler vectorises the loop above across the wrong index.
            let sums = std::hint::black_box(sums);
            for (y, sums) in y[i - first].iter_mut().zip(&sums) {
                *y += sums.iter().sum::<f64>();
            }
        }
    }

    /// `x` and `y` start at unknown `first`.
    #[inline(always)]
    fn times_row<const R: usize>(&self, i: usize, first: u32, x: &[f64], y: &mut [f64]) {
        let pattern = &*self.pattern;
        let at = (self.pattern.starts[i] - first) as usize;
        let own: [f64; R] = from_fn(|a| x[at + a]);
        let mut threes = [[0.0; 3]; R];
        let mut fours = [[0.0; 4]; R];
        let (diagonal, mut blocks) = self.values[pattern.offsets[i]..].split_at(R * R);
        for &j in &pattern.graph.indices()[pattern.upper(i)][1..] {
            let group = pattern.group(j as usize);
            let start = group.start - first as usize;
            match group.len() {
                3 => both_ways(blocks, &own, &x[start..], &mut threes, &mut y[start..]),
                4 => both_ways(blocks, &own, &x[start..], &mut fours, &mut y[start..]),
                _ => self.times_block(i, j as usize, first, x, y),
            }
            blocks = &blocks[R * group.len()..];
        }
        let (threes, fours) = std::hint::black_box((threes, fours));
        for a in 0..R {
            let on_diagonal: f64 = (0..R).map(|b| diagonal[R * b + a] * own[b]).sum();
            y[at + a] += on_diagonal + threes[a].iter().sum::<f64>() + fours[a].iter().sum::<f64>();
        }
    }

    /// One block of any shape, and its mirror image.
    #[inline(never)]
    fn times_block(&self, i: usize, j: usize, first: u32, x: &[f64], y: &mut [f64]) {
        let [rows, columns] =
            [i, j].map(|group| self.pattern.group(group).map(move |k| k - first as usize));
        let places = rows.flat_map(|a| columns.clone().map(move |b| (a, b)));
        for ((a, b), value) in places.zip(self.block(i, j)) {
            y[a] += value * x[b];
            y[b] += if i == j { 0.0 } else { value * x[a] };
        }
    }
}
