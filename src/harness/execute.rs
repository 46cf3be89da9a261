//! Gets a result for every run: from the store, or else from an executor.

use super::{Harness, Mode};
use crate::error::{Error, Result};
use crate::experiment::{Run, Study, Task};
use crate::report::{remove_other_films, write_frame};
use crate::run::{Event, Film, Finished, Job, Listener, Local, Store};
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::Path;

pub struct Outcome {
    pub finished: Finished,
    /// Whether it came from the store.
    pub reused: bool,
    /// For a program's stored run, what was seen to be unchanged.
    pub watched: Option<String>,
}

/// `vtk/3-level-4` for the third run. The number keeps it unique, and in the order of `runs.csv`.
fn film_folder(out: &Path, study: &Study, number: usize, run: &Run) -> std::path::PathBuf {
    let words = run
        .label
        .split(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c))
        .filter(|word| !word.is_empty());
    let name: String = words
        .flat_map(|word| ['-'].into_iter().chain(word.chars()))
        .take(80)
        .collect();
    out.join(&study.name)
        .join("vtk")
        .join(format!("{}{name}", number + 1))
}

impl Harness {
    pub(super) fn execute(
        &self,
        studies: &[Study],
        store: &Store,
        listener: Listener,
    ) -> Result<Vec<Vec<Outcome>>> {
        let out =
            std::path::absolute(&self.out).map_err(|error| Error::writing(&self.out, error))?;
        let runs = studies.iter().flat_map(|study| {
            study
                .runs
                .iter()
                .enumerate()
                .map(move |(number, run)| (study, number, run))
        });
        let mut jobs = Job::all(runs.map(|(study, number, run)| {
            let film = self
                .vtk
                .filter(|_| run.problem().is_some())
                .map(|frames| Film {
                    folder: film_folder(&out, study, number, run),
                    frames,
                });
            (
                format!("{}, {}", study.name, run.label),
                run.task.clone(),
                film,
            )
        }));
        for job in &mut jobs {
            // Only its file can say what a program reads, so a verdict trusts nothing less.
            let unknown_inputs = matches!(&job.task, Task::Command(call) if call.inputs.is_empty());
            job.fresh |= self.fresh || (unknown_inputs && self.mode != Mode::Run);
        }
        let stored: Vec<_> = jobs
            .par_iter()
            .map(|job| job.stored(store, listener))
            .collect();

        if self.vtk.is_some() {
            for study in studies {
                let films = jobs.iter().filter_map(|job| job.film.as_ref());
                remove_other_films(&out.join(&study.name).join("vtk"), films);
            }
        }

        // Studies may share runs, which are computed once.
        let (mut wanted, mut places) = (Vec::new(), HashMap::new());
        for (job, _) in jobs.iter().zip(&stored).filter(|pair| pair.1.is_none()) {
            places.entry(job.identity()).or_insert_with(|| {
                wanted.push(job);
                wanted.len() - 1
            });
        }
        let reused = stored.iter().flatten().count();
        listener(Event::Note(&format!(
            "runs: {} to compute, {reused} stored",
            wanted.len()
        )));
        let computed = match &self.slurm {
            Some(slurm) => slurm.execute(&wanted, store, listener)?,
            None => Local {
                memory: self.memory.map(|gigabytes| 1e9 * gigabytes),
            }
            .execute(&wanted, store, write_frame, listener)?,
        };
        let mut outcomes = jobs.iter().zip(stored).map(|(job, stored)| match stored {
            Some(record) => Outcome {
                finished: Ok(record),
                reused: true,
                watched: job.watched(),
            },
            None => Outcome {
                finished: computed[places[&job.identity()]].clone(),
                reused: false,
                watched: None,
            },
        });
        Ok(studies
            .iter()
            .map(|study| outcomes.by_ref().take(study.runs.len()).collect())
            .collect())
    }
}
