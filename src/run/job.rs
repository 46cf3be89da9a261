//! One run as every executor sees it: looked up, computed and stored in the same way.

use super::digest::digest;
use super::key::{self, BUILD};
use super::process::Places;
use super::solving::{Film, FrameWriter, Solving};
use super::state::StateFile;
use super::store::Lookup;
use super::watch::{Watch, Watcher};
use super::{Event, Failure, Finished, Listener, Machine, Record, Store, process};
use crate::experiment::{Invocation, Task};
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

/// What a [`Job`] is made from.
pub struct JobRequest {
    pub label: String,
    pub task: Task,
    pub film: Option<Film>,
    pub kept: PathBuf,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Job {
    pub key: String,
    /// The study and the run, for messages.
    pub label: String,
    pub task: Task,
    pub film: Option<Film>,
    /// Where a program's folder goes when it has ended.
    #[serde(default)]
    pub kept: PathBuf,
    /// Whether a stored result will not do. The store keeps no snapshots, so that holds for a film.
    pub fresh: bool,
    /// Whether a program's stored run must say what it left out. Those of earlier releases do
    /// not, and may have lost rows in silence.
    #[serde(default)]
    pub needs_account: bool,
    /// For a program, its files as they were when the key was made.
    watch: Option<Watch>,
    /// Whether it runs on a cluster's node, where programs on `PATH` may be others.
    pub(super) remote: bool,
}

impl Job {
    /// A job for each, with its key. A program's files are looked at once for all its jobs.
    pub fn all(requests: Vec<JobRequest>) -> Vec<Self> {
        let mut watcher = Watcher::default();
        let mut jobs = Vec::new();
        for JobRequest {
            label,
            task,
            film,
            kept,
        } in requests
        {
            let (key, watch) = match &task {
                Task::BuiltIn(problem) => (key::of_problem(BUILD, problem), None),
                Task::Command(call) => {
                    let watch = watcher.watch(call);
                    (key::of_call(call, &watch), Some(watch))
                }
            };
            let unwatched = watch.as_ref().is_some_and(|watch| !watch.complete)
                && matches!(&task, Task::Command(call) if call.inputs.is_empty());
            jobs.push(Self {
                fresh: film.is_some() || unwatched,
                key,
                label,
                task,
                film,
                kept,
                watch,
                needs_account: false,
                remote: false,
            });
        }
        jobs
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

    pub fn version(&self) -> Option<String> {
        self.call().map(|(call, watch)| watch.version(call))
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

    /// Whether a program's output would still be read as it was for `record`.
    fn would_read(&self, record: &Record) -> bool {
        let Some((call, _)) = self.call() else {
            return true;
        };
        let is_same_table = record
            .chosen_by
            .as_ref()
            .is_none_or(|asked| *asked == call.reading.asked);
        let is_accounted = record.left_out.as_ref().is_some_and(|left_out| {
            record.is_read_whole || (call.staging.field.is_none() && !left_out.is_cut)
        });
        let has_its_mesh = record
            .solution
            .as_ref()
            .is_none_or(|solution| solution.path.exists());
        is_same_table && has_its_mesh && (is_accounted || !self.needs_account)
    }

    /// The stored result, if one will do.
    pub fn stored(&self, store: &Store, listener: Listener) -> Option<Record> {
        if self.fresh {
            return None;
        }
        match store.get(&self.key) {
            Lookup::Found(record) => Some(*record).filter(|record| self.would_read(record)),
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
        // A task that Slurm cancels can say no more, so its log says this first.
        let name_log = |path: &std::path::Path| {
            if self.remote {
                listener(Event::Note(&format!(
                    "the program's standard error is in {}",
                    path.display()
                )));
            }
        };
        let compute = || match &self.task {
            Task::BuiltIn(problem) => Solving {
                film: self.film.as_ref(),
                states: StateFile::new(store, problem),
                is_fresh: self.fresh,
                note: &|note| listener(Event::Note(&format!("{}: {note}", self.label))),
                problem,
                writer,
                progress,
            }
            .run(),
            Task::Command(call) => process::run(
                call,
                &Places {
                    scratch: store.folder(),
                    kept: &self.kept,
                    mesh: &store.mesh_path(&self.key),
                    on_start: &name_log,
                },
            ),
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
}
