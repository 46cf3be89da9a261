//! Separation of variables: writes fields as Σₘ aₘ(t) sₘ(x) where sums and products allow it.

use super::graph::{Expr, Graph, Node};
use super::tape::Tape;
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// Past this many terms, sampling the fields at each step is the cheaper way.
const MAX_TERMS: usize = 16;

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
        let (zero, one) = (graph.number(0.0), graph.number(1.0));
        let (mut amplitudes, mut shapes) = (Vec::new(), Vec::new());
        for &product in &products {
            amplitudes.push(product.iter().fold(one, |a, &b| graph.mul(a, b)));
            shapes.extend(
                fields
                    .iter()
                    .map(|field| *split[field].get(product).unwrap_or(&zero)),
            );
        }
        let sum = |k: usize, graph: &mut Graph| {
            graph.dot(
                &amplitudes,
                &Vec::from_iter(shapes.iter().copied().skip(k).step_by(fields.len())),
            )
        };
        (products.len() <= MAX_TERMS).then(|| Self {
            fields: (0..fields.len()).map(|k| sum(k, graph)).collect(),
            amplitudes: Tape::new(graph, &amplitudes),
            shapes: Tape::new(graph, &shapes),
            terms: products.len(),
        })
    }

    pub fn amplitudes(&self, t: f64) -> Vec<f64> {
        self.amplitudes.at([0.0; 3], t)
    }
}

fn terms_of(graph: &mut Graph, e: Expr, split: &HashMap<Expr, Terms>) -> Option<Terms> {
    let (on, zero) = (graph.dependence(e), graph.number(0.0));
    let mut terms = Terms::new();
    let mut include =
        |graph: &mut Graph, product: Vec<Expr>, shape, operation: fn(&mut Graph, _, _) -> _| {
            let sum = terms.entry(product).or_insert(zero);
            *sum = operation(graph, *sum, shape);
        };
    match graph.node(e) {
        _ if !on.time => include(graph, Vec::new(), e, Graph::add),
        Node::Mul(a, b)
            if on.space || split[&a].keys().chain(split[&b].keys()).flatten().count() <= 8 =>
        {
            for (first, &left) in &split[&a] {
                for (second, &right) in &split[&b] {
                    let mut product = [first.as_slice(), second].concat();
                    product.sort();
                    let shape = graph.mul(left, right);
                    include(graph, product, shape, Graph::add);
                }
            }
        }
        _ if !on.space => {
            let one = graph.number(1.0);
            include(graph, vec![e], one, Graph::add);
        }
        node @ (Node::Add(a, b) | Node::Sub(a, b)) => {
            let second = if matches!(node, Node::Add(..)) {
                Graph::add
            } else {
                Graph::sub
            };
            for (operand, operation) in [(a, Graph::add as fn(&mut Graph, _, _) -> _), (b, second)]
            {
                for (product, &shape) in &split[&operand] {
                    include(graph, product.clone(), shape, operation);
                }
            }
        }
        _ => return None,
    }
    terms.retain(|_, shape| *shape != zero);
    // Repeated squaring doubles a product's length each time.
    terms
        .keys()
        .all(|product| product.len() <= 64)
        .then_some(terms)
}
