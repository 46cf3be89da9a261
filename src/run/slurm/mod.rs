//! Runs jobs as Slurm job arrays over a shared file system.
//!
//! Each array is a [`Batch`]: a folder in the store that is written before `sbatch` is called,
//! and whose name is the job's name. A later call thus finds work in progress by asking `squeue`
//! for those names, even if this one died before it learnt a job number. No accounting database
//! is needed.

mod batch;
mod client;

pub use batch::run_task;

use super::{Event, Failure, Finished, Job, Listener, Store};
use crate::error::{Error, Result};
use crate::files;
use batch::Batch;
use client::Queue;
use std::collections::HashMap;
use std::time::{Duration, Instant};

/// How to ask Slurm for each run. What is `None` is left to the cluster's defaults.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Slurm {
    pub time: Option<String>,
    pub memory: Option<String>,
    pub partition: Option<String>,
    /// Further arguments for `sbatch`.
    pub options: Vec<String>,
}

/// How long the controller may stay out of reach before we stop following.
const PATIENCE: Duration = Duration::from_secs(300);

/// Where a job is being computed.
struct Ticket {
    batch: Batch,
    index: usize,
    /// When the queue was first seen not to hold it as a live task.
    ended: Option<Instant>,
}

impl Ticket {
    fn new(batch: &Batch, index: usize) -> Self {
        Self { batch: batch.clone(), index, ended: None }
    }

    /// The failure of a task that has ended without a result, once that is certain.
    fn lost(&mut self, queue: &Queue) -> Option<Failure> {
        let state = queue.state(&self.batch.name, self.index);
        if queue.is_live(&self.batch.name, self.index) {
            self.ended = None;
            return None;
        }
        // A network file system may show a new file only when its cache has expired.
        let (grace, how) = match state {
            Some("COMPLETED") => {
                (60, "ended without a result; is the output folder shared with the nodes?".into())
            }
            Some(state) => (0, format!("ended as {state}")),
            None => (10, "vanished from the queue without a result".into()),
        };
        let certain = self.ended.get_or_insert_with(Instant::now).elapsed().as_secs() >= grace;
        certain.then(|| format!("the Slurm task {how}{}", self.batch.log_tail(self.index)).into())
    }
}

impl Slurm {
    pub fn execute(
        &self,
        jobs: &[&Job],
        store: &Store,
        fresh: bool,
        listener: Listener,
    ) -> Result<Vec<Finished>> {
        client::require_programs()?;
        if jobs.is_empty() {
            return Ok(Vec::new());
        }
        let mut results: Vec<Option<Finished>> = vec![None; jobs.len()];
        let mut tickets = HashMap::new();
        {
            let _alone = files::lock(store.folder(), "slurm");
            let mut live = live_tasks(store)?;
            let mut new = Vec::new();
            for (k, job) in jobs.iter().enumerate() {
                if let Some(ticket) = live.remove(&job.identity()) {
                    tickets.insert(k, ticket);
                } else if let Some(record) = job.stored(store, &|_| {}).filter(|_| !fresh) {
                    results[k] = Some(Ok(record)); // It finished just now.
                } else {
                    new.push(k);
                }
            }
            if !tickets.is_empty() {
                listener(Event::Note(&format!(
                    "following {} tasks that are in the Slurm queue already",
                    tickets.len()
                )));
            }
            for part in new.chunks(client::max_array_size()) {
                let members: Vec<_> = part.iter().map(|&k| jobs[k]).collect();
                members.iter().for_each(|job| job.announce(listener));
                let batch = Batch::create(store, &members)?;
                let number = client::submit(self, &batch, part.len())?;
                listener(Event::Note(&format!(
                    "submitted Slurm job {number} with {} tasks; if this command ends, the same one picks it up",
                    part.len()
                )));
                tickets.extend(
                    part.iter().enumerate().map(|(index, &k)| (k, Ticket::new(&batch, index))),
                );
            }
        }
        follow(tickets, jobs, store, &mut results, listener)?;
        // Tidying up can wait for the next call if the controller does not answer.
        let _alone = files::lock(store.folder(), "slurm");
        let _ = live_tasks(store);
        Ok(results.into_iter().flatten().collect())
    }
}

/// The tasks of earlier calls that are waiting or running, by identity. Batches with none are
/// closed on the way.
fn live_tasks(store: &Store) -> Result<HashMap<String, Ticket>> {
    let (batches, started) = (Batch::all(store), Instant::now());
    let queue = loop {
        let queue = Queue::ask(batches.iter())?;
        // A task that is being cleaned up may have finished or been cancelled; wait to see which.
        if !queue.is_completing() || started.elapsed().as_secs() > 60 {
            break queue;
        }
        std::thread::sleep(Duration::from_secs(1));
    };
    let mut live = HashMap::new();
    for batch in &batches {
        let identities = batch.identities();
        let own: Vec<_> = identities
            .into_iter()
            .enumerate()
            .filter(|task| queue.is_live(&batch.name, task.0))
            .collect();
        if own.is_empty() {
            batch.close();
        }
        live.extend(own.into_iter().map(|(index, identity)| (identity, Ticket::new(batch, index))));
    }
    Ok(live)
}

fn follow(
    mut tickets: HashMap<usize, Ticket>,
    jobs: &[&Job],
    store: &Store,
    results: &mut [Option<Finished>],
    listener: Listener,
) -> Result<()> {
    let (started, mut answered) = (Instant::now(), Instant::now());
    while !tickets.is_empty() {
        // The queue first and the files second, so that a task ending in between is not lost.
        let queue = match Queue::ask(tickets.values().map(|ticket| &ticket.batch)) {
            Ok(queue) => {
                answered = Instant::now();
                Some(queue)
            }
            Err(_) if answered.elapsed() < PATIENCE => None,
            Err(error) => {
                return Err(Error::system(format!(
                    "{error}\nthe tasks may still run; the same command picks them up"
                )));
            }
        };
        tickets.retain(|&k, ticket| {
            let result = ticket.batch.result(ticket.index, jobs[k], store);
            results[k] = result.or_else(|| ticket.lost(queue.as_ref()?).map(Err));
            results[k].is_none()
        });
        let done = jobs.len() - tickets.len();
        listener(Event::Progress {
            fraction: done as f64 / jobs.len() as f64,
            done,
            total: jobs.len(),
        });
        if !tickets.is_empty() {
            // Slurm's manual asks programs to spare the controller, so the pauses grow.
            std::thread::sleep(
                (started.elapsed() / 10).clamp(Duration::from_secs(1), Duration::from_secs(30)),
            );
        }
    }
    Ok(())
}
