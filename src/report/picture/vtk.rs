//! The flow for ParaView: a `.vtu` file a snapshot, and a `.pvd` file that lists them in time.

use crate::run::Film;
use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{Markup, html};
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;
use tracelab_base::files;
use tracelab_tracefem::Snapshot;
use tracelab_tracefem::geometry::Point;

/// VTK's number for a triangle cell.
const TRIANGLE: u8 = 5;

/// An inline binary array: the base64 of its length in bytes, then the bytes.
fn array<const N: usize>(
    name: &str,
    kind: &str,
    components: usize,
    values: impl Iterator<Item = [u8; N]>,
) -> Markup {
    let bytes: Vec<_> = values.flatten().collect();
    let data =
        BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), bytes.as_slice()].concat());
    html! {
        DataArray type=(kind) Name=(name)
            NumberOfComponents=[(components > 1).then_some(components)] format="binary" {
            (data)
        }
        "\n"
    }
}

fn vectors(name: &str, values: &[Point]) -> Markup {
    array(
        name,
        "Float64",
        3,
        values.iter().flatten().map(|value| value.to_le_bytes()),
    )
}

fn scalars(name: &str, values: &[f64]) -> Markup {
    array(
        name,
        "Float64",
        1,
        values.iter().map(|value| value.to_le_bytes()),
    )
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
    let indices = |name, values: &mut dyn Iterator<Item = usize>| {
        array(
            name,
            "Int32",
            1,
            values.map(|value| (value as i32).to_le_bytes()),
        )
    };
    let grid = html! {
        UnstructuredGrid {
            Piece NumberOfPoints=(snapshot.camera.points.len()) NumberOfCells=(triangles.len()) {
                Points { (vectors("points", &snapshot.camera.points)) }
                Cells {
                    (indices("connectivity", &mut triangles.iter().flatten().copied()))
                    (indices("offsets", &mut (1..=triangles.len()).map(|count| 3 * count)))
                    (array("types", "UInt8", 1, triangles.iter().map(|_| [TRIANGLE])))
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
