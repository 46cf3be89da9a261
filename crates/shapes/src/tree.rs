//! A hierarchy of boxes round a surface's triangles, for the distance from them and for their winding number.
//!
//! The winding number is the solid angle that the surface fills, over 4π. Its size is 1 inside a closed surface and 0 outside, and a hole
//! changes it only nearby. Far triangles count together as one dipole, as in Barill et al., "Fast winding numbers for soups and clouds" (2018).

use crate::Point;
use crate::nearest::{GROUP, Group};
use crate::triangles::Triangles;
use pulp::Simd;
use std::f64::consts::PI;
use tracelab_base::parallel;
use tracelab_base::simd::in_lanes;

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

    /// Lowers the squares of a `group` to those of its distances, and sets `nearest` to the triangle of its last point.
    /// `waiting` is room for the branches that are still to be looked at.
    #[inline(always)]
    fn approach<S: Simd>(
        &self,
        simd: S,
        group: &mut Group,
        nearest: &mut usize,
        waiting: &mut Vec<Branch>,
    ) {
        /// A box is passed over unless it may be nearer by this share. Among many small triangles, thousands are all but as near as the nearest.
        const WORTH_A_LOOK: f64 = 0.995;
        group.approach(simd, &self.triangles[*nearest]);
        waiting.push(self.root());
        while let Some(branch) = waiting.pop() {
            let Node { low, high, .. } = &self.nodes[branch.node];
            if group.possible_gain(simd, [low, high], WORTH_A_LOOK) <= 0.0 {
                continue;
            }
            if let Some([first, second]) = branch.halves() {
                // The half whose centre is nearer goes first, since it may spare the other.
                let (one, other) = (
                    self.nodes[first.node].centre,
                    self.nodes[second.node].centre,
                );
                let is_second_nearer =
                    (other - one).dot(&(2.0 * group.first() - one - other)) > 0.0;
                waiting.extend(if is_second_nearer {
                    [first, second]
                } else {
                    [second, first]
                });
                continue;
            }
            for number in branch.first..branch.first + branch.count {
                let before = group.squares[GROUP - 1];
                group.approach(simd, &self.triangles[number]);
                if group.squares[GROUP - 1] < before {
                    *nearest = number;
                }
            }
        }
    }

    /// The distances from the surface of `points`, most of which lie close to the one before.
    /// `nearest` is the triangle that was nearest to a point close to the first, and becomes that of the last.
    pub fn distances(&self, points: &[Point], nearest: &mut usize) -> Vec<f64> {
        let mut distances = Vec::with_capacity(points.len());
        let mut waiting = Vec::new();
        in_lanes!(simd => for points in points.chunks(GROUP) {
            let mut group = Group::new(points);
            self.approach(simd, &mut group, nearest, &mut waiting);
            distances.extend(group.squares[..points.len()].iter().map(|square| square.sqrt()));
        });
        distances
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
