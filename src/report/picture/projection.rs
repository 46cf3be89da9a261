//! How a panel shows a surface: from one side, or whole on Hammer's equal-area map.

use nalgebra::Vector2;
use tracelab_pictures::{Blend, Raster, View};
use tracelab_tracefem::geometry::Point;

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
                View::from_side(&directions, towards),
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
    pub fn seen(&self, pixel: Pixel) -> Option<Blend> {
        match self {
            Self::Side { raster, .. } => raster.sample_at(pixel),
            Self::Map(map) => map.seen(pixel),
        }
    }

    pub fn project(&self, point: &Point) -> Pixel {
        match self {
            Self::Side { raster, side } => raster.view.project(point, *side).xy(),
            Self::Map(map) => map.project(point),
        }
    }

    /// How bright a place with that normal is. A map has no shadows.
    pub fn light(&self, normal: &Point) -> f64 {
        const SHADOW: f64 = 0.2;
        match self {
            Self::Side { raster, .. } => {
                1.0 - SHADOW + SHADOW * (raster.view.axes * normal).z.clamp(0.0, 1.0)
            }
            Self::Map(_) => 1.0,
        }
    }
}
