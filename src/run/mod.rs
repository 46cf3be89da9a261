//! Executors (threads, commands, Slurm), the store of finished runs, and the tables of results.

mod built_in;
mod columns;
mod derived;
mod digest;
mod exact;
mod field;
mod gather;
mod job;
mod key;
mod local;
mod machine;
mod missing_values;
mod pivot;
mod process;
mod process_group;
mod record;
mod results;
mod run_folder;
mod saved_state;
mod series;
mod slurm;
mod solution;
mod solver;
mod store;
mod table;
mod watched_files;
mod wildcard;

pub use columns::{Heading, Origin};
pub use digest::digest;
pub use job::{Job, JobRequest};
pub use key::BUILD;
pub use local::Local;
pub use machine::Machine;
pub use process::run_unstored;
pub use record::{Failure, FieldError, Finished, Frame, NO_STEP_TAKEN, Record, Solution};
pub use results::Results;
use results::is_cost;
pub use run_folder::{clear_abandoned, remove_kept};
pub use slurm::{Slurm, run_task};
pub use solver::{Film, FrameWriter, Reuse};
pub use store::Store;
pub use table::Table;

/// What the harness tells its caller while it works.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// How far the runs that had to be computed are.
    #[non_exhaustive]
    Progress {
        /// The share of the estimated work, from 0 to 1.
        fraction: f64,
        /// Runs that have ended.
        done: usize,
        /// Runs to compute.
        total: usize,
    },
    /// A line for the user: a warning, or a command that is about to run.
    Note(&'a str),
}

pub type Listener<'a> = &'a (dyn Fn(Event) + Sync);
