//! Which part of a surface each pixel sees, in a parallel projection.

use crate::flow::Camera;
use crate::geometry::Point;
use nalgebra::{Matrix3, Vector2};

pub struct Raster<'a> {
    camera: &'a Camera<'a>,
    /// Its rows point right, down, and at the viewer.
    pub view: Matrix3<f64>,
    side: usize,
    /// Each point's column, row and nearness.
    projected: Vec<Point>,
    nearest: Vec<Option<u32>>,
}

impl<'a> Raster<'a> {
    /// A square of `side` pixels that the surface just fills, seen from one side and `height` up.
    pub fn new(camera: &'a Camera, side: usize, height: f64) -> Self {
        let towards = Point::new(0.54, -0.5, height).normalize();
        let right = Point::z().cross(&towards).normalize();
        let view = Matrix3::from_columns(&[right, right.cross(&towards), towards]).transpose();
        let turned: Vec<_> = camera.points.iter().map(|point| view * point).collect();
        let (low, high) = turned
            .iter()
            .fold((turned[0], turned[0]), |(low, high), point| {
                (low.inf(point), high.sup(point))
            });
        let zoom = 0.94 * side as f64 / (high - low).xy().max();
        let projected = turned
            .iter()
            .map(|point| (zoom * (point - (low + high) / 2.0)).add_scalar(side as f64 / 2.0))
            .collect();
        let mut raster = Self {
            camera,
            view,
            side,
            projected,
            nearest: vec![None; side * side],
        };
        let mut depths = vec![f32::NEG_INFINITY; side * side];
        for (number, triangle) in camera.triangles.iter().enumerate() {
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
                    (
                        depths[row * side + column],
                        raster.nearest[row * side + column],
                    ) = (depth, Some(number as u32));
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

    /// The points around what a pixel sees, each with its weight.
    pub fn sample(&self, column: usize, row: usize) -> Option<Blend> {
        let triangle =
            &self.camera.triangles[(*self.nearest.get(row * self.side + column)?)? as usize];
        Some(Blend(*triangle, self.weights(triangle, column, row)))
    }
}

#[derive(Clone, Copy)]
pub struct Blend([usize; 3], Point);

impl Blend {
    pub fn of<T: Copy + std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>(
        &self,
        field: &[T],
    ) -> T {
        field[self.0[0]] * self.1[0] + field[self.0[1]] * self.1[1] + field[self.0[2]] * self.1[2]
    }
}
