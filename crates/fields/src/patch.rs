//! A cell as patches of an element. Most are one; polygons and polyhedra are cut into simplices
//! about the mean of their points, or else by [`polygon`].

use super::catalogue::{LINE, POLYGON, POLYHEDRON, POLYLINE, QUAD, STRIP, TETRAHEDRON, TRIANGLE};
use super::data::faces;
use super::element::Element;
use super::point::mean;
use super::polygon::{self, area};
use super::{Array, Mesh, Point};
use nalgebra::{DMatrix, Vector3};

/// A part of a cell that one element maps. Its vectors are used again from cell to cell.
#[derive(Default, Clone)]
pub struct Patch {
    pub points: Vec<Point>,
    /// The array's components at each point in turn.
    pub values: Vec<f64>,
    /// Whether it lies outside its polyhedron, which is not convex, and so counts against it.
    pub is_negative: bool,
    room: Vec<u32>,
}

impl Patch {
    /// The patch whose points and values are the `matrix` times this one's.
    pub fn transformed(&self, matrix: &DMatrix<f64>) -> Self {
        let times = |entries: &[f64]| {
            let width = entries.len() / matrix.ncols();
            let entry = |k: usize| {
                (0..matrix.ncols())
                    .map(|node| matrix[(k / width, node)] * entries[node * width + k % width])
                    .sum::<f64>()
            };
            Vec::from_iter((0..matrix.nrows() * width).map(entry))
        };
        Self {
            points: times(self.points.as_flattened()).as_chunks().0.into(),
            values: times(&self.values),
            is_negative: self.is_negative,
            room: Vec::new(),
        }
    }

    /// Adds some points of `cell`.
    fn push_each(&mut self, mesh: &Mesh, array: &Array, cell: usize, nodes: &[u32]) {
        self.points
            .extend(nodes.iter().map(|&node| mesh.point(node)));
        self.values
            .extend(nodes.iter().flat_map(|&node| array.at_node(cell, node)));
    }

    /// Adds the mean of some points of `cell`.
    fn push_mean(&mut self, mesh: &Mesh, array: &Array, cell: usize, nodes: &[u32]) {
        self.points
            .push(mean(nodes.iter().map(|&node| mesh.point(node))));
        let sum = |component: usize| {
            nodes
                .iter()
                .map(|&node| array.at_node(cell, node)[component])
                .sum::<f64>()
        };
        self.values
            .extend((0..array.components).map(|component| sum(component) / nodes.len() as f64));
    }
}

/// Each of `nodes` with the next, and the last with the first.
fn around(nodes: &[u32]) -> impl Iterator<Item = [u32; 2]> + Clone {
    (0..nodes.len()).map(|k| [nodes[k], nodes[(k + 1) % nodes.len()]])
}

impl Mesh {
    /// The element of a `cell` with so many `nodes`, if it maps the whole cell from those nodes as they are.
    #[inline]
    pub(super) fn element_if_one_patch(&self, cell: usize, nodes: usize) -> Option<&Element> {
        match self.kind(cell) {
            POLYLINE | STRIP | POLYGON | QUAD | POLYHEDRON => None,
            _ if !self.spacings.is_empty() => None,
            kind => self.element(kind, nodes),
        }
    }

    /// Calls `visit` with each patch of `cell`, in `patch`.
    pub(super) fn patches<'a>(
        &'a self,
        cell: usize,
        array: &Array,
        patch: &mut Patch,
        mut visit: impl FnMut(&'a Element, &Patch),
    ) {
        let mut room = std::mem::take(&mut patch.room);
        let nodes = self.nodes(cell, &mut room);
        // A patch has some of the cell's nodes, and then the points of `centres`.
        let mut emit = |kind: u8, corners: &[u32], centres: &Patch| {
            patch.points.clear();
            patch.values.clear();
            patch.is_negative = centres.is_negative;
            patch.push_each(self, array, cell, corners);
            if !centres.points.is_empty() {
                patch.points.extend(&centres.points);
                patch.values.extend(&centres.values);
            }
            let element = self
                .element(kind, patch.points.len())
                .expect("every element has been found");
            if !self.spacings.is_empty() {
                self.even_out(cell, element, patch);
            }
            visit(element, patch);
        };
        let mut centres = Patch::default();
        match (self.kind(cell), nodes.len()) {
            (POLYLINE, _) => nodes.windows(2).for_each(|two| emit(LINE, two, &centres)),
            (STRIP, _) | (POLYGON, 3) => nodes
                .windows(3)
                .for_each(|three| emit(TRIANGLE, three, &centres)),
            (POLYGON | QUAD, 4)
                if polygon::is_convex(&[0, 1, 2, 3].map(|k| self.point(nodes[k]))) =>
            {
                emit(QUAD, nodes, &centres)
            }
            (POLYGON | QUAD, count) => {
                let corners = Vec::from_iter(nodes.iter().map(|&node| self.point(node)));
                if count > 4 && polygon::is_star_shaped(&corners) {
                    centres.push_mean(self, array, cell, nodes);
                    around(nodes).for_each(|edge| emit(TRIANGLE, &edge, &centres));
                } else {
                    for triangle in polygon::triangles(&corners) {
                        emit(TRIANGLE, &triangle.map(|k| nodes[k]), &centres);
                    }
                }
            }
            (POLYHEDRON, _) => {
                let faces = faces(nodes).expect("the faces have been checked");
                let mut of_cell = Patch::default();
                of_cell.push_mean(self, array, cell, &faces.concat());
                for (face, is_negative) in faces.iter().zip(self.faces_turned_in(&faces)) {
                    centres = Patch {
                        is_negative,
                        ..Patch::default()
                    };
                    centres.push_mean(self, array, cell, face);
                    centres.points.extend(&of_cell.points);
                    centres.values.extend(&of_cell.values);
                    around(face).for_each(|edge| emit(TETRAHEDRON, &edge, &centres));
                }
            }
            (kind, _) => emit(kind, nodes, &centres),
        }
        patch.room = room;
    }

    /// For each face of a polyhedron, whether its outside looks at the mean of all. That shows only
    /// if the faces are listed one way round; if not, the cell is taken to be convex.
    fn faces_turned_in(&self, faces: &[&[u32]]) -> Vec<bool> {
        let mut edges: Vec<_> = faces.iter().flat_map(|face| around(face)).collect();
        edges.sort_unstable();
        let are_oriented = edges
            .iter()
            .all(|&[a, b]| edges.binary_search(&[b, a]).is_ok());
        let centre = Vector3::from(mean(
            faces.concat().into_iter().map(|node| self.point(node)),
        ));
        let volume = |face: &&[u32]| {
            let middle = mean(face.iter().map(|&node| self.point(node)));
            let areas = around(face).map(|[a, b]| area([middle, self.point(a), self.point(b)]));
            areas
                .sum::<Vector3<f64>>()
                .dot(&(Vector3::from(middle) - centre))
        };
        let volumes: Vec<_> = faces.iter().map(volume).collect();
        let whole: f64 = volumes.iter().sum();
        volumes
            .iter()
            .map(|volume| are_oriented && volume * whole < 0.0)
            .collect()
    }

    /// The corners of each part of a cell's boundary.
    pub(super) fn sides(&self, cell: usize) -> Vec<Vec<u32>> {
        let mut room = Vec::new();
        let mut nodes = self.nodes(cell, &mut room).to_vec();
        let kind = self.kind(cell);
        if kind == super::catalogue::PIXEL || kind == super::catalogue::VOXEL {
            nodes.chunks_mut(4).for_each(|four| four.swap(2, 3));
        }
        match kind {
            _ if self.dimension == 0 => Vec::new(),
            POLYLINE => vec![vec![nodes[0]], vec![nodes[nodes.len() - 1]]],
            STRIP => nodes.windows(3).flat_map(around).map(Vec::from).collect(),
            POLYGON => around(&nodes).map(Vec::from).collect(),
            POLYHEDRON => faces(&nodes).into_iter().flatten().map(Vec::from).collect(),
            _ => {
                let element = self
                    .element(kind, nodes.len())
                    .expect("every element has been found");
                let of_side = |side: &&[usize]| side.iter().map(|&corner| nodes[corner]).collect();
                element.shape.sides().iter().map(of_side).collect()
            }
        }
    }

    /// The coordinates of the corners of each part of a cell's boundary.
    pub fn outline(&self, cell: usize) -> Vec<Vec<Point>> {
        let places = |side: Vec<u32>| side.into_iter().map(|node| self.point(node)).collect();
        self.sides(cell).into_iter().map(places).collect()
    }
}
