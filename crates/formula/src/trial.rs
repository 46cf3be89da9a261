//! Changes to a manufactured problem, by which a program is tried for what it gets wrong.

use super::{Equation, Expr, Scaled, Tensor, Var};

/// A problem that differs from the file's.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Trial {
    /// Entries, each with a formula that is added to it. Whatever uses the entry follows, so this makes another exact solution.
    pub bumps: Vec<(String, String)>,
    /// Factors on terms. They act only on the entries that no other uses.
    pub scaled: Vec<Scaled>,
    /// Changes to single entries, which nothing else follows.
    pub changes: Vec<Change>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    pub entry: String,
    pub kind: ChangeKind,
    pub period: Period,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ChangeKind {
    /// Adds `amount` to one component, or to each.
    Add {
        amount: f64,
        component: Option<usize>,
    },
    Multiply(f64),
    /// Takes the entry's value from further along a coordinate, or from a later time.
    Shift(Var, f64),
}

/// The times at which a change holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Period {
    Always,
    UpTo(f64),
    After(f64),
}

impl Equation {
    fn changed(&mut self, value: Expr, component: usize, change: &Change) -> Expr {
        let graph = &mut self.graph;
        let new = match change.kind {
            ChangeKind::Add {
                component: Some(other),
                ..
            } if other != component => value,
            ChangeKind::Add { amount, .. } => {
                let amount = graph.number(amount);
                graph.add(value, amount)
            }
            ChangeKind::Multiply(factor) => graph.scale(factor, value),
            ChangeKind::Shift(var, by) => {
                let (plain, by) = (graph.var(var), graph.number(by));
                let shifted = graph.add(plain, by);
                graph.composed(value, var, shifted)
            }
        };
        let (turn, before, after) = match change.period {
            Period::Always => return new,
            Period::UpTo(turn) => (turn, new, value),
            Period::After(turn) => (turn, value, new),
        };
        let (turn, t) = (graph.number(turn), graph.var(Var::T));
        let time_left = graph.sub(turn, t);
        graph.select(time_left, after, before)
    }

    pub fn apply(&mut self, change: &Change) {
        let Some(k) = self
            .entries
            .iter()
            .position(|entry| entry.name == change.entry)
        else {
            return;
        };
        let old = self.entries[k].value.clone();
        let components = old.entries().iter().enumerate();
        let new = components
            .map(|(component, &value)| self.changed(value, component, change))
            .collect();
        self.entries[k].value = Tensor::new(old.shape(), new);
    }
}
