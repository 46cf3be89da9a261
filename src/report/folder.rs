//! Writes all of a study's files into its folder.

use super::ownership::{StudyFolder, write_at_top};
use super::page::figures::Drawing;
use super::page::study::{Exhibits, page};
use super::pictures::{illustrations, of_mesh, panel_figures, undrawable};
use super::plot::moved::{MOST_MOVED_FIGURES, moved_figures};
use super::plot::pgf::pgfplots;
use super::plot::{
    chart::{Chart, Layout},
    defaults::default_plots,
    figure::Figure,
};
use super::text::latex::study_tables;
use super::text::macros::macros;
use super::text::summary::{overview, summary};
use super::text::{junit, review::review};
use super::{Findings, Format, Orders, Site, format_rates};
use crate::study::{Plot, Run, Study, Task};
use std::path::Path;
use tracelab_base::error::Result;
use tracelab_base::parallel;

/// A plot in each of its formats.
struct Plotted {
    drawing: Drawing,
    png: Vec<u8>,
    latex: String,
}

/// The files that every study has.
const USUAL_FILES: [&str; 9] = [
    "runs.csv",
    "rates.csv",
    "series.csv",
    "rates.tex",
    "numbers.tex",
    "index.html",
    "junit.xml",
    "summary.md",
    "summary.json",
];
const ERROR_MESH: &str = "error.vtu";

/// The files of the plot called `name`: as SVG, as PNG and for LaTeX.
fn plot_files(name: &str) -> [String; 3] {
    let latex = format!("{name}.tex");
    let latex = match USUAL_FILES.contains(&latex.as_str()) {
        true => format!("{name}.plot.tex"),
        false => latex,
    };
    [format!("{name}.svg"), format!("{name}.png"), latex]
}

/// `plot`, `plot-2`, …
fn usual_plot_names() -> impl Iterator<Item = String> {
    let numbered = (2..).map(|number| format!("plot-{number}"));
    std::iter::once("plot".to_string()).chain(numbered)
}

/// The names of the plots of what has moved from its golden values. No plot of the user's has a dot in its name.
fn moved_plot_names() -> impl Iterator<Item = String> {
    (1..=MOST_MOVED_FIGURES).map(|number| format!("moved-{number}.golden"))
}

/// The files that the report on `study` may have. Which of them it has depends on its results.
pub fn possible_names(study: &Study) -> impl Iterator<Item = String> {
    /// Plots and maps that follow the results are taken to be at most this many. A later one is still
    /// refused, but only when it is written.
    const MOST_FIGURES: usize = 32;
    let mut plots = match study.plots.is_empty() {
        true => usual_plot_names().take(MOST_FIGURES).collect(),
        false => plot_names(&study.plots),
    };
    plots.extend(moved_plot_names());
    let mut names = Vec::from(USUAL_FILES.map(String::from));
    names.extend(plots.iter().flat_map(|name| plot_files(name)));
    names.extend(
        study
            .picture_requests
            .iter()
            .map(|picture_request| format!("{}.png", picture_request.panel_figure.name)),
    );
    if study.request.is_some() {
        names.extend(["surface.flow.png", "film.flow.png"].map(String::from));
    }
    let gives_field =
        |run: &Run| matches!(&run.task, Task::Command(call) if call.staging.field.is_some());
    if study.runs.iter().any(gives_field) {
        names.push(ERROR_MESH.into());
        names.extend((1..=MOST_FIGURES).map(|number| format!("error-{number}.field.png")));
    }
    names.into_iter()
}

/// A study's folder, and the files that have been written to it.
struct Folder {
    files: StudyFolder,
    names: Vec<String>,
}

impl Folder {
    fn write(&mut self, files: &[(&str, &[u8])]) -> Result<()> {
        self.names
            .extend(files.iter().map(|&(name, _)| name.into()));
        self.files.write(files)
    }

    fn write_plot(&mut self, plotted: &Plotted) -> Result<()> {
        let contents = [
            plotted.drawing.svg.as_bytes(),
            &plotted.png,
            plotted.latex.as_bytes(),
        ];
        self.write(&Vec::from_iter(
            plotted
                .drawing
                .files
                .iter()
                .map(String::as_str)
                .zip(contents),
        ))
    }
}

/// Each plot's own name, or else the first of `plot`, `plot-2`, … that is free.
fn plot_names(plots: &[Plot]) -> Vec<String> {
    let is_taken = |name: &String| plots.iter().any(|plot| plot.name.as_ref() == Some(name));
    let mut free = usual_plot_names().filter(|name| !is_taken(name));
    let mut names = Vec::new();
    for plot in plots {
        names.extend(plot.name.clone().or_else(|| free.next()));
    }
    names
}

/// `figure` in each format. Its files are those three, and then the table that holds its numbers.
fn plotted(figure: &Figure, name: &str) -> Result<Plotted> {
    let mut drawing = Drawing::of(figure)?;
    drawing.files.extend(plot_files(name));
    drawing.files.push(
        if figure.is_of_series {
            "series.csv"
        } else {
            "runs.csv"
        }
        .into(),
    );
    Ok(Plotted {
        png: Chart::new(figure, Layout::WIDE).png().map_err(undrawable)?,
        latex: pgfplots(figure),
        drawing,
    })
}

fn draw_plots(findings: &Findings) -> Result<Vec<Plotted>> {
    let mut plots = findings.study.plots.clone();
    if plots.is_empty() {
        plots = default_plots(findings);
    }
    let draw = |(plot, name): (&Plot, String)| plotted(&Figure::new(plot, findings), &name);
    plots.iter().zip(plot_names(&plots)).map(draw).collect()
}

fn draw_what_has_moved(findings: &Findings) -> Result<Vec<Plotted>> {
    let draw = |(figure, name): (&Figure, String)| plotted(figure, &name);
    moved_figures(findings)
        .iter()
        .zip(moved_plot_names())
        .map(draw)
        .collect()
}

/// Returns the names of the files. The tables come first, so that no fault in a figure loses
/// them, and the summary last, since the index trusts it.
pub fn write_study(site: &Site, findings: &Findings) -> Result<Vec<String>> {
    let results = &findings.results;
    let mut folder = Folder {
        files: StudyFolder::open(&site.out, &findings.study.name),
        names: Vec::new(),
    };
    let orders = Orders {
        table: &results.runs,
        rates: &findings.rates,
    };
    let runs = results.runs.to_csv();
    let rates = format_rates(&[orders], Format::Csv);
    folder.write(&[
        ("runs.csv", &runs),
        ("rates.csv", rates.as_bytes()),
        ("series.csv", &results.series.to_csv()),
        ("rates.tex", study_tables(findings).as_bytes()),
        ("numbers.tex", macros(findings).as_bytes()),
    ])?;
    let downloads = vec![("runs.csv", runs), ("rates.csv", rates.into())];

    let (plots, pictures) = parallel::join(|| draw_plots(findings), || illustrations(findings));
    let plots = plots?;
    let mut pictures = panel_figures(findings)?
        .into_iter()
        .chain(pictures?)
        .collect::<Vec<_>>();
    if let Some((run, solution)) = results
        .finest_solution()
        .filter(|(_, solution)| !solution.spots.is_empty())
    {
        let mesh = solution.read(None).map_err(undrawable)?;
        let write = |path: &Path| tracelab_fields::write_for_viewer(path, &mesh);
        folder.files.write_with(ERROR_MESH, &write)?;
        folder.names.push(ERROR_MESH.into());
        pictures.extend(of_mesh(&mesh, solution, &results.label(run))?);
    }
    let moved = draw_what_has_moved(findings)?;
    for plotted in plots.iter().chain(&moved) {
        folder.write_plot(plotted)?;
    }
    for picture in &pictures {
        folder.write(&[(&picture.name, &picture.png)])?;
    }
    let exhibits = Exhibits {
        plots: plots.into_iter().map(|plotted| plotted.drawing).collect(),
        moved: moved.into_iter().map(|plotted| plotted.drawing).collect(),
        pictures,
        downloads,
    };
    let alone = std::slice::from_ref(findings);
    folder.write(&[
        ("index.html", page(findings, &exhibits, site).as_bytes()),
        ("junit.xml", junit::document(alone).as_bytes()),
        ("summary.md", review(&findings.study.name, alone).as_bytes()),
    ])?;
    let summary = summary(findings, &folder.names);
    folder.write(&[("summary.json", summary.as_bytes())])?;
    folder.files.remove_all_but(&folder.names);
    Ok(folder.names)
}

/// The gate's own `summary.json`, `summary.md` and `junit.xml`, over all its studies.
pub fn write_overview(out: &Path, all: &[Findings]) -> Result<()> {
    write_at_top(out, "summary.json", overview(all))?;
    write_at_top(out, "summary.md", review("tracelab gate", all))?;
    write_at_top(out, "junit.xml", junit::document(all))
}
