//! The symbolic part of a factorisation: the order of the unknowns, and the shape of each front.

use super::Pattern;
use std::ops::Range;

/// A nested dissection: groups that separate those of the children from each other.
pub struct Tree {
    pub own: Vec<u32>,
    pub children: Vec<Tree>,
}

/// A node of the tree, whose own unknowns are eliminated together in one dense front.
pub(super) struct Node {
    /// Its groups, as places in [`Plan::order`].
    pub groups: Range<usize>,
    /// Its unknowns, numbered in the order of elimination.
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
        let (groups, own) = (order.len(), unknowns.len());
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

    /// Finds the boundaries of a subtree. Returns its own as groups, each after its new number.
    fn bound(&mut self, pattern: &Pattern, order: &[u32], renumbered: &[u32]) -> Vec<(u32, u32)> {
        let of_child = |child: &mut Self| child.bound(pattern, order, renumbered);
        let mut groups = match &mut self.children[..] {
            [low, high] if high.own.end - low.first > 4000 => {
                <[_; 2]>::from(rayon::join(|| of_child(low), || of_child(high))).concat()
            }
            children => children.iter_mut().flat_map(of_child).collect(),
        };
        let neighbours = order[self.groups.clone()]
            .iter()
            .flat_map(|&group| pattern.neighbours(group as usize));
        groups.extend(neighbours.map(|&group| (renumbered[group as usize], group)));
        groups.retain(|group| group.0 as usize >= self.own.end);
        groups.sort_unstable();
        groups.dedup();
        self.boundary = groups
            .iter()
            .flat_map(|&(start, group)| start..start + pattern.group(group as usize).len() as u32)
            .collect();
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
        let (mut order, mut unknowns) = (Vec::new(), Vec::new());
        let mut root = Node::numbered(tree, pattern, &mut order, &mut unknowns);
        let (mut renumbered, mut next) = (vec![0; order.len()], 0);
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
