//! The key of a run: a hash of everything that affects its result.

use crate::experiment::{Invocation, Task};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// A hash of the program's sources, its dependencies, the compiler and its flags; see `build.rs`.
pub const BUILD: &str = env!("TRACELAB_BUILD");

/// Arguments with these endings are taken for the program's own source.
const SCRIPTS: [&str; 12] =
    ["py", "jl", "m", "r", "sh", "pl", "rb", "js", "lua", "edp", "awk", "jar"];

pub fn digest(parts: &[&[u8]]) -> String {
    let hash = parts.iter().fold(Sha256::new(), |hash, part| {
        hash.chain_update(part.len().to_le_bytes()).chain_update(part)
    });
    hash.finalize()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Makes keys, reading each file only once.
#[derive(Default)]
pub struct Keys(HashMap<PathBuf, String>);

impl Keys {
    pub fn of(&mut self, task: &Task) -> String {
        self.in_build(BUILD, task)
    }

    fn in_build(&mut self, build: &str, task: &Task) -> String {
        let description = match task {
            Task::BuiltIn(problem) => serde_json::to_vec(problem),
            Task::Command(call) => {
                let contents: Vec<_> =
                    files_of(call).into_iter().map(|path| self.contents(path)).collect();
                serde_json::to_vec(&(
                    &call.arguments,
                    call.folder.to_string_lossy(),
                    &call.parameters,
                    contents,
                ))
            }
        };
        digest(&[build.as_bytes(), &description.expect("tasks are plain data")])
    }

    fn contents(&mut self, path: PathBuf) -> String {
        let hash = |path: &PathBuf| {
            let mut hash = Sha256::new();
            // What cannot be read makes the program fail too, and a failure is never stored.
            let outcome =
                hash_tree(path, &mut hash, &mut HashSet::new()).map_err(|error| error.kind());
            format!("{outcome:?} {}", BASE64_URL_SAFE_NO_PAD.encode(hash.finalize()))
        };
        self.0.entry(path).or_insert_with_key(hash).clone()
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
    path.metadata().is_ok_and(|metadata| metadata.is_file() && runs(&metadata))
}

/// The program, the arguments that are its script, and the listed inputs. Other files among the
/// arguments may be outputs, which must not change the key.
fn files_of(call: &Invocation) -> Vec<PathBuf> {
    let is_script = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default();
        is_executable(path)
            || (path.is_file()
                && SCRIPTS.iter().any(|script| extension.eq_ignore_ascii_case(script)))
    };
    let scripts = call.arguments[1..]
        .iter()
        .map(|argument| call.folder.join(argument.concat()))
        .filter(is_script);
    find_program(call).into_iter().chain(scripts).chain(call.inputs.iter().cloned()).collect()
}

fn hash_tree(path: &Path, hash: &mut Sha256, seen: &mut HashSet<PathBuf>) -> io::Result<()> {
    if path.is_file() {
        let (mut file, mut buffer) = (std::fs::File::open(path)?, vec![0; 1 << 16]);
        hash.update(file.metadata()?.len().to_le_bytes());
        while let count @ 1.. = file.read(&mut buffer)? {
            hash.update(&buffer[..count]);
        }
    } else if path.is_dir() && seen.insert(path.canonicalize()?) {
        let mut names =
            path.read_dir()?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.sort();
        // Python rewrites its caches whenever it runs.
        for name in names.iter().filter(|name| *name != "__pycache__" && *name != ".git") {
            hash.update(name.as_encoded_bytes());
            hash_tree(&path.join(name), hash, seen)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::{Study, Variant};

    #[test]
    fn another_build_has_other_keys() {
        let study = Study::find("fig1", &Variant::default()).unwrap().remove(0);
        let key = |build| Keys::default().in_build(build, &study.runs[0].task);
        assert_eq!(key(BUILD), Keys::default().of(&study.runs[0].task));
        assert_ne!(key(BUILD), key("edited"));
    }
}
