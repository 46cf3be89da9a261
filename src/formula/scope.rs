//! Gives names their meaning, and turns formulas into graph nodes.

use super::parse::Step;
use super::token::{continues_name, starts_name};
use super::{Expr, Formula, FormulaError, Graph, Var};
use std::collections::BTreeMap;
use std::f64::consts::{E, PI};
use std::ops::Range;

/// The longest chain of definitions that use each other. It bounds the stack.
const MAX_CHAIN: usize = 200;
/// Distinct operations in one scope. Third derivatives are about a hundred times as many.
const MAX_OPERATIONS: usize = 10_000;

/// Named formulas, which may use each other in any order.
pub type Names<'a> = BTreeMap<&'a str, &'a Formula>;

/// A fault, and the named formula that holds it: `None` for the one being built.
#[derive(Debug, Clone, PartialEq)]
pub struct ScopeError {
    pub within: Option<String>,
    pub fault: FormulaError,
}

pub struct Scope<'a> {
    pub graph: Graph,
    names: Names<'a>,
    variables: Vec<(&'static str, Var)>,
    built: BTreeMap<&'a str, Expr>,
    open: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn new(names: Names<'a>, variables: &[Var]) -> Self {
        Self {
            graph: Graph::default(),
            names,
            variables: ["x", "y", "z", "t"]
                .into_iter()
                .zip(Var::ALL)
                .filter(|named| variables.contains(&named.1))
                .collect(),
            built: BTreeMap::new(),
            open: Vec::new(),
        }
    }

    /// From now on, formulas may use `names` for the values that [`Var::Given`] numbers.
    pub fn allow_given(&mut self, names: &[&'static str]) {
        self.variables
            .extend(names.iter().copied().zip((0..).map(Var::Given)));
    }

    pub fn build(&mut self, formula: &Formula) -> Result<Expr, ScopeError> {
        let mut stack = Vec::new();
        for step in &formula.steps {
            let mut operands = |count: usize| stack.split_off(stack.len() - count);
            let graph = &mut self.graph;
            let value = match step {
                Step::Number(value) => graph.number(*value),
                Step::Name(name, span) => self.resolve(name, span.clone())?,
                Step::Negate => graph.scale(-1.0, operands(1)[0]),
                Step::Call(callable, count, span) => callable
                    .build(graph, &operands(*count))
                    .map_err(|why| self.error(why.into(), span.clone()))?,
                Step::Operator(operator) => {
                    let operation = match operator {
                        '+' => Graph::add,
                        '-' => Graph::sub,
                        '*' => Graph::mul,
                        '/' => Graph::div,
                        _ => Graph::pow,
                    };
                    let pair = operands(2);
                    operation(graph, pair[0], pair[1])
                }
            };
            if self.graph.size() > MAX_OPERATIONS {
                let message =
                    format!("the formulas expand past the limit of {MAX_OPERATIONS} operations");
                return Err(self.error(message, 0..0));
            }
            stack.push(value);
        }
        Ok(stack[0])
    }

    fn error(&self, message: String, span: Range<usize>) -> ScopeError {
        ScopeError {
            within: self.open.last().map(|name| name.to_string()),
            fault: FormulaError::new(message, span),
        }
    }

    fn resolve(&mut self, written: &str, span: Range<usize>) -> Result<Expr, ScopeError> {
        let variables = self.variables.iter().map(|v| v.0);
        let known = self
            .names
            .keys()
            .copied()
            .chain(variables)
            .chain(["pi", "e"]);
        let Some(name) = find_name(written, known.clone()) else {
            let message = match written {
                "x" | "y" | "z" | "t" => format!("this formula cannot depend on `{written}`"),
                _ => format!("unknown name `{written}`{}", suggestion(written, known)),
            };
            return Err(self.error(message, span));
        };
        if let Some(&done) = self.built.get(name) {
            return Ok(done);
        }
        let Some(&formula) = self.names.get(name) else {
            return Ok(match self.variables.iter().find(|v| v.0 == name) {
                Some(&(_, var)) => self.graph.var(var),
                None => self.graph.number(if name == "pi" { PI } else { E }),
            });
        };
        if let Some(start) = self.open.iter().position(|&open| open == name) {
            let circle = self.open[start..].join(" -> ");
            return Err(self.error(format!("circular definition: {circle} -> {name}"), span));
        }
        if self.open.len() >= MAX_CHAIN {
            let message = format!("definitions nest deeper than the limit of {MAX_CHAIN}");
            return Err(self.error(message, span));
        }
        self.open.push(name);
        let value = self.build(formula);
        self.open.pop();
        self.built.extend(value.iter().map(|&value| (name, value)));
        value
    }
}

/// Whether a formula could refer to `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The known name spelt exactly so, or else the only one that differs just in letter case.
/// A torus may thus have both `R` and `r`.
pub fn find_name<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let alike: Vec<_> = known
        .into_iter()
        .filter(|name| name.eq_ignore_ascii_case(written))
        .collect();
    let only = || {
        alike
            .first()
            .filter(|&first| alike.iter().all(|name| name == first))
    };
    alike
        .iter()
        .find(|&&name| name == written)
        .or_else(only)
        .copied()
}

/// The known name that `written` is most likely a slip for.
pub fn nearest<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let written: String = written.to_lowercase().chars().take(64).collect();
    let distance = |name: &str| strsim::damerau_levenshtein(&written, &name.to_lowercase());
    // Of two equally near, the one that starts alike.
    let shared = |name: &str| {
        std::cmp::Reverse(
            written
                .chars()
                .zip(name.chars())
                .take_while(|(a, b)| a == b)
                .count(),
        )
    };
    let (distance, _, _, name) = known
        .into_iter()
        .map(|name| (distance(name), shared(name), name.len(), name))
        .min()?;
    (distance <= (written.len().max(name.len()) / 3).max(1)).then_some(name)
}

/// The end of a message about an unknown name: the nearest name, or else the choices.
pub fn suggestion<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match nearest(written, known.iter().copied()) {
        Some(name) => format!("; did you mean `{name}`?"),
        None if known.is_empty() || known.len() > 40 => String::new(),
        None => format!("; expected one of {}", known.join(", ")),
    }
}
