//! Finds a part of the surface that slips between the vertices of a mesh.
//!
//! Every closed part of {φ = 0} encloses an extreme of φ, however small the part is. So the search
//! starts from the extremes of φ on a grid, and walks from each to the surface.

use super::{Grid, LevelSet, Mesh, Point};
use std::array::from_fn;
use tracelab_base::parallel;

/// The grid that is searched has at least this level, which takes a few milliseconds.
const LEAST_LEVEL: u32 = 5;
/// A level set with a plateau has extremes all round it. Those nearest to zero are followed.
const MOST_EXTREMES: usize = 4096;
/// Planes of the grid that one task searches.
const SLAB: usize = 16;
/// From a vertex to where a walk starts, in cells. The vertex may be a centre of symmetry, which has no
/// closest point.
const OFF_EVERY_AXIS: Point = Point::new(0.1, 0.2, 0.3);
/// How far beside a zero the sign of φ is tried, in cells.
const DEPTH: f64 = 1e-6;

struct Extreme {
    place: Point,
    value: f64,
}

/// The vertices of `grid`, off its walls, where φ is at least or at most what it is all round.
fn extremes(level_set: &LevelSet, grid: &Grid) -> Vec<Extreme> {
    let side = grid.cubes() + 1;
    let position = |index: [usize; 3]| grid.position(index.map(|index| 2 * index));
    let plane = |i: usize| {
        let points: Vec<_> = (0..side * side)
            .map(|at| position([i, at / side, at % side]))
            .collect();
        level_set.values(&points, grid.h())
    };
    let of_slab = |first: usize| {
        let mut found = Vec::new();
        let mut planes = [Vec::new(), plane(first - 1), plane(first)];
        for i in first..(first + SLAB).min(side - 1) {
            planes.rotate_left(1);
            planes[2] = plane(i + 1);
            for j in 1..side - 1 {
                for k in 1..side - 1 {
                    let value = planes[1][j * side + k];
                    // Nearly every vertex lies between its neighbours in its own row.
                    let [before, after] = [k - 1, k + 1].map(|k| planes[1][j * side + k] - value);
                    if before * after < 0.0 {
                        continue;
                    }
                    let around: [f64; 27] =
                        from_fn(|n| planes[n / 9][(j + n / 3 % 3 - 1) * side + k + n % 3 - 1]);
                    let has_lower = around.iter().any(|&other| other < value);
                    let has_higher = around.iter().any(|&other| other > value);
                    if has_lower != has_higher {
                        let place = position([i, j, k]);
                        found.push(Extreme { place, value });
                    }
                }
            }
        }
        found
    };
    let slabs = parallel::map((1..side - 1).step_by(SLAB), of_slab);
    slabs.into_iter().flatten().collect()
}

/// A place where φ changes its sign.
pub(super) struct Crossing {
    pub place: Point,
    /// The largest principal curvature there, in size.
    pub curvature: f64,
}

impl LevelSet {
    /// The points of the surface in the box that are closest to the extremes of φ.
    pub(super) fn crossings_near_extremes(&self, grid: &Grid) -> Vec<Crossing> {
        let grid = Grid {
            level: grid.level.max(LEAST_LEVEL),
            ..*grid
        };
        let h = grid.h();
        let mut extremes = extremes(self, &grid);
        extremes.sort_by(|a, b| a.value.abs().total_cmp(&b.value.abs()));
        let starts = extremes.iter().take(MOST_EXTREMES);
        let starts = Vec::from_iter(starts.map(|extreme| extreme.place + h * OFF_EVERY_AXIS));
        let closest = Vec::from_iter(self.closest_points(&starts, h).into_iter().flatten());
        let mut crossings = Vec::new();
        for (&place, jet) in closest.iter().zip(self.jets(&closest)) {
            let is_in_box = (place - Point::from(grid.center)).amax() < grid.half_width;
            let step = DEPTH * h * jet.gradient.normalize();
            let beside = self.values(&[place - step, place + step], h);
            if is_in_box && beside[0] < 0.0 && beside[1] > 0.0 {
                let curvature = jet.curvature();
                crossings.push(Crossing { place, curvature });
            }
        }
        crossings
    }
}

impl Mesh {
    /// Whether each side of the surface at `place` reaches a vertex nearby, in a straight line.
    fn sees(&self, place: &Point) -> bool {
        /// Shares of the way to a vertex. They crowd at the start, where a gap may be narrow.
        const SHARES: [f64; 12] = [
            0.004, 0.015, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0,
        ];
        let spacing = self.h / if self.grid.subdivide { 2.0 } else { 1.0 };
        let origin = self.grid.position([0; 3]);
        let below = ((place - origin) / spacing).map(f64::floor);
        let vertex = |n: u32| {
            let offset = Point::from([n / 16, n / 4 % 4, n % 4].map(|k| f64::from(k) - 1.0));
            origin + (below + offset) * spacing
        };
        let center = Point::from(self.grid.center);
        let vertices = (0..64).map(vertex);
        let lines: Vec<_> = vertices
            .filter(|vertex| (vertex - center).amax() < self.grid.half_width + spacing / 2.0)
            .flat_map(|vertex| SHARES.map(|share| place + share * (vertex - place)))
            .collect();
        let values = self.level_set.values(&lines, self.h);
        [true, false].into_iter().all(|is_inside| {
            let is_on_side = |value: &f64| (self.sign * value < 0.0) == is_inside;
            let mut lines = values.chunks(SHARES.len());
            lines.any(|line| line.iter().all(is_on_side))
        })
    }

    /// A point of the surface that has no vertex of this mesh on one of its sides.
    pub(super) fn unseen_part(&self) -> Option<Crossing> {
        let crossings = self.level_set.crossings_near_extremes(&self.grid);
        crossings
            .into_iter()
            .find(|crossing| !self.sees(&crossing.place))
    }
}
