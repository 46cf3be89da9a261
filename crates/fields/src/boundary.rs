//! A mesh's edges, layers and boundary. Writers repeat points, so sides are matched by where they lie.

use super::point::{bounds, distance, mean};
use super::{Mesh, Point};

/// Two places are one if they are this share of a cell's size apart.
const SAME_PLACE: f64 = 1e-4;

/// An axis along which every cell spans the whole mesh, as in a plane case of OpenFOAM.
pub struct ThinAxis {
    pub axis: usize,
    pub thickness: f64,
}

impl Mesh {
    pub(super) fn cell_bounds(&self, cell: usize, room: &mut Vec<u32>) -> [Point; 2] {
        let mut found = bounds([]);
        self.for_points(cell, room, |point| {
            let point = self.point(point);
            found = [
                [0, 1, 2].map(|axis| found[0][axis].min(point[axis])),
                [0, 1, 2].map(|axis| found[1][axis].max(point[axis])),
            ];
        });
        found
    }

    /// The least distance between two corners that follow each other in a cell, but for none.
    pub fn shortest_edge(&self) -> f64 {
        /// Scattered points are taken to be no closer than this share of their mean distance.
        const CLOSEST: f64 = 1e-3;
        if self.dimension == 0 {
            return CLOSEST * self.size_of_points().h;
        }
        let of_cell = |cell: usize| {
            let corners = self.outline(cell).concat();
            let lengths = corners.windows(2).map(|pair| distance(pair[0], pair[1]));
            lengths
                .filter(|&length| length > 0.0)
                .fold(f64::INFINITY, f64::min)
        };
        self.counted().map(of_cell).fold(f64::INFINITY, f64::min)
    }

    pub fn highest_degree(&self) -> usize {
        self.elements
            .iter()
            .map(|(_, element)| element.degree)
            .max()
            .unwrap_or(1)
    }

    pub fn thin_axes(&self) -> Vec<ThinAxis> {
        let [low, high] = self.bounds();
        let mut room = Vec::new();
        let mut thin = Vec::new();
        for axis in 0..3 {
            let thickness = high[axis] - low[axis];
            let spans = |cell: usize| {
                let [from, to] = self.cell_bounds(cell, &mut room);
                to[axis] - from[axis] >= (1.0 - SAME_PLACE) * thickness
            };
            if thickness > 0.0 && self.counted().all(spans) {
                thin.push(ThinAxis { axis, thickness });
            }
        }
        // Too few cells to resolve anything are no layer.
        if thin.len() >= self.dimension {
            Vec::new()
        } else {
            thin
        }
    }

    /// The sides at or near `place` that only one cell has, but for the two faces of a layer.
    fn free_sides_at(&self, place: Point) -> Vec<Vec<Point>> {
        let mut room = Vec::new();
        let mut size: f64 = 0.0;
        let mut sides = Vec::new();
        for cell in self.counted() {
            let [low, high] = self.cell_bounds(cell, &mut room);
            let margin = SAME_PLACE * distance(low, high);
            if (0..3).all(|axis| (low[axis] - margin..=high[axis] + margin).contains(&place[axis]))
            {
                size = size.max(distance(low, high));
                sides.extend(self.outline(cell));
            }
        }
        let near = SAME_PLACE * size;
        let thin = self.thin_axes();
        let centres: Vec<_> = sides
            .iter()
            .map(|side| mean(side.iter().copied()))
            .collect();
        let is_free = |side: &Vec<Point>| {
            let centre = mean(side.iter().copied());
            let [low, high] = bounds(side.iter().copied());
            let reaches_it =
                (0..3).all(|axis| (low[axis] - near..=high[axis] + near).contains(&place[axis]));
            let is_of_layer = thin.iter().any(|thin_axis| {
                high[thin_axis.axis] - low[thin_axis.axis] < thin_axis.thickness / 2.0
            });
            reaches_it
                && !is_of_layer
                && centres
                    .iter()
                    .filter(|&&other| distance(centre, other) <= near)
                    .count()
                    == 1
        };
        sides.retain(is_free);
        sides
    }

    /// Whether the mesh's node at this place lies on its boundary.
    pub(super) fn is_on_boundary(&self, node: Point) -> bool {
        // A side that the node is on lies within the cells around it, so it has met its twin.
        let passes_it = |side: &Vec<Point>| {
            let corners: Vec<_> = side
                .iter()
                .map(|&corner| nalgebra::Vector3::from(corner) - nalgebra::Vector3::from(node))
                .collect();
            let size = corners
                .iter()
                .map(|corner| corner.norm())
                .fold(0.0, f64::max);
            let off = match corners[..] {
                [a, b, c, ..] => a.dot(&(b - a).cross(&(c - a)).normalize()).abs(),
                [a, b] => a.cross(&(b - a).normalize()).norm(),
                _ => 0.0,
            };
            off <= SAME_PLACE * size
        };
        self.free_sides_at(node).iter().any(passes_it)
    }

    pub(super) fn has_boundary_side(&self, cell: usize) -> bool {
        self.outline(cell).iter().any(|side| {
            let centre = mean(side.iter().copied());
            let is_it = |other: &Vec<Point>| {
                distance(mean(other.iter().copied()), centre)
                    <= SAME_PLACE * distance(side[0], centre)
            };
            self.free_sides_at(centre).iter().any(is_it)
        })
    }
}
