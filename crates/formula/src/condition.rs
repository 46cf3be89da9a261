//! Comparisons and choices. Both are made of the one node that chooses by a sign, so every language has them.

use super::function::Function;
use super::graph::{Expr, Graph, Node};
use super::{Shape, Tensor};
use std::collections::HashMap;

impl Graph {
    /// 1 where `a` and `b` are as the `sign` says, which is one of `< ≤ > ≥`; and 0 elsewhere.
    pub(super) fn compare(&mut self, sign: char, a: Expr, b: Expr) -> Expr {
        let [no, yes] = [0.0, 1.0].map(|truth| self.number(truth));
        let (smaller, larger) = if "<≥".contains(sign) {
            (a, b)
        } else {
            (b, a)
        };
        let difference = self.sub(smaller, larger);
        match sign {
            '<' | '>' => self.select(difference, yes, no),
            _ => self.select(difference, no, yes),
        }
    }

    /// `then` where the `condition` is not zero, and `otherwise` where it is. The other branch may have no value there.
    pub(super) fn choose(&mut self, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        // A condition that is itself a tree of choices keeps its switches, with the branches at its leaves.
        let mut tree = vec![condition];
        let mut chosen = HashMap::new();
        while let Some(&part) = tree.last() {
            let value = match self.node(part) {
                Node::Select(level, a, b) => match [a, b]
                    .into_iter()
                    .find(|branch| !chosen.contains_key(branch))
                {
                    Some(branch) => {
                        tree.push(branch);
                        continue;
                    }
                    None => self.select(level, chosen[&a], chosen[&b]),
                },
                _ => {
                    let size = self.call(Function::Abs, part);
                    let level = self.scale(-1.0, size);
                    self.select(level, then, otherwise)
                }
            };
            chosen.insert(part, value);
            tree.pop();
        }
        chosen[&condition]
    }

    /// `if(condition, a, b)`. An error is to follow the function's name.
    pub(super) fn choose_tensor(
        &mut self,
        [condition, a, b]: [&Tensor; 3],
    ) -> Result<Tensor, String> {
        if condition.shape() != Shape::Scalar || a.shape() != b.shape() {
            return Err("takes a condition, and two values of one shape".into());
        }
        let entries = a
            .entries()
            .iter()
            .zip(b.entries())
            .map(|(&a, &b)| self.choose(condition.scalar(), a, b));
        Ok(Tensor::new(a.shape(), entries.collect()))
    }
}
