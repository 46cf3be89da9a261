//! Nested dissection of a space's nodes along the planes of the grid.
//!
//! A Kuhn cell lies between two neighbouring planes on which a coordinate, or a difference of
//! two, is constant. So each such plane separates the nodes, and a count of those on it finds a
//! small separator without looking at an edge.

use super::Space;
use crate::linear::{Pattern, Tree};
use std::cmp::Ordering;
use tracelab_base::parallel;

/// Nodes that are eliminated as one dense block, and their unknowns where a node has few. Fewer would
/// save less than their overhead.
const LEAF: usize = 4;
const LEAF_UNKNOWNS: usize = 16;

/// Nodes below which a second thread costs more than it saves.
const SHARED: usize = 2000;

/// The planes' directions: three coordinates, and three differences of two.
const DIRECTIONS: usize = 6;
/// Added to a separator's size, so that of two empty ones the more even split wins.
const TIE_BREAK: f64 = 0.1;

#[derive(Clone, Copy)]
struct Plane {
    direction: usize,
    height: i32,
}

/// Two sets of nodes with no edge between them, and their separator.
#[derive(Default)]
struct Split {
    low: Vec<u32>,
    high: Vec<u32>,
    separator: Vec<u32>,
}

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

/// What a separator of `count` nodes costs, for the pairs of nodes that it parts. Their number
/// enters to the power 3/4, with which a band's factor takes the least work.
fn cost(count: usize, below: usize, above: usize) -> f64 {
    let pairs = below as f64 * above as f64;
    (count as f64 + TIE_BREAK).powi(4) / pairs.powi(3)
}

impl Dissector<'_> {
    fn height(&self, node: u32, direction: usize) -> i32 {
        let [x, y, z] = self.space.lattice[node as usize];
        [x, y, z, x - y, y - z, x - z][direction]
    }

    /// The plane of the least [`cost`].
    fn best_plane(&self, nodes: &[u32]) -> Option<Plane> {
        let degree = self.space.element.degree() as i32;
        let mut best = None;
        let mut least_cost = f64::INFINITY;
        for direction in 0..DIRECTIONS {
            let heights = nodes.iter().map(|&node| self.height(node, direction));
            let lowest = heights.clone().min()?;
            let mut counts = vec![0; (heights.clone().max()? - lowest + 1) as usize];
            for height in heights {
                counts[(height - lowest) as usize] += 1;
            }
            let mut below = 0;
            for (height, count) in (lowest..).zip(counts) {
                let above = nodes.len() - below - count;
                let cost = cost(count, below, above);
                let is_between_cells = height % degree == 0;
                if cost < least_cost && is_between_cells {
                    best = Some(Plane { direction, height });
                    least_cost = cost;
                }
                below += count;
            }
        }
        best
    }

    fn split(&self, nodes: &[u32]) -> Option<Split> {
        debug_assert!(nodes.is_sorted());
        let plane = self.best_plane(nodes)?;
        let side_of = |node: u32| self.height(node, plane.direction).cmp(&plane.height);
        let mut sides: Vec<_> = nodes.iter().copied().map(side_of).collect();
        let mut split = Split::default();
        for (k, &node) in nodes.iter().enumerate() {
            let touches = |side: Ordering| {
                let is_on_side = |other: &u32| {
                    // The height rules out most nodes, and is cheaper than the search.
                    let may_be = side_of(*other) != side.reverse();
                    may_be && nodes.binary_search(other).is_ok_and(|at| sides[at] == side)
                };
                let neighbours = self.pattern.neighbours(node as usize);
                neighbours.iter().any(is_on_side)
            };
            // A node on the plane that touches only one side need not separate.
            if sides[k] == Ordering::Equal {
                sides[k] = match touches(Ordering::Greater) {
                    false => Ordering::Less,
                    true if touches(Ordering::Less) => Ordering::Equal,
                    true => Ordering::Greater,
                };
            }
            match sides[k] {
                Ordering::Less => split.low.push(node),
                Ordering::Equal => split.separator.push(node),
                Ordering::Greater => split.high.push(node),
            }
        }
        Some(split)
    }

    fn tree(&self, nodes: Vec<u32>) -> Tree {
        let leaf = LEAF.max(LEAF_UNKNOWNS / self.pattern.group(0).len());
        let split = if nodes.len() > leaf {
            self.split(&nodes)
        } else {
            None
        };
        let Some(Split {
            low,
            high,
            separator,
        }) = split
        else {
            return Tree {
                own: nodes,
                children: Vec::new(),
            };
        };
        let (low, high) = match nodes.len() {
            SHARED.. => parallel::join(|| self.tree(low), || self.tree(high)),
            _ => (self.tree(low), self.tree(high)),
        };
        Tree {
            own: separator,
            children: vec![low, high],
        }
    }
}
