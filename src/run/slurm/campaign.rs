//! All the runs of one command on a cluster: picked up, submitted as they fit, and followed.

use super::Slurm;
use super::batch::JobArray;
use super::client::{self, Queue};
use super::ticket::Ticket;
use crate::run::{Event, Finished, Job, Listener, Store};
use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant, SystemTime};
use tracelab_base::error::{Error, Result};
use tracelab_base::files;

/// How long the controller may stay out of reach, or the queue full of others' jobs.
const PATIENCE: Duration = Duration::from_secs(300);

/// Slurm's manual asks programs to spare the controller, so the pauses grow.
fn pause(started: Instant) {
    std::thread::sleep(
        (started.elapsed() / 10).clamp(Duration::from_secs(1), Duration::from_secs(30)),
    );
}

/// `None` if the controller does not answer, and an error once it has not since long ago.
fn ask<'a>(
    batches: impl Iterator<Item = &'a JobArray>,
    answered: &mut Instant,
) -> Result<Option<Queue>> {
    match Queue::ask(batches) {
        Ok(queue) => {
            *answered = Instant::now();
            Ok(Some(queue))
        }
        Err(_) if answered.elapsed() < PATIENCE => Ok(None),
        Err(error) => Err(Error::system(format!(
            "{error}\nthe tasks may still run; the same command picks them up"
        ))),
    }
}

/// The batches of the campaigns that still have a task in the queue. The others are closed.
fn under_way(mut batches: Vec<JobArray>, queue: &Queue) -> Vec<JobArray> {
    let is_live = |batch: &&JobArray| {
        (0..batch.identities().len()).any(|index| queue.is_live(&batch.name, index))
    };
    let live: HashSet<_> = batches
        .iter()
        .filter(is_live)
        .map(JobArray::campaign)
        .collect();
    for batch in batches.extract_if(.., |batch| !live.contains(&batch.campaign())) {
        batch.close();
    }
    batches
}

pub struct Campaign<'a> {
    slurm: &'a Slurm,
    jobs: &'a [&'a Job],
    store: &'a Store,
    listener: Listener<'a>,
    name: String,
    results: Vec<Option<Finished>>,
    tickets: HashMap<usize, Ticket>,
    /// The jobs that have not been submitted.
    waiting: Vec<usize>,
    /// The job number of the latest array.
    latest: Option<String>,
    /// When the queue last held a task of ours.
    busy: Instant,
}

impl<'a> Campaign<'a> {
    pub fn start(
        slurm: &'a Slurm,
        jobs: &'a [&'a Job],
        store: &'a Store,
        listener: Listener<'a>,
    ) -> Result<Self> {
        let _alone = files::lock(store.folder(), "slurm");
        let mut campaign = Self {
            slurm,
            jobs,
            store,
            listener,
            name: format!("{} {:?}", std::process::id(), SystemTime::now()),
            results: vec![None; jobs.len()],
            tickets: HashMap::new(),
            waiting: Vec::new(),
            latest: None,
            busy: Instant::now(),
        };
        campaign.pick_up()?;
        campaign.submit()?;
        Ok(campaign)
    }

    /// Takes over the tasks of an earlier command that is still under way. Those that have
    /// finished meanwhile count too, even where a stored run would not.
    fn pick_up(&mut self) -> Result<()> {
        let batches = JobArray::all(self.store);
        let started = Instant::now();
        let mut answered = Instant::now();
        let queue = loop {
            match ask(batches.iter(), &mut answered)? {
                // A task that is being cleaned up may have finished or been cancelled; wait to see
                // which.
                Some(queue) if !queue.is_completing() || started.elapsed().as_secs() > 60 => {
                    break queue;
                }
                _ => pause(started),
            }
        };
        let mut earlier = HashMap::<_, Vec<_>>::new();
        for batch in under_way(batches, &queue) {
            for (index, identity) in batch.identities().into_iter().enumerate() {
                earlier
                    .entry(identity)
                    .or_default()
                    .push(Ticket::new(&batch, index));
            }
        }
        for (k, job) in self.jobs.iter().enumerate() {
            let mut tickets = earlier.remove(&job.identity()).unwrap_or_default();
            if let Some(live) = tickets
                .iter()
                .position(|ticket| queue.is_live(&ticket.batch.name, ticket.index))
            {
                self.name = tickets[live].batch.campaign();
                self.tickets.insert(k, tickets.swap_remove(live));
                continue;
            }
            let finished = tickets
                .iter()
                .find_map(|ticket| ticket.batch.result(ticket.index, job, self.store)?.ok());
            self.results[k] = finished.or_else(|| job.stored(self.store, &|_| {})).map(Ok);
            self.waiting.extend(self.results[k].is_none().then_some(k));
        }
        if !self.tickets.is_empty() {
            self.say(format!(
                "following {} tasks that are in the Slurm queue already",
                self.tickets.len()
            ));
        }
        Ok(())
    }

    fn say(&self, note: String) {
        (self.listener)(Event::Note(&note));
    }

    /// Submits as many waiting jobs as the queue takes, halving an array that is refused for size.
    fn submit(&mut self) -> Result<()> {
        if self.waiting.is_empty() {
            return Ok(());
        }
        let mut size = client::max_array_size()?;
        while size > 0 && !self.waiting.is_empty() {
            size = size.min(self.waiting.len());
            let members: Vec<_> = self.waiting[..size]
                .iter()
                .map(|&k| self.slurm.for_node(self.jobs[k]))
                .collect();
            let batch = JobArray::create(self.store, &members, &self.name)?;
            // A throttle holds for one array, so under a throttle the arrays take turns.
            let takes_turns = self.slurm.throttle.is_some() && !self.tickets.is_empty();
            let after = self.latest.as_deref().filter(|_| takes_turns);
            match client::submit(self.slurm, &batch, size, after) {
                Ok(number) => {
                    for job in members.iter() {
                        job.announce(self.listener);
                    }
                    self.say(format!(
                        "submitted Slurm job {number} with {size} tasks; \
                        if this command ends, the same one picks it up"
                    ));
                    for (index, job) in self.waiting.drain(..size).enumerate() {
                        self.tickets.insert(job, Ticket::new(&batch, index));
                    }
                    self.latest = Some(number);
                }
                Err(error) if client::is_queue_full(&error) && self.busy.elapsed() < PATIENCE => {
                    batch.discard();
                    size /= 2;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub fn follow(mut self) -> Result<Vec<Finished>> {
        let started = Instant::now();
        let mut answered = Instant::now();
        let total = self.jobs.len();
        if !self.waiting.is_empty() {
            self.say(format!(
                "the queue is at its limit, so {} runs are submitted as others end",
                self.waiting.len()
            ));
        }
        loop {
            // The queue first and the files second, so that a task ending in between is not lost.
            let queue = ask(
                self.tickets.values().map(|ticket| &ticket.batch),
                &mut answered,
            )?;
            let before = self.tickets.len();
            if before > 0 {
                self.busy = Instant::now();
            }
            self.tickets.retain(|&k, ticket| {
                let result = ticket.batch.result(ticket.index, self.jobs[k], self.store);
                self.results[k] = result.or_else(|| ticket.lost(queue.as_ref()?).map(Err));
                self.results[k].is_none()
            });
            let done = total - self.tickets.len() - self.waiting.len();
            (self.listener)(Event::Progress {
                fraction: done as f64 / total as f64,
                done,
                total,
            });
            if done == total {
                break;
            }
            pause(started);
            if self.tickets.len() < before || before == 0 {
                let _alone = files::lock(self.store.folder(), "slurm");
                self.submit()?;
            }
        }
        // What has been collected is closed, so that the next command cannot pick it up. Other
        // tidying can wait for that command if the controller does not answer.
        let _alone = files::lock(self.store.folder(), "slurm");
        let ours: HashSet<_> = self.jobs.iter().map(|job| job.identity()).collect();
        let collected = |batch: &JobArray| {
            batch.campaign() == self.name
                && batch
                    .identities()
                    .iter()
                    .all(|identity| ours.contains(identity))
        };
        let (collected, others): (Vec<_>, Vec<_>) =
            JobArray::all(self.store).into_iter().partition(collected);
        collected.iter().for_each(JobArray::close);
        let _ = Queue::ask(others.iter()).map(|queue| under_way(others.clone(), &queue));
        Ok(self.results.into_iter().flatten().collect())
    }
}
