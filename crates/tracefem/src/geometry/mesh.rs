//! The band Ω_h of cut cells with the surface Γ_h inside it.

use super::band::Band;
use super::cell::{Kuhn, Nodal, PATHS};
use super::facet::{cut, is_cut};
use super::grid::{CUBE_NODES, HalfIndex, node_of_cube, packed, path_in_cube, unpacked};
use super::{Cell, Facet, GeometryError, Grid, LevelSet, Point};
use rayon::slice::ParallelSliceMut;
use std::ops::Range;
use tracelab_base::parallel;
use tracelab_formula::BATCH;

/// Cubes that one task cuts.
const TASK: usize = 256;
/// On a smooth surface the band has about this many vertices for each cube that it touches.
const VERTICES_A_CUBE: f64 = 1.6;
/// A survey scans the first of these levels that sees the surface, or the run's own if it is less.
const SURVEY_LEVELS: [u32; 2] = [4, 7];

/// Cells follow the grid's lexicographic order, as do vertices, and facets follow their cells.
pub struct Mesh {
    pub level_set: LevelSet,
    /// ±1, such that `sign` × φ is positive outside.
    pub sign: f64,
    pub grid: Grid,
    pub h: f64,
    pub vertices: Vec<Point>,
    /// Each vertex's place in the grid.
    pub indices: Vec<[i32; 3]>,
    pub cells: Vec<Cell>,
    /// The band's other cells, which a moving surface will reach within the next steps.
    pub margin: Vec<Kuhn>,
    pub facets: Vec<Facet>,
    pub facets_by_cell: Vec<Range<usize>>,
    /// For each vertex, which connected part of the band it is in, numbered as they first appear.
    pub component: Vec<u32>,
    pub components: usize,
}

/// A cut cell, before the vertices have numbers.
struct Found {
    /// Its vertices on the grid of size h/2, [`packed`].
    nodes: [u64; 4],
    axes: [u8; 3],
    nodal: Nodal,
}

fn cut_cells(
    level_set: &LevelSet,
    grid: &Grid,
    sign: f64,
    cubes: &[HalfIndex],
) -> Result<Vec<Found>, GeometryError> {
    let mut points = Vec::with_capacity(cubes.len() * CUBE_NODES);
    for cube in cubes {
        points.extend((0..CUBE_NODES).map(|number| grid.position(node_of_cube(cube, number))));
    }
    let values = level_set.values(&points, grid.h());
    if let Some(bad) = values.iter().position(|value| !value.is_finite()) {
        return Err(GeometryError::NotFinite(points[bad]));
    }
    let mut found = Vec::new();
    for (cube, values) in cubes.iter().zip(values.chunks(CUBE_NODES)) {
        for axes in PATHS {
            let path = path_in_cube(axes);
            let nodal = path.map(|a| path.map(|b| sign * values[(a + b) / 2]));
            if is_cut(&nodal, grid.subdivide) {
                let nodes =
                    path.map(|number| packed(node_of_cube(cube, number).map(|half| half as i32)));
                found.push(Found { nodes, axes, nodal });
            }
        }
    }
    Ok(found)
}

/// A stretch of the cells, with their facets, which number those cells from zero.
#[derive(Default)]
struct Stretch {
    cells: Vec<Cell>,
    facets: Vec<Facet>,
}

impl Stretch {
    /// `nodes` are the vertices of the whole band, [`packed`] and in order.
    fn new(found: Vec<Found>, nodes: &[u64], grid: &Grid) -> Self {
        let mut stretch = Self::default();
        for Found {
            nodes: own,
            axes,
            nodal,
        } in found
        {
            let vertices = own.map(|node| nodes.partition_point(|&other| other < node) as u32);
            let number = stretch.cells.len() as u32;
            cut(number, axes, &nodal, grid, &mut stretch.facets);
            stretch.cells.push(Cell::new(vertices, axes, &nodal));
        }
        stretch
    }

    fn joined(stretches: Vec<Self>) -> Self {
        let mut cells = Vec::with_capacity(stretches.iter().map(|part| part.cells.len()).sum());
        let mut facets = Vec::with_capacity(stretches.iter().map(|part| part.facets.len()).sum());
        for stretch in stretches {
            for facet in stretch.facets {
                facets.push(Facet {
                    cell: facet.cell + cells.len() as u32,
                    ..facet
                });
            }
            cells.extend(stretch.cells);
        }
        Self { cells, facets }
    }
}

/// The facets of each of that many `cells`.
fn by_cell(facets: &[Facet], cells: usize) -> Vec<Range<usize>> {
    let mut ranges = Vec::with_capacity(cells);
    let mut next = 0;
    for of_cell in facets.chunk_by(|a, b| a.cell == b.cell) {
        ranges.push(next..next + of_cell.len());
        next += of_cell.len();
    }
    debug_assert_eq!(ranges.len(), cells, "every cut cell has a facet");
    ranges
}

/// The root of a vertex in a forest of union–find. The way to it is halved.
fn root(parents: &mut [usize], vertex: usize) -> usize {
    let mut at = vertex;
    while parents[at] != at {
        parents[at] = parents[parents[at]];
        at = parents[at];
    }
    at
}

/// For each of so many `vertices`, the number of its connected part, where each of `simplices` joins
/// its own. Parts are numbered as they first appear.
pub(super) fn label_components<const N: usize>(
    simplices: impl Iterator<Item = [u32; N]>,
    vertices: usize,
) -> Vec<u32> {
    let mut parents: Vec<usize> = (0..vertices).collect();
    for simplex in simplices {
        let roots = simplex.map(|vertex| root(&mut parents, vertex as usize));
        let lowest = roots.into_iter().fold(usize::MAX, usize::min);
        for root in roots {
            parents[root] = lowest;
        }
    }
    let mut labels = Vec::with_capacity(vertices);
    let mut count = 0;
    for (vertex, &parent) in parents.iter().enumerate() {
        debug_assert!(parent <= vertex, "a part's root is its lowest vertex");
        labels.push(if parent == vertex {
            count
        } else {
            labels[parent]
        });
        count += u32::from(parent == vertex);
    }
    labels
}

pub struct Survey {
    /// About how many the band has.
    pub vertices: f64,
    /// Up to one batch of points near the surface, spread all over it.
    pub points: Vec<Point>,
}

impl Mesh {
    pub fn new(level_set: &LevelSet, grid: &Grid) -> Result<Self, GeometryError> {
        Self::in_band(level_set, grid, &Band::find(level_set, grid)?)
    }

    pub(super) fn in_band(
        level_set: &LevelSet,
        grid: &Grid,
        band: &Band,
    ) -> Result<Self, GeometryError> {
        debug_assert!(band.cubes.is_sorted());
        let cut = |cubes| cut_cells(level_set, grid, band.sign, cubes);
        let found = parallel::map(band.cubes.chunks(TASK), cut);
        let found = found.into_iter().collect::<Result<Vec<_>, _>>()?;
        let mut nodes: Vec<_> = found
            .iter()
            .flatten()
            .flat_map(|found| found.nodes)
            .collect();
        nodes.par_sort_unstable();
        nodes.dedup();
        let stretches = parallel::map(found, |found| Stretch::new(found, &nodes, grid));
        let Stretch { cells, facets } = Stretch::joined(stretches);
        let component = label_components(cells.iter().map(|cell| cell.vertices), nodes.len());
        Ok(Self {
            level_set: level_set.clone(),
            sign: band.sign,
            grid: *grid,
            h: grid.h(),
            vertices: nodes
                .iter()
                .map(|&node| grid.position(unpacked(node).map(|half| half as usize)))
                .collect(),
            indices: nodes
                .iter()
                .map(|&node| unpacked(node).map(|half| half / 2))
                .collect(),
            facets_by_cell: by_cell(&facets, cells.len()),
            cells,
            margin: Vec::new(),
            facets,
            components: component.iter().max().map_or(0, |&last| last as usize + 1),
            component,
        })
    }

    /// A look at the surface, from a scan at a level that costs little.
    pub fn survey(level_set: &LevelSet, grid: &Grid) -> Option<Survey> {
        let [first, last] = SURVEY_LEVELS.map(|level| level.min(grid.level));
        (first..=last).find_map(|level| {
            let coarse = Grid {
                level,
                subdivide: false,
                ..*grid
            };
            let cubes = Band::find(level_set, &coarse).ok()?.cubes;
            let spread = cubes.iter().step_by(cubes.len().div_ceil(BATCH).max(1));
            let middles = spread.map(|corner| coarse.position(corner.map(|index| index + 1)));
            let growth = 4f64.powi((grid.level - level) as i32);
            Some(Survey {
                vertices: VERTICES_A_CUBE * cubes.len() as f64 * growth,
                points: middles.collect(),
            })
        })
    }

    /// The number of cells in the band: the cut ones, and then those of the margin.
    pub fn band_size(&self) -> usize {
        self.cells.len() + self.margin.len()
    }

    pub fn band_cell(&self, number: usize) -> Kuhn {
        match self.cells.get(number) {
            Some(cell) => Kuhn {
                corner: self.indices[cell.vertices[0] as usize],
                axes: cell.axes,
            },
            None => self.margin[number - self.cells.len()],
        }
    }

    /// The connected part of the band that holds cell number `cell`.
    pub fn component_of(&self, cell: usize) -> usize {
        self.component[self.cells[cell].vertices[0] as usize] as usize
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

    /// The closest point on Γ to each of `points`. Where sharp places are tolerated, a point that has none stands for itself.
    pub(super) fn project(&self, points: &[Point]) -> Result<Vec<Point>, GeometryError> {
        let closest_points = self
            .level_set
            .closest_points(points, self.h)
            .into_iter()
            .zip(points);
        closest_points
            .map(|(closest_point, point)| {
                let stand_in = self.level_set.tolerates_sharp_places().then_some(*point);
                closest_point
                    .or(stand_in)
                    .ok_or(GeometryError::NoClosestPoint(*point))
            })
            .collect()
    }
}
