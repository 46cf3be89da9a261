//! The scheme's weak form.
//!
//! A step finds u and p such that, for all v and q,
//!
//! ```text
//! ([u]_t, v) + α (u, v) + ν (E u, E v) + γ (tr D u, tr D v) + τ (u·n, v·n)
//!            + ρ_u ((∇u) n, (∇v) n)_band + C(w; u, v) + (∇_Γ p, v) = (f, v) + γ (g, tr D v)
//! (∇_Γ q, u) − ρ_p (∇p, ∇q)_band = −(g − ḡ, q)
//! ```
//!
//! E is the symmetric part of D, the derivative that [`Shapes`] gives for either geometry. All but
//! the inertia C is symmetric and the same at every step, so it is assembled once.
//!
//! A surface that moves at the normal speed w has new terms at every step, and more of them:
//!
//! ```text
//! … + (w W u, v) + (d (D u) s, v) = … + (w ∇_Γ w, v) − ν (w W, E v),     with g − w tr W for g
//! ```

use crate::discretisation::Discretisation;
use crate::fem::{LocalMatrix, LocalVector, PRESSURE, Shapes, Support, slopes, values, with_nodes};
use crate::geometry::{Geometry, Point, SurfacePoint};
use crate::linear::Matrix;
use crate::{Form, PressureGradient, Settings, Stabilisation};
use nalgebra::Matrix3;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::{vectorised, whole_chunks_mut};

/// The symmetric terms on the surface, where `lead` (u, v) comes from [u]_t.
fn surface_form<const N: usize>(
    local: &mut LocalMatrix<N>,
    point: &SurfacePoint,
    settings: &Settings,
    lead: f64,
) {
    let shapes = Shapes::<N>::at(point);
    let weight = point.weight;
    let mass = Matrix3::identity() * (lead + settings.reaction);
    let penalty = settings.tau * point.normal * point.normal.transpose();
    let stretching = point.motion.speed * point.in_space(point.shape);
    local.add_pointwise(weight, &(mass + penalty + stretching), &shapes.values);
    // In two dimensions, 2 E:E = (D₁₁ + D₂₂)² + (D₁₁ − D₂₂)² + (D₁₂ + D₂₁)².
    let viscosity = weight * settings.nu / 2.0;
    local.add_square(viscosity + weight * settings.grad_div, &shapes.divergence());
    local.add_square(viscosity, &shapes.gradient([[1.0, 0.0], [0.0, -1.0]]));
    local.add_square(viscosity, &shapes.gradient([[0.0, 1.0], [1.0, 0.0]]));
}

/// (d (D u) s, v). The time derivative at a fixed point of a facet follows its closest point, which
/// slides along Γ, and this takes that out again. The steps apply it by the inertia's kernel.
pub fn sliding_form<const N: usize>(local: &mut LocalMatrix<N>, point: &SurfacePoint) {
    let [t1, t2] = point.tangents;
    let slide = t1 * point.motion.slide[0] + t2 * point.motion.slide[1];
    inertia_form(local, point, Form::Convective, &slide, 0.0);
}

/// C(w; u, v), where `wind` is w at the point. The steps apply it by the kernels of [`Inertia`].
pub fn inertia_form<const N: usize>(
    local: &mut LocalMatrix<N>,
    point: &SurfacePoint,
    form: Form,
    wind: &Point,
    minus_g: f64,
) {
    let shapes = Shapes::<N>::at(point);
    let w = point.tangents.map(|tangent| tangent.dot(wind));
    for (a, tangent) in point.tangents.iter().enumerate() {
        // Component a of v, of (D u) w, and of (D u − D uᵀ) w.
        let row = [0, 1].map(|b| if a == b { w } else { [0.0; 2] });
        let value = shapes.along(tangent);
        let carried = shapes.gradient(row);
        match form {
            Form::Convective => local.add(point.weight, &value, &carried),
            Form::Rotational => {
                let spin = row[0][1] - row[1][0];
                local.add(
                    point.weight,
                    &value,
                    &shapes.gradient([[0.0, spin], [-spin, 0.0]]),
                );
            }
            Form::Skew => {
                local.add(point.weight / 2.0, &value, &carried);
                local.add(-point.weight / 2.0, &carried, &value);
                local.add_square(point.weight / 2.0 * minus_g, &value);
            }
            Form::None => {}
        }
    }
}

/// (f, v) + γ (g, tr D v) − (g, q), for each of `locals` with its own (f, −g) from `data`.
pub fn load_form<const N: usize>(
    locals: &mut [LocalVector<N>],
    point: &SurfacePoint,
    settings: &Settings,
    data: impl Iterator<Item = [f64; 4]>,
) {
    let shapes = Shapes::<N>::at(point);
    let divergence = (settings.grad_div != 0.0).then(|| shapes.divergence());
    for (local, [f1, f2, f3, minus_g]) in locals.iter_mut().zip(data) {
        local.add(point.weight, &shapes.along(&Point::new(f1, f2, f3)));
        if let Some(divergence) = &divergence {
            local.add(-point.weight * settings.grad_div * minus_g, divergence);
        }
        local.add_pressure(point.weight * minus_g, &point.lambda);
    }
}

impl Discretisation {
    /// The terms of the velocity with itself, in one cell.
    fn velocity_form<const N: usize>(
        &self,
        local: &mut LocalMatrix<N>,
        cell: usize,
        facets: Range<usize>,
        lead: f64,
    ) {
        for point in facets.flat_map(|facet| self.surface.points(facet)) {
            surface_form(local, &point, &self.settings, lead);
        }
        for point in self.band.points(&self.surface.space.mesh, cell) {
            local.add_componentwise(
                point.weight * self.settings.rho_u,
                &slopes(&point.lambda, &point.rates),
            );
        }
    }

    fn fill_normal_derivatives<const N: usize>(&self, first: usize, entries: &mut [f64]) {
        let locals = whole_chunks_mut::<N, _>(whole_chunks_mut::<N, _>(entries));
        vectorised!(for (cell, local) in (first..).zip(locals) {
            for point in self.band.points(&self.space().mesh, cell) {
                let across: [f64; N] = slopes(&point.lambda, &point.rates);
                for i in 0..N {
                    for j in 0..N {
                        local[i][j] += point.weight * across[i] * across[j];
                    }
                }
            }
        });
    }

    /// (n·∇φᵢ, n·∇φⱼ) in each of the band's cells, row by row.
    pub fn normal_derivatives(&self) -> Vec<f64> {
        const CELLS_A_TASK: usize = 256;
        let size = self.settings.element.nodes().len().pow(2);
        let mut entries = vec![0.0; size * self.space().mesh.band_size()];
        let tasks = entries.chunks_mut(size * CELLS_A_TASK).enumerate();
        parallel::for_each(tasks, |(task, entries)| {
            let first = task * CELLS_A_TASK;
            with_nodes!(self.settings.element, N => self.fill_normal_derivatives::<N>(first, entries))
        });
        entries
    }

    /// Visits the derivatives of the pressure's basis that are stabilised, each with its weight.
    pub fn pressure_stabilisation(&self, cell: usize, mut visit: impl FnMut(f64, &[f64; 4])) {
        let mesh = &self.space().mesh;
        let rho_p = self.settings.rho_p;
        if self.settings.stabilisation == Stabilisation::Full {
            for axis in 0..3 {
                let rates = mesh.band_cell(cell).rates(&Point::ith(axis, 1.0), mesh.h);
                visit(rho_p * mesh.h.powi(3) / 6.0, &rates);
            }
        } else {
            for point in self.band.points(mesh, cell) {
                visit(rho_p * point.weight, &point.rates);
            }
        }
    }

    /// (∇_Γ p, v) and its transpose, on one facet.
    fn coupling_form<const N: usize>(&self, local: &mut LocalMatrix<N>, facet: usize) {
        let mesh = &self.space().mesh;
        // On facets, only a gradient in the facet's own plane converges; see `docs/method.md`.
        let is_in_plane = self.settings.geometry == Geometry::Facets
            && self.settings.pressure_gradient == PressureGradient::Facet;
        if is_in_plane {
            let m = mesh.facets[facet].normal;
            let gradients = mesh.cells[self.surface.cell(facet)].gradients(mesh.h);
            let in_plane = gradients.map(|gradient| gradient - gradient.dot(&m) * m);
            for point in self.surface.quadrature.weights(mesh, facet) {
                local.add_coupling(point.weight, &in_plane, &values(&point.at));
            }
            return;
        }
        for SurfacePoint {
            lambda,
            weight,
            tangents,
            rates,
            ..
        } in self.surface.points(facet)
        {
            let gradient = |k: usize| tangents[0] * rates[0][k] + tangents[1] * rates[1][k];
            local.add_coupling(weight, &[0, 1, 2, 3].map(gradient), &values(&lambda));
        }
    }

    /// The terms with the pressure, in one cell.
    fn pressure_form<const N: usize>(
        &self,
        local: &mut LocalMatrix<N>,
        cell: usize,
        facets: Range<usize>,
    ) {
        for facet in facets {
            self.coupling_form(local, facet);
        }
        self.pressure_stabilisation(cell, |weight, rates| local.add_pressure(-weight, rates));
    }

    fn symmetric_terms<const N: usize>(&self, lead: f64, with_pressure: bool) -> Matrix {
        let mut sides = [Matrix::zero(self.pattern())];
        let is_wide = self.space().layout.width(Support::Vertices) > 0;
        self.space()
            .assemble::<N>(&mut sides, &|local, cell, facets| {
                self.velocity_form(local, cell, facets.clone(), lead);
                if with_pressure && (is_wide || !facets.is_empty()) {
                    self.pressure_form(local, cell, facets);
                }
            });
        let [matrix] = sides;
        matrix
    }

    /// The symmetric terms of the velocity with itself.
    pub fn velocity_matrix(&self, lead: f64) -> Matrix {
        with_nodes!(self.settings.element, N => self.symmetric_terms::<N>(lead, false))
    }

    /// All the symmetric terms, in the flow's own [`crate::Scales`].
    pub fn stokes_matrix(&self, lead: f64) -> Matrix {
        let space = self.space();
        let mut matrix = with_nodes!(space.element, N => self.symmetric_terms::<N>(lead, true));
        let scales = self.settings.scales;
        scales.remove_units(&mut matrix);
        // The pressure rows of a component sum to zero, and so does their right side. A change to
        // one diagonal entry therefore only makes p vanish at that vertex; (h/L)² is the size of its
        // kin.
        for node in space.anchors() {
            *matrix.diagonal_mut(node, PRESSURE) -= (space.mesh.h / scales.length).powi(2);
        }
        matrix
    }

    /// The matrix of [`Self::stokes_matrix`], assembled while another thread finds its order of
    /// elimination.
    pub fn stokes_matrix_to_factor(&self, lead: f64) -> Matrix {
        // Both need the pattern, and would each make one.
        self.pattern();
        let (matrix, _) = parallel::join(|| self.stokes_matrix(lead), || self.plan());
        matrix
    }
}
