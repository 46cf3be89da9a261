//! A sparse factorisation without pivoting, for use as a preconditioner.
//!
//! A quasi-definite matrix has one in any order, and so has its sum with a skew one. Fronts are
//! computed in double precision, and each is rounded to single as soon as it is done, where that
//! is enough. Subtrees are independent, so they run side by side, in the solves too.

use super::front::{Front, Update};
use super::plan::{Node, Plan};
use super::triangular::{Columns, Real, chunks};
use super::vector::{axpy, norm};
use super::{LinearError, Matrix};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The relative residual that one single-precision solve may leave. What the factor leaves out of
/// a system costs about as much, so more precision would save no iteration.
const SINGLE_IS_ENOUGH: f64 = 1e-2;
/// Levels of pieces. It is fixed, so that sums do not depend on the number of threads.
const PIECE_DEPTH: usize = 4;
/// Unknowns below which a second thread costs more than it saves.
const SMALLEST_PIECE: usize = 4000;

/// A node near the root, or a whole subtree under those. It solves on a vector of its own: its
/// unknowns, and then its boundary.
struct Piece<T> {
    own: Range<usize>,
    boundary: usize,
    columns: Columns<T>,
    /// Each with the places of its boundary in this piece's vector.
    children: Vec<(Piece<T>, Vec<u32>)>,
    lost_pivots: usize,
}

/// The vectors of a piece and its descendants between the two sweeps.
struct Halfway<T> {
    vector: Vec<T>,
    children: Vec<Halfway<T>>,
}

struct Factoring<'a> {
    plan: &'a Plan,
    matrix: &'a [&'a Matrix],
}

impl Factoring<'_> {
    fn piece<T: Real>(&self, node: &Node, depth: usize) -> Result<(Piece<T>, Update), LinearError> {
        let splits = depth < PIECE_DEPTH && node.own.end - node.first >= 2 * SMALLEST_PIECE;
        let parts = if splits {
            node.children.as_slice()
        } else {
            &[]
        };
        let parts: Vec<_> = parts
            .par_iter()
            .map(|child| self.piece(child, depth + 1))
            .collect();
        let (parts, updates): (Vec<_>, Vec<_>) = parts.into_iter().collect::<Result<_, _>>()?;

        let count = |node: &Node| chunks(node.own.len(), node.size()) as f64;
        let (start, count) = if splits {
            (node.own.start, count(node))
        } else {
            (node.first, node.total(&count))
        };
        let places = |child: &Node| {
            child
                .boundary
                .iter()
                .map(|&unknown| node.place(start, unknown) as u32)
                .collect()
        };
        let mut piece = Piece {
            own: start..node.own.end,
            boundary: node.boundary.len(),
            columns: Columns::with_capacity(self.matrix.len(), count as usize)
                .ok_or(LinearError::Memory)?,
            lost_pivots: parts.iter().map(|part: &Piece<T>| part.lost_pivots).sum(),
            children: parts
                .into_iter()
                .zip(node.children.iter().map(places))
                .collect(),
        };
        let update = self.eliminate(
            node,
            splits.then_some(updates),
            node,
            &mut piece,
            &mut Front::default(),
        )?;
        Ok((piece, update))
    }

    /// Adds `node` to the piece whose root is `top`, after its subtree unless that has `updates`.
    fn eliminate<T: Real>(
        &self,
        node: &Node,
        updates: Option<Vec<Update>>,
        top: &Node,
        piece: &mut Piece<T>,
        front: &mut Front,
    ) -> Result<Update, LinearError> {
        let updates = match updates {
            Some(updates) => updates,
            None => node
                .children
                .iter()
                .map(|child| self.eliminate(child, None, top, piece, front))
                .collect::<Result<_, _>>()?,
        };
        front.assemble(self.plan, node, self.matrix, updates)?;
        piece.lost_pivots += front.eliminate()?;
        let start = piece.own.start;
        let boundary = node
            .boundary
            .iter()
            .map(|&unknown| top.place(start, unknown) as u32);
        piece.columns.push(
            front,
            node.own.start - start..node.own.end - start,
            boundary,
        );
        Ok(front.remainder())
    }
}

impl<T: Real> Piece<T> {
    fn bytes(&self) -> usize {
        self.columns.bytes()
            + self
                .children
                .iter()
                .map(|child| child.0.bytes())
                .sum::<usize>()
    }

    fn solve(&self, unknowns: &[u32], b: &[f64]) -> Vec<f64> {
        let (mut state, mut x) = (self.forward(unknowns, b), vec![0.0; b.len()]);
        self.backward(&mut state);
        self.gather(&state, unknowns, &mut x);
        x
    }

    fn forward(&self, unknowns: &[u32], b: &[f64]) -> Halfway<T> {
        let children: Vec<_> = self
            .children
            .par_iter()
            .map(|child| child.0.forward(unknowns, b))
            .collect();
        let mut vector = Vec::with_capacity(self.own.len() + self.boundary);
        vector.extend(
            unknowns[self.own.clone()]
                .iter()
                .map(|&unknown| T::round(b[unknown as usize])),
        );
        vector.resize(self.own.len() + self.boundary, T::default());
        for ((child, places), state) in self.children.iter().zip(&children) {
            for (&place, &part) in places.iter().zip(&state.vector[child.own.len()..]) {
                vector[place as usize] = vector[place as usize] + part;
            }
        }
        self.columns.forward(&mut vector);
        Halfway { vector, children }
    }

    /// The boundary's part of the vector holds its solution already.
    fn backward(&self, Halfway { vector, children }: &mut Halfway<T>) {
        self.columns.backward(vector);
        self.children
            .par_iter()
            .zip(children)
            .rev()
            .for_each(|((child, places), state)| {
                let boundary = state.vector[child.own.len()..].iter_mut();
                boundary
                    .zip(places)
                    .for_each(|(known, &place)| *known = vector[place as usize]);
                child.backward(state);
            });
    }

    fn gather(&self, state: &Halfway<T>, unknowns: &[u32], x: &mut [f64]) {
        unknowns[self.own.clone()]
            .iter()
            .zip(&state.vector)
            .for_each(|(&unknown, &value)| x[unknown as usize] = value.into());
        self.children
            .iter()
            .zip(&state.children)
            .for_each(|(child, state)| child.0.gather(state, unknowns, x));
    }
}

enum Precision {
    Single(Piece<f32>),
    Double(Piece<f64>),
}

pub struct Factor {
    pub(super) plan: Arc<Plan>,
    root: Precision,
}

impl Factor {
    /// In single precision if that solves for `probe`, a typical right side, where `apply` is the
    /// matrix. `matrix` has the upper blocks of a symmetric matrix, or of any and of its transpose.
    pub fn new(
        plan: &Arc<Plan>,
        matrix: &[&Matrix],
        apply: &dyn Fn(&[f64]) -> Vec<f64>,
        probe: &[f64],
    ) -> Result<Self, LinearError> {
        let factor = Self {
            plan: plan.clone(),
            root: Precision::Single(Factoring { plan, matrix }.piece(&plan.root, 0)?.0),
        };
        let mut residual = apply(&factor.solve(probe));
        axpy(&mut residual, -1.0, probe);
        if norm(&residual) <= SINGLE_IS_ENOUGH * norm(probe) {
            return Ok(factor);
        }
        drop(factor);
        Self::double(plan, matrix)
    }

    pub fn double(plan: &Arc<Plan>, matrix: &[&Matrix]) -> Result<Self, LinearError> {
        Ok(Self {
            plan: plan.clone(),
            root: Precision::Double(Factoring { plan, matrix }.piece(&plan.root, 0)?.0),
        })
    }

    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        match &self.root {
            Precision::Single(root) => root.solve(&self.plan.unknowns, b),
            Precision::Double(root) => root.solve(&self.plan.unknowns, b),
        }
    }

    pub fn is_double(&self) -> bool {
        matches!(self.root, Precision::Double(_))
    }

    /// The bytes that a solve reads.
    pub fn bytes(&self) -> usize {
        2 * match &self.root {
            Precision::Single(root) => root.bytes(),
            Precision::Double(root) => root.bytes(),
        }
    }

    /// Whether the matrix is singular to working precision, so that this is the factor of another.
    pub fn is_perturbed(&self) -> bool {
        0 < match &self.root {
            Precision::Single(root) => root.lost_pivots,
            Precision::Double(root) => root.lost_pivots,
        }
    }
}
