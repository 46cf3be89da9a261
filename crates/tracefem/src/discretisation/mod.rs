//! A problem made discrete in space, and a solution in that space at one time.

pub mod applied;
pub mod data;
pub mod expansion;
pub mod surface;

use crate::discretisation::applied::MassForm;
use crate::discretisation::data::Data;
use crate::discretisation::surface::Surface;
use crate::fem::{Areas, Mass, Space};
use crate::geometry::{BandQuadrature, GeometryError};
use crate::linear::{Pattern, Plan, dot};
use crate::problem::fields::load_units;
use crate::{Fields, Form, Settings};
use std::sync::{Arc, OnceLock};
use tracelab_base::parallel;

/// The right sides, compiled.
pub struct Sources {
    /// (f, −g)
    pub forcing: Data,
    /// −g for the skew form, and zero for any other.
    pub sink: Data,
}

impl Sources {
    pub fn new(fields: &mut Fields, settings: &Settings) -> Self {
        let [.., minus_g] = fields.load;
        let sink = if settings.form == Form::Skew {
            minus_g
        } else {
            fields.graph.number(0.0)
        };
        Self {
            forcing: Data::new(
                &mut fields.graph,
                &fields.load,
                &load_units(settings.scales),
            ),
            sink: Data::new(&mut fields.graph, &[sink], &[1.0]),
        }
    }
}

/// `get_or_init` holds a lock, which a thread must not do while it waits for a parallel loop.
fn made_once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

/// All that a form or a measure may read.
pub struct Discretisation {
    pub settings: Settings,
    pub surface: Surface,
    pub band: BandQuadrature,
    pub areas: Areas,
    pub sources: Arc<Sources>,
    /// These are made when they are first asked for, since a moving surface's step may need none.
    pattern: OnceLock<Arc<Pattern>>,
    plan: OnceLock<Arc<Plan>>,
    mass: OnceLock<Mass>,
}

impl Discretisation {
    pub fn new(
        space: Space,
        settings: Settings,
        sources: Arc<Sources>,
    ) -> Result<Self, GeometryError> {
        let space = Arc::new(space);
        let (surface, band) = parallel::join(
            || Surface::new(space.clone(), settings.geometry, settings.rule()),
            || BandQuadrature::new(&space.mesh, settings.geometry),
        );
        let surface = surface?;
        surface.quadrature.check(&space.mesh)?;
        Ok(Self {
            areas: Areas::new(&space, &surface.quadrature),
            settings,
            surface,
            band,
            sources,
            pattern: OnceLock::new(),
            plan: OnceLock::new(),
            mass: OnceLock::new(),
        })
    }

    pub fn pattern(&self) -> &Arc<Pattern> {
        made_once(&self.pattern, || self.space().pattern().into())
    }

    /// The order in which matrices of that pattern are factored.
    pub fn plan(&self) -> &Arc<Plan> {
        let pattern = self.pattern();
        made_once(&self.plan, || self.space().plan(pattern).into())
    }

    pub fn mass(&self) -> &Mass {
        let quadrature = &self.surface.quadrature;
        made_once(&self.mass, || {
            Mass::new(self.space(), quadrature, self.pattern())
        })
    }

    /// (u, v) for every v. A moving surface needs that too seldom for a matrix.
    pub fn weigh(&self, state: &[f64]) -> Vec<f64> {
        if !self.moves() {
            return self.mass().times(self.space(), state);
        }
        let mut weighted = vec![0.0; state.len()];
        self.surface.apply(&MassForm, &mut weighted, state, &[]);
        weighted
    }

    pub fn space(&self) -> &Space {
        &self.surface.space
    }

    pub fn moves(&self) -> bool {
        self.space().mesh.level_set.moves()
    }

    pub fn time_level(&self, state: Vec<f64>) -> TimeLevel {
        let weighted = self.weigh(&state);
        TimeLevel {
            space: self.surface.space.clone(),
            energy: 0.5 * dot(&state, &weighted),
            state,
            weighted,
        }
    }
}

/// The solution at one step.
pub struct TimeLevel {
    /// The space in which `state` holds the unknowns.
    pub space: Arc<Space>,
    pub state: Vec<f64>,
    /// (u, v) for every v.
    pub weighted: Vec<f64>,
    /// ½ ‖u‖²
    pub energy: f64,
}
