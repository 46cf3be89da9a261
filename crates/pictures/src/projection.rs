//! How a panel shows a surface: from one side, or whole on Hammer's equal-area map.

use super::{Blend, Point, Raster, Scale, View};
use nalgebra::Vector2;
use tracelab_base::parallel;

pub type Pixel = Vector2<f64>;

/// The share of a panel's width that a map fills.
const FILLED: f64 = 0.96;

pub struct Map<'a> {
    centre: Point,
    /// The map's width in pixels. It is half as high.
    width: f64,
    /// The directions of the surface's points, seen along each axis both ways.
    faces: Vec<Raster<'a>>,
    face_side: usize,
}

pub enum Projection<'a> {
    Side { raster: Raster<'a>, side: usize },
    Map(Map<'a>),
}

impl<'a> Map<'a> {
    pub fn new(points: &[Point], triangles: &'a [[usize; 3]], centre: Point, width: usize) -> Self {
        let directions: Vec<_> = points
            .iter()
            .map(|point| (point - centre).normalize())
            .collect();
        let face_side = (width / 2).max(400);
        let face = |k: usize| {
            let towards = Point::ith(k / 2, if k.is_multiple_of(2) { 1.0 } else { -1.0 });
            Raster::new(
                &directions,
                triangles,
                View::from_side(&[&directions], towards),
                face_side,
            )
        };
        Self {
            faces: (0..6).map(face).collect(),
            width: width as f64,
            centre,
            face_side,
        }
    }

    fn middle(&self) -> Pixel {
        Pixel::new(self.width / 2.0, self.width / 4.0)
    }

    fn project(&self, point: &Point) -> Pixel {
        let direction = (point - self.centre).normalize();
        let (half, radius) = (direction.y.atan2(direction.x) / 2.0, direction.xy().norm());
        let on_map = Pixel::new(radius * half.sin(), -direction.z / 2.0)
            / (1.0 + radius * half.cos()).sqrt();
        self.middle() + on_map * FILLED * self.width / 2.0
    }

    fn seen(&self, pixel: Pixel) -> Option<Blend> {
        let on_map = (pixel - self.middle()) / (FILLED * self.width / 2.0);
        let [x, y] = [on_map.x, -2.0 * on_map.y];
        let rest = Some(2.0 - x * x - y * y).filter(|&rest| rest >= 1.0)?;
        let longitude = 2.0 * (x * rest.sqrt()).atan2(rest - 1.0);
        let z = y * rest.sqrt();
        let radius = (1.0 - z * z).max(0.0).sqrt();
        let direction = Point::new(radius * longitude.cos(), radius * longitude.sin(), z);
        let axis = direction.iamax();
        let face = &self.faces[2 * axis + usize::from(direction[axis] < 0.0)];
        face.sample_at(face.view.project(&direction, self.face_side).xy())
    }
}

impl Projection<'_> {
    fn seen(&self, pixel: Pixel) -> Option<Blend> {
        match self {
            Self::Side { raster, .. } => raster.sample_at(pixel),
            Self::Map(map) => map.seen(pixel),
        }
    }

    fn project(&self, point: &Point) -> Pixel {
        match self {
            Self::Side { raster, side } => raster.view.project(point, *side).xy(),
            Self::Map(map) => map.project(point),
        }
    }

    /// Paints the `values` of the surface's points, which have these `normals`, into a panel's `rows`.
    pub fn paint(
        &self,
        rows: Vec<&mut [[u8; 3]]>,
        scale: &Scale,
        values: &[f64],
        normals: &[Point],
    ) {
        /// Where a formula has no value.
        const UNDEFINED: [u8; 3] = [90; 3];
        parallel::for_each(rows.into_iter().enumerate(), |(row, pixels)| {
            for (column, pixel) in pixels.iter_mut().enumerate() {
                if let Some(seen) = self.seen(Pixel::new(column as f64, row as f64)) {
                    let value = seen.of(values);
                    *pixel = match value.is_finite() {
                        true => scale.colour(scale.share(value), self.light(&seen.of(normals))),
                        false => UNDEFINED,
                    };
                }
            }
        });
    }

    /// The direction in the picture of the `velocities` at the surface's `points`, whose spacing is `h`.
    /// There is none off the surface, and in still fluid.
    pub fn directions<'a>(
        &'a self,
        points: &'a [Point],
        velocities: &'a [Point],
        h: f64,
    ) -> Box<dyn Fn(Pixel) -> Option<Pixel> + 'a> {
        /// The share of the top speed under which a direction is noise.
        const STILL: f64 = 0.01;
        let fastest = velocities.iter().map(Point::norm).fold(0.0, f64::max);
        let nudge = 1e-4 * h / fastest;
        Box::new(move |pixel| {
            let seen = self.seen(pixel)?;
            let velocity =
                Some(seen.of(velocities)).filter(|velocity| velocity.norm() > STILL * fastest)?;
            let point = seen.of(points);
            (self.project(&(point + nudge * velocity)) - self.project(&point)).try_normalize(0.0)
        })
    }

    /// How bright a place with that normal is. A map has no shadows.
    fn light(&self, normal: &Point) -> f64 {
        const SHADOW: f64 = 0.2;
        match self {
            Self::Side { raster, .. } => {
                1.0 - SHADOW + SHADOW * (raster.view.axes * normal).z.clamp(0.0, 1.0)
            }
            Self::Map(_) => 1.0,
        }
    }
}
