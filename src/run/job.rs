//! One run as every executor sees it: looked up, computed and stored in the same way.

use super::key::{self, BUILD, digest};
use super::record::{Cost, Frame};
use super::store::Lookup;
use super::watch::{Watch, Watcher};
use super::{Event, Failure, Finished, Listener, Machine, Record, Store, process};
use crate::error::Result;
use crate::experiment::{Invocation, Task};
use crate::flow::{Camera, FlowError, Problem, Simulation, Snapshot};
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Instant;

/// A request for snapshots of the flow.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Film {
    pub folder: PathBuf,
    /// The most snapshots after the first, evenly spread.
    pub frames: usize,
}

/// Writes the latest snapshot, given the times of all so far.
pub type FrameWriter = fn(&Film, &[f64], &Snapshot) -> Result<()>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Job {
    pub key: String,
    /// The study and the run, for messages.
    pub label: String,
    pub task: Task,
    pub film: Option<Film>,
    /// Whether a stored result will not do. The store keeps no snapshots, so that holds for a film.
    pub fresh: bool,
    /// For a program, its files as they were when the key was made.
    watch: Option<Watch>,
    /// Whether it runs on a cluster's node, where programs on `PATH` may be others.
    pub(super) remote: bool,
}

impl Job {
    pub fn all(tasks: impl Iterator<Item = (String, Task, Option<Film>)>) -> Vec<Self> {
        let mut watcher = Watcher::default();
        let job = |(label, task, film): (String, Task, Option<Film>)| {
            let (key, watch) = match &task {
                Task::BuiltIn(problem) => (key::of_problem(BUILD, problem), None),
                Task::Command(call) => {
                    let watch = watcher.watch(call);
                    (key::of_call(call, &watch), Some(watch))
                }
            };
            let unwatched = matches!((&task, &watch), (Task::Command(call), Some(watch)) if !watch.complete && call.inputs.is_empty());
            Self {
                fresh: film.is_some() || unwatched,
                key,
                label,
                task,
                film,
                watch,
                remote: false,
            }
        };
        tasks.map(job).collect()
    }

    fn call(&self) -> Option<(&Invocation, &Watch)> {
        match &self.task {
            Task::Command(call) => Some((call, self.watch.as_ref()?)),
            Task::BuiltIn(_) => None,
        }
    }

    /// For a program, the files that its key covers, in words.
    pub fn watched(&self) -> Option<String> {
        self.call().map(|(call, watch)| watch.describe(call))
    }

    /// Whether a program's files are no longer those of its key.
    fn is_outdated(&self) -> bool {
        self.call().is_some_and(|(call, then)| {
            let now = Watcher::default().watch(call);
            now.sources != then.sources || (now.program != then.program && !self.remote)
        })
    }

    /// Two jobs with one identity do the same work.
    pub fn identity(&self) -> String {
        digest(&[self.key.as_bytes(), format!("{:?}", self.film).as_bytes()])
    }

    /// The stored result, if one will do.
    pub fn stored(&self, store: &Store, listener: Listener) -> Option<Record> {
        if self.fresh {
            return None;
        }
        match store.get(&self.key) {
            Lookup::Found(record) => Some(record),
            Lookup::Missing => None,
            Lookup::Damaged => {
                listener(Event::Note(&format!(
                    "warning: {}: the stored run is damaged, and is computed again",
                    self.label
                )));
                None
            }
        }
    }

    pub(super) fn announce(&self, listener: Listener) {
        if let Task::Command(call) = &self.task {
            listener(Event::Note(&format!(
                "{}: running {}",
                self.label,
                process::show(call)
            )));
        }
    }

    /// Computes the run and stores it if it finishes. `progress` gets the share that is done.
    pub(super) fn execute(
        &self,
        store: &Store,
        writer: FrameWriter,
        listener: Listener,
        progress: &dyn Fn(f64),
    ) -> Finished {
        let compute = || match &self.task {
            Task::BuiltIn(problem) => self.simulate(problem, writer, progress),
            Task::Command(call) => process::run(call, store.folder()),
        };
        let crashed = |_| {
            Err(Failure::from(
                "tracelab has a bug, which ended this run; please report it".to_string(),
            ))
        };
        let record = catch_unwind(AssertUnwindSafe(compute)).unwrap_or_else(crashed)?;
        let record = Record {
            machine: Some(Machine::this()),
            ..record
        };
        let unstored = match self.is_outdated() {
            true => Some("its program or inputs changed while it ran".into()),
            false => store
                .put(&self.key, &record)
                .err()
                .map(|error| error.to_string()),
        };
        if let Some(why) = unstored {
            listener(Event::Note(&format!(
                "warning: {}: the run is not stored: {why}",
                self.label
            )));
        }
        Ok(record)
    }

    fn simulate(&self, problem: &Problem, writer: FrameWriter, progress: &dyn Fn(f64)) -> Finished {
        let fail = |error: FlowError| Failure {
            bad_input: matches!(error, FlowError::Geometry(_)),
            message: error.to_string(),
        };
        let (started, steps, mut times, mut frames) = (
            Instant::now(),
            problem.settings.steps,
            Vec::new(),
            Vec::new(),
        );
        let mut simulation = Simulation::new(problem).map_err(fail)?;
        let setup_seconds = started.elapsed().as_secs_f64();
        let camera = self
            .film
            .as_ref()
            .map(|_| Camera::new(problem))
            .transpose()
            .map_err(|error| fail(error.into()))?;
        // A steady run has nothing to show before its one step.
        for step in usize::from(problem.request.steady)..=steps {
            if step > 0 {
                simulation.advance().map_err(fail)?;
            }
            let is_due = |taken: usize, most: usize| most > 0 && step * most >= taken * steps;
            if let Some((film, camera)) = self
                .film
                .as_ref()
                .zip(camera.as_ref())
                .filter(|found| is_due(times.len(), found.0.frames))
            {
                times.push(simulation.time());
                writer(
                    film,
                    &times,
                    &camera.snapshot(simulation.state(), simulation.time()),
                )
                .map_err(|error| error.to_string())?;
            }
            if is_due(frames.len(), problem.frames) {
                frames.push(Frame {
                    t: simulation.time(),
                    state: simulation
                        .state()
                        .iter()
                        .map(|&value| value as f32)
                        .collect(),
                });
            }
            progress((SETUP_STEPS + step as f64) / (SETUP_STEPS + steps as f64));
        }
        let cost = Cost {
            seconds: started.elapsed().as_secs_f64(),
            setup_seconds,
            solve_bytes: simulation.solve_bytes(),
        };
        Ok(Record::new(simulation.finish(), frames, cost))
    }
}

/// Setting a run up costs about as much as this many steps.
pub(super) const SETUP_STEPS: f64 = 100.0;
