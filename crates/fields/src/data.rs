//! The one type for a mesh with arrays, whichever format it came from.

use super::Point;
use super::catalogue::{self, LINE, PIXEL, POLYHEDRON, VOXEL};
use super::element::Element;
use super::point::{bounds, mean};
use serde::{Deserialize, Serialize};
use tracelab_base::spelling::suggestion;

/// Points, and cells, in one mesh. The nodes of all cells together must number under 2³².
pub const MOST: usize = 500_000_000;
const TOO_MANY_NODES: &str = "its cells have over 2³² nodes in all";

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Location {
    Points,
    Cells,
}

#[derive(Debug, Clone)]
pub struct Array {
    pub name: String,
    pub location: Location,
    pub components: usize,
    /// Empty if it was not asked for.
    pub values: Vec<f64>,
}

#[derive(PartialEq)]
pub enum Points {
    Listed(Vec<Point>),
    /// Each is the sum of one step from each list; the first changes fastest.
    Grid([Vec<Point>; 3]),
}

#[derive(PartialEq)]
pub enum Cells {
    /// With VTK's types. A polyhedron's nodes are its count of faces, and each face's count and nodes.
    Listed {
        kinds: Vec<u8>,
        ends: Vec<u32>,
        nodes: Vec<u32>,
    },
    /// Between the points of a grid with so many along each axis.
    Grid([usize; 3]),
}

/// Where the nodes of a Lagrange cell lie in the reference cell.
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    Even,
    Lobatto,
    /// The cell is straight, and its nodes lie in some other way.
    Measured,
}

pub struct Mesh {
    pub(super) points: Points,
    pub(super) cells: Cells,
    pub arrays: Vec<Array>,
    pub time: Option<f64>,
    /// For each cell whether it is a ghost; empty if none is.
    pub(super) ghosts: Vec<bool>,
    /// The dimension of the cells that count. [`Mesh::finish`] sets it, and the elements by type.
    pub dimension: usize,
    pub(super) elements: Vec<(u8, Element)>,
    /// How the nodes of each cell are spaced; empty if all are even.
    pub(super) spacings: Vec<Spacing>,
    /// For each point whether VTK hides it, and so its cells; empty if none is.
    pub(super) hidden_points: Vec<bool>,
    /// Whether the file gives only values at places, and no interpolant. Norms are then means over those
    /// places, and any cells are ours, for pictures and comparisons.
    pub is_point_table: bool,
    /// The weight of each point of such a table; empty if they are alike.
    pub(super) weights: Vec<f64>,
}

/// The faces in a polyhedron's nodes; `None` if those are no list of faces.
pub(super) fn faces(nodes: &[u32]) -> Option<Vec<&[u32]>> {
    let (&count, mut rest) = nodes.split_first()?;
    let mut faces = Vec::new();
    while let Some((&length, after)) = rest.split_first() {
        let (face, after) = after
            .split_at_checked(length as usize)
            .filter(|_| length >= 3)?;
        faces.push(face);
        rest = after;
    }
    (faces.len() == count as usize && count >= 4).then_some(faces)
}

/// Point `number` of [`Points::Grid`].
fn grid_point([x, y, z]: &[Vec<Point>; 3], number: usize) -> Point {
    let steps = [
        x[number % x.len()],
        y[number / x.len() % y.len()],
        z[number / x.len() / y.len()],
    ];
    [0, 1, 2].map(|axis| steps[0][axis] + steps[1][axis] + steps[2][axis])
}

impl Array {
    /// The largest size of any component, anywhere.
    pub(super) fn largest_size(&self) -> f64 {
        self.values
            .iter()
            .fold(0.0, |size: f64, value| size.max(value.abs()))
    }

    #[inline]
    pub fn at(&self, index: usize) -> &[f64] {
        &self.values[index * self.components..][..self.components]
    }

    /// The value that `cell` has at its `node`.
    #[inline]
    pub(super) fn at_node(&self, cell: usize, node: u32) -> &[f64] {
        self.at(match self.location {
            Location::Points => node as usize,
            Location::Cells => cell,
        })
    }
}

impl Cells {
    pub fn none() -> Self {
        Self::Listed {
            kinds: Vec::new(),
            ends: Vec::new(),
            nodes: Vec::new(),
        }
    }

    /// Adds cells of one `kind`, each with the next `width` of `block`.
    pub fn push_block(
        &mut self,
        kind: u8,
        width: usize,
        mut block: Vec<u32>,
    ) -> Result<(), String> {
        let Self::Listed { kinds, ends, nodes } = self else {
            unreachable!("cells are only added to a list")
        };
        let (start, count) = (nodes.len(), block.len() / width);
        block.truncate(count * width);
        u32::try_from(start + block.len()).map_err(|_| TOO_MANY_NODES)?;
        kinds.resize(kinds.len() + count, kind);
        ends.extend((1..count + 1).map(|cells| (start + cells * width) as u32));
        match nodes.is_empty() {
            true => *nodes = block,
            false => nodes.append(&mut block),
        }
        Ok(())
    }

    pub fn push(
        &mut self,
        kind: u8,
        cell_nodes: impl IntoIterator<Item = u32>,
    ) -> Result<(), String> {
        let Self::Listed { kinds, ends, nodes } = self else {
            unreachable!("cells are only added to a list")
        };
        nodes.extend(cell_nodes);
        kinds.push(kind);
        ends.push(u32::try_from(nodes.len()).map_err(|_| TOO_MANY_NODES)?);
        Ok(())
    }
}

impl Mesh {
    pub(super) fn new(points: Points, cells: Cells) -> Self {
        Self {
            points,
            cells,
            arrays: Vec::new(),
            time: None,
            ghosts: Vec::new(),
            dimension: 0,
            elements: Vec::new(),
            spacings: Vec::new(),
            hidden_points: Vec::new(),
            is_point_table: false,
            weights: Vec::new(),
        }
    }

    pub fn count(&self, location: Location) -> usize {
        let product = |counts: [usize; 3]| counts.into_iter().fold(1, usize::saturating_mul);
        match (location, &self.points, &self.cells) {
            (Location::Points, Points::Listed(points), _) => points.len(),
            (Location::Points, Points::Grid(steps), _) => product(steps.each_ref().map(Vec::len)),
            (Location::Cells, _, Cells::Listed { kinds, .. }) => kinds.len(),
            (Location::Cells, _, Cells::Grid(counts)) => {
                product(counts.map(|count| count.max(2) - 1))
            }
        }
    }

    #[inline(always)]
    pub fn point(&self, number: u32) -> Point {
        let number = number as usize;
        match &self.points {
            Points::Listed(points) => points[number],
            Points::Grid(steps) => grid_point(steps, number),
        }
    }

    #[inline]
    pub(super) fn kind(&self, cell: usize) -> u8 {
        match &self.cells {
            Cells::Listed { kinds, .. } => kinds[cell],
            Cells::Grid(counts) => {
                [1, LINE, PIXEL, VOXEL][counts.iter().filter(|&&count| count > 1).count()]
            }
        }
    }

    /// A cell's nodes as they are stored. Those of a grid are made in `room`.
    #[inline(always)]
    pub(super) fn nodes<'a>(&'a self, cell: usize, room: &'a mut Vec<u32>) -> &'a [u32] {
        let counts = match &self.cells {
            Cells::Listed { ends, nodes, .. } => {
                let start = cell.checked_sub(1).map_or(0, |before| ends[before]);
                return &nodes[start as usize..ends[cell] as usize];
            }
            Cells::Grid(counts) => counts,
        };
        room.clear();
        room.push(0);
        let mut rest = cell;
        let mut stride = 1;
        for &count in counts.iter().filter(|&&count| count > 1) {
            let first = (rest % (count - 1) * stride) as u32;
            for k in 0..room.len() {
                room[k] += first;
                room.push(room[k] + stride as u32);
            }
            rest /= count - 1;
            stride *= count;
        }
        room
    }

    /// The nodes of the first of `cells`, and of as many more as follow it in the mesh with its kind and its count of nodes.
    pub(super) fn nodes_of_like_cells<'a>(
        &'a self,
        cells: &[usize],
        room: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        let first = cells[0];
        let Cells::Listed { kinds, ends, nodes } = &self.cells else {
            return self.nodes(first, room);
        };
        let size = self.nodes(first, room).len();
        let is_like = |&(&cell, next): &(&usize, usize)| {
            cell == next
                && kinds[cell] == kinds[first]
                && (ends[cell] - ends[cell - 1]) as usize == size
        };
        let more = cells[1..]
            .iter()
            .zip(first + 1..)
            .take_while(is_like)
            .count();
        &nodes[ends[first] as usize - size..ends[first + more] as usize]
    }

    /// Calls `visit` with each point of a cell, perhaps more than once.
    #[inline(always)]
    pub(super) fn for_points(&self, cell: usize, room: &mut Vec<u32>, visit: impl FnMut(u32)) {
        let nodes = self.nodes(cell, room);
        match self.kind(cell) {
            POLYHEDRON => faces(nodes)
                .into_iter()
                .flatten()
                .flatten()
                .copied()
                .for_each(visit),
            _ => nodes.iter().copied().for_each(visit),
        }
    }

    #[inline]
    pub(super) fn counts(&self, cell: usize) -> bool {
        catalogue::dimension(self.kind(cell)) == Some(self.dimension)
            && self.ghosts.get(cell) != Some(&true)
    }

    /// The cells of the highest dimension, but for ghosts.
    pub fn counted(&self) -> impl Iterator<Item = usize> {
        (0..self.count(Location::Cells)).filter(|&cell| self.counts(cell))
    }

    /// The nodes of all cells in one list, in the usual mesh: its cells are of one kind, and each of them counts.
    fn nodes_if_all_count(&self) -> Option<&[u32]> {
        let Cells::Listed { kinds, nodes, .. } = &self.cells else {
            return None;
        };
        let &first = kinds.first()?;
        let are_alike = kinds
            .iter()
            .fold(true, |are_alike, &kind| are_alike & (kind == first));
        (are_alike && first != POLYHEDRON && self.ghosts.is_empty() && self.counts(0))
            .then_some(nodes)
    }

    /// The numbers of the cells that count, or of their points.
    pub fn used(&self, location: Location) -> Vec<u32> {
        if location == Location::Cells {
            return self.counted().map(|cell| cell as u32).collect();
        }
        let mut is_used = vec![false; self.count(location)];
        if let Some(nodes) = self.nodes_if_all_count() {
            nodes
                .iter()
                .for_each(|&point| is_used[point as usize] = true);
        } else {
            let mut room = Vec::new();
            for cell in self.counted() {
                self.for_points(cell, &mut room, |point| is_used[point as usize] = true);
            }
        }
        (0..is_used.len() as u32)
            .filter(|&point| is_used[point as usize])
            .collect()
    }

    /// A point, or the mean of a cell's points.
    pub fn place(&self, location: Location, number: u32) -> Point {
        if location == Location::Points {
            return self.point(number);
        }
        let mut points = Vec::new();
        self.for_points(number as usize, &mut Vec::new(), |point| points.push(point));
        points.sort_unstable();
        points.dedup();
        mean(points.into_iter().map(|point| self.point(point)))
    }

    pub fn bounds(&self) -> [Point; 2] {
        bounds(
            self.used(Location::Points)
                .into_iter()
                .map(|point| self.point(point)),
        )
    }

    #[inline]
    pub(super) fn element(&self, kind: u8, nodes: usize) -> Option<&Element> {
        let found = self
            .elements
            .iter()
            .find(|(known_kind, element)| *known_kind == kind && element.nodes() == nodes);
        found.map(|(_, element)| element)
    }

    pub(super) fn highest_dimension(&self) -> Result<usize, String> {
        let mut highest = 0;
        let is_grid = matches!(self.cells, Cells::Grid(_));
        for cell in 0..if is_grid {
            1
        } else {
            self.count(Location::Cells)
        } {
            let kind = self.kind(cell);
            let unknown = || format!("cell {cell} is of VTK's type {kind}, which is not read");
            highest = highest.max(catalogue::dimension(kind).ok_or_else(unknown)?);
        }
        Ok(highest)
    }

    /// The names of its arrays, each once.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for array in &self.arrays {
            if !names.contains(&array.name.as_str()) {
                names.push(&array.name);
            }
        }
        names
    }

    /// The array `name`, with a finite value wherever it counts. `location` chooses between two of
    /// that name, and `how` says how to give it.
    pub fn array(
        &self,
        name: &str,
        location: Option<Location>,
        how: &str,
    ) -> Result<&Array, String> {
        let mut named: Vec<_> = self
            .arrays
            .iter()
            .filter(|array| array.name == name)
            .collect();
        if named.is_empty() {
            let names = self.names();
            let all = if names.is_empty() {
                "none".into()
            } else {
                format!("`{}`", names.join("`, `"))
            };
            let hint = Some(suggestion(name, names)).filter(|hint| hint.ends_with('?'));
            return Err(format!(
                "there is no array `{name}`; it has {all}{}",
                hint.unwrap_or_default()
            ));
        }
        if named.iter().any(|array| Some(array.location) == location) {
            named.retain(|array| Some(array.location) == location);
        }
        let array = match named[..] {
            [only] if !only.values.is_empty() => only,
            [_] => return Err(format!("the array `{name}` holds no numbers")),
            [one, other] if one.location != other.location => {
                return Err(format!(
                    "`{name}` is both point and cell data; choose with {how}"
                ));
            }
            _ => return Err(format!("several arrays are called `{name}`")),
        };
        let is_malformed = |&number: &u32| {
            !array
                .at(number as usize)
                .iter()
                .all(|value| value.is_finite())
        };
        let has_malformed_row = !array.values.iter().all(|value| value.is_finite());
        match has_malformed_row
            .then(|| self.used(array.location).into_iter().find(is_malformed))
            .flatten()
        {
            Some(number) => Err(format!(
                "`{name}` is NaN, infinite or missing at {}",
                show(self.place(array.location, number))
            )),
            None => Ok(array),
        }
    }
}

/// A place, in words.
pub fn show(point: Point) -> String {
    let size = point.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    let shown = point.map(|x| {
        tracelab_base::value::rounded(if x.abs() < 1e-9 * size { 0.0 } else { x + 0.0 }, 4)
    });
    format!("({})", shown.join(", "))
}
