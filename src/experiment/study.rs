//! A study: one experiment file, read and expanded.

use super::analysis::Analysis;
use super::command::Command;
use super::document::{self, Item, Section};
use super::exact::read_exact;
use super::expand::{Recipe, definitions};
use super::model::Model;
use super::paper::Paper;
use super::parameters::Solvers;
use super::selection::Vocabulary;
use super::shipped::shipped_file;
use super::{Claim, Departure, Picture, Plot, Reference, Run, layers};
use crate::error::{Error, Result};
use crate::flow::Request;
use crate::formula::ascii_name;
use crate::input::Source;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const KEYS: [&str; 23] = [
    "title",
    "description",
    "groups",
    "paper",
    "departures",
    "surface",
    "define",
    "flow",
    "solver",
    "parameters",
    "sweep",
    "quick",
    "exact",
    "output",
    "integrals",
    "measures",
    "difference",
    "rates",
    "golden",
    "labels",
    "claim",
    "reference",
    "plot",
];

/// Changes to a study as its file has it: `--quick` and `--set`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Variant {
    /// Use the sizes in the file's `[quick]`.
    pub quick: bool,
    /// Assignments such as `tau=32` or `level=2,3,4`.
    pub set: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Origin {
    #[default]
    Shipped,
    File(PathBuf),
}

impl Origin {
    pub(super) fn beside(&self, name: &str) -> Self {
        match self {
            Self::Shipped => Self::Shipped,
            Self::File(path) => Self::File(path.with_file_name("").join(name)),
        }
    }

    /// The file that `item` names, as seen from this one.
    pub(super) fn read_beside(&self, item: &Item) -> Result<Arc<Source>> {
        let name = item.text()?;
        match self.beside(name) {
            Self::File(path) => Source::read(&path, 4).map_err(|error| item.place.error(error)),
            Self::Shipped => shipped_file(name)
                .map(|text| Source::new(name, text.replace("\r\n", "\n")))
                .ok_or_else(|| item.place.error("no such file is shipped")),
        }
    }
}

/// An experiment file that has been checked and expanded into runs.
#[derive(Debug, Clone)]
pub struct Study {
    /// Also that of its output folder.
    pub(crate) name: String,
    /// What its golden files are called. It is the name, unless another study had that first.
    pub(crate) stem: String,
    pub(crate) title: String,
    pub(crate) description: String,
    pub(crate) groups: Vec<String>,
    pub(crate) departures: Vec<Departure>,
    pub(crate) origin: Origin,
    pub(crate) source: Arc<Source>,
    pub(crate) variant: Variant,
    pub(crate) runs: Vec<Run>,
    /// The names of the swept parameters.
    pub(crate) swept: Vec<String>,
    /// What the built-in solver measures, if the study has a flow for it.
    pub(crate) request: Option<Request>,
    pub(crate) picture: Picture,
    pub(crate) references: Vec<Reference>,
    pub(crate) paper: Option<Paper>,
    pub(crate) analysis: Analysis,
    /// For `[difference]`: each run's next finer one.
    pub(crate) neighbours: Vec<Option<usize>>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) plots: Vec<Plot>,
    pub(crate) labels: Vec<(String, String)>,
    pub(crate) warnings: Vec<String>,
}

/// Studies are equal if they are the same variant of the same text in the same place.
impl PartialEq for Study {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.origin, &self.variant, &self.source.text)
            == (
                &other.name,
                &other.origin,
                &other.variant,
                &other.source.text,
            )
    }
}

impl Study {
    /// The name of a shipped study, or the stem of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's `title`, or else the study's name.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The same file at that size, and without `--set`; `None` if it does not run that way.
    pub(crate) fn as_written(&self, quick: bool) -> Option<Self> {
        Self::read(
            &self.name,
            self.source.clone(),
            self.origin.clone(),
            &Variant {
                quick,
                set: Vec::new(),
            },
        )
        .ok()
    }

    pub(crate) fn size(&self) -> &'static str {
        if self.variant.quick { "quick" } else { "full" }
    }

    pub(super) fn read(
        name: &str,
        source: Arc<Source>,
        origin: Origin,
        variant: &Variant,
    ) -> Result<Self> {
        let document = document::parse(&source)?;
        let file = document.section("the file", &KEYS)?;
        let command = file.optional("solver", |item| Command::read(item, &folder_of(&origin)?))?;
        let built_in = command.is_none() || file.get("flow").or(file.get("surface")).is_some();
        let solvers = Solvers {
            built_in,
            command: command.as_ref().map(|command| command.name.as_str()),
        };
        if built_in && file.get("flow").is_none() {
            return Err(file.place.error("the file needs a [flow] for the built-in solver, or a [solver] with your own command"));
        }
        if let Some(table) = file
            .get("output")
            .or(file.get("integrals"))
            .filter(|_| !built_in)
        {
            return Err(table
                .place
                .error("this table is for the built-in solver, and the file has no [flow]"));
        }
        let parameters = layers::read(&file, solvers, variant.quick, &variant.set)?;
        let model = built_in
            .then(|| Model::read(&file, &parameters))
            .transpose()?;
        let request = model.as_ref().map(|model| model.request.clone());
        let curves = request
            .iter()
            .flat_map(Request::curves)
            .filter(|curve| curve.has_values);
        let measures = curves
            .clone()
            .flat_map(|curve| curve.measures)
            .map(|measure| measure.0);

        let mut words = Vocabulary {
            parameters: &parameters,
            solvers,
            measures: measures.chain(built_in.then(|| "h".into())).collect(),
            curves: curves.filter_map(|curve| curve.name).collect(),
        };
        let exact = file.or_default("exact", |table| {
            read_exact(table, request.as_ref(), &mut words)
        })?;
        let analysis = Analysis::read(&file, &mut words)?;
        let claims: Vec<_> = file.or_default("claim", |list| {
            list.items()
                .iter()
                .map(|item| Claim::read(item, &words, variant.quick))
                .collect()
        })?;
        let references = file.or_default("reference", |list| {
            list.items()
                .iter()
                .map(|item| Reference::read(item, &origin, &words))
                .collect()
        })?;
        let paper = file.optional("paper", |item| Paper::open(item, &origin))?;
        let departures = file.or_default("departures", |list| {
            let paper = paper.clone().map_or_else(Paper::shipped, Ok)?;
            list.items()
                .iter()
                .map(|item| paper.departure(item))
                .collect()
        })?;
        let plots = file.or_default("plot", |list| Plot::read_all(list, &words))?;

        let recipe = Recipe {
            parameters: &parameters,
            model: model.as_ref(),
            command: command.as_ref(),
            exact: &exact,
            definitions: definitions(&file, &parameters, model.as_ref())?,
        };
        let mut runs = recipe.runs()?;
        model
            .iter()
            .for_each(|model| model.output.ask_for_film(&mut runs));
        let in_claims = claims.iter().flat_map(Claim::expressions);
        let mut warnings = recipe.unused(
            analysis
                .measures
                .iter()
                .map(|measure| &measure.1)
                .chain(in_claims),
        )?;
        warnings.extend(source.warning.clone());
        if variant.quick && file.get("quick").is_none() {
            warnings.push("the file has no [quick], so it runs at its full size".into());
        }
        let swept: Vec<_> = parameters
            .iter()
            .filter(|parameter| parameter.swept)
            .map(|parameter| parameter.name.clone())
            .collect();
        let label =
            |entry: &document::Entry| Ok((ascii_name(&entry.key).into(), entry.item.string()?));
        Ok(Self {
            name: name.into(),
            stem: name.into(),
            title: file.optional("title", Item::string)?.unwrap_or(name.into()),
            description: file.or_default("description", Item::string)?,
            groups: strings(&file, "groups")?,
            picture: model
                .as_ref()
                .map(|model| model.output.picture)
                .unwrap_or_default(),
            departures,
            references,
            paper,
            labels: file
                .or_default("labels", Item::entries)?
                .iter()
                .map(label)
                .collect::<Result<_>>()?,
            neighbours: analysis.neighbours(&file, &runs, &swept)?,
            variant: variant.clone(),
            origin,
            source,
            runs,
            swept,
            request,
            analysis,
            claims,
            plots,
            warnings,
        })
    }
}

pub(super) fn strings(file: &Section, key: &str) -> Result<Vec<String>> {
    file.or_default(key, |list| list.items().iter().map(Item::string).collect())
}

/// The absolute folder in which a study's command runs.
fn folder_of(origin: &Origin) -> Result<PathBuf> {
    let folder = match origin {
        Origin::File(path) => path.parent().filter(|folder| *folder != Path::new("")),
        Origin::Shipped => None,
    };
    let folder = folder.unwrap_or(Path::new("."));
    folder.canonicalize().map_err(|error| {
        Error::input(format!(
            "cannot find the folder {}: {error}",
            folder.display()
        ))
    })
}
