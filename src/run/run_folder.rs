//! The folder of one call of a program: its logs, its input files and its output.

use super::watched_files::find_program;
use super::wildcard::all_matches;
use crate::study::{CaseFile, InputFile, Invocation, OUTPUT};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

/// The endings of scripts and of what they load, which a command may name from the study's folder.
const SCRIPTS: &str = "py pyx jl m r sh bash pl pm rb js mjs ts lua edp idp awk jar tcl \
    ufl sage wl mac \
    c h cc cpp cxx hh hpp cu f f90 f95 f03 rs go java so dylib";

/// The time that a template's file gets if it is named as the result is: the start of the year 2000.
/// A file that still has it after the run was not written by the run.
const BEFORE_ANY_RUN: Duration = Duration::from_secs(946_684_800);

pub struct RunFolder<'a> {
    call: &'a Invocation,
    /// A file that is locked for as long as the run is alive.
    _owner: File,
    /// The temporary folder that holds it all, and is removed when this is dropped.
    pub root: tempfile::TempDir,
    /// The run's own folder, which holds no log of ours.
    folder: PathBuf,
    pub stdout: PathBuf,
    pub stderr: PathBuf,
    /// What would pass for its result before it has run, and when each was last written.
    earlier_results: Vec<(PathBuf, SystemTime)>,
}

/// The file that holds a program's table, and what messages call it.
pub struct TableFile {
    pub path: PathBuf,
    pub name: String,
}

const PREFIX: &str = "command-";

const KEPT_LOG: &str = "tracelab-stdout.txt";

/// Removes a run's folder that was kept. One without our log is the user's own.
pub fn remove_kept(place: &Path) {
    if place.join(KEPT_LOG).exists() {
        let _ = fs::remove_dir_all(place);
    }
}

fn is_script(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let mut endings = SCRIPTS.split(' ');
    endings.any(|ending| extension.eq_ignore_ascii_case(ending)) && path.is_file()
}

fn last_written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
}

/// The files that `result` matches before the run, each with a time that writing it would change.
fn earlier_results(folder: &Path, result: &str) -> Vec<(PathBuf, SystemTime)> {
    let marked = |path: PathBuf| {
        // A file system may keep times too coarsely to tell a fresh copy from the run's own writing.
        if path.is_file()
            && path
                .canonicalize()
                .ok()?
                .starts_with(folder.canonicalize().ok()?)
        {
            let file = File::options().append(true).open(&path);
            let _ =
                file.and_then(|file| file.set_modified(SystemTime::UNIX_EPOCH + BEFORE_ANY_RUN));
        }
        last_written(&path).map(|time| (path, time))
    };
    let matches = all_matches(folder, Path::new(result));
    matches.into_iter().filter_map(marked).collect()
}

/// The name of the file that a run on this machine locks. Others may not see that lock.
fn owner() -> String {
    format!("{}.lock", sysinfo::System::host_name().unwrap_or_default())
}

/// Removes the folders under `scratch` of runs on this machine that were cut off.
pub fn clear_abandoned(scratch: &Path) {
    let owner = owner();
    for entry in fs::read_dir(scratch).into_iter().flatten().flatten() {
        let is_a_run_s = entry.file_name().to_string_lossy().starts_with(PREFIX);
        let is_free = |file: File| file.try_lock().is_ok();
        if is_a_run_s && File::open(entry.path().join(&owner)).is_ok_and(is_free) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn write(file: &InputFile, folder: &Path) -> io::Result<()> {
    let path = folder.join(&file.name);
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    fs::write(&path, file.text.in_folder(folder))?;
    #[cfg(unix)]
    if file.is_executable {
        fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    }
    Ok(())
}

fn copy(file: &CaseFile, folder: &Path) -> io::Result<()> {
    let path = folder.join(&file.name);
    let original = file.original.metadata()?;
    if original.is_dir() {
        fs::create_dir_all(path)
    } else if file.is_filled {
        fs::set_permissions(path, original.permissions())
    } else {
        fs::copy(&file.original, path).map(drop)
    }
}

impl<'a> RunFolder<'a> {
    /// Makes a new folder under `scratch`, with the call's input files.
    pub fn new(call: &'a Invocation, scratch: &Path) -> io::Result<Self> {
        let root = tempfile::Builder::new()
            .prefix(PREFIX)
            .tempdir_in(scratch)?;
        let [folder, stdout, stderr] =
            ["run", "stdout", "stderr"].map(|name| root.path().join(name));
        // It gets its name once it is locked. Where there are no locks, no folder is cleared.
        let unnamed = root.path().join("lock");
        let lock = File::create(&unnamed)?;
        if lock.try_lock().is_ok() {
            fs::rename(unnamed, root.path().join(owner()))?;
        }
        fs::create_dir(&folder)?;
        for file in &call.staging.files {
            write(file, &folder)?;
        }
        for file in &call.staging.case {
            copy(file, &folder)?;
        }
        for parent in call
            .staging
            .results
            .iter()
            .filter_map(|result| Path::new(result).parent())
        {
            // OpenFOAM takes a folder that is named by a number for a time that it has finished.
            let is_the_program_s = |name: &std::ffi::OsStr| {
                name.to_str()
                    .is_some_and(|name| name.contains('*') || name.parse::<f64>().is_ok())
            };
            if !parent.iter().any(is_the_program_s) && call.staging.case.is_empty() {
                fs::create_dir_all(folder.join(parent))?;
            }
        }
        let results = call.staging.results.iter();
        Ok(Self {
            earlier_results: results
                .flat_map(|result| earlier_results(&folder, result))
                .collect(),
            call,
            _owner: lock,
            root,
            folder,
            stdout,
            stderr,
        })
    }

    pub fn command(&self) -> io::Result<Command> {
        let call = self.call;
        let name = call.arguments[0].in_folder(&self.folder);
        let is_staged = name.contains(std::path::is_separator) && self.folder.join(&name).is_file();
        let program = if is_staged {
            Some(self.folder.join(&name))
        } else {
            find_program(call)
        };
        if program.is_none() && call.folder.join(&name).is_file() {
            let why = format!("it is not on PATH; for the file beside the study, write ./{name}");
            return Err(io::Error::other(why));
        }
        let mut command = Command::new(program.unwrap_or(name.into()));
        command
            .args(
                call.arguments[1..]
                    .iter()
                    .map(|argument| self.argument(argument.in_folder(&self.folder))),
            )
            .current_dir(if call.staging.runs_apart {
                &self.folder
            } else {
                &call.folder
            })
            .envs(
                call.staging
                    .environment
                    .iter()
                    .map(|(name, value)| (name, value.in_folder(&self.folder))),
            )
            .stdin(Stdio::null())
            .stdout(File::create(&self.stdout)?)
            .stderr(File::create(&self.stderr)?);
        Ok(command)
    }

    /// A script beside the study is found from the run's own folder too.
    fn argument(&self, text: String) -> PathBuf {
        let beside_study = self.call.folder.join(&text);
        let is_missing = self.call.staging.runs_apart && !self.folder.join(&text).exists();
        if is_missing && is_script(&beside_study) {
            beside_study
        } else {
            text.into()
        }
    }

    /// The last file that matches `pattern`, among those that this run has written.
    fn result(&self, pattern: &str) -> Result<PathBuf, String> {
        let is_old = |path: &PathBuf| {
            let mut earlier = self.earlier_results.iter();
            earlier.any(|(old, time)| old == path && last_written(path) == Some(*time))
        };
        let matches = all_matches(&self.folder, Path::new(pattern));
        let (mut old, mut new): (Vec<_>, Vec<_>) = matches.into_iter().partition(is_old);
        new.pop().ok_or_else(|| {
            let why = format!("the program wrote no file that matches {pattern}");
            let Some(old) = old.pop() else { return why };
            let name = old.strip_prefix(&self.folder).unwrap_or(&old).display();
            format!("{why}; {name} was there before it ran, and is no result of this run")
        })
    }

    /// The files that hold the program's result; one at least.
    pub fn tables(&self) -> Result<Vec<TableFile>, String> {
        let named = |pattern: &String| {
            let path = self.result(pattern)?;
            let name = format!(
                "the file {}",
                path.strip_prefix(&self.folder).unwrap_or(&path).display()
            );
            Ok(TableFile { path, name })
        };
        let (path, name) = match &self.call.staging.results[..] {
            [] if self.call.named_files().any(|file| file == OUTPUT) => {
                (self.folder.join(OUTPUT), "the file {output}".into())
            }
            [] => (self.stdout.clone(), "the program's output".into()),
            patterns => return patterns.iter().map(named).collect(),
        };
        Ok(vec![TableFile { path, name }])
    }

    /// Moves the run's folder, with its logs, to `place` for the user to look at, if the program
    /// ran in it. Returns whether it is there.
    pub fn keep(self, place: &Path) -> bool {
        let moved = || -> io::Result<()> {
            remove_kept(place);
            fs::create_dir_all(place.parent().unwrap_or(place))?;
            fs::rename(&self.folder, place)?;
            fs::rename(&self.stdout, place.join(KEPT_LOG))?;
            fs::rename(&self.stderr, place.join("tracelab-stderr.txt"))
        };
        self.call.staging.runs_apart && (moved().is_ok() || place.exists())
    }
}
