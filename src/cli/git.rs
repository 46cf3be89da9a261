//! The versions of one file that git has kept.

use std::path::Path;
use std::process::Command;
use tracelab_base::error::{Error, Result};

/// A file as one commit has it.
pub struct Version {
    pub commit: String,
    /// When it was committed, as in 2026-03-01T09:30:00+01:00.
    pub date: String,
    pub subject: String,
    pub bytes: Vec<u8>,
}

pub struct FileHistory {
    /// Oldest first.
    pub versions: Vec<Version>,
    /// Whether the clone lacks older commits.
    pub is_shallow: bool,
    /// Whether the file is no longer as the last commit has it.
    pub has_uncommitted_changes: bool,
}

/// What git prints for `arguments`, in the folder of `file`.
fn git(file: &Path, arguments: &[&str]) -> Result<Vec<u8>> {
    let folder = file
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut command = Command::new("git");
    command
        .arg("-C")
        .arg(folder)
        .arg("--literal-pathspecs")
        .args(arguments)
        .env("LC_ALL", "C");
    let output = command.output().map_err(|error| {
        Error::input(format!(
            "`history` needs git, which cannot be started: {error}"
        ))
    })?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(Error::input(match said.trim() {
        said if said.contains("not a git repository") => format!(
            "{} is not in a git repository, so it has no history",
            file.display()
        ),
        said => format!("git cannot give the history of {}: {said}", file.display()),
    }))
}

/// Follows `file` back through its renames, to the commit that made it.
pub fn file_history(file: &Path) -> Result<FileHistory> {
    /// Marks the start of a commit in the log. No subject can hold it, since it is followed by the zero that ends each field.
    const START: &str = "commit\u{1}";
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let is_shallow = git(file, &["rev-parse", "--is-shallow-repository"])?.starts_with(b"true");
    let has_commits = git(file, &["rev-parse", "--verify", "HEAD"]).is_ok();
    let format = format!("--format={START}%x00%H%x00%cI%x00%s");
    // A blessing may change most lines of a file that is renamed in the same commit.
    let how = [
        "--follow",
        "--find-renames=20%",
        "--topo-order",
        "-c",
        "--name-status",
        "-z",
        "--no-relative",
        "--no-show-signature",
        "--no-color",
    ];
    let log = match has_commits {
        true => git(
            file,
            &[&["log", &format], &how[..], &["--", &name]].concat(),
        )?,
        false => Vec::new(),
    };
    let mut versions = Vec::new();
    for record in String::from_utf8_lossy(&log).split(&format!("{START}\0")) {
        let fields = Vec::from_iter(record.trim_end_matches('\0').split('\0'));
        let [commit, date, subject, changes @ ..] = &fields[..] else {
            continue;
        };
        let changes = Vec::from_iter(
            changes
                .iter()
                .map(|field| field.trim_start_matches('\n'))
                .filter(|field| !field.is_empty()),
        );
        let [status, .., path] = changes[..] else {
            continue;
        };
        if !status.starts_with('D') {
            versions.push(Version {
                commit: commit.to_string(),
                date: date.to_string(),
                subject: subject.to_string(),
                bytes: git(file, &["cat-file", "blob", &format!("{commit}:{path}")])?,
            });
        }
        // git takes a new file for a copy of a like one, such as the study's golden file of the other size.
        if status.starts_with('C') {
            break;
        }
    }
    versions.reverse();
    Ok(FileHistory {
        has_uncommitted_changes: !git(file, &["status", "--porcelain", "--", &name])?.is_empty(),
        versions,
        is_shallow,
    })
}
