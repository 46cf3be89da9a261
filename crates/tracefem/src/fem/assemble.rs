//! The loops that add the cells' shares of a form up.

use super::local::{Block, add_scaled};
use super::{LocalMatrix, Space};
use crate::linear::{Matrix, Pattern};
use std::array::from_fn;
use std::ops::Range;
use tracelab_base::parallel::in_waves;
use tracelab_base::simd::whole_chunks_mut;

/// Cells that one task takes: of a small form, and of a whole matrix.
const CELLS_A_TASK: usize = 32;
const MATRICES_A_TASK: usize = 4;

/// One block of a cell's matrix, ready to be added.
struct Share {
    block: Block,
    /// The matrix that takes it, and where it lies among that one's values.
    side: usize,
    place: Range<usize>,
    /// How many of its columns there are unknowns for.
    columns: usize,
}

impl Share {
    #[inline(always)]
    fn add_to(&self, sides: &mut [Matrix]) {
        let target = &mut sides[self.side].values[self.place.clone()];
        match self.columns {
            3 => add_rows::<3>(target, &self.block),
            _ => add_rows::<4>(target, &self.block),
        }
    }
}

#[inline(always)]
fn add_rows<const COLUMNS: usize>(target: &mut [f64], block: &Block) {
    for (sums, row) in whole_chunks_mut::<COLUMNS, _>(target).iter_mut().zip(block) {
        add_scaled(sums, 1.0, row);
    }
}

/// Adds the share of the cell with this number and these facets. A cell of the margin has none.
pub type CellForm<'a, const N: usize> =
    &'a (dyn Fn(&mut LocalMatrix<N>, usize, Range<usize>) + Sync);

impl Space {
    /// Hands `add`, in order, each cut cell's number and what `part` makes of the cell's facets.
    pub fn over_cells<R: Send>(
        &self,
        part: impl Fn(&Range<usize>) -> R + Sync,
        mut add: impl FnMut(usize, R) + Send,
    ) {
        let tasks: Vec<_> = self.mesh.facets_by_cell.chunks(CELLS_A_TASK).collect();
        let of_task = |_: &mut (), task: usize| Vec::from_iter(tasks[task].iter().map(&part));
        let add_task = |task: usize, results: Vec<R>| {
            for (cell, result) in (CELLS_A_TASK * task..).zip(results) {
                add(cell, result);
            }
        };
        in_waves(tasks.len(), || (), of_task, add_task);
    }

    /// Appends a cell's blocks on and above the diagonal, for `sides` matrices.
    fn list_blocks<const N: usize>(
        &self,
        local: &LocalMatrix<N>,
        cell: usize,
        pattern: &Pattern,
        sides: usize,
        shares: &mut Vec<Share>,
    ) {
        let nodes = self.nodes::<N>(cell).map(|node| node as usize);
        for j in 0..N {
            let columns = self.width(nodes[j]);
            for i in (0..N).filter(|&i| nodes[i] <= nodes[j]) {
                let place = pattern.block(nodes[i], nodes[j]);
                shares.push(Share {
                    block: local.block(i, j),
                    side: 0,
                    place: place.clone(),
                    columns,
                });
                if sides == 2 {
                    let mirror = local.block(j, i);
                    shares.push(Share {
                        block: from_fn(|a| from_fn(|b| mirror[b][a])),
                        side: 1,
                        place,
                        columns,
                    });
                }
            }
        }
    }

    /// Adds a form to the first of `sides`, and its transpose to the second. With one side, the
    /// form must be symmetric.
    pub fn assemble<const N: usize>(&self, sides: &mut [Matrix], form: CellForm<N>) {
        let cells = self.mesh.band_size();
        let facets_of = |cell: usize| self.mesh.facets_by_cell.get(cell).cloned().unwrap_or(0..0);
        let pattern = sides[0].pattern.clone();
        let side_count = sides.len();
        let blocks = MATRICES_A_TASK * N * (N + 1) / 2;
        let of_task = |local: &mut LocalMatrix<N>, task: usize| {
            let mut shares = Vec::with_capacity(blocks * side_count);
            for cell in (MATRICES_A_TASK * task..cells).take(MATRICES_A_TASK) {
                local.fill(|local| form(local, cell, facets_of(cell)));
                self.list_blocks(local, cell, &pattern, side_count, &mut shares);
            }
            shares
        };
        let add_task = |_, shares: Vec<Share>| {
            for share in &shares {
                share.add_to(sides);
            }
        };
        let tasks = cells.div_ceil(MATRICES_A_TASK);
        let start = || LocalMatrix::new(side_count == 1);
        in_waves(tasks, start, of_task, add_task);
    }
}
