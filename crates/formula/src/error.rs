//! What can be wrong with a formula's text.

use std::ops::Range;

/// A fault in a formula, and the bytes of its text that hold it.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct FormulaError {
    pub message: String,
    pub span: Range<usize>,
}

impl FormulaError {
    pub(super) fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        let message = message.into();
        Self { message, span }
    }
}

/// Which formula of which definition an error is in.
#[derive(Debug, Clone, PartialEq)]
pub struct Site {
    pub name: String,
    pub formula: usize,
}
