//! Which part of a surface each pixel sees, in a parallel projection.

use crate::flow::Snapshot;
use crate::geometry::Point;
use nalgebra::{Matrix3, Vector2};

pub struct Raster<'a> {
    snapshot: &'a Snapshot,
    /// Its rows point right, down, and at the viewer.
    pub view: Matrix3<f64>,
    side: usize,
    /// Each point's column, row and nearness.
    projected: Vec<Point>,
    nearest: Vec<Option<u32>>,
}

impl<'a> Raster<'a> {
    /// A square of `side` pixels that the surface just fills, seen from above and to one side.
    pub fn new(snapshot: &'a Snapshot, side: usize) -> Self {
        let towards = Point::new(0.54, -0.5, 0.68).normalize();
        let right = Point::z().cross(&towards).normalize();
        let view = Matrix3::from_columns(&[right, right.cross(&towards), towards]).transpose();
        let turned: Vec<_> = snapshot.points.iter().map(|point| view * point).collect();
        let (low, high) = turned
            .iter()
            .fold((turned[0], turned[0]), |(low, high), point| (low.inf(point), high.sup(point)));
        let zoom = 0.94 * side as f64 / (high - low).xy().max();
        let projected = turned
            .iter()
            .map(|point| (zoom * (point - (low + high) / 2.0)).add_scalar(side as f64 / 2.0))
            .collect();
        let mut raster = Self { snapshot, view, side, projected, nearest: vec![None; side * side] };
        let mut depths = vec![f32::NEG_INFINITY; side * side];
        for (number, triangle) in snapshot.triangles.iter().enumerate() {
            let [a, b, c] = triangle.map(|corner| raster.projected[corner]);
            // The surface is closed, so what faces away is hidden.
            if (b - a).xy().perp(&(c - a).xy()) >= 0.0 {
                continue;
            }
            let (low, high) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
            let span = |axis: usize| low[axis].ceil() as usize..(high[axis] as usize + 1).min(side);
            for (column, row) in span(1).flat_map(|row| span(0).map(move |column| (column, row))) {
                let weights = raster.weights(triangle, column, row);
                let depth = weights.dot(&Point::new(a.z, b.z, c.z)) as f32;
                if weights.min() >= -1e-9 && depth > depths[row * side + column] {
                    (depths[row * side + column], raster.nearest[row * side + column]) =
                        (depth, Some(number as u32));
                }
            }
        }
        raster
    }

    fn weights(&self, triangle: &[usize; 3], column: usize, row: usize) -> Point {
        let [a, b, c] = triangle
            .map(|corner| self.projected[corner].xy() - Vector2::new(column as f64, row as f64));
        let areas = Point::new(b.perp(&c), c.perp(&a), a.perp(&b));
        areas / areas.sum()
    }

    /// The velocity and the normal that a pixel sees, in the viewer's axes.
    pub fn sample(&self, column: usize, row: usize) -> Option<[Point; 2]> {
        let triangle =
            &self.snapshot.triangles[(*self.nearest.get(row * self.side + column)?)? as usize];
        let weights = self.weights(triangle, column, row);
        let blend = |field: &Vec<Point>| {
            self.view * (0..3).map(|k| weights[k] * field[triangle[k]]).sum::<Point>()
        };
        Some([&self.snapshot.velocity, &self.snapshot.normals].map(blend))
    }
}
