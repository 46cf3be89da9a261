//! The experiment file: its format, its validation, and its expansion into runs.
//!
//! Whatever can be refused is refused here, with its place, before anything runs.

mod analysis;
mod claim;
mod command;
mod document;
mod exact;
mod expand;
mod expression;
mod find;
mod layers;
mod model;
mod output;
mod paper;
mod parameters;
mod plot;
mod reference;
mod schema;
mod selection;
mod settings;
mod shipped;
mod study;

pub use analysis::{Analysis, Tolerances};
pub use claim::{Bounds, Claim, Test, VERDICTS};
pub use command::Invocation;
pub use exact::{deviation_column, exact_column};
pub use expand::{Run, Task};
pub use expression::{Definitions, Expression};
pub use output::Picture;
pub use paper::{Departure, Outline, Paper, Statement};
pub use parameters::implied;
pub use plot::{Plot, SECONDS, Scale};
pub use reference::{Reference, ReferenceRow};
pub use schema::schema;
pub use selection::Selection;
pub use shipped::{STARTER, shipped_golden};
pub use study::{Origin, Study, Variant};
