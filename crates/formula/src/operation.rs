//! What one instruction of a tape does.
//!
//! A tape is bound by its loads and stores. So a product that is used once is never stored: its
//! user forms it. Each is still rounded by itself, so no value depends on that.

use super::function::Function;
use super::graph::{Expr, Graph, Node};
use std::collections::HashMap;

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
    /// Both are computed together, and a gradient needs both. One that nothing needs is `None`.
    SineAndCosine {
        angle: R,
        sine: Option<R>,
        cosine: Option<R>,
    },
}

impl Operation<Expr> {
    pub fn operands(self) -> Vec<Expr> {
        match self {
            Self::Plain(node) => node.operands().collect(),
            Self::Product(_, operands) => operands.into(),
            Self::SineAndCosine { angle, .. } => vec![angle],
        }
    }

    /// What the operation of the node `own` computes.
    pub fn results(self, own: Expr) -> Vec<Expr> {
        match self {
            Self::SineAndCosine { sine, cosine, .. } => sine.into_iter().chain(cosine).collect(),
            _ => vec![own],
        }
    }

    pub fn in_registers(self, home: impl Fn(Expr) -> usize) -> Operation<usize> {
        match self {
            Self::Plain(node) => Operation::Plain(node.map(home)),
            Self::Product(then, operands) => Operation::Product(then, operands.map(home)),
            Self::SineAndCosine {
                angle,
                sine,
                cosine,
            } => Operation::SineAndCosine {
                angle: home(angle),
                sine: sine.map(&home),
                cosine: cosine.map(&home),
            },
        }
    }
}

/// Gives the sine and the cosine of each angle one operation, in the place of the earlier.
fn pair_sines_and_cosines(
    graph: &Graph,
    nodes: &[Expr],
    operations: &mut [Option<Operation<Expr>>],
) {
    let mut earliest: HashMap<Expr, Expr> = HashMap::new();
    for &e in nodes {
        let Node::Call(function @ (Function::Sin | Function::Cos), angle) = graph.node(e) else {
            continue;
        };
        let first = *earliest.entry(angle).or_insert(e);
        let other = Some(first).filter(|&first| first != e);
        let (sine, cosine) = match function {
            Function::Sin => (Some(e), other),
            _ => (other, Some(e)),
        };
        operations[e.index] = None;
        operations[first.index] = Some(Operation::SineAndCosine {
            angle,
            sine,
            cosine,
        });
    }
}

/// By the index of each of `nodes`, the operation that computes it; none for one that another's
/// operation computes. Operands come before their users in `nodes`.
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
    pair_sines_and_cosines(graph, nodes, &mut operations);
    operations
}
