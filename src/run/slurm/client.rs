//! Talks to Slurm through `sbatch`, `squeue` and `scontrol`.

use super::{Batch, Slurm};
use crate::error::{Error, Result};
use std::collections::{BTreeSet, HashMap};
use std::process::{Command, Stdio};

/// Slurm's default `MaxArraySize`.
const DEFAULT_ARRAY_SIZE: usize = 1001;

/// The states from which a task does not come back.
const FINAL: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    // A user's own defaults for these programs could hide our tasks, or make sbatch wait.
    for (name, _) in
        std::env::vars_os().filter(|variable| variable.0.to_string_lossy().starts_with("SQUEUE_"))
    {
        command.env_remove(name);
    }
    let output = command.env_remove("SBATCH_WAIT").stdin(Stdio::null()).output().map_err(|error| {
        Error::input(format!("`--executor slurm` needs `{program}`, which cannot be run here: {error}\nrun this on a login node of the cluster, or use `--executor local`"))
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => Err(Error::system(format!(
            "`{program}` failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))),
    }
}

pub fn require_programs() -> Result<()> {
    let missing =
        |program| output(Command::new(program).arg("--version")).err().filter(Error::is_bad_input);
    ["sbatch", "squeue"].into_iter().find_map(missing).map_or(Ok(()), Err)
}

/// The most tasks in one array: `MaxArraySize`, or the scheduler's `max_array_tasks` if lower.
pub fn max_array_size() -> usize {
    let configuration =
        output(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| -> Option<usize> {
        let value = configuration.split_once(name)?.1.trim_start_matches([' ', '=']);
        value.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
    setting("max_array_tasks").map_or(size, |tasks| tasks.min(size)).max(1)
}

/// Submits a batch, and returns its job number.
pub fn submit(slurm: &Slurm, batch: &Batch, tasks: usize) -> Result<String> {
    let wishes = [("time", &slurm.time), ("mem", &slurm.memory), ("partition", &slurm.partition)];
    let folder = batch.folder.to_string_lossy();
    let mut sbatch = Command::new("sbatch");
    // Of two options that conflict the later wins, so those that following depends on come last.
    sbatch
        .args(["--nodes=1", "--ntasks=1"])
        .args(
            wishes
                .into_iter()
                .filter_map(|(option, value)| Some(format!("--{option}={}", value.as_ref()?))),
        )
        .args(&slurm.options)
        .args([
            "--parsable".into(),
            format!("--job-name={}", batch.name),
            format!("--array=0-{}", tasks - 1),
        ])
        .arg(format!("--output={}/%a.log", folder.replace('%', "%%")))
        .arg(batch.script());
    let answer = output(&mut sbatch)?;
    Ok(answer.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default().into())
}

/// The state of each task that the controller still knows, by job name and index.
pub struct Queue(HashMap<(String, usize), String>);

impl Queue {
    pub fn ask<'a>(batches: impl Iterator<Item = &'a Batch>) -> Result<Self> {
        let names: BTreeSet<_> = batches.map(|batch| batch.name.as_str()).collect();
        if names.is_empty() {
            return Ok(Self(HashMap::new()));
        }
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--array", "--all", "--states=all", "--format=%j|%K|%T"]);
        let listing = output(squeue.arg(format!("--name={}", Vec::from_iter(names).join(","))))?;
        let task = |line: &str| {
            let mut fields = line.split('|').map(str::trim);
            Some(((fields.next()?.into(), fields.next()?.parse().ok()?), fields.next()?.into()))
        };
        Ok(Self(listing.lines().filter_map(task).collect()))
    }

    pub fn state(&self, name: &str, index: usize) -> Option<&str> {
        self.0.get(&(name.into(), index)).map(String::as_str)
    }

    pub fn is_live(&self, name: &str, index: usize) -> bool {
        self.state(name, index).is_some_and(|state| !FINAL.contains(&state))
    }

    pub fn is_completing(&self) -> bool {
        self.0.values().any(|state| state == "COMPLETING")
    }
}
