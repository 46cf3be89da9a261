//! Quadrature on the reference cells: Gauss's rule along each axis, drawn together on a simplex.

use super::Point;
use super::shape::Shape;

#[derive(Clone, Copy)]
pub struct Node {
    pub at: Point,
    pub weight: f64,
}

/// A polynomial's value and slope at one point.
#[derive(Clone, Copy)]
pub struct Jet {
    pub value: f64,
    pub slope: f64,
}

/// Legendre's polynomial on the interval from 0 to 1.
pub fn legendre(degree: usize, at: f64) -> Jet {
    let x = 2.0 * at - 1.0;
    let mut before = 0.0;
    let mut value = 1.0;
    let mut slope = 0.0;
    for k in (1..=degree).map(|k| k as f64) {
        slope = k * value + x * slope;
        let next = ((2.0 * k - 1.0) * x * value - (k - 1.0) * before) / k;
        before = std::mem::replace(&mut value, next);
    }
    Jet {
        value,
        slope: 2.0 * slope,
    }
}

/// The places and weights of `count` points on that interval.
fn gauss(count: usize) -> Vec<[f64; 2]> {
    const NEWTON_STEPS: usize = 8;
    let root = |k: usize| {
        let angle = std::f64::consts::PI * (k as f64 + 0.75) / (count as f64 + 0.5);
        let mut at = (1.0 - angle.cos()) / 2.0;
        for _ in 0..NEWTON_STEPS {
            let jet = legendre(count, at);
            at -= jet.value / jet.slope;
        }
        [
            at,
            1.0 / (at * (1.0 - at) * legendre(count, at).slope.powi(2)),
        ]
    };
    (0..count).map(root).collect()
}

/// The `degree` + 1 points of Gauss and Lobatto on that interval: its ends, and the extremes of Legendre's polynomial.
pub fn lobatto(degree: usize) -> Vec<f64> {
    const BISECTIONS: usize = 55;
    let extreme_between = |roots: &[[f64; 2]]| {
        let [mut low, mut high] = [roots[0][0], roots[1][0]];
        let rises_at_first = legendre(degree, low).slope > 0.0;
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            match (legendre(degree, middle).slope > 0.0) == rises_at_first {
                true => low = middle,
                false => high = middle,
            }
        }
        low
    };
    [
        vec![0.0],
        gauss(degree).windows(2).map(extreme_between).collect(),
        vec![1.0],
    ]
    .concat()
}

/// Of degree 5 with 14 points, after Walkington, "Quadrature on simplices of arbitrary dimension".
fn on_tetrahedron() -> Vec<Node> {
    const NEAR_CORNERS: [[f64; 2]; 2] = [
        [0.3108859192633006, 0.01878132095300264],
        [0.09273525031089123, 0.01224884051939366],
    ];
    const NEAR_EDGES: [f64; 2] = [0.04550370412564965, 0.007091003462846911];
    let mut nodes = Vec::new();
    for [a, weight] in NEAR_CORNERS {
        let b = 1.0 - 3.0 * a;
        nodes.extend([[a, a, a], [b, a, a], [a, b, a], [a, a, b]].map(|at| Node { at, weight }));
    }
    let [a, weight] = NEAR_EDGES;
    for [a, b] in [[a, 0.5 - a], [0.5 - a, a]] {
        nodes.extend([[b, a, a], [a, b, a], [a, a, b]].map(|at| Node { at, weight }));
    }
    nodes
}

/// With `count` points along each axis, or as exact as that would be.
pub fn rule(shape: Shape, count: usize) -> Vec<Node> {
    if shape == Shape::Tetrahedron && count <= 3 {
        return on_tetrahedron();
    }
    let line = gauss(count);
    let mut nodes = vec![Node {
        at: [0.0; 3],
        weight: 1.0,
    }];
    for axis in 0..shape.dimension() {
        let along = |node: &Node| {
            let is_bounded = axis < shape.simplex_axes();
            let length = if is_bounded {
                1.0 - node.at.iter().sum::<f64>()
            } else {
                1.0
            };
            let Node { mut at, weight } = *node;
            line.iter().map(move |[place, share]| {
                at[axis] = place * length;
                Node {
                    at,
                    weight: weight * share * length,
                }
            })
        };
        nodes = nodes.iter().flat_map(along).collect();
    }
    nodes
}
