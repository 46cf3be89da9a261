//! The dense front of the multifrontal method (Duff and Reid, 1983): assembled from the matrix
//! and from its children's updates, and factored as far as its own unknowns go.
//!
//! A front has a side for each triangle. A symmetric matrix needs only the lower one, and gives
//! L D Lᵀ; otherwise the second side is the transpose's, and gives L D U. Columns are kept as L D.

use super::dense::{TILE, Targets, Tile, entries, update};
use super::plan::{Node, Plan};
use super::{LinearError, Matrix};
use crate::simd::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// Columns that are eliminated one by one.
const NARROW: usize = 8;
/// A pivot this far below its entry of the matrix is only rounding.
const LOST: f64 = 1e-14;
/// Rows past which copying and adding columns is shared among threads.
const LARGE: usize = 600;

/// What is left of a front, for its parent: the lower triangle of each side, column by column.
pub struct Update(Vec<Vec<f64>>);

/// Its memory serves one front after another.
#[derive(Default)]
pub struct Front {
    sides: Vec<Vec<Tile>>,
    /// Tiles in a column.
    tiles: usize,
    pub size: usize,
    pub inverse_pivots: Vec<f64>,
    /// The matrix's own diagonal, to tell a small pivot from a lost one.
    diagonal: Vec<f64>,
    packed: Vec<Tile>,
}

/// Calls `visit` with the number and the entries of each of the first `size` columns.
fn each_column(
    side: &mut [Tile],
    tiles: usize,
    size: usize,
    visit: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    let visit = |(k, column): (usize, &mut [Tile])| visit(k, bytemuck::cast_slice_mut(column));
    if size > LARGE {
        side[..size * tiles]
            .par_chunks_mut(tiles)
            .enumerate()
            .with_max_len(64)
            .for_each(visit);
    } else {
        side[..size * tiles]
            .chunks_mut(tiles.max(1))
            .enumerate()
            .for_each(visit);
    }
}

/// A child's boundary as it lies in its parent's front.
struct Placement {
    /// For each place in the front, the child's column there.
    columns: Vec<Option<u32>>,
    /// Stretches that stay together: where each starts in the child, and its places in the front.
    runs: Vec<(usize, Range<usize>)>,
}

impl Placement {
    fn new(child: &Node, parent: &Node) -> Self {
        let (mut columns, mut runs) = (
            vec![None; parent.size()],
            Vec::<(usize, Range<usize>)>::new(),
        );
        for (k, &unknown) in child.boundary.iter().enumerate() {
            let follows = k > 0 && unknown == child.boundary[k - 1] + 1;
            let place = runs
                .last()
                .filter(|_| follows)
                .map_or_else(|| parent.place(parent.own.start, unknown), |run| run.1.end);
            columns[place] = Some(k as u32);
            match runs.last_mut() {
                Some((_, run)) if run.end == place => run.end += 1,
                _ => runs.push((k, place..place + 1)),
            }
        }
        Self { columns, runs }
    }

    /// Adds to column `place` of the front what `update`, of `size` rows, has for it.
    #[inline(always)]
    fn add(&self, update: &[f64], size: usize, place: usize, column: &mut [f64]) {
        let Some(k) = self.columns[place].map(|k| k as usize) else {
            return;
        };
        // Row r of column k is at this index plus r.
        let source = &update[k * (2 * size - k - 1) / 2..];
        for (start, places) in &self.runs[self.runs.partition_point(|run| run.0 <= k) - 1..] {
            let skipped = k.saturating_sub(*start);
            let targets = &mut column[places.start + skipped..places.end];
            targets
                .iter_mut()
                .zip(&source[start + skipped..])
                .for_each(|(target, value)| *target += value);
        }
    }
}

impl Front {
    pub fn sides(&self) -> usize {
        self.sides.len()
    }

    /// The entries of a column, of which those from the diagonal to `size` have a meaning.
    pub fn column(&self, side: usize, k: usize) -> &[f64] {
        entries(&self.sides[side][k * self.tiles..][..self.tiles])
    }

    /// `matrix` has the upper blocks of each side; `updates` are those of the node's children.
    pub fn assemble(
        &mut self,
        plan: &Plan,
        node: &Node,
        matrix: &[&Matrix],
        updates: Vec<Update>,
    ) -> Result<(), LinearError> {
        let (size, tiles) = (node.size(), node.size().div_ceil(TILE));
        (self.size, self.tiles) = (size, tiles);
        self.sides.resize_with(matrix.len(), Vec::new);
        let placements: Vec<_> = node
            .children
            .iter()
            .map(|child| Placement::new(child, node))
            .collect();
        for (s, side) in self.sides.iter_mut().enumerate() {
            if side.len() < size * tiles {
                *side = Vec::new();
                side.try_reserve_exact(size * tiles)
                    .map_err(|_| LinearError::Memory)?;
                side.par_extend(
                    rayon::iter::repeat_n(Tile::default(), size * tiles).with_min_len(1 << 14),
                );
            }
            each_column(side, tiles, size, &|k, column| {
                vectorised!({
                    column[k / TILE * TILE..].fill(0.0);
                    for ((placement, update), child) in
                        placements.iter().zip(&updates).zip(&node.children)
                    {
                        placement.add(&update.0[s], child.boundary.len(), k, column);
                    }
                })
            });
        }
        self.add_matrix(plan, node, matrix);
        Ok(())
    }

    fn add_matrix(&mut self, plan: &Plan, node: &Node, matrix: &[&Matrix]) {
        let (pattern, height) = (&matrix[0].pattern, self.tiles * TILE);
        self.diagonal.clear();
        for j in plan.order[node.groups.clone()].iter().map(|&j| j as usize) {
            let (left, width) = (
                plan.renumbered[j] as usize - node.own.start,
                pattern.group(j).len(),
            );
            self.diagonal
                .extend(matrix[0].block(j, j).iter().step_by(width + 1));
            for i in pattern
                .neighbours(j)
                .iter()
                .map(|&i| i as usize)
                .filter(|&i| plan.renumbered[i] >= plan.renumbered[j])
            {
                let (top, rows) = (
                    node.place(node.own.start, plan.renumbered[i]),
                    pattern.group(i).len(),
                );
                for (s, side) in self.sides.iter_mut().enumerate() {
                    // A block below the diagonal is the transpose of the other side's above it.
                    let (block, strides) = if i <= j {
                        (matrix[s].block(i, j), [width, 1])
                    } else {
                        (matrix[matrix.len() - 1 - s].block(j, i), [1, rows])
                    };
                    let side: &mut [f64] = bytemuck::cast_slice_mut(side);
                    for b in 0..width {
                        let column = &mut side[(left + b) * height + top..][..rows];
                        column.iter_mut().enumerate().for_each(|(a, entry)| {
                            *entry += block[a * strides[0] + b * strides[1]]
                        });
                    }
                }
            }
        }
    }

    /// Eliminates the node's own unknowns, and returns how many pivots were lost.
    pub fn eliminate(&mut self) -> Result<usize, LinearError> {
        let own = self.diagonal.len();
        self.inverse_pivots.clear();
        let lost = self.factor(0..own);
        self.update(own..self.size, 0..own);
        self.inverse_pivots
            .iter()
            .all(|inverse| inverse.is_finite() && *inverse != 0.0)
            .then_some(lost)
            .ok_or(LinearError::Singular)
    }

    fn factor(&mut self, columns: Range<usize>) -> usize {
        if columns.len() <= NARROW {
            return columns
                .clone()
                .filter(|&k| self.pivot(k, columns.end))
                .count();
        }
        let middle = columns.start + (columns.len() / 2).next_multiple_of(NARROW);
        let lost = self.factor(columns.start..middle);
        self.update(middle..columns.end, columns.start..middle);
        lost + self.factor(middle..columns.end)
    }

    /// Takes column `k` from those after it, up to `end`. Returns whether its pivot was lost; the
    /// matrix's own entry then stands in, which leaves a usable preconditioner.
    fn pivot(&mut self, k: usize, end: usize) -> bool {
        let (height, size, pivot, own) = (
            self.tiles * TILE,
            self.size,
            self.column(0, k)[k],
            self.diagonal[k],
        );
        let lost = pivot.abs() <= LOST * own.abs();
        let inverse = 1.0
            / if !lost {
                pivot
            } else if own == 0.0 {
                1.0
            } else {
                own
            };
        self.inverse_pivots.push(inverse);
        for s in 0..self.sides() {
            let mut factors = [0.0; NARROW];
            factors[..end - k - 1]
                .copy_from_slice(&self.column(self.sides() - 1 - s, k)[k + 1..end]);
            let (before, after) = bytemuck::cast_slice_mut::<_, f64>(&mut self.sides[s])
                .split_at_mut((k + 1) * height);
            let source = &before[k * height..][..size];
            vectorised!(
                for (j, column) in (k + 1..end).zip(after.chunks_mut(height)) {
                    let factor = factors[j - k - 1] * inverse;
                    column[j..]
                        .iter_mut()
                        .zip(&source[j..])
                        .for_each(|(entry, value)| *entry -= factor * value);
                }
            );
        }
        lost
    }

    fn update(&mut self, targets: Range<usize>, sources: Range<usize>) {
        let (tiles, split) = (self.tiles, targets.start * self.tiles);
        let (done, rest): (Vec<_>, Vec<_>) = self
            .sides
            .iter_mut()
            .map(|side| side.split_at_mut(split))
            .unzip();
        for (s, rest) in rest.into_iter().enumerate().filter(|_| !targets.is_empty()) {
            let targets = Targets {
                columns: &mut rest[..targets.len() * tiles],
                first: targets.start,
                tiles,
            };
            update(
                targets,
                done[s],
                done[done.len() - 1 - s],
                sources.clone(),
                &self.inverse_pivots,
                &mut self.packed,
            );
        }
    }

    pub fn remainder(&self) -> Update {
        let (own, size) = (self.diagonal.len(), self.size);
        let triangle = |side: usize| {
            let mut values = Vec::with_capacity((size - own) * (size - own + 1) / 2);
            (own..size).for_each(|k| values.extend_from_slice(&self.column(side, k)[k..size]));
            values
        };
        Update((0..self.sides()).map(triangle).collect())
    }
}
