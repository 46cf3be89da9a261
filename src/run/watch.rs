//! The files that a program's result is taken to depend on, and their hashes.

use super::digest::digest;
use crate::experiment::Invocation;
use crate::files::is_executable;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::env::consts::EXE_SUFFIX;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The endings of files that are taken for source code.
const SOURCES: &str = "py pyx jl m r sh bash pl pm rb js mjs ts lua edp idp awk jar tcl \
    ufl sage wl mac \
    c h cc cpp cxx hh hpp cu f f90 f95 f03 rs go java so dylib";
/// Folders that hold installed or built files, not the user's sources.
const NOT_SOURCES: [&str; 4] = ["__pycache__", "node_modules", "target", "site-packages"];
/// Entries looked at around a script, past which its sources cannot be watched.
const MOST_ENTRIES: usize = 20_000;

/// What was seen of a call's files.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Watch {
    /// The hash of the program, if it was found on `PATH`, which may differ on a cluster's node.
    pub program: Option<String>,
    /// The hash of `files`, with their names.
    pub sources: String,
    /// Whether the search for sources came to its end.
    pub complete: bool,
    #[serde(skip)]
    pub files: Vec<PathBuf>,
}

/// Watches calls, reading each file and folder only once.
#[derive(Default)]
pub struct Watcher {
    contents: HashMap<PathBuf, String>,
    folders: HashMap<PathBuf, Option<Vec<PathBuf>>>,
}

pub fn is_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    SOURCES
        .split(' ')
        .any(|source| extension.eq_ignore_ascii_case(source))
        && path.is_file()
}

/// Not one that is hidden or installed, an output folder of ours, or a Python environment.
fn may_hold_sources(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let is_hidden = name.as_encoded_bytes().starts_with(b".");
    if is_hidden || NOT_SOURCES.iter().any(|known| name == *known) || !path.is_dir() {
        return false;
    }
    ![".store", "pyvenv.cfg"]
        .iter()
        .any(|mark| path.join(mark).exists())
}

/// The source files in and below `folder`; `None` if there is too much to look through.
fn sources_in(folder: &Path) -> Option<Vec<PathBuf>> {
    let mut found = Vec::new();
    let mut open = vec![folder.to_path_buf()];
    let mut seen = HashSet::new();
    let mut count = 0;
    while let Some(folder) = open.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            count += 1;
            if count > MOST_ENTRIES {
                return None;
            }
            let path = entry.path();
            if is_source(&path) {
                found.push(path);
            } else if may_hold_sources(&path) {
                // Links may lead to one folder twice.
                let is_new = seen.insert(path.canonicalize().ok());
                open.extend(is_new.then_some(path));
            }
        }
    }
    Some(found)
}

impl Watcher {
    /// The program, the arguments that are its scripts, the sources beside those and beside the
    /// study, and the listed inputs. Other files may be outputs, which must not change a key.
    pub fn watch(&mut self, call: &Invocation) -> Watch {
        let on_path = !call.program().contains(std::path::is_separator);
        let arguments = call.arguments.iter().skip(1);
        let program = find_program(call).filter(|_| !on_path);
        let named = program
            .into_iter()
            .chain(arguments.map(|own| call.folder.join(own.shown())));
        let scripts: Vec<_> = named
            .filter(|path| is_source(path) || is_executable(path))
            .collect();
        let homes = scripts
            .iter()
            .filter(|path| is_source(path))
            .filter_map(|path| Some(dunce::canonicalize(path).ok()?.parent()?.to_path_buf()));
        let mut files = BTreeSet::from_iter(scripts.iter().chain(&call.inputs).cloned());
        let originals = call.staging.case.iter().map(|file| &file.original);
        files.extend(originals.filter(|path| path.is_file()).cloned());
        let mut complete = true;
        for folder in homes.chain([call.folder.clone()]) {
            let sources = self
                .folders
                .entry(folder)
                .or_insert_with_key(|folder| sources_in(folder));
            complete &= sources.is_some();
            files.extend(sources.iter().flatten().cloned());
        }
        let listing: String = files
            .iter()
            .map(|path| format!("{path:?} {}\n", self.contents(path)))
            .collect();
        Watch {
            program: find_program(call)
                .filter(|_| on_path)
                .map(|path| self.contents(&path)),
            sources: digest(&[listing.as_bytes()]),
            files: files.into_iter().collect(),
            complete,
        }
    }

    fn contents(&mut self, path: &Path) -> String {
        let hash = |path: &PathBuf| {
            let mut hash = Sha256::new();
            // What cannot be read makes the program fail too, and a failure is never stored.
            let outcome =
                hash_tree(path, &mut hash, &mut HashSet::new()).map_err(|error| error.kind());
            digest(&[format!("{outcome:?}").as_bytes(), &hash.finalize()])
        };
        self.contents
            .entry(path.into())
            .or_insert_with_key(hash)
            .clone()
    }
}

/// The commit that `folder` is at, if git knows one.
fn commit_of(folder: &Path) -> Option<String> {
    let mut git = std::process::Command::new("git");
    git.args(["rev-parse", "--short", "HEAD"]);
    let output = git.current_dir(folder).output().ok()?;
    let commit = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| commit.trim().into())
}

impl Watch {
    /// Which version of the program this is, as far as can be seen without asking it.
    pub fn version(&self, call: &Invocation) -> String {
        const DIGITS: usize = 12;
        let program = PathBuf::from(call.program());
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        let mut hash = Sha256::new();
        hash.update(self.program.as_deref().unwrap_or_default());
        for file in &self.files {
            let _ = hash_tree(file, &mut hash, &mut HashSet::new());
        }
        let fingerprint = digest(&[&hash.finalize()]);
        let commit =
            commit_of(&call.folder).map(|commit| format!(", in a folder at commit {commit}"));
        format!(
            "{name}{}; it and its files have the fingerprint {}",
            commit.unwrap_or_default(),
            &fingerprint[..DIGITS]
        )
    }

    /// What was watched, in words, with paths as seen from the study.
    pub fn describe(&self, call: &Invocation) -> String {
        const SHOWN: usize = 12;
        let name = |path: &PathBuf| {
            path.strip_prefix(&call.folder)
                .ok()
                .or(path.file_name().map(Path::new))
                .unwrap_or(path)
                .display()
                .to_string()
        };
        let program = self.program.iter().map(|_| call.program());
        let mut names: Vec<_> = program
            .chain(self.files.iter().take(SHOWN).map(name))
            .collect();
        names.extend(
            (self.files.len() > SHOWN).then(|| format!("and {} more", self.files.len() - SHOWN)),
        );
        format!(
            "stored runs are reused, as the files watched are unchanged: {}; for any \
             other that the program reads, give `inputs` or --fresh",
            names.join(", ")
        )
    }
}

/// The file that the system starts for `path`: with `suffix` after it, if there is such a file.
/// That is how `solver` means `solver.exe` on Windows.
fn as_started(path: PathBuf, suffix: &str) -> PathBuf {
    let mut suffixed = path.clone().into_os_string();
    suffixed.push(suffix);
    let suffixed = PathBuf::from(suffixed);
    if suffixed.is_file() { suffixed } else { path }
}

/// Where the program of a call is: beside the experiment file if it is a path, else on `PATH`.
pub fn find_program(call: &Invocation) -> Option<PathBuf> {
    let name = call.program();
    if name.contains(std::path::is_separator) {
        return Some(as_started(call.folder.join(name), EXE_SUFFIX));
    }
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders)
        .map(|folder| as_started(call.folder.join(folder).join(&name), EXE_SUFFIX))
        .find(|path| is_executable(path))
}

fn hash_tree(path: &Path, hash: &mut Sha256, seen: &mut HashSet<PathBuf>) -> io::Result<()> {
    if path.is_file() {
        let mut file = std::fs::File::open(path)?;
        let mut buffer = vec![0; 1 << 16];
        hash.update(file.metadata()?.len().to_le_bytes());
        while let count @ 1.. = file.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
    } else if path.is_dir() && seen.insert(path.canonicalize()?) {
        let mut names = path
            .read_dir()?
            .map(|entry| Ok(entry?.file_name()))
            .collect::<io::Result<Vec<_>>>()?;
        names.sort();
        // Python rewrites its caches whenever it runs.
        names.retain(|name| name != "__pycache__" && name != ".git");
        for name in &names {
            hash.update(name.as_encoded_bytes());
            hash_tree(&path.join(name), hash, seen)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_program_is_found_under_the_ending_that_its_system_adds() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        crate::files::write(&path("solver-1.2.exe"), "").unwrap();
        let started = |name| super::as_started(path(name), ".exe");
        assert_eq!(started("solver-1.2"), path("solver-1.2.exe"));
        assert_eq!(started("solver-1.2.exe"), path("solver-1.2.exe"));
        assert_eq!(started("other"), path("other"));
    }
}
