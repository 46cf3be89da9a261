//! Matrices on the band's nodes: one for each pair of an equation and a scalar that it holds.

use crate::fem::Space;
use crate::linear::{Matrix, Pattern, axpy};
use tracelab_base::parallel;

use nalgebra::DMatrix;
use std::array::from_fn;
use std::sync::Arc;

const ROWS_A_TASK: usize = 1024;

/// The pairs of nodes that share a cell.
pub struct Couplings {
    pub pattern: Arc<Pattern>,
    /// For each cell of the band, row by row, the place of each pair among the graph's entries.
    places: Vec<u32>,
}

/// Where a pair of coupled nodes is among the graph's entries.
#[inline]
fn place_in(pattern: &Pattern, row: usize, column: usize) -> usize {
    let neighbours = pattern.neighbours(row);
    let before = neighbours.partition_point(|&other| (other as usize) < column);
    pattern.graph.indptr().index(row) as usize + before
}

impl Couplings {
    pub fn new(space: &Space, pattern: Arc<Pattern>) -> Self {
        let size = space.element.nodes().len().pow(2);
        let mut places = vec![0; size * space.mesh.band_size()];
        parallel::for_each(
            places.chunks_mut(size * ROWS_A_TASK).enumerate(),
            |(task, places)| {
                for (cell, places) in (task * ROWS_A_TASK..).zip(places.chunks_mut(size)) {
                    let nodes = space.nodes_of(cell);
                    for (&row, places) in nodes.iter().zip(places.chunks_mut(nodes.len())) {
                        for (place, &column) in places.iter_mut().zip(nodes) {
                            *place = place_in(&pattern, row as usize, column as usize) as u32;
                        }
                    }
                }
            },
        );
        Self { pattern, places }
    }

    /// A block of zeros.
    pub fn zero(&self, equation: usize, scalar: usize) -> Block {
        Block {
            equation,
            scalar,
            entries: vec![0.0; self.pattern.graph.nnz()],
            row_sums: vec![0.0; self.pattern.groups()],
        }
    }

    /// Adds a cell's matrix, which is given row by row.
    pub fn add(&self, entries: &mut [f64], cell: usize, local: &[f64]) {
        for (&place, value) in self.places[cell * local.len()..].iter().zip(local) {
            entries[place as usize] += value;
        }
    }
}

/// How one scalar enters one equation.
#[derive(Clone)]
pub struct Block {
    pub equation: usize,
    pub scalar: usize,
    /// The matrix's entries, in the order of the graph of couplings.
    pub entries: Vec<f64>,
    /// What it makes of a scalar that is one everywhere. They are integrated apart, since the sums of
    /// `entries` would hold the rounding of the diffusion, which may be far larger.
    pub row_sums: Vec<f64>,
}

/// Adds the products of K `blocks` to the `sums` of the rows from `first` on. A sum must wait for its
/// last term, so several side by side cost no more than one.
///
/// The entries multiply differences between nodes. So diffusion makes exactly nothing of a constant,
/// and keeps a total however fast it is.
fn add_products<const K: usize>(
    sums: &mut [f64],
    first: usize,
    pattern: &Pattern,
    blocks: &[Block],
    scalars: &[Vec<f64>],
) {
    let count = scalars.len();
    // With one length for all, one check of a node serves them all.
    let x: [_; K] = from_fn(|b| &scalars[blocks[b].scalar][..pattern.groups()]);
    for (row, sums) in (first..).zip(sums.chunks_mut(count)) {
        let span = pattern.graph.indptr().outer_inds_sz(row);
        let nodes = &pattern.graph.indices()[span.clone()];
        let entries: [_; K] = from_fn(|b| &blocks[b].entries[span.start..][..nodes.len()]);
        let here: [_; K] = from_fn(|b| x[b][row]);
        let mut products: [_; K] = from_fn(|b| blocks[b].row_sums[row] * here[b]);
        for (k, &node) in nodes.iter().enumerate() {
            for b in 0..K {
                products[b] += entries[b][k] * (x[b][node as usize] - here[b]);
            }
        }
        for (block, product) in blocks.iter().zip(products) {
            sums[block.equation] += product;
        }
    }
}

/// Adds the product of `blocks` with `x` to `sum`.
pub fn add_product(sum: &mut [f64], couplings: &Couplings, blocks: &[Block], x: &[f64]) {
    let pattern = &*couplings.pattern;
    let count = pattern.group(0).len();
    let apart = |scalar: usize| Vec::from_iter(x.chunks_exact(count).map(|node| node[scalar]));
    let scalars: Vec<_> = (0..count).map(apart).collect();
    let tasks = sum.chunks_mut(count * ROWS_A_TASK).enumerate();
    parallel::for_each(tasks, |(task, sums)| {
        for blocks in blocks.chunks(4) {
            let add = [
                add_products::<1>,
                add_products::<2>,
                add_products::<3>,
                add_products::<4>,
            ];
            add[blocks.len() - 1](sums, task * ROWS_A_TASK, pattern, blocks, &scalars);
        }
    });
}

/// Adds `factor` × `block` to the one of `blocks` in its place.
pub fn add_block(blocks: &mut Vec<Block>, factor: f64, block: &Block) {
    let is_twin = |other_block: &Block| {
        (other_block.equation, other_block.scalar) == (block.equation, block.scalar)
    };
    let place = blocks.iter().position(is_twin).unwrap_or_else(|| {
        blocks.push(Block {
            entries: vec![0.0; block.entries.len()],
            row_sums: vec![0.0; block.row_sums.len()],
            ..*block
        });
        blocks.len() - 1
    });
    axpy(&mut blocks[place].entries, factor, &block.entries);
    axpy(&mut blocks[place].row_sums, factor, &block.row_sums);
}

/// Σ factor × block in the form that is factored: each node's equations are combined by `mixing`, and
/// each scalar is measured in its one of `units`.
pub fn two_sided(
    couplings: &Couplings,
    terms: &[(f64, &Block)],
    mixing: &DMatrix<f64>,
    units: &[f64],
) -> [Matrix; 2] {
    let pattern = &couplings.pattern;
    let count = mixing.nrows();
    let side = |is_transposed: bool| {
        let [equation_stride, scalar_stride] = if is_transposed {
            [1, count]
        } else {
            [count, 1]
        };
        Matrix::from_blocks(pattern, &|row, column, target| {
            let place = if is_transposed {
                place_in(pattern, column, row)
            } else {
                place_in(pattern, row, column)
            };
            for (factor, block) in terms {
                let value = factor * units[block.scalar] * block.entries[place];
                for mixed in 0..count {
                    let at = mixed * equation_stride + block.scalar * scalar_stride;
                    target[at] += mixing[(mixed, block.equation)] * value;
                }
            }
        })
    };
    [side(false), side(true)]
}
