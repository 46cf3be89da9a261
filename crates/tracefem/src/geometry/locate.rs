//! Finds the point of Γ_h that stands for a given point of Γ.

use super::{Cell, Mesh, Point};

/// A barycentric coordinate down to this is zero but for rounding.
const ON_A_FACE: f64 = -1e-12;
/// Facets that a search for the point behind a foot tries in turn.
const MOST_FACETS: usize = 3;

/// A point of space as a cell sees it.
#[derive(Clone, Copy)]
pub struct Location {
    pub cell: usize,
    pub lambda: [f64; 4],
}

impl Location {
    /// Negative if the point is outside the cell.
    pub(super) fn depth(&self) -> f64 {
        self.lambda.into_iter().fold(f64::INFINITY, f64::min)
    }
}

impl Mesh {
    /// The numbers of the cells in the cube with this lowest corner.
    pub(super) fn cells_in(&self, cube: [i32; 3]) -> std::ops::Range<usize> {
        let corner = |cell: &Cell| self.indices[cell.vertices[0] as usize];
        let first = self.cells.partition_point(|cell| corner(cell) < cube);
        first
            ..first
                + self.cells[first..]
                    .iter()
                    .take_while(|cell| corner(cell) == cube)
                    .count()
    }

    /// Finds the point of Γ_h for `point`, in the cell that holds it or else in the nearest.
    pub(super) fn locate(&self, point: &Point) -> Option<Location> {
        /// Of the 27 cubes around a point, its own is the middle one, and is tried first.
        const OWN: i32 = 13;
        let place = (point - self.vertices[0]) / self.h;
        let home: [i32; 3] = std::array::from_fn(|a| self.indices[0][a] + place[a].floor() as i32);
        let mut best: Option<Location> = None;
        for k in (OWN..27).chain(0..OWN) {
            let cube = [
                home[0] + k / 9 - 1,
                home[1] + k / 3 % 3 - 1,
                home[2] + k % 3 - 1,
            ];
            for number in self.cells_in(cube) {
                let cell = &self.cells[number];
                let offset = point - self.vertices[cell.vertices[0] as usize];
                let mut location = Location {
                    cell: number,
                    lambda: cell.rates(&offset, self.h),
                };
                location.lambda[0] += 1.0;
                if best.is_none_or(|best| best.depth() < location.depth()) {
                    best = Some(location);
                }
            }
            if best.is_some_and(|best| best.depth() >= ON_A_FACE) {
                break;
            }
        }
        best
    }

    /// Where the line through `closest_point` along `normal` meets the facets; `None` far from the band.
    pub fn behind(&self, closest_point: &Point, normal: &Point) -> Option<Location> {
        let mut found = self.locate(closest_point)?;
        for _ in 0..MOST_FACETS {
            let first = self
                .facets
                .partition_point(|facet| (facet.cell as usize) < found.cell);
            let facet = &self.facets[first];
            let height = (self.middle(facet) - closest_point).dot(&facet.normal);
            let distance = height / normal.dot(&facet.normal);
            let tried = found.cell;
            if distance.abs() < self.h {
                found = self
                    .locate(&(closest_point + distance * normal))
                    .unwrap_or(found);
            }
            if found.cell == tried {
                break;
            }
        }
        Some(found)
    }
}
