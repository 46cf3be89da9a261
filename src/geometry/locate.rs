//! Finds the point of Γ_h that stands for a given point of Γ.

use super::{Mesh, Point};

impl Mesh {
    /// The cell that holds `point`, or else the nearest, and its barycentric coordinates there.
    fn locate(&self, point: &Point) -> Option<(usize, [f64; 4])> {
        let place = (point - self.vertices[0]) / self.h;
        let home: [i32; 3] = std::array::from_fn(|a| self.indices[0][a] + place[a].floor() as i32);
        let corner = |cell: &super::Cell| self.indices[cell.vertices[0] as usize];
        let least = |lambda: &[f64; 4]| lambda.iter().copied().fold(f64::INFINITY, f64::min);
        let mut best: Option<(usize, [f64; 4])> = None;
        // The point's own cube first, and then the others around it.
        for k in (13..40).map(|k| k % 27) {
            let cube = [
                home[0] + k / 9 - 1,
                home[1] + k / 3 % 3 - 1,
                home[2] + k % 3 - 1,
            ];
            let first = self.cells.partition_point(|cell| corner(cell) < cube);
            for (number, cell) in self
                .cells
                .iter()
                .enumerate()
                .skip(first)
                .take_while(|cell| corner(cell.1) == cube)
            {
                let mut lambda =
                    cell.rates(&(point - self.vertices[cell.vertices[0] as usize]), self.h);
                lambda[0] += 1.0;
                best = best
                    .filter(|best| least(&best.1) >= least(&lambda))
                    .or(Some((number, lambda)));
            }
            if best.is_some_and(|best| least(&best.1) >= -1e-12) {
                break;
            }
        }
        best
    }

    /// Where the line through `foot` along `normal` meets the facets; `None` far from the band.
    pub fn behind(&self, foot: &Point, normal: &Point) -> Option<(usize, [f64; 4])> {
        let mut found = self.locate(foot)?;
        for _ in 0..3 {
            let facet = &self.facets[self
                .facets
                .partition_point(|facet| (facet.cell as usize) < found.0)];
            let distance =
                (self.middle(facet) - foot).dot(&facet.normal) / normal.dot(&facet.normal);
            let next = Some(distance)
                .filter(|distance| distance.abs() < self.h)
                .and_then(|distance| self.locate(&(foot + distance * normal)));
            let before = found.0;
            found = next.unwrap_or(found);
            if before == found.0 {
                break;
            }
        }
        Some(found)
    }
}
