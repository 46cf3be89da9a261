//! The band Ω_h of cut cells with the surface Γ_h inside it.

use super::band::{Band, Grid, HalfIndex};
use super::cell::{Nodal, PATHS};
use super::facet::{cut, is_cut};
use super::{Cell, Facet, GeometryError, LevelSet, Point};
use rayon::prelude::*;
use std::array::from_fn;

/// Cells follow the grid's lexicographic order, as do vertices, and facets follow their cells.
pub struct Mesh {
    pub level_set: LevelSet,
    /// ±1, such that `sign` × φ is positive outside.
    pub sign: f64,
    pub h: f64,
    pub vertices: Vec<Point>,
    /// Each vertex's place in the grid.
    pub indices: Vec<[i32; 3]>,
    pub cells: Vec<Cell>,
    pub facets: Vec<Facet>,
    /// For each vertex, which connected part of the band it is in, numbered as they first appear.
    pub component: Vec<u32>,
    pub components: usize,
}

/// A cut cell, before the vertices have numbers.
struct Found {
    nodes: [HalfIndex; 4],
    axes: [u8; 3],
    nodal: Nodal,
}

fn cut_cells(
    level_set: &LevelSet,
    grid: &Grid,
    sign: f64,
    cubes: &[HalfIndex],
) -> Result<Vec<Found>, GeometryError> {
    let node = |cube: &HalfIndex, n: usize| [cube[0] + n / 9, cube[1] + n / 3 % 3, cube[2] + n % 3];
    let points: Vec<_> = cubes
        .iter()
        .flat_map(|cube| (0..27).map(move |n| grid.position(node(cube, n))))
        .collect();
    let values = level_set.values(&points, grid.h());
    if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
        return Err(GeometryError::NotFinite(points[bad]));
    }
    let mut found = Vec::new();
    for (cube, values) in cubes.iter().zip(values.chunks(27)) {
        for axes in PATHS {
            let path: [usize; 4] =
                from_fn(|i| axes[..i].iter().map(|&a| [18, 6, 2][usize::from(a)]).sum());
            let nodal = path.map(|a| path.map(|b| sign * values[(a + b) / 2]));
            if is_cut(&nodal, grid.subdivide) {
                found.push(Found {
                    nodes: path.map(|n| node(cube, n)),
                    axes,
                    nodal,
                });
            }
        }
    }
    Ok(found)
}

/// Labels the connected parts by union–find, with the lowest vertex as each part's root.
fn label_components(cells: &[Cell], vertices: usize) -> (Vec<u32>, usize) {
    let mut parent: Vec<usize> = (0..vertices).collect();
    for cell in cells {
        let roots = cell.vertices.map(|vertex| {
            let mut at = vertex as usize;
            while parent[at] != at {
                parent[at] = parent[parent[at]];
                at = parent[at];
            }
            at
        });
        let lowest = roots.into_iter().fold(usize::MAX, usize::min);
        roots.into_iter().for_each(|root| parent[root] = lowest);
    }
    let (mut labels, mut count) = (Vec::with_capacity(vertices), 0);
    for (vertex, &above) in parent.iter().enumerate() {
        labels.push(if above == vertex {
            count
        } else {
            labels[above]
        });
        count += u32::from(above == vertex);
    }
    (labels, count as usize)
}

impl Mesh {
    pub fn new(level_set: &LevelSet, grid: &Grid) -> Result<Self, GeometryError> {
        let band = Band::find(level_set, grid)?;
        let parts: Vec<_> = band
            .cubes
            .par_chunks(256)
            .map(|cubes| cut_cells(level_set, grid, band.sign, cubes))
            .collect();
        let parts = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut nodes: Vec<_> = parts
            .iter()
            .flatten()
            .flat_map(|found| found.nodes)
            .collect();
        nodes.par_sort_unstable();
        nodes.dedup();
        let build = |part: Vec<Found>| {
            let (mut cells, mut facets) = (Vec::with_capacity(part.len()), Vec::new());
            for found in part {
                let vertices = found
                    .nodes
                    .map(|node| nodes.partition_point(|other| *other < node) as u32);
                cut(
                    cells.len() as u32,
                    found.axes,
                    &found.nodal,
                    grid.subdivide,
                    grid.h(),
                    &mut facets,
                );
                cells.push(Cell::new(vertices, found.axes, &found.nodal));
            }
            (cells, facets)
        };
        let parts: Vec<_> = parts.into_par_iter().map(build).collect();
        let mut cells = Vec::with_capacity(parts.iter().map(|part| part.0.len()).sum());
        let mut facets = Vec::with_capacity(parts.iter().map(|part| part.1.len()).sum());
        for (own_cells, own_facets) in parts {
            facets.extend(own_facets.into_iter().map(|facet| Facet {
                cell: facet.cell + cells.len() as u32,
                ..facet
            }));
            cells.extend(own_cells);
        }
        let (component, components) = label_components(&cells, nodes.len());
        Ok(Self {
            level_set: level_set.clone(),
            sign: band.sign,
            h: grid.h(),
            vertices: nodes.iter().map(|&node| grid.position(node)).collect(),
            indices: nodes
                .iter()
                .map(|node| node.map(|half| half as i32 / 2))
                .collect(),
            cells,
            facets,
            component,
            components,
        })
    }

    /// About how many vertices the band has, from a scan at a level that costs little.
    pub fn estimate_vertices(level_set: &LevelSet, grid: &Grid) -> Option<f64> {
        (grid.level.min(4)..=grid.level.min(7)).find_map(|level| {
            let band = Band::find(
                level_set,
                &Grid {
                    level,
                    subdivide: false,
                    ..*grid
                },
            )
            .ok()?;
            // On a smooth surface the band has about 1.6 vertices for each cube that it touches.
            Some(1.6 * band.cubes.len() as f64 * 4f64.powi((grid.level - level) as i32))
        })
    }

    pub fn cell_of(&self, facet: &Facet) -> &Cell {
        &self.cells[facet.cell as usize]
    }

    pub fn position(&self, cell: &Cell, lambda: &[f64; 4]) -> Point {
        (0..4)
            .map(|i| lambda[i] * self.vertices[cell.vertices[i] as usize])
            .sum()
    }

    /// The middle of a facet.
    pub(super) fn middle(&self, facet: &Facet) -> Point {
        self.position(self.cell_of(facet), &facet.lambda(&[1.0 / 3.0; 3]))
    }

    pub(super) fn project(&self, points: &[Point]) -> Result<Vec<Point>, GeometryError> {
        let feet = self
            .level_set
            .closest_points(points, self.h)
            .into_iter()
            .zip(points);
        feet.map(|(foot, point)| foot.ok_or(GeometryError::NoClosestPoint(*point)))
            .collect()
    }
}
