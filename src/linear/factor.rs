//! The LDLᵀ factorisation of a symmetric quasi-definite matrix, for use as a preconditioner.
//!
//! Such a matrix has the factorisation in any order without pivoting. faer computes it in double
//! precision; it is then laid out for streaming, in single precision where that is enough.

use super::LinearError;
use super::dissection::dissect;
use super::matrix::{Block, Upper};
use super::triangular::{Column, Sweeps};
use super::vector::{Quad, axpy, norm};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::simplicial;
use faer::sparse::linalg::cholesky::supernodal::{
    self, SupernodalLdltRef, SymbolicSupernodalCholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use std::array::from_fn;

/// The relative residual that one single-precision solve may leave. Inertia, which the factor
/// leaves out, costs about as much, so more precision would save no iteration.
const SINGLE_IS_ENOUGH: f64 = 1e-2;

enum Precision {
    Single(Sweeps<f32>),
    Double(Sweeps<f64>),
}

pub struct Factor {
    order: Vec<u32>,
    sweeps: Precision,
}

impl Factor {
    /// `lattice` places the nodes for [`dissect`]. `probe` is a typical right side, whose
    /// residual chooses the precision.
    pub fn new(
        matrix: &Upper<Block>,
        lattice: &[[i32; 3]],
        probe: &[Quad],
    ) -> Result<Self, LinearError> {
        let (order, root) = dissect(matrix, lattice);
        let (symbolic, values) = factorise(matrix, &order)?;
        let ldlt = SupernodalLdltRef::new(&symbolic, &values);
        let column = |node: usize| block_column(ldlt, node);
        let mut factor = Self { order, sweeps: Precision::Single(Sweeps::new(&root, &column)) };
        let mut residual = matrix.times(&factor.solve(probe));
        axpy(&mut residual, -1.0, probe);
        let enough = norm(&residual) <= SINGLE_IS_ENOUGH * norm(probe);
        if !enough {
            let Self { order, sweeps } = factor;
            drop(sweeps);
            factor = Self { order, sweeps: Precision::Double(Sweeps::new(&root, &column)) };
        }
        Ok(factor)
    }

    pub fn nodes(&self) -> usize {
        self.order.len()
    }

    pub fn solve(&self, b: &[Quad]) -> Vec<Quad> {
        match &self.sweeps {
            Precision::Single(sweeps) => sweeps.solve(&self.order, b),
            Precision::Double(sweeps) => sweeps.solve(&self.order, b),
        }
    }

    /// The bytes that each of a solve's two sweeps reads.
    pub fn bytes(&self) -> usize {
        match &self.sweeps {
            Precision::Single(sweeps) => sweeps.bytes(),
            Precision::Double(sweeps) => sweeps.bytes(),
        }
    }
}

/// One triangle of the reordered matrix, number by number, in compressed columns.
fn triangle(
    matrix: &Upper<Block>,
    order: &[u32],
    lower: bool,
) -> (SymbolicSparseColMat<usize>, Vec<f64>) {
    let mut place = vec![0; order.len()];
    order.iter().enumerate().for_each(|(k, &node)| place[node as usize] = k);
    let mut columns = vec![Vec::new(); order.len()];
    for i in 0..matrix.nodes() {
        let (neighbours, blocks) = matrix.row(i);
        for (&j, block) in neighbours.iter().zip(blocks) {
            let (i, j) = (place[i], place[j as usize]);
            let transposed = (i < j) == lower;
            let (row, column) = if transposed { (j, i) } else { (i, j) };
            columns[column].push((row, block, transposed));
        }
    }
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for (column, blocks) in columns.iter_mut().enumerate() {
        blocks.sort_unstable_by_key(|block| block.0);
        for b in 0..4 {
            for &(row, block, transposed) in blocks.iter() {
                for a in (0..4).filter(|&a| row != column || a == b || (a > b) == lower) {
                    rows.push(4 * row + a);
                    values.push(if transposed { block[b][a] } else { block[a][b] });
                }
            }
            starts.push(rows.len());
        }
    }
    let n = 4 * order.len();
    (SymbolicSparseColMat::new_checked(n, n, starts, None, rows), values)
}

fn factorise(
    matrix: &Upper<Block>,
    order: &[u32],
) -> Result<(SymbolicSupernodalCholesky<usize>, Vec<f64>), LinearError> {
    let scratch = |size| MemBuffer::try_new(size).map_err(|_| LinearError::Memory);
    let (upper, _) = triangle(matrix, order, false);
    let n = upper.nrows();
    let (mut parents, mut counts) = (vec![0; n], vec![0; n]);
    let mut memory = scratch(
        simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(n, upper.compute_nnz())
            .or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<usize>(n)),
    )?;
    let stack = MemStack::new(&mut memory);
    let tree = simplicial::prefactorize_symbolic_cholesky(
        &mut parents,
        &mut counts,
        upper.as_ref(),
        stack,
    );
    let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
        upper.as_ref(),
        tree,
        &counts,
        stack,
        Default::default(),
    )
    .map_err(|_| LinearError::Memory)?;
    drop(upper);

    // On one thread: faer's parallel kernels would make the rounding depend on the thread count.
    let serial = faer::Par::Seq;
    let (lower, entries) = triangle(matrix, order, true);
    let mut memory = scratch(supernodal::factorize_supernodal_numeric_ldlt_scratch::<usize, f64>(
        &symbolic,
        serial,
        Default::default(),
    ))?;
    let mut values = Vec::new();
    values.try_reserve_exact(symbolic.len_val()).map_err(|_| LinearError::Memory)?;
    values.resize(symbolic.len_val(), 0.0);
    supernodal::factorize_supernodal_numeric_ldlt(
        &mut values,
        SparseColMatRef::new(lower.as_ref(), &entries),
        Default::default(),
        &symbolic,
        serial,
        MemStack::new(&mut memory),
        Default::default(),
    )
    .map_err(|_| LinearError::Singular)?;
    Ok((symbolic, values))
}

/// The four columns of one node. The pattern is made of whole blocks, so supernodes are too.
fn block_column<'a>(
    ldlt: SupernodalLdltRef<'a, usize, f64>,
    node: usize,
) -> Column<impl Iterator<Item = (usize, Block)> + 'a> {
    let supernode =
        ldlt.supernode(ldlt.symbolic().supernode_end().partition_point(|&end| end <= 4 * node));
    let (panel, first) = (supernode.val(), 4 * node - supernode.start());
    let columns: [&[Quad]; 4] = from_fn(|b| {
        let column = panel.col(first + b).try_as_col_major().expect("panels are stored by columns");
        column.as_slice()[first..].as_chunks().0
    });
    let within = node + 1..(supernode.start() + panel.ncols()) / 4;
    let rows = within.chain(supernode.pattern().iter().step_by(4).map(|row| row / 4));
    Column {
        diagonal: columns.map(|column| column[0]),
        below: rows.enumerate().map(move |(k, row)| (row, columns.map(|column| column[k + 1]))),
    }
}
