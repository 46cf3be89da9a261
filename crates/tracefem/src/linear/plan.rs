//! The symbolic part of a factorisation: the order of the unknowns, and the shape of each front.

use super::Pattern;
use std::ops::Range;
use tracelab_base::parallel;

/// A nested dissection: groups that separate those of the children from each other.
pub struct Tree {
    pub own: Vec<u32>,
    pub children: Vec<Tree>,
}

/// Unknowns below which a second thread costs more than it saves.
const SHARED: usize = 4000;

/// A group on a boundary. They sort in the order of elimination.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Coupled {
    /// The new number of its first unknown.
    start: u32,
    group: u32,
}

/// A node of the tree, whose own unknowns are eliminated together in one dense front.
pub(super) struct Node {
    /// The node's groups, as places in [`Plan::order`].
    pub groups: Range<usize>,
    /// The node's own unknowns, numbered in the order of elimination.
    pub own: Range<usize>,
    /// The first unknown of its subtree.
    pub first: usize,
    /// The later unknowns that its subtree is coupled to, in rising order.
    pub boundary: Vec<u32>,
    pub children: Vec<Node>,
}

pub struct Plan {
    /// The groups in the order of elimination.
    pub(super) order: Vec<u32>,
    /// For each group, the new number of its first unknown.
    pub(super) renumbered: Vec<u32>,
    /// For each new number, the old one.
    pub(super) unknowns: Vec<u32>,
    pub(super) root: Node,
}

impl Node {
    fn numbered(
        tree: Tree,
        pattern: &Pattern,
        order: &mut Vec<u32>,
        unknowns: &mut Vec<u32>,
    ) -> Self {
        let first = unknowns.len();
        let children = tree
            .children
            .into_iter()
            .map(|child| Self::numbered(child, pattern, order, unknowns))
            .collect();
        let groups = order.len();
        let own = unknowns.len();
        unknowns.extend(
            tree.own
                .iter()
                .flat_map(|&group| pattern.group(group as usize))
                .map(|unknown| unknown as u32),
        );
        order.extend(tree.own);
        Self {
            groups: groups..order.len(),
            own: own..unknowns.len(),
            first,
            boundary: Vec::new(),
            children,
        }
    }

    /// Finds the boundaries of a subtree, and returns the groups on its own.
    fn bound(&mut self, pattern: &Pattern, order: &[u32], renumbered: &[u32]) -> Vec<Coupled> {
        let of_child = |child: &mut Self| child.bound(pattern, order, renumbered);
        let mut groups = match &mut self.children[..] {
            [low, high] if high.own.end - low.first > SHARED => {
                let (low, high) = parallel::join(|| of_child(low), || of_child(high));
                [low, high].concat()
            }
            children => children.iter_mut().flat_map(of_child).collect(),
        };
        for &own in &order[self.groups.clone()] {
            for &group in pattern.neighbours(own as usize) {
                groups.push(Coupled {
                    start: renumbered[group as usize],
                    group,
                });
            }
        }
        groups.retain(|coupled| coupled.start as usize >= self.own.end);
        groups.sort_unstable();
        groups.dedup();
        for &Coupled { start, group } in &groups {
            self.boundary
                .extend(start..start + pattern.group(group as usize).len() as u32);
        }
        groups
    }

    pub fn size(&self) -> usize {
        self.own.len() + self.boundary.len()
    }

    /// The place of one of its unknowns in a vector that holds those from `start` to its last, and
    /// then its boundary.
    pub fn place(&self, start: usize, unknown: u32) -> usize {
        match unknown as usize {
            own if own < self.own.end => own - start,
            _ => self.own.end - start + self.boundary.partition_point(|&other| other < unknown),
        }
    }

    /// The sum of `term` over the subtree.
    pub fn total(&self, term: &dyn Fn(&Self) -> f64) -> f64 {
        term(self)
            + self
                .children
                .iter()
                .map(|child| child.total(term))
                .sum::<f64>()
    }
}

impl Plan {
    pub fn new(pattern: &Pattern, tree: Tree) -> Self {
        let mut order = Vec::new();
        let mut unknowns = Vec::new();
        let mut root = Node::numbered(tree, pattern, &mut order, &mut unknowns);
        let mut renumbered = vec![0; order.len()];
        let mut next = 0;
        for &group in &order {
            renumbered[group as usize] = next;
            next += pattern.group(group as usize).len() as u32;
        }
        root.bound(pattern, &order, &renumbered);
        Self {
            order,
            renumbered,
            unknowns,
            root,
        }
    }

    /// The multiplications of a symmetric factorisation, for each entry of its factor.
    pub(super) fn work_per_entry(&self) -> f64 {
        let between = |power: i32| {
            self.root.total(&|node| {
                (node.size() as f64).powi(power) - (node.boundary.len() as f64).powi(power)
            })
        };
        (between(3) / 6.0) / (between(2) / 2.0)
    }
}
