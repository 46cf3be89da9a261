//! One run as every executor sees it: looked up, computed and stored in the same way.

use super::key::{Keys, digest};
use super::record::Cost;
use super::store::Lookup;
use super::{Event, Failure, Finished, Listener, Record, Store, process};
use crate::error::Result;
use crate::experiment::Task;
use crate::flow::{FlowError, Problem, Snapshot, Stepper};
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
}

impl Job {
    pub fn all(tasks: impl Iterator<Item = (String, Task, Option<Film>)>) -> Vec<Self> {
        let mut keys = Keys::default();
        tasks.map(|(label, task, film)| Self { key: keys.of(&task), label, task, film }).collect()
    }

    /// Two jobs with one identity do the same work.
    pub fn identity(&self) -> String {
        digest(&[self.key.as_bytes(), format!("{:?}", self.film).as_bytes()])
    }

    /// The stored result. The store keeps no snapshots, so a job with a film has none.
    pub fn stored(&self, store: &Store, listener: Listener) -> Option<Record> {
        match store.get(&self.key) {
            Lookup::Found(record) => self.film.is_none().then_some(record),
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
            listener(Event::Note(&format!("{}: running {}", self.label, process::show(call))));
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
        let unstored = match &self.task {
            Task::Command(_) if Keys::default().of(&self.task) != self.key => {
                Some("its program or inputs changed while it ran".into())
            }
            _ => store.put(&self.key, &record).err().map(|error| error.to_string()),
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
        let (started, steps, mut times) = (Instant::now(), problem.settings.steps, Vec::new());
        let mut stepper = Stepper::new(problem).map_err(fail)?;
        let setup_seconds = started.elapsed().as_secs_f64();
        for step in 0..=steps {
            if step > 0 {
                stepper.advance().map_err(fail)?;
            }
            if let Some(film) =
                self.film.as_ref().filter(|film| step * film.frames >= times.len() * steps)
            {
                times.push(stepper.time());
                writer(film, &times, &stepper.snapshot()).map_err(|error| error.to_string())?;
            }
            progress((SETUP_STEPS + step as f64) / (SETUP_STEPS + steps as f64));
        }
        let cost = Cost {
            seconds: started.elapsed().as_secs_f64(),
            setup_seconds,
            solve_bytes: stepper.solve_bytes(),
        };
        Ok(Record::new(stepper.finish(), cost))
    }
}

/// Setting a run up costs about as much as this many steps.
pub(super) const SETUP_STEPS: f64 = 100.0;
