//! Symmetric sparse matrices with one entry, a number or a block, for each pair of nodes.

use super::vector::{Quad, scatter_in_parts};
use crate::simd::vectorised;
use rayon::prelude::*;
use sprs::CsMatI;
use std::array::from_fn;
use std::ops::Range;

/// A 4 × 4 block, row by row.
pub type Block = [Quad; 4];

/// The entries on and above the diagonal. Each row starts with its diagonal entry.
#[derive(Clone)]
pub struct Upper<E> {
    pub(super) entries: CsMatI<E, u32>,
    /// For each part that a thread takes: its rows, and the columns that they touch.
    rows: Vec<Range<usize>>,
    reaches: Vec<Range<usize>>,
}

/// A zero matrix with an entry for every two nodes that share an element.
pub fn pattern(nodes: usize, elements: impl Iterator<Item = [u32; 4]>) -> Upper<f64> {
    let mut neighbours = vec![Vec::with_capacity(8); nodes];
    for element in elements {
        for (i, j) in element.into_iter().flat_map(|i| element.map(|j| (i, j))) {
            if i <= j && !neighbours[i as usize].contains(&j) {
                neighbours[i as usize].push(j);
            }
        }
    }
    let (mut starts, mut columns) = (vec![0], Vec::new());
    for row in &mut neighbours {
        row.sort_unstable();
        columns.extend_from_slice(row);
        starts.push(columns.len() as u32);
    }
    let size = (nodes / 16).max(1024);
    let rows: Vec<_> =
        (0..nodes).step_by(size).map(|first| first..nodes.min(first + size)).collect();
    let reach = |rows: &Range<usize>| {
        let last = neighbours[rows.clone()].iter().flatten().max();
        rows.start..last.map_or(rows.start, |&last| last as usize + 1)
    };
    let zeros = vec![0.0; columns.len()];
    Upper {
        reaches: rows.iter().map(reach).collect(),
        rows,
        entries: CsMatI::new((nodes, nodes), starts, columns, zeros),
    }
}

/// What a symmetric product needs of an entry A.
pub trait Entry: Sync {
    /// A x
    fn times(&self, x: &Quad) -> Quad;
    /// Aᵀ x
    fn transposed_times(&self, x: &Quad) -> Quad;
}

/// A number stands for that multiple of the identity.
impl Entry for f64 {
    #[inline(always)]
    fn times(&self, x: &Quad) -> Quad {
        from_fn(|a| self * x[a])
    }

    #[inline(always)]
    fn transposed_times(&self, x: &Quad) -> Quad {
        self.times(x)
    }
}

impl Entry for Block {
    #[inline(always)]
    fn times(&self, x: &Quad) -> Quad {
        from_fn(|a| {
            (self[a][0] * x[0] + self[a][1] * x[1]) + (self[a][2] * x[2] + self[a][3] * x[3])
        })
    }

    #[inline(always)]
    fn transposed_times(&self, x: &Quad) -> Quad {
        from_fn(|b| {
            (self[0][b] * x[0] + self[1][b] * x[1]) + (self[2][b] * x[2] + self[3][b] * x[3])
        })
    }
}

impl<E> Upper<E> {
    pub fn nodes(&self) -> usize {
        self.entries.rows()
    }

    /// A matrix of the same pattern, with every entry `zero`.
    pub fn filled<F: Clone>(&self, zero: F) -> Upper<F> {
        Upper {
            entries: self.entries.map(|_| zero.clone()),
            rows: self.rows.clone(),
            reaches: self.reaches.clone(),
        }
    }

    /// The entry for nodes i ≤ j of one element.
    pub fn entry(&mut self, i: u32, j: u32) -> &mut E {
        self.entries.get_mut(i as usize, j as usize).expect("the nodes share an element")
    }

    #[inline(always)]
    pub(super) fn row(&self, i: usize) -> (&[u32], &[E]) {
        let range = self.entries.indptr().outer_inds_sz(i);
        (&self.entries.indices()[range.clone()], &self.entries.data()[range])
    }
}

impl<E: Sync> Upper<E> {
    /// Σᵢⱼ form(Aᵢⱼ, xᵢ, xⱼ) over the whole matrix, for N symmetric forms at once.
    pub fn quadratic_forms<const N: usize>(
        &self,
        x: &[Quad],
        form: impl Fn(&E, &Quad, &Quad) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let part = |rows: &Range<usize>| {
            let mut sums = [0.0; N];
            for i in rows.clone() {
                let (columns, entries) = self.row(i);
                for (&j, entry) in columns.iter().zip(entries) {
                    let (values, copies) = (
                        form(entry, &x[i], &x[j as usize]),
                        if j as usize == i { 1.0 } else { 2.0 },
                    );
                    sums = from_fn(|k| sums[k] + copies * values[k]);
                }
            }
            sums
        };
        let parts: Vec<_> = self.rows.par_iter().map(part).collect();
        from_fn(|k| parts.iter().map(|sums| sums[k]).sum())
    }
}

impl<E: Entry> Upper<E> {
    pub fn times(&self, x: &[Quad]) -> Vec<Quad> {
        let mut y = vec![[0.0; 4]; x.len()];
        scatter_in_parts(&mut y, &self.reaches, |part, window| {
            vectorised!(self.times_rows(self.rows[part].clone(), x, window));
        });
        y
    }

    #[inline(always)]
    fn times_rows(&self, rows: Range<usize>, x: &[Quad], window: &mut [Quad]) {
        let first = rows.start;
        let plus = |a: Quad, b: Quad| from_fn(|k| a[k] + b[k]);
        for i in rows {
            let (columns, entries) = self.row(i);
            let own = x[i];
            let mut sum = entries[0].transposed_times(&own);
            for (&j, entry) in columns[1..].iter().zip(&entries[1..]) {
                let j = j as usize;
                sum = plus(sum, entry.times(&x[j]));
                window[j - first] = plus(window[j - first], entry.transposed_times(&own));
            }
            window[i - first] = plus(window[i - first], sum);
        }
    }
}
