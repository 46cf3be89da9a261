//! Finished runs on disk, one file a key.
//!
//! An entry is a line `tracelab-run FORMAT CHECKSUM` and then the record as JSON. The checksum
//! covers the key too, so a file that is damaged or has been renamed is never taken for a result.

use super::Record;
use super::digest::digest;
use super::record::FORMAT;
use crate::error::{Error, Result};
use crate::files;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::path::{Path, PathBuf};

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
        Self::read(&self.path(key), key)
    }

    pub(super) fn read<T: serde::de::DeserializeOwned>(path: &Path, key: &str) -> Lookup<T> {
        let read = |text: String| {
            let (first, body) = text.split_once('\n')?;
            serde_json::from_str(body)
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

    #[test]
    fn a_run_that_the_first_release_stored_opens_whole() {
        let store = Store {
            folder: Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"),
        };
        let record = store
            .get("220f06d479bf99808721de77c2ed9039")
            .found()
            .unwrap();
        assert_eq!(
            (
                record.measures.len(),
                record.series.len(),
                size_of_val(&record.state[..])
            ),
            (10, 7, 204 * 8)
        );
    }

    #[test]
    fn a_field_s_run_that_release_ebaa341_stored_opens_whole() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/ebaa341");
        let record = Store { folder }
            .get("05dd2a6b9f2d9e9bcf9edc4c4e94962f")
            .found()
            .unwrap();
        assert_eq!((record.measures.len(), record.error_maps.len()), (2, 1));
    }

    #[test]
    fn a_program_s_run_that_release_5c88372_stored_opens_whole() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/5c88372");
        let record = Store { folder }
            .get("1b83bbc6c5cb3882472c219d19425005")
            .found()
            .unwrap();
        assert_eq!(
            (record.measures.len(), record.column("y").unwrap().len()),
            (6, 41)
        );
        assert!(record.left_out.is_none());
    }
}
