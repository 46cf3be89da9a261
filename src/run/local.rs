//! Runs jobs on this machine's threads: longest first, and no more at once than memory holds.

use super::solver::Estimate;
use super::{Event, Finished, FrameWriter, Job, Listener, Store};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;
use tracelab_base::error::{Error, Result};
use tracelab_base::memory::{allow, available_memory};
use tracelab_base::parallel;
use tracelab_base::value::rounded;

/// How long a thread with no run looks for loops to join, and how long it rests if there were none.
const PATIENCE: Duration = Duration::from_millis(10);
const REST: Duration = Duration::from_millis(2);

pub struct Local {
    /// Bytes for all runs together; `None` for what the machine has free.
    pub memory: Option<f64>,
}

struct Queue<'a> {
    estimates: &'a [Estimate],
    /// Shortest first.
    waiting: Vec<usize>,
    running: Vec<usize>,
    budget: f64,
    work_done: f64,
}

impl<'a> Queue<'a> {
    fn new(estimates: &'a [Estimate], budget: f64) -> Self {
        let mut waiting: Vec<_> = (0..estimates.len()).collect();
        waiting.sort_by(|&a, &b| estimates[a].work.total_cmp(&estimates[b].work));
        Self {
            estimates,
            waiting,
            running: Vec::new(),
            budget,
            work_done: 0.0,
        }
    }

    /// Starts the longest job that fits beside those that run.
    fn start(&mut self) -> Option<usize> {
        let bytes = |job: &usize| self.estimates[*job].bytes;
        let taken: f64 = self.running.iter().map(bytes).sum();
        let thread_bytes = |job: &usize| self.estimates[*job].thread_bytes;
        let held = self.running.iter().map(thread_bytes).fold(0.0, f64::max);
        let fits = |job: &usize| taken + bytes(job) + held.max(thread_bytes(job)) <= self.budget;
        let place = self.waiting.iter().rposition(fits)?;
        let job = self.waiting.remove(place);
        self.running.push(job);
        Some(job)
    }

    /// Whether a free thread may yet start a job, or help with one.
    fn has_work(&self) -> bool {
        !self.waiting.is_empty() || self.running.iter().any(|&job| self.estimates[job].parallel)
    }

    fn finish(&mut self, job: usize) {
        self.running.retain(|&other| other != job);
    }
}

/// Refuses all the jobs if one would not fit into `budget` even alone.
fn check_memory(jobs: &[&Job], estimates: &[Estimate], budget: f64) -> Result<()> {
    for (job, estimate) in jobs.iter().zip(estimates) {
        let bytes = estimate.bytes + estimate.thread_bytes;
        if bytes > budget {
            return Err(Error::input(format!(
                "{} needs about {} GB of memory, and {} GB are available; lower \
                 `level` or `--jobs`, use `--executor slurm`, or allow more with `--memory`",
                job.label,
                rounded(bytes / 1e9, 3),
                rounded(budget / 1e9, 3)
            )));
        }
    }
    Ok(())
}

impl Local {
    /// Uses every thread of the current pool.
    pub fn execute(
        &self,
        jobs: &[&Job],
        store: &Store,
        writer: FrameWriter,
        listener: Listener,
    ) -> Result<Vec<Finished>> {
        allow(self.memory);
        let budget = self.memory.unwrap_or_else(available_memory);
        let estimates = parallel::map(jobs, |job| job.task.solver().estimate());
        check_memory(jobs, &estimates, budget)?;
        let work: f64 = estimates.iter().map(|estimate| estimate.work).sum();
        let queue = Mutex::new(Queue::new(&estimates, budget));
        let queue = || parallel::locked(&queue);
        let results: Vec<_> = jobs.iter().map(|_| OnceLock::new()).collect();
        let finished = AtomicUsize::new(0);

        // One worker on each thread, so that no run starts inside another's parallel loop. A
        // thread with no run to start helps with those loops instead.
        rayon::broadcast(|_| {
            loop {
                let finished_before = finished.load(Relaxed);
                if !queue().has_work() {
                    break;
                }
                let Some(k) = queue().start() else {
                    let is_wanted = || finished.load(Relaxed) == finished_before;
                    parallel::help_for(PATIENCE, &is_wanted);
                    if is_wanted() {
                        std::thread::sleep(REST);
                    }
                    continue;
                };
                let share = std::cell::Cell::new(0.0);
                let progress = |now: f64| {
                    let mut queue = queue();
                    let before = share.replace(now);
                    queue.work_done += (now - before) * estimates[k].work;
                    let done = jobs.len() - queue.waiting.len() - queue.running.len();
                    listener(Event::Progress {
                        fraction: queue.work_done / work,
                        done,
                        total: jobs.len(),
                    });
                };
                progress(0.0);
                jobs[k].announce(listener);
                results[k].get_or_init(|| jobs[k].execute(store, writer, listener, &progress));
                queue().finish(k);
                finished.fetch_add(1, Relaxed);
                progress(1.0);
            }
        });
        Ok(results
            .into_iter()
            .map(|result| result.into_inner().expect("every job was started"))
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_job_that_fits_starts_first() {
        let estimates =
            [(1.0, 1.0), (9.0, 6.0), (8.0, 6.0), (2.0, 3.0)].map(|(work, bytes)| Estimate {
                work,
                bytes,
                thread_bytes: 0.0,
                parallel: false,
            });
        let mut queue = Queue::new(&estimates, 10.0);
        assert_eq!(
            [(); 4].map(|()| queue.start()),
            [Some(1), Some(3), Some(0), None]
        );
        queue.finish(3);
        assert_eq!(queue.start(), None);
        queue.finish(1);
        assert_eq!(queue.start(), Some(2));
        assert!(
            !queue.has_work(),
            "no thread stays awake for other programs"
        );
    }
}
