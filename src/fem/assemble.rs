//! One cell's share of a form, and the loops that add the shares up.

use super::{Functional, Space};
use crate::geometry::Point;
use crate::linear::Matrix;
use crate::simd::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// Computes `part` for each number below `count` in parallel, and hands the results to `add` in
/// order, so that no sum depends on the number of threads. Each wave is added while the next is
/// computed. `start` makes a thread's scratch space.
pub fn in_waves<S, R: Send>(
    count: usize,
    start: impl Fn() -> S + Sync + Send,
    part: impl Fn(&mut S, usize) -> R + Sync + Send,
    mut add: impl FnMut(usize, R) + Send,
) {
    const WAVE: usize = 128;
    let (mut waiting, mut next) = (Vec::new(), 0);
    while next < count {
        let first = next + waiting.len();
        let wave = (first..count.min(first + WAVE))
            .into_par_iter()
            .with_min_len(16);
        let add_all = || {
            waiting
                .drain(..)
                .zip(next..)
                .for_each(|(result, number)| add(number, result))
        };
        (waiting, next) = (
            rayon::join(add_all, || wave.map_init(&start, &part).collect()).1,
            first,
        );
    }
}

impl Space {
    /// Hands `add`, in order, each cell's number and what `part` makes of the cell's facets.
    pub fn over_cells<R: Send>(
        &self,
        part: impl Fn(&Range<usize>) -> R + Sync,
        mut add: impl FnMut(usize, R) + Send,
    ) {
        const GROUP: usize = 32;
        let cells = self.facets_by_cell();
        let of_group = |_: &mut (), group: usize| {
            Vec::from_iter(cells[GROUP * group..].iter().take(GROUP).map(&part))
        };
        in_waves(
            cells.len().div_ceil(GROUP),
            || (),
            of_group,
            |group, results| {
                (GROUP * group..)
                    .zip(results)
                    .for_each(|(cell, result)| add(cell, result));
            },
        );
    }
}

#[derive(Clone, Copy)]
pub struct LocalVector<const N: usize> {
    pub velocity: Functional<N>,
    pub pressure: [f64; 4],
}

impl<const N: usize> LocalVector<N> {
    pub const ZERO: Self = Self {
        velocity: [[0.0; N]; 3],
        pressure: [0.0; 4],
    };

    /// Adds `weight` × test(v).
    #[inline(always)]
    pub fn add(&mut self, weight: f64, test: &Functional<N>) {
        add_scaled(
            self.velocity.as_flattened_mut(),
            weight,
            test.as_flattened(),
        );
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [f64], weight: f64, values: &[f64]) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += weight * value);
}

/// Rows belong to the test functions v and q, columns to u and p.
pub struct LocalMatrix<const N: usize> {
    /// What each component of the velocity has with itself.
    componentwise: [[f64; N]; N],
    velocity: [[Functional<N>; N]; 3],
    /// For each pressure node; it stands on both sides of the diagonal.
    coupling: [Functional<N>; 4],
    pressure: [[f64; 4]; 4],
}

impl<const N: usize> LocalMatrix<N> {
    /// Adds `weight` × test(v) × trial(u).
    #[inline(never)]
    pub fn add(&mut self, weight: f64, test: &Functional<N>, trial: &Functional<N>) {
        let (rows, trial) = (self.velocity.as_flattened_mut(), *trial);
        if weight != 0.0 {
            vectorised!(
                for (row, test) in rows.iter_mut().zip(test.as_flattened()) {
                    add_scaled(row.as_flattened_mut(), weight * test, trial.as_flattened());
                }
            );
        }
    }

    /// Adds `weight` × of(v) × of(u).
    #[inline(always)]
    pub fn add_square(&mut self, weight: f64, of: &Functional<N>) {
        self.add(weight, of, of);
    }

    /// Adds `weight` × of(v)·of(u), where `of` takes the same from each component.
    #[inline(always)]
    pub fn add_componentwise(&mut self, weight: f64, of: &[f64; N]) {
        (0..N).for_each(|i| add_scaled(&mut self.componentwise[i], weight * of[i], of));
    }

    /// Adds `weight` × (∇p·v + ∇q·u), given the pressure's gradients and the velocity's values.
    #[inline(always)]
    pub fn add_coupling(&mut self, weight: f64, gradients: &[Point; 4], values: &[f64; N]) {
        for (coupling, gradient) in self.coupling.iter_mut().zip(gradients) {
            (0..3).for_each(|a| add_scaled(&mut coupling[a], weight * gradient[a], values));
        }
    }

    /// Adds `weight` × of(q) × of(p).
    #[inline(always)]
    pub fn add_pressure(&mut self, weight: f64, of: &[f64; 4]) {
        (0..4).for_each(|i| add_scaled(&mut self.pressure[i], weight * of[i], of));
    }

    /// Component `a` at node `i`, against component `b` at node `j`; the pressure is the fourth.
    #[inline(always)]
    fn entry(&self, (i, a): (usize, usize), (j, b): (usize, usize)) -> f64 {
        match (a, b) {
            (3, 3) => self.pressure[i][j],
            (3, _) => self.coupling[i][b][j],
            (_, 3) => self.coupling[j][a][i],
            _ => {
                self.velocity[a][i][b][j]
                    + if a == b {
                        self.componentwise[i][j]
                    } else {
                        0.0
                    }
            }
        }
    }
}

impl Space {
    /// The facets of each cell.
    pub fn facets_by_cell(&self) -> Vec<Range<usize>> {
        let cells = self.mesh.facets.chunk_by(|a, b| a.cell == b.cell);
        cells
            .scan(0, |next, facets| {
                Some(std::mem::replace(next, *next + facets.len())..*next)
            })
            .collect()
    }

    /// Adds a form to the first of `sides`, and its transpose to the second if there is one.
    /// `form` gets a cell's number and its facets.
    pub fn assemble<const N: usize>(
        &self,
        sides: &mut [Matrix],
        form: &(dyn Fn(&mut LocalMatrix<N>, usize, Range<usize>) + Sync),
    ) {
        const GROUP: usize = 8;
        let (cells, count) = (self.facets_by_cell(), sides.len());
        let width = |i: usize| if i < 4 { 4 } else { 3 };
        let pairs = |cell: usize| {
            let nodes = self.nodes::<N>(cell);
            (0..N * N)
                .map(|k| (k / N, k % N))
                .filter(move |&(i, j)| nodes[i] <= nodes[j])
        };
        // A few cells' blocks, as one list in the order in which they are added.
        let blocks = |_: &mut (), group: usize| {
            let mut entries = Vec::with_capacity(GROUP * count * 7 * N * (N + 2));
            for (cell, facets) in cells.iter().enumerate().skip(GROUP * group).take(GROUP) {
                let zero = LocalVector::ZERO.velocity;
                let mut local = LocalMatrix {
                    componentwise: [[0.0; N]; N],
                    velocity: [[zero; N]; 3],
                    coupling: [zero; 4],
                    pressure: [[0.0; 4]; 4],
                };
                form(&mut local, cell, facets.clone());
                for (i, j) in pairs(cell) {
                    for side in 0..count {
                        for a in 0..width(i) {
                            entries.extend((0..width(j)).map(|b| {
                                if side == 0 {
                                    local.entry((i, a), (j, b))
                                } else {
                                    local.entry((j, b), (i, a))
                                }
                            }));
                        }
                    }
                }
            }
            entries
        };
        in_waves(
            cells.len().div_ceil(GROUP),
            || (),
            blocks,
            |group, entries: Vec<f64>| {
                let mut rest = entries.as_slice();
                for cell in GROUP * group..cells.len().min(GROUP * (group + 1)) {
                    let nodes = self.nodes::<N>(cell);
                    for (i, j) in pairs(cell) {
                        for side in sides.iter_mut() {
                            let block = side.block_mut(nodes[i] as usize, nodes[j] as usize);
                            add_scaled(block, 1.0, rest);
                            rest = &rest[block.len()..];
                        }
                    }
                }
            },
        );
    }
}
