//! From the text of a file to a [`Study`]: its setup, its statements, and then its runs.

use super::document::{self, Expression, Item, Origin, Section};
use super::runs::{
    EquationTerm, Ladder, PictureRequest, Recipe, Run, ask_for_film, definitions, equation_terms,
};
use super::sections::analysis::Analysis;
use super::sections::command::Command;
use super::sections::file::top_level;
use super::sections::label::LabelTable;
use super::sections::manufactured::Manufactured;
use super::setup::Setup;
use super::statements::Statements;
use super::{Selection, Study, Variant};
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::source::Source;
use tracelab_fields::Norm;
use tracelab_formula::Trial;

impl Study {
    pub(super) fn read(
        name: &str,
        source: Arc<Source>,
        origin: Origin,
        variant: &Variant,
    ) -> Result<Self> {
        let document = document::parse(&source)?;
        let file = top_level(&document)?;
        let mut setup = Setup::read(&file, &origin, variant)?;
        let mut statements = Statements::read(&file, &setup, &origin, variant.quick)?;
        brief_command(&mut setup, &mut statements);
        check_field(&file, setup.command.as_ref(), &statements.analysis)?;
        let sweep = ExpandedSweep::new(&file, &setup, &statements, variant)?;
        let neighbours =
            pair_for_differences(&file, &setup, &mut statements.analysis, &sweep.runs)?;

        let mut warnings = [&sweep.warnings[..], &sweep.weak_terms].concat();
        warnings.extend(source.warning.clone());
        if variant.quick && file.get("quick").is_none() {
            warnings.push("the file has no [quick], so it runs at its full size".into());
        }
        Ok(Self {
            name: name.into(),
            stem: name.into(),
            title: file.optional("title", Item::string)?.unwrap_or(name.into()),
            description: file.or_default("description", Item::string)?,
            groups: file.strings("groups")?,
            labels: LabelTable::read(&file)?,
            variant: variant.clone(),
            origin,
            source,
            swept: setup.swept(),
            filled_templates: setup
                .command
                .iter()
                .flat_map(Command::filled_templates)
                .collect(),
            picture: setup
                .model
                .as_ref()
                .map(|model| model.output.picture)
                .unwrap_or_default(),
            request: setup.model.map(|model| model.request),
            departures: statements.departures,
            references: statements.references,
            paper: statements.paper,
            analysis: statements.analysis,
            claims: statements.claims,
            plots: statements.plots,
            runs: sweep.runs,
            picture_requests: sweep.picture_requests,
            weak_terms: sweep.weak_terms,
            terms: sweep.terms,
            dependencies: sweep.dependencies,
            shapes: sweep.shapes,
            equation: sweep.equation,
            neighbours,
            warnings,
        })
    }

    /// This study at the quick or the full size, without `--set`; `None` if it does not run that
    /// way.
    pub(crate) fn as_written(&self, quick: bool) -> Option<Self> {
        let variant = Variant {
            quick,
            ..Variant::default()
        };
        let source = self.source.clone();
        Self::read(&self.name, source, self.origin.clone(), &variant).ok()
    }

    /// This study, with changes to its equation.
    pub(crate) fn with_trial(&self, trial: Trial) -> Result<Self> {
        let variant = Variant {
            trial,
            ..self.variant.clone()
        };
        Self::read(
            &self.name,
            self.source.clone(),
            self.origin.clone(),
            &variant,
        )
    }
}

/// Tells the user's program which columns and norms the file asks of it, and tells the analysis which of those are costs.
fn brief_command(setup: &mut Setup, statements: &mut Statements) {
    let Some(command) = &mut setup.command else {
        return;
    };
    let mut asked = statements.named_columns();
    asked.retain(|name| {
        setup
            .parameters
            .iter()
            .all(|parameter| parameter.name != *name)
    });
    let plotted = statements
        .plots
        .iter()
        .flat_map(|plot| plot.y.iter().map(String::as_str));
    let in_formulas = statements.expressions().flat_map(Expression::names);
    let named = asked
        .iter()
        .map(String::as_str)
        .chain(plotted)
        .chain(in_formulas);
    let named_norms = Vec::from_iter(named.filter_map(Norm::of_measure));
    command.reading.asked = asked;
    command.rules = statements.analysis.field.clone();
    named_norms
        .into_iter()
        .for_each(|norm| command.rules.norms.turn_on(norm));
    statements.analysis.costs = command.costs.clone();
}

/// Refuses what is said of a field where there is none, and a field with nothing to hold it to.
fn check_field(file: &Section, command: Option<&Command>, analysis: &Analysis) -> Result<()> {
    let rules = &analysis.field;
    let refuse = |tables: &[&str], why: &str| {
        let table = tables.iter().find_map(|key| file.get(key));
        Err(table.map_or(file.place, |table| &table.place).error(why))
    };
    let prints_field = command.is_some_and(|command| command.prints_field);
    let dim = file.get("manufactured").and_then(|table| {
        table
            .entries()
            .ok()?
            .iter()
            .find(|entry| entry.key.eq_ignore_ascii_case("dim"))
    });
    let is_in_time_alone = dim.is_some_and(|dim| Expression::constant(&dim.item) == Ok(0.0));
    let has_arrays = !rules.arrays.is_empty() || !rules.pinned.is_empty();
    if rules.needs_a_mesh() && !command.is_some_and(Command::writes_mesh) {
        refuse(
            &["field", "golden"],
            "this is for a mesh file: give output = \"field\" and a `result` \
                 such as \"solution.vtu\" in [solver]",
        )
    } else if !rules.is_empty() && !prints_field && !is_in_time_alone {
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

/// The runs, and what only they can show.
struct ExpandedSweep {
    runs: Vec<Run>,
    picture_requests: Vec<PictureRequest>,
    /// The terms of `[manufactured]`, and its entries in print.
    terms: Vec<EquationTerm>,
    equation: Vec<String>,
    shapes: Vec<String>,
    dependencies: Vec<(String, Vec<String>)>,
    /// A warning for each term that the manufactured solution does not exercise.
    weak_terms: Vec<String>,
    warnings: Vec<String>,
}

impl ExpandedSweep {
    fn new(
        file: &Section,
        setup: &Setup,
        statements: &Statements,
        variant: &Variant,
    ) -> Result<Self> {
        let (parameters, model) = (&setup.parameters, setup.model.as_ref());
        let mut definitions = definitions(file, parameters, model)?;
        let read_entries = |table| Manufactured::read(table, parameters, &definitions);
        let manufactured = file.optional("manufactured", read_entries)?;
        if let Some(manufactured) = &manufactured {
            manufactured.define_in(&mut definitions);
        }
        let terms = manufactured
            .as_ref()
            .map(|entries| equation_terms(entries, &definitions));
        let recipe = Recipe {
            manufactured: manufactured.as_ref(),
            parameters,
            model,
            command: setup.command.as_ref(),
            exact: &statements.exact,
            curves: &statements.curves,
            definitions,
            trial: &variant.trial,
        };
        let mut runs = recipe.runs()?;
        let weak_terms = recipe.weak_terms(&runs)?;

        let is_varied = variant.quick || !variant.set.is_empty();
        let mut picture_requests = Vec::new();
        let mut undrawn = Vec::new();
        for picture in &statements.panel_figures {
            match recipe.request_picture(picture, &mut runs, &statements.skipped, is_varied)? {
                Some(request) => picture_requests.push(request),
                None => undrawn.push(format!(
                    "the picture `{}` is not drawn: no run has {}",
                    picture.name, picture.selection
                )),
            }
        }
        let mut shapes = Vec::new();
        for (number, model) in (0..runs.len())
            .filter_map(|number| Some((number, model.filter(|model| !model.shapes.is_empty())?)))
        {
            let mut described = model.shapes.describe(&recipe.names_of(number)?)?;
            described.retain(|paragraph| !shapes.contains(paragraph));
            shapes.extend(described);
        }
        skip(&mut runs, file, &statements.skipped)?;
        recipe.check_parameters_are_used(
            &statements.claims,
            &statements.references,
            &statements.analysis,
        )?;
        if model.is_some_and(|model| model.output.animate) {
            ask_for_film(&mut runs);
        }
        Ok(Self {
            runs,
            picture_requests,
            terms: terms.unwrap_or_default(),
            dependencies: manufactured
                .iter()
                .flat_map(|entries| entries.dependencies(&recipe.definitions))
                .collect(),
            equation: manufactured
                .iter()
                .flat_map(Manufactured::printed)
                .collect(),
            shapes,
            weak_terms,
            warnings: [recipe.unused(statements.expressions())?, undrawn].concat(),
        })
    }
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

/// Each run's next finer one, if the file asks for differences between runs. The `analysis` learns along which
/// parameter they are taken.
fn pair_for_differences(
    file: &Section,
    setup: &Setup,
    analysis: &mut Analysis,
    runs: &[Run],
) -> Result<Vec<Option<usize>>> {
    let with_arrays = file
        .get("field")
        .filter(|_| !analysis.field.arrays.is_empty());
    let Some(table) = file.get("difference").or(with_arrays) else {
        return Ok(Vec::new());
    };
    let swept = setup.swept();
    let only_swept = swept.first().filter(|_| swept.len() == 1);
    let Some(along) = analysis
        .difference
        .as_ref()
        .or(analysis.along.as_ref())
        .or(only_swept)
        .cloned()
    else {
        let why = "`arrays` are compared along a parameter; name it with `along` in [difference]";
        return Err(table.place.error(why));
    };
    let ladder = Ladder {
        along: &along,
        swept: &swept,
        is_of_meshes: setup.command.as_ref().is_some_and(Command::writes_mesh)
            && setup.model.is_none(),
        resolution: analysis.resolution.filter(|_| analysis.x.is_none()),
    };
    let neighbours = ladder.neighbours(runs, &table.place)?;
    analysis.difference = Some(along);
    Ok(neighbours)
}
