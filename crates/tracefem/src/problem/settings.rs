//! The numbers and choices of the scheme.

use crate::fem::Element;
use crate::geometry::{FINE_TRIANGLE_RULE, Geometry, Rule, TRIANGLE_RULE};
use crate::{Scales, Scheme};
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

/// The derivatives of the pressure that the ρ_p term holds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Stabilisation {
    Full,
    Normal,
}

impl Stabilisation {
    pub const NAMED: [(&str, Self); 2] = [("full", Self::Full), ("normal", Self::Normal)];

    /// Equal orders need the whole gradient. A stable pair needs only its normal part, and the
    /// rest would cost it an order.
    pub fn usual(element: Element) -> Self {
        if element == Element::P1 {
            Self::Full
        } else {
            Self::Normal
        }
    }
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
    pub scales: Scales,
    pub tau: f64,
    pub rho_u: f64,
    pub rho_p: f64,
    pub form: Form,
    pub scheme: Scheme,
    pub pressure_gradient: PressureGradient,
    pub stabilisation: Stabilisation,
    /// The residual at which a linear solve stops, relative to its right side.
    pub tolerance: f64,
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
    pub(crate) fn is_linear_on_facets(&self) -> bool {
        (self.element, self.geometry) == (Element::P1, Geometry::Facets)
    }

    /// Degree 5 leaves the square of a quadratic element's error 0.7 % off, so all else gets 7.
    pub(crate) fn rule(&self) -> Rule {
        if self.is_linear_on_facets() {
            &TRIANGLE_RULE
        } else {
            &FINE_TRIANGLE_RULE
        }
    }
}
