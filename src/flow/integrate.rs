//! The loops over cells and quadrature points that the forms share.
//!
//! Local parts are computed in parallel and added up in the mesh's order, so that no sum depends
//! on the number of threads.

use crate::formula::{BATCH, Evaluator, Tape};
use crate::geometry::{Cell, Facet, Mesh, Point, SurfacePoint, TRIANGLE_POINTS};
use crate::linear::{Quad, Upper};
use rayon::prelude::*;
use std::array::from_fn;

/// The facets whose quadrature points fill one batch of a formula.
pub const BATCH_FACETS: usize = BATCH / TRIANGLE_POINTS;
pub const BATCH_POINTS: usize = BATCH_FACETS * TRIANGLE_POINTS;

/// The pairs i ≤ j of a cell's vertices.
pub const PAIRS: [(usize, usize); 10] =
    [(0, 0), (0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3)];

/// Assembles a matrix from `local`, which gives one cell's entries for [`PAIRS`].
pub fn assemble_matrix<E: Send>(
    mesh: &Mesh,
    matrix: &mut Upper<E>,
    local: impl Fn(&Cell, &[Facet]) -> [E; 10] + Sync,
    add: impl Fn(&mut E, E),
) {
    let cells: Vec<_> = mesh.facets.chunk_by(|a, b| a.cell == b.cell).collect();
    for wave in cells.chunks(1024) {
        let locals: Vec<_> =
            wave.par_iter().map(|facets| local(mesh.cell_of(&facets[0]), facets)).collect();
        for (facets, entries) in wave.iter().zip(locals) {
            let vertices = mesh.cell_of(&facets[0]).vertices;
            for ((i, j), entry) in PAIRS.into_iter().zip(entries) {
                add(matrix.entry(vertices[i], vertices[j]), entry);
            }
        }
    }
}

/// One facet of a batch, with formulas' values at the closest points to its quadrature points.
pub struct Sampled<'a> {
    pub cell: &'a Cell,
    pub points: [SurfacePoint; TRIANGLE_POINTS],
    fields: &'a Evaluator<'a>,
    first_lane: usize,
}

impl<'a> Sampled<'a> {
    /// The facets of batch number `batch`, for which `fields` has just run.
    pub fn batch(
        mesh: &'a Mesh,
        batch: usize,
        fields: &'a Evaluator,
    ) -> impl Iterator<Item = Self> {
        let facets = mesh.facets[batch * BATCH_FACETS..].iter().take(BATCH_FACETS);
        facets.enumerate().map(move |(k, facet)| {
            let cell = mesh.cell_of(facet);
            Self { cell, points: facet.quadrature(cell), fields, first_lane: k * TRIANGLE_POINTS }
        })
    }

    /// N fields, from number `first` on, at quadrature point `q`.
    pub fn fields<const N: usize>(&self, first: usize, q: usize) -> [f64; N] {
        from_fn(|k| self.fields.output(first + k)[self.first_lane + q])
    }

    /// (s, λᵢ) for the cell's four basis functions, where `s` gives four values at each point.
    pub fn test(&self, s: impl Fn(usize) -> Quad) -> [Quad; 4] {
        let mut local = [[0.0; 4]; 4];
        for (q, point) in self.points.iter().enumerate() {
            let value = s(q);
            local =
                from_fn(|i| from_fn(|a| local[i][a] + point.weight * point.lambda[i] * value[a]));
        }
        local
    }
}

/// Runs `tape` at all `feet`, and hands `add` what `local` makes of each facet.
pub fn over_facets<L: Send>(
    mesh: &Mesh,
    feet: &[Point],
    tape: &Tape,
    local: impl Fn(&Sampled) -> L + Sync,
    mut add: impl FnMut(&Cell, L),
) {
    const WAVE: usize = 256;
    let mut facets = mesh.facets.iter();
    for (wave, feet) in feet.chunks(WAVE * BATCH_POINTS).enumerate() {
        let run = |evaluator: &mut Evaluator, (batch, feet): (usize, &[Point])| -> Vec<L> {
            evaluator.run_at(feet.iter().copied());
            Sampled::batch(mesh, wave * WAVE + batch, evaluator)
                .map(|facet| local(&facet))
                .collect()
        };
        let batches = feet.par_chunks(BATCH_POINTS).enumerate();
        let locals: Vec<_> = batches.map_init(|| tape.evaluator(), run).collect();
        for (local, facet) in locals.into_iter().flatten().zip(&mut facets) {
            add(mesh.cell_of(facet), local);
        }
    }
}

/// Adds a cell's local vector to the global one.
pub fn add_local(global: &mut [Quad], cell: &Cell, local: &[Quad; 4]) {
    for (&vertex, part) in cell.vertices.iter().zip(local) {
        let sum = &mut global[vertex as usize];
        *sum = from_fn(|a| sum[a] + part[a]);
    }
}

/// P_h v, for the unit normal `n`.
pub fn project(v: &Point, n: &Point) -> Point {
    v - v.dot(n) * n
}

/// The velocity in a node's unknowns.
pub fn velocity(quad: &Quad) -> Point {
    Point::new(quad[0], quad[1], quad[2])
}

/// A state's values at barycentric coordinates `lambda` of a cell.
pub fn interpolate(state: &[Quad], cell: &Cell, lambda: &[f64; 4]) -> Quad {
    from_fn(|a| (0..4).map(|i| lambda[i] * state[cell.vertices[i] as usize][a]).sum())
}

/// D u = P_h (∇u) P_h in a cell, where n_h is `n`.
pub fn surface_gradient(state: &[Quad], cell: &Cell, h: f64, n: &Point) -> nalgebra::Matrix3<f64> {
    let part = |(&vertex, gradient): (&u32, Point)| {
        project(&velocity(&state[vertex as usize]), n) * project(&gradient, n).transpose()
    };
    cell.vertices.iter().zip(cell.gradients(h)).map(part).sum()
}
