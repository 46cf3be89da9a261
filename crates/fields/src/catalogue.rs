//! VTK's cell types: where the nodes of each lie, and which polynomials it interpolates with.

use super::Point;
use super::shape::Shape::{self, *};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

pub const LINE: u8 = 3;
pub const POLYLINE: u8 = 4;
pub const TRIANGLE: u8 = 5;
pub const STRIP: u8 = 6;
pub const POLYGON: u8 = 7;
pub const PIXEL: u8 = 8;
pub const QUAD: u8 = 9;
pub const TETRAHEDRON: u8 = 10;
pub const VOXEL: u8 = 11;
pub const HEXAHEDRON: u8 = 12;
pub const PENTAGONAL_PRISM: u8 = 15;
pub const HEXAGONAL_PRISM: u8 = 16;
pub const QUADRATIC_PYRAMID: u8 = 27;
pub const TRIQUADRATIC_PYRAMID: u8 = 37;
pub const POLYHEDRON: u8 = 42;
pub const LAGRANGE_HEXAHEDRON: u8 = 72;
/// The curve, triangle, quad, tetrahedron, hexahedron and wedge of any degree, by their nodes and by control points.
pub const LAGRANGE: RangeInclusive<u8> = 68..=73;
pub const BEZIER: RangeInclusive<u8> = 75..=80;
/// Ours, for the pyramids of 13 and 14 nodes that hold every quadratic, as Gmsh's do.
pub const RATIONAL_PYRAMID: u8 = 200;
const HIGHEST_DEGREE: usize = 10;

/// A product of polynomials along the axes.
#[derive(Clone, Copy)]
pub struct Mode {
    pub degrees: [usize; 3],
    /// It is multiplied by this power of 1 − z, to have one value at a pyramid's apex.
    pub taper: i32,
    /// A bit for each barycentric coordinate of a simplex that it is multiplied by: 1 − x − y − z, x, y and z.
    pub bubble: u8,
}

pub struct CellDefinition {
    pub shape: Shape,
    pub degree: usize,
    pub nodes: Vec<Point>,
    pub modes: Vec<Mode>,
}

/// The dimension of VTK's cell type `kind`; `None` for a type that is not known.
#[inline]
pub fn dimension(kind: u8) -> Option<usize> {
    // It is asked of every cell, in every pass over a mesh.
    static OF_EACH_KIND: LazyLock<[Option<usize>; 256]> =
        LazyLock::new(|| std::array::from_fn(|kind| dimension_by_shape(kind as u8)));
    OF_EACH_KIND[usize::from(kind)]
}

fn dimension_by_shape(kind: u8) -> Option<usize> {
    match kind {
        0..=2 => Some(0),
        POLYLINE => Some(1),
        STRIP | POLYGON => Some(2),
        POLYHEDRON | PENTAGONAL_PRISM | HEXAGONAL_PRISM | TRIQUADRATIC_PYRAMID => Some(3),
        bezier if BEZIER.contains(&bezier) => shape(lagrange_twin(bezier)).map(Shape::dimension),
        _ => shape(kind).map(Shape::dimension),
    }
}

/// The Lagrange cell with the shape of a Bézier cell.
pub fn lagrange_twin(bezier: u8) -> u8 {
    bezier - BEZIER.start() + LAGRANGE.start()
}

fn shape(kind: u8) -> Option<Shape> {
    Some(match kind {
        LINE | 21 | 35 | 68 => Line,
        TRIANGLE | 22 | 34 | 69 => Triangle,
        QUAD | PIXEL | 23 | 28 | 30 | 70 => Quad,
        TETRAHEDRON | 24 | 71 => Tetrahedron,
        HEXAHEDRON | VOXEL | 25 | 29 | 33 | LAGRANGE_HEXAHEDRON => Hexahedron,
        13 | 26 | 31 | 32 | 73 => Wedge,
        14 | QUADRATIC_PYRAMID | RATIONAL_PYRAMID => Pyramid,
        _ => return None,
    })
}

/// `from`, moved by a share of the way to each of some other points.
fn moved(from: Point, steps: &[(Point, f64)]) -> Point {
    let along = |axis: usize| {
        steps
            .iter()
            .map(|(to, share)| share * (to[axis] - from[axis]))
            .sum::<f64>()
    };
    [0, 1, 2].map(|axis| from[axis] + along(axis))
}

/// The nodes of a Lagrange cell, in the order in which they are added.
struct Lattice {
    corners: Vec<Point>,
    degree: usize,
    nodes: Vec<Point>,
}

impl Lattice {
    /// The inner nodes of the box from a corner to each of `ends`; the first changes fastest. Its
    /// first `simplex` directions make a simplex.
    fn add_inner(&mut self, from: usize, ends: &[usize], simplex: usize) {
        let inner = self.degree - 1;
        for number in 0..inner.pow(ends.len() as u32) {
            let index = |k: usize| 1 + number / inner.pow(k as u32) % inner;
            let step = |k: usize| (self.corners[ends[k]], index(k) as f64 / self.degree as f64);
            if (0..simplex).map(index).sum::<usize>() < self.degree {
                let steps: Vec<_> = (0..ends.len()).map(step).collect();
                self.nodes.push(moved(self.corners[from], &steps));
            }
        }
    }

    /// The inner nodes of a simplex are those of a smaller one.
    fn add_nested(&mut self, shape: Shape, corners: &[usize]) {
        let Some(degree) = self.degree.checked_sub(corners.len()) else {
            return;
        };
        let steps: Vec<_> = corners
            .iter()
            .map(|&k| (self.corners[k], 1.0 / self.degree as f64))
            .collect();
        let inner = corners.iter().map(|&k| moved(self.corners[k], &steps));
        self.nodes.extend(lattice(shape, inner.collect(), degree));
    }
}

fn edges(shape: Shape) -> &'static [[usize; 2]] {
    match shape {
        Line => &[[0, 1]],
        Triangle => &[[0, 1], [1, 2], [2, 0]],
        Quad => &[[0, 1], [1, 2], [3, 2], [0, 3]],
        Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        Hexahedron => &[
            [0, 1],
            [1, 2],
            [3, 2],
            [0, 3],
            [4, 5],
            [5, 6],
            [7, 6],
            [4, 7],
            [0, 4],
            [1, 5],
            [2, 6],
            [3, 7],
        ],
        Wedge => &[
            [0, 1],
            [1, 2],
            [2, 0],
            [3, 4],
            [4, 5],
            [5, 3],
            [0, 3],
            [1, 4],
            [2, 5],
        ],
        Pyramid => &[[0, 1], [1, 2], [3, 2], [0, 3]],
    }
}

/// Corners first, then edges, faces and the inside.
fn lattice(shape: Shape, corners: Vec<Point>, degree: usize) -> Vec<Point> {
    if degree == 0 {
        return vec![corners[0]];
    }
    let mut lattice = Lattice {
        nodes: corners.clone(),
        corners,
        degree,
    };
    for &[from, to] in edges(shape) {
        lattice.add_inner(from, &[to], 0);
    }
    let add_quads = |lattice: &mut Lattice| {
        for side in shape.sides().iter().filter(|side| side.len() == 4) {
            lattice.add_inner(side[0], &[side[1], side[3]], 0);
        }
    };
    match shape {
        Line => {}
        Triangle => lattice.add_nested(Triangle, &[0, 1, 2]),
        Quad => lattice.add_inner(0, &[1, 3], 0),
        Tetrahedron => {
            shape
                .sides()
                .iter()
                .for_each(|side| lattice.add_nested(Triangle, side));
            lattice.add_nested(Tetrahedron, &[0, 1, 2, 3]);
        }
        Hexahedron => {
            add_quads(&mut lattice);
            lattice.add_inner(0, &[1, 3, 4], 0);
        }
        Wedge => {
            lattice.add_inner(0, &[1, 2], 2);
            lattice.add_inner(3, &[4, 5], 2);
            add_quads(&mut lattice);
            lattice.add_inner(0, &[1, 2, 3], 2);
        }
        Pyramid if degree == 2 => {
            let halfway_up = lattice.corners[..4].iter().map(|&[x, y, _]| [x, y, 0.5]);
            lattice.nodes.extend(halfway_up);
            add_quads(&mut lattice);
        }
        Pyramid => {}
    }
    lattice.nodes
}

/// The polynomials that span a cell's space of `degree`. Without inner nodes, none has two squares.
fn modes(kind: u8, shape: Shape, degree: usize, has_inner: bool) -> Vec<Mode> {
    let mut modes = Vec::new();
    for number in 0..(degree + 1).pow(shape.dimension() as u32) {
        let degrees = [0, 1, 2].map(|axis| number / (degree + 1).pow(axis) % (degree + 1));
        let [x, y, z] = degrees;
        let (simplex, others) = degrees.split_at(shape.simplex_axes());
        let in_simplex: usize = simplex.iter().sum();
        let squares = others
            .iter()
            .chain([&in_simplex])
            .filter(|&&degree| degree > 1)
            .count();
        let taper = match shape {
            Pyramid if kind == RATIONAL_PYRAMID => x.max(y),
            Pyramid => x.max(y).min(1),
            _ => 0,
        };
        // VTK's pyramid is a hexahedron without inner nodes, whose top is one point.
        let squares = squares + usize::from(taper == 1 && z == 1 && x.max(y) > 1);
        if in_simplex <= degree && z + taper <= degree && (has_inner || squares <= 1) {
            modes.push(Mode {
                degrees,
                taper: taper as i32,
                bubble: 0,
            });
        }
    }
    modes
}

/// The quadratic cells that lack some nodes, or have some more, and are no serendipity cells.
fn uneven_quadratic(kind: u8, count: usize, shape: Shape) -> Option<CellDefinition> {
    const THIRD: f64 = 1.0 / 3.0;
    let mut nodes = lattice(shape, shape.corners(), 2);
    let mut modes = modes(kind, shape, 2, true);
    let bubble = |bubble: u8, along_z: usize| Mode {
        degrees: [0, 0, along_z],
        taper: 0,
        bubble,
    };
    match (kind, count) {
        // Linear along the last axis.
        (30, 6) | (31, 12) => {
            let last = shape.dimension() - 1;
            nodes.retain(|node| node[last] != 0.5);
            modes.retain(|mode| mode.degrees[last] < 2);
        }
        // With no node on the line through the middles of the bottom and the top.
        (33, 24) => {
            nodes.truncate(count);
            modes.retain(|mode| mode.degrees[..2] != [2, 2]);
        }
        (34 | 69, 7) => {
            nodes.push([THIRD, THIRD, 0.0]);
            modes.push(bubble(0b0111, 0));
        }
        (71, 15) => {
            nodes.extend([
                [THIRD, THIRD, 0.0],
                [THIRD, 0.0, THIRD],
                [THIRD; 3],
                [0.0, THIRD, THIRD],
                [0.25; 3],
            ]);
            modes
                .extend([0b0111, 0b1011, 0b1110, 0b1101, 0b1111].map(|factors| bubble(factors, 0)));
        }
        (73, 21) => {
            nodes.splice(15..15, [[THIRD, THIRD, 0.0], [THIRD, THIRD, 1.0]]);
            nodes.push([THIRD, THIRD, 0.5]);
            modes.extend([0, 1, 2].map(|along_z| bubble(0b0111, along_z)));
        }
        _ => return None,
    }
    Some(CellDefinition {
        shape,
        degree: 2,
        nodes,
        modes,
    })
}

/// The nodes and polynomials of VTK's cell type `kind` with `count` nodes, if there is such a cell.
pub fn layout(kind: u8, count: usize) -> Option<CellDefinition> {
    let shape = shape(kind)?;
    let nodes_of = |degree: usize| lattice(shape, shape.corners(), degree);
    if let Some(definition) = uneven_quadratic(kind, count, shape) {
        return Some(definition);
    }
    let degree = match kind {
        0..=14 => 1,
        35 => 3,
        30 | 31 | 33 | 34 => return None,
        68..=73 => (1..=HIGHEST_DEGREE).find(|&degree| nodes_of(degree).len() == count)?,
        _ => 2,
    };
    let has_inner = !matches!(
        (kind, count),
        (23 | 25 | 26 | QUADRATIC_PYRAMID, _) | (RATIONAL_PYRAMID, 13)
    );
    let modes = modes(kind, shape, degree, has_inner);
    let mut nodes = nodes_of(degree);
    nodes.truncate(modes.len());
    if kind == PIXEL || kind == VOXEL {
        nodes.chunks_mut(4).for_each(|four| four.swap(2, 3));
    }
    (nodes.len() == count).then_some(CellDefinition {
        shape,
        degree,
        nodes,
        modes,
    })
}
