//! A sparse factorisation without pivoting, for use as a preconditioner.
//!
//! A quasi-definite matrix has one in any order, and so has its sum with a skew one. It is computed
//! and kept in the least [`Precision`] that is enough. Subtrees are independent, so they run side
//! by side, in the solves too.

use super::front::{Front, Update};
use super::gmres::Operator;
use super::plan::{Node, Plan};
use super::real::Real;
use super::storage::{Kept, Short};
use super::triangular::{Columns, ROWS, STRIP, chunks};
use super::vector::{axpy, largest, norm, scale};
use super::{LinearError, Matrix};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use tracelab_base::memory::room_to_grow;
use tracelab_base::parallel;

/// The relative residual that one solve with a rounded factor may leave. What the factor leaves
/// out of a system costs about as much, so more precision would save no iteration.
const ROUNDED_IS_ENOUGH: f64 = 1e-2;
/// The relative residual that one solve with a factor computed in single precision may leave. It
/// usually leaves 1e-6, and the next better factor costs no more to use.
const SINGLE_IS_ENOUGH: f64 = 1e-4;
/// Levels of pieces. It is fixed, so that sums do not depend on the number of threads.
const PIECE_DEPTH: usize = 4;
/// Unknowns below which a second thread costs more than it saves.
const SMALLEST_PIECE: usize = 4000;

/// A node near the root, or a whole subtree under those. It solves on a vector of its own: its
/// unknowns, and then its boundary.
struct Piece<K: Kept> {
    own: Range<usize>,
    boundary: usize,
    columns: Columns<K>,
    children: Vec<Piece<K>>,
    /// The places of its boundary in its parent's vector.
    places: Vec<u32>,
    lost_pivots: usize,
}

/// The vectors of a piece and its descendants between the two sweeps.
struct Halfway<T> {
    vector: Vec<T>,
    children: Vec<Halfway<T>>,
}

/// The right side of a solve and its result, in the matrix's own order. The pieces' unknowns are
/// mixed there, and each piece reads and writes its own.
struct Ends<'a> {
    factor: &'a Factor,
    b: &'a [f64],
    /// The bits of each.
    x: Vec<AtomicU64>,
}

impl Ends<'_> {
    /// For each of the new numbers `own`, the old one and its balance.
    fn unknowns(&self, range: Range<usize>) -> impl Iterator<Item = (usize, f64)> {
        self.factor.plan.unknowns[range].iter().map(|&unknown| {
            let balance = self.factor.balance.get(unknown as usize);
            (unknown as usize, balance.copied().unwrap_or(1.0))
        })
    }
}

/// A factorisation in progress. It computes its fronts in the precision `F`, and stores its columns
/// as `K`.
struct Factoring<'a, F> {
    plan: &'a Plan,
    matrix: &'a [&'a Matrix],
    /// The factors of the rows and columns in what is kept; empty for none.
    balance: &'a [f64],
    /// The fronts that no piece is using.
    idle_fronts: Mutex<Vec<Front<F>>>,
}

impl<'a, F: Real> Factoring<'a, F> {
    fn whole<K: Kept>(
        plan: &'a Plan,
        matrix: &'a [&'a Matrix],
        balance: &'a [f64],
    ) -> Result<Piece<K>, LinearError> {
        let factoring = Self {
            plan,
            matrix,
            balance,
            idle_fronts: Mutex::default(),
        };
        let (root, _) = factoring.piece(&plan.root, 0)?;
        Ok(root)
    }

    fn piece<K: Kept>(
        &self,
        node: &Node,
        depth: usize,
    ) -> Result<(Piece<K>, Update<F>), LinearError> {
        let splits = depth < PIECE_DEPTH && node.own.end - node.first >= 2 * SMALLEST_PIECE;
        let apart = if splits {
            node.children.as_slice()
        } else {
            &[]
        };
        let done = parallel::map(apart, |child| self.piece(child, depth + 1));
        let (mut children, updates): (Vec<Piece<K>>, Vec<_>) =
            done.into_iter().collect::<Result<_, _>>()?;

        let start = if splits { node.own.start } else { node.first };
        for (piece, child) in children.iter_mut().zip(apart) {
            let places = child
                .boundary
                .iter()
                .map(|&unknown| node.place(start, unknown) as u32);
            piece.places = places.collect();
        }
        let chunks_of = |node: &Node| chunks(node.own.len(), node.size()) as f64;
        let capacity = if splits {
            chunks_of(node)
        } else {
            node.total(&chunks_of)
        };
        let columns = Columns::with_capacity(self.matrix.len(), capacity as usize);
        let mut piece = Piece {
            own: start..node.own.end,
            boundary: node.boundary.len(),
            columns: columns.ok_or(LinearError::Memory)?,
            lost_pivots: children.iter().map(|child| child.lost_pivots).sum(),
            children,
            places: Vec::new(),
        };
        let updates = splits.then_some(updates);
        let mut front = parallel::locked(&self.idle_fronts)
            .pop()
            .unwrap_or_default();
        let update = self.eliminate(node, updates, node, &mut piece, &mut front)?;
        parallel::locked(&self.idle_fronts).push(front);
        Ok((piece, update))
    }

    /// Adds `node` to the piece whose root is `top`, after its subtree unless that has `updates`.
    fn eliminate<K: Kept>(
        &self,
        node: &Node,
        updates: Option<Vec<Update<F>>>,
        top: &Node,
        piece: &mut Piece<K>,
        front: &mut Front<F>,
    ) -> Result<Update<F>, LinearError> {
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
        if !self.balance.is_empty() {
            let rows = node
                .own
                .clone()
                .chain(node.boundary.iter().map(|&row| row as usize));
            let factor = |row: usize| F::round(self.balance[self.plan.unknowns[row] as usize]);
            front.balance(&Vec::from_iter(rows.map(factor)));
        }
        let start = piece.own.start;
        let place = |&unknown: &u32| top.place(start, unknown) as u32;
        let boundary: Vec<_> = node.boundary.iter().map(place).collect();
        let range = node.own.start - start..node.own.end - start;
        piece.columns.push(front, range, &boundary);
        Ok(front.remainder())
    }
}

impl<T: Real, K: Kept<Real = T>> Piece<K> {
    fn bytes(&self) -> usize {
        self.columns.bytes()
            + self
                .children
                .iter()
                .map(|child| child.bytes())
                .sum::<usize>()
    }

    fn solve(&self, ends: &Ends) {
        let mut state = self.forward(ends);
        self.backward(&mut state, ends);
    }

    fn forward(&self, ends: &Ends) -> Halfway<T> {
        let children = parallel::map(&self.children, |child| child.forward(ends));
        let mut vector = Vec::with_capacity(self.own.len() + self.boundary);
        let map = ends.unknowns(self.own.clone());
        vector.extend(map.map(|(unknown, balance)| T::round(ends.b[unknown] * balance)));
        vector.resize(self.own.len() + self.boundary, T::default());
        for (child, state) in self.children.iter().zip(&children) {
            for (&place, &part) in child.places.iter().zip(&state.vector[child.own.len()..]) {
                vector[place as usize] += part;
            }
        }
        self.columns.forward(&mut vector);
        Halfway { vector, children }
    }

    /// The boundary's part of the vector holds its solution already.
    fn backward(&self, Halfway { vector, children }: &mut Halfway<T>, ends: &Ends) {
        self.columns.backward(vector);
        for ((unknown, balance), &value) in ends.unknowns(self.own.clone()).zip(&*vector) {
            let value: f64 = value.into();
            ends.x[unknown].store((value * balance).to_bits(), Relaxed);
        }
        // The last child's columns were read last on the way up, and may still be in the cache.
        parallel::for_each(
            self.children.iter().zip(children).rev(),
            |(child, state)| {
                let boundary = state.vector[child.own.len()..].iter_mut();
                for (known, &place) in boundary.zip(&child.places) {
                    *known = vector[place as usize];
                }
                child.backward(state, ends);
            },
        );
    }
}

/// The precisions of a factor, from the cheapest to the surest.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Precision {
    Single,
    /// Computed in double precision, and each front rounded to single as soon as it is done.
    Rounded,
    Double,
}

impl Precision {
    /// What to try first for a matrix like one that needed this. Single precision gets no second
    /// trial, but one sliver of a cell may have asked for double.
    pub fn next_time(self) -> Self {
        match self {
            Self::Single => Self::Single,
            Self::Rounded | Self::Double => Self::Rounded,
        }
    }
}

/// Fails unless the memory holds a factor of `sides` triangles, whose entries take `entry_bytes` each.
///
/// A run's estimate counts only the factor that it is expected to use, so a larger one must ask again. It asks for
/// what it takes beyond the cheapest factor, and beyond the largest so far, whose pages the allocator has kept.
fn check_room(plan: &Plan, sides: usize, entry_bytes: usize) -> Result<(), LinearError> {
    /// A smaller growth is within the margin of every estimate.
    const NOTABLE: f64 = 2e7;
    static LARGEST_SO_FAR: AtomicU64 = AtomicU64::new(0);
    let entries = (STRIP * ROWS) as f64
        * plan
            .root
            .total(&|node: &Node| chunks(node.own.len(), node.size()) as f64);
    let bytes = entries * (sides * entry_bytes) as f64;
    let more =
        bytes - (entries * size_of::<Short>() as f64).max(LARGEST_SO_FAR.load(Relaxed) as f64);
    if more > NOTABLE
        && let free = room_to_grow()
        && more > free
    {
        return Err(LinearError::NoRoomForFactor {
            more: more / 1e9,
            free: free / 1e9,
        });
    }
    LARGEST_SO_FAR.fetch_max(bytes as u64, Relaxed);
    Ok(())
}

enum Root {
    Short(Piece<Short>),
    Single(Piece<f32>),
    Double(Piece<f64>),
}

pub struct Factor {
    pub(super) plan: Arc<Plan>,
    pub precision: Precision,
    /// The factor of the matrix. If `balance` is not empty, the rows and columns were first
    /// multiplied by it.
    root: Root,
    balance: Vec<f64>,
}

impl Factor {
    /// `matrix` has the upper blocks of a symmetric matrix, or of any and of its transpose.
    pub fn in_precision(
        precision: Precision,
        plan: &Arc<Plan>,
        matrix: &[&Matrix],
    ) -> Result<Self, LinearError> {
        let entry_bytes = if precision == Precision::Double {
            size_of::<f64>()
        } else {
            size_of::<f32>()
        };
        check_room(plan, matrix.len(), entry_bytes)?;
        let root = match precision {
            Precision::Single => Root::Single(Factoring::<f32>::whole(plan, matrix, &[])?),
            Precision::Rounded => Root::Single(Factoring::<f64>::whole(plan, matrix, &[])?),
            Precision::Double => Root::Double(Factoring::<f64>::whole(plan, matrix, &[])?),
        };
        Ok(Self {
            plan: plan.clone(),
            precision,
            root,
            balance: Vec::new(),
        })
    }

    /// One in single precision, unless that loses a pivot or overflows.
    pub fn single(plan: &Arc<Plan>, matrix: &[&Matrix]) -> Option<Self> {
        let factor = Self::in_precision(Precision::Single, plan, matrix).ok()?;
        (!factor.is_perturbed()).then_some(factor)
    }

    /// A factor in sixteen bits, which keeps about four digits. That is enough where the systems
    /// that it serves differ from `matrix` by more.
    pub fn short(plan: &Arc<Plan>, matrix: &[&Matrix]) -> Option<Self> {
        check_room(plan, matrix.len(), size_of::<Short>()).ok()?;
        let balance = matrix[0].balance();
        let root = Factoring::<f32>::whole(plan, matrix, &balance).ok()?;
        (root.lost_pivots == 0).then(|| Self {
            plan: plan.clone(),
            precision: Precision::Single,
            root: Root::Short(root),
            balance,
        })
    }

    /// In the first precision from `least` on that solves for `probe`, a typical right side, where
    /// `apply` is the matrix.
    pub fn new(
        least: Precision,
        plan: &Arc<Plan>,
        matrix: &[&Matrix],
        apply: Operator,
        probe: &[f64],
    ) -> Result<Self, LinearError> {
        if least == Precision::Single
            && let Some(factor) = Self::single(plan, matrix)
            && factor.leaves_at_most(SINGLE_IS_ENOUGH, apply, probe)
        {
            return Ok(factor);
        }
        if least <= Precision::Rounded {
            let factor = Self::in_precision(Precision::Rounded, plan, matrix)?;
            if factor.leaves_at_most(ROUNDED_IS_ENOUGH, apply, probe) {
                return Ok(factor);
            }
        }
        Self::double(plan, matrix)
    }

    /// Whether one solve for `probe` leaves no more than that `share` of it, where `apply` is the matrix.
    pub fn leaves_at_most(&self, share: f64, apply: Operator, probe: &[f64]) -> bool {
        let mut residual = apply(&self.solve_any_size(probe));
        axpy(&mut residual, -1.0, probe);
        norm(&residual) <= share * norm(probe)
    }

    pub fn double(plan: &Arc<Plan>, matrix: &[&Matrix]) -> Result<Self, LinearError> {
        Self::in_precision(Precision::Double, plan, matrix)
    }

    /// Solves for a `b` that may be outside the narrow range of single precision.
    pub fn solve_any_size(&self, b: &[f64]) -> Vec<f64> {
        // To scale by a power of two rounds nothing.
        let size = largest(b).max(f64::MIN_POSITIVE).log2().floor().exp2();
        let mut scaled = b.to_vec();
        scale(&mut scaled, size.recip());
        let mut x = self.solve(&scaled);
        scale(&mut x, size);
        x
    }

    /// Solves for a `b` whose size is within a few powers of ten of one.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let ends = Ends {
            factor: self,
            x: b.iter().map(|_| AtomicU64::default()).collect(),
            b,
        };
        match &self.root {
            Root::Short(root) => root.solve(&ends),
            Root::Single(root) => root.solve(&ends),
            Root::Double(root) => root.solve(&ends),
        }
        let bits = ends.x.into_iter().map(AtomicU64::into_inner);
        bits.map(f64::from_bits).collect()
    }

    pub fn is_double(&self) -> bool {
        self.precision == Precision::Double
    }

    /// The bytes that a solve reads.
    pub fn bytes(&self) -> usize {
        2 * match &self.root {
            Root::Short(root) => root.bytes(),
            Root::Single(root) => root.bytes(),
            Root::Double(root) => root.bytes(),
        }
    }

    /// Whether the matrix is singular to working precision, so that this is the factor of another.
    pub fn is_perturbed(&self) -> bool {
        0 < match &self.root {
            Root::Short(root) => root.lost_pivots,
            Root::Single(root) => root.lost_pivots,
            Root::Double(root) => root.lost_pivots,
        }
    }
}
