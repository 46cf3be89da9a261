//! Which triangle of a surface each pixel sees, in a parallel projection.

use super::Point;
use nalgebra::{Matrix3, Vector2};
use std::ops::{Add, Mul};

/// The share of a picture's side that the surface fills.
const FILLED: f64 = 0.94;
/// A pixel this far outside a triangle, in its own coordinates, is on its edge.
const ON_EDGE: f64 = -1e-9;

/// Where the viewer stands, and what is in the picture.
#[derive(Clone, Copy)]
pub struct View {
    /// A rotation whose rows point right, down, and at the viewer.
    pub axes: Matrix3<f64>,
    middle: Point,
    width: f64,
}

impl View {
    /// One that some sets of `points` just fill, seen from one side and `height` up.
    pub fn around(points: &[&[Point]], height: f64) -> Self {
        Self::from_side(points, Point::new(0.54, -0.5, height))
    }

    /// A point's column, row and nearness, in a square of `side` pixels.
    pub fn project(&self, point: &Point, side: usize) -> Point {
        let zoom = FILLED * side as f64 / self.width;
        (zoom * (self.axes * point - self.middle)).add_scalar(side as f64 / 2.0)
    }

    /// A view that holds all sets of `points`, for a viewer who stands `towards` that side of them.
    pub fn from_side(points: &[&[Point]], towards: Point) -> Self {
        let towards = towards.normalize();
        let right = Point::z()
            .cross(&towards)
            .try_normalize(0.0)
            .unwrap_or(Point::y());
        let axes = Matrix3::from_columns(&[right, right.cross(&towards), towards]).transpose();
        let mut low = Point::repeat(f64::INFINITY);
        let mut high = -low;
        for point in points.iter().copied().flatten() {
            low = low.inf(&(axes * point));
            high = high.sup(&(axes * point));
        }
        Self {
            axes,
            middle: (low + high) / 2.0,
            width: (high - low).xy().max(),
        }
    }
}

/// The weights of a triangle's corners at one pixel, and their changes to the next in each direction.
pub(super) struct Line {
    pub weights: Point,
    pub across: Point,
    down: Point,
}

pub struct Raster<'a> {
    pub(super) triangles: &'a [[usize; 3]],
    pub view: View,
    pub(super) side: usize,
    /// Each point's column, row and nearness.
    projected: Vec<Point>,
    pub(super) nearest: Vec<Option<u32>>,
}

impl<'a> Raster<'a> {
    /// A square of `side` pixels.
    pub fn new(points: &[Point], triangles: &'a [[usize; 3]], view: View, side: usize) -> Self {
        let projected = points
            .iter()
            .map(|point| view.project(point, side))
            .collect();
        let mut raster = Self {
            triangles,
            view,
            side,
            projected,
            nearest: vec![None; side * side],
        };
        let mut depths = vec![f32::NEG_INFINITY; side * side];
        for number in 0..triangles.len() {
            raster.paint(number, &mut depths);
        }
        raster
    }

    /// Gives triangle number `number` the pixels in which it is nearer than `depths` says.
    fn paint(&mut self, number: usize, depths: &mut [f32]) {
        let triangle = &self.triangles[number];
        let [a, b, c] = triangle.map(|corner| self.projected[corner]);
        // The surface is closed, so what faces away is hidden.
        if (b - a).xy().perp(&(c - a).xy()) >= 0.0 {
            return;
        }
        let low = a.inf(&b).inf(&c);
        let high = a.sup(&b).sup(&c);
        let side = self.side;
        let span = |axis: usize| low[axis].ceil() as usize..(high[axis] as usize + 1).min(side);

        let first = Vector2::new(span(0).start as f64, span(1).start as f64);
        let mut line = self.line(triangle, first);
        for row in span(1) {
            let mut next = line.weights;
            line.weights += line.down;
            for column in span(0) {
                let weights = next;
                next += line.across;
                // `|` and not `||`, since no processor can foresee which it is.
                if (weights.x < ON_EDGE) | (weights.y < ON_EDGE) | (weights.z < ON_EDGE) {
                    continue;
                }
                let depth = weights.dot(&Point::new(a.z, b.z, c.z)) as f32;
                let pixel = row * side + column;
                if depth > depths[pixel] {
                    depths[pixel] = depth;
                    self.nearest[pixel] = Some(number as u32);
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn line(&self, triangle: &[usize; 3], pixel: Vector2<f64>) -> Line {
        let from_pixel = |k: usize| self.projected[triangle[k]].xy() - pixel;
        let [a, b, c] = [from_pixel(0), from_pixel(1), from_pixel(2)];
        let areas = Point::new(b.perp(&c), c.perp(&a), a.perp(&b));
        let per_area = areas.sum().recip();
        Line {
            weights: areas * per_area,
            across: Point::new(b.y - c.y, c.y - a.y, a.y - b.y) * per_area,
            down: Point::new(c.x - b.x, a.x - c.x, b.x - a.x) * per_area,
        }
    }

    pub fn sample(&self, column: usize, row: usize) -> Option<Blend> {
        self.sample_at(Vector2::new(column as f64, row as f64))
    }

    /// The triangle and the weights of its corners at a place that may lie between pixels.
    pub fn sample_at(&self, pixel: Vector2<f64>) -> Option<Blend> {
        let is_inside = pixel
            .iter()
            .all(|at| (0.0..self.side as f64 - 0.5).contains(at));
        let [column, row] = is_inside.then(|| [pixel.x, pixel.y].map(|at| (at + 0.5) as usize))?;
        let corners = self.triangles[self.nearest[row * self.side + column]? as usize];
        // Beyond the edge of a sliver, its weights would be huge.
        let weights = self
            .line(&corners, pixel)
            .weights
            .map(|weight| weight.max(0.0));
        Some(Blend {
            corners,
            weights: weights / weights.sum(),
        })
    }
}

/// The points around what a pixel sees, each with its weight.
#[derive(Clone, Copy)]
pub struct Blend {
    pub(super) corners: [usize; 3],
    pub(super) weights: Point,
}

impl Blend {
    pub fn of<T: Blended>(&self, field: &[T]) -> T {
        T::blended(field, self)
    }

    fn sum<T: Copy + Mul<f64, Output = T> + Add<Output = T>>(&self, field: &[T]) -> T {
        let part = |k: usize| field[self.corners[k]] * self.weights[k];
        part(0) + part(1) + part(2)
    }
}

/// What a field may hold. A trait, so that the arithmetic is compiled in this crate.
pub trait Blended: Sized {
    fn blended(field: &[Self], blend: &Blend) -> Self;
}

impl Blended for f64 {
    fn blended(field: &[Self], blend: &Blend) -> Self {
        blend.sum(field)
    }
}

impl Blended for Point {
    fn blended(field: &[Self], blend: &Blend) -> Self {
        blend.sum(field)
    }
}
