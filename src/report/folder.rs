//! Writes all of a study's files into its folder.

use super::page::study::{Drawing, Exhibits, page};
use super::pictures::{illustrations, of_mesh, plates, undrawable};
use super::plot::moved::moved_figures;
use super::plot::pgf::pgfplots;
use super::plot::{chart::Chart, defaults::default_plots, figure::Figure};
use super::text::latex::study_tables;
use super::text::macros::macros;
use super::text::summary::{Card, summary};
use super::text::{junit, review::review};
use super::{Findings, Format, Orders, format_rates};
use crate::error::Result;
use crate::experiment::Plot;
use crate::files;
use crate::mesh;
use crate::parallel;
use std::path::Path;

/// A plot in each of its formats.
struct Plotted {
    name: String,
    drawing: Drawing,
    png: Vec<u8>,
    latex: String,
}

/// A study's folder, and the files that have been written to it.
struct Folder<'a> {
    path: &'a Path,
    names: Vec<String>,
}

impl Folder<'_> {
    fn write(&mut self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        files::write(&self.path.join(name), contents)?;
        self.names.push(name.into());
        Ok(())
    }

    fn write_plot(&mut self, plotted: &Plotted) -> Result<()> {
        let name = &plotted.name;
        self.write(&format!("{name}.svg"), &plotted.drawing.svg)?;
        self.write(&format!("{name}.png"), &plotted.png)?;
        // These two are the study's tables.
        let is_taken = ["rates", "numbers"].contains(&name.as_str());
        let ending = if is_taken { ".plot.tex" } else { ".tex" };
        self.write(&format!("{name}{ending}"), &plotted.latex)
    }
}

/// Each plot's own name, or else the first of `plot`, `plot-2`, … that is free.
fn plot_names(plots: &[Plot]) -> Vec<String> {
    let numbered = (2..).map(|number| format!("plot-{number}"));
    let usual = std::iter::once("plot".to_string()).chain(numbered);
    let is_taken = |name: &String| plots.iter().any(|plot| plot.name.as_ref() == Some(name));
    let mut free = usual.filter(|name| !is_taken(name));
    let mut names = Vec::new();
    for plot in plots {
        names.extend(plot.name.clone().or_else(|| free.next()));
    }
    names
}

fn drawing(figure: &Figure) -> Result<Drawing> {
    Ok(Drawing {
        svg: Chart::new(figure).svg().map_err(undrawable)?,
        caption: figure.caption.clone(),
    })
}

fn draw_plots(findings: &Findings) -> Result<Vec<Plotted>> {
    let mut plots = findings.study.plots.clone();
    if plots.is_empty() {
        plots = default_plots(findings);
    }
    let draw = |(plot, name)| {
        let figure = Figure::new(plot, findings);
        Ok(Plotted {
            name,
            drawing: drawing(&figure)?,
            png: Chart::new(&figure).png().map_err(undrawable)?,
            latex: pgfplots(&figure),
        })
    };
    plots.iter().zip(plot_names(&plots)).map(draw).collect()
}

/// Returns the names of the files. The tables come first, so that no fault in a figure loses
/// them, and the summary last, since the index trusts it.
pub fn write_study(path: &Path, findings: &Findings) -> Result<Vec<String>> {
    let results = &findings.results;
    let earlier = Card::read(path);
    let mut folder = Folder {
        path,
        names: Vec::new(),
    };
    let orders = Orders {
        table: &results.runs,
        rates: &findings.rates,
    };
    let downloads = vec![
        ("runs.csv", results.runs.to_csv()),
        ("rates.csv", format_rates(&[orders], Format::Csv).into()),
    ];
    for (name, bytes) in &downloads {
        folder.write(name, bytes)?;
    }
    folder.write("series.csv", results.series.to_csv())?;
    folder.write("rates.tex", study_tables(findings))?;
    folder.write("numbers.tex", macros(findings))?;

    let (plots, pictures) = parallel::join(|| draw_plots(findings), || illustrations(findings));
    let plots = plots?;
    let mut pictures = plates(findings)?
        .into_iter()
        .chain(pictures?)
        .collect::<Vec<_>>();
    if let Some((run, solution)) = results
        .finest_solution()
        .filter(|(_, own)| !own.spots.is_empty())
    {
        let mesh = solution.read(None).map_err(undrawable)?;
        mesh::write_for_viewer(&path.join("error.vtu"), &mesh)?;
        folder.names.push("error.vtu".into());
        pictures.extend(of_mesh(&mesh, solution, &results.label(run))?);
    }
    for plotted in &plots {
        folder.write_plot(plotted)?;
    }
    for picture in &pictures {
        folder.write(&picture.name, &picture.png)?;
    }
    let exhibits = Exhibits {
        plots: plots.into_iter().map(|plotted| plotted.drawing).collect(),
        moved: moved_figures(findings)
            .iter()
            .map(drawing)
            .collect::<Result<_>>()?,
        pictures,
        downloads,
    };
    folder.write("index.html", page(findings, &exhibits))?;
    let alone = std::slice::from_ref(findings);
    folder.write("junit.xml", junit::document(alone))?;
    folder.write("summary.md", review(&findings.study.name, alone))?;
    let summary = summary(findings, &folder.names);
    folder.write("summary.json", summary)?;

    // A plot of an earlier version of the study would pass for one of this.
    for name in earlier.into_iter().flat_map(|card| card.files) {
        if !folder.names.contains(&name) {
            let _ = std::fs::remove_file(path.join(name));
        }
    }
    Ok(folder.names)
}
