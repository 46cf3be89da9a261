//! Executors (threads, commands, Slurm), the store of finished runs, and the tables of results.

mod exact;
mod family;
mod gather;
mod job;
mod key;
mod local;
mod machine;
mod process;
mod record;
mod results;
mod slurm;
mod store;
mod table;
mod watch;

pub use job::{Film, FrameWriter, Job};
pub use key::BUILD;
pub use local::Local;
pub use machine::Machine;
pub use record::{Failure, Finished, Frame, Record};
pub use results::Results;
pub use slurm::{Slurm, run_task};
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
