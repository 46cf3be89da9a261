//! Nested dissection of a graph whose nodes lie on an integer lattice.
//!
//! Neighbours differ by 0 or 1 in every coordinate, all with one sign. Then each plane on which
//! a coordinate, or a difference of two, is constant separates the graph, and a count of the
//! nodes on each plane finds a small separator without looking at an edge.

use super::matrix::Upper;
use std::ops::Range;

/// The top of the dissection tree, down to the pieces that one thread solves.
pub struct Piece {
    /// Places in the order: a separator, or all of a piece that has no children.
    pub own: Range<usize>,
    pub children: Vec<Piece>,
}

/// Levels of pieces. It is fixed, so that sums do not depend on the number of threads.
const PIECE_DEPTH: usize = 3;
/// Nodes below which a second thread costs more than it saves.
const SMALLEST_PIECE: usize = 1000;

struct Dissector<'a> {
    lattice: &'a [[i32; 3]],
    neighbours: Vec<Vec<u32>>,
    /// Which side of the latest cut each node of the set being cut is on.
    side: Vec<Side>,
    order: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Low,
    High,
    Separator,
}

/// The nodes in the order of their elimination, and the pieces of that order.
pub fn dissect<E>(matrix: &Upper<E>, lattice: &[[i32; 3]]) -> (Vec<u32>, Piece) {
    let mut neighbours = vec![Vec::with_capacity(14); matrix.nodes()];
    for i in 0..matrix.nodes() {
        for &j in &matrix.row(i).0[1..] {
            neighbours[i].push(j);
            neighbours[j as usize].push(i as u32);
        }
    }
    let side = vec![Side::Separator; matrix.nodes()];
    let mut dissector = Dissector { lattice, neighbours, side, order: Vec::new() };
    let root = dissector.order_set((0..matrix.nodes() as u32).collect(), 0);
    (dissector.order, root)
}

impl Dissector<'_> {
    fn height(&self, node: u32, direction: usize) -> i32 {
        let [x, y, z] = self.lattice[node as usize];
        [x, y, z, x - y, y - z, x - z][direction]
    }

    /// The plane with the fewest nodes for the pairs of nodes that it parts.
    fn best_plane(&self, nodes: &[u32]) -> Option<(usize, i32)> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for direction in 0..6 {
            let heights = nodes.iter().map(|&node| self.height(node, direction));
            let (low, high) = (heights.clone().min()?, heights.clone().max()?);
            let mut counts = vec![0; (high - low + 1) as usize];
            heights.for_each(|height| counts[(height - low) as usize] += 1);
            let mut below = 0;
            for (height, on) in (low..).zip(counts) {
                let cost = (on as f64 + 0.1) / (below as f64 * (nodes.len() - below - on) as f64);
                if cost < least {
                    (best, least) = (Some((direction, height)), cost);
                }
                below += on;
            }
        }
        best
    }

    /// Splits `nodes` into two sets with no edge between them, and their separator.
    fn split(&mut self, nodes: &[u32]) -> Option<[Vec<u32>; 3]> {
        let (direction, height) = self.best_plane(nodes)?;
        for &node in nodes {
            self.side[node as usize] = match self.height(node, direction) - height {
                ..0 => Side::Low,
                0 => Side::Separator,
                _ => Side::High,
            };
        }
        // A node on the plane that touches only one side need not separate.
        for &node in nodes {
            let touches = |side| {
                self.neighbours[node as usize]
                    .iter()
                    .any(|&other| self.side[other as usize] == side)
            };
            if self.side[node as usize] == Side::Separator {
                self.side[node as usize] = match (touches(Side::Low), touches(Side::High)) {
                    (true, true) => Side::Separator,
                    (false, true) => Side::High,
                    _ => Side::Low,
                };
            }
        }
        let mut sets: [Vec<u32>; 3] = Default::default();
        for &node in nodes {
            // Later cuts must see every node outside their own set as a separator.
            let side = std::mem::replace(&mut self.side[node as usize], Side::Separator);
            sets[side as usize].push(node);
        }
        Some(sets)
    }

    fn order_set(&mut self, nodes: Vec<u32>, depth: usize) -> Piece {
        let start = self.order.len();
        let Some([low, high, separator]) = self.split(&nodes) else {
            self.order.extend(nodes);
            return Piece { own: start..self.order.len(), children: Vec::new() };
        };
        let children = vec![self.order_set(low, depth + 1), self.order_set(high, depth + 1)];
        let middle = self.order.len();
        self.order.extend(separator);
        if depth < PIECE_DEPTH && nodes.len() >= 2 * SMALLEST_PIECE {
            Piece { own: middle..self.order.len(), children }
        } else {
            Piece { own: start..self.order.len(), children: Vec::new() }
        }
    }
}
