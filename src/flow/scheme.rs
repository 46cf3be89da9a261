//! The scheme, from its weak form to one step.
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

use super::data::Data;
use super::inertia::Inertia;
use super::load::{Load, sink};
use super::time::Weights;
use super::{Fields, Form, PressureGradient, Settings, StepError};
use crate::fem::{
    Element, LocalMatrix, LocalVector, Mass, Shapes, Space, slopes, values, with_nodes,
};
use crate::geometry::{BandQuadrature, Geometry, Point, Quadrature, SurfacePoint};
use crate::linear::{Factor, LinearError, Matrix, Pattern, Plan, Sequence, System, axpy};
use std::ops::Range;
use std::sync::Arc;

/// A space, with the points at which its forms are integrated.
pub struct Surface {
    pub space: Space,
    pub quadrature: Quadrature,
}

impl Surface {
    pub fn points(&self, facet: usize) -> impl Iterator<Item = SurfacePoint> {
        self.quadrature.points(&self.space.mesh, facet)
    }
}

/// All of a problem that is discrete in space and does not change in time.
pub struct Discretisation {
    pub settings: Settings,
    pub surface: Surface,
    pub band: BandQuadrature,
    pub pattern: Arc<Pattern>,
    /// The order in which matrices of that pattern are factored.
    pub plan: Arc<Plan>,
    pub mass: Mass,
    /// (f, −g)
    pub forcing: Data,
    /// −g for the skew form, and zero for any other.
    sink: Data,
}

/// The symmetric terms on the surface, where `lead` (u, v) comes from [u]_t.
fn surface_form<const N: usize>(
    local: &mut LocalMatrix<N>,
    point: &SurfacePoint,
    settings: &Settings,
    lead: f64,
) {
    let (shapes, weight) = (Shapes::<N>::at(point), point.weight);
    local.add_componentwise(weight * (lead + settings.reaction), &shapes.values);
    local.add_square(weight * settings.tau, &shapes.along(&point.normal));
    // In two dimensions, 2 E:E = (D₁₁ + D₂₂)² + (D₁₁ − D₂₂)² + (D₁₂ + D₂₁)².
    let viscosity = weight * settings.nu / 2.0;
    local.add_square(viscosity + weight * settings.grad_div, &shapes.divergence());
    local.add_square(viscosity, &shapes.gradient([[1.0, 0.0], [0.0, -1.0]]));
    local.add_square(viscosity, &shapes.gradient([[0.0, 1.0], [1.0, 0.0]]));
}

/// C(w; u, v), where `wind` is w at the point. The steps apply it by the kernels of [`Inertia`].
fn inertia_form<const N: usize>(
    local: &mut LocalMatrix<N>,
    point: &SurfacePoint,
    form: Form,
    wind: &Point,
    minus_g: f64,
) {
    let (shapes, w) = (
        Shapes::<N>::at(point),
        point.tangents.map(|tangent| tangent.dot(wind)),
    );
    for (a, tangent) in point.tangents.iter().enumerate() {
        // Component a of v, of (D u) w, and of (D u − D uᵀ) w.
        let row = [0, 1].map(|b| if a == b { w } else { [0.0; 2] });
        let (value, carried) = (shapes.along(tangent), shapes.gradient(row));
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
        divergence.inspect(|divergence| {
            local.add(-point.weight * settings.grad_div * minus_g, divergence)
        });
        (0..4).for_each(|i| local.pressure[i] += point.weight * minus_g * point.lambda[i]);
    }
}

impl Discretisation {
    pub fn new(
        space: Space,
        settings: Settings,
        fields: &mut Fields,
    ) -> Result<Self, crate::geometry::GeometryError> {
        let (mesh, geometry) = (&space.mesh, settings.geometry);
        let (points, (pattern, plan)) = rayon::join(
            || {
                (
                    Quadrature::new(mesh, geometry, settings.rule()),
                    BandQuadrature::new(mesh, geometry),
                )
            },
            || {
                let pattern = space.pattern();
                let plan = Plan::new(&pattern, space.dissect(&pattern));
                (Arc::new(pattern), Arc::new(plan))
            },
        );
        let (quadrature, band) = (points.0?, points.1);
        quadrature.check(mesh)?;
        let minus_g = if settings.form == Form::Skew {
            fields.load[3]
        } else {
            fields.graph.number(0.0)
        };
        Ok(Self {
            mass: Mass::new(&space, &quadrature, &pattern),
            forcing: Data::new(&mut fields.graph, &fields.load),
            sink: Data::new(&mut fields.graph, &[minus_g]),
            surface: Surface { space, quadrature },
            settings,
            band,
            pattern,
            plan,
        })
    }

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

    /// Visits the derivatives of the pressure's basis that are stabilised, each with its weight.
    ///
    /// Equal orders need the whole gradient. A stable pair needs only its normal part, and the
    /// rest would cost it an order.
    pub fn pressure_stabilisation(&self, cell: usize, mut visit: impl FnMut(f64, &[f64; 4])) {
        let (mesh, rho) = (&self.surface.space.mesh, self.settings.rho_p);
        match self.settings.element {
            Element::P1 => (0..3).for_each(|a| {
                visit(
                    rho * mesh.h.powi(3) / 6.0,
                    &mesh.cells[cell].rates(&Point::ith(a, 1.0), mesh.h),
                )
            }),
            _ => self
                .band
                .points(mesh, cell)
                .for_each(|point| visit(rho * point.weight, &point.rates)),
        }
    }

    /// (∇_Γ p, v), its transpose, and the pressure's stabilisation, in one cell.
    fn pressure_form<const N: usize>(
        &self,
        local: &mut LocalMatrix<N>,
        cell: usize,
        facets: Range<usize>,
    ) {
        let (mesh, settings) = (&self.surface.space.mesh, &self.settings);
        for facet in facets {
            // On facets, only a gradient in the facet's own plane converges; see `docs/method.md`.
            let in_plane = (settings.geometry, settings.pressure_gradient)
                == (Geometry::Facets, PressureGradient::Facet);
            let m = mesh.facets[facet].normal;
            let flat = mesh.cells[cell]
                .gradients(mesh.h)
                .map(|gradient| gradient - gradient.dot(&m) * m);
            if in_plane {
                self.surface
                    .quadrature
                    .weights(mesh, facet)
                    .for_each(|(lambda, weight)| {
                        local.add_coupling(weight, &flat, &values(&lambda))
                    });
                continue;
            }
            for SurfacePoint {
                lambda,
                weight,
                tangents,
                rates,
                ..
            } in self.surface.points(facet)
            {
                let gradients =
                    [0, 1, 2, 3].map(|k| tangents[0] * rates[0][k] + tangents[1] * rates[1][k]);
                local.add_coupling(weight, &gradients, &values(&lambda));
            }
        }
        self.pressure_stabilisation(cell, |weight, derivatives| {
            local.add_pressure(-weight, derivatives)
        });
    }

    /// The symmetric terms, with those of the pressure or without.
    pub fn matrix(&self, lead: f64, with_pressure: bool) -> Matrix {
        let (space, mut sides) = (&self.surface.space, [Matrix::zero(&self.pattern)]);
        with_nodes!(space.element, N => space.assemble::<N>(&mut sides, &|local, cell, facets| {
            self.velocity_form(local, cell, facets.clone(), lead);
            if with_pressure {
                self.pressure_form(local, cell, facets);
            }
        }));
        let [mut matrix] = sides;
        // The pressure rows of a component sum to zero, and so does their right side. A change to
        // one diagonal entry therefore only makes p vanish at that vertex; h² is the size of its kin.
        for node in space.anchors().into_iter().filter(|_| with_pressure) {
            matrix.block_mut(node, node)[15] -= space.mesh.h.powi(2);
        }
        matrix
    }
}

/// A time level: its unknowns, and (u, v) for every v.
pub struct Level {
    pub state: Vec<f64>,
    pub weighted: Vec<f64>,
}

/// The linear system of one step.
pub struct Step<'a> {
    on: &'a Discretisation,
    stokes: &'a Matrix,
    inertia: &'a Inertia,
    /// What this step's lead has beyond that in `stokes`: the first step of BDF2 borrows the
    /// matrix and the factor of the others, at the price of a few iterations.
    extra_lead: f64,
    wind: &'a [f64],
    sink: &'a [f64],
}

impl System for Step<'_> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut y = self.stokes.times(x);
        self.inertia.add_to(&mut y, self.wind, x, self.sink);
        if self.extra_lead != 0.0 {
            axpy(
                &mut y,
                self.extra_lead,
                &self.on.mass.times(&self.on.surface.space, x),
            );
        }
        y
    }

    fn assemble(&self) -> [Matrix; 2] {
        let (surface, mut sides) = (&self.on.surface, [self.stokes.clone(), self.stokes.clone()]);
        with_nodes!(surface.space.element, N => surface.space.assemble::<N>(&mut sides, &|local, cell, facets| {
            let (wind, first) = (surface.space.gather::<N>(self.wind, cell), facets.start * surface.quadrature.rule.len());
            for (point, k) in facets.flat_map(|facet| surface.points(facet)).zip(first..) {
                let (shapes, minus_g) = (Shapes::<N>::at(&point), self.sink.get(k).copied().unwrap_or(0.0));
                inertia_form(local, &point, self.on.settings.form, &shapes.evaluate(&wind).u, minus_g);
                local.add_componentwise(point.weight * self.extra_lead, &shapes.values);
            }
        }));
        sides
    }
}

/// What a step has found, and what it was made of.
pub struct Solved {
    pub level: Level,
    pub iterations: usize,
    pub wind: Vec<f64>,
}

/// The solver of a run's steps.
pub struct Stepper {
    stokes: Matrix,
    inertia: Inertia,
    load: Load,
    pub sequence: Sequence,
}

impl Stepper {
    pub fn new(on: &Discretisation) -> Result<Self, LinearError> {
        let (settings, space) = (&on.settings, &on.surface.space);
        let stokes = on.matrix(settings.scheme.usual_weights().lead / settings.dt, true);
        let uniform_force = on.mass.times(space, &vec![1.0; space.unknowns()]);
        let factor = Factor::new(&on.plan, &[&stokes], &|x| stokes.times(x), &uniform_force)?;
        Ok(Self {
            stokes,
            inertia: Inertia::new(on),
            load: Load::new(),
            sequence: Sequence::new(factor, settings.tolerance),
        })
    }

    /// Step number `step`, after the `levels` before it, latest first.
    pub fn solve(
        &mut self,
        on: &Discretisation,
        step: usize,
        levels: &[Level],
    ) -> Result<Solved, StepError> {
        let (
            settings,
            Weights {
                lead,
                past,
                wind: ahead,
            },
        ) = (&on.settings, on.settings.scheme.weights(step));
        let mut right = self.load.at(on, step)?;
        let mut wind = vec![0.0; right.len()];
        for ((level, past), ahead) in levels.iter().zip(past).zip(ahead) {
            axpy(&mut right, -past / settings.dt, &level.weighted);
            axpy(&mut wind, *ahead, &level.state);
        }
        let (extra_lead, sink) = (
            (lead - settings.scheme.usual_weights().lead) / settings.dt,
            sink(&on.sink, on, settings.time(step)),
        );
        let system = Step {
            on,
            stokes: &self.stokes,
            inertia: &self.inertia,
            extra_lead,
            wind: &wind,
            sink: &sink,
        };
        let (state, iterations) = self.sequence.solve(&system, &right)?;
        Ok(Solved {
            level: Level {
                weighted: on.mass.times(&on.surface.space, &state),
                state,
            },
            iterations,
            wind,
        })
    }
}

#[cfg(test)]
impl<'a> Step<'a> {
    /// C(w; u, v) and nothing else, if `stokes` is zero.
    pub(super) fn of_inertia(
        on: &'a Discretisation,
        stokes: &'a Matrix,
        inertia: &'a Inertia,
        wind: &'a [f64],
        sink: &'a [f64],
    ) -> Self {
        Self {
            on,
            stokes,
            inertia,
            extra_lead: 0.0,
            wind,
            sink,
        }
    }
}
