//! The experiment file: its format, its validation, and its expansion into runs.
//!
//! Whatever can be refused is refused here, with its place, before anything runs.

mod analysis;
mod claim;
mod command;
mod departures;
mod document;
mod expand;
mod expression;
mod find;
mod model;
mod parameters;
mod plot;
mod schema;
mod selection;
mod shipped;
mod study;

pub use analysis::{Analysis, Tolerances};
pub use claim::{Bounds, Claim, Test, VERDICTS};
pub use command::Invocation;
pub use departures::Departure;
pub use expand::{Run, Task};
pub use expression::{Definitions, Expression};
pub use plot::{Plot, Scale};
pub use schema::schema;
pub use selection::Selection;
pub use shipped::{STARTER, shipped_golden};
pub use study::{Origin, Study, Variant};
