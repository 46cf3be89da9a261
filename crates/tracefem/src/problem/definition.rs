//! Everything that defines one run of the solver.

use crate::fem::{Layout, Space, Support};
use crate::geometry::{GeometryError, Grid, LevelSet, Mesh, Origin};
use crate::{Equations, Request, Settings};
use serde::{Deserialize, Serialize};
use tracelab_formula::{Expr, Graph};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Forcing {
    /// f and g are derived so that the velocity and pressure solve the equations.
    Manufactured,
    /// The file gives f, and g is zero.
    Given([Expr; 3]),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum ProbeKind {
    /// The value at the closest point to this, which may follow t.
    At([Expr; 3]),
    Max,
    Min,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Probe {
    pub of: Expr,
    pub sought: ProbeKind,
    /// A condition, outside which no extreme is sought.
    pub within: Option<Expr>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Problem {
    pub graph: Graph,
    pub level_set: Expr,
    /// The given velocity, before its projection on the tangent plane.
    pub velocity: [Expr; 3],
    /// ψ, for a velocity of n × ∇ψ more.
    pub stream_function: Expr,
    pub pressure: Expr,
    pub forcing: Forcing,
    pub grid: Grid,
    pub settings: Settings,
    pub request: Request,
    /// The integrand of each of the request's integrals.
    pub integrands: Vec<Expr>,
    /// How many states to keep for a film, after the first.
    pub frames: usize,
    pub equations: Equations,
    /// What each of the request's probes looks for.
    pub probes: Vec<Probe>,
    /// The steps before the last whose states are kept, for pictures.
    pub stills: Vec<usize>,
}

impl Problem {
    pub(crate) fn compile_level_set(&self) -> LevelSet {
        let mut level_set = LevelSet::new(&mut self.graph.clone(), self.level_set);
        if !self.graph.splines(Some(&[self.level_set])).is_empty() {
            level_set.origin = if self.request.has_flow {
                Origin::ShapeWithFlow
            } else {
                Origin::Shape
            };
        }
        level_set
    }

    pub fn moves(&self) -> bool {
        self.graph.dependence(self.level_set).time
    }

    /// The last step from which a longer run could go on, if one could. The last bands of a
    /// moving surface have no margin for steps to come, and some measures hold more than their curves.
    pub fn last_to_go_on_from(&self) -> Option<usize> {
        let request = &self.request;
        let margin = if self.moves() {
            self.settings.scheme.order()
        } else {
            0
        };
        let can = !(request.steady
            || request.budget
            || request.condition
            || request.spectrum
            || request.modes > 0);
        self.settings
            .steps
            .checked_sub(margin)
            .filter(|&step| can && step > 0)
    }

    /// The time of a step, and those of the later ones that will read its solution.
    pub(crate) fn band_times(&self, step: usize) -> Vec<f64> {
        let last = self.settings.steps.min(step + self.settings.scheme.order());
        (step..=last).map(|step| self.settings.time(step)).collect()
    }

    /// The space of step number `step`, from a scan of the whole grid.
    pub(crate) fn space(&self, step: usize) -> Result<Space, GeometryError> {
        let level_set = self.compile_level_set().at(self.settings.time(step));
        let mut mesh = Mesh::new(&level_set, &self.grid)?;
        if self.moves() {
            mesh = mesh
                .moved_to(&self.band_times(step))?
                .ok_or(GeometryError::NoZero)?;
        }
        Ok(self.space_on(mesh))
    }

    /// The space of the flow on `mesh`; with no flow, the space of the scalars.
    pub(crate) fn space_on(&self, mesh: Mesh) -> Space {
        let layout = match (self.request.has_flow, &self.request.scalars[..]) {
            (true, _) => Layout::of_flow(),
            (false, []) => Layout::of_modes(),
            (false, _) => self.scalars_layout(),
        };
        Space::new(mesh, self.settings.element, layout)
    }

    pub(crate) fn scalars_layout(&self) -> Layout {
        self.request
            .scalars
            .iter()
            .fold(Layout::default(), |layout, scalar| {
                layout.with(&scalar.name, 1, Support::Band)
            })
    }

    /// The flow's part of a whole state in `space`, and the scalars' part after it.
    pub(crate) fn split<'a>(&self, space: &Space, state: &'a [f64]) -> [&'a [f64]; 2] {
        state
            .split_at(if !self.request.has_flow {
                0
            } else {
                space.unknowns()
            })
            .into()
    }

    /// Whether both have one level set, provided that each graph starts with it.
    pub fn shares_surface_with(&self, other: &Self) -> bool {
        self.graph.up_to(self.level_set) == other.graph.up_to(other.level_set)
    }
}
