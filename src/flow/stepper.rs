//! Time stepping: one linear solve a step, with the inertia linearised about an extrapolation.

use super::assemble::{Mass, stokes};
use super::errors::Errors;
use super::fields::Fields;
use super::inertia::Inertia;
use super::load::{Load, Sink};
use super::snapshot::exact_velocity;
use super::{FlowError, Form, Outcome, Problem, Scheme, Snapshot, StepError};
use crate::geometry::{Mesh, TRIANGLE_POINTS};
use crate::linear::{Block, Factor, Quad, Sequence, Upper, axpy};

/// [u]_t = (lead uᵏ + past₀ uᵏ⁻¹ + past₁ uᵏ⁻²) / Δt, and w = wind₀ uᵏ⁻¹ + wind₁ uᵏ⁻².
struct Weights {
    lead: f64,
    past: [f64; 2],
    wind: [f64; 2],
}

impl Scheme {
    fn weights(self) -> Weights {
        match self {
            Self::Bdf1 => Weights { lead: 1.0, past: [-1.0, 0.0], wind: [1.0, 0.0] },
            Self::Bdf2 => Weights { lead: 1.5, past: [-2.0, 0.5], wind: [2.0, -1.0] },
        }
    }
}

/// A time level: its unknowns, and their product with the mass matrix.
#[derive(Clone)]
struct Level {
    state: Vec<Quad>,
    weighted: Vec<Quad>,
}

/// A run in progress.
///
/// The matrix without inertia is factored once and preconditions GMRES in every step. The first
/// step of BDF2 has another mass term, and takes a few more iterations in place of a factor of
/// its own, which would cost as much as fifty.
pub struct Stepper<'a> {
    problem: &'a Problem,
    mesh: Mesh,
    mass: Mass,
    stokes: Upper<Block>,
    solver: Sequence,
    inertia: Inertia,
    load: Load,
    sink: Sink,
    errors: Option<Errors>,
    /// The latest level, and the one before.
    levels: [Level; 2],
    step: usize,
    outcome: Outcome,
}

impl<'a> Stepper<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, FlowError> {
        let settings = &problem.settings;
        let at_start = |cause| FlowError::Step { step: 0, t: 0.0, cause };
        let level_set = problem.compile_level_set();
        let mesh = Mesh::new(&level_set, &problem.grid)?;
        let warning = mesh.inspect(&level_set)?;
        let mass = Mass::new(&mesh);
        let state: Vec<Quad> = exact_velocity(problem, &mesh.vertices, 0.0)
            .iter()
            .map(|u| u.push(0.0).into())
            .collect();
        require_finite(&state, "initial velocity", &mesh).map_err(at_start)?;

        // The factorisation has one thread, so the data are prepared beside it.
        let (system, data) = rayon::join(
            || {
                let stokes =
                    stokes(&mesh, &mass, settings, settings.scheme.weights().lead / settings.dt);
                let uniform_force: Vec<_> = mass.weights.iter().map(|&w| [w, w, w, 0.0]).collect();
                Factor::new(&stokes, &mesh.indices, &uniform_force).map(|factor| (stokes, factor))
            },
            || {
                let (feet, Fields { mut graph, load, exact }) =
                    (mesh.feet(&level_set)?, Fields::new(problem));
                let minus_g = (settings.form == Form::Skew && exact.is_some()).then_some(load[3]);
                let errors =
                    exact.map(|exact| Errors::new(&mut graph, &exact, &mesh, &mass, &feet));
                Ok::<_, FlowError>((
                    Load::new(&mut graph, &load, &mesh, &feet),
                    Sink::new(&mut graph, minus_g, &feet),
                    errors,
                ))
            },
        );
        let (load, sink, errors) = data?;
        let (stokes, factor) = system.map_err(|error| at_start(error.into()))?;
        let start = Level { weighted: mass.matrix.times(&state), state };
        let mut stepper = Self {
            outcome: Outcome {
                cells: mesh.cells.len(),
                area: mesh.area(),
                dt: settings.dt,
                warning,
                ..Outcome::default()
            },
            inertia: Inertia::new(&mesh, settings.form),
            solver: Sequence::new(factor, settings.tolerance),
            levels: [start.clone(), start],
            step: 0,
            problem,
            mesh,
            mass,
            stokes,
            load,
            sink,
            errors,
        };
        stepper.measure();
        Ok(stepper)
    }

    pub fn time(&self) -> f64 {
        self.step as f64 * self.problem.settings.dt
    }

    pub(super) fn state(&self) -> &[Quad] {
        &self.levels[0].state
    }

    /// The bytes that one preconditioner solve streams from memory.
    pub fn solve_bytes(&self) -> usize {
        2 * self.solver.factor().bytes()
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot::on(&self.mesh, self.state()).with_error(self.problem, self.time())
    }

    pub fn advance(&mut self) -> Result<(), FlowError> {
        self.step += 1;
        self.solve_step().map_err(|cause| FlowError::Step {
            step: self.step,
            t: self.time(),
            cause,
        })
    }

    pub fn finish(self) -> Outcome {
        let [latest, _] = self.levels;
        Outcome { state: latest.state, ..self.outcome }
    }

    fn solve_step(&mut self) -> Result<(), StepError> {
        let (settings, t) = (&self.problem.settings, self.time());
        let weights = if self.step == 1 { Scheme::Bdf1 } else { settings.scheme }.weights();
        let mut right = self.load.at(t, &self.mesh, &self.mass);
        require_finite(&right, "forcing", &self.mesh)?;
        let mut wind = vec![[0.0; 4]; right.len()];
        for (k, level) in self.levels.iter().enumerate() {
            add_velocities(&mut right, -weights.past[k] / settings.dt, &level.weighted);
            axpy(&mut wind, weights.wind[k], &level.state);
        }

        let sink = self.sink.at(t, TRIANGLE_POINTS * self.mesh.facets.len());
        let extra_lead = (weights.lead - settings.scheme.weights().lead) / settings.dt;
        let apply = |x: &[Quad]| {
            let mut y = self.stokes.times(x);
            self.inertia.add_to(&mut y, &wind, x, &sink);
            if extra_lead != 0.0 {
                add_velocities(&mut y, extra_lead, &self.mass.matrix.times(x));
            }
            y
        };
        let (state, iterations) = self.solver.solve(apply, &right)?;
        self.outcome.iterations += iterations;
        self.levels.swap(0, 1);
        self.levels[0] = Level { weighted: self.mass.matrix.times(&state), state };
        self.measure();

        if !self.outcome.energy[self.step].is_finite() {
            return Err(StepError::Measure("energy"));
        }
        match self.outcome.errors.last() {
            Some(errors) if errors.iter().any(|error| !error.is_finite()) => {
                Err(StepError::Measure("error against the exact solution"))
            }
            _ => Ok(()),
        }
    }

    fn measure(&mut self) {
        let (Level { state, weighted }, t) = (&self.levels[0], self.time());
        self.outcome.energy.push(Mass::energy(state, weighted));
        let errors = self
            .errors
            .as_ref()
            .map(|errors| errors.at(t, state, weighted, &self.mesh, &self.mass));
        self.outcome.errors.extend(errors);
    }
}

/// y += factor × x in the velocity rows.
fn add_velocities(y: &mut [Quad], factor: f64, x: &[Quad]) {
    for (y, x) in y.iter_mut().zip(x) {
        (0..3).for_each(|a| y[a] += factor * x[a]);
    }
}

fn require_finite(vector: &[Quad], what: &'static str, mesh: &Mesh) -> Result<(), StepError> {
    match vector.iter().position(|quad| !quad.iter().sum::<f64>().is_finite()) {
        Some(vertex) => Err(StepError::NotFinite(what, mesh.vertices[vertex])),
        None => Ok(()),
    }
}
