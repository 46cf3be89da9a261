//! Where a result came from: the program, the machine and the time.

use crate::run::{BUILD, Finished, Machine};
use serde::Serialize;
use std::collections::BTreeSet;
use std::time::SystemTime;

/// Reports are forwarded, so this names no user, host or folder.
#[derive(Debug, Clone, Serialize)]
pub struct Provenance {
    pub version: &'static str,
    pub commit: &'static str,
    pub solver_build: &'static str,
    /// The version of the user's program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solver: Option<String>,
    pub machine: String,
    pub executor: &'static str,
    pub threads: usize,
    /// When the command started, in UTC.
    pub started: String,
    /// Until the last run of the whole command had ended.
    pub seconds: f64,
}

impl Provenance {
    pub fn new(started: SystemTime, executor: &'static str) -> Self {
        let Machine {
            description,
            threads,
        } = Machine::this();
        Self {
            version: env!("CARGO_PKG_VERSION"),
            commit: env!("TRACELAB_COMMIT"),
            solver_build: BUILD,
            solver: None,
            machine: description,
            executor,
            threads,
            started: humantime::format_rfc3339_seconds(started).to_string(),
            seconds: started.elapsed().unwrap_or_default().as_secs_f64(),
        }
    }

    /// With the machines that computed the runs, which on a cluster are not this one.
    pub fn of_runs(&self, finished: &[Finished]) -> Self {
        let machines = finished
            .iter()
            .flatten()
            .filter_map(|record| record.machine.as_ref());
        let Some(threads) = machines.clone().map(|machine| machine.threads).max() else {
            return self.clone();
        };
        let descriptions =
            BTreeSet::from_iter(machines.map(|machine| machine.description.as_str()));
        Self {
            machine: Vec::from_iter(descriptions).join("; "),
            threads,
            ..self.clone()
        }
    }
}
