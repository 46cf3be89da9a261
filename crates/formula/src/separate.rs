//! Separation of variables: writes fields as Σₘ aₘ(t) sₘ(x) where sums and products allow it.

use super::graph::{Expr, Graph, Node};
use super::tape::Tape;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Past this many terms, sampling the fields at each step is the cheaper way.
const MAX_TERMS: usize = 16;

/// Factors up to which a product of functions of t alone is kept apart, so that like terms meet.
const MOST_SPREAD: usize = 8;
/// Repeated squaring doubles a product's length each time.
const LONGEST_PRODUCT: usize = 64;

/// Maps a sorted product of functions of t to the function of x that it multiplies.
type Terms = BTreeMap<Vec<Expr>, Expr>;

/// Fields that share the amplitudes aₘ(t).
pub struct Separated {
    amplitudes: Tape,
    /// Output `m * fields + k` is term m's shape in field k.
    pub shapes: Tape,
    pub terms: usize,
    /// The fields again, written as those sums.
    pub fields: Vec<Expr>,
}

impl Separated {
    /// `None` if a field ties x to t, as sin(x − t) does, or has too many terms.
    pub fn new(graph: &mut Graph, fields: &[Expr]) -> Option<Self> {
        let mut split: HashMap<Expr, Terms> = HashMap::new();
        for e in graph.needed(fields, |e| !graph.dependence(e).time) {
            let terms = terms_of(graph, e, &split).filter(|terms| terms.len() <= MAX_TERMS)?;
            split.insert(e, terms);
        }
        let products: BTreeSet<_> = fields
            .iter()
            .flat_map(|field| split[field].keys())
            .collect();
        if products.len() > MAX_TERMS {
            return None;
        }
        let zero = graph.number(0.0);
        let mut amplitudes = Vec::new();
        let mut shapes = Vec::new();
        for &product in &products {
            let mut amplitude = graph.number(1.0);
            for &factor in product {
                amplitude = graph.mul(amplitude, factor);
            }
            amplitudes.push(amplitude);
            shapes.extend(
                fields
                    .iter()
                    .map(|field| *split[field].get(product).unwrap_or(&zero)),
            );
        }
        let mut sums = Vec::new();
        for k in 0..fields.len() {
            let expressions: Vec<_> = shapes.chunks(fields.len()).map(|term| term[k]).collect();
            sums.push(graph.dot(&amplitudes, &expressions));
        }
        Some(Self {
            fields: sums,
            amplitudes: Tape::new(graph, &amplitudes),
            shapes: Tape::new(graph, &shapes),
            terms: products.len(),
        })
    }

    pub fn amplitudes(&self, t: f64) -> Vec<f64> {
        self.amplitudes.at([0.0; 3], t)
    }
}

/// Adds `sign` × `product` × `shape` to `terms`.
fn include(graph: &mut Graph, terms: &mut Terms, product: Vec<Expr>, shape: Expr, sign: f64) {
    let sum = terms.entry(product).or_insert(graph.number(0.0));
    *sum = if sign < 0.0 {
        graph.sub(*sum, shape)
    } else {
        graph.add(*sum, shape)
    };
}

/// The terms of `e`, given those of its operands in `split`.
fn terms_of(graph: &mut Graph, e: Expr, split: &HashMap<Expr, Terms>) -> Option<Terms> {
    let dependence = graph.dependence(e);
    let factors = |operand: Expr| split[&operand].keys().flatten().count();
    let mut terms = Terms::new();
    match graph.node(e) {
        _ if !dependence.time => include(graph, &mut terms, Vec::new(), e, 1.0),
        Node::Mul(a, b) if dependence.space || factors(a) + factors(b) <= MOST_SPREAD => {
            for (first, &left) in &split[&a] {
                for (second, &right) in &split[&b] {
                    let mut product = [first.as_slice(), second].concat();
                    product.sort();
                    let shape = graph.mul(left, right);
                    include(graph, &mut terms, product, shape, 1.0);
                }
            }
        }
        _ if !dependence.space => {
            terms.insert(vec![e], graph.number(1.0));
        }
        node @ (Node::Add(a, b) | Node::Sub(a, b)) => {
            let sign = if matches!(node, Node::Add(..)) {
                1.0
            } else {
                -1.0
            };
            terms = split[&a].clone();
            for (product, &shape) in &split[&b] {
                include(graph, &mut terms, product.clone(), shape, sign);
            }
        }
        _ => return None,
    }
    terms.retain(|_, shape| graph.value(*shape) != Some(0.0));
    terms
        .keys()
        .all(|product| product.len() <= LONGEST_PRODUCT)
        .then_some(terms)
}
