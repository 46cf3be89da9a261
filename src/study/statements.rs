//! What a file says of its results: derived curves, claims, references, plots and pictures.

use super::document::{Expression, Item, Origin, Section};
use super::sections::analysis::Analysis;
use super::sections::curves;
use super::sections::exact::{Exact, read_exact};
use super::sections::output::has_only_modes;
use super::sections::paper::Paper;
use super::sections::picture::PanelFigure;
use super::sections::selection::Vocabulary;
use super::setup::Setup;
use super::{Claim, Departure, Plot, Reference, Selection, Test};
use tracelab_base::error::Result;

pub struct Statements {
    pub curves: Vec<curves::CurveSpec>,
    pub exact: Vec<Exact<Expression>>,
    pub analysis: Analysis,
    pub claims: Vec<Claim>,
    pub references: Vec<Reference>,
    pub paper: Option<Paper>,
    pub departures: Vec<Departure>,
    pub plots: Vec<Plot>,
    pub panel_figures: Vec<PanelFigure>,
    /// The runs that each item of `skip` names.
    pub skipped: Vec<Selection>,
}

impl Statements {
    /// Reads each section after those whose names it may use.
    pub fn read(file: &Section, setup: &Setup, origin: &Origin, is_quick: bool) -> Result<Self> {
        let request = setup.model.as_ref().map(|model| &model.request);
        let mut words = Vocabulary::new(&setup.parameters, setup.solvers(), request);
        let definitions = file.or_default("define", Item::entries)?;
        let defined = Vec::from_iter(definitions.iter().map(|entry| entry.key.as_str()));
        let curves = file.or_default("curves", |table| {
            curves::CurveSpec::read_all(table, &defined, &mut words)
        })?;
        let exact = file.or_default("exact", |table| read_exact(table, request, &mut words))?;
        if let Some(request) = request.filter(|_| file.get("difference").is_some()) {
            let differences = request
                .scalars
                .iter()
                .map(|scalar| format!("{}_difference", scalar.name));
            words.measures.extend(differences);
        }
        let mut analysis = Analysis::read(file, &mut words)?;
        let claims = file.list("claim", |item| Claim::read(item, &words, is_quick))?;
        let references = file.list("reference", |item| Reference::read(item, origin, &words))?;
        declare_values(&mut analysis, &claims, &references);
        let paper = file.optional("paper", |item| Paper::open(item, origin))?;
        let departures = file.or_default("departures", |list| departures(list, paper.as_ref()))?;
        let plots = file.or_default("plot", |list| Plot::read_all(list, &words))?;
        let mut panel_figures = file.list("picture", |item| PanelFigure::read(item, &words))?;
        if let Some(request) = request.filter(|_| panel_figures.is_empty() && has_only_modes(file))
        {
            panel_figures.push(PanelFigure::of_modes(request.modes, file.place));
        }
        check_picture_names(&panel_figures, &plots)?;
        let skipped = file.list("skip", |item| words.selection(item))?;
        Ok(Self {
            curves,
            exact,
            analysis,
            claims,
            references,
            paper,
            departures,
            plots,
            panel_figures,
            skipped,
        })
    }

    /// The columns that the file names, by which a program's table is told from its others.
    pub fn named_columns(&self) -> Vec<String> {
        let mut names: Vec<_> = self.analysis.named_columns().map(String::from).collect();
        names.extend(self.exact.iter().map(|entry| entry.curve.clone()));
        names.extend(self.claims.iter().flat_map(|claim| claim.of.clone()));
        names.extend(
            self.references
                .iter()
                .flat_map(|reference| reference.columns.clone()),
        );
        names.sort();
        names.dedup();
        let inputs_of_curves = self.curves.iter().flat_map(|derived| &derived.curves);
        names.extend(inputs_of_curves.map(|[_, name]| name.clone()));
        names
    }

    /// Every formula that is evaluated on the results.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let in_measures = self.analysis.measures.iter().map(|(_, formula)| formula);
        let in_claims = self.claims.iter().flat_map(Claim::expressions);
        let in_pictures = self
            .panel_figures
            .iter()
            .flat_map(|picture| picture.times.iter().chain([&picture.of]));
        in_measures.chain(in_claims).chain(in_pictures)
    }
}

/// A column that is extrapolated, or held to a measurement, is a value with an error bar, and no error.
fn declare_values(analysis: &mut Analysis, claims: &[Claim], references: &[Reference]) {
    let extrapolating = claims
        .iter()
        .filter(|claim| matches!(claim.test, Test::Extrapolation { .. }));
    analysis.add_values(extrapolating.flat_map(|claim| &claim.of));
    let is_measurement = |reference: &&Reference| {
        reference
            .rows
            .iter()
            .any(|row| row.uncertainty.is_some() && row.t.is_none())
    };
    let measurements = references.iter().filter(is_measurement);
    analysis.add_values(measurements.flat_map(|reference| &reference.columns));
}

/// The departures that `list` names, from the study's paper or else of ours.
fn departures(list: &Item, paper: Option<&Paper>) -> Result<Vec<Departure>> {
    let paper = paper.cloned().map_or_else(Paper::shipped, Ok)?;
    let titles = list.items().iter();
    titles.map(|title| paper.departure(title)).collect()
}

/// Refuses a picture whose file another picture or a plot has.
fn check_picture_names(panel_figures: &[PanelFigure], plots: &[Plot]) -> Result<()> {
    for (k, PanelFigure { name, place, .. }) in panel_figures.iter().enumerate() {
        let is_usual = name == "plot"
            || name
                .strip_prefix("plot-")
                .is_some_and(|rest| rest.parse::<u32>().is_ok());
        let is_a_plot_s = is_usual || plots.iter().any(|plot| plot.name.as_ref() == Some(name));
        if is_a_plot_s
            || panel_figures[..k]
                .iter()
                .any(|earlier| earlier.name == *name)
        {
            return Err(place.error(format!("a plot or another picture has the name `{name}`")));
        }
    }
    Ok(())
}
