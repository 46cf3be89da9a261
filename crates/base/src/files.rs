//! Writing files so that no reader, crash or full disk ever leaves half of one.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

/// A file that is being written has a name of this prefix and so many random letters.
const PARTIAL: &str = ".partial-";
const RANDOM_LETTERS: usize = 6;

/// Whether the file system has no such operation, as a network share has no full flush on macOS.
fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY];
        if Errno::from_io_error(error).is_some_and(|errno| refusals.contains(&errno)) {
            return true;
        }
    }
    matches!(
        error.kind(),
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput
    )
}

/// Tries each way to flush, the safest first, until the file system has one. With none, the rename
/// still keeps half a file from any reader.
fn flush(ways: &[&dyn Fn() -> io::Result<()>]) -> io::Result<()> {
    for way in ways {
        match way() {
            Err(error) if is_unsupported(&error) => {}
            outcome => return outcome,
        }
    }
    Ok(())
}

/// Writes a temporary file beside `path`, flushes it to the disk, and renames it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, &|file| file.write_all(contents.as_ref()))
}

/// Writes `path` as [`write`] does, with contents that `fill` makes as it goes.
pub fn write_with(path: &Path, fill: &dyn Fn(&mut File) -> io::Result<()>) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let folder = path
            .parent()
            .filter(|folder| *folder != Path::new(""))
            .unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Opened like any other file, so that the umask and not tempfile decides who may read it.
        let mut file = tempfile::Builder::new()
            .prefix(PARTIAL)
            .rand_bytes(RANDOM_LETTERS)
            .make_in(folder, |path| File::create_new(path))?;
        // The lock tells `clear_partial` that its writer is alive.
        let _ = file.as_file().try_lock();
        fill(file.as_file_mut())?;
        flush(&[
            &|| file.as_file().sync_data(),
            #[cfg(unix)]
            &|| Ok(rustix::fs::fsync(file.as_file())?),
        ])?;
        file.persist(path)?;
        Ok(())
    };
    // Another process may have cleared the file away before it was locked.
    let outcome = attempt().or_else(|error| match error.kind() {
        io::ErrorKind::NotFound => attempt(),
        _ => Err(error),
    });
    outcome.map_err(|error| Error::writing(path, error))
}

/// Removes the half-written files that killed processes have left in `folder`.
pub fn clear_partial(folder: &Path) {
    let is_partial = |name: &str| {
        name.strip_prefix(PARTIAL).is_some_and(|rest| {
            rest.len() == RANDOM_LETTERS && rest.bytes().all(|byte| byte.is_ascii_alphanumeric())
        })
    };
    for entry in fs::read_dir(Path::new(".").join(folder))
        .into_iter()
        .flatten()
        .flatten()
    {
        let is_abandoned = || File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok());
        if is_partial(&entry.file_name().to_string_lossy()) && is_abandoned() {
            let _ = fs::remove_file(entry.path());
        }
    }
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
    // Only a zero byte cannot be quoted, and no argument can hold one.
    let quoted = |text| shlex::try_quote(text).unwrap_or_default();
    // An argument such as `level=2,3` needs no quotes, and reads better without.
    match word.split(['=', ',']).all(|part| quoted(part) == part) {
        true => word.into(),
        false => quoted(word).into(),
    }
}

pub fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    let runs =
        |metadata: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(metadata) & 0o111 != 0;
    #[cfg(not(unix))]
    let runs = |_: &std::fs::Metadata| {
        let ending = path.extension().unwrap_or_default();
        ["exe", "com", "bat", "cmd"]
            .iter()
            .any(|known| ending.eq_ignore_ascii_case(known))
    };
    path.metadata()
        .is_ok_and(|metadata| metadata.is_file() && runs(&metadata))
}

#[cfg(all(test, unix))]
mod tests {
    use super::flush;
    use rustix::io::Errno;

    #[test]
    fn a_share_without_a_full_flush_is_written_to_and_a_full_disk_is_not() {
        let unsupported = || Err(Errno::NOTSUP.into());
        let full = || Err(Errno::NOSPC.into());
        assert!(flush(&[&unsupported, &unsupported]).is_ok());
        assert!(flush(&[&unsupported, &full]).is_err());
        assert!(flush(&[&full, &|| Ok(())]).is_err());
    }
}

/// With forward slashes, which Windows takes too, and no format reads as escapes.
pub fn portable(path: &Path) -> String {
    path.to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/")
}
