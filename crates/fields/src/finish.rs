//! What every reader's mesh goes through: its lists are checked, and its cells get their elements.

use super::catalogue::{LAGRANGE_HEXAHEDRON, POLYGON, POLYHEDRON, POLYLINE, STRIP};
use super::data::{Cells, MOST, Points, faces};
use super::element::Element;
use super::node_spacing::linear_kind;
use super::point::distance;
use super::polygon::{MOST_CORNERS_TO_CLIP, is_star_shaped};
use super::shape::Shape;
use super::{Location, Mesh};

impl Mesh {
    /// Refuses lists whose lengths or numbers do not fit each other.
    pub(super) fn check_lists(&self) -> Result<(), String> {
        let points = self.count(Location::Points);
        if points.max(self.count(Location::Cells)) > MOST {
            return Err(format!("it is past the limit of {MOST} points or cells"));
        }
        for array in self.arrays.iter().filter(|array| !array.values.is_empty()) {
            let wanted = self.count(array.location).saturating_mul(array.components);
            if array.values.len() != wanted {
                return Err(format!(
                    "the array `{}` has {} values, and needs {wanted}",
                    array.name,
                    array.values.len()
                ));
            }
        }
        let Cells::Listed { kinds, ends, nodes } = &self.cells else {
            return Ok(());
        };
        if kinds.len() != ends.len()
            || !ends.is_sorted()
            || ends.last().map_or(0, |&end| end as usize) != nodes.len()
        {
            return Err(
                "the types, the offsets and the nodes of its cells do not fit each other".into(),
            );
        }
        let are_all_points = nodes
            .iter()
            .fold(true, |are_all, &node| are_all & (node < points as u32));
        if are_all_points && !kinds.contains(&POLYHEDRON) {
            return Ok(());
        }
        let mut room = Vec::new();
        for (cell, &kind) in kinds.iter().enumerate() {
            let mut is_sound = kind != POLYHEDRON || faces(self.nodes(cell, &mut room)).is_some();
            self.for_points(cell, &mut room, |point| {
                is_sound &= (point as usize) < points
            });
            if !is_sound {
                return Err(format!(
                    "cell {cell} lacks its faces, or has a node that is none of the {points} points"
                ));
            }
        }
        Ok(())
    }

    /// Checks what has been read, and finds the elements of the cells that count.
    pub(super) fn finish(mut self) -> Result<Self, String> {
        self.check_lists()?;
        self.order_upright_edges();
        self.recast_cells()?;
        self.dimension = self.highest_dimension()?;
        if (self.dimension == 0 && !self.is_point_table) || self.counted().next().is_none() {
            return Err("it has no cells but points and ghosts".into());
        }
        let shapes = [
            Shape::Line,
            Shape::Triangle,
            Shape::Quad,
            Shape::Tetrahedron,
            Shape::Hexahedron,
            Shape::Wedge,
        ];
        for (kind, count) in shapes.map(linear_kind) {
            self.elements
                .extend(Element::new(kind, count).map(|element| (kind, element)));
        }
        let mut room = Vec::new();
        let is_grid = matches!(self.cells, Cells::Grid(_));
        for cell in 0..if is_grid {
            1
        } else {
            self.count(Location::Cells)
        } {
            let kind = self.kind(cell);
            let count = self.nodes(cell, &mut room).len();
            if kind == POLYGON && count > MOST_CORNERS_TO_CLIP {
                let corners = Vec::from_iter(
                    self.nodes(cell, &mut room)
                        .iter()
                        .map(|&node| self.point(node)),
                );
                if !is_star_shaped(&corners) {
                    return Err(format!(
                        "cell {cell} is a polygon of {count} corners that its centre does not see in full, and the limit for those is {MOST_CORNERS_TO_CLIP}"
                    ));
                }
            }
            let is_composite =
                matches!(kind, POLYLINE | STRIP | POLYGON | POLYHEDRON) && count > self.dimension;
            if self.element(kind, count).is_none()
                && (is_grid || self.counts(cell))
                && !is_composite
                && self.dimension > 0
            {
                let unknown = || {
                    format!(
                        "cell {cell} is of VTK's type {kind} with {count} nodes, which is not read"
                    )
                };
                self.elements
                    .push((kind, Element::new(kind, count).ok_or_else(unknown)?));
            }
        }
        let are_finite = match &self.points {
            Points::Listed(points) => points.iter().flatten().all(|x| x.is_finite()),
            Points::Grid(steps) => steps.iter().flatten().flatten().all(|x| x.is_finite()),
        };
        if !are_finite {
            return Err("a coordinate is not a finite number".into());
        }
        self.hide_duplicates()?;
        self.spacings = self.find_node_spacings();
        Ok(self)
    }

    /// Hides each cell that has a hidden point. The lists must have been checked.
    pub(super) fn hide_cells_of_hidden_points(&mut self) {
        let hidden_points = std::mem::take(&mut self.hidden_points);
        let mut room = Vec::new();
        let has_hidden_point = |&cell: &usize| {
            let mut has_one = false;
            self.for_points(cell, &mut room, |point| {
                has_one |= hidden_points.get(point as usize) == Some(&true)
            });
            has_one
        };
        if hidden_points.contains(&true) {
            self.hide(
                (0..self.count(Location::Cells))
                    .filter(has_hidden_point)
                    .collect(),
            );
        }
    }

    /// VTK 9 swapped the last two edges of a Lagrange hexahedron, and a file's version does not
    /// always say which order it has. Where the nodes lie does.
    fn order_upright_edges(&mut self) {
        const CORNERS: usize = 8;
        const BEZIER_HEXAHEDRON: u8 = 79;
        let (Points::Listed(points), Cells::Listed { kinds, ends, nodes }) =
            (&self.points, &mut self.cells)
        else {
            return;
        };
        for cell in (0..kinds.len())
            .filter(|&cell| [LAGRANGE_HEXAHEDRON, BEZIER_HEXAHEDRON].contains(&kinds[cell]))
        {
            let start = cell.checked_sub(1).map_or(0, |before| ends[before]);
            let cell_nodes = &mut nodes[start as usize..ends[cell] as usize];
            let inner = ((cell_nodes.len() as f64).cbrt().round() as usize).saturating_sub(2);
            if inner == 0 || cell_nodes.len() < CORNERS + 12 * inner {
                continue;
            }
            let third = CORNERS + 10 * inner;
            let apart = |a: usize, b: usize| {
                distance(
                    points[cell_nodes[a] as usize],
                    points[cell_nodes[b] as usize],
                )
            };
            if apart(third, 3) + apart(third + inner, 2) < apart(third, 2) + apart(third + inner, 3)
            {
                cell_nodes[third..third + 2 * inner].rotate_left(inner);
            }
        }
    }
}
