//! Expressions as one shared graph: equal subexpressions are one node, and constants fold.

use super::function::Function;
use super::spline::{HIGHEST_ORDER, Orders, SplineId};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

/// A node of a [`Graph`]. Operands come before their users, so passes are plain loops.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Expr {
    pub(super) index: usize,
}

/// Whole powers up to this size become products, which a negative base has too.
const LARGEST_PRODUCT: f64 = 64.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Var {
    X,
    Y,
    Z,
    T,
    /// A value that the caller supplies at each point, such as a computed field. It has no
    /// derivative.
    Given(u8),
    /// The integral of this expression over a surface, which the caller supplies.
    Integral(Expr),
}

impl Var {
    pub const SPACE: [Var; 3] = [Var::X, Var::Y, Var::Z];
    pub const ALL: [Var; 4] = [Var::X, Var::Y, Var::Z, Var::T];
}

/// An operation on operands of type `E`: nodes in a graph, registers on a tape.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node<E = Expr> {
    /// The bits of an `f64`, so that nodes can be hashed.
    Number(u64),
    Var(Var),
    Add(E, E),
    Sub(E, E),
    Mul(E, E),
    Recip(E),
    Pow(E, E),
    Atan2(E, E),
    Call(Function, E),
    /// The second operand where the first is negative, else the third.
    Select(E, E, E),
    /// A derivative of a spline, at the point with these coordinates.
    Spline(SplineId, Orders, [E; 3]),
}

impl<E: Copy> Node<E> {
    pub fn operands(self) -> impl Iterator<Item = E> {
        let operands = match self {
            Self::Number(_) | Self::Var(_) => [None; 3],
            Self::Recip(a) | Self::Call(_, a) => [Some(a), None, None],
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) => [Some(a), Some(b), None],
            Self::Pow(a, b) | Self::Atan2(a, b) => [Some(a), Some(b), None],
            Self::Select(condition, a, b) => [Some(condition), Some(a), Some(b)],
            Self::Spline(_, _, point) => point.map(Some),
        };
        operands.into_iter().flatten()
    }

    pub fn map<F>(self, mut f: impl FnMut(E) -> F) -> Node<F> {
        match self {
            Self::Number(bits) => Node::Number(bits),
            Self::Var(var) => Node::Var(var),
            Self::Add(a, b) => Node::Add(f(a), f(b)),
            Self::Sub(a, b) => Node::Sub(f(a), f(b)),
            Self::Mul(a, b) => Node::Mul(f(a), f(b)),
            Self::Recip(a) => Node::Recip(f(a)),
            Self::Pow(a, b) => Node::Pow(f(a), f(b)),
            Self::Atan2(a, b) => Node::Atan2(f(a), f(b)),
            Self::Call(function, a) => Node::Call(function, f(a)),
            Self::Select(c, a, b) => Node::Select(f(c), f(a), f(b)),
            Self::Spline(spline, orders, point) => Node::Spline(spline, orders, point.map(f)),
        }
    }
}

/// [`Node::Select`] on numbers. An undefined condition stays undefined.
pub fn select(condition: f64, negative: f64, otherwise: f64) -> f64 {
    match condition {
        c if c < 0.0 => negative,
        c if c.is_nan() => c,
        _ => otherwise,
    }
}

/// Which variables an expression depends on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Dependence {
    pub space: bool,
    pub time: bool,
    pub given: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Node>", into = "Vec<Node>")]
pub struct Graph {
    nodes: Vec<Node>,
    dependence: Vec<Dependence>,
    known: HashMap<Node, Expr>,
}

impl From<Vec<Node>> for Graph {
    fn from(nodes: Vec<Node>) -> Self {
        let mut graph = Self::default();
        for node in nodes {
            graph.intern(node);
        }
        graph
    }
}

impl From<Graph> for Vec<Node> {
    fn from(graph: Graph) -> Self {
        graph.nodes
    }
}

impl Graph {
    pub(super) fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn node(&self, e: Expr) -> Node {
        self.nodes[e.index]
    }

    /// The nodes that were made before `e`, and `e`.
    pub fn up_to(&self, e: Expr) -> &[Node] {
        &self.nodes[..=e.index]
    }

    /// Whether any of `roots` depends on `var`.
    pub fn uses(&self, roots: &[Expr], var: Var) -> bool {
        self.needed(roots, |_| false)
            .into_iter()
            .any(|e| self.node(e) == Node::Var(var))
    }

    pub fn dependence(&self, e: Expr) -> Dependence {
        self.dependence[e.index]
    }

    /// The expression's value, if it is a constant.
    pub fn value(&self, e: Expr) -> Option<f64> {
        match self.node(e) {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// The nodes that `roots` need, operands first. The search includes, but does not look
    /// behind, the nodes for which `stop` holds.
    pub(super) fn needed(&self, roots: &[Expr], stop: impl Fn(Expr) -> bool) -> Vec<Expr> {
        let mut is_needed = vec![false; self.size()];
        let mut needed = Vec::new();
        let mut waiting = roots.to_vec();
        while let Some(e) = waiting.pop() {
            if is_needed[e.index] {
                continue;
            }
            is_needed[e.index] = true;
            needed.push(e);
            if !stop(e) {
                waiting.extend(self.node(e).operands());
            }
        }
        needed.sort_unstable();
        needed
    }

    fn intern(&mut self, node: Node) -> Expr {
        if let Some(&known) = self.known.get(&node) {
            return known;
        }
        let mut dependence = Dependence::default();
        if let Node::Var(var) = node {
            dependence.time = matches!(var, Var::T | Var::Integral(_));
            dependence.space = !dependence.time;
            dependence.given = matches!(var, Var::Given(_) | Var::Integral(_));
        }
        for operand in node.operands() {
            let inherited = self.dependence(operand);
            dependence.space |= inherited.space;
            dependence.time |= inherited.time;
            dependence.given |= inherited.given;
        }
        let new = Expr { index: self.size() };
        self.nodes.push(node);
        self.dependence.push(dependence);
        self.known.insert(node, new);
        new
    }

    /// `e`, with each [`Var::Given`] that `value_of` knows replaced.
    pub fn substituted(&mut self, e: Expr, value_of: &dyn Fn(Var) -> Option<Expr>) -> Expr {
        self.rebuilt(e, |dependence| dependence.given, value_of)
    }

    /// `e`, with each [`Var::Given`] that `value_of` knows replaced, in its integrals too.
    pub fn substituted_throughout(
        &mut self,
        e: Expr,
        value_of: &dyn Fn(Var) -> Option<Expr>,
    ) -> Expr {
        let mut integrals = HashMap::default();
        for integrand in self.integrands(&[e]) {
            let new = self.substituted_throughout(integrand, value_of);
            integrals.insert(Var::Integral(integrand), self.var(Var::Integral(new)));
        }
        self.substituted(e, &|var| {
            integrals.get(&var).copied().or_else(|| value_of(var))
        })
    }

    /// `e`, with `value` in the place of the coordinate or the time `var`.
    pub fn composed(&mut self, e: Expr, var: Var, value: Expr) -> Expr {
        let varies = |dependence: Dependence| dependence.space || dependence.time;
        self.rebuilt(e, varies, &|other| (other == var).then_some(value))
    }

    /// `e`, with each variable that `value_of` knows replaced. Only the parts that `may_change` are looked into.
    fn rebuilt(
        &mut self,
        e: Expr,
        may_change: fn(Dependence) -> bool,
        value_of: &dyn Fn(Var) -> Option<Expr>,
    ) -> Expr {
        let mut new = HashMap::default();
        for old in self.needed(&[e], |part| !may_change(self.dependence(part))) {
            let node = self.node(old);
            let replaced = match node {
                _ if !may_change(self.dependence(old)) => old,
                Node::Var(var) => value_of(var).unwrap_or(old),
                _ => self.folded(node.map(|operand| new[&operand])),
            };
            new.insert(old, replaced);
        }
        new[&e]
    }

    fn folded(&mut self, node: Node) -> Expr {
        match node {
            Node::Number(_) | Node::Var(_) => self.intern(node),
            Node::Add(a, b) => self.add(a, b),
            Node::Sub(a, b) => self.sub(a, b),
            Node::Mul(a, b) => self.mul(a, b),
            Node::Recip(a) => self.recip(a),
            Node::Pow(a, b) => self.pow(a, b),
            Node::Atan2(a, b) => self.atan2(a, b),
            Node::Call(function, a) => self.call(function, a),
            Node::Select(condition, a, b) => self.select(condition, a, b),
            Node::Spline(spline, orders, point) => self.spline(spline, orders, point),
        }
    }

    /// The numbers of the [`Var::Given`] that `roots` use.
    pub fn givens(&self, roots: &[Expr]) -> Vec<u8> {
        let number = |e: Expr| match self.node(e) {
            Node::Var(Var::Given(k)) => Some(k),
            _ => None,
        };
        self.needed(roots, |part| !self.dependence(part).given)
            .into_iter()
            .filter_map(number)
            .collect()
    }

    /// What the integrals that `roots` use are taken of. Those within an integral are not listed.
    pub fn integrands(&self, roots: &[Expr]) -> Vec<Expr> {
        let integrand = |e: Expr| match self.node(e) {
            Node::Var(Var::Integral(integrand)) => Some(integrand),
            _ => None,
        };
        self.needed(roots, |part| !self.dependence(part).given)
            .into_iter()
            .filter_map(integrand)
            .collect()
    }

    /// The numbers of the [`Var::Given`] that `roots` use, in their integrals too.
    pub fn givens_throughout(&self, roots: &[Expr]) -> Vec<u8> {
        let mut all = self.givens(roots);
        let integrands = self.integrands(roots);
        if !integrands.is_empty() {
            all.extend(self.givens_throughout(&integrands));
        }
        all
    }

    /// The splines that `roots` use, or with none, all of the graph's. Each is listed once.
    pub fn splines(&self, roots: Option<&[Expr]>) -> Vec<SplineId> {
        let nodes = roots.map_or(self.nodes.clone(), |roots| {
            self.needed(roots, |_| false)
                .into_iter()
                .map(|e| self.node(e))
                .collect()
        });
        let mut splines = Vec::new();
        for node in nodes {
            if let Node::Spline(spline, ..) = node
                && !splines.contains(&spline)
            {
                splines.push(spline);
            }
        }
        splines
    }

    pub fn spline(&mut self, spline: SplineId, orders: Orders, point: [Expr; 3]) -> Expr {
        match point.map(|coordinate| self.value(coordinate)) {
            _ if orders.iter().any(|&order| order > HIGHEST_ORDER) => self.number(0.0),
            [Some(x), Some(y), Some(z)] => self.number(spline.spline().at([x, y, z], orders)),
            _ => self.intern(Node::Spline(spline, orders, point)),
        }
    }

    pub fn number(&mut self, value: f64) -> Expr {
        // Adding zero turns −0 into 0.
        self.intern(Node::Number((value + 0.0).to_bits()))
    }

    pub fn var(&mut self, var: Var) -> Expr {
        self.intern(Node::Var(var))
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.number(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => self.intern(Node::Add(a.min(b), a.max(b))),
        }
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.number(a - b),
            (_, Some(0.0)) => a,
            (Some(0.0), _) => self.scale(-1.0, b),
            _ if a == b => self.number(0.0),
            _ => self.intern(Node::Sub(a, b)),
        }
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.number(a * b),
            (Some(0.0), _) | (_, Some(1.0)) => a,
            (_, Some(0.0)) | (Some(1.0), _) => b,
            _ => self.intern(Node::Mul(a.min(b), a.max(b))),
        }
    }

    pub fn scale(&mut self, factor: f64, a: Expr) -> Expr {
        let factor = self.number(factor);
        self.mul(factor, a)
    }

    pub fn recip(&mut self, a: Expr) -> Expr {
        match self.value(a) {
            Some(a) => self.number(1.0 / a),
            None => self.intern(Node::Recip(a)),
        }
    }

    /// A product with the reciprocal, which the derivatives then share.
    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        if let (Some(a), Some(b)) = (self.value(a), self.value(b)) {
            return self.number(a / b);
        }
        let inverse = self.recip(b);
        self.mul(a, inverse)
    }

    pub fn pow(&mut self, a: Expr, b: Expr) -> Expr {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.number(a.powf(b)),
            (_, Some(0.5)) => self.call(Function::Sqrt, a),
            (_, Some(n)) if n.fract() == 0.0 && n.abs() <= LARGEST_PRODUCT => {
                self.powi(a, n as i32)
            }
            _ => self.intern(Node::Pow(a, b)),
        }
    }

    fn powi(&mut self, a: Expr, n: i32) -> Expr {
        match n {
            0 => self.number(1.0),
            ..0 => {
                let inverse = self.recip(a);
                self.powi(inverse, -n)
            }
            _ => {
                let root = self.powi(a, n / 2);
                let square = self.mul(root, root);
                if n % 2 == 1 {
                    self.mul(square, a)
                } else {
                    square
                }
            }
        }
    }

    pub(super) fn atan2(&mut self, a: Expr, b: Expr) -> Expr {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => self.number(a.atan2(b)),
            _ => self.intern(Node::Atan2(a, b)),
        }
    }

    pub(super) fn call(&mut self, function: Function, a: Expr) -> Expr {
        match self.value(a) {
            Some(a) => self.number(function.apply(a)),
            None => self.intern(Node::Call(function, a)),
        }
    }

    pub(super) fn select(&mut self, condition: Expr, negative: Expr, otherwise: Expr) -> Expr {
        match self.value(condition) {
            Some(c) if c < 0.0 => negative,
            Some(c) if c.is_nan() => condition,
            Some(_) => otherwise,
            None if negative == otherwise => negative,
            None => self.intern(Node::Select(condition, negative, otherwise)),
        }
    }

    pub fn dot(&mut self, a: &[Expr], b: &[Expr]) -> Expr {
        let mut sum = self.number(0.0);
        for (&a, &b) in a.iter().zip(b) {
            let product = self.mul(a, b);
            sum = self.add(sum, product);
        }
        sum
    }
}
