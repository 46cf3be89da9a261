//! What one instruction of a tape does.
//!
//! A tape is bound by its loads and stores. So a product that is used once is never stored: its
//! user forms it. Each is still rounded by itself, so no value depends on that.

use super::graph::{Expr, Graph, Node};

/// What is made of a product p and a third operand c.
#[derive(Debug, Clone, Copy)]
pub enum Then {
    Plus,
    /// p − c
    Minus,
    /// c − p
    TakenFrom,
    Times,
}

#[derive(Debug, Clone, Copy)]
pub enum Operation<R> {
    Plain(Node<R>),
    /// The first two operands are multiplied.
    Product(Then, [R; 3]),
}

impl Operation<Expr> {
    pub fn operands(self) -> Vec<Expr> {
        match self {
            Self::Plain(node) => node.operands().collect(),
            Self::Product(_, operands) => operands.into(),
        }
    }

    pub fn in_registers(self, home: impl Fn(Expr) -> usize) -> Operation<usize> {
        match self {
            Self::Plain(node) => Operation::Plain(node.map(home)),
            Self::Product(then, operands) => Operation::Product(then, operands.map(home)),
        }
    }
}

/// By the index of each of `nodes`, the operation that computes it; none for a product that its
/// user forms. Operands come before their users in `nodes`.
pub fn operations(graph: &Graph, nodes: &[Expr], outputs: &[Expr]) -> Vec<Option<Operation<Expr>>> {
    let mut uses = vec![0; graph.size()];
    let operands = nodes.iter().flat_map(|&e| graph.node(e).operands());
    for used in operands.chain(outputs.iter().copied()) {
        uses[used.index] += 1;
    }
    let mut operations = vec![None; graph.size()];
    for &e in nodes {
        let node = graph.node(e);
        let ways = match node {
            Node::Add(a, b) => vec![(a, Then::Plus, b), (b, Then::Plus, a)],
            Node::Sub(a, b) => vec![(a, Then::Minus, b), (b, Then::TakenFrom, a)],
            Node::Mul(a, b) => vec![(a, Then::Times, b), (b, Then::Times, a)],
            _ => Vec::new(),
        };
        operations[e.index] = Some(Operation::Plain(node));
        for (product, then, third) in ways {
            if let Some(Operation::Plain(Node::Mul(a, b))) = operations[product.index]
                && uses[product.index] == 1
            {
                operations[product.index] = None;
                operations[e.index] = Some(Operation::Product(then, [a, b, third]));
                break;
            }
        }
    }
    operations
}
