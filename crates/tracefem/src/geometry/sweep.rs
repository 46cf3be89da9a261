//! The band of a moving surface: every cell on which φ takes both signs, now or at the next steps.
//!
//! It is found by a flood from the cubes that are cut now. Those lie in the last step's band, so
//! the work follows the surface, and not the grid.

use super::band::Band;
use super::cell::{Kuhn, PATHS};
use super::grid::{CUBE_NODES, HalfIndex, node_of_cube, path_in_cube};
use super::{GeometryError, Grid, LevelSet, Mesh};
use std::collections::HashSet;
use tracelab_base::parallel;

/// Cubes that one task looks at.
const TASK: usize = 128;

/// Which of a cube's nodes have been seen inside, and which outside: a bit for each.
#[derive(Clone, Copy, Default)]
struct Signs {
    inside: u32,
    outside: u32,
}

impl Signs {
    fn differ_among(self, nodes: u32) -> bool {
        self.inside & nodes != 0 && self.outside & nodes != 0
    }

    fn differ(self) -> bool {
        self.differ_among(u32::MAX)
    }
}

struct Cube {
    corner: HalfIndex,
    now: Signs,
    /// Over all the times.
    ever: Signs,
}

struct Sweep<'a> {
    grid: &'a Grid,
    sign: f64,
    /// The present first.
    level_sets: Vec<LevelSet>,
    /// The numbers of the nodes of a cube whose signs count.
    nodes: Vec<usize>,
}

/// A bit for each node of the cell along `axes` whose sign counts.
fn nodes_of_cell(axes: [u8; 3], subdivide: bool) -> u32 {
    let path = path_in_cube(axes);
    let mut bits = 0;
    for a in path {
        for b in path.into_iter().filter(|&b| subdivide || b == a) {
            bits |= 1 << ((a + b) / 2);
        }
    }
    bits
}

impl Sweep<'_> {
    /// A fault of a later time is passed over: its own step reports it.
    fn look_at(&self, corners: &[HalfIndex]) -> Result<Vec<Cube>, GeometryError> {
        let of_cube = |corner| {
            self.nodes
                .iter()
                .map(move |&number| node_of_cube(corner, number))
        };
        let nodes: Vec<_> = corners.iter().flat_map(of_cube).collect();
        let points: Vec<_> = nodes.iter().map(|&node| self.grid.position(node)).collect();
        let blank = |&corner| Cube {
            corner,
            now: Signs::default(),
            ever: Signs::default(),
        };
        let mut cubes: Vec<_> = corners.iter().map(blank).collect();
        for (ahead, level_set) in self.level_sets.iter().enumerate() {
            let values = level_set.values(&points, self.grid.h());
            for (k, value) in values.into_iter().enumerate() {
                let value = self.sign * value;
                if ahead == 0 && value.is_nan() {
                    return Err(GeometryError::NotFinite(points[k]));
                }
                if ahead == 0 && value < 0.0 && self.grid.is_on_wall(nodes[k]) {
                    return Err(GeometryError::LeavesBox(points[k]));
                }
                let cube = &mut cubes[k / self.nodes.len()];
                let bit = self.nodes[k % self.nodes.len()];
                cube.ever.inside |= u32::from(value < 0.0) << bit;
                cube.ever.outside |= u32::from(value >= 0.0) << bit;
                if ahead == 0 {
                    cube.now = cube.ever;
                }
            }
        }
        Ok(cubes)
    }

    /// Those cubes at `corners` in which φ takes both signs.
    fn swept_among(&self, corners: &[HalfIndex]) -> Result<Vec<Cube>, GeometryError> {
        let tasks = parallel::map(corners.chunks(TASK), |part| self.look_at(part));
        let mut swept = Vec::new();
        for cubes in tasks {
            swept.extend(cubes?.into_iter().filter(|cube| cube.ever.differ()));
        }
        Ok(swept)
    }

    /// The cubes that share a face with one.
    fn neighbours(&self, corner: HalfIndex) -> Vec<HalfIndex> {
        let mut neighbours = Vec::new();
        for axis in 0..3 {
            for index in [corner[axis].wrapping_sub(2), corner[axis] + 2] {
                if index < 2 * self.grid.cubes() {
                    let mut neighbour = corner;
                    neighbour[axis] = index;
                    neighbours.push(neighbour);
                }
            }
        }
        neighbours
    }

    /// All swept cubes that hang together with those of `seeds` that are cut now, in order.
    fn flood(&self, seeds: &[HalfIndex]) -> Result<Vec<Cube>, GeometryError> {
        let mut front = self.swept_among(seeds)?;
        front.retain(|cube| cube.now.differ());
        let mut seen: HashSet<_> = front.iter().map(|cube| cube.corner).collect();
        let mut all = Vec::new();
        while !front.is_empty() {
            let mut next = Vec::new();
            for neighbour in front.iter().flat_map(|cube| self.neighbours(cube.corner)) {
                if seen.insert(neighbour) {
                    next.push(neighbour);
                }
            }
            all.append(&mut front);
            front = self.swept_among(&next)?;
        }
        all.sort_unstable_by_key(|cube| cube.corner);
        Ok(all)
    }

    /// The mesh of the band that grows from `seeds`; `None` if the surface is in none of them.
    fn mesh(&self, seeds: &[HalfIndex]) -> Result<Option<Mesh>, GeometryError> {
        let cubes = self.flood(seeds)?;
        let cut = cubes.iter().filter(|cube| cube.now.differ());
        let band = Band {
            cubes: cut.map(|cube| cube.corner).collect(),
            sign: self.sign,
        };
        if band.cubes.is_empty() {
            return Ok(None);
        }
        let mut mesh = Mesh::in_band(&self.level_sets[0], self.grid, &band)?;
        let cell_nodes = PATHS.map(|axes| nodes_of_cell(axes, self.grid.subdivide));
        for cube in &cubes {
            for (axes, nodes) in PATHS.into_iter().zip(cell_nodes) {
                if cube.ever.differ_among(nodes) && !cube.now.differ_among(nodes) {
                    mesh.margin.push(Kuhn {
                        corner: cube.corner.map(|half| half as i32 / 2),
                        axes,
                    });
                }
            }
        }
        Ok(Some(mesh))
    }
}

impl Mesh {
    /// Whether at time `t` no corner of the box is outside any more.
    pub fn is_turned_over_at(&self, t: f64) -> bool {
        let far = 2 * self.grid.cubes();
        let corner = |bits: usize| {
            self.grid
                .position([1, 2, 4].map(|bit| far * (bits / bit % 2)))
        };
        let corners: Vec<_> = (0..8).map(corner).collect();
        let values = self.level_set.at(t).values(&corners, self.h);
        values.iter().all(|value| self.sign * value <= 0.0)
    }

    /// The surface at the first of `times`, with a margin for the others. It is looked for in this
    /// mesh's band, and the result is `None` if it is not there.
    pub fn moved_to(&self, times: &[f64]) -> Result<Option<Self>, GeometryError> {
        let is_vertex = |number: &usize| {
            node_of_cube(&[0; 3], *number)
                .iter()
                .all(|half| half % 2 == 0)
        };
        let is_upright = |&&time: &&f64| time == times[0] || !self.is_turned_over_at(time);
        let times = times.iter().take_while(is_upright);
        let sweep = Sweep {
            grid: &self.grid,
            sign: self.sign,
            level_sets: times.map(|&time| self.level_set.at(time)).collect(),
            nodes: (0..CUBE_NODES)
                .filter(|k| self.grid.subdivide || is_vertex(k))
                .collect(),
        };
        let corner = |number| {
            self.band_cell(number)
                .corner
                .map(|index| 2 * index as usize)
        };
        let mut seeds: Vec<_> = (0..self.band_size()).map(corner).collect();
        seeds.sort_unstable();
        seeds.dedup();
        sweep.mesh(&seeds)
    }

    /// Whether, between two times, the surface goes further than a cell beyond where it is at both.
    /// A few cubes of the band, at a few times, are enough to tell.
    pub fn swings_between(&self, from: f64, to: f64) -> bool {
        const CUBES: usize = 32;
        const PARTS: u32 = 7;
        let cells = (0..self.band_size()).step_by(self.band_size().div_ceil(CUBES));
        let diagonal = |number| {
            let corner = self
                .band_cell(number)
                .corner
                .map(|index| 2 * index as usize);
            [corner, corner.map(|half| half + 2)].map(|node| self.grid.position(node))
        };
        let points: Vec<_> = cells.flat_map(diagonal).collect();
        let values = |t: f64| self.level_set.at(t).values(&points, self.grid.h());
        let [first, last] = [from, to].map(values);
        let across_a_cube = first
            .chunks(2)
            .map(|ends| (ends[1] - ends[0]).abs())
            .fold(0.0, f64::max);
        (1..PARTS).any(|part| {
            let between = values(from + (to - from) * f64::from(part) / f64::from(PARTS));
            let beyond = |k: usize| {
                (between[k] - first[k].max(last[k])).max(first[k].min(last[k]) - between[k])
            };
            (0..points.len()).any(|k| beyond(k) > across_a_cube / 2.0)
        })
    }

    /// A point of a part of the surface that this mesh lacks, by a scan of the whole grid.
    pub fn missed_part(&self) -> Result<Option<super::Point>, GeometryError> {
        let is_missed =
            |corner: &&HalfIndex| self.cells_in(corner.map(|half| half as i32 / 2)).is_empty();
        let cubes = Band::find(&self.level_set, &self.grid)?.cubes;
        Ok(cubes
            .iter()
            .find(is_missed)
            .map(|corner| self.grid.position(corner.map(|half| half + 1))))
    }
}
