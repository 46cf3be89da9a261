//! The kernel for linear elements on facets.
//!
//! The kernel works in each cell's own axes, those of its path. There a P1 function is
//! u₀ + Σₖ sₖ (uₖ₊₁ − uₖ) with local coordinates s in [0, 1], and ∂u/∂xₖ = (uₖ₊₁ − uₖ) / h.

use super::kernel::{Inputs, Kernel};
use crate::Form;
use crate::discretisation::surface::Surface;
use crate::geometry::{Mesh, TRIANGLE_POINTS, TRIANGLE_RULE};
use pulp::{Simd, WithSimd};
use std::array::from_fn;
use tracelab_base::simd::{Lanes, Row, Transposer, WIDTH, arch, dot, prefetch, three};
use tracelab_base::simd::{whole_chunks, whole_chunks_mut};

/// Batches that are gathered together.
const GROUP: usize = 2;

/// A vertex's unknowns.
type Quad = [f64; 4];

/// Facets side by side, whose cells have the same axes. A spare lane repeats the first facet with
/// no area.
#[derive(Default)]
struct FacetBatch {
    /// The local coordinates of each corner.
    corners: [[Row; 3]; 3],
    /// A multiple of n_h at each corner.
    slopes: [[Row; 3]; 3],
    area: Row,
    vertices: [[u32; WIDTH]; 4],
    facets: [u32; WIDTH],
    /// Which of the cells' own axes x, y and z are.
    own_axes: [u8; 3],
}

/// Velocities at each lane's four vertices, in the cell's axes.
type Nodal = [[Row; 3]; 4];

impl FacetBatch {
    fn new(mesh: &Mesh, facets: &[u32]) -> Self {
        let mut batch = Self::default();
        for lane in 0..WIDTH {
            batch.facets[lane] = *facets.get(lane).unwrap_or(&facets[0]);
            let facet = &mesh.facets[batch.facets[lane] as usize];
            let cell = mesh.cell_of(facet);
            for (c, lambda) in facet.corners.iter().enumerate() {
                let slope = cell.slope(lambda);
                for k in 0..3 {
                    batch.corners[c][k].lanes[lane] = lambda[k + 1..].iter().sum();
                    batch.slopes[c][k].lanes[lane] = slope[usize::from(cell.axes[k])];
                }
            }
            batch.area.lanes[lane] = if lane < facets.len() { facet.area } else { 0.0 };
            for i in 0..4 {
                batch.vertices[i][lane] = cell.vertices[i];
            }
            for k in 0..3 {
                batch.own_axes[usize::from(cell.axes[k])] = k as u8;
            }
        }
        batch
    }

    #[inline(always)]
    fn gather<S: Simd>(&self, transposer: &Transposer<S>, field: &[Quad], nodal: &mut Nodal) {
        let own = three!(a => usize::from(self.own_axes[a]).min(2));
        for (rows, vertices) in nodal.iter_mut().zip(&self.vertices) {
            for (part, vertices) in vertices.chunks_exact(S::F64_LANES).enumerate() {
                let components = transposer.vectors(|lane| field[vertices[lane] as usize]);
                three!(a => components[a].store(&mut rows[own[a]], part));
            }
        }
    }

    #[inline(always)]
    fn scatter<S: Simd>(
        &self,
        simd: S,
        transposer: &Transposer<S>,
        nodal: &Nodal,
        first: usize,
        window: &mut [Quad],
    ) {
        let own = three!(a => usize::from(self.own_axes[a]).min(2));
        for (rows, vertices) in nodal.iter().zip(&self.vertices) {
            for (part, vertices) in vertices.chunks_exact(S::F64_LANES).enumerate() {
                let [x, y, z] = three!(a => Lanes::load(simd, &rows[own[a]], part));
                transposer.quads([x, y, z, Lanes::splat(simd, 0.0)], |lane, term| {
                    let quad = &mut window[vertices[lane] as usize - first];
                    *quad = from_fn(|k| quad[k] + term[k]);
                });
            }
        }
    }
}

/// The batches that one thread takes.
pub struct FlatKernel {
    batches: Vec<FacetBatch>,
    h: f64,
}

impl FlatKernel {
    pub fn new(surface: &Surface, facets: std::ops::Range<usize>) -> Self {
        let mesh = &surface.space.mesh;
        let mut facets = Vec::from_iter(facets.map(|facet| facet as u32));
        let axes = |&facet: &u32| mesh.cell_of(&mesh.facets[facet as usize]).axes;
        facets.sort_by_key(axes);
        let alike = facets.chunk_by(|a, b| axes(a) == axes(b));
        let mut batches: Vec<_> = alike
            .flat_map(|alike| alike.chunks(WIDTH))
            .map(|facets| FacetBatch::new(mesh, facets))
            .collect();
        batches.shrink_to_fit();
        Self { batches, h: mesh.h }
    }
}

impl Kernel for FlatKernel {
    fn add_to(&self, inputs: Inputs, window: &mut [f64]) {
        arch().dispatch(Call {
            kernel: self,
            inputs,
            window,
        });
    }
}

struct Call<'a> {
    kernel: &'a FlatKernel,
    inputs: Inputs<'a>,
    window: &'a mut [f64],
}

/// What the kernel reads and writes for one batch.
#[derive(Default)]
struct Local {
    wind: Nodal,
    u: Nodal,
    sink: [Row; TRIANGLE_POINTS],
    result: Nodal,
}

impl WithSimd for Call<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Inputs {
            form,
            wind,
            u,
            sink,
            first,
        } = self.inputs;
        let h = self.kernel.h;
        let transposer = Transposer::new(simd);
        let is_rotational = form == Form::Rotational;
        // A vector load must wait for scalar stores to leave the pipeline, so a few batches are
        // gathered before the first of them is integrated.
        let mut locals: [Local; GROUP] = Default::default();
        for (group, batches) in self.kernel.batches.chunks(GROUP).enumerate() {
            for (batch, local) in batches.iter().zip(&mut locals) {
                batch.gather(&transposer, whole_chunks(wind), &mut local.wind);
                batch.gather(&transposer, whole_chunks(u), &mut local.u);
                if !sink.is_empty() {
                    for (lane, &facet) in batch.facets.iter().enumerate() {
                        let values = &sink[facet as usize * TRIANGLE_POINTS..];
                        for (row, &value) in local.sink.iter_mut().zip(values) {
                            row.lanes[lane] = value;
                        }
                    }
                }
            }
            for (k, (batch, local)) in batches.iter().zip(&mut locals).enumerate() {
                prefetch(&self.kernel.batches, GROUP * (group + 1) + k);
                for part in 0..Lanes::<S>::PARTS {
                    match form {
                        Form::Skew => integrate::<S, true>(simd, batch, part, local, false, h),
                        _ => integrate::<S, false>(simd, batch, part, local, is_rotational, h),
                    }
                }
            }
            for (batch, local) in batches.iter().zip(&locals) {
                batch.scatter(
                    simd,
                    &transposer,
                    &local.result,
                    first / 4,
                    whole_chunks_mut(self.window),
                );
            }
        }
    }
}

type Triple<S> = [Lanes<S>; 3];

/// A P1 field's differences along the path, as [component][axis], and its values at the facet's
/// corners, as [component][corner].
#[inline(always)]
fn expand<S: Simd>(
    simd: S,
    nodal: &Nodal,
    part: usize,
    corners: &[Triple<S>; 3],
) -> ([Triple<S>; 3], [Triple<S>; 3]) {
    let steps = three!(a => three!(k => {
        Lanes::load(simd, &nodal[k + 1][a], part) - Lanes::load(simd, &nodal[k][a], part)
    }));
    let values = three!(a => three!(c => {
        Lanes::load(simd, &nodal[0][a], part) + dot(steps[a], corners[c])
    }));
    (steps, values)
}

/// P_h v, where n_h is along `slope` and `factor` is −1 / |slope|².
#[inline(always)]
fn project<S: Simd>(v: Triple<S>, (slope, factor): (Triple<S>, Lanes<S>)) -> Triple<S> {
    let along = dot(v, slope) * factor;
    three!(a => v[a].plus_product(along, slope[a]))
}

/// `[body; TRIANGLE_POINTS]`, unrolled so that each point's coordinates are constants.
macro_rules! each_point {
    ($q:ident => $body:expr) => {
        each_point!($q => $body; 0 1 2 3 4 5 6)
    };
    ($q:ident => $body:expr; $($number:literal)*) => {
        [$({ let $q: usize = $number; $body }),*]
    };
}

/// A point of the rule has the coordinate `common` at each corner, and `extra` more at its `own`.
struct Orbit {
    common: f64,
    own: usize,
    extra: f64,
}

#[inline(always)]
fn orbit(q: usize) -> Orbit {
    let coordinates = TRIANGLE_RULE[q].at;
    let own = (q + 2) % 3;
    let common = coordinates[(own + 1) % 3];
    let extra = coordinates[own] - common;
    Orbit { common, own, extra }
}

/// A linear function at point `q`. Three points share the first term, which is computed once.
#[inline(always)]
fn at<S: Simd>(simd: S, q: usize, corners: Triple<S>) -> Lanes<S> {
    let Orbit { common, own, extra } = orbit(q);
    let shared = Lanes::splat(simd, common) * (corners[0] + corners[1] + corners[2]);
    if q == 0 {
        shared
    } else {
        shared.plus_product(Lanes::splat(simd, extra), corners[own])
    }
}

#[inline(always)]
fn integrate<S: Simd, const SKEW: bool>(
    simd: S,
    batch: &FacetBatch,
    part: usize,
    local: &mut Local,
    rotational: bool,
    h: f64,
) {
    let zero = Lanes::splat(simd, 0.0);
    let corners = three!(c => three!(k => Lanes::load(simd, &batch.corners[c][k], part)));
    let (_, wind) = expand(simd, &local.wind, part, &corners);
    let (mut gradient, u) = expand(simd, &local.u, part, &corners);
    if rotational {
        gradient = three!(a => three!(k => gradient[a][k] - gradient[k][a]));
    }

    // Each stage goes through all points before the next begins, so that their latencies overlap.
    // The smallest float keeps a flat point from dividing by zero; there P_h = I.
    let slopes = three!(a => three!(c => Lanes::load(simd, &batch.slopes[c][a], part)));
    let normals: [_; TRIANGLE_POINTS] = each_point!(q => {
        let slope = three!(a => at(simd, q, slopes[a]));
        let square = dot(slope, slope) + Lanes::splat(simd, f64::MIN_POSITIVE);
        (slope, Lanes::splat(simd, -1.0) / square)
    });
    let winds = each_point!(q => project(three!(a => at(simd, q, wind[a])), normals[q]));
    // h (D u) w, or h (D u − D uᵀ) w
    let forces = each_point!(q => three!(a => dot(gradient[a], winds[q])));

    // The integrand against v at the corners, [component][corner], and against h ∇v.
    let mut on_values = [[zero; 3]; 3];
    let mut on_all = [zero; 3];
    let mut on_steps = [[zero; 3]; 3];
    each_point!(q => {
        let mut force = project(forces[q], normals[q]);
        let weight = TRIANGLE_RULE[q].weight;
        if SKEW {
            // … − h g P_h u against v, and −(P_h u)(P_h w)ᵀ against h ∇v
            let u = project(three!(a => at(simd, q, u[a])), normals[q]);
            let sink = Lanes::load(simd, &local.sink[q], part) * Lanes::splat(simd, h);
            force = three!(a => force[a].plus_product(sink, u[a]));
            let carried = three!(a => Lanes::splat(simd, -weight) * u[a]);
            on_steps = three!(a => three!(k => {
                on_steps[a][k].plus_product(carried[a], winds[q][k])
            }));
        }
        let Orbit { common, own, extra } = orbit(q);
        let shared_test = Lanes::splat(simd, weight * common);
        on_all = three!(a => on_all[a].plus_product(shared_test, force[a]));
        if q > 0 {
            let test = Lanes::splat(simd, weight * extra);
            three!(a => on_values[a][own] = on_values[a][own].plus_product(test, force[a]));
        }
    });
    let on_values = three!(a => three!(c => on_values[a][c] + on_all[a]));

    // The transpose of `expand`.
    let scale =
        Lanes::load(simd, &batch.area, part) * Lanes::splat(simd, if SKEW { 0.5 } else { 1.0 } / h);
    for (a, values) in on_values.into_iter().enumerate() {
        let steps = three!(k => on_steps[a][k] + dot(values, three!(c => corners[c][k])));
        let nodal = [
            values[0] + values[1] + values[2] - steps[0],
            steps[0] - steps[1],
            steps[1] - steps[2],
            steps[2],
        ];
        for (rows, value) in local.result.iter_mut().zip(nodal) {
            (value * scale).store(&mut rows[a], part);
        }
    }
}
