//! A hierarchy of boxes round a surface's triangles, for the distance from them and for their winding number.
//!
//! The winding number is the solid angle that the surface fills, over 4π. Its size is 1 inside a closed surface and 0 outside, and a hole
//! changes it only nearby. Far triangles count together as one dipole, as in Barill et al., "Fast winding numbers for soups and clouds" (2018).

use crate::Point;
use crate::triangles::Triangles;
use std::f64::consts::PI;
use tracelab_base::parallel;

/// The most triangles in a box that is not divided.
const LEAF: usize = 4;
/// A box counts as a dipole from so many of its radii away.
const FAR: f64 = 2.0;
/// Boxes with more triangles are divided on two threads.
const WORTH_A_THREAD: usize = 20_000;

#[derive(Clone, Copy, Default)]
struct Node {
    low: Point,
    high: Point,
    /// The triangles' centre of area, their area, and the sum of their normals times their areas.
    centre: Point,
    area: f64,
    vector_area: Point,
}

impl Node {
    fn of_triangle([a, b, c]: &[Point; 3]) -> Self {
        let vector_area = (b - a).cross(&(c - a)) / 2.0;
        Self {
            low: a.inf(b).inf(c),
            high: a.sup(b).sup(c),
            centre: (a + b + c) / 3.0,
            area: vector_area.norm(),
            vector_area,
        }
    }

    fn joined(self, other: Self) -> Self {
        let area = self.area + other.area;
        Self {
            low: self.low.inf(&other.low),
            high: self.high.sup(&other.high),
            centre: self.centre.lerp(
                &other.centre,
                if area > 0.0 { other.area / area } else { 0.5 },
            ),
            vector_area: self.vector_area + other.vector_area,
            area,
        }
    }

    fn squared_distance(&self, point: &Point) -> f64 {
        (self.low - point)
            .sup(&(point - self.high))
            .sup(&Point::zeros())
            .norm_squared()
    }
}

/// A node, with its triangles. Its first half is the next node, and its second half follows all of the first's.
#[derive(Clone, Copy)]
struct Branch {
    node: usize,
    first: usize,
    count: usize,
    /// The nodes of the branch, with its own.
    nodes: usize,
}

impl Branch {
    fn halves(self) -> Option<[Self; 2]> {
        let (half, nodes) = (self.count / 2, self.nodes / 2);
        (nodes > 0).then(|| {
            [
                Self {
                    node: self.node + 1,
                    first: self.first,
                    count: half,
                    nodes,
                },
                Self {
                    node: self.node + 1 + nodes,
                    first: self.first + half,
                    count: self.count - half,
                    nodes,
                },
            ]
        })
    }
}

pub struct Tree {
    nodes: Vec<Node>,
    triangles: Vec<[Point; 3]>,
}

/// Fills `nodes` for these `triangles`, which it sorts into halves.
fn build(nodes: &mut [Node], triangles: &mut [[Point; 3]]) {
    let (root, below) = nodes.split_first_mut().expect("a branch has a node");
    if below.is_empty() {
        *root = triangles
            .iter()
            .map(Node::of_triangle)
            .reduce(Node::joined)
            .expect("a leaf has a triangle");
        return;
    }
    let [low, high] = tracelab_fields::bounds(triangles.iter().map(|[a, b, c]| (a + b + c).into()));
    let axis = (Point::from(high) - Point::from(low)).imax();
    let half = triangles.len() / 2;
    let along = |[a, b, c]: &[Point; 3]| a[axis] + b[axis] + c[axis];
    triangles.select_nth_unstable_by(half, |one, other| along(one).total_cmp(&along(other)));
    let (first_nodes, second_nodes) = below.split_at_mut(below.len() / 2);
    let (first, second) = triangles.split_at_mut(half);
    if half > WORTH_A_THREAD {
        parallel::join(|| build(first_nodes, first), || build(second_nodes, second));
    } else {
        build(first_nodes, first);
        build(second_nodes, second);
    }
    *root = first_nodes[0].joined(second_nodes[0]);
}

/// The square of the distance from `point` to a triangle, if that may be under `bound`.
fn squared_distance(point: &Point, [a, b, c]: &[Point; 3], bound: f64) -> f64 {
    let normal = (b - a).cross(&(c - a));
    let from_plane = normal.dot(&(point - a)).powi(2) / normal.norm_squared();
    if from_plane >= bound {
        return bound;
    }
    let mut from_sides = f64::INFINITY;
    for (from, to) in [(a, b), (b, c), (c, a)] {
        let (side, offset) = (to - from, point - from);
        if side.cross(&offset).dot(&normal) <= 0.0 {
            let share = (side.dot(&offset) / side.norm_squared()).clamp(0.0, 1.0);
            from_sides = from_sides.min((offset - share * side).norm_squared());
        }
    }
    if from_sides.is_finite() {
        from_sides
    } else {
        from_plane
    }
}

/// The solid angle of a triangle from `point`, by the formula of Van Oosterom and Strackee (1983).
fn solid_angle(point: &Point, triangle: &[Point; 3]) -> f64 {
    let [a, b, c] = triangle.map(|corner| corner - point);
    let [to_a, to_b, to_c] = [a.norm(), b.norm(), c.norm()];
    2.0 * a
        .dot(&b.cross(&c))
        .atan2(to_a * to_b * to_c + a.dot(&b) * to_c + b.dot(&c) * to_a + c.dot(&a) * to_b)
}

impl Tree {
    pub fn new(surface: &Triangles) -> Self {
        let mut triangles =
            Vec::from_iter((0..surface.corners.len()).map(|number| surface.triangle(number)));
        // A full binary tree.
        let leaves = triangles.len().div_ceil(LEAF).next_power_of_two();
        let mut nodes = vec![Node::default(); 2 * leaves - 1];
        build(&mut nodes, &mut triangles);
        Self { nodes, triangles }
    }

    fn root(&self) -> Branch {
        Branch {
            node: 0,
            first: 0,
            count: self.triangles.len(),
            nodes: self.nodes.len(),
        }
    }

    /// Lowers `best` to the square of the distance from the triangles of a `branch`, and sets `nearest` to that triangle.
    fn approach(&self, branch: Branch, point: &Point, best: &mut f64, nearest: &mut usize) {
        /// A box is passed over unless it may be nearer by this share. Among many small triangles, thousands are all but as near as the nearest.
        const WORTH_A_LOOK: f64 = 0.995;
        let Some(halves) = branch.halves() else {
            for number in branch.first..branch.first + branch.count {
                let found = squared_distance(point, &self.triangles[number], *best);
                if found < *best {
                    (*best, *nearest) = (found, number);
                }
            }
            return;
        };
        let gaps = halves.map(|half| self.nodes[half.node].squared_distance(point));
        for k in if gaps[0] <= gaps[1] { [0, 1] } else { [1, 0] } {
            if gaps[k] < WORTH_A_LOOK * *best {
                self.approach(halves[k], point, best, nearest);
            }
        }
    }

    /// The distance from `point` to the surface. `nearest` is the triangle that was nearest to a point close by, and becomes this one's.
    pub fn distance(&self, point: &Point, nearest: &mut usize) -> f64 {
        let mut best = squared_distance(point, &self.triangles[*nearest], f64::INFINITY);
        self.approach(self.root(), point, &mut best, nearest);
        best.sqrt()
    }

    fn solid_angle_of(&self, branch: Branch, point: &Point) -> f64 {
        let node = &self.nodes[branch.node];
        let offset = node.centre - point;
        let squared_radius = (node.high - node.centre)
            .sup(&(node.centre - node.low))
            .norm_squared();
        let squared = offset.norm_squared();
        if squared > FAR * FAR * squared_radius {
            return node.vector_area.dot(&offset) / (squared * squared.sqrt());
        }
        match branch.halves() {
            Some(halves) => halves
                .iter()
                .map(|&half| self.solid_angle_of(half, point))
                .sum(),
            None => self.triangles[branch.first..][..branch.count]
                .iter()
                .map(|triangle| solid_angle(point, triangle))
                .sum(),
        }
    }

    /// The size of the winding number. It is over ½ inside.
    pub fn winding(&self, point: &Point) -> f64 {
        (self.solid_angle_of(self.root(), point) / (4.0 * PI)).abs()
    }
}
