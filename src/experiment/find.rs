//! From the names on a command line to studies, and back.

use super::document;
use super::shipped::shipped_studies;
use super::study::{KEYS, strings};
use super::{Origin, Study, Variant};
use crate::error::{Error, Result};
use crate::files::shell_word;
use crate::formula::suggestion;
use crate::input::Source;
use std::path::{Path, PathBuf};

const MAX_MEGABYTES: u64 = 1;

/// The names that have always meant shipped studies, even beside a file so called. Any other
/// yields to the user's file, so that shipping a new study changes nobody's command.
const RESERVED: &str = "all paper fig1 fig2 fig3 fig4 fig5 fig6 as-printed ellipsoid forms solution-a \
    solution-b subdivided time torus vortical";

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
        let files = std::fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path());
        let is_blessed = |file: &PathBuf| {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let mut homes = [Some(Path::new(folder)), golden, usual]
                .into_iter()
                .flatten();
            file.extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
                && homes.any(|home| {
                    ["full", "quick"]
                        .iter()
                        .any(|size| home.join(format!("{stem}.{size}.golden")).exists())
                })
        };
        found.extend(
            files
                .filter(is_blessed)
                .map(|file| file.strip_prefix(".").unwrap_or(&file).to_path_buf()),
        );
    }
    found.sort();
    found
}

impl Study {
    /// The studies that `name` stands for: a shipped study, `all`, a group such as `paper`, or
    /// the path of an experiment file.
    pub fn find(name: &str, variant: &Variant) -> Result<Vec<Self>, Error> {
        let own = Some(format!("{name}.toml")).filter(|path| Path::new(path).is_file());
        if let Some(file) = own.as_ref().filter(|_| {
            !RESERVED
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(name))
        }) {
            return Ok(vec![Self::open(
                file_called(name).as_ref().unwrap_or(file),
                variant,
            )?]);
        }
        let (mut studies, mut known) = (Vec::new(), vec!["all".to_string()]);
        for (own, text) in shipped_studies() {
            let source = Source::new(
                format!("experiments/{own}.toml"),
                text.replace("\r\n", "\n"),
            );
            let mut names = strings(
                &document::parse(&source)?.section("the file", &KEYS)?,
                "groups",
            )?;
            names.extend([own.into(), "all".into()]);
            if names.iter().any(|known| known.eq_ignore_ascii_case(name)) {
                studies.push(Self::read(own, source, Origin::Shipped, variant)?);
            }
            known.extend(names);
        }
        if !studies.is_empty() {
            studies.sort_by_key(|study| study.groups.is_empty());
            studies[0].warnings.extend(
                own.map(|file| {
                    format!("`{name}` is the shipped study; for your own, write {file}")
                }),
            );
            return Ok(studies);
        }
        let file = file_called(name);
        if file.is_none() && !name.contains(['.', '/', '\\']) {
            known.extend(["list", "new", "gate", "bless", "rates", "export"].map(String::from));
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
        if name.starts_with('.') || ["index.html", "summary.json", "junit.xml"].contains(&&*name) {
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

    /// The studies that `names` stand for, each once.
    pub(crate) fn select(names: &[String], variant: &Variant) -> Result<Vec<Self>> {
        let mut studies: Vec<Self> = Vec::new();
        for name in names {
            for study in Self::find(name, variant)? {
                if !studies.iter().any(|earlier| earlier.is_same_file(&study)) {
                    studies.push(study);
                }
            }
        }
        Ok(studies)
    }

    /// What the gate covers: the studies that `names` stand for, and the user's files that a
    /// shipped name hides. With no names, every shipped study and every blessed file nearby.
    pub(crate) fn select_for_gate(
        names: &[String],
        variant: &Variant,
        golden: Option<&Path>,
    ) -> Result<Vec<Self>> {
        let (mut studies, files) = match names {
            [] => (Self::find("all", variant)?, blessed_files(golden)),
            _ => {
                let own = names
                    .iter()
                    .map(|name| PathBuf::from(format!("{name}.toml")));
                (
                    Self::select(names, variant)?,
                    own.filter(|file| file.is_file()).collect(),
                )
            }
        };
        for file in files {
            let mut study = Self::open(file, variant)?;
            if !studies.iter().any(|earlier| earlier.is_same_file(&study)) {
                let mut names = (1..).map(|copy| {
                    if copy == 1 {
                        study.stem.clone()
                    } else {
                        format!("{}-{copy}", study.stem)
                    }
                });
                study.name = names
                    .find(|name| {
                        !studies
                            .iter()
                            .any(|earlier| earlier.name.eq_ignore_ascii_case(name))
                    })
                    .unwrap_or_default();
                studies.push(study);
            }
        }
        Ok(studies)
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

    /// The study and its variant, as the arguments of a command.
    pub(crate) fn arguments(&self) -> String {
        let mut words = vec![match &self.origin {
            Origin::Shipped => self.name.clone(),
            Origin::File(path) => path.to_string_lossy().into(),
        }];
        words.extend(self.variant.quick.then(|| "--quick".into()));
        words.extend(
            self.variant
                .set
                .iter()
                .flat_map(|assignment| ["--set".into(), assignment.clone()]),
        );
        words
            .iter()
            .map(|word| shell_word(word))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
