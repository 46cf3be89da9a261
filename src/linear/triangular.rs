//! The two triangular sweeps of an LDLᵀ solve, laid out so that each reads memory as one stream.
//!
//! L is stored in 4 × 4 blocks, column by column. Each piece of the dissection works on a vector
//! of its own: its nodes, followed by the vector of its parent. Sibling pieces thus run in
//! parallel, and the parent adds up their tails in a fixed order.

use super::dissection::Piece;
use super::matrix::Block;
use super::vector::Quad;
use crate::simd::vectorised;
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::{Add, Mul, Range, Sub};

pub trait Real:
    Copy
    + Default
    + Send
    + Sync
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    fn round(value: f64) -> Self;
}

impl Real for f32 {
    /// Values this small would breed subnormal products, which some processors handle slowly.
    #[inline(always)]
    fn round(value: f64) -> Self {
        if value.abs() < 1e-25 { 0.0 } else { value as f32 }
    }
}

impl Real for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
}

/// One node's columns of the factor. Blocks are indexed by column, then row.
pub struct Column<I> {
    /// D on its diagonal, and L below that.
    pub diagonal: Block,
    pub below: I,
}

/// A block by columns, on its own cache line in single precision.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Packed<T>([[T; 4]; 4]);

pub struct Sweeps<T> {
    own: Range<usize>,
    /// The length of this piece's vector.
    length: usize,
    /// For each column, its diagonal block (with D inverted), then the blocks below.
    blocks: Vec<Packed<T>>,
    rows: Vec<u32>,
    starts: Vec<usize>,
    children: Vec<Sweeps<T>>,
}

/// The vectors of a piece and its descendants between the two sweeps.
struct Halfway<T> {
    vector: Vec<[T; 4]>,
    children: Vec<Halfway<T>>,
}

impl<T: Real> Sweeps<T> {
    pub fn new<I: Iterator<Item = (usize, Block)>>(
        root: &Piece,
        column: &(impl Fn(usize) -> Column<I> + Sync),
    ) -> Self {
        Self::pack(root, &[], column)
    }

    fn pack<I: Iterator<Item = (usize, Block)>>(
        piece: &Piece,
        ancestors: &[Range<usize>],
        column: &(impl Fn(usize) -> Column<I> + Sync),
    ) -> Self {
        let ranges = [std::slice::from_ref(&piece.own), ancestors].concat();
        let local = |row: usize| {
            let within = ranges
                .iter()
                .position(|range| range.contains(&row))
                .expect("fill stays within ancestors");
            ranges[..within].iter().map(Range::len).sum::<usize>() + row - ranges[within].start
        };
        let capacity = piece.own.clone().map(|node| 1 + column(node).below.size_hint().0).sum();
        let (mut blocks, mut rows, mut starts) =
            (Vec::with_capacity(capacity), Vec::with_capacity(capacity), vec![0]);
        for node in piece.own.clone() {
            let Column { mut diagonal, below } = column(node);
            (0..4).for_each(|a| diagonal[a][a] = diagonal[a][a].recip());
            // faer pads its supernodes with zero blocks, which need no streaming.
            for (row, block) in
                [(node, diagonal)].into_iter().chain(below.filter(|b| b.1 != [[0.0; 4]; 4]))
            {
                blocks.push(Packed(block.map(|column| column.map(T::round))));
                rows.push(local(row) as u32);
            }
            starts.push(blocks.len());
        }
        Self {
            own: piece.own.clone(),
            length: ranges.iter().map(Range::len).sum(),
            children: piece
                .children
                .par_iter()
                .map(|child| Self::pack(child, &ranges, column))
                .collect(),
            blocks,
            rows,
            starts,
        }
    }

    pub fn bytes(&self) -> usize {
        let own = size_of_val(self.blocks.as_slice()) + size_of_val(self.rows.as_slice());
        own + self.children.iter().map(Self::bytes).sum::<usize>()
    }

    /// Solves for `b`, where `order` lists the nodes as the factor has them.
    pub fn solve(&self, order: &[u32], b: &[Quad]) -> Vec<Quad> {
        let mut state = self.forward(order, b);
        self.backward(&mut state, &[]);
        let mut x = vec![[0.0; 4]; b.len()];
        self.gather(&state, order, &mut x);
        x
    }

    fn forward(&self, order: &[u32], b: &[Quad]) -> Halfway<T> {
        let children: Vec<_> =
            self.children.par_iter().map(|child| child.forward(order, b)).collect();
        let mut vector = Vec::with_capacity(self.length);
        vector.extend(order[self.own.clone()].iter().map(|&node| b[node as usize].map(T::round)));
        vector.resize(self.length, [T::default(); 4]);
        for child in &children {
            for (sum, part) in
                vector.iter_mut().zip(&child.vector[child.vector.len() - self.length..])
            {
                *sum = from_fn(|a| sum[a] + part[a]);
            }
        }
        vectorised!(self.eliminate(&mut vector));
        Halfway { vector, children }
    }

    fn backward(&self, state: &mut Halfway<T>, parent: &[[T; 4]]) {
        let Halfway { vector, children } = state;
        vector[self.own.len()..].copy_from_slice(parent);
        vectorised!(self.substitute(vector));
        self.children
            .par_iter()
            .zip(children)
            .rev()
            .for_each(|(child, state)| child.backward(state, vector));
    }

    fn gather(&self, state: &Halfway<T>, order: &[u32], x: &mut [Quad]) {
        for (&node, value) in order[self.own.clone()].iter().zip(&state.vector) {
            x[node as usize] = value.map(Into::into);
        }
        for (child, state) in self.children.iter().zip(&state.children) {
            child.gather(state, order, x);
        }
    }

    /// y ← D⁻¹ L⁻¹ y on this piece's columns.
    #[inline(always)]
    fn eliminate(&self, y: &mut [[T; 4]]) {
        for (j, range) in self.starts.windows(2).enumerate() {
            let (diagonal, below) = (&self.blocks[range[0]].0, range[0] + 1..range[1]);
            let mut x = y[j];
            for (column, row) in [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)] {
                x[row] = x[row] - diagonal[column][row] * x[column];
            }
            y[j] = from_fn(|a| diagonal[a][a] * x[a]);
            for (Packed(block), &row) in self.blocks[below.clone()].iter().zip(&self.rows[below]) {
                let target = &mut y[row as usize];
                *target = from_fn(|a| {
                    target[a]
                        - ((block[0][a] * x[0] + block[2][a] * x[2])
                            + (block[1][a] * x[1] + block[3][a] * x[3]))
                });
            }
        }
    }

    /// y ← L⁻ᵀ y on this piece's columns.
    #[inline(always)]
    fn substitute(&self, y: &mut [[T; 4]]) {
        for (j, range) in self.starts.windows(2).enumerate().rev() {
            let (diagonal, below) = (&self.blocks[range[0]].0, range[0] + 1..range[1]);
            let mut sums = [[T::default(); 4]; 4];
            for (Packed(block), &row) in
                self.blocks[below.clone()].iter().zip(&self.rows[below]).rev()
            {
                let known = y[row as usize];
                sums = from_fn(|b| from_fn(|a| sums[b][a] + block[b][a] * known[a]));
            }
            let mut x: [T; 4] =
                from_fn(|b| y[j][b] - ((sums[b][0] + sums[b][1]) + (sums[b][2] + sums[b][3])));
            for (column, row) in [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)] {
                x[column] = x[column] - diagonal[column][row] * x[row];
            }
            y[j] = x;
        }
    }
}
