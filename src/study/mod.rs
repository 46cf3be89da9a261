//! The experiment file: its format, its validation, and its expansion into runs.
//!
//! Start with `read.rs`, which makes a [`Study`] in three steps. [`document`] reads the text, and keeps every value's
//! place. [`sections`] gives each table of the file its meaning. [`runs`] expands the sweep. Whatever can be refused
//! is refused here, with its place, before anything runs.

mod definition;
mod document;
mod find;
mod read;
mod runs;
mod schema;
mod sections;
mod setup;
mod shipped;
mod statements;

pub use definition::{Study, Variant};
pub use document::{Definitions, Expression, Origin};
pub use runs::{EquationTerm, PictureRequest, Run, Task};
pub use schema::schema;
pub use sections::analysis::{Analysis, Tolerances};
pub use sections::claim::{Bounds, Claim, Test};
pub use sections::curves::{Derived, Input};
pub use sections::exact::{Exact, Norm, deviation_column, exact_column};
pub use sections::invocation::{CaseFile, FieldCheck, InputFile, Invocation, OUTPUT};
pub use sections::label::Label;
pub use sections::output::Picture;
pub use sections::paper::{Departure, DepartureKind, Outline, Paper, Statement};
pub use sections::parameters::implied;
pub use sections::picture::{ColourRange, Viewpoint};
pub use sections::plot::{Plot, SECONDS, Scale};
pub use sections::reference::{Closeness, Reference, ReferenceRow};
pub use sections::scales::SCALES;
pub use sections::selection::Selection;
pub use shipped::{SOLVER_STARTER, STARTER, STARTER_PROGRAM, shipped_golden};
