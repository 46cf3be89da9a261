//! Finds the cubes of the background grid in which the level set changes sign.
//!
//! Every node is visited, a few planes at a time, so no component that the grid sees is missed,
//! whatever the level set's slope. Only those planes and the cubes found are stored.

use super::error::NeededLevel;
use super::grid::{HalfIndex, RESOLVED};
use super::{GeometryError, Grid, LevelSet};
use tracelab_base::parallel;

pub struct Band {
    /// The lowest corner of each cube with a change of sign, in lexicographic order.
    pub cubes: Vec<HalfIndex>,
    /// ±1, such that `sign` × φ is positive on the walls of the box.
    pub sign: f64,
}

/// Layers of cubes that one task scans.
const SLAB: usize = 16;

struct Scan<'a> {
    level_set: &'a LevelSet,
    grid: &'a Grid,
    sign: f64,
    /// Half steps between the nodes that count: 1 when subdividing, else 2.
    stride: usize,
    /// Such nodes along a side of the box.
    side: usize,
}

impl Scan<'_> {
    /// Which nodes of one plane are inside. A node with φ = 0 is outside, so that a face on Γ
    /// belongs to just one cell.
    fn plane(&self, i: usize) -> Result<Vec<bool>, GeometryError> {
        let mut inside = Vec::with_capacity(self.side * self.side);
        for j in 0..self.side {
            let node = |k| [i, j, k].map(|index| index * self.stride);
            let points: Vec<_> = (0..self.side)
                .map(|k| self.grid.position(node(k)))
                .collect();
            let values = self.level_set.values(&points, self.grid.h());
            for (k, value) in values.into_iter().enumerate() {
                let value = self.sign * value;
                if value.is_nan() {
                    return Err(GeometryError::NotFinite(points[k]));
                }
                if value < 0.0 && self.grid.is_on_wall(node(k)) {
                    return Err(GeometryError::LeavesBox(points[k]));
                }
                inside.push(value < 0.0);
            }
        }
        Ok(inside)
    }

    /// The cubes with a change of sign in row `j` of the layer whose nodes are in `planes`.
    fn cut_in_row(&self, planes: &[Vec<bool>], j: usize) -> Vec<usize> {
        let per_cube = 2 / self.stride;
        // How many nodes are inside, on each line across this row of cubes.
        let mut counts = vec![0u8; self.side];
        for plane in planes {
            let rows = plane.chunks(self.side).skip(j * per_cube);
            for row in rows.take(per_cube + 1) {
                for (count, &inside) in counts.iter_mut().zip(row) {
                    *count += u8::from(inside);
                }
            }
        }
        let is_cut = |&k: &usize| {
            let inside: u8 = counts[k * per_cube..][..=per_cube].iter().sum();
            inside > 0 && usize::from(inside) < (per_cube + 1).pow(3)
        };
        (0..self.grid.cubes()).filter(is_cut).collect()
    }

    /// The cubes with a change of sign in the layers from `first` on.
    fn slab(&self, first: usize) -> Result<Vec<HalfIndex>, GeometryError> {
        let per_cube = 2 / self.stride;
        let mut cubes = Vec::new();
        let mut last = self.plane(first * per_cube)?;
        for i in first..self.grid.cubes().min(first + SLAB) {
            let mut planes = vec![last];
            for step in 1..=per_cube {
                planes.push(self.plane(i * per_cube + step)?);
            }
            for j in 0..self.grid.cubes() {
                for k in self.cut_in_row(&planes, j) {
                    cubes.push([2 * i, 2 * j, 2 * k]);
                }
            }
            last = planes.swap_remove(per_cube);
        }
        Ok(cubes)
    }

    /// Tells a surface that slips between the nodes from none at all.
    fn explain_absence(&self) -> GeometryError {
        match self.level_set.crossings_near_extremes(self.grid).first() {
            Some(crossing) => GeometryError::TooSmall {
                place: crossing.place,
                h: self.grid.h(),
                needed: NeededLevel::Estimated(self.grid.level_for(RESOLVED / crossing.curvature)),
            },
            None => GeometryError::NoZero,
        }
    }
}

impl LevelSet {
    /// ±1, such that it times φ is positive outside, where the walls of the box are.
    pub fn sign(&self, grid: &Grid) -> f64 {
        if self.values(&[grid.position([0; 3])], grid.h())[0] < 0.0 {
            -1.0
        } else {
            1.0
        }
    }
}

impl Band {
    pub fn find(level_set: &LevelSet, grid: &Grid) -> Result<Self, GeometryError> {
        let sign = level_set.sign(grid);
        let stride = if grid.subdivide { 1 } else { 2 };
        let scan = Scan {
            level_set,
            grid,
            sign,
            stride,
            side: 2 * grid.cubes() / stride + 1,
        };
        let slabs = parallel::map((0..grid.cubes()).step_by(SLAB), |first| scan.slab(first));
        let cubes = slabs.into_iter().collect::<Result<Vec<_>, _>>()?.concat();
        if cubes.is_empty() {
            return Err(scan.explain_absence());
        }
        Ok(Self { cubes, sign })
    }
}
