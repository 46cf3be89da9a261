//! Writing files so that no reader, crash or full disk ever leaves half of one.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// Writes a temporary file beside `path`, flushes it to the disk, and renames it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let folder = path
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Opened like any other file, so that the umask and not tempfile decides who may read it.
        let mut file = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(folder, |path| File::create_new(path))?;
        file.as_file_mut().write_all(contents.as_ref())?;
        file.as_file().sync_data()?;
        file.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| Error::writing(path, error))
}

/// Waits for the lock called `name` in `folder`, and holds it until the result is dropped or the
/// process ends. On a file system without locks, the caller goes on without one.
pub fn lock(folder: &Path, name: &str) -> Option<File> {
    fs::create_dir_all(folder).ok()?;
    let file = File::create(folder.join(format!("{name}.lock"))).ok()?;
    file.lock().ok().map(|()| file)
}

/// `word` as a POSIX shell would have to be given it.
pub fn shell_word(word: &str) -> String {
    let safe = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@%".contains(c);
    if !word.is_empty() && word.chars().all(safe) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
