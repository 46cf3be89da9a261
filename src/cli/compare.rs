//! `reproduce compare`: whether two files hold the same fields, or the files of one name in two folders do.

use crate::report::{FileComparison, ListFormat, comparisons_text};
use crate::study::Tolerances;
use crate::verify::{ArrayComparison, FileComparer};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use tracelab_base::error::{Error, Result};
use tracelab_base::files::portable;
use tracelab_base::memory::available_memory;
use tracelab_base::value::rounded;
use tracelab_fields::{Mesh, Norms, Wanted, is_mesh_file, read_with_times};

/// The flags of `reproduce compare`.
pub struct CompareOptions {
    pub relative: Option<f64>,
    pub absolute: Option<f64>,
    pub arrays: Vec<String>,
    pub time: Option<f64>,
    pub norms: Norms,
}

pub struct Compared {
    pub text: String,
    pub notes: Vec<String>,
    pub agrees: bool,
}

struct Comparer<'a> {
    options: &'a CompareOptions,
    arrays: FileComparer<'a>,
}

/// A difference that concerns a whole file or snapshot.
fn whole(file: &str, time: Option<f64>, why: String) -> FileComparison {
    let array = ArrayComparison {
        name: String::new(),
        outcome: Err(why),
    };
    FileComparison {
        file: file.into(),
        time,
        array,
    }
}

/// The files in `folder` and below it, by their paths from there. Hidden ones are passed over.
fn files_in(folder: &Path) -> Result<BTreeSet<PathBuf>> {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    let mut files = BTreeSet::new();
    for entry in walkdir::WalkDir::new(folder)
        .follow_links(true)
        .into_iter()
        .filter_entry(is_visible)
    {
        let entry = entry
            .map_err(|error| Error::input(format!("cannot read {}: {error}", folder.display())))?;
        if entry.file_type().is_file() {
            files.extend(entry.path().strip_prefix(folder).map(PathBuf::from));
        }
    }
    Ok(files)
}

impl Comparer<'_> {
    /// A file's snapshot at `time`, or its last; and the times of all its snapshots.
    fn read(&self, path: &Path, time: Option<f64>) -> Result<(Mesh, Vec<f64>)> {
        let names = &self.options.arrays;
        let wanted = Wanted {
            names: (!names.is_empty()).then_some(names),
            norms: Some(&self.options.norms),
            memory: available_memory(),
            time,
            ..Wanted::ALL
        };
        read_with_times(path, &wanted)
            .map_err(|why| Error::input(format!("cannot read {}: {why}", path.display())))
    }

    /// Two series are compared at each of their times. A single snapshot is compared with the last of a series.
    fn files(&self, [old, new]: [&Path; 2], name: &str) -> Result<Vec<FileComparison>> {
        let rows = |time, mut old: Mesh, mut new: Mesh| {
            let row = |array| FileComparison {
                file: name.into(),
                time,
                array,
            };
            Vec::from_iter(self.arrays.compare(&mut old, &mut new).into_iter().map(row))
        };
        let (old_mesh, old_times) = self.read(old, self.options.time)?;
        let (new_mesh, new_times) = self.read(new, self.options.time)?;
        if self.options.time.is_some() || old_times.len() < 2 || new_times.len() < 2 {
            let of_series = [(&old_mesh, &old_times), (&new_mesh, &new_times)]
                .into_iter()
                .find(|(_, times)| times.len() > 1);
            return Ok(rows(
                of_series.and_then(|(mesh, _)| mesh.time),
                old_mesh,
                new_mesh,
            ));
        }
        drop((old_mesh, new_mesh));
        let has =
            |times: &[f64], time: f64| times.iter().any(|&other| Wanted::is_same_time(other, time));
        let mut all = Vec::new();
        for &time in old_times.iter().filter(|&&time| has(&new_times, time)) {
            all.extend(rows(
                Some(time),
                self.read(old, Some(time))?.0,
                self.read(new, Some(time))?.0,
            ));
        }
        for (times, others, whose) in [
            (&old_times, &new_times, "new"),
            (&new_times, &old_times, "old"),
        ] {
            let lacking = Vec::from_iter(times.iter().copied().filter(|&time| !has(others, time)));
            all.extend(lacking.first().map(|&first| {
                let why = format!("the {whose} file lacks {} of the other's times, from t = {} on; --time names one", lacking.len(), rounded(first, 8));
                whole(name, Some(first), why)
            }));
        }
        Ok(all)
    }

    /// Whether a file of a folder holds fields: by its name, or as a table of points. The numbers of an XDMF file come with that.
    fn holds_fields(&self, path: &Path) -> bool {
        let is_described = |ending| {
            path.extension().is_some_and(|own| own == "h5") && path.with_extension(ending).exists()
        };
        match is_mesh_file(path) {
            true => !["xdmf", "xmf"].into_iter().any(is_described),
            false => self.read(path, None).is_ok(),
        }
    }

    fn folders(&self, folders: [&Path; 2], notes: &mut Vec<String>) -> Result<Vec<FileComparison>> {
        let [in_old, in_new] = [files_in(folders[0])?, files_in(folders[1])?];
        let (mut all, mut left_out) = (Vec::new(), Vec::new());
        for file in in_old.union(&in_new) {
            let name = portable(file);
            let [old, new] = folders.map(|folder| folder.join(file));
            if ![&old, &new]
                .into_iter()
                .any(|path| path.exists() && self.holds_fields(path))
            {
                left_out.extend((!is_mesh_file(file)).then_some(name));
                continue;
            }
            match (old.exists(), new.exists()) {
                (true, true) => all.extend(self.files([&old, &new], &name)?),
                (true, false) => {
                    all.push(whole(&name, None, "the new folder lacks this file".into()))
                }
                _ => all.push(whole(&name, None, "the old folder lacks this file".into())),
            }
        }
        notes.extend((!left_out.is_empty()).then(|| {
            format!(
                "note: left out, as they hold no field: {}",
                left_out.join(", ")
            )
        }));
        Ok(all)
    }
}

pub fn compare(
    old: &Path,
    new: &Path,
    options: &CompareOptions,
    format: ListFormat,
) -> Result<Compared> {
    if options
        .relative
        .iter()
        .chain(&options.absolute)
        .any(|tolerance| !(tolerance.is_finite() && *tolerance >= 0.0))
    {
        return Err(Error::input(
            "--relative and --absolute must be finite numbers, zero or more",
        ));
    }
    if options.time.is_some_and(|time| !time.is_finite()) {
        return Err(Error::input("--time must be a finite number"));
    }
    options.norms.check().map_err(Error::input)?;
    let usual = Tolerances::default();
    let tolerances = Tolerances {
        relative: options.relative.unwrap_or(usual.relative),
        absolute: options.absolute,
        ..usual
    };
    let comparer = Comparer {
        options,
        arrays: FileComparer {
            tolerances,
            names: &options.arrays,
        },
    };
    let mut notes = Vec::new();
    let rows = match (old.is_dir(), new.is_dir()) {
        (true, true) => comparer.folders([old, new], &mut notes)?,
        (false, false) => comparer.files([old, new], &new.display().to_string())?,
        _ => {
            return Err(Error::input(format!(
                "of {} and {}, only one is a folder; give two files, or two folders",
                old.display(),
                new.display()
            )));
        }
    };
    let both = format!("neither {} nor {}", old.display(), new.display());
    if let Some(name) = options
        .arrays
        .iter()
        .find(|&name| rows.iter().all(|row| row.array.name != *name))
    {
        return Err(Error::input(format!("{both} has an array `{name}`")));
    }
    if rows.is_empty() {
        return Err(Error::input(format!(
            "there is nothing to compare: {both} has an array"
        )));
    }
    Ok(Compared {
        text: comparisons_text(&rows, format),
        agrees: rows.iter().all(|row| row.array.agrees()),
        notes,
    })
}
