//! VTK's structured grids, as both its formats have them.

use crate::data::{Cells, Points};
use crate::{Array, Location, Mesh, Point};

/// Evenly spaced points.
pub struct Image {
    pub origin: Point,
    pub spacing: Point,
    /// A matrix by rows, whose columns are the axes.
    pub directions: Option<[f64; 9]>,
    /// The indices of the first point.
    pub first: Point,
}

/// Only an array shows that a grid is as large as its header says. Without one, nothing will be
/// asked of the grid but the names of its arrays, so one cell stands for it.
fn trusted(counts: [usize; 3], arrays: &[Array]) -> [usize; 3] {
    let cells = counts.iter().fold(1, |cells: usize, count| {
        cells.saturating_mul(count.max(&2) - 1)
    });
    match arrays.iter().any(|array| array.values.len() >= cells) {
        true => counts,
        false => counts.map(|count| count.min(2)),
    }
}

impl Image {
    pub fn points(&self, counts: [usize; 3], arrays: &[Array]) -> Points {
        let directions = self
            .directions
            .unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
        let steps = |axis: usize| {
            let origin = if axis == 0 { self.origin } else { [0.0; 3] };
            let step = |index: usize| {
                let length = (self.first[axis] + index as f64) * self.spacing[axis];
                [0, 1, 2].map(|k| origin[k] + length * directions[3 * k + axis])
            };
            (0..trusted(counts, arrays)[axis]).map(step).collect()
        };
        Points::Grid([0, 1, 2].map(steps))
    }
}

/// The points of a rectilinear grid, from its coordinates along each axis.
pub fn rectilinear(lists: Vec<Vec<f64>>) -> Result<Points, String> {
    let steps = |(axis, mut list): (usize, Vec<f64>)| {
        // A plane grid may give no coordinate across it.
        list.resize(list.len().max(1), 0.0);
        list.into_iter()
            .map(|x| [0, 1, 2].map(|k| if k == axis { x } else { 0.0 }))
            .collect()
    };
    let steps: Vec<_> = lists.into_iter().enumerate().map(steps).collect();
    Ok(Points::Grid(
        steps
            .try_into()
            .map_err(|_| "it lacks the coordinates along an axis")?,
    ))
}

pub fn grid_mesh(points: Points, mut counts: [usize; 3], arrays: &[Array]) -> Result<Mesh, String> {
    let misfit = format!("its points or its arrays do not fit a grid of {counts:?} points");
    if let Points::Grid(steps) = &points {
        let axis_lengths = steps.each_ref().map(Vec::len);
        let is_stand_in = axis_lengths == trusted(counts, arrays)
            && arrays.iter().all(|array| array.values.is_empty());
        counts = Some(axis_lengths)
            .filter(|&lengths| lengths == counts || is_stand_in)
            .ok_or(&misfit)?;
    }
    let mesh = Mesh::new(points, Cells::Grid(counts));
    let product = counts.into_iter().fold(1, usize::saturating_mul);
    (product > 0 && mesh.count(Location::Points) == product)
        .then_some(mesh)
        .ok_or(misfit)
}
