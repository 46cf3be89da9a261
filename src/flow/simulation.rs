//! A run in progress: it takes the steps of its time scheme, and shows each to its observers.

use super::course::Course;
use super::discretisation::{Discretisation, Sources, TimeLevel};
use super::growth::Allowance;
use super::measures::{Moment, Watches};
use super::stepper::Stepper;
use super::{Camera, Fields, FlowError, Problem, StepError, scale};
use crate::fem::Space;
use crate::geometry::GeometryError;
use crate::linear::{Factor, Precision};
use std::sync::Arc;

/// What a finished run has measured.
#[derive(Debug, Clone, Default)]
pub struct Outcome {
    pub measures: Vec<(String, f64)>,
    /// `step`, `t`, and the curves that have a column.
    pub series: Vec<(String, Vec<Option<f64>>)>,
    /// The last step's unknowns.
    pub state: Vec<f64>,
    pub warnings: Vec<String>,
}

pub struct Simulation<'a> {
    problem: &'a Problem,
    discretisation: Discretisation,
    /// `None` until a moving surface's next step has been set up.
    stepper: Option<Stepper>,
    /// `None` for a still surface.
    course: Option<Course>,
    /// That of the last step's factor.
    precision: Option<Precision>,
    watches: Watches,
    /// The latest first.
    levels: Vec<TimeLevel>,
    allowance: Allowance,
    step: usize,
    iterations: usize,
    warnings: Vec<String>,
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
        let mut warnings = Vec::from_iter(inspection.warning());
        let course = problem
            .moves()
            .then(|| Course::new(&space.mesh, &inspection));
        let mut fields = Fields::new(problem);
        let sources = Arc::new(Sources::new(&mut fields, problem.settings.form));
        let discretisation = match Discretisation::new(space, problem.settings, sources) {
            Err(error) if problem.moves() => return Err(at_start(error.into())),
            discretisation => discretisation?,
        };

        // A steady run does not start from anything, and needs its velocity only for the advice.
        let space = discretisation.space();
        let nodes = if is_steady {
            space.mesh.vertices.clone()
        } else {
            space.positions()
        };
        let velocities = fields.velocity_at(&space.mesh, &nodes, 0.0);
        let velocities =
            velocities.map_err(|foot| at_start(StepError::not_finite("initial velocity", foot)))?;
        warnings.extend(scale::advice(&discretisation, &velocities));
        let first = if is_steady { Vec::new() } else { velocities };
        let start = discretisation.time_level(space.state(first.into_iter().map(Into::into)));

        let stepper = course
            .is_none()
            .then(|| Stepper::new(&discretisation, 1, None));
        let mut simulation = Self {
            problem,
            stepper: stepper
                .transpose()
                .map_err(|error| at_start(error.into()))?,
            course,
            precision: None,
            watches: Watches::new(problem, &mut fields, &discretisation),
            discretisation,
            allowance: Allowance::new(&start),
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

    pub fn time(&self) -> f64 {
        self.problem.settings.time(self.step)
    }

    /// For the present state.
    pub fn camera(&self) -> Result<Camera<'a>, GeometryError> {
        Camera::in_space(self.problem, self.levels[0].space.clone())
    }

    pub fn state(&self) -> &[f64] {
        &self.levels[0].state
    }

    /// The bytes that one preconditioner solve streams from memory.
    pub fn solve_bytes(&self) -> usize {
        let factor = self
            .stepper
            .as_ref()
            .and_then(|stepper| stepper.solver.factor().ok());
        factor.map_or(0, Factor::bytes)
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
        let settings = self.problem.settings;
        let mesh = course.next(self.problem, &self.discretisation.space().mesh, self.step)?;
        let sources = self.discretisation.sources.clone();
        self.discretisation =
            Discretisation::new(Space::new(mesh, settings.element), settings, sources)?;
        Ok(())
    }

    fn take_step(&mut self) -> Result<(), StepError> {
        self.follow_surface()?;
        let stepper = match &mut self.stepper {
            Some(stepper) => stepper,
            empty => empty.insert(Stepper::new(
                &self.discretisation,
                self.step,
                self.precision,
            )?),
        };
        let solved = stepper.solve(&self.discretisation, self.step, &self.levels)?;
        self.precision = Some(stepper.solver.factor()?.precision);
        self.iterations += solved.iterations;
        // A surface that moves does work on its fluid, which the data do not bound.
        if !self.problem.request.steady && self.course.is_none() {
            self.allowance
                .hold(self.problem, &self.discretisation, self.step, &solved)?;
        }
        self.levels.insert(0, solved.level);
        self.levels
            .truncate(1 + self.problem.settings.scheme.order());
        self.observe(&solved.wind)
    }

    fn observe(&mut self, wind: &[f64]) -> Result<(), StepError> {
        self.watches.observe(&Moment {
            discretisation: &self.discretisation,
            stepper: self.stepper.as_ref(),
            step: self.step,
            levels: &self.levels,
            wind,
            iterations: self.iterations,
        })
    }

    pub fn finish(mut self) -> Outcome {
        let settings = &self.problem.settings;
        let steps = 0..if self.problem.request.steady {
            1
        } else {
            self.step + 1
        };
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
        self.warnings.extend(self.watches.warnings());
        let measures = self.watches.measures(settings.dt);
        series.extend(self.watches.into_columns());
        let state = self.levels.swap_remove(0).state;
        Outcome {
            measures,
            series,
            state,
            warnings: self.warnings,
        }
    }
}
