//! Which files of an output folder are ours. No other is ever replaced or removed.
//!
//! A file at the top of the folder is known by its contents. For each study's folder, a manifest in the
//! store lists what was written there, with its hash. A folder that has come without one, from an earlier
//! release or through git, has the list of names in its `summary.json`.

use super::text::summary::Card;
use crate::run::digest;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use tracelab_base::error::{Error, Result};
use tracelab_base::files;

const SUMMARY: &str = "summary.json";
/// A manifest has this in place of a hash while the file is being written.
const BEING_WRITTEN: &str = "*";
/// The folder of a study's snapshots. A manifest has one entry for all of them.
pub const FILMS: &str = "vtk";
/// The page of `reproduce history`, which a run of the study leaves alone.
pub const HISTORY: &str = "history.html";

pub fn not_ours(path: &Path) -> Error {
    Error::input(format!(
        "{} is not as tracelab wrote it, and would be replaced; move it, or choose another \
         folder with --out",
        path.display()
    ))
}

fn is_absent(path: &Path) -> bool {
    path.symlink_metadata().is_err()
}

/// Whether the file `name` at the top of `out` may be written: there is none, or it is one of ours.
pub fn is_ours_at_top(out: &Path, name: &str) -> bool {
    let path = out.join(name);
    let Ok(text) = fs::read_to_string(&path) else {
        return is_absent(&path);
    };
    let has_keys = |keys: &[&str]| {
        let json = serde_json::from_slice::<serde_json::Value>(text.as_bytes());
        json.is_ok_and(|json| keys.iter().all(|key| json.get(key).is_some()))
    };
    match name {
        "index.html" => text.contains("<title>tracelab studies</title>"),
        "junit.xml" => text.contains("<testsuites name=\"tracelab\""),
        "summary.md" => text.lines().next().is_some_and(|heading| {
            heading.starts_with("## ") && heading.contains(" tracelab gate: ")
        }),
        SUMMARY => has_keys(&["format", "verdict", "counts", "studies"]),
        _ledger => has_keys(&["paper", "outlines"]),
    }
}

/// Writes the file `name` at the top of `out`, unless one of the user's is there.
pub fn write_at_top(out: &Path, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
    if !is_ours_at_top(out, name) {
        return Err(not_ours(&out.join(name)));
    }
    files::write(&out.join(name), contents)
}

/// The folder of one study's page and files.
pub struct StudyFolder {
    pub path: PathBuf,
    manifest_path: PathBuf,
    /// The hash of each file that we have written, by its name.
    manifest: BTreeMap<String, String>,
}

impl StudyFolder {
    pub fn open(out: &Path, study: &str) -> Self {
        let manifest_path = out.join(".store").join(format!("{study}.written"));
        let bytes = fs::read(&manifest_path).unwrap_or_default();
        let mut folder = Self {
            path: out.join(study),
            manifest: serde_json::from_slice(&bytes).unwrap_or_default(),
            manifest_path,
        };
        // A summary of ours that the manifest does not know has come with its own files.
        if !folder.is_ours(SUMMARY)
            && let Some(card) = Card::read(&folder.path)
        {
            for name in card.files.into_iter().chain([SUMMARY.into()]) {
                folder.note_contents(name);
            }
            folder.manifest.insert(FILMS.into(), BEING_WRITTEN.into());
        }
        folder
    }

    fn hash(&self, name: &str) -> Option<String> {
        Some(digest(&[&fs::read(self.path.join(name)).ok()?]))
    }

    fn note_contents(&mut self, name: String) {
        match self.hash(&name) {
            Some(hash) => self.manifest.insert(name, hash),
            None => self.manifest.remove(&name),
        };
    }

    /// Whether the file `name` may be replaced: there is none, or it is as we left it.
    pub fn is_ours(&self, name: &str) -> bool {
        match self.manifest.get(name) {
            _ if is_absent(&self.path.join(name)) => true,
            Some(hash) => hash == BEING_WRITTEN || Some(hash) == self.hash(name).as_ref(),
            None => false,
        }
    }

    /// A manifest that is lost costs only the hashes, since the summary has the names.
    fn save_manifest(&self) {
        if self.manifest_path.parent().is_some_and(Path::exists) {
            let json = serde_json::to_vec(&self.manifest).expect("names are plain data");
            let _ = files::write(&self.manifest_path, json);
        }
    }

    /// Says that the files `names` are about to be written, so that they are ours after a crash too.
    pub fn claim<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> Result<()> {
        for name in names {
            // Which snapshots are ours has been checked before the runs.
            if name != FILMS && !self.is_ours(name) {
                return Err(not_ours(&self.path.join(name)));
            }
            self.manifest.insert(name.into(), BEING_WRITTEN.into());
        }
        self.save_manifest();
        Ok(())
    }

    /// Writes each of `files`, a name with its contents, in their order.
    pub fn write(&mut self, files: &[(&str, &[u8])]) -> Result<()> {
        self.claim(files.iter().map(|&(name, _)| name))?;
        for &(name, contents) in files {
            files::write(&self.path.join(name), contents)?;
            self.manifest.insert(name.into(), digest(&[contents]));
        }
        self.save_manifest();
        Ok(())
    }

    /// Lets `write` make the file `name`, for contents that are too large to be held.
    pub fn write_with(&mut self, name: &str, write: &dyn Fn(&Path) -> Result<()>) -> Result<()> {
        self.claim([name])?;
        write(&self.path.join(name))?;
        self.note_contents(name.into());
        self.save_manifest();
        Ok(())
    }

    /// Removes our files other than `kept`. A plot of an earlier version of the study would pass for one
    /// of this.
    pub fn remove_all_but(&mut self, kept: &[String]) {
        let is_stale =
            |name: &&String| !kept.contains(name) && ![FILMS, HISTORY].contains(&name.as_str());
        for name in Vec::from_iter(self.manifest.keys().filter(is_stale).cloned()) {
            if self.is_ours(&name) {
                let _ = fs::remove_file(self.path.join(&name));
            }
            self.manifest.remove(&name);
        }
        self.save_manifest();
    }
}
