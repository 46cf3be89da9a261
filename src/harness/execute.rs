//! Gets a result for every run: from the store, or else from an executor.

use super::{Harness, KEPT, Mode};
use crate::report::{remove_other_films, write_frame};
use crate::run::{
    Event, Film, Finished, Job, JobRequest, Listener, Local, Reuse, Store, clear_abandoned,
};
use crate::study::{Run, Study};
use std::collections::hash_map::{Entry, HashMap};
use std::path::Path;
use tracelab_base::error::{Error, Result};
use tracelab_base::parallel;

pub struct Outcome {
    pub finished: Finished,
    /// The run's key in the store.
    pub key: String,
    /// Whether it came from the store.
    pub reused: bool,
    /// For a program's stored run, what was seen to be unchanged.
    pub watched: Option<String>,
}

/// What has come of one study's runs.
pub struct Outcomes {
    pub runs: Vec<Outcome>,
    /// The version of the user's program.
    pub version: Option<String>,
}

/// `3-level-4` for the third run. The number keeps it unique, and in the order of `runs.csv`.
fn folder_name(number: usize, run: &Run) -> String {
    let words = run
        .label
        .split(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c))
        .filter(|word| !word.is_empty());
    let name: String = words
        .flat_map(|word| ['-'].into_iter().chain(word.chars()))
        .take(80)
        .collect();
    format!("{}{name}", number + 1)
}

/// The jobs to compute, each once, since studies may share runs.
#[derive(Default)]
struct Wanted<'a> {
    jobs: Vec<&'a Job>,
    /// Each job's place among those to compute, by its identity.
    places: HashMap<String, usize>,
}

impl<'a> Wanted<'a> {
    fn add(&mut self, job: &'a Job) {
        if let Entry::Vacant(place) = self.places.entry(job.identity()) {
            place.insert(self.jobs.len());
            self.jobs.push(job);
        }
    }
}

impl Harness {
    /// A job for each run of each study.
    fn jobs(&self, studies: &[Study], out: &Path) -> Vec<Job> {
        let mut requests = Vec::new();
        for study in studies {
            for (number, run) in study.runs.iter().enumerate() {
                let frames = self.vtk.filter(|_| run.problem().is_some());
                let within = |folder: &str| {
                    out.join(&study.name)
                        .join(folder)
                        .join(folder_name(number, run))
                };
                let film = frames.map(|frames| Film {
                    folder: within("vtk"),
                    frames,
                });
                requests.push(JobRequest {
                    label: format!("{}, {}", study.name, run.label),
                    task: run.task.clone(),
                    kept: within(KEPT),
                    film,
                });
            }
        }
        let reuse = match self.mode {
            _ if self.fresh => Reuse::Nothing,
            _ if self.reuse => Reuse::Anything,
            Mode::Run => Reuse::Unchanged,
            Mode::Gate | Mode::Bless => Reuse::Unbroken,
        };
        Job::all(requests, reuse)
    }

    fn compute(&self, jobs: &[&Job], store: &Store, listener: Listener) -> Result<Vec<Finished>> {
        if let Some(slurm) = &self.slurm {
            return slurm.execute(jobs, store, listener);
        }
        let memory = self.memory.map(|gigabytes| 1e9 * gigabytes);
        Local { memory }.execute(jobs, store, write_frame, listener)
    }

    /// The outcomes of each study's runs, from the store or computed.
    pub(super) fn execute(
        &self,
        studies: &[Study],
        store: &Store,
        listener: Listener,
    ) -> Result<Vec<Outcomes>> {
        let out =
            std::path::absolute(&self.out).map_err(|error| Error::writing(&self.out, error))?;
        let jobs = self.jobs(studies, &out);
        // If the command is interrupted, the next must not mix old runs with new ones.
        for job in jobs.iter().filter(|_| self.fresh) {
            store.forget(&job.key);
        }
        clear_abandoned(store.folder());
        let stored = parallel::map(&jobs, |job| job.stored(store, listener));

        if self.vtk.is_some() {
            for study in studies {
                let films = jobs.iter().filter_map(|job| job.film.as_ref());
                remove_other_films(&out.join(&study.name).join("vtk"), films);
            }
        }

        let mut wanted = Wanted::default();
        for (job, record) in jobs.iter().zip(&stored) {
            if record.is_none() {
                wanted.add(job);
            }
        }
        let count = wanted.jobs.len();
        let reused = stored.iter().flatten().count();
        listener(Event::Note(&format!(
            "runs: {count} to compute, {reused} stored"
        )));
        let computed = self.compute(&wanted.jobs, store, listener)?;
        let mut outcomes = jobs.iter().zip(stored).map(|(job, stored)| match stored {
            Some(record) => Outcome {
                watched: job.grounds_for_reuse(&record),
                finished: Ok(record),
                key: job.key.clone(),
                reused: true,
            },
            None => Outcome {
                finished: computed[wanted.places[&job.identity()]].clone(),
                key: job.key.clone(),
                reused: false,
                watched: None,
            },
        });
        let mut rest = &jobs[..];
        let of_study = |study: &Study| {
            let (jobs, later) = rest.split_at(study.runs.len());
            rest = later;
            Outcomes {
                runs: outcomes.by_ref().take(jobs.len()).collect(),
                version: jobs.iter().find_map(Job::version),
            }
        };
        Ok(studies.iter().map(of_study).collect())
    }
}
