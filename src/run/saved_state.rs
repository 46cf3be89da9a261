//! The saved state of a run of our solver, from which a later run goes on.
//!
//! States are a cache beside the stored runs. One serves every run that differs only in its end.

use super::key::{self, BUILD};
use super::record::Frame;
use super::store::{Lookup, Store};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use tracelab_tracefem::{Problem, Saved};

/// The bytes of all states in one store, past which the oldest go.
const MOST_BYTES: u64 = 2 << 30;
const ENDING: &str = "state";

#[derive(Serialize, Deserialize)]
pub struct State {
    pub saved: Saved,
    /// What the steps so far have taken.
    pub seconds: f64,
    /// The count of steps that the frames were spread over.
    pub steps: usize,
    pub frames: Vec<Frame>,
    pub stills: Vec<Frame>,
}

impl State {
    /// Whether `problem` can go on from here, and lose no frame by it.
    pub fn serves(&self, problem: &Problem) -> bool {
        let step = self.saved.step;
        let is_kept = |&wanted_step: &usize| {
            wanted_step > step
                || self
                    .stills
                    .iter()
                    .any(|still| still.t == problem.settings.time(wanted_step))
        };
        let has_its_film = problem.frames == 0
            || (self.steps == problem.settings.steps && !self.frames.is_empty());
        let is_early = problem
            .last_to_go_on_from()
            .is_some_and(|last| step <= last)
            && step < problem.settings.steps;
        is_early && has_its_film && problem.stills.iter().all(is_kept)
    }
}

pub struct StateFile<'a> {
    store: &'a Store,
    key: String,
}

impl<'a> StateFile<'a> {
    pub fn new(store: &'a Store, problem: &Problem) -> Self {
        let mut endless = Problem {
            frames: 0,
            stills: Vec::new(),
            ..problem.clone()
        };
        endless.settings.steps = 0;
        Self {
            store,
            key: key::of_problem(BUILD, &endless),
        }
    }

    fn path(&self) -> PathBuf {
        self.store.folder().join(format!("{}.{ENDING}", self.key))
    }

    pub fn read(&self) -> Lookup<State> {
        Store::read(&self.path(), &self.key)
    }

    pub fn remove(&self) {
        let _ = std::fs::remove_file(self.path());
    }

    /// A state that cannot be written costs only time, later.
    pub fn write(&self, state: &State) {
        let _ = Store::write(&self.path(), &self.key, state);
        self.store.prune(&[ENDING], MOST_BYTES);
    }
}
