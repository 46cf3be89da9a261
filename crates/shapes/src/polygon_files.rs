//! The files of scanners and of modelling programs: STL, OBJ and PLY.

use crate::Point;
use crate::triangles::{MOST_TRIANGLES, Triangles, too_many_triangles};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};
use std::fmt::Display;
use std::io::Cursor;
use tracelab_base::decode::decode;

fn damaged(error: impl Display) -> String {
    format!("it is damaged or cut off: {error}")
}

impl Triangles {
    /// Adds a polygon whose `corners` are numbers of its points.
    fn add_polygon(&mut self, corners: &[u32]) -> Result<(), String> {
        if let Some(corner) = corners
            .iter()
            .find(|&&corner| corner as usize >= self.points.len())
        {
            return Err(damaged(format!(
                "a face has the corner {corner}, and there are {} points",
                self.points.len()
            )));
        }
        tracelab_fields::triangulate(
            corners,
            &|corner| self.points[corner as usize].into(),
            &mut self.corners,
        );
        if self.corners.len() > MOST_TRIANGLES {
            Err(too_many_triangles())
        } else {
            Ok(())
        }
    }
}

pub fn stl(mut bytes: Vec<u8>) -> Result<Triangles, String> {
    /// A binary file has so many bytes of remarks, its count of triangles, and so many bytes for each.
    const REMARKS: usize = 80;
    const TRIANGLE: usize = 50;
    let count = bytes
        .get(REMARKS..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u32::from_le_bytes(count) as usize);
    // Many binary files begin with the word that should mark a text. Only they have a zero byte in their count.
    match count.filter(|&count| count < 1 << 24 || bytes.len() == REMARKS + 4 + TRIANGLE * count) {
        Some(count) if count > MOST_TRIANGLES => return Err(too_many_triangles()),
        Some(count) if bytes.len() < REMARKS + 4 + TRIANGLE * count => {
            return Err(damaged(format!("it should have {count} triangles")));
        }
        Some(_) => bytes[..REMARKS].fill(0),
        None => {
            // The name of the solid may be missing, and a file may hold several.
            let text = decode(&bytes)?.0.to_lowercase();
            let facets = text.lines().map(str::trim).filter(|line| {
                !line.is_empty() && !line.starts_with("solid") && !line.starts_with("endsolid")
            });
            let end = if text.contains("endsolid") {
                "endsolid shape"
            } else {
                ""
            };
            bytes = Vec::from_iter(["solid shape"].into_iter().chain(facets).chain([end]))
                .join("\n")
                .into();
        }
    }
    let mut surface = Triangles::default();
    for triangle in stl_io::create_stl_reader(&mut Cursor::new(bytes)).map_err(damaged)? {
        let first = surface.points.len() as u32;
        surface.points.extend(
            triangle
                .map_err(damaged)?
                .vertices
                .map(|vertex| Point::from(vertex.0.map(f64::from))),
        );
        surface.add_polygon(&[first, first + 1, first + 2])?;
    }
    Ok(surface)
}

pub fn obj(bytes: &[u8]) -> Result<Triangles, String> {
    let options = tobj::LoadOptions {
        ignore_lines: true,
        ignore_points: true,
        ..Default::default()
    };
    let no_materials = |_: &std::path::Path| Ok(Default::default());
    let (models, _) = tobj::load_obj_buf(&mut decode(bytes)?.0.as_bytes(), &options, no_materials)
        .map_err(damaged)?;
    let mut surface = Triangles::default();
    for tobj::Model { mesh, .. } in models {
        let first = surface.points.len() as u32;
        surface.points.extend(
            mesh.positions
                .as_chunks::<3>()
                .0
                .iter()
                .map(|&point| Point::from(point)),
        );
        let numbers = Vec::from_iter(mesh.indices.iter().map(|number| first + number));
        // A mesh of triangles alone lists no counts of corners.
        let mut counts = mesh.face_arities.iter().map(|&count| count as usize);
        let mut rest = &numbers[..];
        while let Some((corners, later)) = rest.split_at_checked(counts.next().unwrap_or(3)) {
            surface.add_polygon(corners)?;
            rest = later;
        }
    }
    Ok(surface)
}

/// What is needed of a PLY file's vertex or face.
struct PlyElement {
    place: Point,
    corners: Vec<u32>,
}

impl PropertyAccess for PlyElement {
    fn new() -> Self {
        Self {
            place: Point::repeat(f64::NAN),
            corners: Vec::new(),
        }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        fn whole(numbers: Vec<impl TryInto<u32>>) -> Vec<u32> {
            numbers
                .into_iter()
                .map(|number| number.try_into().unwrap_or(u32::MAX))
                .collect()
        }
        if let Some(axis) = ["x", "y", "z"].iter().position(|&axis| axis == name) {
            self.place[axis] = match property {
                Property::Double(value) => value,
                other => other.to_f32_lossy().map_or(f64::NAN, f64::from),
            };
        } else if ["vertex_indices", "vertex_index"].contains(&name) {
            self.corners = match property {
                Property::ListChar(numbers) => whole(numbers),
                Property::ListUChar(numbers) => whole(numbers),
                Property::ListShort(numbers) => whole(numbers),
                Property::ListUShort(numbers) => whole(numbers),
                Property::ListInt(numbers) => whole(numbers),
                Property::ListUInt(numbers) => numbers,
                _ => return PropertyAccessResult::UnsupportedType,
            };
        }
        PropertyAccessResult::Set
    }
}

pub fn ply(bytes: &[u8]) -> Result<Triangles, String> {
    let (parser, mut reader) = (Parser::<PlyElement>::new(), Reader::new(bytes));
    let header = parser.read_header(&mut reader).map_err(damaged)?;
    let (mut surface, mut faces) = (Triangles::default(), Vec::new());
    for (name, element) in &header.elements {
        if element.count > bytes.len() {
            return Err(damaged(format!(
                "it should have {} of `{name}`",
                element.count
            )));
        }
        if name == "face" && element.count > MOST_TRIANGLES {
            return Err(too_many_triangles());
        }
        let all = parser
            .read_payload_for_element(&mut reader, element, &header)
            .map_err(damaged)?;
        match name.as_str() {
            "vertex" => surface.points = all.iter().map(|vertex| vertex.place).collect(),
            "face" => faces = all,
            _ => {}
        }
    }
    faces
        .iter()
        .try_for_each(|face| surface.add_polygon(&face.corners))?;
    Ok(surface)
}
