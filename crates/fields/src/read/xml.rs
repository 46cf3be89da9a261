//! VTK's XML files: unstructured grids, polygonal data, and the three kinds of structured grid.

use super::collection::{self, merged};
use super::encoded::{Base64, Compressor, Encoding};
use super::grid::{Image, grid_mesh, rectilinear};
use super::scanner::{Kind, Number, Scanner, as_points, count, described, open};
use super::wanted::{TIMES, Wanted};
use super::xml_tags::{Tag, parse};
use crate::catalogue::{POLYGON, POLYHEDRON, POLYLINE, STRIP};
use crate::data::{Cells, MOST, Points};
use crate::{Array, Location, Mesh};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

struct File<'a> {
    path: &'a Path,
    root: &'a Tag,
    encoding: Encoding,
    wanted: &'a Wanted<'a>,
}

fn kind(name: &str) -> Option<Kind> {
    let digits = name.find(|c: char| c.is_ascii_digit())?;
    match (&name[..digits], name[digits..].parse::<usize>().ok()?) {
        ("Float", bits @ (32 | 64)) => Some(Kind::Float(bits / 8)),
        ("Int", bits @ (8 | 16 | 32 | 64)) => Some(Kind::Signed(bits / 8)),
        ("UInt", bits @ (8 | 16 | 32 | 64)) => Some(Kind::Unsigned(bits / 8)),
        _ => None,
    }
}

fn encoding(root: &Tag) -> Result<Encoding, String> {
    let compressor = match root.get("compressor").unwrap_or_default() {
        "" => None,
        "vtkZLibDataCompressor" => Some(Compressor::Zlib),
        "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
        "vtkLZMADataCompressor" => Some(Compressor::Lzma),
        other => {
            return Err(format!(
                "it is compressed by {other}; write it with zlib, LZ4 or LZMA"
            ));
        }
    };
    Ok(Encoding {
        header: kind(root.get("header_type").unwrap_or("UInt32"))
            .ok_or("its `header_type` is not known")?,
        is_big_endian: root.get("byte_order") == Some("BigEndian"),
        compressor,
    })
}

fn components(array: &Tag) -> Result<usize, String> {
    let given = array
        .get("NumberOfComponents")
        .filter(|text| !text.is_empty());
    Ok(given.map(count).transpose()?.unwrap_or(1).max(1))
}

/// The stretch number `k` of `items`, which `ends` cut.
fn stretch<'a>(items: &'a [u32], ends: &[u32], k: usize) -> Result<&'a [u32], String> {
    let start = k.checked_sub(1).map_or(Some(&0), |before| ends.get(before));
    let found = start
        .zip(ends.get(k))
        .and_then(|(&start, &end)| items.get(start as usize..end as usize));
    Ok(found.ok_or("the offsets of its cells do not fit their nodes")?)
}

impl File<'_> {
    fn decoded<T: Number>(&self, array: &Tag) -> Result<Vec<T>, String> {
        let kind = array
            .get("type")
            .and_then(kind)
            .ok_or("it holds no numbers of a known type")?;
        let mut input = open(self.path)?;
        let mut text = array.text.clone();
        let mut is_raw = false;
        if array.get("format") == Some("appended") {
            let appended = self.root.child("AppendedData")?;
            let offset = array
                .get("offset")
                .and_then(|offset| offset.trim().parse::<u64>().ok());
            text = appended
                .text
                .start
                .saturating_add(offset.ok_or("it has no offset")?)..u64::MAX;
            is_raw = appended.get("encoding") == Some("raw");
        } else if text.is_empty() {
            return Ok(Vec::new());
        }
        input.seek(SeekFrom::Start(text.start)).map_err(described)?;
        let input = input.take(text.end - text.start);
        match array.get("format").unwrap_or("ascii") {
            "ascii" => {
                let mut scanner = Scanner::new(input);
                std::iter::from_fn(|| scanner.written().transpose()).collect()
            }
            _ if is_raw => self.encoding.numbers(input, kind, self.wanted),
            _ => self.encoding.numbers(Base64::new(input), kind, self.wanted),
        }
    }

    fn numbers<T: Number>(&self, array: &Tag) -> Result<Vec<T>, String> {
        let name = array.get("Name").unwrap_or("Points");
        self.decoded(array)
            .map_err(|why| format!("in the array `{name}`, {why}"))
    }

    fn named<T: Number>(&self, section: &Tag, name: &str) -> Result<Option<Vec<T>>, String> {
        let array = section
            .all("DataArray")
            .find(|array| array.get("Name") == Some(name));
        array.map(|array| self.numbers(array)).transpose()
    }

    fn list(&self, section: &Tag, name: &str) -> Result<Vec<u32>, String> {
        self.named(section, name)?
            .ok_or_else(|| format!("its <{}> has no array `{name}`", section.name))
    }

    fn points(&self, piece: &Tag) -> Result<Points, String> {
        let array = piece.child("Points")?.child("DataArray")?;
        Ok(Points::Listed(as_points(
            self.numbers(array)?,
            components(array)?,
        )?))
    }

    /// Each cell's faces as one list, in either of the ways that VTK has had to write them.
    fn face_lists(&self, section: &Tag, cells: usize) -> Result<(Vec<u32>, Vec<u32>), String> {
        if let Some(ends) = self.named::<f64>(section, "faceoffsets")? {
            // A cell that has none is marked by −1.
            let so_far = |last: &mut u32, &end: &f64| {
                *last = (*last).max(end as u32);
                Some(*last)
            };
            return Ok((
                self.list(section, "faces")?,
                ends.iter().scan(0, so_far).collect(),
            ));
        }
        let list = |name: &str, first: &str| -> Result<_, String> {
            let mut ends = self.list(section, first)?;
            ends.drain(..usize::from(ends.len() > cells && ends.first() == Some(&0)));
            Ok((self.list(section, name)?, ends))
        };
        let (nodes, node_ends) = list("face_connectivity", "face_offsets")?;
        let (faces, face_ends) = list("polyhedron_to_faces", "polyhedron_offsets")?;
        let mut lists = Vec::new();
        let mut ends = Vec::new();
        for cell in 0..cells {
            let cell_faces = stretch(&faces, &face_ends, cell)?;
            lists.push(cell_faces.len() as u32);
            for &face in cell_faces {
                let nodes = stretch(&nodes, &node_ends, face as usize)?;
                lists.push(nodes.len() as u32);
                lists.extend(nodes);
            }
            ends.push(lists.len() as u32);
        }
        Ok((lists, ends))
    }

    fn unstructured(&self, piece: &Tag) -> Result<Mesh, String> {
        let section = piece.child("Cells")?;
        let kinds: Vec<_> = self
            .list(section, "types")?
            .into_iter()
            .map(|kind| kind.min(255) as u8)
            .collect();
        let mut ends = self.list(section, "offsets")?;
        ends.drain(..usize::from(ends.len() > kinds.len() && ends[0] == 0));
        let nodes = self.list(section, "connectivity")?;
        if !kinds.contains(&POLYHEDRON) {
            return Ok(Mesh::new(
                self.points(piece)?,
                Cells::Listed { kinds, ends, nodes },
            ));
        }
        let (faces, face_ends) = self.face_lists(section, kinds.len())?;
        let mut cells = Cells::none();
        for (cell, &kind) in kinds.iter().enumerate() {
            let connectivity = if kind == POLYHEDRON {
                stretch(&faces, &face_ends, cell)
            } else {
                stretch(&nodes, &ends, cell)
            };
            cells.push(kind, connectivity?.iter().copied())?;
        }
        Ok(Mesh::new(self.points(piece)?, cells))
    }

    fn polygonal(&self, piece: &Tag) -> Result<Mesh, String> {
        let mut cells = Cells::none();
        for (name, kind) in [
            ("Verts", 2),
            ("Lines", POLYLINE),
            ("Polys", POLYGON),
            ("Strips", STRIP),
        ] {
            if count(piece.get(&format!("NumberOf{name}")).unwrap_or("0"))? > 0 {
                let section = piece.child(name)?;
                let [nodes, ends] = [
                    self.list(section, "connectivity")?,
                    self.list(section, "offsets")?,
                ];
                for cell in 0..ends.len() {
                    cells.push(kind, stretch(&nodes, &ends, cell)?.iter().copied())?;
                }
            }
        }
        Ok(Mesh::new(self.points(piece)?, cells))
    }

    fn structured(&self, grid: &Tag, piece: &Tag, arrays: &[Array]) -> Result<Mesh, String> {
        let extent: [f64; 6] = piece
            .numbers("Extent")?
            .ok_or("its <Piece> has no `Extent`")?;
        let counts = [0, 1, 2].map(|axis| {
            (extent[2 * axis + 1] - extent[2 * axis] + 1.0).clamp(0.0, MOST as f64) as usize
        });
        let points = match grid.name.as_str() {
            "StructuredGrid" => self.points(piece)?,
            "RectilinearGrid" => {
                let lists = piece
                    .child("Coordinates")?
                    .all("DataArray")
                    .map(|array| self.numbers(array));
                rectilinear(lists.collect::<Result<_, _>>()?)?
            }
            _ => {
                let image = Image {
                    origin: grid.numbers("Origin")?.unwrap_or([0.0; 3]),
                    spacing: grid.numbers("Spacing")?.unwrap_or([1.0; 3]),
                    directions: grid.numbers("Direction")?,
                    first: [extent[0], extent[2], extent[4]],
                };
                image.points(counts, arrays)
            }
        };
        grid_mesh(points, counts, arrays)
    }

    fn piece(&self, grid: &Tag, piece: &Tag) -> Result<Option<Mesh>, String> {
        if piece.get("NumberOfPoints").map(count).transpose()? == Some(0) {
            return Ok(None);
        }
        let mut arrays = Vec::new();
        for (section, location) in [
            ("PointData", Location::Points),
            ("CellData", Location::Cells),
        ] {
            for array in piece
                .all(section)
                .flat_map(|section| section.all("DataArray"))
            {
                let name = array.get("Name").unwrap_or_default();
                let is_read = self.wanted.has(name) && array.get("type").and_then(kind).is_some();
                let values = if is_read {
                    self.numbers(array)?
                } else {
                    Vec::new()
                };
                arrays.push(Array {
                    name: name.into(),
                    location,
                    components: components(array)?,
                    values,
                });
            }
        }
        let mut mesh = match grid.name.as_str() {
            "UnstructuredGrid" => self.unstructured(piece)?,
            "PolyData" => self.polygonal(piece)?,
            "ImageData" | "RectilinearGrid" | "StructuredGrid" => {
                self.structured(grid, piece, &arrays)?
            }
            other => return Err(format!("it holds VTK's {other}, which is not read")),
        };
        for (key, location) in [
            ("NumberOfPoints", Location::Points),
            ("NumberOfCells", Location::Cells),
        ] {
            if let Some(said) = piece
                .get(key)
                .map(count)
                .transpose()?
                .filter(|&said| said != mesh.count(location))
            {
                return Err(format!(
                    "its `{key}` is {said}, and there are {}",
                    mesh.count(location)
                ));
            }
        }
        if let Some(degrees) = piece.all("CellData").find_map(|section| {
            self.named::<f64>(section, section.get("HigherOrderDegrees")?)
                .transpose()
        }) && degrees?.chunks(3).any(|by_axis| {
            by_axis
                .iter()
                .any(|&degree| degree > 0.0 && degree != by_axis[0])
                && by_axis.get(1) != by_axis.first()
        }) {
            return Err(
                "its Lagrange cells have another degree along each axis, which is not read".into(),
            );
        }
        if piece
            .all("PointData")
            .any(|section| section.get("RationalWeights").is_some())
        {
            return Err(
                "its Bézier cells are rational, which is not read; write Lagrange cells".into(),
            );
        }
        arrays.into_iter().for_each(|array| mesh.add_array(array));
        mesh.check_lists()?;
        mesh.hide_cells_of_hidden_points();
        Ok(Some(mesh))
    }

    fn time(&self, grid: &Tag) -> Result<Option<f64>, String> {
        let sections = grid.all("FieldData").chain(self.root.all("FieldData"));
        let is_time = |array: &&Tag| array.get("Name").is_some_and(|name| TIMES.contains(&name));
        let array = sections
            .flat_map(|section| section.all("DataArray"))
            .find(is_time);
        Ok(array
            .map(|array| self.numbers(array))
            .transpose()?
            .and_then(|times| times.first().copied()))
    }
}

/// `read_part` reads a file that this one names.
pub fn read(
    path: &Path,
    wanted: &Wanted,
    read_part: &dyn Fn(&Path) -> Result<Mesh, String>,
) -> Result<Mesh, String> {
    let root = &parse(path)?;
    let grid = root.child(root.get("type").ok_or("its <VTKFile> has no `type`")?)?;
    let file = File {
        path,
        root,
        encoding: encoding(root)?,
        wanted,
    };
    let mut mesh = match collection::read(path, grid, wanted, read_part)? {
        Some(mesh) => mesh,
        None => merged(
            grid.all("Piece")
                .filter_map(|piece| file.piece(grid, piece).transpose()),
        )?,
    };
    mesh.time = mesh
        .time
        .or(file.time(grid)?)
        .filter(|time| time.is_finite());
    Ok(mesh)
}
