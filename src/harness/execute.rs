//! Gets a result for every run: from the store, or else from an executor.

use super::Harness;
use crate::error::{Error, Result};
use crate::experiment::{Run, Study};
use crate::report::write_frame;
use crate::run::{Event, Film, Finished, Job, Listener, Local, Store};
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::Path;

/// A run's result, and whether it came from the store.
pub type Outcome = (Finished, bool);

/// `vtk/3-level-4` for the third run. The number keeps it unique, and in the order of `runs.csv`.
fn film_folder(out: &Path, study: &Study, number: usize, run: &Run) -> std::path::PathBuf {
    let words = run
        .label
        .split(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c))
        .filter(|word| !word.is_empty());
    let name: String =
        words.flat_map(|word| ['-'].into_iter().chain(word.chars())).take(80).collect();
    out.join(&study.name).join("vtk").join(format!("{}{name}", number + 1))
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
            study.runs.iter().enumerate().map(move |(number, run)| (study, number, run))
        });
        let jobs = Job::all(runs.map(|(study, number, run)| {
            let film = self
                .vtk
                .filter(|_| run.problem().is_some())
                .map(|frames| Film { folder: film_folder(&out, study, number, run), frames });
            (format!("{}, {}", study.name, run.label), run.task.clone(), film)
        }));
        let stored: Vec<_> = jobs
            .par_iter()
            .map(|job| if self.fresh { None } else { job.stored(store, listener) })
            .collect();

        // Studies may share runs, which are computed once.
        let (mut wanted, mut places) = (Vec::new(), HashMap::new());
        for (job, _) in jobs.iter().zip(&stored).filter(|pair| pair.1.is_none()) {
            places.entry(job.identity()).or_insert_with(|| {
                wanted.push(job);
                wanted.len() - 1
            });
        }
        let reused = stored.iter().flatten().count();
        listener(Event::Note(&format!("runs: {} to compute, {reused} stored", wanted.len())));
        let computed = match &self.slurm {
            Some(slurm) => slurm.execute(&wanted, store, self.fresh, listener)?,
            None => Local { memory: self.memory.map(|gigabytes| 1e9 * gigabytes) }.execute(
                &wanted,
                store,
                write_frame,
                listener,
            )?,
        };
        let mut outcomes = jobs.iter().zip(stored).map(|(job, stored)| match stored {
            Some(record) => (Ok(record), true),
            None => (computed[places[&job.identity()]].clone(), false),
        });
        Ok(studies.iter().map(|study| outcomes.by_ref().take(study.runs.len()).collect()).collect())
    }
}
