//! Gmsh's cell types, and the order of their nodes against VTK's.

use super::numbered::Type;
use crate::Point;
use crate::catalogue::{RATIONAL_PYRAMID, layout};
use crate::point::distance;
use crate::shape::Shape::{self, *};
use std::collections::HashMap;
use std::sync::LazyLock;

/// Each shape with VTK's Lagrange type, and Gmsh's numbers for it from degree 3 on.
const NUMBERS: [(Shape, u8, &[i64]); 6] = [
    (Line, 68, &[26, 27, 28, 62, 63, 64, 65, 66]),
    (Triangle, 69, &[21, 23, 25, 42, 43, 44, 45, 46]),
    (Quad, 70, &[36, 37, 38, 47, 48, 49, 50, 51]),
    (Tetrahedron, 71, &[29, 30, 31, 71, 72, 73, 74, 75]),
    (Hexahedron, 72, &[92, 93, 94, 95, 96, 97, 98]),
    (Wedge, 73, &[90, 91, 106, 107, 108, 109, 110]),
];

static HIGH_ORDER_TYPES: LazyLock<HashMap<i64, Type>> = LazyLock::new(|| {
    let mut types = HashMap::new();
    for (shape, kind, numbers) in NUMBERS {
        for (&number, degree) in numbers.iter().zip(3..) {
            let theirs = nodes(shape, &shape.corners(), degree);
            let ours = layout(kind, theirs.len())
                .expect("VTK has a cell of each degree")
                .nodes;
            let place = |&node: &Point| {
                theirs
                    .iter()
                    .position(|&other| distance(node, other) < 1e-9)
                    .expect("both fill one lattice")
            };
            let last_nodes = Vec::from_iter(ours.iter().map(place)).leak();
            types.insert(
                number,
                Type {
                    kind,
                    nodes: theirs.len(),
                    last_nodes,
                },
            );
        }
    }
    types
});

/// The corners of each edge, and then of each face, in Gmsh's order.
fn boundary(shape: Shape) -> &'static str {
    match shape {
        Line | Pyramid => "",
        Triangle => "01 12 20",
        Quad => "01 12 23 30",
        Tetrahedron => "01 12 20 30 32 31 021 013 032 312",
        Hexahedron => "01 03 04 12 15 23 26 37 45 47 56 67 0321 0154 0473 1265 2376 4567",
        Wedge => "01 02 03 12 14 25 34 35 45 021 345 0143 0352 1254",
    }
}

/// The point with the coordinates `at` in the cell with these `corners`, which is an affine image of its reference cell.
fn mapped(shape: Shape, corners: &[Point], at: Point) -> Point {
    let reference = shape.corners();
    let end_of = |axis: usize| {
        reference
            .iter()
            .position(|corner| *corner == [0, 1, 2].map(|k| f64::from(k == axis)))
    };
    let steps = |k: usize| {
        (0..3).filter_map(move |axis| Some(at[axis] * (corners[end_of(axis)?][k] - corners[0][k])))
    };
    [0, 1, 2].map(|k| corners[0][k] + steps(k).sum::<f64>())
}

/// The nodes inside a cell of `degree`. They are those of a smaller cell of the same shape.
fn inner_nodes(shape: Shape, corners: &[Point], degree: usize) -> Vec<Point> {
    let step = 1.0 / degree as f64;
    let along_line = (1..degree).map(|k| [k as f64 * step, 0.0, 0.0]);
    let in_reference: Vec<Point> = match shape {
        Line => along_line.collect(),
        Wedge if degree >= 3 => {
            let heights = nodes(
                Line,
                &[[step, 0.0, 0.0], [1.0 - step, 0.0, 0.0]],
                degree - 2,
            );
            let column = |[x, y, _]: Point| heights.iter().map(move |&[z, ..]| [x, y, z]);
            inner_nodes(Triangle, &Triangle.corners(), degree)
                .into_iter()
                .flat_map(column)
                .collect()
        }
        _ => {
            let Some(smaller) = degree.checked_sub(shape.simplex_axes() + 1) else {
                return Vec::new();
            };
            let shrunk = |corner: Point| {
                [0, 1, 2].map(|axis| {
                    f64::from(axis < shape.dimension())
                        * step
                        * (1.0 + smaller as f64 * corner[axis])
                })
            };
            nodes(
                shape,
                &Vec::from_iter(shape.corners().into_iter().map(shrunk)),
                smaller,
            )
        }
    };
    in_reference
        .into_iter()
        .map(|at| mapped(shape, corners, at))
        .collect()
}

/// All nodes of a cell in Gmsh's order: its corners, and then the insides of its edges, of its faces and of itself.
fn nodes(shape: Shape, corners: &[Point], degree: usize) -> Vec<Point> {
    if degree == 0 {
        return vec![corners[0]];
    }
    let mut nodes = corners.to_vec();
    for part in boundary(shape).split_whitespace() {
        let ends = Vec::from_iter(part.bytes().map(|digit| corners[usize::from(digit - b'0')]));
        nodes.extend(inner_nodes(
            [Line, Triangle, Quad][ends.len() - 2],
            &ends,
            degree,
        ));
    }
    nodes.extend(inner_nodes(shape, corners, degree));
    nodes
}

pub fn cell_type(number: f64) -> Result<Type, String> {
    const HEXAHEDRON: [usize; 19] = [
        8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15, 22, 23, 21, 24, 20, 25, 26,
    ];
    const WEDGE: [usize; 12] = [6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16];
    const PYRAMID: [usize; 9] = [5, 8, 10, 6, 7, 9, 11, 12, 13];
    let (kind, nodes, last_nodes): (u8, usize, &[usize]) = match number as i64 {
        15 => (1, 1, &[]),
        1 => (3, 2, &[]),
        2 => (5, 3, &[]),
        3 => (9, 4, &[]),
        4 => (10, 4, &[]),
        5 => (12, 8, &[]),
        6 => (13, 6, &[]),
        7 => (14, 5, &[]),
        8 => (21, 3, &[]),
        9 => (22, 6, &[]),
        10 => (28, 9, &[]),
        11 => (24, 10, &[9, 8]),
        12 => (29, 27, &HEXAHEDRON),
        13 => (32, 18, &WEDGE),
        14 => (RATIONAL_PYRAMID, 14, &PYRAMID),
        16 => (23, 8, &[]),
        17 => (25, 20, &HEXAHEDRON[..12]),
        18 => (26, 15, &WEDGE[..9]),
        19 => (RATIONAL_PYRAMID, 13, &PYRAMID[..8]),
        other => {
            let unknown = || format!("it has cells of Gmsh's type {number}, which is not read");
            return HIGH_ORDER_TYPES.get(&other).copied().ok_or_else(unknown);
        }
    };
    Ok(Type {
        kind,
        nodes,
        last_nodes,
    })
}
