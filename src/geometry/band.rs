//! Finds the cubes of the background grid in which the level set changes sign.
//!
//! Every node is visited, a few planes at a time, so no component that the grid sees is missed,
//! whatever the level set's slope. Only those planes and the cubes found are stored.

use super::{GeometryError, LevelSet, Point};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The background grid: a cube of 2^(level+1) cubes a side.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub center: [f64; 3],
    pub half_width: f64,
    pub level: u32,
    /// Cut on the grid of size h/2, with the unknowns still on this one.
    pub subdivide: bool,
}

/// A node of the grid of size h/2, which holds the vertices and the midpoints of edges.
pub type HalfIndex = [usize; 3];

impl Grid {
    pub fn cubes(&self) -> usize {
        2 << self.level
    }

    pub fn h(&self) -> f64 {
        2.0 * self.half_width / self.cubes() as f64
    }

    /// The one place that computes positions, so that neighbours agree on φ to the bit.
    pub(super) fn position(&self, index: HalfIndex) -> Point {
        let n = self.cubes() as f64;
        Point::from_fn(|a, _| self.center[a] + self.half_width / n * (index[a] as f64 - n))
    }
}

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

/// The least value of `sign` × φ seen, and where.
type Lowest = (f64, Point);

impl Scan<'_> {
    /// Which nodes of one plane are inside. A node with φ = 0 is outside, so that a face on Γ
    /// belongs to just one cell.
    fn plane(&self, i: usize, lowest: &mut Lowest) -> Result<Vec<bool>, GeometryError> {
        let mut inside = Vec::with_capacity(self.side * self.side);
        let on_wall = |index: usize| index == 0 || index == self.side - 1;
        for j in 0..self.side {
            let node = |k| {
                self.grid
                    .position([i, j, k].map(|index| index * self.stride))
            };
            let points: Vec<_> = (0..self.side).map(node).collect();
            for (k, value) in self
                .level_set
                .values(&points, self.grid.h())
                .into_iter()
                .enumerate()
            {
                let value = self.sign * value;
                if value.is_nan() {
                    return Err(GeometryError::NotFinite(points[k]));
                }
                if value < 0.0 && [i, j, k].into_iter().any(on_wall) {
                    return Err(GeometryError::LeavesBox(points[k]));
                }
                if value < lowest.0 {
                    *lowest = (value, points[k]);
                }
                inside.push(value < 0.0);
            }
        }
        Ok(inside)
    }

    fn slab(&self, first: usize) -> Result<(Vec<HalfIndex>, Lowest), GeometryError> {
        let (n, per_cube) = (self.grid.cubes(), 2 / self.stride);
        let (mut cubes, mut lowest) = (Vec::new(), (f64::INFINITY, Point::zeros()));
        let mut last = self.plane(first * per_cube, &mut lowest)?;
        for i in first..n.min(first + SLAB) {
            let mut planes = vec![last];
            for step in 1..=per_cube {
                planes.push(self.plane(i * per_cube + step, &mut lowest)?);
            }
            for j in 0..n {
                // How many nodes are inside, on each line across this row of cubes.
                let mut counts = vec![0u8; self.side];
                for plane in &planes {
                    for row in plane
                        .chunks(self.side)
                        .skip(j * per_cube)
                        .take(per_cube + 1)
                    {
                        counts
                            .iter_mut()
                            .zip(row)
                            .for_each(|(count, &inside)| *count += u8::from(inside));
                    }
                }
                for (k, lines) in counts.windows(per_cube + 1).step_by(per_cube).enumerate() {
                    let inside = usize::from(lines.iter().sum::<u8>());
                    if inside > 0 && inside < (per_cube + 1).pow(3) {
                        cubes.push([2 * i, 2 * j, 2 * k]);
                    }
                }
            }
            last = planes.swap_remove(per_cube);
        }
        Ok((cubes, lowest))
    }

    /// Tells a surface that slips between the nodes from none at all, by looking for a change of
    /// sign around the lowest node.
    fn explain_absence(&self, (_, lowest): Lowest) -> GeometryError {
        let h = self.grid.h();
        let shifts = [Point::zeros(), Point::new(0.1, 0.2, 0.3) * h];
        let feet: Vec<_> = self
            .level_set
            .closest_points(&shifts.map(|s| lowest + s), h)
            .into_iter()
            .flatten()
            .collect();
        for (foot, jet) in feet.iter().zip(self.level_set.jets(&feet)) {
            let within = (foot - Point::from(self.grid.center)).amax() < self.grid.half_width;
            let beyond = foot - self.sign * 1e-6 * h * jet.gradient.normalize();
            if within && self.sign * self.level_set.values(&[beyond], h)[0] < 0.0 {
                return GeometryError::TooSmall(*foot, h);
            }
        }
        GeometryError::NoZero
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
        let slabs: Vec<_> = (0..grid.cubes())
            .into_par_iter()
            .step_by(SLAB)
            .map(|first| scan.slab(first))
            .collect();
        let (mut cubes, mut lowest) = (Vec::new(), (f64::INFINITY, Point::zeros()));
        for slab in slabs {
            let (found, low) = slab?;
            cubes.extend(found);
            lowest = if low.0 < lowest.0 { low } else { lowest };
        }
        if cubes.is_empty() {
            return Err(scan.explain_absence(lowest));
        }
        Ok(Self { cubes, sign })
    }
}
