//! Nested dissection of a space's nodes along the planes of the grid.
//!
//! A Kuhn cell lies between two neighbouring planes on which a coordinate, or a difference of
//! two, is constant. So each such plane separates the nodes, and a count of those on it finds a
//! small separator without looking at an edge.

use super::Space;
use crate::linear::{Pattern, Tree};
use std::cmp::Ordering;

/// Nodes that are eliminated as one dense block. Fewer would save less than their overhead.
const LEAF: usize = 4;
/// Nodes below which a second thread costs more than it saves.
const SHARED: usize = 2000;

struct Dissector<'a> {
    space: &'a Space,
    pattern: &'a Pattern,
}

impl Space {
    pub fn dissect(&self, pattern: &Pattern) -> Tree {
        Dissector {
            space: self,
            pattern,
        }
        .tree((0..self.lattice.len() as u32).collect())
    }
}

impl Dissector<'_> {
    fn height(&self, node: u32, direction: usize) -> i32 {
        let [x, y, z] = self.space.lattice[node as usize];
        [x, y, z, x - y, y - z, x - z][direction]
    }

    /// The plane with the fewest nodes for the pairs of nodes that it parts.
    fn best_plane(&self, nodes: &[u32]) -> Option<(usize, i32)> {
        let (mut best, mut least, degree) =
            (None, f64::INFINITY, self.space.element.degree() as i32);
        for direction in 0..6 {
            let heights = nodes.iter().map(|&node| self.height(node, direction));
            let (low, high) = heights
                .clone()
                .fold((i32::MAX, i32::MIN), |(low, high), height| {
                    (low.min(height), high.max(height))
                });
            let mut counts = vec![0; (high - low + 1) as usize];
            heights.for_each(|height| counts[(height - low) as usize] += 1);
            let mut below = 0;
            for (height, on) in (low..).zip(counts) {
                let cost = (on as f64 + 0.1) / (below as f64 * (nodes.len() - below - on) as f64);
                if cost < least && height % degree == 0 {
                    (best, least) = (Some((direction, height)), cost);
                }
                below += on;
            }
        }
        best
    }

    /// `nodes`, which are in rising order, as two sets with no edge between them, and their
    /// separator.
    fn split(&self, nodes: &[u32]) -> Option<[Vec<u32>; 3]> {
        let (direction, height) = self.best_plane(nodes)?;
        let mut sides: Vec<_> = nodes
            .iter()
            .map(|&node| self.height(node, direction).cmp(&height))
            .collect();
        // A node on the plane that touches only one side need not separate.
        for k in 0..nodes.len() {
            let touches = |side: Ordering| {
                let neighbours = self.pattern.neighbours(nodes[k] as usize).iter();
                neighbours
                    .filter(|&&other| self.height(other, direction).cmp(&height) != side.reverse())
                    .any(|other| {
                        nodes
                            .binary_search(other)
                            .is_ok_and(|place| sides[place] == side)
                    })
            };
            if sides[k] == Ordering::Equal {
                sides[k] = match touches(Ordering::Greater) {
                    false => Ordering::Less,
                    true if touches(Ordering::Less) => Ordering::Equal,
                    true => Ordering::Greater,
                };
            }
        }
        let on = |side: Ordering| {
            nodes
                .iter()
                .zip(&sides)
                .filter(|node| *node.1 == side)
                .map(|node| *node.0)
                .collect()
        };
        Some([Ordering::Less, Ordering::Greater, Ordering::Equal].map(on))
    }

    fn tree(&self, nodes: Vec<u32>) -> Tree {
        let Some([low, high, own]) = (nodes.len() > LEAF).then(|| self.split(&nodes)).flatten()
        else {
            return Tree {
                own: nodes,
                children: Vec::new(),
            };
        };
        let children = match nodes.len() {
            SHARED.. => rayon::join(|| self.tree(low), || self.tree(high)),
            _ => (self.tree(low), self.tree(high)),
        };
        Tree {
            own,
            children: <[Tree; 2]>::from(children).into(),
        }
    }
}
