//! A reader for each format. They take only the arrays that are wanted, and as a stream.
//!
//! A count in a file is never trusted: room is taken as the numbers arrive.

mod collection;
mod encoded;
mod frd;
mod gmsh;
mod grid;
mod legacy;
mod numbered;
mod scanner;
mod wanted;
mod xml;
mod xml_tags;

pub use wanted::Wanted;

use super::Mesh;
use std::path::Path;

const XML: [&str; 12] = [
    "vtu", "vtp", "vti", "vtr", "vts", "pvtu", "pvtp", "pvti", "pvtr", "pvts", "pvd", "vtm",
];
/// The endings of the formats that need HDF5 or NetCDF.
const TO_CONVERT: [&str; 12] = [
    "e", "exo", "ex2", "exii", "g", "xdmf", "xmf", "cgns", "h5", "hdf", "vtkhdf", "med",
];
/// Files that name files that name files, and so on, past this are a circle.
const MOST_NESTED: usize = 4;

fn ending(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

pub fn is_mesh_file(path: &Path) -> bool {
    let ending = ending(path);
    [&XML[..], &TO_CONVERT, &["vtk", "msh", "frd"]]
        .concat()
        .contains(&ending.as_str())
}

fn read_part(path: &Path, wanted: &Wanted, depth: usize) -> Result<Mesh, String> {
    let ending = ending(path);
    let mesh = match ending.as_str() {
        _ if depth > MOST_NESTED => Err("its files name each other in a circle".into()),
        "vtk" => legacy::read(path, wanted),
        "msh" => gmsh::read(path, wanted),
        "frd" => frd::read(path, wanted),
        xml if XML.contains(&xml) => {
            xml::read(path, wanted, &|part| read_part(part, wanted, depth + 1))
        }
        foreign if TO_CONVERT.contains(&foreign) => {
            let word = |path: &Path| tracelab_base::files::shell_word(&path.to_string_lossy());
            let [from, to] = [word(path), word(&path.with_extension("vtu"))];
            Err(format!(
                "this format is not read; convert it with: pip install \
                     'meshio[all]' && meshio convert {from} {to}"
            ))
        }
        _ => Err(format!(
            "its ending is none of .{}, .vtk, .msh and .frd",
            XML.join(", .")
        )),
    }?;
    mesh.check_lists()?;
    Ok(mesh)
}

/// The mesh in a file. An error names the cause, and not the file.
pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let mesh = read_part(path, wanted, 0)?;
    mesh.finish()
}
