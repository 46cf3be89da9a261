//! Writes all of a study's files into its folder.

use super::page::study::{Exhibits, page};
use super::picture::{film::film, still::picture};
use super::plot::{chart::Chart, defaults::default_plots, figure::Figure};
use super::text::junit;
use super::text::summary::{Card, summary};
use super::{Findings, Format, format_rates};
use crate::error::{Error, Result};
use crate::experiment::Picture;
use crate::files;
use crate::flow::Camera;
use crate::input::rounded;
use crate::run::Record;
use std::path::Path;

type Files = Vec<(String, Vec<u8>)>;

fn undrawable(error: impl std::fmt::Display) -> Error {
    Error::system(format!("cannot draw a figure: {error}"))
}

/// The picture of the flow, and its film if there is one. They show the run that was filmed, or
/// else that with the most unknowns, and of those the most accurate or the last.
fn flow_pictures(findings: &Findings) -> Result<Vec<(Vec<u8>, String)>> {
    let runs = findings
        .study
        .runs
        .iter()
        .zip(&findings.finished)
        .enumerate();
    let candidates = runs.filter_map(|(row, (run, finished))| {
        Some((row, run, run.problem()?, finished.as_ref().ok()?))
    });
    let error = |row: usize| {
        findings
            .results
            .runs
            .number("velocity_l2_h1", row)
            .unwrap_or(0.0)
    };
    let size = |record: &Record| (record.frames.len(), record.state.len());
    let Some((_, run, problem, record)) = candidates.max_by(|a, b| {
        size(a.3)
            .cmp(&size(b.3))
            .then(error(b.0).total_cmp(&error(a.0)))
    }) else {
        return Ok(Vec::new());
    };
    let (camera, end, shown) = (
        Camera::new(problem).map_err(undrawable)?,
        problem.settings.time(problem.settings.steps),
        findings.study.picture,
    );
    let when = if problem.request.steady {
        String::new()
    } else {
        format!(" at t = {}", rounded(end, 6))
    };
    let arrows = if shown == Picture::Speed {
        ", and arrows the direction"
    } else {
        ""
    };
    let caption = format!(
        "The computed flow{when} ({}). Colour shows the {}{arrows}.",
        run.label,
        shown.words()
    );
    let mut pictures = vec![(
        picture(&camera.snapshot(&record.state, end), shown).map_err(undrawable)?,
        caption,
    )];
    if !record.frames.is_empty() {
        let caption = format!(
            "A film of the {} in that run, on one scale of colours.",
            shown.words()
        );
        pictures.push((
            film(&camera, &record.frames, shown).map_err(undrawable)?,
            caption,
        ));
    }
    Ok(pictures)
}

/// Each plot's files, and its SVG with its caption.
fn draw_plots(findings: &Findings) -> Result<(Files, Vec<(String, String)>)> {
    let plots = if findings.study.plots.is_empty() {
        default_plots(findings)
    } else {
        findings.study.plots.clone()
    };
    let (mut files, mut shown, mut taken) = (
        Files::new(),
        Vec::new(),
        Vec::from_iter(plots.iter().filter_map(|plot| plot.name.clone())),
    );
    for plot in &plots {
        let mut free = (1..)
            .map(|k| {
                if k == 1 {
                    "plot".into()
                } else {
                    format!("plot-{k}")
                }
            })
            .filter(|name| !taken.contains(name));
        let name = plot
            .name
            .clone()
            .or_else(|| free.next())
            .unwrap_or_default();
        let figure = Figure::new(plot, findings);
        let chart = Chart::new(&figure);
        let svg = chart.svg().map_err(undrawable)?;
        files.extend([
            (format!("{name}.svg"), svg.clone().into()),
            (format!("{name}.png"), chart.png().map_err(undrawable)?),
        ]);
        shown.push((svg, figure.caption));
        taken.push(name);
    }
    Ok((files, shown))
}

/// Returns the names of the files. The tables come first, so that no fault in a figure loses
/// them, and the summary last, since the index trusts it.
pub fn write_study(folder: &Path, findings: &Findings) -> Result<Vec<String>> {
    let (results, earlier) = (&findings.results, Card::read(folder));
    let downloads = vec![
        ("runs.csv", results.runs.to_csv()),
        (
            "rates.csv",
            format_rates(&[(&results.runs, &findings.rates)], Format::Csv).into(),
        ),
    ];
    let mut names = Vec::new();
    let mut write = |name: &str, bytes: &[u8]| {
        files::write(&folder.join(name), bytes).map(|()| names.push(name.to_string()))
    };
    downloads
        .iter()
        .try_for_each(|(name, bytes)| write(name, bytes))?;
    write("series.csv", &results.series.to_csv())?;

    let (plots, pictures) = rayon::join(|| draw_plots(findings), || flow_pictures(findings));
    let ((plot_files, plots), pictures) = (plots?, pictures?);
    plot_files
        .iter()
        .try_for_each(|(name, bytes)| write(name, bytes))?;
    pictures
        .iter()
        .zip(["surface.flow.png", "film.flow.png"])
        .try_for_each(|((png, _), name)| write(name, png))?;
    write(
        "index.html",
        page(
            findings,
            &Exhibits {
                plots,
                pictures,
                downloads,
            },
        )
        .as_bytes(),
    )?;
    write(
        "junit.xml",
        junit::document(std::slice::from_ref(findings)).as_bytes(),
    )?;
    files::write(&folder.join("summary.json"), summary(findings, &names))?;
    names.push("summary.json".into());

    // A plot of an earlier version of the study would pass for one of this.
    for stale in earlier
        .into_iter()
        .flat_map(|card| card.files)
        .filter(|name| !names.contains(name))
    {
        let _ = std::fs::remove_file(folder.join(stale));
    }
    Ok(names)
}
