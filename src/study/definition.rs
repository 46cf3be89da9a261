//! A study: one experiment file, read and expanded.

use super::document::{self, Expression, Item, Origin, Section};
use super::runs::Exposure;
use super::runs::{
    EquationTerm, Ladder, Recipe, Run, Task, ask_for_film, definitions, equation_terms,
};
use super::sections::analysis::Analysis;
use super::sections::command::Command;
use super::sections::curves;
use super::sections::exact::{Exact, read_exact};
use super::sections::file::top_level;
use super::sections::label::LabelTable;
use super::sections::layers;
use super::sections::manufactured::Manufactured;
use super::sections::model::Model;
use super::sections::paper::Paper;
use super::sections::parameters::Solvers;
use super::sections::picture::Plate;
use super::sections::selection::Vocabulary;
use super::{Claim, Departure, Picture, Plot, Reference, Selection, Test};
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::source::Source;
use tracelab_formula::Scaled;
use tracelab_tracefem::Request;

/// Changes to a study as its file has it: `--quick` and `--set`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Variant {
    /// Use the sizes in the file's `[quick]`.
    pub quick: bool,
    /// Assignments such as `tau=32` or `level=2,3,4`.
    pub set: Vec<String>,
    /// Whether the study will not be run, and so needs no solver.
    pub(crate) is_for_export: bool,
    /// Factors on terms of `[manufactured]`, with which a program is diagnosed.
    pub(crate) scaled: Vec<Scaled>,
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
    pub(crate) exposures: Vec<Exposure>,
    pub(crate) labels: LabelTable,
    pub(crate) warnings: Vec<String>,
    /// Those of the warnings that are about `[manufactured]`.
    pub(crate) weak_terms: Vec<String>,
    /// Those of `[manufactured]`.
    pub(crate) terms: Vec<EquationTerm>,
    /// Its entries, in print.
    pub(crate) equation: Vec<String>,
}

/// Studies are equal if they are the same variant of the same text in the same place.
impl PartialEq for Study {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && self.origin == other.origin
            && self.variant == other.variant
            && self.source.text == other.source.text
    }
}

/// The user's program. A file that is only exported gets one that is never run.
fn command(file: &Section, origin: &Origin, variant: &Variant) -> Result<Option<Command>> {
    let entries = file.get("manufactured");
    let read = |item| Command::read(item, &origin.folder()?, entries.is_some());
    let command = file.optional("solver", read)?;
    let Some(entries) = entries else {
        return Ok(command);
    };
    if let Some(table) = file
        .get("flow")
        .or(file.get("scalar"))
        .or(file.get("surface"))
    {
        let why = "this table is for the built-in solver, which does not read [manufactured]";
        return Err(table.place.error(why));
    }
    if command.is_none() && !variant.is_for_export {
        let why = "the file has no [solver] to run, so it can only be given to `reproduce export`";
        return Err(entries.place.error(why));
    }
    Ok(Some(command.unwrap_or_default()))
}

/// Whether the built-in solver has a part in the study. Its tables must be there just if so.
fn is_built_in(file: &Section, has_command: bool) -> Result<bool> {
    if file.get("flow").or(file.get("scalar")).is_some() {
        return Ok(true);
    }
    if !has_command || file.get("surface").is_some() {
        return Err(file.place.error(
            "the file needs a [flow] for the built-in solver, \
             or a [solver] with your own command",
        ));
    }
    if let Some(table) = ["output", "integrals", "probes"]
        .into_iter()
        .find_map(|key| file.get(key))
    {
        let why = "this table is for the built-in solver, and the file has no [flow]";
        return Err(table.place.error(why));
    }
    Ok(false)
}

/// Refuses what is said of a field where there is none, and a field with nothing to hold it to.
fn check_field(file: &Section, command: Option<&Command>, analysis: &Analysis) -> Result<()> {
    let rules = &analysis.field;
    let refuse = |tables: &[&str], why: &str| {
        let table = tables.iter().find_map(|key| file.get(key));
        Err(table.map_or(file.place, |table| &table.place).error(why))
    };
    let prints_field = command.is_some_and(|command| command.prints_field);
    let has_arrays = !rules.arrays.is_empty() || !rules.pinned.is_empty();
    if rules.needs_a_mesh() && !command.is_some_and(Command::writes_mesh) {
        refuse(
            &["field", "golden"],
            "this is for a mesh file: give output = \"field\" and a `result` \
                 such as \"solution.vtu\" in [solver]",
        )
    } else if !rules.is_empty() && !prints_field {
        refuse(&["field"], "[field] needs output = \"field\" in [solver]")
    } else if prints_field && !has_arrays && file.get("manufactured").is_none() {
        refuse(
            &["solver"],
            "a field is compared with the entries of [manufactured], and there \
                 is none; with no formula, name `arrays` in [field]",
        )
    } else {
        Ok(())
    }
}

/// Those that `list` names, of the study's paper or else of ours.
fn departures(list: &Item, paper: Option<&Paper>) -> Result<Vec<Departure>> {
    let paper = paper.cloned().map_or_else(Paper::shipped, Ok)?;
    let titles = list.items().iter();
    titles.map(|title| paper.departure(title)).collect()
}

/// The columns that the file names, by which a program's table is told from its others.
fn named_columns(
    analysis: &Analysis,
    exact: &[Exact<Expression>],
    claims: &[Claim],
    references: &[Reference],
) -> Vec<String> {
    let mut names: Vec<_> = analysis.named_columns().map(String::from).collect();
    names.extend(exact.iter().map(|entry| entry.curve.clone()));
    names.extend(claims.iter().flat_map(|claim| claim.of.clone()));
    names.extend(references.iter().flat_map(|own| own.columns.clone()));
    names.sort();
    names.dedup();
    names
}

/// Refuses a picture whose file another picture or a plot has.
fn check_picture_names(plates: &[Plate], plots: &[Plot]) -> Result<()> {
    for (k, Plate { name, place, .. }) in plates.iter().enumerate() {
        let is_usual = name == "plot"
            || name
                .strip_prefix("plot-")
                .is_some_and(|rest| rest.parse::<u32>().is_ok());
        let is_a_plot_s = is_usual || plots.iter().any(|plot| plot.name.as_ref() == Some(name));
        if is_a_plot_s || plates[..k].iter().any(|earlier| earlier.name == *name) {
            return Err(place.error(format!("a plot or another picture has the name `{name}`")));
        }
    }
    Ok(())
}

/// Takes out the runs that `skip` names. `selections` has one for each of its items.
fn skip(runs: &mut Vec<Run>, file: &Section, selections: &[Selection]) -> Result<()> {
    for (item, selection) in file.items("skip").iter().zip(selections) {
        runs.retain(|run| !run.is_in(selection));
        if runs.is_empty() {
            return Err(item.place.error("this skips every run of the study"));
        }
    }
    Ok(())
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
        let variant = Variant {
            quick,
            ..Variant::default()
        };
        let source = self.source.clone();
        Self::read(&self.name, source, self.origin.clone(), &variant).ok()
    }

    /// The same study, with factors on terms of its equation.
    pub(crate) fn with_factors(&self, scaled: Vec<Scaled>) -> Result<Self> {
        let variant = Variant {
            scaled,
            ..self.variant.clone()
        };
        Self::read(
            &self.name,
            self.source.clone(),
            self.origin.clone(),
            &variant,
        )
    }

    /// Whether each run gives a field whose exact value is in `[manufactured]`.
    pub(crate) fn has_known_field(&self) -> bool {
        let gives_field =
            |run: &Run| matches!(&run.task, Task::Command(call) if call.staging.field.is_some());
        !self.terms.is_empty() && self.runs.iter().all(gives_field)
    }

    pub(crate) fn size(&self) -> &'static str {
        if self.variant.quick { "quick" } else { "full" }
    }

    /// Reads the tables of the file, each after those that it may refer to, and expands the sweep.
    pub(super) fn read(
        name: &str,
        source: Arc<Source>,
        origin: Origin,
        variant: &Variant,
    ) -> Result<Self> {
        // What is solved, by whom, and with which parameters.
        let document = document::parse(&source)?;
        let file = top_level(&document)?;
        let mut command = command(&file, &origin, variant)?;
        let built_in = is_built_in(&file, command.is_some())?;
        let solvers = Solvers {
            built_in,
            command: command.as_ref().map(|command| command.name.as_str()),
        };
        let parameters = layers::read(&file, solvers, variant.quick, &variant.set)?;
        let model = built_in
            .then(|| Model::read(&file, &parameters))
            .transpose()?;
        let request = model.as_ref().map(|model| model.request.clone());

        // What is said of the results. These tables add to the words that later ones may use.
        let mut words = Vocabulary::new(&parameters, solvers, request.as_ref());
        let defined: Vec<_> = file
            .or_default("define", Item::entries)?
            .iter()
            .map(|entry| entry.key.as_str())
            .collect();
        let curves = file.or_default("curves", |table| {
            curves::Written::read_all(table, &defined, &mut words)
        })?;
        let exact = file.or_default("exact", |table| {
            read_exact(table, request.as_ref(), &mut words)
        })?;
        let scalars = request
            .iter()
            .flat_map(|own| &own.scalars)
            .filter(|_| file.get("difference").is_some());
        words
            .measures
            .extend(scalars.map(|own| format!("{}_difference", own.name)));
        let mut analysis = Analysis::read(&file, &mut words)?;
        let claims = file.list("claim", |item| Claim::read(item, &words, variant.quick))?;
        let references = file.list("reference", |item| Reference::read(item, &origin, &words))?;
        let paper = file.optional("paper", |item| Paper::open(item, &origin))?;
        let departures = file.or_default("departures", |list| departures(list, paper.as_ref()))?;
        let plots = file.or_default("plot", |list| Plot::read_all(list, &words))?;
        let plates = file.list("picture", |item| Plate::read(item, &words))?;
        check_picture_names(&plates, &plots)?;
        let skipped = file.list("skip", |item| words.selection(item))?;

        let extrapolating = claims
            .iter()
            .filter(|claim| matches!(claim.test, Test::Extrapolation { .. }));
        analysis.add_values(extrapolating.flat_map(|claim| &claim.of));
        let is_measurement = |own: &&Reference| {
            own.rows
                .iter()
                .any(|row| row.uncertainty.is_some() && row.t.is_none())
        };
        analysis.add_values(
            references
                .iter()
                .filter(is_measurement)
                .flat_map(|own| &own.columns),
        );

        // A program's table is found by the columns that those tables name.
        let mut asked = named_columns(&analysis, &exact, &claims, &references);
        asked.extend(
            curves
                .iter()
                .flat_map(|own| &own.curves)
                .map(|[_, name]| name.clone()),
        );
        asked.retain(|name| !words.parameter_names().any(|parameter| parameter == name));
        if let Some(command) = &mut command {
            command.reading.asked = asked;
            analysis.costs = command.costs.clone();
            command.rules = analysis.field.clone();
        }
        check_field(&file, command.as_ref(), &analysis)?;

        // The runs.
        let mut definitions = definitions(&file, &parameters, model.as_ref())?;
        let read_entries = |table| Manufactured::read(table, &parameters, &definitions);
        let manufactured = file.optional("manufactured", read_entries)?;
        if let Some(manufactured) = &manufactured {
            manufactured.define_in(&mut definitions);
        }
        let recipe = Recipe {
            manufactured: manufactured.as_ref(),
            parameters: &parameters,
            model: model.as_ref(),
            command: command.as_ref(),
            exact: &exact,
            curves: &curves,
            definitions,
            scaled: &variant.scaled,
        };
        let terms = manufactured
            .as_ref()
            .map(|own| equation_terms(own, &recipe.definitions));
        let mut runs = recipe.runs()?;
        let weak_terms = recipe.weak_terms(&runs)?;
        let is_varied = variant.quick || !variant.set.is_empty();
        let mut exposures = Vec::new();
        for plate in &plates {
            exposures.extend(recipe.expose(plate, &mut runs, &skipped, is_varied)?);
        }
        skip(&mut runs, &file, &skipped)?;
        recipe.check_reach(&claims, &references, &analysis)?;
        if model.as_ref().is_some_and(|model| model.output.animate) {
            ask_for_film(&mut runs);
        }

        let in_claims = claims.iter().flat_map(Claim::expressions);
        let in_measures = analysis.measures.iter().map(|(_, formula)| formula);
        let mut warnings = recipe.unused(
            in_measures.chain(in_claims).chain(
                plates
                    .iter()
                    .flat_map(|own| own.times.iter().chain([&own.of])),
            ),
        )?;
        let undrawn = plates.iter().filter(|own| {
            exposures
                .iter()
                .all(|exposure| exposure.plate.name != own.name)
        });
        warnings.extend(undrawn.map(|own| {
            format!(
                "the picture `{}` is not drawn: no run has {}",
                own.name, own.selection
            )
        }));
        warnings.extend(weak_terms.clone());
        warnings.extend(source.warning.clone());
        if variant.quick && file.get("quick").is_none() {
            warnings.push("the file has no [quick], so it runs at its full size".into());
        }

        let swept = parameters.iter().filter(|parameter| parameter.swept);
        let swept: Vec<_> = swept.map(|parameter| parameter.name.clone()).collect();
        let asks_for_differences = file.get("difference").or(file
            .get("field")
            .filter(|_| !analysis.field.arrays.is_empty()));
        let mut neighbours = Vec::new();
        if let Some(table) = asks_for_differences {
            let is_of_meshes = command.as_ref().is_some_and(Command::writes_mesh) && !built_in;
            let only = swept.first().filter(|_| swept.len() == 1);
            let along = analysis
                .difference
                .as_ref()
                .or(analysis.along.as_ref())
                .or(only)
                .cloned();
            let along = along.ok_or_else(|| {
                table.place.error(
                    "`arrays` are compared along a parameter; name it with `along` in [difference]",
                )
            })?;
            let ladder = Ladder {
                along: &along,
                swept: &swept,
                is_of_meshes,
                resolution: analysis.resolution.filter(|_| analysis.x.is_none()),
            };
            neighbours = ladder.neighbours(&runs, &table.place)?;
            analysis.difference = Some(along);
        }
        let picture = model.as_ref().map(|model| model.output.picture);
        Ok(Self {
            name: name.into(),
            stem: name.into(),
            title: file.optional("title", Item::string)?.unwrap_or(name.into()),
            description: file.or_default("description", Item::string)?,
            groups: file.strings("groups")?,
            picture: picture.unwrap_or_default(),
            departures,
            references,
            paper,
            labels: LabelTable::read(&file)?,
            neighbours,
            variant: variant.clone(),
            origin,
            source,
            runs,
            swept,
            request,
            analysis,
            claims,
            plots,
            exposures,
            warnings,
            weak_terms,
            terms: terms.unwrap_or_default(),
            equation: manufactured
                .iter()
                .flat_map(Manufactured::printed)
                .collect(),
        })
    }
}
