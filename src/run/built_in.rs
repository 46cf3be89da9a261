//! One run of our solver, from its start or from a saved state, with the frames that it keeps.

use super::key;
use super::record::{Cost, Failure, Finished, Frame, Record};
use super::saved_state::{State, StateFile};
use super::solver::{Context, Estimate, Reuse, Solver};
use super::store::Lookup;
use std::time::Instant;
use tracelab_base::value::rounded;
use tracelab_tracefem::{FlowError, Problem, Simulation};

/// The seconds from which a run saves its state at its end, and those between its other saves.
const WORTH_SAVING: f64 = 1.0;
const BETWEEN_SAVES: f64 = 120.0;

impl Solver for Problem {
    fn key(&self) -> String {
        key::of_problem(key::BUILD, self)
    }

    fn estimate(&self) -> Estimate {
        let estimate = Problem::estimate(self);
        Estimate {
            work: 1.0 + estimate.unknowns * work_until(self, self.settings.steps),
            bytes: estimate.bytes,
            thread_bytes: estimate.bytes_for_threads(rayon::current_num_threads()),
            parallel: true,
        }
    }

    fn accepts(&self, record: &Record, reuse: Reuse, _fingerprint: Option<String>) -> bool {
        reuse != Reuse::Unbroken || !record.is_resumed
    }

    fn solve(&self, context: &Context) -> Finished {
        let states = StateFile::new(context.store, self);
        BuiltInRun {
            problem: self,
            context,
            states,
        }
        .run()
    }
}

struct BuiltInRun<'a> {
    problem: &'a Problem,
    context: &'a Context<'a>,
    states: StateFile<'a>,
}

/// What a run has so far, beside its simulation.
#[derive(Default)]
struct FramesSoFar {
    /// The first step that is still to be shown.
    next: usize,
    /// The seconds that the runs which this one resumes have taken.
    seconds: f64,
    is_resumed: bool,
    frames: Vec<Frame>,
    stills: Vec<Frame>,
}

fn failure(error: FlowError) -> Failure {
    Failure {
        bad_input: matches!(error, FlowError::Geometry(_)),
        message: error.to_string(),
        series: Vec::new(),
    }
}

impl<'a> BuiltInRun<'a> {
    fn start(&self) -> Result<(Simulation<'a>, FramesSoFar), Failure> {
        let problem = self.problem;
        let new = || Simulation::new(problem).map_err(failure);
        let may_resume = matches!(self.context.reuse, Reuse::Unchanged | Reuse::Anything);
        match if may_resume {
            self.states.read()
        } else {
            Lookup::Missing
        } {
            Lookup::Found(state) if state.serves(problem) => {
                let State {
                    saved,
                    seconds,
                    mut frames,
                    mut stills,
                    ..
                } = *state;
                let step = saved.step;
                if let Some(simulation) = new()?.resumed(saved) {
                    (self.context.note)(&format!(
                        "going on from the state saved at t = {}",
                        rounded(simulation.time(), 6)
                    ));
                    frames.retain(|_| problem.frames > 0);
                    stills.retain(|still| {
                        problem
                            .stills
                            .iter()
                            .any(|&other_still| problem.settings.time(other_still) == still.t)
                    });
                    return Ok((
                        simulation,
                        FramesSoFar {
                            next: step + 1,
                            is_resumed: true,
                            seconds,
                            frames,
                            stills,
                        },
                    ));
                }
            }
            Lookup::Damaged => {
                (self.context.note)("the saved state is damaged, and is dropped");
                self.states.remove();
            }
            _ => {}
        }
        // A steady run has nothing to show before its one step.
        Ok((
            new()?,
            FramesSoFar {
                next: problem.request.steady.into(),
                ..FramesSoFar::default()
            },
        ))
    }

    fn run(&self) -> Finished {
        let problem = self.problem;
        let started = Instant::now();
        let steps = problem.settings.steps;
        let (mut simulation, mut kept) = self.start()?;
        let setup_seconds = started.elapsed().as_secs_f64();
        let mut saved_at = 0.0;
        let mut camera = None;
        let mut times = Vec::new();
        for step in kept.next..=steps {
            if step > 0
                && let Err(error) = simulation.advance()
            {
                return Err(Failure {
                    series: simulation.finish().series,
                    ..failure(error)
                });
            }
            let t = simulation.time();
            let is_due = |taken: usize, most: usize| most > 0 && step * most >= taken * steps;
            if let Some(film) = self.context.film
                && is_due(times.len(), film.frames)
            {
                let camera = match &mut camera {
                    Some(camera) if !problem.moves() => camera,
                    stale => {
                        stale.insert(simulation.camera().map_err(|error| failure(error.into()))?)
                    }
                };
                times.push(t);
                (self.context.writer)(film, &times, &camera.snapshot(&simulation.state(), t))
                    .map_err(|error| error.to_string())?;
            }
            let frame = || Frame {
                t,
                state: simulation
                    .state()
                    .iter()
                    .map(|&value| value as f32)
                    .collect(),
            };
            kept.frames
                .extend(is_due(kept.frames.len(), problem.frames).then(frame));
            kept.stills
                .extend(problem.stills.contains(&step).then(frame));

            let seconds = kept.seconds + started.elapsed().as_secs_f64();
            let wait = match problem.last_to_go_on_from() {
                Some(last) if step == last => WORTH_SAVING,
                Some(last) if (1..last).contains(&step) => {
                    kept.seconds.max(saved_at) + BETWEEN_SAVES
                }
                _ => f64::INFINITY,
            };
            if seconds > wait {
                let FramesSoFar { frames, stills, .. } = &kept;
                self.states.write(&State {
                    saved: simulation.save(),
                    frames: frames.clone(),
                    stills: stills.clone(),
                    seconds,
                    steps,
                });
                saved_at = seconds;
            }
            (self.context.progress)(work_until(problem, step) / work_until(problem, steps));
        }
        let cost = Cost {
            seconds: kept.seconds + started.elapsed().as_secs_f64(),
            setup_seconds,
            solve_bytes: simulation.solve_bytes(),
        };
        Ok(Record {
            stills: kept.stills,
            is_resumed: kept.is_resumed,
            ..Record::new(simulation.finish(), kept.frames, cost)
        })
    }
}

/// Setting a run up costs about as much as this many steps.
const SETUP_STEPS: f64 = 100.0;

/// The work of a run up to step number `step`, in steps on a still surface. One that moves is set
/// up at every step.
fn work_until(problem: &Problem, step: usize) -> f64 {
    let setups = if problem.moves() { 1 + step } else { 1 };
    SETUP_STEPS * setups as f64 + step as f64
}
