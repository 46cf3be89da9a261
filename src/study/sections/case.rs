//! `templates` in `[solver]`: the files and folders of which each run gets its own copy.

use super::invocation::CaseFile;
use super::template::Template;
use crate::study::document::Item;
use std::collections::HashSet;
use std::io;
use std::path::{Component, Path, PathBuf};
use tracelab_base::error::Result;
use tracelab_base::files::is_executable;
use tracelab_base::source::{MEGABYTE, Source};
use walkdir::{DirEntry, WalkDir};

/// Each run holds its own copy of a template.
const TEMPLATE_MEGABYTES: u64 = 16;
/// The most files and folders in a case.
const MOST_ENTRIES: usize = 20_000;

pub struct InputTemplate {
    /// The name of the template's copy, in the run's folder.
    pub name: PathBuf,
    pub template: Template,
    pub is_executable: bool,
}

#[derive(Default)]
pub struct Case {
    pub templates: Vec<InputTemplate>,
    /// What the folders hold.
    pub contents: Vec<CaseFile>,
    /// The names of the files in the run's folder.
    taken: HashSet<PathBuf>,
    /// Whether the study has a `[manufactured]`.
    has_entries: bool,
}

pub fn stays_inside(path: &Path) -> bool {
    path.components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// What the copy of the template `written` is called.
fn name_of_copy(written: &str) -> PathBuf {
    let name = match Path::new(written) {
        _ if written.ends_with(std::path::is_separator) => Path::new(""),
        inside if stays_inside(inside) => inside,
        outside => Path::new(outside.file_name().unwrap_or_default()),
    };
    name.components()
        .filter(|part| *part != Component::CurDir)
        .collect()
}

/// The text of a file that could be a template.
fn text_of(path: &Path) -> io::Result<String> {
    let file = path.metadata()?;
    if !file.is_file() || file.len() > TEMPLATE_MEGABYTES * MEGABYTE {
        return Err(io::Error::other(format!(
            "it must be a folder, or a file of up to {TEMPLATE_MEGABYTES} MB"
        )));
    }
    std::fs::read_to_string(path)
}

impl Case {
    pub fn read(items: &[Item], folder: &Path, has_entries: bool) -> Result<Self> {
        let mut case = Self {
            has_entries,
            ..Self::default()
        };
        for item in items {
            let written = item.text()?;
            let path = folder.join(written);
            let name = name_of_copy(written);
            let added = match path.is_dir() {
                true => case.add_folder(&path, &name, Path::new(written)),
                false => case.add_file(&path, name, written),
            };
            added.map_err(|why| {
                item.place
                    .error(format!("cannot use `{written}` as a template: {why}"))
            })?;
        }
        Ok(case)
    }

    pub fn is_empty(&self) -> bool {
        self.templates.is_empty() && self.contents.is_empty()
    }

    pub fn has_file(&self, name: &Path) -> bool {
        self.taken.contains(name)
    }

    fn claim(&mut self, name: &Path) -> io::Result<()> {
        match self.taken.insert(name.into()) {
            true => Ok(()),
            false => Err(io::Error::other(format!(
                "an earlier template's copy has this name too: {}",
                name.display()
            ))),
        }
    }

    /// Takes one file as a template. Its bytes are kept as they are, line ends too.
    fn add_file(&mut self, path: &Path, name: PathBuf, written: &str) -> io::Result<()> {
        let template = Template::of_source(&Source::new(written, text_of(path)?), self.has_entries);
        self.claim(&name)?;
        self.templates.push(InputTemplate {
            name,
            template,
            is_executable: is_executable(path),
        });
        Ok(())
    }

    /// Takes all that is in `folder` but git's files and our own reports. Its copy is called `name`.
    fn add_folder(&mut self, folder: &Path, name: &Path, written: &Path) -> io::Result<()> {
        let is_copied = |entry: &DirEntry| {
            entry.depth() == 0
                || !entry.file_type().is_dir()
                || (entry.file_name() != ".git" && !entry.path().join(".store").exists())
        };
        for entry in WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_copied)
        {
            if self.contents.len() > MOST_ENTRIES {
                return Err(io::Error::other(format!(
                    "it has more than the limit of {MOST_ENTRIES} files"
                )));
            }
            let entry = entry?;
            let inside = entry
                .path()
                .strip_prefix(folder)
                .map_err(io::Error::other)?;
            let (original, copy) = (
                entry.path().to_path_buf(),
                name.iter().chain(inside).collect(),
            );
            if entry.file_type().is_file() {
                self.add_content(original, copy, &written.join(inside).to_string_lossy())?;
            } else if entry.file_type().is_dir() {
                self.contents.push(CaseFile {
                    name: copy,
                    original,
                    is_filled: false,
                });
            }
        }
        Ok(())
    }

    /// Text with a placeholder is filled, and all else is copied.
    fn add_content(&mut self, original: PathBuf, name: PathBuf, written: &str) -> io::Result<()> {
        self.claim(&name)?;
        let text = text_of(&original).ok().filter(|text| !text.contains('\0'));
        let template =
            text.map(|text| Template::of_source(&Source::new(written, text), self.has_entries));
        let template = template.filter(|template| !template.is_plain());
        let is_filled = template.is_some();
        self.templates
            .extend(template.map(|template| InputTemplate {
                name: name.clone(),
                template,
                is_executable: false,
            }));
        self.contents.push(CaseFile {
            name,
            original,
            is_filled,
        });
        Ok(())
    }
}
