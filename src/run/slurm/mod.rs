//! Runs jobs as Slurm job arrays over a shared file system.
//!
//! Each array is a batch: a folder in the store that is written before `sbatch` is called,
//! and whose name is the job's name. A later call thus finds work in progress by asking `squeue`
//! for those names, even if this one died before it learnt a job number. No accounting database
//! is needed.

mod batch;
mod campaign;
mod client;
mod options;
mod ticket;

pub use batch::run_task;
pub use options::Slurm;

use super::{Finished, Job, Listener, Store};
use crate::study::Task;
use campaign::Campaign;
use tracelab_base::error::Result;

impl Slurm {
    pub fn execute(
        &self,
        jobs: &[&Job],
        store: &Store,
        listener: Listener,
    ) -> Result<Vec<Finished>> {
        client::require_programs()?;
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        Campaign::start(self, jobs, store, listener)?.follow()
    }

    fn has_time_limit(&self) -> bool {
        let sets_it = |option: &String| {
            option == "--time" || option.starts_with("--time=") || option.starts_with("-t")
        };
        self.time.is_some()
            || self.options.iter().any(sets_it)
            || std::env::var_os("SBATCH_TIMELIMIT").is_some()
    }

    /// The job as a node gets it. A program without a `timeout` has all the time of its task.
    fn for_node(&self, job: &Job) -> Job {
        let mut job = job.clone();
        job.remote = true;
        if let Task::Command(call) = &mut job.task {
            call.timeout = call.timeout.or(self.has_time_limit().then_some(f64::MAX));
        }
        job
    }
}
