//! Finished runs on disk, one file a key.
//!
//! An entry is a line `tracelab-run FORMAT CHECKSUM` and then the record as JSON. The checksum
//! covers the key too, so a file that is damaged or has been renamed is never taken for a result.

use super::Record;
use super::digest::digest;
use super::record::FORMAT;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use tracelab_base::error::{Error, Result};
use tracelab_base::files;

/// The bytes of all runs in one store, with their meshes, past which those unused the longest go.
const MOST_BYTES: u64 = 2 << 30;
const RUN_ENDINGS: [&str; 2] = ["run", "vtu"];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Store {
    folder: PathBuf,
}

pub enum Lookup<T = Record> {
    Found(Box<T>),
    Missing,
    Damaged,
}

impl Lookup {
    pub fn found(self) -> Option<Record> {
        match self {
            Self::Found(record) => Some(*record),
            _ => None,
        }
    }
}

fn header(key: &str, body: &str) -> String {
    format!(
        "tracelab-run {FORMAT} {}",
        digest(&[key.as_bytes(), body.as_bytes()])
    )
}

impl Store {
    /// The store of the output folder `out`, which is made if it does not exist.
    pub fn open(out: &Path) -> Result<Self> {
        let folder = out.join(".store");
        let made = std::fs::create_dir_all(&folder).and_then(|()| dunce::canonicalize(&folder));
        let folder = made.map_err(|error| {
            Error::input(format!(
                "cannot use {} as the output folder: {error}",
                out.display()
            ))
        })?;
        if !folder.join(".gitignore").exists() {
            files::write(&folder.join(".gitignore"), "*\n")?;
        }
        Ok(Self { folder })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.run"))
    }

    /// Where the mesh of a program's run is kept.
    pub(super) fn mesh_path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.vtu"))
    }

    pub(super) fn get(&self, key: &str) -> Lookup {
        let found = Self::read(&self.path(key), key);
        if matches!(found, Lookup::Found(_)) {
            // The time of a file says when it was last used. Without it, the file only goes sooner.
            for path in [self.path(key), self.mesh_path(key)] {
                let file = File::options().append(true).open(path);
                let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
            }
        }
        found
    }

    /// Keeps the newest files with one of `endings`, up to `most_bytes` in all.
    pub(super) fn prune(&self, endings: &[&str], most_bytes: u64) {
        let entries = std::fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten();
        let has_ending = |path: &Path| {
            endings
                .iter()
                .any(|&ending| path.extension() == Some(ending.as_ref()))
        };
        let mut files: Vec<_> = entries
            .filter_map(|entry| Some((entry.metadata().ok()?, entry.path())))
            .filter(|(_, path)| has_ending(path))
            .collect();
        files.sort_by_key(|(file, _)| Reverse(file.modified().ok()));
        let mut bytes = 0;
        for (file, path) in files {
            bytes += file.len();
            if bytes > most_bytes {
                let _ = std::fs::remove_file(path);
            }
        }
    }

    /// Holds the stored runs to their bound. No run of this command may still need its mesh.
    pub fn prune_runs(&self) {
        self.prune(&RUN_ENDINGS, MOST_BYTES);
    }

    pub(super) fn read<T: serde::de::DeserializeOwned>(path: &Path, key: &str) -> Lookup<T> {
        let read = |text: String| {
            let (first, body) = text.split_once('\n')?;
            serde_json::from_slice(body.as_bytes())
                .ok()
                .filter(|_| first == header(key, body))
        };
        match std::fs::read_to_string(path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Lookup::Missing,
            text => text
                .ok()
                .and_then(read)
                .map_or(Lookup::Damaged, Lookup::Found),
        }
    }

    /// Removes a run that has failed after all. If that fails too, the run only fails again.
    pub fn forget(&self, key: &str) {
        let _ = std::fs::remove_file(self.path(key));
    }

    pub(super) fn put(&self, key: &str, record: &Record) -> Result<()> {
        Self::write(&self.path(key), key, record)
    }

    pub(super) fn write(path: &Path, key: &str, data: &impl Serialize) -> Result<()> {
        let body = serde_json::to_string(data).expect("records are plain data");
        files::write_with(path, &|file| {
            writeln!(file, "{}", header(key, &body))?;
            file.write_all(body.as_bytes())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    #[test]
    fn the_files_that_were_used_longest_ago_go_first() {
        let out = tempfile::tempdir().unwrap();
        let store = Store::open(out.path()).unwrap();
        let names = ["a.run", "b.vtu", "c.run", "d.state"];
        store.put("a", &Record::default()).unwrap();
        let size = store.path("a").metadata().unwrap().len();
        for (age, name) in [400, 300, 200, 500].into_iter().zip(names) {
            let file = File::options()
                .create(true)
                .append(true)
                .open(store.folder.join(name));
            let file = file.unwrap();
            file.set_len(size).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(age))
                .unwrap();
        }
        assert!(store.get("a").found().is_some());
        store.prune(&RUN_ENDINGS, 2 * size);
        assert_eq!(
            names.map(|name| store.folder.join(name).exists()),
            [true, false, true, true]
        );
    }
}
