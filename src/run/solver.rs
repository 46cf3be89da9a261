//! The one interface between the harness and any solver: a task goes in, and a record comes out.
//!
//! The built-in solver implements it in `built_in.rs`, and a user's program in `process.rs`.

use super::record::{Finished, Record};
use super::store::Store;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;
use tracelab_tracefem::Snapshot;

/// Which stored results will do for a run.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Reuse {
    /// None, and no saved state either.
    Nothing,
    /// Only a run of our own solver that went unbroken from its start, which a new one would equal to
    /// the bit. A program runs afresh, since nobody can know all that it reads.
    Unbroken,
    /// Also a run that goes on from a saved state, and a program's if its listed inputs are unchanged.
    Unchanged,
    /// Whatever is stored.
    Anything,
}

/// A request for snapshots of the flow.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Film {
    pub folder: PathBuf,
    /// The most snapshots after the first, evenly spread.
    pub frames: usize,
}

/// Writes the latest snapshot, given the times of all so far.
pub type FrameWriter = fn(&Film, &[f64], &Snapshot) -> Result<()>;

/// What a run is expected to take, for the order in which runs start.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// The work in unknowns times steps.
    pub work: f64,
    pub bytes: f64,
    /// The bytes that the threads add, once for all runs.
    pub thread_bytes: f64,
    /// Whether the run has loops that other threads can join.
    pub parallel: bool,
}

/// What the harness lends a solver for one run.
pub struct Context<'a> {
    pub store: &'a Store,
    /// The run's key in the store.
    pub key: &'a str,
    pub reuse: Reuse,
    pub film: Option<&'a Film>,
    pub writer: FrameWriter,
    /// Where the run's own folder goes when it has ended.
    pub kept: &'a Path,
    /// Tells the user something of this run.
    pub note: &'a dyn Fn(&str),
    /// Is told where the run's log goes, before that starts.
    pub on_log: &'a dyn Fn(&Path),
    /// Is told the share of the run that is done.
    pub progress: &'a dyn Fn(f64),
}

pub trait Solver {
    /// A hash of all that the task says, under which its record is stored.
    fn key(&self) -> String;

    fn estimate(&self) -> Estimate;

    /// Whether a stored `record` may stand for this run. `fingerprint` is the hash of the files that it reads.
    fn accepts(&self, record: &Record, reuse: Reuse, fingerprint: Option<String>) -> bool;

    fn solve(&self, context: &Context) -> Finished;
}
