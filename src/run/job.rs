//! One run as every executor sees it: looked up, computed and stored in the same way.

use super::digest::digest;
use super::solver::{Context, Film, FrameWriter, Reuse, Solver};
use super::store::Lookup;
use super::watched_files::{FileHasher, WatchedFiles};
use super::{Event, Failure, Finished, Listener, Machine, Record, Store, process};
use crate::study::{Invocation, Task};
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
    pub kept: PathBuf,
    reuse: Reuse,
    /// For a program, its files as they were when the job was made.
    watch: Option<WatchedFiles>,
    /// Whether it runs on a cluster's node, where programs on `PATH` may be others.
    pub(super) remote: bool,
}

impl Task {
    pub(super) fn solver(&self) -> &dyn Solver {
        match self {
            Self::BuiltIn(problem) => &**problem,
            Self::Command(call) => &**call,
        }
    }
}

impl Job {
    /// A job for each, with its key. A program's files are looked at once for all its jobs.
    pub fn all(requests: Vec<JobRequest>, reuse: Reuse) -> Vec<Self> {
        let mut watcher = FileHasher::default();
        let mut jobs = Vec::new();
        for request in requests {
            let key = request.task.solver().key();
            let watch = request.task.call().map(|call| watcher.watch(call));
            jobs.push(Self {
                // The store keeps no snapshots.
                reuse: request.film.as_ref().map_or(reuse, |_| Reuse::Nothing),
                label: request.label,
                task: request.task,
                film: request.film,
                kept: request.kept,
                remote: false,
                key,
                watch,
            });
        }
        jobs
    }

    fn call(&self) -> Option<(&Invocation, &WatchedFiles)> {
        self.task.call().zip(self.watch.as_ref())
    }

    /// What a program's stored `record` rests on, in words.
    pub fn grounds_for_reuse(&self, record: &Record) -> Option<String> {
        let (call, watch) = self.call()?;
        Some(match self.reuse {
            Reuse::Anything if record.fingerprint != self.fingerprint() => {
                "--reuse has taken stored runs, although the program or its files have changed since".into()
            }
            Reuse::Anything => "--reuse has taken stored runs of the program".into(),
            _ => watch.describe(call),
        })
    }

    fn fingerprint(&self) -> Option<String> {
        self.watch.as_ref().map(WatchedFiles::fingerprint)
    }

    pub fn version(&self) -> Option<String> {
        self.call().map(|(call, watch)| watch.version(call))
    }

    /// Whether a program's files are no longer those that the job was made with.
    fn is_outdated(&self) -> bool {
        self.call().is_some_and(|(call, then)| {
            let now = FileHasher::default().watch(call);
            now.sources != then.sources || (now.program != then.program && !self.remote)
        })
    }

    /// Two jobs with one identity do the same work.
    pub fn identity(&self) -> String {
        let goes_on =
            matches!(self.reuse, Reuse::Unchanged | Reuse::Anything) && self.watch.is_none();
        let details = format!("{:?}", (&self.film, self.fingerprint(), goes_on));
        digest(&[self.key.as_bytes(), details.as_bytes()])
    }

    /// The stored result, if one will do.
    pub fn stored(&self, store: &Store, listener: Listener) -> Option<Record> {
        if self.reuse == Reuse::Nothing {
            return None;
        }
        match store.get(&self.key) {
            Lookup::Found(record) => Some(*record).filter(|record| {
                self.task
                    .solver()
                    .accepts(record, self.reuse, self.fingerprint())
            }),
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
        if let Some(call) = self.task.call() {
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
        let context = Context {
            store,
            key: &self.key,
            reuse: self.reuse,
            film: self.film.as_ref(),
            writer,
            kept: &self.kept,
            note: &|note| listener(Event::Note(&format!("{}: {note}", self.label))),
            on_log: &name_log,
            progress,
        };
        let compute = || self.task.solver().solve(&context);
        let crashed = |_| {
            Err(Failure::from(
                "tracelab has a bug, which ended this run; please report it".to_string(),
            ))
        };
        // A run that now fails must not leave its earlier success to be found.
        store.forget(&self.key);
        let record = catch_unwind(AssertUnwindSafe(compute)).unwrap_or_else(crashed)?;
        let is_outdated = self.is_outdated();
        let record = Record {
            machine: Some(Machine::this()),
            fingerprint: self.fingerprint().filter(|_| !is_outdated),
            ..record
        };
        let warn = |why: &str| listener(Event::Note(&format!("warning: {}: {why}", self.label)));
        if let Err(error) = store.put(&self.key, &record) {
            warn(&format!("the run is not stored: {error}"));
        }
        if is_outdated && self.call().is_some_and(|(call, _)| !call.inputs.is_empty()) {
            warn("the run will not be reused: its program or inputs changed while it ran");
        }
        Ok(record)
    }
}
