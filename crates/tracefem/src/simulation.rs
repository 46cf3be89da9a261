//! The one time loop. A step moves the surface, advances the scalars and then the flow, and is measured.

use crate::discretisation::{Discretisation, Sources};
use crate::flow::coupling::Coupling;
use crate::flow::state::{Flow, SavedFlow, initial_flow};
use crate::geometry::{GeometryError, show};
use crate::measures::{CurrentStep, Observers};
use crate::scalars::{Known, Scalars, largest_of_each};
use crate::surface_tracker::SurfaceTracker;
use crate::{Camera, Fields, FlowError, Problem, StepError};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tracelab_base::packed::PackedFloats;
use tracelab_base::value::rounded;
use tracelab_orders::noise::Magnitude;

/// What a finished run has measured.
#[derive(Debug, Clone, Default)]
pub struct Outcome {
    pub measures: Vec<(String, f64)>,
    /// `step`, `t`, and the curves that have a column.
    pub series: Vec<(String, Vec<Option<f64>>)>,
    /// The last step's unknowns: those of the flow, and then those of the scalars.
    pub state: Vec<f64>,
    pub warnings: Vec<String>,
    /// The size of the solution behind each measure and each curve.
    pub magnitudes: Vec<(String, Magnitude)>,
}

/// All that a later run needs to go on from a step.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    pub step: usize,
    flow: Option<SavedFlow>,
    /// The scalars' states of the last steps, the latest first.
    scalars: Vec<PackedFloats>,
    /// The largest speeds so far, for the scalars' stabilisation.
    speeds: Vec<f64>,
    newton_iterations: usize,
    traces: Vec<Vec<Option<f64>>>,
    warnings: Vec<String>,
}

/// A run in progress. It has a flow, scalars, or both, on one discretisation.
pub struct Simulation<'a> {
    problem: &'a Problem,
    discretisation: Discretisation,
    /// What follows a moving surface; `None` for a still one.
    tracker: Option<SurfaceTracker>,
    flow: Option<Flow>,
    scalars: Option<Scalars>,
    observers: Observers,
    step: usize,
    warnings: Vec<String>,
}

/// What formulas of the computed fields read.
fn known<'a>(
    scalars: Option<&'a Scalars>,
    discretisation: &'a Discretisation,
    t: f64,
    wind: &'a [f64],
) -> Known<'a> {
    let none = Known {
        surface: &discretisation.surface,
        count: 0,
        scalars: &[],
        rates: &[],
        t,
        wind,
    };
    scalars.map_or(none, |scalars| scalars.known(discretisation, t, wind))
}

/// The flow and the scalars at t = 0. Where the scalars set the viscosity, its mean becomes the `discretisation`'s ν.
fn start_equations(
    problem: &Problem,
    fields: &mut Fields,
    discretisation: &mut Discretisation,
    warnings: &mut Vec<String>,
) -> Result<(Option<Flow>, Option<Scalars>), StepError> {
    let has_scalars = !problem.equations.scalars.is_empty();
    let start = problem
        .request
        .has_flow
        .then(|| initial_flow(problem, fields, discretisation, warnings))
        .transpose()?;
    let velocity = start.as_ref().map_or(&[][..], |level| &level.state);
    let scalars = has_scalars
        .then(|| Scalars::new(problem, fields, discretisation, velocity))
        .transpose()?;

    let coupling = problem
        .equations
        .act_on_flow()
        .then(|| Coupling::new(problem, fields));
    let at_first = known(scalars.as_ref(), discretisation, 0.0, velocity);
    if let Some(mean) = coupling
        .as_ref()
        .and_then(|coupling| coupling.mean_viscosity(&at_first))
    {
        discretisation.settings.nu = mean;
    }
    let flow = start.map(|start| Flow::new(problem, discretisation, start, coupling));
    Ok((flow.transpose()?, scalars))
}

impl<'a> Simulation<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, FlowError> {
        let at_start = |cause| FlowError::Step {
            step: 0,
            t: 0.0,
            cause,
        };
        let space = problem.space(0)?;
        let inspection = space.mesh.inspect()?;
        space.mesh.check_parts(&inspection)?;
        let mut warnings = Vec::from_iter(inspection.warning());
        let tracker = problem
            .moves()
            .then(|| SurfaceTracker::new(&space.mesh, &inspection));
        let mut fields = Fields::new(problem);
        let sources = Arc::new(Sources::new(&mut fields, &problem.settings));
        let mut discretisation = match Discretisation::new(space, problem.settings, sources) {
            Err(error) if problem.moves() => return Err(at_start(error.into())),
            discretisation => discretisation?,
        };
        if let Some((share, place)) = discretisation
            .surface
            .quadrature
            .unlifted(&discretisation.space().mesh)
        {
            warnings = vec![format!(
                "the mesh does not resolve {} % of the shape's area, as near {}; its facets serve there as they are",
                rounded(100.0 * share, 2),
                show(&place)
            )];
        }
        let (flow, scalars) =
            start_equations(problem, &mut fields, &mut discretisation, &mut warnings)
                .map_err(at_start)?;
        let mut simulation = Self {
            problem,
            observers: Observers::new(problem, &mut fields, &discretisation),
            discretisation,
            tracker,
            flow,
            scalars,
            step: 0,
            warnings,
        };
        if !problem.request.steady {
            simulation.observe(&[]).map_err(at_start)?;
        }
        Ok(simulation)
    }

    pub fn save(&self) -> Saved {
        let scalars = self.scalars.as_ref();
        Saved {
            step: self.step,
            flow: self.flow.as_ref().map(Flow::save),
            scalars: scalars
                .into_iter()
                .flat_map(Scalars::states)
                .map(PackedFloats)
                .collect(),
            speeds: scalars.map_or(Vec::new(), |scalars| scalars.speeds().to_vec()),
            newton_iterations: scalars.map_or(0, |scalars| scalars.rounds),
            traces: self.observers.traces(),
            warnings: self.warnings.clone(),
        }
    }

    /// This run at its start, moved on to a step that another has saved. `None` if that does not fit.
    pub fn resumed(mut self, saved: Saved) -> Option<Self> {
        let problem = self.problem;
        let past_steps = saved.step.min(problem.settings.scheme.order());
        let kept_levels = saved.scalars.len().max(1 + past_steps);
        let mut spaces = vec![self.discretisation.surface.space.clone(); kept_levels];
        if problem.moves() {
            let space = |back: usize| problem.space(saved.step.checked_sub(back)?).ok();
            let Discretisation {
                settings, sources, ..
            } = self.discretisation;
            self.discretisation = Discretisation::new(space(0)?, settings, sources).ok()?;
            spaces[0] = self.discretisation.surface.space.clone();
            for (back, earlier) in spaces.iter_mut().enumerate().skip(1) {
                *earlier = Arc::new(space(back)?);
            }
        }
        if let Some(flow) = &mut self.flow {
            flow.resume(&self.discretisation, &spaces, saved.flow?)?;
        }
        if let Some(scalars) = &mut self.scalars {
            let states = saved.scalars.into_iter().map(|PackedFloats(state)| state);
            scalars.resume(problem, &spaces, states.collect(), saved.speeds)?;
            scalars.rounds = saved.newton_iterations;
        }
        self.observers.resume(saved.traces);
        Some(Self {
            step: saved.step,
            warnings: saved.warnings,
            ..self
        })
    }

    pub fn time(&self) -> f64 {
        self.problem.settings.time(self.step)
    }

    /// What makes snapshots on the surface of the present step.
    pub fn camera(&self) -> Result<Camera<'a>, GeometryError> {
        Camera::in_space(self.problem, self.discretisation.surface.space.clone())
    }

    /// The present unknowns of the flow, and after them the scalars'.
    pub fn state(&self) -> Vec<f64> {
        let flow = self.flow.as_ref().map_or(&[][..], Flow::state);
        let scalars = self.scalars.as_ref().map_or(&[][..], Scalars::state);
        [flow, scalars].concat()
    }

    /// The bytes that one solve with each preconditioner reads from memory.
    pub fn solve_bytes(&self) -> usize {
        self.flow.as_ref().map_or(0, Flow::solve_bytes)
            + self.scalars.as_ref().map_or(0, Scalars::solve_bytes)
    }

    pub fn advance(&mut self) -> Result<(), FlowError> {
        self.step += 1;
        self.take_step().map_err(|cause| FlowError::Step {
            step: self.step,
            t: self.time(),
            cause,
        })
    }

    /// Puts the discretisation on the surface of the present step, if that has moved.
    fn follow_surface(&mut self) -> Result<(), StepError> {
        let Some(tracker) = &self.tracker else {
            return Ok(());
        };
        // The old factorisation goes first, so that two are never held.
        if let Some(flow) = &mut self.flow {
            flow.stepper = None;
        }
        let settings = self.discretisation.settings;
        let mesh = tracker.next(self.problem, &self.discretisation.space().mesh, self.step)?;
        let sources = self.discretisation.sources.clone();
        self.discretisation = Discretisation::new(self.problem.space_on(mesh), settings, sources)?;
        Ok(())
    }

    fn take_step(&mut self) -> Result<(), StepError> {
        self.follow_surface()?;
        let (problem, discretisation, step, t) =
            (self.problem, &self.discretisation, self.step, self.time());
        let wind = self
            .flow
            .as_ref()
            .map_or(Vec::new(), |flow| flow.wind(discretisation, step));
        if let Some(scalars) = &mut self.scalars {
            scalars.advance(problem, discretisation, step, &wind)?;
        }
        if let Some(flow) = &mut self.flow {
            let known = known(self.scalars.as_ref(), discretisation, t, &wind);
            self.warnings
                .extend(flow.advance(problem, discretisation, step, known)?);
        }
        self.observe(&wind)
    }

    fn observe(&mut self, wind: &[f64]) -> Result<(), StepError> {
        let (flow, scalars) = (self.flow.as_ref(), self.scalars.as_ref());
        let (velocity, t) = (flow.map_or(&[][..], Flow::state), self.time());
        self.observers.observe(&CurrentStep {
            discretisation: &self.discretisation,
            stepper: flow.and_then(|flow| flow.stepper.as_ref()),
            step: self.step,
            levels: flow.map_or(&[], |flow| &flow.levels),
            wind,
            iterations: flow.map_or(0, |flow| flow.iterations)
                + scalars.map_or(0, |scalars| scalars.rounds),
            known: known(scalars, &self.discretisation, t, velocity),
        })
    }

    /// The L² sizes of the present fields, by the names of their differences from another run.
    fn magnitudes_of_differences(&self) -> Vec<(String, Magnitude)> {
        let requests = &self.problem.request.scalars;
        let of_scalars = self.scalars.iter();
        let largest =
            of_scalars.flat_map(|scalars| largest_of_each(scalars.state(), requests.len()));
        let root_of_area = self.discretisation.areas.total().sqrt();
        let names = requests
            .iter()
            .map(|scalar| format!("{}_difference", scalar.name));
        let velocity_norm =
            |flow: &Flow| ("difference".into(), (2.0 * flow.levels[0].energy).sqrt());
        let sizes = names
            .zip(largest.map(|size| size * root_of_area))
            .chain(self.flow.as_ref().map(velocity_norm));
        sizes
            .filter_map(|(name, size)| Some((name, Magnitude::of(size)?)))
            .collect()
    }

    /// All that the run has measured. After a failure, the series end with the step before it.
    pub fn finish(mut self) -> Outcome {
        let state = self.state();
        let settings = &self.problem.settings;
        let steps = 0..self.observers.steps();
        let mut series = vec![
            (
                "step".into(),
                steps.clone().map(|step| Some(step as f64)).collect(),
            ),
            (
                "t".into(),
                steps.map(|step| Some(settings.time(step))).collect(),
            ),
        ];
        self.warnings
            .extend(self.flow.iter().flat_map(Flow::warnings));
        self.warnings.extend(self.observers.warnings());
        let measures = self.observers.measures(settings.dt);
        let mut magnitudes = self.observers.magnitudes(settings.dt);
        magnitudes.extend(self.magnitudes_of_differences());
        series.extend(self.observers.into_columns());

        Outcome {
            measures,
            series,
            state,
            warnings: self.warnings,
            magnitudes,
        }
    }
}
