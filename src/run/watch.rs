//! The files that a program's result is taken to depend on, and their hashes.

use super::key::digest;
use crate::experiment::Invocation;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The endings of files that are taken for source code.
const SOURCES: &str = "py pyx jl m r sh bash pl pm rb js mjs ts lua edp idp awk jar tcl ufl sage wl mac \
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

fn is_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    SOURCES
        .split(' ')
        .any(|source| extension.eq_ignore_ascii_case(source))
        && path.is_file()
}

/// The source files in and below `folder`; `None` if there is too much to look through.
fn sources_in(folder: &Path) -> Option<Vec<PathBuf>> {
    let (mut found, mut open, mut seen, mut count) =
        (Vec::new(), vec![folder.to_path_buf()], HashSet::new(), 0);
    while let Some(folder) = open.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let (path, name) = (entry.path(), entry.file_name());
            let apart = name.as_encoded_bytes().starts_with(b".")
                || NOT_SOURCES.iter().any(|known| name == *known);
            // Neither an output folder of ours nor a Python environment.
            let generated = || {
                [".store", "pyvenv.cfg"]
                    .iter()
                    .any(|mark| path.join(mark).exists())
            };
            count += 1;
            if count > MOST_ENTRIES {
                return None;
            } else if is_source(&path) {
                found.push(path);
            } else if !apart
                && path.is_dir()
                && !generated()
                && seen.insert(path.canonicalize().ok())
            {
                open.push(path);
            }
        }
    }
    Some(found)
}

impl Watcher {
    /// The program, the arguments that are its scripts, the sources beside those and beside the
    /// study, and the listed inputs. Other files may be outputs, which must not change a key.
    pub fn watch(&mut self, call: &Invocation) -> Watch {
        let on_path = !call.arguments[0].concat().contains(std::path::is_separator);
        let named = call
            .arguments
            .iter()
            .skip(usize::from(on_path))
            .map(|argument| call.folder.join(argument.concat()));
        let scripts: Vec<_> = named
            .filter(|path| is_source(path) || is_executable(path))
            .collect();
        let homes = scripts
            .iter()
            .filter(|path| is_source(path))
            .filter_map(|path| Some(path.canonicalize().ok()?.parent()?.to_path_buf()));
        let (mut files, mut complete) = (
            BTreeSet::from_iter(scripts.iter().chain(&call.inputs).cloned()),
            true,
        );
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

impl Watch {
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
        let program = self.program.iter().map(|_| call.arguments[0].concat());
        let mut names: Vec<_> = program
            .chain(self.files.iter().take(SHOWN).map(name))
            .collect();
        names.extend(
            (self.files.len() > SHOWN).then(|| format!("and {} more", self.files.len() - SHOWN)),
        );
        format!(
            "stored runs are reused, as the files watched are unchanged: {}; for any other that the program reads, give `inputs` or --fresh",
            names.join(", ")
        )
    }
}

/// Where the program of a call is: beside the experiment file if it is a path, else on `PATH`.
pub fn find_program(call: &Invocation) -> Option<PathBuf> {
    let name = call.arguments[0].concat();
    if name.contains(std::path::is_separator) {
        return Some(call.folder.join(name));
    }
    let folders = std::env::var_os("PATH")?;
    std::env::split_paths(&folders)
        .map(|folder| call.folder.join(folder).join(&name))
        .find(|path| is_executable(path))
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let runs =
        |metadata: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(metadata) & 0o111 != 0;
    #[cfg(not(unix))]
    let runs = |_: &std::fs::Metadata| path.extension().is_some_and(|extension| extension == "exe");
    path.metadata()
        .is_ok_and(|metadata| metadata.is_file() && runs(&metadata))
}

fn hash_tree(path: &Path, hash: &mut Sha256, seen: &mut HashSet<PathBuf>) -> io::Result<()> {
    if path.is_file() {
        let (mut file, mut buffer) = (std::fs::File::open(path)?, vec![0; 1 << 16]);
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
        for name in names
            .iter()
            .filter(|name| *name != "__pycache__" && *name != ".git")
        {
            hash.update(name.as_encoded_bytes());
            hash_tree(&path.join(name), hash, seen)?;
        }
    }
    Ok(())
}
