//! VTK's HDF5 format: unstructured grids, polygonal data and images, in parts and in time.

use super::collection::merged;
use super::grid::{Image, grid_mesh};
use super::hdf5::Hdf5;
use super::scanner::Number;
use super::scanner::as_points;
use super::wanted::Wanted;
use crate::catalogue::{POLYGON, POLYLINE, STRIP};
use crate::data::{Cells, MOST, Points};
use crate::{Array, Location, Mesh};
use std::ops::Range;

pub const ROOT: &str = "/VTKHDF";
/// The groups of polygonal data, in the order in which their cells are numbered.
const POLYGONAL: [(&str, Option<u8>); 4] = [
    ("Vertices/", Some(2)),
    ("Lines/", Some(POLYLINE)),
    ("Polygons/", Some(POLYGON)),
    ("Strips/", Some(STRIP)),
];

/// One step of a file. Each dataset holds all steps and all parts, one after the other.
struct Step<'a> {
    file: &'a Hdf5<'a>,
    wanted: &'a Wanted<'a>,
    /// `None` in a file with no time.
    number: Option<usize>,
}

/// Where the next part's cells start in the datasets of one group.
struct Cursor {
    cell: usize,
    node: usize,
}

impl Step<'_> {
    fn rows<T: Number>(&self, name: &str, rows: Range<usize>) -> Result<Vec<T>, String> {
        self.file.rows(&format!("{ROOT}/{name}"), rows)
    }

    fn count(&self, name: &str, part: usize) -> Result<usize, String> {
        Ok(*self
            .rows::<u32>(name, part..part + 1)?
            .first()
            .ok_or("a count is missing")? as usize)
    }

    /// This step's entry of the dataset `name` among the steps, in its `column`; `None` if there is no such dataset.
    fn entry(&self, name: &str, column: usize) -> Option<usize> {
        let row = self
            .rows::<f64>(&format!("Steps/{name}"), self.number?..self.number? + 1)
            .ok()?;
        row.get(column).map(|&offset| offset as usize)
    }

    /// The arrays at a `location`. `rows_of` gives the rows to read from an array's offset, and `axes` counts
    /// the indices before its components.
    fn arrays(
        &self,
        location: Location,
        axes: usize,
        rows_of: &dyn Fn(usize) -> Option<Range<usize>>,
    ) -> Result<Vec<Array>, String> {
        let group = if location == Location::Points {
            "PointData"
        } else {
            "CellData"
        };
        let read = |name: String| {
            let path = format!("{ROOT}/{group}/{name}");
            let offset = self
                .entry(&format!("{group}Offsets/{name}"), 0)
                .unwrap_or(0);
            let values = match rows_of(offset) {
                _ if !self.wanted.has(&name) => Vec::new(),
                Some(rows) => self.file.rows(&path, rows)?,
                None => self.file.numbers(&path)?,
            };
            let components = self
                .file
                .shape(&path)?
                .iter()
                .skip(axes)
                .product::<usize>()
                .max(1);
            Ok(Array {
                name,
                location,
                components,
                values,
            })
        };
        self.file
            .names_in(&format!("{ROOT}/{group}"))?
            .into_iter()
            .map(read)
            .collect()
    }

    /// Adds the cells that one `part` has in a `group`. They are all of one `kind`, or else have their types.
    fn add_cells(
        &self,
        cells: &mut Cells,
        (group, kind): (&str, Option<u8>),
        part: usize,
        cursor: &mut Cursor,
    ) -> Result<(), String> {
        let count = self.count(&format!("{group}NumberOfCells"), part)?;
        let length = self.count(&format!("{group}NumberOfConnectivityIds"), part)?;
        let nodes: Vec<u32> = self.rows(
            &format!("{group}Connectivity"),
            cursor.node..cursor.node + length,
        )?;
        // Each part has one offset more than it has cells.
        let first = cursor.cell + part;
        let offsets: Vec<u32> = self.rows(
            &format!("{group}Offsets"),
            first..first + count + usize::from(count > 0),
        )?;
        let kinds = match kind {
            Some(kind) => vec![f64::from(kind); count],
            None => self.rows("Types", cursor.cell..cursor.cell + count)?,
        };
        for (ends, kind) in offsets.windows(2).zip(kinds) {
            let of_cell = nodes
                .get(ends[0] as usize..ends[1] as usize)
                .ok_or("the offsets of its cells do not fit their nodes")?;
            cells.push(kind as u8, of_cell.iter().copied())?;
        }
        cursor.cell += count;
        cursor.node += length;
        Ok(())
    }

    fn unstructured(&self, groups: &[(&str, Option<u8>)]) -> Result<Mesh, String> {
        let first_part = self.entry("PartOffsets", 0).unwrap_or(0);
        let all_parts = self
            .file
            .shape(&format!("{ROOT}/NumberOfPoints"))?
            .first()
            .copied()
            .unwrap_or(0);
        let steps = self
            .file
            .shape(&format!("{ROOT}/Steps/Values"))
            .map_or(1, |shape| shape.iter().product());
        let parts = self
            .entry("NumberOfParts", 0)
            .unwrap_or((all_parts / steps.max(1)).max(1));
        let first_point = self.entry("PointOffsets", 0).unwrap_or(0);
        let cursor = |column: usize| Cursor {
            cell: self.entry("CellOffsets", column).unwrap_or(0),
            node: self.entry("ConnectivityIdOffsets", column).unwrap_or(0),
        };
        let mut cursors = Vec::from_iter((0..groups.len()).map(cursor));
        // The points and the cells of this step's earlier parts.
        let mut before = [0, 0];
        let piece = |part: usize| {
            let start = first_point + before[0];
            let coordinates =
                self.rows("Points", start..start + self.count("NumberOfPoints", part)?)?;
            let mut cells = Cells::none();
            for (&group, cursor) in groups.iter().zip(&mut cursors) {
                self.add_cells(&mut cells, group, part, cursor)?;
            }
            let width = self
                .file
                .shape(&format!("{ROOT}/Points"))?
                .get(1)
                .copied()
                .unwrap_or(3);
            let mut mesh = Mesh::new(Points::Listed(as_points(coordinates, width)?), cells);
            for (location, before) in [Location::Points, Location::Cells]
                .into_iter()
                .zip(&mut before)
            {
                let rows = *before..*before + mesh.count(location);
                *before = rows.end;
                let arrays = self.arrays(location, 1, &|offset| {
                    Some(offset + rows.start..offset + rows.end)
                })?;
                arrays.into_iter().for_each(|array| mesh.add_array(array));
            }
            mesh.check_lists()?;
            mesh.hide_cells_of_hidden_points();
            Ok(mesh)
        };
        merged((first_part..first_part + parts).map(piece))
    }

    fn image(&self) -> Result<Mesh, String> {
        let extent: [f64; 6] = self
            .file
            .number_attribute(ROOT, "WholeExtent")
            .ok_or("it has no `WholeExtent`")?;
        let counts = [0, 1, 2]
            .map(|axis| (extent[2 * axis + 1] - extent[2 * axis] + 1.0).min(MOST as f64) as usize);
        let mut arrays = Vec::new();
        for location in [Location::Points, Location::Cells] {
            let lengths = counts.map(|count| {
                if location == Location::Cells {
                    count.max(2) - 1
                } else {
                    count
                }
            });
            // Writers differ in whether they keep an axis of length one, so the components are what is left over.
            for array in self.arrays(location, usize::MAX, &|_| {
                self.number.map(|step| step..step + 1)
            })? {
                let places = lengths.into_iter().fold(1, usize::saturating_mul).max(1);
                arrays.push(Array {
                    components: (array.values.len() / places).max(1),
                    ..array
                });
            }
        }
        let image = Image {
            origin: self
                .file
                .number_attribute(ROOT, "Origin")
                .unwrap_or([0.0; 3]),
            spacing: self
                .file
                .number_attribute(ROOT, "Spacing")
                .unwrap_or([1.0; 3]),
            directions: self.file.number_attribute(ROOT, "Direction"),
            first: [extent[0], extent[2], extent[4]],
        };
        let mut mesh = grid_mesh(image.points(counts, &arrays), counts, &arrays)?;
        arrays.into_iter().for_each(|array| mesh.add_array(array));
        Ok(mesh)
    }
}

pub fn read(file: &Hdf5, wanted: &Wanted) -> Result<Mesh, String> {
    let times = file
        .has_group(&format!("{ROOT}/Steps"))
        .then(|| file.numbers(&format!("{ROOT}/Steps/Values")));
    let chosen = times.map(|times| wanted.step_among(&times?)).transpose()?;
    let step = Step {
        file,
        wanted,
        number: chosen.map(|(number, _)| number),
    };
    let usual = if file.shape(&format!("{ROOT}/Types")).is_ok() {
        "UnstructuredGrid"
    } else {
        "ImageData"
    };
    let mut mesh = match file
        .text_attribute(ROOT, "Type")
        .as_deref()
        .unwrap_or(usual)
    {
        "UnstructuredGrid" => step.unstructured(&[("", None)]),
        "PolyData" => step.unstructured(&POLYGONAL),
        "ImageData" => step.image(),
        other => Err(format!("it holds VTK's {other}, which is not read")),
    }?;
    mesh.time = chosen.map(|(_, time)| time);
    Ok(mesh)
}
