//! Formulas: parsed from text, shared in a graph, differentiated exactly, evaluated in batches.

mod derive;
mod function;
mod graph;
mod parse;
mod sampler;
mod scope;
mod separate;
mod source;
mod tape;
#[cfg(test)]
mod tests;
mod token;

pub use graph::{Expr, Graph, Var};
pub use parse::Formula;
pub use sampler::Sampler;
pub use scope::{Scope, ScopeError, find_name, is_name, nearest, suggestion};
pub use separate::Separated;
pub use source::{Code, Language};
pub use tape::{BATCH, Evaluator, Lanes, Tape};
pub use token::ascii_name;

use std::ops::Range;

/// A fault in a formula, and the bytes of its text that hold it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct FormulaError {
    pub message: String,
    pub span: Range<usize>,
}

impl FormulaError {
    fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        let message = message.into();
        Self { message, span }
    }
}
