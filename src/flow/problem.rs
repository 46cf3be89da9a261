//! Everything that defines one run of the solver.

use super::fields::Fields;
use super::{Request, Scheme};
use crate::fem::{Element, Space};
use crate::formula::{Expr, Graph};
use crate::geometry::{
    FINE_TRIANGLE_RULE, Geometry, GeometryError, Grid, LevelSet, Mesh, Rule, TRIANGLE_RULE,
};
use serde::{Deserialize, Serialize};

/// The discrete inertia term C(w; u, v).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Form {
    /// ((D u) w, v)
    Convective,
    /// ½ ((D u) w, v) − ½ ((D v) w, u) − ½ (g P_h u, v)
    Skew,
    /// ((D u − D uᵀ) w, v); p is then the Bernoulli pressure.
    Rotational,
    None,
}

/// What projects ∇p: the facet's plane, or P_h as the paper prints it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum PressureGradient {
    Facet,
    Smooth,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Forcing {
    /// f and g are derived so that the velocity and pressure solve the equations.
    Manufactured,
    /// This f, and g = 0.
    Given([Expr; 3]),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub element: Element,
    pub geometry: Geometry,
    pub nu: f64,
    /// α
    pub reaction: f64,
    /// γ
    pub grad_div: f64,
    /// A steady run has one step, of size 1.
    pub dt: f64,
    pub steps: usize,
    pub tau: f64,
    pub rho_u: f64,
    pub rho_p: f64,
    pub form: Form,
    pub scheme: Scheme,
    pub pressure_gradient: PressureGradient,
    /// The residual at which a linear solve stops, relative to its right side.
    pub tolerance: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Problem {
    pub graph: Graph,
    pub level_set: Expr,
    /// Before its projection on the tangent plane.
    pub velocity: [Expr; 3],
    /// ψ, for a velocity of n × ∇ψ more.
    pub stream_function: Expr,
    pub pressure: Expr,
    pub forcing: Forcing,
    pub grid: Grid,
    pub settings: Settings,
    pub request: Request,
    /// One for each of the request's integrals.
    pub integrands: Vec<Expr>,
    /// How many states to keep for a film, after the first.
    pub frames: usize,
}

impl Settings {
    pub fn time(&self, step: usize) -> f64 {
        if self.scheme == Scheme::Steady {
            0.0
        } else {
            step as f64 * self.dt
        }
    }

    /// The case that has kernels of its own.
    pub(super) fn is_linear_on_facets(&self) -> bool {
        (self.element, self.geometry) == (Element::P1, Geometry::Facets)
    }

    /// Degree 5 leaves the square of a quadratic element's error 0.7 % off, so all else gets 7.
    pub(super) fn rule(&self) -> Rule {
        if self.is_linear_on_facets() {
            &TRIANGLE_RULE
        } else {
            &FINE_TRIANGLE_RULE
        }
    }
}

impl Problem {
    pub(super) fn compile_level_set(&self) -> LevelSet {
        LevelSet::new(&mut self.graph.clone(), self.level_set)
    }

    pub(super) fn space(&self) -> Result<Space, GeometryError> {
        Ok(Space::new(
            Mesh::new(&self.compile_level_set(), &self.grid)?,
            self.settings.element,
        ))
    }

    /// Whether both have one level set, provided that each graph starts with it.
    pub fn shares_surface_with(&self, other: &Self) -> bool {
        self.graph.up_to(self.level_set) == other.graph.up_to(other.level_set)
    }

    /// About how many unknowns the run has; zero if a quick look finds no surface.
    pub fn estimate_unknowns(&self) -> f64 {
        // A band has about five edges for each vertex.
        let per_vertex = 4.0 + 2.5 * (self.settings.element.nodes().len() - 4) as f64;
        per_vertex * Mesh::estimate_vertices(&self.compile_level_set(), &self.grid).unwrap_or(0.0)
    }

    /// About the most bytes that a run with this many unknowns holds at once.
    ///
    /// The factor grows as n log n, and the constants are fitted from above to the peaks in
    /// `docs/performance.md`. Inertia may come into the factor, which doubles it, but only in runs
    /// long enough to pay for that.
    pub fn estimate_memory(&self, unknowns: f64) -> f64 {
        let (settings, degree) = (&self.settings, self.settings.element.degree() as f64);
        let factor = unknowns * unknowns.max(2.0).log2() * (20.0 + 70.0 * degree);
        let renewed = settings.form != Form::None && settings.steps > 1;
        let factors = 1.0
            + if self.request.condition {
                2.0
            } else {
                f64::from(renewed)
            };
        let facets =
            unknowns * if self.grid.subdivide { 4.5 } else { 1.15 } / (1.0 + 3.7 * (degree - 1.0));
        let points = facets * settings.rule().len() as f64;
        let on_points = points
            * if settings.is_linear_on_facets() {
                90.0
            } else {
                380.0
            };
        let data = Fields::new(self).estimate_bytes(self, points, unknowns);
        factors * factor + on_points + data + unknowns * (1500.0 + 12.0 * self.frames as f64)
    }
}
