//! VTK's legacy format, versions 2 to 5.1, as text or binary.

use super::grid::{Image, grid_mesh, rectilinear};
use super::scanner::{CUT_OFF, Kind, Scanner, as_points, count, open};
use super::wanted::{TIMES, Wanted};
use crate::catalogue::{POLYGON, POLYLINE, STRIP};
use crate::data::{Cells, MOST, Points};
use crate::{Array, Location, Mesh, Point};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

const INTEGER: Kind = Kind::Signed(4);
const BYTE: Kind = Kind::Unsigned(1);
/// Polygonal data, in the order in which its cells are numbered.
const POLYGONAL: [(&str, u8); 4] = [
    ("VERTICES", 2),
    ("LINES", POLYLINE),
    ("POLYGONS", POLYGON),
    ("TRIANGLE_STRIPS", STRIP),
];

/// The nodes of some cells, and where those of each end.
#[derive(Default)]
struct Lists {
    nodes: Vec<u32>,
    ends: Vec<u32>,
}

struct Reader<'a> {
    scanner: Scanner<BufReader<File>>,
    wanted: &'a Wanted<'a>,
    has_offsets: bool,
    points: Vec<Point>,
    cells: Lists,
    kinds: Vec<u8>,
    polygonal: [Lists; 4],
    counts: Option<[usize; 3]>,
    image: Image,
    coordinates: Vec<Vec<f64>>,
    /// Whose data are being read, and how many those are.
    section: Option<(Location, usize)>,
    arrays: Vec<Array>,
    /// The components of the array that was read last.
    last_components: usize,
    time: Option<f64>,
}

fn kind(name: &str) -> Result<Kind, String> {
    let name = name.to_lowercase();
    let signed = name
        .replace("unsigned_", "")
        .replace("signed_", "")
        .replace("uint", "int");
    let size = match signed.as_str() {
        "float" | "vtktypefloat32" => return Ok(Kind::Float(4)),
        "double" | "vtktypefloat64" => return Ok(Kind::Float(8)),
        "char" | "vtktypeint8" => 1,
        "short" | "vtktypeint16" => 2,
        "int" | "vtkidtype" | "vtktypeint32" => 4,
        "long" | "vtktypeint64" => 8,
        _ => {
            return Err(format!(
                "it has an array of the type `{name}`, which is not read"
            ));
        }
    };
    let is_unsigned = name.contains("unsigned") || name.contains("uint");
    Ok(if is_unsigned {
        Kind::Unsigned(size)
    } else {
        Kind::Signed(size)
    })
}

/// A name has `%20` for a space, and the like.
fn unescaped(name: &str) -> String {
    let mut parts = name.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend([&[byte], &part.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", part.as_bytes()].concat()),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

fn three<T>(words: &[&str], read: impl Fn(&str) -> Option<T>) -> Result<[T; 3], String> {
    let values: Option<Vec<_>> = words.iter().map(|word| read(word)).collect();
    values
        .and_then(|values| values.try_into().ok())
        .ok_or_else(|| format!("it is damaged: {words:?} are not three numbers"))
}

impl Reader<'_> {
    /// The next line that is no part of a block of metadata, which an empty line ends.
    fn line(&mut self) -> Result<Option<String>, String> {
        loop {
            let line = self.scanner.filled_line()?;
            if !line
                .as_ref()
                .is_some_and(|line| line.eq_ignore_ascii_case("METADATA"))
            {
                return Ok(line);
            }
            while let Some(line) = self.scanner.line()?.filter(|line| !line.is_empty()) {
                // A component with no name has an empty line, which does not end the block.
                if line == "COMPONENT_NAMES" {
                    for _ in 0..self.last_components {
                        self.scanner.line()?.ok_or(CUT_OFF)?;
                    }
                }
            }
        }
    }

    fn lists(&mut self, cells: usize, numbers: usize) -> Result<Lists, String> {
        if self.has_offsets {
            let mut headed = |count: usize| {
                let line = self.line()?.ok_or(CUT_OFF)?;
                self.scanner.numbers::<u32>(
                    count,
                    kind(line.split_whitespace().nth(1).unwrap_or_default())?,
                )
            };
            let mut ends = headed(cells)?;
            ends.drain(..ends.len().min(1));
            return Ok(Lists {
                nodes: headed(numbers)?,
                ends,
            });
        }
        // Each cell's count stands before its nodes, which move up over the counts.
        let mut nodes: Vec<u32> = self.scanner.numbers(numbers, INTEGER)?;
        let mut ends = Vec::new();
        let mut kept = 0;
        for cell in 0..cells {
            let start = kept + cell + 1;
            let length = nodes.get(start - 1).map(|&length| length as usize);
            let length = length
                .filter(|length| start + length <= nodes.len())
                .ok_or("the counts of its cells do not fit their nodes")?;
            nodes.copy_within(start..start + length, kept);
            kept += length;
            ends.push(kept as u32);
        }
        nodes.truncate(kept);
        Ok(Lists { nodes, ends })
    }

    fn array(
        &mut self,
        name: &str,
        components: usize,
        tuples: Option<usize>,
        kind: Kind,
    ) -> Result<(), String> {
        let name = unescaped(name);
        self.last_components = components;
        let tuples = tuples
            .or(self.section.map(|(_, count)| count))
            .ok_or("it has an array before POINT_DATA or CELL_DATA")?;
        let is_time = self.section.is_none() && TIMES.contains(&name.as_str());
        let mut values = Vec::new();
        let kept = (is_time || self.wanted.has(&name)).then_some(&mut values);
        let count = tuples.checked_mul(components).ok_or(CUT_OFF)?;
        self.scanner
            .take(count, kind, kept)
            .map_err(|why| format!("in the array `{name}`, {why}"))?;
        match self.section {
            Some((location, _)) => self.arrays.push(Array {
                name,
                location,
                components: components.max(1),
                values,
            }),
            None if is_time => self.time = values.first().copied(),
            None => {}
        }
        Ok(())
    }

    /// A binary string starts with its length, whose first two bits say how many bytes that length has.
    fn skip_string(&mut self) -> Result<(), String> {
        if !self.scanner.is_binary {
            return Ok(self.scanner.line()?.map(drop).ok_or(CUT_OFF)?);
        }
        let first = self.scanner.numbers::<u32>(1, BYTE)?[0] as usize;
        let further = self
            .scanner
            .numbers::<u32>([7, 3, 1, 0][first >> 6], BYTE)?;
        let length = further
            .iter()
            .fold(first & 0x3f, |length, &byte| length << 8 | byte as usize);
        self.scanner.take::<f64>(length, BYTE, None)
    }

    fn skip_bits(&mut self, bits: usize) -> Result<(), String> {
        let numbers = if self.scanner.is_binary {
            bits.div_ceil(8)
        } else {
            bits
        };
        self.scanner.take::<f64>(numbers, BYTE, None)
    }

    fn field(&mut self, arrays: usize) -> Result<(), String> {
        for _ in 0..arrays {
            let line = self.line()?.ok_or(CUT_OFF)?;
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["NULL_ARRAY"] => {}
                [_, components, tuples, "string" | "utf8_string"] => {
                    (0..count(components)?.saturating_mul(count(tuples)?))
                        .try_for_each(|_| self.skip_string())?;
                }
                [_, components, tuples, "bit"] => {
                    self.skip_bits(count(components)?.saturating_mul(count(tuples)?))?
                }
                [name, components, tuples, stored] => self.array(
                    name,
                    count(components)?,
                    Some(count(tuples)?),
                    kind(stored)?,
                )?,
                _ => {
                    return Err(format!(
                        "it is damaged: {:?} heads no array",
                        line.chars().take(40).collect::<String>()
                    ));
                }
            }
        }
        Ok(())
    }

    /// A line of scalars may be followed by the name of a table of colours.
    fn skip_table_name(&mut self) -> Result<(), String> {
        let next = self
            .scanner
            .input
            .fill_buf()
            .map_err(|error| error.to_string())?;
        let start = &next.trim_ascii_start()[..next.trim_ascii_start().len().min(6)];
        if b"LOOKUP".starts_with(&start.to_ascii_uppercase()) {
            self.scanner.filled_line()?;
        }
        Ok(())
    }

    /// Reads what a line heads.
    fn block(&mut self, keyword: &str, words: &[&str]) -> Result<(), String> {
        let colour = if self.scanner.is_binary {
            Kind::Unsigned(1)
        } else {
            Kind::Float(4)
        };
        let finite = |word: &str| word.parse().ok();
        match (keyword, words) {
            ("DATASET", _) => {}
            ("POINTS", [points, stored]) => {
                self.last_components = 3;
                self.points =
                    as_points(self.scanner.numbers(3 * count(points)?, kind(stored)?)?, 3)?
            }
            ("CELLS", [cells, numbers]) => {
                self.cells = self.lists(count(cells)?, count(numbers)?)?
            }
            ("CELL_TYPES", [cells]) => {
                let kinds: Vec<u32> = self.scanner.numbers(count(cells)?, INTEGER)?;
                self.kinds = kinds.into_iter().map(|kind| kind.min(255) as u8).collect();
            }
            (_, [cells, numbers])
                if let Some(k) = POLYGONAL
                    .iter()
                    .position(|(section, _)| *section == keyword) =>
            {
                self.polygonal[k] = self.lists(count(cells)?, count(numbers)?)?;
            }
            ("DIMENSIONS", _) => self.counts = Some(three(words, |word| count(word).ok())?),
            ("EXTENT", [x, last_x, y, last_y, z, last_z]) => {
                let [first, last] = [
                    three(&[x, y, z], finite)?,
                    three(&[last_x, last_y, last_z], finite)?,
                ];
                self.image.first = first;
                self.counts = Some(
                    [0, 1, 2]
                        .map(|axis| (last[axis] - first[axis] + 1.0).min(MOST as f64) as usize),
                );
            }
            ("SCALARS", [_, "bit", ..]) => {
                self.skip_table_name()?;
                self.skip_bits(self.section.map_or(0, |(_, count)| count))?;
            }
            ("ORIGIN", _) => self.image.origin = three(words, finite)?,
            ("SPACING" | "ASPECT_RATIO", _) => self.image.spacing = three(words, finite)?,
            ("X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES", [points, stored]) => {
                self.coordinates
                    .push(self.scanner.numbers(count(points)?, kind(stored)?)?);
            }
            ("POINT_DATA", [points]) => self.section = Some((Location::Points, count(points)?)),
            ("CELL_DATA", [cells]) => self.section = Some((Location::Cells, count(cells)?)),
            ("SCALARS", [name, stored, components @ ..]) => {
                self.skip_table_name()?;
                self.array(
                    name,
                    count(components.first().unwrap_or(&"1"))?,
                    None,
                    kind(stored)?,
                )?;
            }
            ("VECTORS" | "NORMALS", [name, stored]) => self.array(name, 3, None, kind(stored)?)?,
            ("TENSORS", [name, stored]) => self.array(name, 9, None, kind(stored)?)?,
            ("TENSORS6", [name, stored]) => self.array(name, 6, None, kind(stored)?)?,
            ("GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS", [name, stored]) => {
                self.array(name, 1, None, kind(stored)?)?
            }
            ("TEXTURE_COORDINATES", [name, components, stored]) => {
                self.array(name, count(components)?, None, kind(stored)?)?
            }
            ("COLOR_SCALARS", [name, components]) => {
                self.array(name, count(components)?, None, colour)?
            }
            ("LOOKUP_TABLE", [_, colours]) => {
                self.scanner
                    .take::<f64>(4 * count(colours)?, colour, None)?
            }
            ("FIELD", [_, arrays]) => self.field(count(arrays)?)?,
            _ => {
                return Err(format!(
                    "it is damaged: {:?} heads nothing that is known",
                    keyword.chars().take(40).collect::<String>()
                ));
            }
        }
        Ok(())
    }

    fn mesh(self) -> Result<Mesh, String> {
        let mut mesh = if let Some(counts) = self.counts {
            let points = match (self.points.is_empty(), self.coordinates.is_empty()) {
                (false, _) => Points::Listed(self.points),
                (true, false) => rectilinear(self.coordinates)?,
                (true, true) => self.image.points(counts, &self.arrays),
            };
            grid_mesh(points, counts, &self.arrays)?
        } else {
            let mut cells = Cells::Listed {
                kinds: self.kinds,
                ends: self.cells.ends,
                nodes: self.cells.nodes,
            };
            for (Lists { nodes, ends }, (_, kind)) in self.polygonal.iter().zip(POLYGONAL) {
                for (&start, &end) in [0].iter().chain(ends).zip(ends) {
                    let cell_nodes = nodes
                        .get(start as usize..end as usize)
                        .ok_or("the offsets of its cells do not fit their nodes")?;
                    cells.push(kind, cell_nodes.iter().copied())?;
                }
            }
            Mesh::new(Points::Listed(self.points), cells)
        };
        self.arrays
            .into_iter()
            .for_each(|array| mesh.add_array(array));
        mesh.time = self.time;
        Ok(mesh)
    }
}

/// How many words follow a `keyword` before its numbers, which may stand on the same line.
fn words_of_head(keyword: &str) -> usize {
    match keyword {
        "CELL_TYPES" | "POINT_DATA" | "CELL_DATA" => 1,
        "POINTS" | "CELLS" | "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" | "VECTORS"
        | "NORMALS" | "TENSORS" => 2,
        _ if POLYGONAL.iter().any(|(section, _)| *section == keyword) => 2,
        _ => usize::MAX,
    }
}

pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let mut scanner = Scanner::new(open(path)?);
    let first = scanner.line()?.unwrap_or_default().to_lowercase();
    let (_, version) = first
        .split_once("vtk datafile version")
        .ok_or("it is no VTK file")?;
    let _title = scanner.line()?;
    scanner.is_binary = scanner
        .filled_line()?
        .ok_or(CUT_OFF)?
        .eq_ignore_ascii_case("binary");
    scanner.is_big_endian = true;
    let mut reader = Reader {
        has_offsets: version
            .trim()
            .parse()
            .is_ok_and(|version: f64| version >= 5.0),
        image: Image {
            origin: [0.0; 3],
            spacing: [1.0; 3],
            directions: None,
            first: [0.0; 3],
        },
        points: Vec::new(),
        cells: Lists::default(),
        kinds: Vec::new(),
        polygonal: Default::default(),
        counts: None,
        coordinates: Vec::new(),
        section: None,
        arrays: Vec::new(),
        last_components: 3,
        time: None,
        scanner,
        wanted,
    };
    while let Some(line) = reader.line()? {
        let words: Vec<_> = line.split_whitespace().collect();
        if let Some((keyword, words)) = words.split_first() {
            let keyword = keyword.to_uppercase();
            let (head, numbers) = words.split_at(words_of_head(&keyword).min(words.len()));
            reader.scanner.put_back(numbers);
            reader.block(&keyword, head)?;
        }
    }
    reader.mesh()
}
