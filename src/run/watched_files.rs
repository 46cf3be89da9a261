//! The files that a program's result is taken to depend on, and their hashes.

use super::digest::digest;
use crate::study::Invocation;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::collections::{BTreeSet, HashMap};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// What was seen of a call's files.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WatchedFiles {
    /// The hash of the program, if it was found on `PATH`, which may differ on a cluster's node.
    pub program: Option<String>,
    /// The hash of `files`, with their names.
    pub sources: String,
    #[serde(skip)]
    pub files: Vec<PathBuf>,
}

/// Watches calls, reading each file and folder only once.
#[derive(Default)]
pub struct FileHasher {
    contents: HashMap<PathBuf, String>,
}

/// The texts in an `argument` that may be names of files: all of it, the value of `--flag=VALUE`, and
/// each word of a line for a shell.
fn names_in(argument: &str) -> impl Iterator<Item = &str> {
    let parts_words = |c: char| c.is_whitespace() || "=,;&|<>()'\"`".contains(c);
    let quoted = argument.split(['\'', '"']);
    let value = argument.split_once('=').map(|(_, value)| value);
    quoted
        .chain(value)
        .chain(argument.split(parts_words))
        .chain([argument])
}

impl FileHasher {
    /// The program, every file that the command names, the templates and the listed inputs.
    pub fn watch(&mut self, call: &Invocation) -> WatchedFiles {
        let on_path = !call.program().contains(std::path::is_separator);
        let mut files = BTreeSet::from_iter(call.inputs.iter().cloned());
        files.extend(find_program(call).filter(|_| !on_path));
        for argument in &call.arguments[1..] {
            let text = argument.shown();
            let named = names_in(&text).map(|name| call.folder.join(name));
            files.extend(named.filter(|path| path.is_file()));
        }
        let originals = call.staging.case.iter().map(|file| &file.original);
        files.extend(originals.filter(|path| path.is_file()).cloned());
        let listing: String = files
            .iter()
            .map(|path| format!("{path:?} {}\n", self.contents(path)))
            .collect();
        WatchedFiles {
            program: find_program(call)
                .filter(|_| on_path)
                .map(|path| self.contents(&path)),
            sources: digest(&[listing.as_bytes()]),
            files: files.into_iter().collect(),
        }
    }

    fn contents(&mut self, path: &Path) -> String {
        let hash = |path: &PathBuf| {
            let mut hash = Sha256::new();
            // What cannot be read makes the program fail too, and a failure is never stored.
            let outcome = hash_tree(path, &mut hash).map_err(|error| error.kind());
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

impl WatchedFiles {
    /// One hash of all that was seen.
    pub fn fingerprint(&self) -> String {
        let program = self.program.as_deref().unwrap_or_default();
        digest(&[program.as_bytes(), self.sources.as_bytes()])
    }

    /// Which version of the program this is, as far as can be seen without asking it.
    pub fn version(&self, call: &Invocation) -> String {
        const DIGITS: usize = 12;
        let program = PathBuf::from(call.program());
        let name = program.file_name().unwrap_or_default().to_string_lossy();
        let mut hash = Sha256::new();
        hash.update(self.program.as_deref().unwrap_or_default());
        for file in &self.files {
            let _ = hash_tree(file, &mut hash);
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
            "stored runs are reused, as the files watched are unchanged: {}; add any \
             other that the program reads to `inputs`",
            names.join(", ")
        )
    }
}

/// Where the program of a call is: beside the experiment file if it is a path, else on `PATH`.
pub fn find_program(call: &Invocation) -> Option<PathBuf> {
    let name = call.program();
    let found = which::which_in(&name, std::env::var_os("PATH"), &call.folder).ok();
    // A path that cannot be run is still the program, and the system will say what is wrong with it.
    found.or_else(|| {
        name.contains(std::path::is_separator)
            .then(|| call.folder.join(name))
    })
}

/// Adds the names and the contents of all files at or below `root` to the `hash`.
fn hash_tree(root: &Path, hash: &mut Sha256) -> io::Result<()> {
    // Python rewrites its caches whenever it runs.
    let counts =
        |entry: &DirEntry| entry.file_name() != "__pycache__" && entry.file_name() != ".git";
    for entry in WalkDir::new(root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(counts)
    {
        // A link in a circle, or to nothing, holds nothing to read. The files after it still count.
        let Ok(entry) = entry else { continue };
        hash.update(
            entry
                .path()
                .strip_prefix(root)
                .unwrap_or(root)
                .as_os_str()
                .as_encoded_bytes(),
        );
        if entry.file_type().is_file() {
            let mut file = std::fs::File::open(entry.path())?;
            let mut buffer = vec![0; 1 << 16];
            hash.update(file.metadata()?.len().to_le_bytes());
            while let count @ 1.. = file.read(&mut buffer)? {
                hash.update(&buffer[..count]);
            }
        }
    }
    Ok(())
}
