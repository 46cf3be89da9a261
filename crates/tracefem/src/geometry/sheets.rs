//! Finds two sheets of a surface that lie so close that their cells share unknowns.
//!
//! From points all over the surface, a ray runs along the normal to either side. Where it soon meets
//! the surface again, and no bend explains that, it has met another sheet.

use super::error::Sheets;
use super::{Mesh, Point};

/// A ray starts from one facet in this many.
const FACETS_A_RAY: usize = 5;
/// Where the sign of φ is tried along a ray, in cells. Sheets further apart share no vertex, unless
/// they face each other along the diagonal of a cube.
const STOPS: [f64; 10] = [0.01, 0.04, 0.12, 0.3, 0.6, 0.9, 1.2, 1.6, 2.0, 2.5];
const BISECTIONS: usize = 12;
/// The normals of two sheets that face each other have at most this cosine.
const OPPOSED: f64 = -0.5;
/// Their curvature times their distance is under this. For the two sides of a tube or a ball it is 2.
const FLAT: f64 = 0.5;
/// No layer of cells fits in a gap of this many cells.
const ALWAYS_JOINED: f64 = 0.5;
/// A point of the surface may lie outside its cut cell, down to this barycentric coordinate.
const NEAR_A_CELL: f64 = -0.1;

struct Ray {
    /// The cell whose facet it starts from, and the point of the surface behind that.
    cell: usize,
    origin: Point,
    /// ∇φ/|∇φ| and the largest curvature at the origin.
    normal: Point,
    curvature: f64,
    /// ±1. The ray runs along the normal times this, where φ has this sign.
    side: f64,
    /// Distances at which it has not yet met the surface again, and at which it has.
    before: f64,
    beyond: f64,
}

impl Ray {
    fn at(&self, distance: f64) -> Point {
        self.origin + self.side * distance * self.normal
    }

    fn middle(&self) -> f64 {
        self.before.midpoint(self.beyond)
    }
}

impl Mesh {
    fn rays(&self) -> Vec<Ray> {
        let facets = self.facets.iter().step_by(FACETS_A_RAY);
        let middles: Vec<_> = facets.clone().map(|facet| self.middle(facet)).collect();
        let closest = self.level_set.closest_points(&middles, self.h);
        let (cells, origins): (Vec<_>, Vec<_>) = facets
            .zip(closest)
            .filter_map(|(facet, origin)| Some((facet.cell as usize, origin?)))
            .unzip();
        let jets = self.level_set.jets(&origins);
        let mut rays = Vec::new();
        for ((cell, origin), jet) in cells.into_iter().zip(origins).zip(jets) {
            let (normal, curvature) = (jet.gradient.normalize(), jet.curvature());
            rays.extend([-1.0, 1.0].map(|side| Ray {
                cell,
                origin,
                normal,
                curvature,
                side,
                before: 0.0,
                beyond: f64::INFINITY,
            }));
        }
        rays
    }

    /// Tries the sign of φ at a `distance` along each of `rays`, and narrows its bracket by that.
    fn probe(&self, rays: &mut [Ray], distance: impl Fn(&Ray) -> f64) {
        let points: Vec<_> = rays.iter().map(|ray| ray.at(distance(ray))).collect();
        for (ray, value) in rays.iter_mut().zip(self.level_set.values(&points, self.h)) {
            if ray.side * value < 0.0 {
                ray.beyond = distance(ray);
            } else {
                ray.before = distance(ray);
            }
        }
    }

    /// The rays that meet the surface again, nearer than a bend at their origin would let them.
    fn hits(&self) -> Vec<Ray> {
        let mut open = self.rays();
        let mut hits = Vec::new();
        for stop in STOPS {
            open.retain(|ray| ray.curvature * ray.before < FLAT);
            self.probe(&mut open, |_| stop * self.h);
            hits.extend(open.extract_if(.., |ray| ray.beyond.is_finite()));
        }
        for _ in 0..BISECTIONS {
            self.probe(&mut hits, Ray::middle);
        }
        hits
    }

    /// Whether cell number `cell` shares a vertex with the cut cell that holds `point`.
    fn touches(&self, cell: usize, point: &Point) -> bool {
        self.locate(point).is_some_and(|location| {
            let vertices = self.cells[location.cell].vertices;
            let is_shared = |vertex| self.cells[cell].vertices.contains(vertex);
            location.depth() >= NEAR_A_CELL && vertices.iter().any(is_shared)
        })
    }

    /// The narrowest place where this mesh joins two sheets.
    pub(super) fn joined_sheets(&self) -> Option<Sheets> {
        let hits = self.hits();
        let ends: Vec<_> = hits.iter().map(|ray| ray.at(ray.middle())).collect();
        let mut joined = Vec::new();
        for ((ray, &end), jet) in hits.iter().zip(&ends).zip(self.level_set.jets(&ends)) {
            let gap = ray.middle();
            let is_opposed = ray.normal.dot(&jet.gradient.normalize()) < OPPOSED;
            let is_flat = ray.curvature.max(jet.curvature()) * gap < FLAT;
            let is_joined = || gap < ALWAYS_JOINED * self.h || self.touches(ray.cell, &end);
            if is_opposed && is_flat && is_joined() {
                joined.push(Sheets {
                    one: ray.origin,
                    other: end,
                });
            }
        }
        joined
            .into_iter()
            .min_by(|a, b| a.gap().total_cmp(&b.gap()))
    }
}
