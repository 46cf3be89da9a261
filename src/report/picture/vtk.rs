//! The flow for ParaView: a `.vtu` file a snapshot, and a `.pvd` file that lists them in time.

use crate::run::Film;
use maud::{Markup, PreEscaped, html};
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;
use tracelab_base::files;
use tracelab_pictures::vtk_arrays;
use tracelab_tracefem::Snapshot;
use tracelab_tracefem::geometry::Point;

/// `data` is in base64, which has nothing to escape.
fn array(name: &str, kind: &str, components: usize, data: String) -> Markup {
    html! {
        DataArray type=(kind) Name=(name)
            NumberOfComponents=[(components > 1).then_some(components)] format="binary" {
            (PreEscaped(data))
        }
        "\n"
    }
}

fn vectors(name: &str, values: &[Point]) -> Markup {
    array(name, "Float64", 3, vtk_arrays::of_vectors(values))
}

fn scalars(name: &str, values: &[f64]) -> Markup {
    array(name, "Float64", 1, vtk_arrays::of_scalars(values))
}

fn document(kind: &str, body: Markup) -> String {
    let file = html! {
        VTKFile type=(kind) version="1.0" byte_order="LittleEndian" header_type="UInt64" { (body) }
    };
    format!("<?xml version=\"1.0\"?>\n{}\n", file.into_string())
}

fn frame_name(number: usize) -> String {
    format!("flow-{number:04}.vtu")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
}

/// The files in `folder` that are named as a film's are.
fn frames(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_frame = |file: &PathBuf| {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let number = name
            .strip_prefix("flow-")
            .and_then(|rest| rest.strip_suffix(".vtu")?.parse().ok());
        name == "flow.pvd" || number.is_some_and(|number| frame_name(number) == name)
    };
    entries(folder).filter(is_frame)
}

/// The folders in `parent` that are named as a run's are: its number, a hyphen and its label.
fn film_folders(parent: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(parent).filter(|folder| {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        name.split_once('-')
            .is_some_and(|(number, _)| number.parse::<usize>().is_ok())
    })
}

/// One of the files in `parent` that new films would replace or remove.
pub fn first_frame(parent: &Path) -> Option<PathBuf> {
    film_folders(parent).find_map(|folder| frames(&folder).next())
}

/// Removes the files that an earlier film left in `folder`, and none of the user's.
fn remove_frames(folder: &Path) {
    for file in frames(folder) {
        let _ = std::fs::remove_file(file);
    }
}

/// Removes the films in `parent` of runs that are not among `films`.
pub fn remove_other_films<'a>(parent: &Path, films: impl Iterator<Item = &'a Film> + Clone) {
    let is_stale = |folder: &PathBuf| films.clone().all(|film| film.folder != *folder);
    for folder in film_folders(parent).filter(is_stale) {
        remove_frames(&folder);
        let _ = std::fs::remove_dir(folder);
    }
}

pub fn write_frame(film: &Film, times: &[f64], snapshot: &Snapshot) -> Result<()> {
    if times.len() == 1 {
        remove_frames(&film.folder);
    }
    let triangles = &snapshot.camera.triangles;
    let request = &snapshot.camera.problem.request;
    let has_flow = request.has_flow;
    let cells = vtk_arrays::of_triangles(triangles);
    let grid = html! {
        UnstructuredGrid {
            Piece NumberOfPoints=(snapshot.camera.points.len()) NumberOfCells=(triangles.len()) {
                Points { (vectors("points", &snapshot.camera.points)) }
                Cells {
                    (array("connectivity", "Int32", 1, cells.connectivity))
                    (array("offsets", "Int32", 1, cells.offsets))
                    (array("types", "UInt8", 1, cells.types))
                }
                PointData Vectors=[has_flow.then_some("velocity")] Scalars=[has_flow.then_some("pressure")] {
                    @if has_flow {
                        (vectors("velocity", &snapshot.velocity))
                        (scalars("pressure", &snapshot.pressure))
                        (scalars("vorticity", &snapshot.vorticity))
                    }
                    @for (scalar, values) in request.scalars.iter().zip(&snapshot.scalars) {
                        (scalars(&scalar.name, values))
                    }
                    @if let Some(error) = &snapshot.error() { (vectors("error", error)) }
                }
            }
        }
    };
    files::write(
        &film.folder.join(frame_name(times.len() - 1)),
        document("UnstructuredGrid", grid),
    )?;
    let collection = html! {
        Collection {
            @for (number, time) in times.iter().enumerate() {
                DataSet timestep=(time) file=(frame_name(number)) {} "\n"
            }
        }
    };
    files::write(
        &film.folder.join("flow.pvd"),
        document("Collection", collection),
    )
}
