//! A run in progress: it takes the steps of its time scheme, and shows each to its observers.

use super::measures::{KINDS, Moment, Observer};
use super::scheme::{Discretisation, Level, Stepper};
use super::snapshot::velocity_at;
use super::{Curve, Fields, FlowError, Problem, StepError};
use crate::geometry::Point;
use crate::input::rounded;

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

/// An observer with its curves so far.
struct Watch {
    observer: Box<dyn Observer>,
    curves: Vec<(Curve, Vec<Option<f64>>)>,
}

pub struct Simulation<'a> {
    problem: &'a Problem,
    pub(super) on: Discretisation,
    stepper: Stepper,
    watches: Vec<Watch>,
    /// The latest first.
    levels: Vec<Level>,
    step: usize,
    iterations: usize,
    warnings: Vec<String>,
}

/// The defaults of τ, ρ_u and ρ_p are pure powers of h, which suits a surface of size 1 and a flow
/// of speed 1. This says what they come to in other units.
fn advice_on_scale(on: &Discretisation, velocities: &[Point]) -> Option<String> {
    let (settings, h) = (&on.settings, on.surface.space.mesh.h);
    let largest = on.mass.areas.iter().copied().fold(0.0, f64::max);
    let size: f64 = format!("{:.0e}", (largest / (4.0 * std::f64::consts::PI)).sqrt())
        .parse()
        .ok()?;
    let fastest = velocities.iter().map(Point::norm).fold(0.0, f64::max);
    let speed = if fastest > 0.0 {
        10f64.powf(fastest.log10().round())
    } else {
        1.0
    };
    let [tau, rho_u, rho_p] =
        [speed * size, speed / size, 1.0 / (speed * size)].map(|factor| rounded(factor, 3));
    let at_default = |value: f64, default: f64| (value / default - 1.0).abs() < 1e-12;
    let has_defaults = at_default(settings.tau, h.powi(-2))
        || at_default(settings.rho_u, h)
        || at_default(settings.rho_p, h);
    (has_defaults && !(0.25..4.5).contains(&size)).then(|| {
        format!(
            "the surface has size {} and the flow speed {}, but the defaults of tau, rho_u and rho_p suit 1; \
             write tau = \"{tau} * h^-2\", rho_u = \"{rho_u} * h\" and rho_p = \"{rho_p} * h\"",
            rounded(size, 3),
            rounded(speed, 3)
        )
    })
}

impl<'a> Simulation<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, FlowError> {
        let at_start = |cause| FlowError::Step {
            step: 0,
            t: 0.0,
            cause,
        };
        let (space, mut fields) = (problem.space()?, Fields::new(problem));
        let mut warnings = Vec::from_iter(space.mesh.inspect()?);
        let on = Discretisation::new(space, problem.settings, &mut fields)?;
        let space = &on.surface.space;
        // A steady run does not start from anything.
        let nodes = if problem.request.steady {
            space.mesh.vertices.clone()
        } else {
            space.positions()
        };
        let velocities = velocity_at(&mut fields, &space.mesh, &nodes, 0.0)
            .map_err(|foot| at_start(StepError::NotFinite("initial velocity".into(), foot)))?;
        warnings.extend(advice_on_scale(&on, &velocities));
        let state = space.state(
            velocities
                .into_iter()
                .map(Into::into)
                .filter(|_| !problem.request.steady),
        );

        let stepper = Stepper::new(&on).map_err(|error| at_start(error.into()))?;
        let mut watches = Vec::new();
        for kind in KINDS {
            let curves: Vec<_> = (kind.curves)(&problem.request)
                .into_iter()
                .map(|curve| (curve, Vec::new()))
                .collect();
            if curves.iter().any(|curve| curve.0.has_values) {
                watches.push(Watch {
                    observer: (kind.start)(problem, &mut fields, &on),
                    curves,
                });
            }
        }
        let levels = vec![Level {
            weighted: on.mass.times(space, &state),
            state,
        }];
        let mut simulation = Self {
            problem,
            on,
            stepper,
            watches,
            levels,
            step: 0,
            iterations: 0,
            warnings,
        };
        if !problem.request.steady {
            simulation.observe(&[]).map_err(at_start)?;
        }
        Ok(simulation)
    }

    pub fn time(&self) -> f64 {
        self.problem.settings.time(self.step)
    }

    pub fn state(&self) -> &[f64] {
        &self.levels[0].state
    }

    /// The bytes that one preconditioner solve streams from memory.
    pub fn solve_bytes(&self) -> usize {
        self.stepper.sequence.bytes()
    }

    pub fn advance(&mut self) -> Result<(), FlowError> {
        self.step += 1;
        let observed = self
            .stepper
            .solve(&self.on, self.step, &self.levels)
            .and_then(|solved| {
                self.iterations += solved.iterations;
                self.levels.insert(0, solved.level);
                self.levels
                    .truncate(1 + self.problem.settings.scheme.usual_weights().past.len());
                self.observe(&solved.wind)
            });
        observed.map_err(|cause| FlowError::Step {
            step: self.step,
            t: self.time(),
            cause,
        })
    }

    fn observe(&mut self, wind: &[f64]) -> Result<(), StepError> {
        let now = Moment {
            step: self.step,
            levels: &self.levels,
            wind,
            iterations: self.iterations,
        };
        for Watch { observer, curves } in &mut self.watches {
            for ((curve, values), value) in curves.iter_mut().zip(observer.observe(&self.on, &now)?)
            {
                if value.is_some_and(|value| !value.is_finite()) {
                    return Err(StepError::Measure(
                        curve.name.clone().unwrap_or(curve.measures[0].0.clone()),
                    ));
                }
                values.push(value);
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Outcome {
        let settings = &self.problem.settings;
        let steps = 0..if self.problem.request.steady {
            1
        } else {
            self.step + 1
        };
        let series = vec![
            (
                "step".into(),
                steps.clone().map(|step| Some(step as f64)).collect(),
            ),
            (
                "t".into(),
                steps.map(|step| Some(settings.time(step))).collect(),
            ),
        ];
        let mut outcome = Outcome {
            series,
            state: self.levels.swap_remove(0).state,
            warnings: self.warnings,
            measures: Vec::new(),
        };
        for Watch { observer, curves } in self.watches {
            outcome.warnings.extend(observer.warning());
            for (curve, values) in curves {
                let measures = curve
                    .measures
                    .into_iter()
                    .filter_map(|(name, summary)| Some((name, summary.of(&values, settings.dt)?)));
                outcome.measures.extend(measures);
                outcome.series.extend(curve.name.map(|name| (name, values)));
            }
        }
        outcome
    }
}
