//! A problem made discrete in space, and a solution in that space at one time.

use super::data::Data;
use super::surface::Surface;
use super::{Fields, Form, Settings};
use crate::fem::{Mass, Space};
use crate::geometry::{BandQuadrature, GeometryError};
use crate::linear::{Pattern, Plan, dot};
use crate::parallel;
use std::sync::Arc;

/// The right sides, compiled.
pub struct Sources {
    /// (f, −g)
    pub forcing: Data,
    /// −g for the skew form, and zero for any other.
    pub sink: Data,
}

impl Sources {
    pub fn new(fields: &mut Fields, form: Form) -> Self {
        let [.., minus_g] = fields.load;
        let sink = if form == Form::Skew {
            minus_g
        } else {
            fields.graph.number(0.0)
        };
        Self {
            forcing: Data::new(&mut fields.graph, &fields.load),
            sink: Data::new(&mut fields.graph, &[sink]),
        }
    }
}

/// All that a form or a measure may read.
pub struct Discretisation {
    pub settings: Settings,
    pub surface: Surface,
    pub band: BandQuadrature,
    pub pattern: Arc<Pattern>,
    /// The order in which matrices of that pattern are factored.
    pub plan: Arc<Plan>,
    pub mass: Mass,
    pub sources: Arc<Sources>,
}

impl Discretisation {
    pub fn new(
        space: Space,
        settings: Settings,
        sources: Arc<Sources>,
    ) -> Result<Self, GeometryError> {
        let space = Arc::new(space);
        let place_points = || {
            let surface = Surface::new(space.clone(), settings.geometry, settings.rule());
            (surface, BandQuadrature::new(&space.mesh, settings.geometry))
        };
        let order_unknowns = || {
            let pattern = space.pattern();
            let plan = Plan::new(&pattern, space.dissect(&pattern));
            (Arc::new(pattern), Arc::new(plan))
        };
        let ((surface, band), (pattern, plan)) = parallel::join(place_points, order_unknowns);
        let surface = surface?;
        surface.quadrature.check(&space.mesh)?;
        let mass = Mass::new(&space, &surface.quadrature, &pattern);
        Ok(Self {
            settings,
            surface,
            band,
            pattern,
            plan,
            mass,
            sources,
        })
    }

    pub fn space(&self) -> &Space {
        &self.surface.space
    }

    pub fn moves(&self) -> bool {
        self.space().mesh.level_set.moves()
    }

    pub fn time_level(&self, state: Vec<f64>) -> TimeLevel {
        let weighted = self.mass.times(self.space(), &state);
        TimeLevel {
            space: self.surface.space.clone(),
            state,
            weighted,
        }
    }
}

/// The solution at one step.
pub struct TimeLevel {
    /// That in which `state` holds the unknowns.
    pub space: Arc<Space>,
    pub state: Vec<f64>,
    /// (u, v) for every v.
    pub weighted: Vec<f64>,
}

impl TimeLevel {
    /// ½ ‖u‖²
    pub fn energy(&self) -> f64 {
        0.5 * dot(&self.state, &self.weighted)
    }
}
