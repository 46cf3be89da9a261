//! From the names on a command line to studies, and back.

use super::document;
use super::sections::file::top_level;
use super::shipped::shipped_studies;
use super::{Origin, Paper, Study, Variant};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::files::shell_word;
use tracelab_base::source::Source;
use tracelab_formula::suggestion;

const MAX_MEGABYTES: u64 = 1;
/// What the gate writes beside the studies' folders.
const OUTPUT_FILES: [&str; 4] = ["index.html", "summary.json", "summary.md", "junit.xml"];

fn shipped_source(name: &str, text: &str) -> Arc<Source> {
    Source::new(
        format!("experiments/{name}.toml"),
        text.replace("\r\n", "\n"),
    )
}

/// The names that choose the shipped study called `own`. All are in lower case.
fn names_of(stem: &str, source: &Arc<Source>) -> Result<Vec<String>> {
    let mut names = top_level(&document::parse(source)?)?.strings("groups")?;
    names.extend([stem.into(), "all".into()]);
    Ok(names)
}

/// The experiment file that `name` could stand for.
fn file_called(name: &str) -> Option<String> {
    // A program is often called what its study is, and has no extension.
    let bare = !name.contains(['.', '/', '\\']);
    let [first, second] = [name.to_string(), format!("{name}.toml")];
    (if bare {
        [second, first]
    } else {
        [first, second]
    })
    .into_iter()
    .find(|path| Path::new(path).is_file())
}

/// The experiment files in the current folder and in its `experiments/` that have a golden file
/// of either size, beside them or in `golden`.
fn blessed_files(golden: Option<&Path>) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for (folder, usual) in [(".", None), ("experiments", Some(Path::new("golden")))] {
        let homes: Vec<_> = [Some(Path::new(folder)), golden, usual]
            .into_iter()
            .flatten()
            .collect();
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            let file = entry.path();
            let is_toml = file
                .extension()
                .unwrap_or_default()
                .eq_ignore_ascii_case("toml");
            if is_toml && homes.iter().any(|home| has_golden_file(home, &file)) {
                found.push(file.strip_prefix(".").unwrap_or(&file).to_path_buf());
            }
        }
    }
    found.sort();
    found
}

fn has_golden_file(home: &Path, study: &Path) -> bool {
    let stem = study.file_stem().unwrap_or_default().to_string_lossy();
    let exists = |size: &&str| home.join(format!("{stem}.{size}.golden")).exists();
    ["full", "quick"].iter().any(exists)
}

/// `stem`, or the first of `stem-2`, `stem-3`, … that none of `studies` is called.
fn free_name(stem: &str, studies: &[Study]) -> String {
    let is_free = |name: &String| {
        !studies
            .iter()
            .any(|study| study.name.eq_ignore_ascii_case(name))
    };
    let numbered = (2..).map(|copy| format!("{stem}-{copy}"));
    let mut names = std::iter::once(stem.to_string()).chain(numbered);
    names.find(is_free).unwrap_or_default()
}

/// Whether `name` is a file that describes a paper, and is no study.
fn is_paper_file(name: &str) -> bool {
    let source = Source::read(Path::new(name), MAX_MEGABYTES);
    source.is_ok_and(|source| Paper::is_in(&source))
}

impl Study {
    /// The shipped studies that `name` stands for: one, a group, or `all`. There may be none.
    pub(crate) fn shipped(name: &str, variant: &Variant) -> Result<Vec<Self>> {
        let mut studies = Vec::new();
        let wanted = name.to_ascii_lowercase();
        for (stem, text) in shipped_studies() {
            // Most files do not hold the word at all, and need not be parsed.
            if ![stem, "all"].contains(&&*wanted) && !text.contains(&wanted) {
                continue;
            }
            let source = shipped_source(stem, text);
            if names_of(stem, &source)?.contains(&wanted) {
                studies.push(Self::read(stem, source, Origin::Shipped, variant)?);
            }
        }
        studies.sort_by_key(|study| study.groups.is_empty());
        Ok(studies)
    }

    /// The studies that `name` stands for: the experiment file of that name or path, or else a
    /// shipped study, `all`, or a group such as `paper`.
    pub fn find(name: &str, variant: &Variant) -> Result<Vec<Self>, Error> {
        let users_file = format!("{name}.toml");
        if !Path::new(&users_file).is_file() || is_paper_file(&users_file) {
            let studies = Self::shipped(name, variant)?;
            if !studies.is_empty() {
                return Ok(studies);
            }
        }
        let file = file_called(name);
        if file.is_none() && !name.contains(['.', '/', '\\']) {
            let commands = ["list", "new", "gate", "bless", "rates", "export"];
            let mut known = Vec::from(commands.map(String::from));
            for (stem, text) in shipped_studies() {
                known.extend(names_of(stem, &shipped_source(stem, text))?);
            }
            known.sort();
            known.dedup();
            return Err(Error::input(format!(
                "there is no study or file `{name}`{}",
                suggestion(name, known.iter().map(String::as_str))
            )));
        }
        Ok(vec![Self::open(file.as_deref().unwrap_or(name), variant)?])
    }

    /// The study in an experiment file. Its name is the file's stem.
    pub fn open(path: impl AsRef<Path>, variant: &Variant) -> Result<Self, Error> {
        let path = path.as_ref();
        let source = Source::read(path, MAX_MEGABYTES)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') || OUTPUT_FILES.contains(&&*name) {
            return Err(Error::input(format!(
                "`{name}` cannot name a study's output folder; rename {}",
                path.display()
            )));
        }
        // A shipped study is the same study when it is named by its path.
        let in_place = path
            .parent()
            .is_some_and(|folder| folder.ends_with("experiments"));
        let shipped =
            in_place && shipped_studies().any(|shipped| shipped == (&*name, source.text.as_str()));
        Self::read(
            &name,
            source,
            if shipped {
                Origin::Shipped
            } else {
                Origin::File(path.into())
            },
            variant,
        )
    }

    /// The studies that `names` stand for, each once. A pattern such as `*.toml` also matches a
    /// paper's file, which is passed over.
    pub(crate) fn select(names: &[String], variant: &Variant) -> Result<Vec<Self>> {
        let (papers, others): (Vec<_>, Vec<_>) = names.iter().partition(|name| is_paper_file(name));
        if let Some(paper) = papers.first().filter(|_| others.is_empty()) {
            return Err(Error::input(format!(
                "{paper} describes a paper, and is no study; name the files of its `studies`"
            )));
        }
        let mut studies: Vec<Self> = Vec::new();
        for name in others {
            for study in Self::find(name, variant)? {
                if !studies.iter().any(|earlier| earlier.is_same_file(&study)) {
                    studies.push(study);
                }
            }
        }
        Ok(studies)
    }

    /// What the gate covers when it is given no name: every blessed file nearby, or else every shipped study.
    pub(crate) fn blessed_or_shipped(
        variant: &Variant,
        golden: Option<&Path>,
    ) -> Result<Vec<Self>> {
        let files = blessed_files(golden);
        if files.is_empty() {
            return Self::shipped("all", variant);
        }
        let mut studies: Vec<Self> = Vec::new();
        for file in files {
            let mut study = Self::open(file, variant)?;
            if !studies.iter().any(|earlier| earlier.is_same_file(&study)) {
                study.name = free_name(&study.stem, &studies);
                studies.push(study);
            }
        }
        Ok(studies)
    }

    /// The output folders of the studies that a refused command was for. With no names that is the
    /// gate's choice, of which only the files that are refused themselves count.
    pub(crate) fn folders_of(
        names: &[String],
        variant: &Variant,
        golden: Option<&Path>,
    ) -> Vec<String> {
        let stem = |path: &Path| {
            path.file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        if names.is_empty() {
            let refused = blessed_files(golden)
                .into_iter()
                .filter(|file| Self::open(file, variant).is_err());
            return refused.map(|file| stem(&file)).collect();
        }
        let folders = |name: &String| match Self::find(name, &Variant::default()) {
            Ok(studies) => studies.into_iter().map(|study| study.name).collect(),
            Err(_) => vec![stem(Path::new(file_called(name).as_ref().unwrap_or(name)))],
        };
        names
            .iter()
            .flat_map(folders)
            .filter(|folder| !folder.is_empty())
            .collect()
    }

    fn is_same_file(&self, other: &Self) -> bool {
        self.stem == other.stem
            && match (&self.origin, &other.origin) {
                (Origin::File(a), Origin::File(b)) => {
                    a.canonicalize().ok() == b.canonicalize().ok()
                }
                (a, b) => a == b,
            }
    }

    /// The study and its size, as the arguments of a command.
    pub(crate) fn arguments_without_set(&self) -> String {
        let name = match &self.origin {
            Origin::Shipped => shell_word(&self.name),
            Origin::File(path) => shell_word(&path.to_string_lossy()),
        };
        name + if self.variant.quick { " --quick" } else { "" }
    }

    /// The study and its whole variant, as the arguments of a command.
    pub(crate) fn arguments(&self) -> String {
        let assignments = self
            .variant
            .set
            .iter()
            .map(|assignment| format!(" --set {}", shell_word(assignment)));
        self.arguments_without_set() + &assignments.collect::<String>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_shipped_studies_and_their_groups_are_in_lower_case() {
        for (own, text) in shipped_studies() {
            for name in names_of(own, &shipped_source(own, text)).unwrap() {
                assert_eq!(name, name.to_ascii_lowercase());
            }
        }
    }
}
