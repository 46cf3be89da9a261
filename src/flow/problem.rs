//! Everything that defines one run of the solver.

use super::fields::Fields;
use crate::formula::{Expr, Graph, Sampler};
use crate::geometry::{GeometryError, Grid, LevelSet, Mesh};
use serde::{Deserialize, Serialize};

/// The discrete inertia term C(w; u, v), with D u = P_h (∇u) P_h.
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

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Scheme {
    Bdf1,
    Bdf2,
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
    /// This f, and g = 0. The velocity is only the initial one.
    Given([Expr; 3]),
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Settings {
    pub nu: f64,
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
    pub pressure: Expr,
    pub forcing: Forcing,
    pub grid: Grid,
    pub settings: Settings,
}

impl Problem {
    pub(super) fn compile_level_set(&self) -> LevelSet {
        LevelSet::new(&mut self.graph.clone(), self.level_set)
    }

    pub(super) fn mesh(&self) -> Result<Mesh, GeometryError> {
        Mesh::new(&self.compile_level_set(), &self.grid)
    }

    /// Whether both have one grid and one level set, provided that each graph starts with it.
    pub fn shares_mesh_with(&self, other: &Self) -> bool {
        self.grid == other.grid
            && self.graph.up_to(self.level_set) == other.graph.up_to(other.level_set)
    }

    /// About how many unknowns the run has; zero if a quick look finds no surface.
    pub fn estimate_unknowns(&self) -> f64 {
        4.0 * Mesh::estimate_vertices(&self.compile_level_set(), &self.grid).unwrap_or(0.0)
    }

    /// About the most bytes that a run with this many unknowns holds at once.
    ///
    /// The factor grows as n log n and is held twice while it is laid out. The constants are
    /// fitted from above to the peaks in `docs/performance.md`.
    /// Data that do not separate in t add a cache each for the load and the exact solution.
    pub fn estimate_memory(&self, unknowns: f64) -> f64 {
        let points = unknowns * if self.grid.subdivide { 28.0 } else { 7.0 };
        let caches = Fields::new(self).sampled() as f64 * Sampler::estimate_bytes(points);
        unknowns * (800.0 + 300.0 * unknowns.max(2.0).log2()) + 30.0 * points + caches
    }
}
