//! One task of a batch, and how it can end without a result.

use super::batch::JobArray;
use super::client::Queue;
use crate::run::Failure;
use std::time::Instant;

/// Where a job is being computed.
pub struct Ticket {
    pub batch: JobArray,
    pub index: usize,
    /// When the queue was first seen not to hold it as a live task.
    ended: Option<Instant>,
}

impl Ticket {
    pub fn new(batch: &JobArray, index: usize) -> Self {
        Self {
            batch: batch.clone(),
            index,
            ended: None,
        }
    }

    /// The failure of a task that has ended without a result, once that is certain.
    pub fn lost(&mut self, queue: &Queue) -> Option<Failure> {
        let state = queue.state(&self.batch.name, self.index);
        if queue.is_live(&self.batch.name, self.index) {
            self.ended = None;
            return None;
        }
        // A network file system may show a new file only when its cache has expired.
        let (grace, how) = match state {
            Some("COMPLETED") => (
                60,
                "ended without a result; is the output folder shared with the nodes?".into(),
            ),
            // A task whose run fails writes its message first, as one that finishes does.
            Some("FAILED") => (60, "ended as FAILED".into()),
            Some(state) => (0, format!("ended as {state}")),
            None => (10, "vanished from the queue without a result".into()),
        };
        let certain = self
            .ended
            .get_or_insert_with(Instant::now)
            .elapsed()
            .as_secs()
            >= grace;
        certain.then(|| format!("the Slurm task {how}{}", self.batch.log_tail(self.index)).into())
    }
}
