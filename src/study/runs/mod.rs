//! Expands a sweep into runs, and checks what only the runs together can show.

mod neighbours;
mod picture_request;
mod recipe;
mod run;
mod sweep;
mod terms;
mod unused_parameters;
mod values;
mod weak_terms;

pub use neighbours::Ladder;
pub use picture_request::PictureRequest;
pub use recipe::{Recipe, definitions};
pub use run::{Run, Task, ask_for_film};
pub use terms::{EquationTerm, equation_terms};
