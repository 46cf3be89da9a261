//! The folder of one job array, through which the submitter and the tasks talk.
//!
//! It holds `job.sh`, the list `tasks`, the names of its `campaign` and `cluster`, and for task N:
//! `N.task` (what to compute), `N.log`
//! (Slurm's output) and `N.result` (the record or the failure).

use crate::run::key::BUILD;
use crate::run::{Event, Failure, Finished, FrameWriter, Job, Store, process};
use crate::study::Task;
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use tracelab_base::error::{Error, Result};
use tracelab_base::files;
use tracelab_base::files::shell_word;
use tracelab_formula::{Spline, SplineId};

/// The file with the fitted shapes of a batch. Its tasks name them only by their hashes.
const SHAPES: &str = "shapes";

#[derive(Clone)]
pub struct JobArray {
    pub name: String,
    pub folder: PathBuf,
}

impl JobArray {
    fn at(folder: PathBuf) -> Self {
        Self {
            name: folder
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into(),
            folder,
        }
    }

    /// The batches that have not been closed.
    pub fn all(store: &Store) -> Vec<Self> {
        let entries = fs::read_dir(store.folder().join("slurm"))
            .into_iter()
            .flatten()
            .flatten();
        entries
            .map(|entry| entry.path())
            .filter(|folder| folder.join("tasks").exists())
            .map(Self::at)
            .collect()
    }

    /// `campaign` is shared by the batches of one command.
    pub fn create(store: &Store, jobs: &[Job], campaign: &str) -> Result<Self> {
        let parent = store.folder().join("slurm");
        let folder = fs::create_dir_all(&parent).and_then(|()| {
            tempfile::Builder::new()
                .prefix("tracelab-")
                .rand_bytes(12)
                .tempdir_in(&parent)
        });
        let batch = Self::at(
            folder
                .map_err(|error| Error::writing(&parent, error))?
                .keep(),
        );
        let problems = jobs.iter().filter_map(|job| job.task.problem());
        let splines: HashSet<_> = problems
            .flat_map(|problem| problem.graph.splines(None))
            .collect();
        let splines = Vec::from_iter(splines.into_iter().map(SplineId::spline));
        let splines = Vec::from_iter(splines.iter().map(|spline| &**spline));
        batch.note(
            SHAPES,
            &serde_json::to_string(&splines).expect("splines are plain data"),
        )?;
        for (index, job) in jobs.iter().enumerate() {
            let path = batch.file(index, "task");
            files::write(
                &path,
                serde_json::to_vec(&(BUILD, store, job))
                    .map_err(|error| Error::writing(&path, error))?,
            )?;
        }
        let program = std::env::current_exe().map_err(|error| {
            Error::system(format!("cannot find this program's own path: {error}"))
        })?;
        let [program, folder] =
            [&program, &batch.folder].map(|path| shell_word(&path.to_string_lossy()));
        files::write(
            &batch.script(),
            format!("#!/bin/sh\nexec {program} slurm-task {folder} \"$SLURM_ARRAY_TASK_ID\"\n"),
        )?;
        batch.note("campaign", campaign)?;
        files::write(
            &batch.folder.join("tasks"),
            jobs.iter()
                .map(|job| job.identity() + "\n")
                .collect::<String>(),
        )?;
        Ok(batch)
    }

    pub fn note(&self, what: &str, text: &str) -> Result<()> {
        files::write(&self.folder.join(what), text)
    }

    fn noted(&self, what: &str) -> Option<String> {
        fs::read_to_string(self.folder.join(what)).ok()
    }

    pub fn campaign(&self) -> String {
        self.noted("campaign").unwrap_or(self.name.clone())
    }

    /// The cluster that `sbatch` named, if it did.
    pub fn cluster(&self) -> Option<String> {
        self.noted("cluster")
    }

    /// Removes a batch that Slurm has refused.
    pub fn discard(self) {
        let _ = fs::remove_dir_all(self.folder);
    }

    pub fn script(&self) -> PathBuf {
        self.folder.join("job.sh")
    }

    fn file(&self, index: usize, kind: &str) -> PathBuf {
        self.folder.join(format!("{index}.{kind}"))
    }

    pub fn identities(&self) -> Vec<String> {
        self.noted("tasks")
            .unwrap_or_default()
            .lines()
            .map(String::from)
            .collect()
    }

    pub fn log_tail(&self, index: usize) -> String {
        process::tail("its log", &self.file(index, "log"))
    }

    /// What task `index` came to, if it has said.
    pub fn result(&self, index: usize, job: &Job, store: &Store) -> Option<Finished> {
        let said: Result<Option<_>, Failure> =
            serde_json::from_slice(&fs::read(self.file(index, "result")).ok()?).ok()?;
        said.map(|record| record.or_else(|| store.get(&job.key).found()))
            .transpose()
    }

    /// Takes a batch without live tasks off the list. Its logs and results stay for whoever
    /// still follows it; a failure here only means that it is asked about again.
    pub fn close(&self) {
        for index in 0..self.identities().len() {
            drop(fs::remove_file(self.file(index, "task")));
        }
        let _ = fs::remove_file(self.folder.join(SHAPES));
        let _ = fs::remove_file(self.folder.join("tasks"));
    }
}

/// Computes task `index` of the batch in `folder`, on a node. Returns whether the run finished.
pub fn run_task(folder: &Path, index: usize, writer: FrameWriter) -> Result<bool> {
    let batch = JobArray::at(folder.into());
    let path = batch.file(index, "task");
    let unreadable = |error: &dyn std::fmt::Display| {
        Error::system(format!("cannot read {}: {error}", path.display()))
    };
    let shapes: Vec<Spline> =
        serde_json::from_slice(batch.noted(SHAPES).unwrap_or_default().as_bytes())
            .map_err(|error| unreadable(&error))?;
    for spline in shapes {
        SplineId::keep(spline);
    }
    let bytes = fs::read(&path).map_err(|error| unreadable(&error))?;
    let (build, store, job): (String, Store, Job) =
        serde_json::from_slice(&bytes).map_err(|error| unreadable(&error))?;
    // The only notes of a job say why it was not stored; then the result file carries the record.
    let unstored = std::sync::OnceLock::new();
    let listener = |event: Event| {
        if let Event::Note(note) = event {
            eprintln!("{}", unstored.get_or_init(|| note.to_string()));
        }
    };
    let result = match build == BUILD || matches!(job.task, Task::Command(_)) {
        true => job.execute(&store, writer, &listener, &|_| {}),
        false => Err(
            "the solver was rebuilt while this task waited; run the command again"
                .to_string()
                .into(),
        ),
    };
    let said = result.map(|record| unstored.get().map(|_| record));
    files::write(
        &batch.file(index, "result"),
        serde_json::to_vec(&said).expect("records are plain data"),
    )?;
    Ok(said.is_ok())
}
