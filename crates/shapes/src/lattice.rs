//! The signed distance from a surface on an even lattice, and Gaussians of it.

use crate::Point;
use crate::tree::Tree;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::vectorised;

/// The distance is first found on a lattice that is so many times coarser.
const COARSER: usize = 4;
/// It is found exactly at nodes within so many spacings of the surface, and is interpolated at the others.
const NEAR: f64 = 6.0;
/// The most nodes along a line whose side follows from that of the two ends, if no triangle lies between.
const LONGEST_RUN: usize = 32;
/// A winding number this far from ½ is not near a hole.
const DECIDED: f64 = 0.35;

#[derive(Clone, Copy)]
pub struct Lattice {
    pub origin: Point,
    pub spacing: f64,
    /// Nodes along each axis. The last axis changes fastest.
    pub counts: [usize; 3],
}

/// A line of nodes along the last axis, while it is filled.
struct Line<'a> {
    /// Its first two indices.
    index: [usize; 2],
    values: &'a mut [f64],
    /// The values of the line before it in its plane; none for the first.
    beside: &'a [f64],
    /// The triangle that was nearest to a node of an earlier line.
    nearest: &'a mut usize,
}

impl Lattice {
    pub fn node(&self, index: [f64; 3]) -> Point {
        self.origin + self.spacing * Point::from(index)
    }

    fn node_at(&self, index: [usize; 3]) -> Point {
        self.node(index.map(|k| k as f64))
    }

    /// A value for each node, a line at a time.
    fn filled(&self, fill: &(dyn Fn(Line) + Sync)) -> Vec<f64> {
        let [planes, rows, length] = self.counts;
        let mut values = vec![0.0; planes * rows * length];
        parallel::for_each(
            values.chunks_mut(rows * length).enumerate(),
            |(i, plane)| {
                let mut nearest = 0;
                let mut beside: &[f64] = &[];
                for (j, values) in plane.chunks_mut(length).enumerate() {
                    fill(Line {
                        index: [i, j],
                        values,
                        beside,
                        nearest: &mut nearest,
                    });
                    beside = values;
                }
            },
        );
        values
    }

    /// Negates the distances inside, on a stretch of a line that no triangle crosses. `ends` has the winding numbers of its ends.
    fn sign_run(&self, tree: &Tree, [i, j, first]: [usize; 3], run: &mut [f64], ends: [f64; 2]) {
        let is_inside = |winding: f64| winding > 0.5;
        let is_plain = is_inside(ends[0]) == is_inside(ends[1])
            && ends.iter().all(|winding| (winding - 0.5).abs() > DECIDED);
        if is_plain || run.len() <= 2 {
            let last = run.len() - 1;
            for (k, distance) in run.iter_mut().enumerate() {
                *distance = if is_inside(ends[usize::from(k == last)]) {
                    -distance.abs()
                } else {
                    distance.abs()
                };
            }
            return;
        }
        let middle = run.len() / 2;
        let winding = tree.winding(&self.node_at([i, j, first + middle]));
        self.sign_run(tree, [i, j, first], &mut run[..=middle], [ends[0], winding]);
        self.sign_run(
            tree,
            [i, j, first + middle],
            &mut run[middle..],
            [winding, ends[1]],
        );
    }

    /// Whether no triangle can lie between two neighbouring nodes, whose distances from the surface are `a` and `b`.
    fn are_on_one_side(&self, a: f64, b: f64) -> bool {
        a.abs() + b.abs() > 1.01 * self.spacing
    }

    /// Negates the distances inside, on a whole line.
    fn sign_line(&self, tree: &Tree, line: Line, is_closed: bool) {
        let [i, j] = line.index;
        let mut first = 0;
        for run in line
            .values
            .chunk_by_mut(|&a, &b| self.are_on_one_side(a, b))
        {
            for part in run.chunks_mut(if is_closed { usize::MAX } else { LONGEST_RUN }) {
                let winding = |k: usize| tree.winding(&self.node_at([i, j, first + k]));
                let ends = if is_closed {
                    // With no hole, a neighbour on the same side spares the winding number.
                    let mut pairs = part.iter().zip(line.beside.iter().skip(first));
                    let is_inside =
                        match pairs.find(|&(&own, &other)| self.are_on_one_side(own, other)) {
                            Some((_, other)) => other.is_sign_negative(),
                            None => winding(part.len() / 2) > 0.5,
                        };
                    [f64::from(is_inside); 2]
                } else if part.len() == 1 {
                    [f64::from(winding(0) > 0.5); 2]
                } else {
                    [winding(0), winding(part.len() - 1)]
                };
                self.sign_run(tree, [i, j, first], part, ends);
                first += part.len();
            }
        }
    }

    /// Gives a `stretch` of a line's nodes their exact distances.
    fn measure(&self, tree: &Tree, line: &mut Line, stretch: Range<usize>) {
        let [i, j] = line.index;
        let nodes = Vec::from_iter(stretch.clone().map(|k| self.node_at([i, j, k])));
        line.values[stretch].copy_from_slice(&tree.distances(&nodes, line.nearest));
    }

    /// The distance from the triangles of `tree` at each node, negative inside.
    pub fn signed_distances(&self, tree: &Tree, is_closed: bool) -> Vec<f64> {
        let coarse = Self {
            spacing: COARSER as f64 * self.spacing,
            counts: self.counts.map(|count| count / COARSER + 2),
            ..*self
        };
        let rough = coarse.filled(&|mut line| coarse.measure(tree, &mut line, 0..coarse.counts[2]));
        let split = |index: usize| (index / COARSER, (index % COARSER) as f64 / COARSER as f64);
        let between = |low: f64, high: f64, share: f64| low + share * (high - low);
        self.filled(&|mut line| {
            let [i, j] = line.index;
            let ((plane, across), (row, along)) = (split(i), split(j));
            let at = |plane: usize, row: usize, k: usize| {
                rough[(plane * coarse.counts[1] + row) * coarse.counts[2] + k]
            };
            let in_plane =
                |plane: usize, k: usize| between(at(plane, row, k), at(plane, row + 1, k), along);
            let on_line = Vec::from_iter(
                (0..coarse.counts[2])
                    .map(|k| between(in_plane(plane, k), in_plane(plane + 1, k), across)),
            );
            for (k, distance) in line.values.iter_mut().enumerate() {
                let (below, share) = split(k);
                *distance = between(on_line[below], on_line[below + 1], share);
            }
            let near = Vec::from_iter(
                (0..line.values.len()).filter(|&k| line.values[k] < NEAR * self.spacing),
            );
            for run in near.chunk_by(|&k, &next| next == k + 1) {
                self.measure(tree, &mut line, run[0]..run[0] + run.len());
            }
            self.sign_line(tree, line, is_closed);
        })
    }

    /// The sums of `values` with these `weights` along each axis in turn. Past the lattice, its outermost values repeat.
    pub fn filtered(&self, values: &[f64], weights: &[f64]) -> Vec<f64> {
        let ([planes, rows, length], reach) = (self.counts, weights.len() / 2);
        let add = |sum: &mut [f64], weight: f64, terms: &[f64]| {
            vectorised!(for (sum, term) in sum.iter_mut().zip(terms) {
                *sum += weight * term;
            })
        };
        let shifted = |index: usize, tap: usize, count: usize| {
            (index + tap).saturating_sub(reach).min(count - 1)
        };
        let mut result = vec![0.0; values.len()];
        parallel::for_each(
            result.chunks_mut(rows * length).enumerate(),
            |(i, target)| {
                let mut plane = vec![0.0; rows * length];
                for (tap, &weight) in weights.iter().enumerate() {
                    add(
                        &mut plane,
                        weight,
                        &values[shifted(i, tap, planes) * rows * length..],
                    );
                }
                for (j, target) in target.chunks_mut(length).enumerate() {
                    let mut line = vec![0.0; length + 2 * reach];
                    for (tap, &weight) in weights.iter().enumerate() {
                        add(
                            &mut line[reach..reach + length],
                            weight,
                            &plane[shifted(j, tap, rows) * length..],
                        );
                    }
                    let (first, last) = (line[reach], line[reach + length - 1]);
                    line[..reach].fill(first);
                    line[reach + length..].fill(last);
                    for (tap, &weight) in weights.iter().enumerate() {
                        add(target, weight, &line[tap..]);
                    }
                }
            },
        );
        result
    }

    /// `values`, smoothed by a Gaussian with this `variance`, in squared spacings.
    pub fn gaussian(&self, values: &[f64], variance: f64) -> Vec<f64> {
        let reach = (4.5 * variance.sqrt()).ceil() as i32;
        let weights =
            Vec::from_iter((-reach..=reach).map(|k| (-f64::from(k * k) / (2.0 * variance)).exp()));
        let sum: f64 = weights.iter().sum();
        self.filtered(
            values,
            &Vec::from_iter(weights.iter().map(|weight| weight / sum)),
        )
    }
}
