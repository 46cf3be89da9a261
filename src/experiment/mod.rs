//! The experiment file: its format, its validation, and its expansion into runs.
//!
//! That is three jobs. [`document`] reads the text, and keeps every value's place. [`tables`] gives
//! each table of the file its meaning. [`runs`] expands the sweep. A [`Study`] is the result of all
//! three. Whatever can be refused is refused here, with its place, before anything runs.

mod document;
mod find;
mod runs;
mod schema;
mod shipped;
mod study;
mod tables;

pub use document::{Definitions, Expression, Origin};
pub use runs::{EquationTerm, Exposure, Run, Task};
pub use schema::schema;
pub use shipped::{SOLVER_STARTER, STARTER, STARTER_PROGRAM, shipped_golden};
pub use study::{Study, Variant};
pub use tables::analysis::{Analysis, Tolerances};
pub use tables::claim::{Bounds, Claim, Test, VERDICTS};
pub use tables::curves::{Derived, Input};
pub use tables::exact::{Exact, Norm, deviation_column, exact_column};
pub use tables::invocation::{CaseFile, FieldCheck, InputFile, Invocation, OUTPUT};
pub use tables::label::Label;
pub use tables::output::Picture;
pub use tables::paper::{Departure, Outline, Paper, Statement};
pub use tables::parameters::implied;
pub use tables::picture::Viewpoint;
pub use tables::plot::{Plot, SECONDS, Scale};
pub use tables::reference::{Closeness, Reference, ReferenceRow};
pub use tables::scales::SCALES;
pub use tables::selection::Selection;
