//! Talks to Slurm through `sbatch`, `squeue` and `scontrol`.

use super::Slurm;
use super::batch::JobArray;
use std::collections::{BTreeMap, HashMap};
use std::process::{Command, Stdio};
use tracelab_base::error::{Error, Result};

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
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SQUEUE_"))
    {
        command.env_remove(name);
    }
    let output = command
        .env_remove("SBATCH_WAIT")
        .stdin(Stdio::null())
        .output()
        .map_err(|error| {
            Error::input(format!(
                "`--executor slurm` needs `{program}`, which cannot be run \
            here: {error}\nrun this on a login node of the cluster, or use `--executor local`"
            ))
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
    let missing = |program| {
        output(Command::new(program).arg("--version"))
            .err()
            .filter(Error::is_bad_input)
    };
    ["sbatch", "squeue"]
        .into_iter()
        .find_map(missing)
        .map_or(Ok(()), Err)
}

/// The most tasks in one array: `MaxArraySize`, or the scheduler's `max_array_tasks` if lower.
pub fn max_array_size() -> Result<usize> {
    let configuration =
        output(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| -> Option<usize> {
        let value = configuration
            .split_once(name)?
            .1
            .trim_start_matches([' ', '=']);
        value
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let size = setting("MaxArraySize").unwrap_or(DEFAULT_ARRAY_SIZE);
    if size == 0 {
        return Err(Error::input(
            "this cluster allows no job arrays (MaxArraySize = 0), and `--executor \
             slurm` needs them; \
             submit `reproduce` itself as one job instead, with `--executor local`",
        ));
    }
    Ok(setting("max_array_tasks")
        .map_or(size, |tasks| tasks.min(size))
        .max(1))
}

/// The last dependency among the user's `options`, which is the one that `sbatch` would take.
fn users_dependency(options: &[String]) -> Option<&str> {
    let mut found = None;
    let mut options = options.iter().map(String::as_str);
    while let Some(option) = options.next() {
        let (name, value) = option
            .split_once('=')
            .map_or((option, None), |(name, value)| (name, Some(value)));
        // `sbatch` takes any start of a long option that no other shares.
        if option == "-d" || (name.len() >= "--dep".len() && "--dependency".starts_with(name)) {
            found = value.or_else(|| options.next());
        } else if let Some(joined) = option.strip_prefix("-d") {
            found = Some(joined);
        }
    }
    found
}

/// The option that makes an array wait for our earlier `job`, and for what the user asks.
fn dependency(options: &[String], job: &str) -> String {
    // Slurm cannot join "any of these" to another condition. Our first array has waited for it.
    match users_dependency(options).filter(|theirs| !theirs.contains('?')) {
        Some(theirs) => format!("--dependency={theirs},afterany:{job}"),
        None => format!("--dependency=afterany:{job}"),
    }
}

/// The option that keeps `squeue` to our own jobs. `--me` needs Slurm 20.02.
fn only_our_jobs() -> String {
    #[cfg(unix)]
    return format!("--user={}", rustix::process::getuid().as_raw());
    #[cfg(not(unix))]
    return "--me".into();
}

/// Whether `sbatch` refused only because too many jobs are in the queue.
pub fn is_queue_full(error: &Error) -> bool {
    let message = error.to_string().to_lowercase();
    // The general message lists the submit limit among others, after the name of the real one.
    let names_another = message
        .replace("time limits", "")
        .replace("submit limit", "")
        .contains("limit");
    message.contains("submitjob") || (message.contains("job submit limit") && !names_another)
}

/// Submits a batch, to start `after` that job if given, and returns its job number.
pub fn submit(
    slurm: &Slurm,
    batch: &JobArray,
    tasks: usize,
    after: Option<&str>,
) -> Result<String> {
    let throttle = slurm
        .throttle
        .map(|most| format!("%{most}"))
        .unwrap_or_default();
    let wishes = [
        ("time", &slurm.time),
        ("mem", &slurm.memory),
        ("partition", &slurm.partition),
    ];
    let log = format!(
        "{}/%a.log",
        batch.folder.to_string_lossy().replace('%', "%%")
    );
    let mut sbatch = Command::new("sbatch");
    // Of two options that conflict the later wins, so those that following depends on come last.
    sbatch.arg("--nodes=1");
    // A total would override the user's count for a node.
    if !slurm
        .options
        .iter()
        .any(|option| option.contains("tasks-per-"))
    {
        sbatch.arg("--ntasks=1");
    }
    for (option, value) in wishes {
        if let Some(value) = value {
            sbatch.arg(format!("--{option}={value}"));
        }
    }
    sbatch
        .args(&slurm.options)
        .args([
            "--parsable".into(),
            format!("--job-name={}", batch.name),
            format!("--array=0-{}{throttle}", tasks - 1),
        ])
        .args(after.map(|job| dependency(&slurm.options, job)))
        .args([format!("--output={log}"), format!("--error={log}")])
        .arg(batch.script());
    let answer = output(&mut sbatch)?;
    // The last line is `number`, or `number;cluster`.
    let last_line = answer.lines().last().unwrap_or_default();
    let mut fields = last_line.split(';').map(str::trim);
    let number = fields.next().unwrap_or_default();
    if let Some(cluster) = fields.next() {
        batch.note("cluster", cluster)?;
    }
    Ok(number.into())
}

/// The state of each task that the controller still knows, by job name and index.
pub struct Queue {
    states: HashMap<(String, usize), String>,
}

impl Queue {
    pub fn ask<'a>(batches: impl Iterator<Item = &'a JobArray>) -> Result<Self> {
        let mut clusters = BTreeMap::<_, Vec<_>>::new();
        let by_name: BTreeMap<_, _> = batches.map(|batch| (batch.name.as_str(), batch)).collect();
        for (name, batch) in by_name {
            clusters.entry(batch.cluster()).or_default().push(name);
        }
        let task = |line: &str| {
            let mut fields = line.split('|').map(str::trim);
            let batch = fields.next()?.into();
            let index = fields.next()?.parse().ok()?;
            let state = fields.next()?.into();
            Some(((batch, index), state))
        };
        let mut tasks = HashMap::new();
        for (cluster, names) in clusters {
            let mut squeue = Command::new("squeue");
            squeue.args([
                "--noheader",
                "--array",
                "--all",
                "--states=all",
                "--format=%j|%K|%T",
            ]);
            squeue
                .arg(only_our_jobs())
                .arg(format!("--name={}", names.join(",")))
                .args(cluster.map(|name| format!("--clusters={name}")));
            tasks.extend(output(&mut squeue)?.lines().filter_map(task));
        }
        Ok(Self { states: tasks })
    }

    pub fn state(&self, name: &str, index: usize) -> Option<&str> {
        self.states.get(&(name.into(), index)).map(String::as_str)
    }

    pub fn is_live(&self, name: &str, index: usize) -> bool {
        self.state(name, index)
            .is_some_and(|state| !FINAL.contains(&state))
    }

    pub fn is_completing(&self) -> bool {
        self.states.values().any(|state| state == "COMPLETING")
    }
}
