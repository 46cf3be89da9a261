//! The dense front of the multifrontal method (Duff and Reid, 1983): assembled from the matrix
//! and from its children's updates, and factored as far as its own unknowns go.
//!
//! A front has a side for each triangle. A symmetric matrix needs only the lower one, and gives
//! L D Lᵀ; otherwise the second side is the transpose's, and gives L D U. Columns are kept as L D.

use super::dense::{GROUP, Sources, Targets, update};
use super::pattern::Coupling;
use super::plan::{Node, Plan};
use super::real::{Real, Tile};
use super::{LinearError, Matrix};
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::{prefetch, vectorised};

/// Columns that are eliminated one by one.
const NARROW: usize = GROUP;

/// Rows past which copying and adding columns is shared among threads.
const LARGE: usize = 600;

/// What is left of a front, for its parent.
pub struct Update<T> {
    /// The lower triangle of each side, column by column.
    sides: Vec<Vec<T>>,
}

/// A dense frontal matrix. Its memory serves one front after another.
#[derive(Default)]
pub struct Front<T> {
    sides: Vec<Vec<Tile>>,
    /// Tiles in a column.
    tiles: usize,
    pub size: usize,
    pub inverse_pivots: Vec<T>,
    /// The matrix's own diagonal, to tell a small pivot from a lost one.
    diagonal: Vec<f64>,
    /// By the new number of each of the node's unknowns, its place in the front.
    places: Vec<u32>,
}

/// Calls `visit` with the number and the entries of each of the first `size` columns.
fn each_column<T: Real>(
    side: &mut [Tile],
    tiles: usize,
    size: usize,
    visit: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    /// Columns that one thread takes.
    const TASK: usize = 64;
    let visit_all = |(task, columns): (usize, &mut [Tile])| {
        for (k, column) in (TASK * task..).zip(columns.chunks_mut(tiles)) {
            visit(k, bytemuck::cast_slice_mut(column));
        }
    };
    let tasks = side[..size * tiles]
        .chunks_mut(TASK * tiles.max(1))
        .enumerate();
    if size > LARGE {
        parallel::for_each(tasks, visit_all);
    } else {
        tasks.for_each(visit_all);
    }
}

/// Unknowns that follow each other in a child's boundary and in its parent's front.
struct Stretch {
    /// Where the stretch starts in the child.
    start: usize,
    /// Where the stretch lies in the front.
    places: Range<usize>,
}

/// A child's boundary as it lies in its parent's front.
struct Placement {
    /// For each place in the front, the child's column there.
    columns: Vec<Option<u32>>,
    stretches: Vec<Stretch>,
}

impl Placement {
    /// `places` has each unknown's place in a front of `size` rows.
    fn new(child: &Node, places: &[u32], size: usize) -> Self {
        let mut columns = vec![None; size];
        let mut stretches: Vec<Stretch> = Vec::new();
        for (k, &unknown) in child.boundary.iter().enumerate() {
            let place = places[unknown as usize] as usize;
            columns[place] = Some(k as u32);
            match stretches.last_mut() {
                Some(last) if last.places.end == place => last.places.end += 1,
                _ => stretches.push(Stretch {
                    start: k,
                    places: place..place + 1,
                }),
            }
        }
        Self { columns, stretches }
    }

    /// Adds to column `place` of the front what `update`, of `size` rows, has for it.
    #[inline(always)]
    fn add<T: Real>(&self, update: &[T], size: usize, place: usize, column: &mut [T]) {
        let Some(k) = self.columns[place].map(|k| k as usize) else {
            return;
        };
        // Row r of column k is at this index plus r.
        let source = &update[k * (2 * size - k - 1) / 2..];
        let with_diagonal = self.stretches.partition_point(|stretch| stretch.start <= k) - 1;
        for Stretch { start, places } in &self.stretches[with_diagonal..] {
            let skipped = k.saturating_sub(*start);
            let targets = &mut column[places.start + skipped..places.end];
            for (target, &value) in targets.iter_mut().zip(&source[start + skipped..]) {
                *target += value;
            }
        }
    }
}

/// A block of a matrix, or its transpose.
struct Strided<'a> {
    values: &'a [f64],
    row_step: usize,
    column_step: usize,
}

impl Strided<'_> {
    /// Adds it to the top of columns that start `height` apart in `targets`.
    #[inline(always)]
    fn add_to<T: Real>(&self, targets: &mut [T], height: usize, rows: usize, columns: usize) {
        for b in 0..columns {
            for (a, entry) in targets[b * height..][..rows].iter_mut().enumerate() {
                *entry += T::round(self.values[a * self.row_step + b * self.column_step]);
            }
        }
    }
}

impl<T: Real> Front<T> {
    pub fn sides(&self) -> usize {
        self.sides.len()
    }

    /// The entries of a column, of which those from the diagonal to `size` have a meaning.
    pub fn column(&self, side: usize, k: usize) -> &[T] {
        bytemuck::cast_slice(&self.sides[side][k * self.tiles..][..self.tiles])
    }

    /// `matrix` has the upper blocks of each side; `updates` are those of the node's children.
    pub fn assemble(
        &mut self,
        plan: &Plan,
        node: &Node,
        matrix: &[&Matrix],
        updates: Vec<Update<T>>,
    ) -> Result<(), LinearError> {
        let size = node.size();
        let tiles = node.size().div_ceil(T::TILE);
        self.size = size;
        self.tiles = tiles;
        self.sides.resize_with(matrix.len(), Vec::new);
        self.note_places(plan, node);
        let placement = |child| Placement::new(child, &self.places, size);
        let placements: Vec<_> = node.children.iter().map(placement).collect();
        for (s, side) in self.sides.iter_mut().enumerate() {
            if side.len() < size * tiles {
                *side = Vec::new();
                side.try_reserve_exact(size * tiles)
                    .map_err(|_| LinearError::Memory)?;
                side.resize(size * tiles, Tile::default());
            }
            each_column::<T>(side, tiles, size, &|k, column| {
                vectorised!({
                    column[k / T::TILE * T::TILE..].fill(T::default());
                    for ((placement, update), child) in
                        placements.iter().zip(&updates).zip(&node.children)
                    {
                        placement.add(&update.sides[s], child.boundary.len(), k, column);
                    }
                })
            });
        }
        self.add_matrix(plan, node, matrix);
        Ok(())
    }

    fn note_places(&mut self, plan: &Plan, node: &Node) {
        if self.places.is_empty() {
            self.places = vec![0; plan.unknowns.len()];
        }
        let boundary = node.boundary.iter().map(|&unknown| unknown as usize);
        for (place, unknown) in node.own.clone().chain(boundary).enumerate() {
            self.places[unknown] = place as u32;
        }
    }

    /// Adds the block of group `j`'s columns in the rows of a group that it is coupled to.
    #[inline(always)]
    fn add_block(&mut self, plan: &Plan, matrix: &[&Matrix], j: usize, coupling: &Coupling) {
        let pattern = &*matrix[0].pattern;
        let i = coupling.group;
        let height = self.tiles * T::TILE;
        let place_of = |group: usize| self.places[plan.renumbered[group] as usize] as usize;
        let corner = place_of(j) * height + place_of(i);
        let rows = pattern.group(i).len();
        let columns = pattern.group(j).len();
        for (s, side) in self.sides.iter_mut().enumerate() {
            // A block below the diagonal is the transpose of the other side's above it.
            let (source, row_step, column_step) = match i <= j {
                true => (matrix[s], columns, 1),
                false => (matrix[matrix.len() - 1 - s], 1, rows),
            };
            let block = Strided {
                values: &source.values[coupling.block.clone()],
                row_step,
                column_step,
            };
            let targets = &mut bytemuck::cast_slice_mut::<_, T>(side)[corner..];
            // The usual heights get loops of a known length.
            match rows {
                3 => block.add_to(targets, height, 3, columns),
                4 => block.add_to(targets, height, 4, columns),
                _ => block.add_to(targets, height, rows, columns),
            }
        }
    }

    fn add_matrix(&mut self, plan: &Plan, node: &Node, matrix: &[&Matrix]) {
        let pattern = &matrix[0].pattern;
        self.diagonal.clear();
        let mut later = Vec::new();
        for &j in &plan.order[node.groups.clone()] {
            let j = j as usize;
            // The blocks lie far apart, so all are asked for before the first is read.
            later.clear();
            pattern.for_each_coupling(j, |coupling| {
                if plan.renumbered[coupling.group] >= plan.renumbered[j] {
                    for side in matrix {
                        prefetch(&side.values, coupling.block.start);
                        prefetch(&side.values, coupling.block.end - 1);
                    }
                    later.push(coupling);
                }
            });
            for coupling in &later {
                self.add_block(plan, matrix, j, coupling);
            }
            let diagonal = matrix[0].block(j, j).iter();
            self.diagonal
                .extend(diagonal.step_by(pattern.group(j).len() + 1));
        }
    }

    /// Eliminates the node's own unknowns, and returns how many pivots were lost.
    pub fn eliminate(&mut self) -> Result<usize, LinearError> {
        let own = self.diagonal.len();
        self.inverse_pivots.clear();
        let lost = self.factor(0..own);
        self.update(own..self.size, 0..own);
        debug_assert_eq!(self.inverse_pivots.len(), own);
        let is_usable = |&inverse: &T| f64::is_finite(inverse.into()) && inverse.into() != 0.0;
        if self.inverse_pivots.iter().all(is_usable) {
            Ok(lost)
        } else {
            Err(LinearError::Singular)
        }
    }

    fn factor(&mut self, columns: Range<usize>) -> usize {
        if columns.len() <= NARROW {
            let mut lost = 0;
            for k in columns.clone() {
                let is_lost = self.pivot(k, columns.end);
                lost += usize::from(is_lost);
            }
            return lost;
        }
        let middle = columns.start + (columns.len() / 2).next_multiple_of(NARROW);
        let lost = self.factor(columns.start..middle);
        self.update(middle..columns.end, columns.start..middle);
        lost + self.factor(middle..columns.end)
    }

    /// Takes column `k` from those after it, up to `end`. Returns whether its pivot was lost; the
    /// matrix's own entry then stands in, which leaves a usable preconditioner.
    fn pivot(&mut self, k: usize, end: usize) -> bool {
        let height = self.tiles * T::TILE;
        let size = self.size;
        let pivot: f64 = self.column(0, k)[k].into();
        let own = self.diagonal[k];
        let is_lost = pivot.abs() <= T::LOST * own.abs();
        let stand_in = if own == 0.0 { 1.0 } else { own };
        let inverse = T::round(1.0 / if is_lost { stand_in } else { pivot });
        self.inverse_pivots.push(inverse);
        for s in 0..self.sides() {
            let mut factors = [T::default(); NARROW];
            let row = &self.column(self.sides() - 1 - s, k)[k + 1..end];
            factors[..row.len()].copy_from_slice(row);
            let side: &mut [T] = bytemuck::cast_slice_mut(&mut self.sides[s]);
            let (before, after) = side.split_at_mut((k + 1) * height);
            let source = &mut before[k * height..][..size];
            vectorised!({
                for entry in &mut source[k + 1..] {
                    *entry = entry.flushed();
                }
                for (j, column) in (k + 1..end).zip(after.chunks_mut(height)) {
                    let factor = factors[j - k - 1].flushed() * inverse;
                    for (entry, &value) in column[j..].iter_mut().zip(&source[j..]) {
                        *entry -= factor * value;
                    }
                }
            });
        }
        is_lost
    }

    fn update(&mut self, targets: Range<usize>, sources: Range<usize>) {
        if targets.is_empty() {
            return;
        }
        let tiles = self.tiles;
        let split = targets.start * self.tiles;
        let (done, rest): (Vec<_>, Vec<_>) = self
            .sides
            .iter_mut()
            .map(|side| side.split_at_mut(split))
            .unzip();
        for (s, rest) in rest.into_iter().enumerate() {
            let targets = Targets {
                columns: &mut rest[..targets.len() * tiles],
                first: targets.start,
                tiles,
                size: self.size,
            };
            let sources = Sources {
                a: done[s],
                b: done[done.len() - 1 - s],
                columns: sources.clone(),
                inverse_pivots: &self.inverse_pivots,
            };
            update(targets, &sources);
        }
    }

    /// Makes the eliminated columns those of the matrix with each row and column times its one of
    /// `factors`, which are in the order of the front.
    pub fn balance(&mut self, factors: &[T]) {
        for (k, inverse) in self.inverse_pivots.iter_mut().enumerate() {
            let multiplier: f64 = factors[k].into();
            *inverse = T::round((*inverse).into() / (multiplier * multiplier));
            for side in &mut self.sides {
                let column: &mut [T] = bytemuck::cast_slice_mut(&mut side[k * self.tiles..]);
                vectorised!(
                    for (entry, &factor) in column[k..].iter_mut().zip(&factors[k..]) {
                        *entry = *entry * (factor * factors[k]);
                    }
                );
            }
        }
    }

    pub fn remainder(&self) -> Update<T> {
        let own = self.diagonal.len();
        let size = self.size;
        let triangle = |side: usize| {
            let mut values = Vec::with_capacity((size - own) * (size - own + 1) / 2);
            for k in own..size {
                values.extend_from_slice(&self.column(side, k)[k..size]);
            }
            values
        };
        Update {
            sides: (0..self.sides()).map(triangle).collect(),
        }
    }
}
