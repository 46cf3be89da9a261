//! A field that is only values at points: a table of text, or arrays with no mesh.
//!
//! Points that fill a grid get its cells, so that the field can be drawn and compared. Their norms are
//! still means over the points.

use super::grid::rectilinear;
use super::scanner::{described, open};
use super::wanted::Wanted;
use crate::data::{Cells, Points};
use crate::{Array, Data, Location, Mesh};
use std::path::Path;
use tracelab_base::source::Source;
use tracelab_tables::{PointTable, Reading};

/// A table that cannot be read as a stream is held in memory, up to this size.
const MEGABYTES: u64 = 64;

/// Points in no order, with their values.
pub struct PointColumns {
    /// A column for each axis.
    pub coordinates: Vec<Vec<f64>>,
    /// A weight for each point, or none.
    pub weights: Vec<f64>,
    pub arrays: Vec<Array>,
}

impl PointColumns {
    /// The coordinates along each axis, and each point's number in their grid; `None` unless the points fill one.
    fn grid(&self) -> Option<(Vec<Vec<f64>>, Vec<usize>)> {
        let count = self.coordinates[0].len();
        let mut numbers = vec![0; count];
        let mut axes = Vec::new();
        let mut stride = 1;
        for column in &self.coordinates {
            let mut axis = column.clone();
            axis.sort_by(f64::total_cmp);
            axis.dedup();
            for (number, coordinate) in numbers.iter_mut().zip(column) {
                *number += stride * axis.partition_point(|other| other < coordinate);
            }
            stride = Some(stride.saturating_mul(axis.len())).filter(|&places| places <= count)?;
            axes.push(axis);
        }
        let mut is_taken = vec![false; count];
        let are_distinct = numbers
            .iter()
            .all(|&number| !std::mem::replace(&mut is_taken[number], true));
        (are_distinct && count > 1).then_some((axes, numbers))
    }

    pub fn mesh(mut self) -> Result<Mesh, String> {
        let count = self.coordinates[0].len();
        let is_weighed = !self.weights.is_empty();
        if is_weighed
            && (self.weights.len() != count || self.weights.iter().any(|&weight| weight < 0.0))
        {
            return Err("`weight` must be zero or more at each point".into());
        }
        let Some((axes, numbers)) = self.grid() else {
            let point = |k: usize| {
                [0, 1, 2].map(|axis| self.coordinates.get(axis).map_or(0.0, |column| column[k]))
            };
            let each = || 0..count as u32;
            let cells = Cells::Listed {
                kinds: vec![1; count],
                ends: each().map(|k| k + 1).collect(),
                nodes: each().collect(),
            };
            let mesh = Mesh::new(Points::Listed((0..count).map(point).collect()), cells);
            return Ok(Mesh {
                arrays: self.arrays,
                weights: self.weights,
                is_point_table: true,
                ..mesh
            });
        };
        let sorted = |values: &mut Vec<f64>| {
            let width = values.len() / count;
            for (row, &number) in values.clone().chunks(width.max(1)).zip(&numbers) {
                values[number * width..][..width].copy_from_slice(row);
            }
        };
        self.arrays
            .iter_mut()
            .for_each(|array| sorted(&mut array.values));
        sorted(&mut self.weights);
        Ok(Mesh {
            weights: self.weights,
            ..Mesh::of_axes(&axes, self.arrays)?
        })
    }
}

impl Mesh {
    /// The table of points that fill the grid with these coordinates along each of its `axes`.
    pub(crate) fn of_axes(axes: &[Vec<f64>], arrays: Vec<Array>) -> Result<Self, String> {
        let lists = [0, 1, 2].map(|axis| axes.get(axis).cloned().unwrap_or(vec![0.0]));
        let counts = lists.each_ref().map(|list| list.len().max(1));
        Ok(Self {
            arrays,
            is_point_table: true,
            ..Self::new(rectilinear(lists.into())?, Cells::Grid(counts))
        })
    }

    /// The grid of cells whose centres are this table's points, with its `arrays` as cell data. `None` if
    /// the points fill no grid.
    pub(crate) fn cells_around_points(&self, arrays: Vec<Array>) -> Option<Self> {
        let (Points::Grid(steps), true) = (&self.points, self.is_point_table) else {
            return None;
        };
        let edges = |axis: usize| {
            let centres = Vec::from_iter(steps[axis].iter().map(|step| step[axis]));
            let (&[first, second, ..], &[.., before, last]) = (&centres[..], &centres[..]) else {
                return centres;
            };
            let between = centres.windows(2).map(|pair| pair[0].midpoint(pair[1]));
            [1.5 * first - 0.5 * second]
                .into_iter()
                .chain(between)
                .chain([1.5 * last - 0.5 * before])
                .collect()
        };
        let in_cells = arrays.into_iter().map(|array| Array {
            location: Location::Cells,
            ..array
        });
        Self::of_axes(&[0, 1, 2].map(edges), in_cells.collect()).ok()
    }
}

/// The table as it is; or, if the user says that its points are the centres of cells, those cells.
pub fn as_declared(mut table: Mesh, wanted: &Wanted) -> Result<Mesh, String> {
    let is_of_cells = wanted
        .norms
        .and_then(|norms| norms.data)
        .is_some_and(|data| data != Data::Points);
    let is_at_points = table
        .arrays
        .iter()
        .all(|array| array.values.is_empty() || array.location == Location::Points);
    if !(is_of_cells && is_at_points && table.is_point_table) {
        return Ok(table);
    }
    let arrays = std::mem::take(&mut table.arrays);
    Ok(table
        .cells_around_points(arrays)
        .ok_or("its points fill no grid, so they have no cells; its data are at points")?)
}

/// A table of text with a column `x`, in any layout that `reproduce rates` reads.
pub fn read(path: &Path, wanted: &Wanted) -> Result<Mesh, String> {
    let reading = Reading::default();
    let mut table = PointTable::stream(open(path)?, &reading)?;
    if table.height() == 0 {
        let source =
            Source::read(path, MEGABYTES).and_then(|source| PointTable::read(&source, &reading));
        table = source.unwrap_or_default();
    }
    let times = table.column("t").or(table.column("time"));
    let time = times.map(|times| wanted.snapshot(times)).transpose()?;
    let at_that_time = |column: &[f64]| {
        let rows = column
            .iter()
            .enumerate()
            .filter(|&(row, _)| times.map(|times| times[row]) == time);
        Vec::from_iter(rows.map(|(_, &value)| value))
    };
    let coordinates = Vec::from_iter(
        ["x", "y", "z"]
            .iter()
            .map_while(|axis| table.column(axis))
            .map(at_that_time),
    );
    if coordinates.first().is_none_or(Vec::is_empty) {
        path.metadata().map_err(described)?;
        return Err(
            "its ending is that of no format that is read, and it is no table with a column `x`"
                .into(),
        );
    }
    let fields = table
        .names
        .iter()
        .zip(&table.columns)
        .filter(|(name, _)| !["x", "y", "z", "t", "time", "weight"].contains(&name.as_str()));
    let array = |(name, column): (&String, &Vec<f64>)| Array {
        name: name.clone(),
        location: Location::Points,
        components: 1,
        values: at_that_time(column),
    };
    let weights = table.column("weight").map_or(Vec::new(), at_that_time);
    let mesh = PointColumns {
        coordinates,
        weights,
        arrays: fields.map(array).collect(),
    }
    .mesh()?;
    Ok(Mesh {
        time,
        ..as_declared(mesh, wanted)?
    })
}
