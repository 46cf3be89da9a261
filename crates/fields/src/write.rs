//! A mesh as a `.vtu` with raw numbers: its cells that count, and its arrays that have been read.

use super::catalogue::{POLYHEDRON, QUADRATIC_PYRAMID, RATIONAL_PYRAMID};
use super::data::faces;
use super::{Location, Mesh};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

type Numbers<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// An array of the file. Its numbers are made as they are written.
struct DataArray<'a> {
    section: &'static str,
    attributes: String,
    bytes: usize,
    numbers: Numbers<'a>,
}

fn floats<'a>(
    section: &'static str,
    name: &str,
    components: usize,
    count: usize,
    mut values: impl Iterator<Item = f64> + 'a,
) -> DataArray<'a> {
    let name = quick_xml::escape::escape(name).replace(char::is_control, " ");
    DataArray {
        section,
        attributes: format!("type=\"Float64\" Name=\"{name}\" NumberOfComponents=\"{components}\""),
        bytes: 8 * components * count,
        numbers: Box::new(move |out| {
            values.try_for_each(|value| out.write_all(&value.to_le_bytes()))
        }),
    }
}

fn of_cells<'a>(kind: &str, name: &str, bytes: Vec<u8>) -> DataArray<'a> {
    DataArray {
        section: "Cells",
        attributes: format!("type=\"{kind}\" Name=\"{name}\""),
        bytes: bytes.len(),
        numbers: Box::new(move |out| out.write_all(&bytes)),
    }
}

/// The arrays that describe the cells. With `is_for_viewer`, only VTK's own cell types are used.
fn cell_entries<'a>(mesh: &Mesh, is_for_viewer: bool) -> Vec<DataArray<'a>> {
    const PYRAMID_NODES: usize = 13;
    let [
        mut connectivity,
        mut offsets,
        mut types,
        mut all_faces,
        mut face_offsets,
    ] = [const { Vec::new() }; 5];
    let mut room = Vec::new();
    let has_polyhedra = mesh.counted().any(|cell| mesh.kind(cell) == POLYHEDRON);
    for cell in mesh.counted() {
        let mut kind = mesh.kind(cell);
        let mut nodes = mesh.nodes(cell, &mut room);
        let mut points;
        let mut face_end = -1;
        if kind == RATIONAL_PYRAMID && is_for_viewer {
            kind = QUADRATIC_PYRAMID;
            nodes = &nodes[..PYRAMID_NODES];
        } else if kind == POLYHEDRON {
            all_faces.extend(nodes.iter().flat_map(|node| node.to_le_bytes()));
            face_end = all_faces.len() as i64 / 4;
            points = faces(nodes).unwrap_or_default().concat();
            points.sort_unstable();
            points.dedup();
            nodes = &points;
        }
        connectivity.extend(nodes.iter().flat_map(|node| node.to_le_bytes()));
        offsets.extend((connectivity.len() as i64 / 4).to_le_bytes());
        types.push(kind);
        if has_polyhedra {
            face_offsets.extend(face_end.to_le_bytes());
        }
    }
    let mut entries = vec![
        of_cells("Int32", "connectivity", connectivity),
        of_cells("Int64", "offsets", offsets),
        of_cells("UInt8", "types", types),
    ];
    if has_polyhedra {
        entries.extend([
            of_cells("Int32", "faces", all_faces),
            of_cells("Int64", "faceoffsets", face_offsets),
        ]);
    }
    entries
}

fn write_to(out: &mut dyn Write, mesh: &Mesh, is_for_viewer: bool) -> io::Result<()> {
    let points = mesh.count(Location::Points);
    let cells = mesh.counted().count();
    let coordinates = (0..points as u32).flat_map(|point| mesh.point(point));
    let mut entries = vec![floats("Points", "Points", 3, points, coordinates)];
    entries.extend(cell_entries(mesh, is_for_viewer));
    for array in mesh.arrays.iter().filter(|array| !array.values.is_empty()) {
        let (name, components) = (&array.name, array.components);
        entries.push(match array.location {
            Location::Points => floats(
                "PointData",
                name,
                components,
                points,
                array.values.iter().copied(),
            ),
            Location::Cells => floats(
                "CellData",
                name,
                components,
                cells,
                mesh.counted().flat_map(|cell| array.at(cell)).copied(),
            ),
        });
    }
    writeln!(out, "<?xml version=\"1.0\"?>")?;
    writeln!(
        out,
        "<VTKFile type=\"UnstructuredGrid\" version=\"2.2\" \
             byte_order=\"LittleEndian\" header_type=\"UInt64\">"
    )?;
    writeln!(
        out,
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">"
    )?;
    let mut offset = 0;
    let mut in_order = Vec::new();
    for section in ["Points", "Cells", "PointData", "CellData"] {
        writeln!(out, "<{section}>")?;
        for entry in entries.extract_if(.., |entry| entry.section == section) {
            writeln!(
                out,
                "<DataArray {} format=\"appended\" offset=\"{offset}\"/>",
                entry.attributes
            )?;
            offset += size_of::<u64>() + entry.bytes;
            in_order.push(entry);
        }
        writeln!(out, "</{section}>")?;
    }
    write!(
        out,
        "</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_"
    )?;
    for entry in in_order {
        out.write_all(&(entry.bytes as u64).to_le_bytes())?;
        (entry.numbers)(out)?;
    }
    writeln!(out, "\n</AppendedData>\n</VTKFile>")?;
    out.flush()
}

fn write_file(path: &Path, mesh: &Mesh, is_for_viewer: bool) -> tracelab_base::error::Result<()> {
    tracelab_base::files::write_with(path, &|file: &mut File| {
        write_to(&mut BufWriter::new(file), mesh, is_for_viewer)
    })
}

/// Writes the mesh whole, so that tracelab can read it back.
pub fn write(path: &Path, mesh: &Mesh) -> tracelab_base::error::Result<()> {
    write_file(path, mesh, false)
}

pub fn write_for_viewer(path: &Path, mesh: &Mesh) -> tracelab_base::error::Result<()> {
    write_file(path, mesh, true)
}
