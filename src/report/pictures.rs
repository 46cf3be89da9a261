//! The pictures on a study's page: of the computed flow, or of where a program's field is wrong.

use super::Findings;
use super::picture::panel_figure::{Panel, panel_figure};
use super::picture::{
    error_map::{error_picture, mesh_error_picture},
    film::{Strip, film},
    still::picture,
};
use crate::run::{Record, Solution};
use crate::study::{Picture, Run, Viewpoint};
use tracelab_base::error::{Error, Result};
use tracelab_base::parallel;
use tracelab_base::value::rounded;
use tracelab_fields::{Field, Mesh};
use tracelab_formula::typeset;
use tracelab_pictures::mesh_error::MeshError;
use tracelab_tracefem::{Camera, Problem};

pub struct Illustration {
    /// The name of the picture's file.
    pub name: String,
    pub png: Vec<u8>,
    pub caption: String,
    /// For a film, its frames as the page shows them.
    pub strip: Option<Strip>,
}

pub fn undrawable(error: impl std::fmt::Display) -> Error {
    Error::system(format!("cannot draw a figure: {error}"))
}

/// A run that has finished.
struct Done<'a> {
    row: usize,
    run: &'a Run,
    record: &'a Record,
}

fn finished<'a>(findings: &'a Findings) -> impl Iterator<Item = Done<'a>> {
    let done = |row: usize| {
        let run = &findings.study.runs[row];
        let record = findings.finished[row].as_ref().ok()?;
        Some(Done { row, run, record })
    };
    (0..findings.finished.len()).filter_map(done)
}

/// The picture of one run's flow, and its film if there is one.
fn of_flow(
    Done { run, record, .. }: &Done,
    problem: &Problem,
    shown: Picture,
) -> Result<Vec<Illustration>> {
    let camera = Camera::new(problem, problem.settings.steps).map_err(undrawable)?;
    let end = problem.settings.time(problem.settings.steps);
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
    let label = &run.label;
    let article = if matches!(shown, Picture::Scalar(_)) {
        ""
    } else {
        "the "
    };
    let words = format!("{article}{}", shown.words(problem));
    let what = if !problem.request.has_flow {
        "solution"
    } else {
        "flow"
    };
    let (still, film) = parallel::join(
        || picture(&camera.snapshot(&record.state, end), shown).map_err(undrawable),
        || (!record.frames.is_empty()).then(|| film(problem, &camera, &record.frames, shown)),
    );
    let mut pictures = vec![Illustration {
        name: "surface.flow.png".into(),
        png: still?,
        caption: format!("The computed {what}{when} ({label}). Colour shows {words}{arrows}."),
        strip: None,
    }];
    if let Some(film) = film {
        let film = film.map_err(undrawable)?;
        pictures.push(Illustration {
            name: "film.flow.png".into(),
            png: film.animation,
            caption: format!(
                "A film of that run. Colour shows {words}, on one scale for all frames."
            ),
            strip: Some(film.strip),
        });
    }
    Ok(pictures)
}

/// The file's own pictures, of the runs that have finished.
pub fn panel_figures(findings: &Findings) -> Result<Vec<Illustration>> {
    let study = findings.study;
    let mut pictures = Vec::new();
    for picture_request in &study.picture_requests {
        let run = &study.runs[picture_request.run];
        let (Ok(record), Some(problem)) = (&findings.finished[picture_request.run], run.problem())
        else {
            continue;
        };
        let panel = |&step: &usize| {
            let t = problem.settings.time(step);
            let state = match record.stills.iter().find(|still| still.t == t) {
                Some(still) => still.state.iter().map(|&value| f64::from(value)).collect(),
                None => record.state.clone(),
            };
            let camera = Camera::new(problem, step).map_err(undrawable)?;
            let values = camera
                .values_of(
                    &picture_request.graph,
                    picture_request.formula,
                    &picture_request.modes,
                    &state,
                    t,
                )
                .map_err(undrawable)?;
            let velocity = if picture_request.panel_figure.streamlines {
                camera.snapshot(&state, t).velocity
            } else {
                Vec::new()
            };
            Ok(Panel {
                camera,
                t,
                values,
                velocity,
            })
        };
        let panels = picture_request
            .steps
            .iter()
            .map(panel)
            .collect::<Result<Vec<_>>>()?;
        let formula = &picture_request.panel_figure.of.text;
        let named = study.labels.get(formula);
        let label = named.map_or_else(|| typeset(formula), |label| label.text.clone());
        let lines = if picture_request.panel_figure.streamlines {
            ", with streamlines"
        } else {
            ""
        };
        let map = if picture_request.panel_figure.view == Viewpoint::Map {
            ", on an equal-area map of directions"
        } else {
            ""
        };
        pictures.push(Illustration {
            name: format!("{}.png", picture_request.panel_figure.name),
            png: panel_figure(picture_request, problem, &panels, &label).map_err(undrawable)?,
            caption: format!("Colour shows {label}{map}{lines} ({}).", run.label),
            strip: None,
        });
    }
    Ok(pictures)
}

/// They show the run with the most points, and of those the last.
fn of_fields(findings: &Findings) -> Result<Vec<Illustration>> {
    let points = |done: &Done| done.record.error_maps.first().map(|map| map.points);
    let Some(Done { run, record, .. }) = finished(findings).max_by_key(points) else {
        return Ok(Vec::new());
    };
    let mut pictures = Vec::new();
    for (number, map) in (1..).zip(&record.error_maps) {
        pictures.push(Illustration {
            name: format!("error-{number}.field.png"),
            png: error_picture(map).map_err(undrawable)?,
            caption: format!(
                "Where the error of {} is ({}): the largest among the points nearby.",
                map.name, run.label
            ),
            strip: None,
        });
    }
    Ok(pictures)
}

/// The errors of `solution`, which is that of the run `label`, on its `mesh`.
pub fn of_mesh(mesh: &Mesh, solution: &Solution, label: &str) -> Result<Vec<Illustration>> {
    let mut pictures = Vec::new();
    // Scattered points have no cells to colour.
    for (number, spot) in (1..).zip(&solution.spots).filter(|_| mesh.dimension > 0) {
        let map = Field::named(mesh, &spot.map()).map_err(undrawable)?.array;
        let drawing = MeshError::new(mesh, map, spot);
        let component = if map.components > 1 {
            format!(", component {}", drawing.component + 1)
        } else {
            String::new()
        };
        let cut = if drawing.is_cut_open() {
            " The body is cut open at that place."
        } else {
            ""
        };
        pictures.push(Illustration {
            name: format!("error-{number}.field.png"),
            png: mesh_error_picture(&drawing).map_err(undrawable)?,
            caption: format!(
                "Computed less exact {}{component}, as the mean in each cell \
                 ({label}): {spot}.{cut} error.vtu has it for ParaView.",
                spot.name
            ),
            strip: None,
        });
    }
    Ok(pictures)
}

/// The flow is that of the run that was filmed, or else of that with the most unknowns, and of
/// those the most accurate or the last.
pub fn illustrations(findings: &Findings) -> Result<Vec<Illustration>> {
    let size = |done: &Done| (done.record.frames.len(), done.record.state.len());
    let error = |done: &Done| {
        findings
            .results
            .runs
            .number("velocity_l2_h1", done.row)
            .unwrap_or(0.0)
    };
    let ours = finished(findings)
        .filter(|done| done.run.problem().is_some() && !done.record.state.is_empty());
    let best = ours.max_by(|a, b| size(a).cmp(&size(b)).then(error(b).total_cmp(&error(a))));
    match best
        .as_ref()
        .and_then(|done| Some((done, done.run.problem()?)))
    {
        Some((done, problem)) => of_flow(done, problem, findings.study.picture),
        None => of_fields(findings),
    }
}
