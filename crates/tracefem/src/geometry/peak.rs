//! Climbs to the top of a function on the surface, from a point near it.
//!
//! The function may have kinks and jumps between cells, as a finite element field has. So the search
//! uses no slope: it tries a ring of points round the best one, and shrinks the ring when none is higher.

use super::{Mesh, Point};
use std::f64::consts::TAU;

/// The first and the last radius of the ring, in cells.
const FIRST_RADIUS: f64 = 0.25;
const LAST_RADIUS: f64 = 1e-6;
const RING_POINTS: u32 = 8;
const MOST_RINGS: u32 = 80;
/// Each ring is turned by this share of a full turn, so that some ring has a point along any ridge.
const TWIST: f64 = 0.381_966;
/// A gain under this share of the height is rounding.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy)]
pub struct Peak {
    pub place: Point,
    pub height: f64,
}

/// The points of the surface at about `radius` from `centre`. The first is at `turns` of a full turn.
fn ring(mesh: &Mesh, centre: Point, radius: f64, turns: f64) -> impl Iterator<Item = Point> {
    /// A direction that is the normal of no symmetric surface at a special point.
    const SKEW: Point = Point::new(0.53, 0.71, 0.46);
    let normal = mesh.sign * mesh.level_set.directions(&[centre])[0];
    let first = normal.cross(&SKEW).normalize();
    let second = normal.cross(&first);
    let in_plane = |k: u32| {
        let (sin, cos) = (TAU * (turns + f64::from(k) / f64::from(RING_POINTS))).sin_cos();
        centre + radius * (cos * first + sin * second)
    };
    let points: Vec<_> = (0..RING_POINTS).map(in_plane).collect();
    let closest = mesh.level_set.closest_points(&points, mesh.h);
    closest.into_iter().flatten()
}

impl Peak {
    /// The highest point that the search finds from here. It is never lower than this one.
    pub fn refined(self, mesh: &Mesh, height_at: &dyn Fn(Point) -> Option<f64>) -> Self {
        let mut best = self;
        let mut radius = FIRST_RADIUS;
        for number in 0..MOST_RINGS {
            let centre = best.place;
            for place in ring(mesh, centre, radius * mesh.h, TWIST * f64::from(number)) {
                if let Some(height) = height_at(place).filter(|height| height.is_finite())
                    && height > best.height + ROUNDING * best.height.abs()
                {
                    best = Self { place, height };
                }
            }
            if best.place == centre {
                radius /= 2.0;
            }
            if radius < LAST_RADIUS {
                break;
            }
        }
        best
    }
}
