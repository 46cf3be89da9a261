//! A reader for each format. They take only the arrays that are wanted, and as a stream.
//!
//! A count in a file is never trusted: room is taken as the numbers arrive.

mod array_files;
mod arrays;
mod collection;
mod encoded;
mod exodus;
mod frd;
mod gmsh;
mod gmsh_cells;
mod grid;
mod hdf5;
mod legacy;
mod nd_array;
mod numbered;
mod point_table;
mod pos;
mod scanner;
mod unwinding;
mod vtkhdf;
mod wanted;
mod xdmf;
mod xdmf_items;
mod xml;
mod xml_tags;
mod xpath;

pub use collection::overlaid;
use std::sync::Mutex;
pub use unwinding::refusing_panics;
pub use wanted::Wanted;

use super::Mesh;
use hdf5::Hdf5;
use std::cell::RefCell;
use std::collections::HashSet;
use std::io::BufRead;
use std::path::{Path, PathBuf};

const XML: [&str; 12] = [
    "vtu", "vtp", "vti", "vtr", "vts", "pvtu", "pvtp", "pvti", "pvtr", "pvts", "pvd", "vtm",
];
const HDF5: [&str; 5] = ["vtkhdf", "hdf", "hdf5", "h5", "nc"];
const OTHERS: [&str; 9] = [
    "vtk", "msh", "pos", "frd", "xdmf", "xmf", "npy", "npz", "mat",
];
/// The formats that are not read, each with what their solvers can write instead.
const UNREAD: [(&str, &str); 3] = [
    (
        "bp",
        "ADIOS2 is not read; in DOLFINx, write with VTKFile in place of VTXWriter",
    ),
    (
        "cgns",
        "CGNS is not read; write VTK, as SU2 does with OUTPUT_FILES = PARAVIEW, or save it as .vtu in ParaView",
    ),
    (
        "med",
        "MED is not read; write Gmsh's format, as code_aster does with FORMAT='GMSH', or save it as .vtu in ParaVis",
    ),
];
/// How deep files may name files that name files.
const MOST_NESTED: usize = 4;

/// A file's place among those that name each other.
#[derive(Clone, Copy)]
struct Nesting<'a> {
    /// The files that lead to it, by their true paths.
    above: &'a [PathBuf],
    /// All that have been read. One that is named again adds nothing.
    read: &'a RefCell<HashSet<PathBuf>>,
}

fn ending(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// Whether its name says that the file holds a field, and is no table of text.
pub fn is_mesh_file(path: &Path) -> bool {
    let known = [&XML[..], &HDF5, &OTHERS, &UNREAD.map(|(ending, _)| ending)].concat();
    known.contains(&ending(path).as_str()) || exodus::is_exodus(path)
}

fn read_hdf5(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let file = Hdf5::open(path, wanted)?;
    if file.has_group(vtkhdf::ROOT) {
        return vtkhdf::read(&file, wanted);
    }
    let description = path.with_extension("xdmf");
    let mesh =
        array_files::hdf5(&file, wanted, false).and_then(|named| arrays::mesh(named, wanted));
    mesh.map_err(|why| match description.exists() {
        true => format!(
            "it holds the numbers of {}; give that file",
            description.display()
        ),
        false => why,
    })
}

/// The formats that other crates read for us.
fn read_with_library(path: &Path, ending: &str, wanted: &Wanted) -> Result<Mesh, String> {
    path.metadata().map(drop).or_else(|error| {
        if exodus::is_exodus(path) {
            Ok(())
        } else {
            Err(error.to_string())
        }
    })?;
    match ending {
        "xdmf" | "xmf" => xdmf::read(path, wanted),
        "npy" => arrays::mesh(array_files::npy(path, wanted)?, wanted),
        "npz" => arrays::mesh(array_files::npz(path, wanted)?, wanted),
        "mat" => arrays::mesh(array_files::mat(path, wanted)?, wanted),
        _ if HDF5.contains(&ending) => read_hdf5(path, wanted),
        _ => exodus::read(path, wanted),
    }
}

fn read_part(path: &Path, wanted: &Wanted, nesting: Nesting) -> Result<Mesh, String> {
    let true_path = path.canonicalize().unwrap_or_else(|_| path.into());
    if nesting.above.contains(&true_path) {
        return Err("its files name each other in a circle".into());
    }
    if !nesting.read.borrow_mut().insert(true_path.clone()) {
        return Err(collection::NO_PIECE.into());
    }
    let above = &[nesting.above, &[true_path]].concat();
    let ending = ending(path);
    if let Some((_, advice)) = UNREAD.iter().find(|(unread, _)| *unread == ending) {
        return Err(advice.to_string());
    }
    let starts_with_a_section = || {
        scanner::open(path)
            .is_ok_and(|mut file| file.fill_buf().is_ok_and(|start| start.starts_with(b"$")))
    };
    let mut mesh = match ending.as_str() {
        _ if nesting.above.len() > MOST_NESTED => Err(format!(
            "its files name each other more than {MOST_NESTED} deep"
        )),
        "vtk" => legacy::read(path, wanted),
        "pos" if !starts_with_a_section() => pos::read(path, wanted),
        "msh" | "pos" => gmsh::read(path, wanted),
        "frd" => frd::read(path, wanted),
        xml if XML.contains(&xml) => xml::read(path, wanted, &|part| {
            read_part(part, wanted, Nesting { above, ..nesting })
        }),
        other if is_mesh_file(path) => refusing_panics(|| read_with_library(path, other, wanted)),
        _ => point_table::read(path, wanted),
    }?;
    mesh.check_lists()?;
    mesh.hide_cells_of_hidden_points();
    Ok(mesh)
}

/// The mesh in a file. An error names the cause, and not the file.
pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let mut mesh = read_part(
        path,
        wanted,
        Nesting {
            above: &[],
            read: &RefCell::default(),
        },
    )?;
    // VTK's way to write a table of points, such as particles, is a vertex for each.
    mesh.is_point_table |= XML.contains(&ending(path).as_str()) && mesh.highest_dimension()? == 0;
    mesh.join_components(wanted.names.unwrap_or_default());
    mesh.finish()
}

/// The mesh in a file, and the times of all its snapshots, rising.
pub fn read_with_times(path: &Path, wanted: &Wanted) -> Result<(Mesh, Vec<f64>), String> {
    let found = Mutex::default();
    let mesh = read(
        path,
        &Wanted {
            times_found: Some(&found),
            ..*wanted
        },
    )?;
    let mut times = found
        .into_inner()
        .expect("no reader panics while it notes times");
    times.sort_by(f64::total_cmp);
    times.dedup();
    Ok((mesh, times))
}

/// The array of a `.npy` file, as an image.
pub fn read_npy_image(path: &Path, wanted: &Wanted) -> Result<crate::Image, String> {
    let named = refusing_panics(|| array_files::npy(path, wanted))?;
    let array = named
        .into_iter()
        .find_map(|(_, array)| array)
        .ok_or("it has no array")?
        .squeezed();
    let [first, second, third] = array.shape[..] else {
        return Err(format!(
            "an image has three indices, and its array has the shape {:?}",
            array.shape
        ));
    };
    let mut values = vec![0.0; array.values.len()];
    // A plane at a time is turned over, so that both stay in the cache.
    for j in 0..second {
        for i in 0..first {
            for (k, &value) in array.values[(i * second + j) * third..][..third]
                .iter()
                .enumerate()
            {
                values[(k * second + j) * first + i] = value as f32;
            }
        }
    }
    Ok(crate::Image {
        counts: [first, second, third],
        values,
        placement: None,
    })
}
