//! A run in progress: it takes the steps of its time scheme, and shows each to its observers.

use crate::discretisation::{Discretisation, Sources, TimeLevel};
use crate::fem::Space;
use crate::flow::coupling::{Action, Coupling};
use crate::flow::energy_audit::EnergyAudit;
use crate::flow::energy_bound::Allowance;
use crate::flow::lagged_preconditioner::Sharing;
use crate::flow::stepper::{Stepper, Task, combination};
use crate::geometry::GeometryError;
use crate::linear::{Factor, Precision};
use crate::measures::{Moment, Watches};
use crate::scalars::{Known, Scalars, largest_of_each};
use crate::surface_tracker::Course;
use crate::{Camera, Fields, FlowError, Form, Problem, StepError, Truth};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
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

#[derive(Serialize, Deserialize)]
struct SavedState(#[serde(with = "tracelab_base::packed")] Vec<f64>);

/// All that a later run needs to go on from a step.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    pub step: usize,
    /// The states of the last steps, the latest first.
    flow: Vec<SavedState>,
    scalars: Vec<SavedState>,
    traces: Vec<Vec<Option<f64>>>,
    /// The largest speeds so far, for the scalars' stabilisation.
    speeds: Vec<f64>,
    allowance: Allowance,
    audit: EnergyAudit,
    iterations: usize,
    warnings: Vec<String>,
}

pub struct Simulation<'a> {
    problem: &'a Problem,
    discretisation: Discretisation,
    /// On a moving surface, `None` unless the last step had a factor of its own.
    stepper: Option<Stepper>,
    /// `None` for a still surface.
    course: Option<Course>,
    sharing: Sharing,
    /// That of the last step's factor.
    precision: Option<Precision>,
    scalars: Option<Scalars>,
    coupling: Option<Coupling>,
    watches: Watches,
    /// The latest first.
    levels: Vec<TimeLevel>,
    allowance: Allowance,
    audit: EnergyAudit,
    step: usize,
    iterations: usize,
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
    scalars.map_or(none, |own| own.known(discretisation, t, wind))
}

fn without_flow(discretisation: &Discretisation) -> TimeLevel {
    TimeLevel {
        space: discretisation.surface.space.clone(),
        state: Vec::new(),
        weighted: Vec::new(),
    }
}

/// A warning if the first step has taken most of the energy.
fn first_loss(problem: &Problem, start: &TimeLevel, next: &TimeLevel) -> Option<String> {
    const MOST: f64 = 0.5;
    let lost = 1.0 - next.energy() / start.energy();
    let is_given = problem.request.truth == Truth::Unknown && !problem.request.steady;
    (is_given && lost > MOST).then(|| {
        format!(
            "the first step takes {:.0} % of the energy; the start may be far from \
        free of divergence, which a `stream_function` never is, or `dt` too long",
            100.0 * lost
        )
    })
}

/// A warning if the flow at its start, or the surface, crosses several cells in a step.
fn long_step(problem: &Problem, speeds: impl Iterator<Item = f64>) -> Option<String> {
    const SEVERAL: f64 = 3.0;
    let dt = problem.settings.dt;
    let cells = speeds.fold(0.0, f64::max) * dt / problem.grid.h();
    (cells > SEVERAL).then(|| {
        format!(
            "the fluid crosses {} cells in a step, which costs accuracy; \
        with dt = {} it would cross one",
            rounded(cells, 2),
            rounded(dt / cells, 2)
        )
    })
}

fn flow_at_start(
    problem: &Problem,
    fields: &mut Fields,
    discretisation: &Discretisation,
    warnings: &mut Vec<String>,
) -> Result<TimeLevel, StepError> {
    if problem.request.lacks_flow {
        return Ok(without_flow(discretisation));
    }
    let space = discretisation.space();
    if problem.request.steady {
        return Ok(discretisation.time_level(vec![0.0; space.unknowns()]));
    }
    let velocities = fields.velocity_at(&space.mesh, &space.positions(), 0.0);
    let velocities = velocities.map_err(|foot| StepError::not_finite("initial velocity", foot))?;
    let has_inertia = f64::from(problem.settings.form != Form::None);
    let surface = &discretisation.surface;
    let facets = (0..space.mesh.facets.len()).filter(|_| problem.moves());
    let of_surface = facets
        .flat_map(|facet| surface.points(facet))
        .map(|point| point.motion.speed.abs());
    warnings.extend(long_step(
        problem,
        velocities
            .iter()
            .map(|u| has_inertia * u.norm())
            .chain(of_surface),
    ));
    Ok(discretisation.time_level(space.state(velocities.into_iter().map(Into::into))))
}

impl<'a> Simulation<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, FlowError> {
        let at_start = |cause| FlowError::Step {
            step: 0,
            t: 0.0,
            cause,
        };
        let is_steady = problem.request.steady;
        let space = problem.space(0)?;
        let inspection = space.mesh.inspect()?;
        space.mesh.check_parts(&inspection)?;
        let mut warnings = Vec::from_iter(inspection.warning());
        let course = problem
            .moves()
            .then(|| Course::new(&space.mesh, &inspection));
        let mut fields = Fields::new(problem);
        let sources = Arc::new(Sources::new(&mut fields, &problem.settings));
        let mut discretisation = match Discretisation::new(space, problem.settings, sources) {
            Err(error) if problem.moves() => return Err(at_start(error.into())),
            discretisation => discretisation?,
        };

        let start = flow_at_start(problem, &mut fields, &discretisation, &mut warnings)
            .map_err(at_start)?;
        let has_scalars = !problem.equations.scalars.is_empty();
        let scalars =
            has_scalars.then(|| Scalars::new(problem, &mut fields, &discretisation, &start.state));
        let scalars = scalars.transpose().map_err(at_start)?;
        let coupling = problem
            .equations
            .act_on_flow()
            .then(|| Coupling::new(problem, &mut fields));
        let at_first = known(scalars.as_ref(), &discretisation, 0.0, &start.state);
        if let Some(mean) = coupling
            .as_ref()
            .and_then(|own| own.mean_viscosity(&at_first))
        {
            discretisation.settings.nu = mean;
        }

        let is_solved_once = course.is_none() && !problem.request.lacks_flow;
        let stepper = is_solved_once.then(|| Stepper::new(&discretisation, 1, None));
        let mut simulation = Self {
            problem,
            stepper: stepper
                .transpose()
                .map_err(|error| at_start(error.into()))?,
            course,
            scalars,
            coupling,
            precision: None,
            sharing: Sharing::new(),
            watches: Watches::new(problem, &mut fields, &discretisation),
            discretisation,
            allowance: Allowance::new(&start),
            audit: EnergyAudit::new(&start),
            levels: vec![start],
            step: 0,
            iterations: 0,
            warnings,
        };
        if !is_steady {
            simulation.observe(&[]).map_err(at_start)?;
        }
        Ok(simulation)
    }

    pub fn save(&self) -> Saved {
        Saved {
            step: self.step,
            flow: self
                .levels
                .iter()
                .map(|level| SavedState(level.state.clone()))
                .collect(),
            scalars: self
                .scalars
                .iter()
                .flat_map(Scalars::states)
                .map(SavedState)
                .collect(),
            traces: self.watches.traces(),
            speeds: Vec::from_iter(self.scalars.iter().flat_map(Scalars::speeds).copied()),
            allowance: self.allowance.clone(),
            audit: self.audit.clone(),
            iterations: self.iterations + self.scalars.as_ref().map_or(0, |own| own.rounds),
            warnings: self.warnings.clone(),
        }
    }

    /// This run at its start, moved on to a step that another has saved. `None` if that does not fit.
    pub fn resumed(mut self, saved: Saved) -> Option<Self> {
        let problem = self.problem;
        let mut spaces = vec![
            self.discretisation.surface.space.clone();
            saved.flow.len().max(saved.scalars.len())
        ];
        if problem.moves() {
            let space = |back: usize| problem.space(saved.step.checked_sub(back)?).ok();
            let Discretisation {
                settings, sources, ..
            } = self.discretisation;
            self.discretisation = Discretisation::new(space(0)?, settings, sources).ok()?;
            spaces[0] = self.discretisation.surface.space.clone();
            for (back, own) in spaces.iter_mut().enumerate().skip(1) {
                *own = Arc::new(space(back)?);
            }
        }
        // Only a still surface reads the weighted states of earlier levels.
        let level = |(space, SavedState(state)): (&Arc<Space>, SavedState)| match state.len() {
            0 => Some(without_flow(&self.discretisation)),
            count if count != space.unknowns() => None,
            _ if Arc::ptr_eq(space, &spaces[0]) => Some(self.discretisation.time_level(state)),
            _ => Some(TimeLevel {
                space: space.clone(),
                state,
                weighted: Vec::new(),
            }),
        };
        self.levels = spaces
            .iter()
            .zip(saved.flow)
            .map(level)
            .collect::<Option<_>>()?;
        if let Some(scalars) = &mut self.scalars {
            let states = saved.scalars.into_iter().map(|SavedState(state)| state);
            scalars.resume(problem, &spaces, states.collect(), saved.speeds)?;
        }
        self.watches.resume(saved.traces);
        Some(Self {
            step: saved.step,
            allowance: saved.allowance,
            audit: saved.audit,
            iterations: saved.iterations,
            warnings: saved.warnings,
            ..self
        })
    }

    pub fn time(&self) -> f64 {
        self.problem.settings.time(self.step)
    }

    /// For the present state.
    pub fn camera(&self) -> Result<Camera<'a>, GeometryError> {
        Camera::in_space(self.problem, self.levels[0].space.clone())
    }

    /// That of the flow, and then that of the scalars.
    pub fn state(&self) -> Vec<f64> {
        [
            &self.levels[0].state[..],
            self.scalars.as_ref().map_or(&[][..], Scalars::state),
        ]
        .concat()
    }

    /// The bytes that one preconditioner solve streams from memory.
    pub fn solve_bytes(&self) -> usize {
        let factor = self
            .stepper
            .as_ref()
            .and_then(|stepper| stepper.solver.factor().ok());
        factor.map_or(self.sharing.solve_bytes(), Factor::bytes)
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
        let Some(course) = &self.course else {
            return Ok(());
        };
        // The old factor goes first, so that two are never held.
        self.stepper = None;
        let settings = self.discretisation.settings;
        let mesh = course.next(self.problem, &self.discretisation.space().mesh, self.step)?;
        let sources = self.discretisation.sources.clone();
        self.discretisation = Discretisation::new(self.problem.space_on(mesh), settings, sources)?;
        Ok(())
    }

    fn take_step(&mut self) -> Result<(), StepError> {
        self.follow_surface()?;
        let lacks_flow = self.problem.request.lacks_flow;
        let ahead = self.problem.settings.scheme.weights(self.step).wind;
        let wind = if lacks_flow {
            Vec::new()
        } else {
            combination(&self.discretisation.surface.space, ahead, &self.levels)
        };
        if let Some(scalars) = &mut self.scalars {
            scalars.advance(self.problem, &self.discretisation, self.step, &wind)?;
        }
        match lacks_flow {
            true => self.levels[0] = without_flow(&self.discretisation),
            false => self.move_flow(&wind)?,
        }
        self.observe(&wind)
    }

    fn move_flow(&mut self, wind: &[f64]) -> Result<(), StepError> {
        let known = known(
            self.scalars.as_ref(),
            &self.discretisation,
            self.time(),
            wind,
        );
        let action = match &self.coupling {
            Some(coupling) => coupling.action(&known, self.discretisation.settings.nu)?,
            None => Action::default(),
        };
        let task = Task {
            discretisation: &self.discretisation,
            step: self.step,
            levels: &self.levels,
            wind,
            action: &action,
        };
        let shared = match self.course {
            Some(_) => self
                .sharing
                .solve(self.problem, &task, self.watches.are_delicate())?,
            None => None,
        };
        let solved = match shared {
            Some(solved) => solved,
            None => {
                let stepper = match &mut self.stepper {
                    Some(stepper) => stepper,
                    empty => empty.insert(Stepper::new(
                        &self.discretisation,
                        self.step,
                        self.precision,
                    )?),
                };
                let solved = stepper.solve(&task)?;
                self.precision = Some(stepper.solver.factor()?.precision);
                solved
            }
        };
        self.iterations += solved.iterations;
        let with_new_flow = Known {
            wind: &solved.level.state,
            ..known
        };
        let coupling = self.coupling.as_ref();
        let power = coupling.map(|coupling| coupling.power(&action, &with_new_flow));
        self.audit.book(
            self.problem,
            &self.discretisation,
            self.step,
            &solved,
            power.unwrap_or_default(),
        )?;
        // A surface that moves does work on its fluid, which the data do not bound.
        if !self.problem.request.steady && self.course.is_none() {
            self.allowance
                .hold(self.problem, &self.discretisation, self.step, &solved)?;
        }
        if self.step == 1 {
            self.warnings
                .extend(first_loss(self.problem, &self.levels[0], &solved.level));
        }
        self.levels.insert(0, solved.level);
        self.levels
            .truncate(1 + self.problem.settings.scheme.order());
        Ok(())
    }

    fn observe(&mut self, wind: &[f64]) -> Result<(), StepError> {
        self.watches.observe(&Moment {
            discretisation: &self.discretisation,
            stepper: self.stepper.as_ref(),
            step: self.step,
            levels: &self.levels,
            wind,
            iterations: self.iterations + self.scalars.as_ref().map_or(0, |own| own.rounds),
            known: known(
                self.scalars.as_ref(),
                &self.discretisation,
                self.problem.settings.time(self.step),
                &self.levels[0].state,
            ),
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
        let of_flow = ("difference".into(), (2.0 * self.levels[0].energy()).sqrt());
        let sizes = names
            .zip(largest.map(|size| size * root_of_area))
            .chain([of_flow]);
        sizes
            .filter_map(|(name, size)| Some((name, Magnitude::of(size)?)))
            .collect()
    }

    /// After a failure, its series are those of the steps before.
    pub fn finish(mut self) -> Outcome {
        let state = self.state();
        let settings = &self.problem.settings;
        let steps = 0..self.watches.steps();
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
        self.warnings.extend(self.allowance.warning());
        self.warnings.extend(self.audit.warning());
        self.warnings.extend(self.watches.warnings());
        let measures = self.watches.measures(settings.dt);
        let mut magnitudes = self.watches.magnitudes(settings.dt);
        magnitudes.extend(self.magnitudes_of_differences());
        series.extend(self.watches.into_columns());

        Outcome {
            measures,
            series,
            state,
            warnings: self.warnings,
            magnitudes,
        }
    }
}
