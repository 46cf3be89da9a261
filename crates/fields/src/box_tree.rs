//! A tree of boxes round a mesh's cells, which finds those near a place.
//!
//! Boxes along the coordinate axes would overlap by the thousand where thin cells lie at a slant, as in a boundary
//! layer. So a box is turned to lie along its cells, wherever that makes it much smaller.

use super::{Location, Mesh, Point};
use nalgebra::{Matrix3, Vector3};

/// The cells of a box from which its directions are found.
const SAMPLED_CELLS: usize = 8;
/// A box is turned if that shrinks the square of its cells' volume by this factor.
const WORTH_TURNING: f64 = 16.0;
/// A box is widened by this share of its largest coordinate, for the rounding of a turn.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Copy)]
struct Node {
    /// The box, along the axes of its frame.
    low: Vector3<f64>,
    high: Vector3<f64>,
    frame: u32,
    /// The cell of a leaf; or else the number of the second child. The first follows its parent.
    cell_or_second: u32,
    is_leaf: bool,
}

pub struct BoxTree {
    nodes: Vec<Node>,
    /// Each has its three directions as rows. The first is that of the coordinates.
    frames: Vec<Matrix3<f64>>,
}

struct Item {
    cell: u32,
    centre: Vector3<f64>,
}

struct Builder<'a> {
    mesh: &'a Mesh,
    tree: BoxTree,
    room: Vec<u32>,
}

/// The axes in the falling order of their `variances`.
fn widest_first(variances: Vector3<f64>) -> [usize; 3] {
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
    axes
}

impl Node {
    fn empty(frame: u32) -> Self {
        let low = Vector3::repeat(f64::INFINITY);
        Self {
            low,
            high: -low,
            frame,
            cell_or_second: 0,
            is_leaf: false,
        }
    }

    /// Widens the box to hold a point that is given along its frame.
    fn hold(&mut self, point: Vector3<f64>) {
        let margin = Vector3::repeat(ROUNDING * point.amax());
        self.low = self.low.inf(&(point - margin));
        self.high = self.high.sup(&(point + margin));
    }
}

impl Builder<'_> {
    /// The covariance of the points of some of the cells about their centres: the cells' mean shape.
    fn shape_of(&mut self, items: &[Item]) -> Matrix3<f64> {
        let mut sum = Matrix3::zeros();
        for item in items.iter().step_by(items.len().div_ceil(SAMPLED_CELLS)) {
            self.mesh
                .for_points(item.cell as usize, &mut self.room, |point| {
                    let offset = Vector3::from(self.mesh.point(point)) - item.centre;
                    sum += offset * offset.transpose();
                });
        }
        sum / sum.trace().max(f64::MIN_POSITIVE)
    }

    /// The frame for cells of that `shape`: the `inherited` one, unless their own is much better.
    fn frame_for(&mut self, shape: &Matrix3<f64>, inherited: u32) -> u32 {
        let frame = self.tree.frames[inherited as usize];
        let variances = (frame * shape * frame.transpose()).diagonal();
        let widest = widest_first(variances)
            .into_iter()
            .take(self.mesh.dimension);
        let as_inherited: f64 = widest.map(|axis| variances[axis]).product();
        // The product of the largest eigenvalues, since the others are zero.
        let at_best = match self.mesh.dimension {
            3 => shape.determinant(),
            2 => (shape.trace().powi(2) - shape.norm_squared()) / 2.0,
            _ => shape.trace(),
        };
        if as_inherited <= WORTH_TURNING * at_best {
            return inherited;
        }
        self.tree
            .frames
            .push(shape.symmetric_eigen().eigenvectors.transpose());
        self.tree.frames.len() as u32 - 1
    }

    /// The direction of `frame` along which most cells lie side by side.
    fn direction_to_split(
        &self,
        items: &[Item],
        shape: &Matrix3<f64>,
        frame: &Matrix3<f64>,
    ) -> Vector3<f64> {
        let variances = (frame * shape * frame.transpose()).diagonal();
        let mut centres = Node::empty(0);
        items
            .iter()
            .for_each(|item| centres.hold(frame * item.centre));
        let cells_along = |&axis: &usize| {
            (centres.high[axis] - centres.low[axis])
                / variances[axis].max(f64::EPSILON.powi(2)).sqrt()
        };
        let axes = widest_first(variances)
            .into_iter()
            .take(self.mesh.dimension);
        frame
            .row(
                axes.max_by(|a, b| cells_along(a).total_cmp(&cells_along(b)))
                    .unwrap_or(0),
            )
            .transpose()
    }

    /// Adds the box of `items`, and after it all that are within it. Returns its number.
    fn add(&mut self, items: &mut [Item], inherited: u32) -> usize {
        let shape = self.shape_of(items);
        let mut node = Node::empty(self.frame_for(&shape, inherited));
        let frame = self.tree.frames[node.frame as usize];
        let number = self.tree.nodes.len();
        self.tree.nodes.push(node);
        if let [only] = items {
            (node.cell_or_second, node.is_leaf) = (only.cell, true);
            self.mesh
                .for_points(only.cell as usize, &mut self.room, |point| {
                    node.hold(frame * Vector3::from(self.mesh.point(point)))
                });
        } else {
            let direction = self.direction_to_split(items, &shape, &frame);
            let half = items.len() / 2;
            items.select_nth_unstable_by(half, |a, b| {
                a.centre
                    .dot(&direction)
                    .total_cmp(&b.centre.dot(&direction))
            });
            let (first, second) = items.split_at_mut(half);
            let children = [first, second].map(|part| self.add(part, node.frame));
            node.cell_or_second = children[1] as u32;
            for child in children.map(|child| self.tree.nodes[child]) {
                let turn = frame * self.tree.frames[child.frame as usize].transpose();
                for corner in 0..8 {
                    node.hold(
                        turn * Vector3::from_fn(|axis, _| {
                            [child.low, child.high][corner >> axis & 1][axis]
                        }),
                    );
                }
            }
        }
        self.tree.nodes[number] = node;
        number
    }
}

impl BoxTree {
    pub fn new(mesh: &Mesh) -> Self {
        let item = |cell: usize| Item {
            cell: cell as u32,
            centre: mesh.place(Location::Cells, cell as u32).into(),
        };
        let mut items = Vec::from_iter(mesh.counted().map(item));
        let tree = Self {
            nodes: Vec::with_capacity(2 * items.len()),
            frames: vec![Matrix3::identity()],
        };
        let mut builder = Builder {
            mesh,
            tree,
            room: Vec::new(),
        };
        if !items.is_empty() {
            builder.add(&mut items, 0);
        }
        builder.tree
    }

    fn distance(&self, node: usize, place: Vector3<f64>) -> f64 {
        let Node {
            low, high, frame, ..
        } = self.nodes[node];
        let at = if frame == 0 {
            place
        } else {
            self.frames[frame as usize] * place
        };
        (low - at).sup(&(at - high)).sup(&Vector3::zeros()).norm()
    }

    /// Calls `visit` with each cell whose box is within `reach` of `place`, the nearer boxes first. `visit` returns
    /// the reach that is left; a negative one ends the search. `waiting` is scratch space.
    pub fn search(
        &self,
        place: Point,
        mut reach: f64,
        waiting: &mut Vec<(usize, f64)>,
        mut visit: impl FnMut(usize) -> f64,
    ) {
        waiting.clear();
        waiting.extend((!self.nodes.is_empty()).then_some((0, 0.0)));
        while let Some((number, distance)) = waiting.pop().filter(|_| reach >= 0.0) {
            let node = &self.nodes[number];
            if distance > reach {
                continue;
            }
            if node.is_leaf {
                reach = reach.min(visit(node.cell_or_second as usize));
                continue;
            }
            let [first, second] = [number + 1, node.cell_or_second as usize]
                .map(|child| (child, self.distance(child, place.into())));
            waiting.extend(if first.1 <= second.1 {
                [second, first]
            } else {
                [first, second]
            });
        }
    }
}
