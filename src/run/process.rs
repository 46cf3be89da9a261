//! Runs a user's program within its time limit, and reads the table that it gives.

use super::family::Family;
use super::record::Cost;
use super::watch::find_program;
use super::{Finished, Record};
use crate::experiment::Invocation;
use crate::files::shell_word;
use crate::input::{Sheet, Source, decode};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// How much of the end of a program's output is searched for its table: first, and then if the
/// header of a long series lies further back.
const OUTPUT_BYTES: [u64; 2] = [4 << 20, 64 << 20];
const TAIL_LINES: usize = 12;

/// In seconds.
fn time_limit(call: &Invocation) -> f64 {
    call.timeout.unwrap_or(3600.0)
}

/// The call as one would type it.
pub fn show(call: &Invocation) -> String {
    let words: Vec<_> = call
        .arguments
        .iter()
        .map(|pieces| shell_word(&pieces.join("{output}")))
        .collect();
    words.join(" ")
}

/// The end of a file as text.
fn read_end(path: &Path, most: u64) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    file.take(most).read_to_end(&mut bytes)?;
    Ok(decode(&bytes).map_or_else(
        |_| String::from_utf8_lossy(&bytes).into(),
        |decoded| decoded.0,
    ))
}

/// The last lines of a log under a heading, or nothing if it is empty.
pub fn tail(heading: &str, path: &Path) -> String {
    let text = read_end(path, OUTPUT_BYTES[0]).unwrap_or_default();
    let lines: Vec<_> = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .collect();
    let shown = |line: &&str| {
        format!(
            "\n  | {}",
            line.chars()
                .take(300)
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect::<String>()
        )
    };
    let end: String = lines[lines.len().saturating_sub(TAIL_LINES)..]
        .iter()
        .map(shown)
        .collect();
    if end.is_empty() {
        end
    } else {
        format!("\nthe end of {heading}:{end}")
    }
}

/// `scratch` is a folder for the logs and the output file.
pub fn run(call: &Invocation, scratch: &Path) -> Finished {
    let folder = tempfile::Builder::new()
        .prefix("command-")
        .tempdir_in(scratch);
    let folder =
        folder.map_err(|error| format!("cannot make a folder for the program's log: {error}"))?;
    let [stdout, stderr, output] =
        ["stdout", "stderr", "output.csv"].map(|name| folder.path().join(name));
    let started = Instant::now();
    let attempt = || {
        let status = supervise(call, &stdout, &stderr, &output)
            .map_err(|error| format!("cannot run `{}`: {error}", call.arguments[0].concat()))?;
        let seconds = started.elapsed().as_secs_f64();
        match status {
            None => {
                return Err(format!(
                    "the program passed its time limit of {} s and was ended",
                    time_limit(call)
                ));
            }
            Some(status) if !status.success() => {
                return Err(format!("the program failed ({status})"));
            }
            Some(_) => {}
        }
        let to_file = call.arguments.iter().any(|pieces| pieces.len() > 1);
        let (name, path) = if to_file {
            ("the file {output}", &output)
        } else {
            ("the program's output", &stdout)
        };
        let search = |most: u64| {
            let text =
                read_end(path, most).map_err(|error| format!("cannot read {name}: {error}"))?;
            Sheet::find_result(&Source::new(name, text)).map_err(|error| error.to_string())
        };
        let is_longer = path
            .metadata()
            .is_ok_and(|file| file.len() > OUTPUT_BYTES[0]);
        let sheet = match search(OUTPUT_BYTES[0]) {
            found if is_longer && !found.as_ref().is_ok_and(|sheet| sheet.places.len() == 1) => {
                search(OUTPUT_BYTES[1])
            }
            found => found,
        };
        Record::of_sheet(
            sheet?,
            Cost {
                seconds,
                ..Cost::default()
            },
        )
        .map_err(|error| error.to_string())
    };
    attempt().map_err(|cause| {
        (cause + &tail("its standard output", &stdout) + &tail("its standard error", &stderr))
            .into()
    })
}

/// The program's exit status, or `None` if its time ran out. No child of it is left running.
fn supervise(
    call: &Invocation,
    stdout: &Path,
    stderr: &Path,
    output: &Path,
) -> io::Result<Option<ExitStatus>> {
    let name = call.arguments[0].concat();
    if find_program(call).is_none() && call.folder.join(&name).is_file() {
        return Err(io::Error::other(format!(
            "it is not on PATH; for the file beside the study, write ./{name}"
        )));
    }
    let mut command = Command::new(find_program(call).unwrap_or(name.into()));
    command
        .args(
            call.arguments[1..]
                .iter()
                .map(|pieces| pieces.join(&output.to_string_lossy())),
        )
        .current_dir(&call.folder)
        .stdin(Stdio::null())
        .stdout(File::create(stdout)?)
        .stderr(File::create(stderr)?);
    let (mut family, started) = (Family::spawn(&mut command)?, Instant::now());
    loop {
        let status = family.leader.try_wait()?;
        if status.is_some() || started.elapsed().as_secs_f64() > time_limit(call) {
            return Ok(status);
        }
        std::thread::sleep(
            (started.elapsed() / 10).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    }
}
