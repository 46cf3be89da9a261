//! Formulas: parsed from text, shared in a graph, differentiated exactly, evaluated in batches.
//!
//! Start with [`Formula`], which is parsed text. A [`Scope`] gives its names their meaning, and builds it in a
//! [`Graph`] as a scalar, a vector or a matrix: a [`Tensor`]. A [`Calculus`] differentiates those,
//! and a [`Tape`] evaluates them. A [`Module`] prints them as code in another language.

#![forbid(unsafe_code)]

mod algebra;
mod batch;
mod calculus;
mod callable;
mod computed;
mod condition;
mod cylindrical;
mod derive;
mod elementary;
mod equation;
mod error;
mod fortran;
mod function;
mod graph;
mod kink;
mod language;
mod limit;
mod module;
mod names;
mod noise;
mod operation;
mod operator;
mod parse;
pub mod removable_singularity;
mod riemann;
mod rounding;
mod sampler;
mod scope;
mod separate;
mod source;
mod spline;
mod tape;
mod tensor;
#[cfg(test)]
mod tests;
mod token;
mod trial;
mod typeset;

pub use batch::{BATCH, Lanes};
pub use calculus::Calculus;
pub use computed::{Computed, Jet, MOST_SCALARS, Shell};
pub use equation::{Entry, Equation};
pub use error::{FormulaError, Site};
pub use graph::{Expr, Graph, Var};
pub use kink::scattered;
pub use language::Language;
pub use module::{Module, Routine};
pub use names::{ascii_name, is_name};
pub use parse::Formula;
pub use rounding::Rounded;
pub use sampler::Sampler;
pub use scope::{Column, Definition, Scaled, Scope, ScopeError, Term};
pub use separate::Separated;
pub use spline::{Spline, SplineId};
pub use tape::{Evaluator, Tape};
pub use tensor::{Shape, Tensor};
pub use tracelab_base::spelling::{find_name, nearest, suggestion};
pub use trial::{Change, ChangeKind, Period, Trial};
pub use typeset::typeset;
