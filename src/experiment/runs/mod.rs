//! Expands a sweep into runs, and checks what only the runs together can show.

mod exposure;
mod neighbours;
mod reach;
mod recipe;
mod run;
mod sweep;
mod terms;
mod values;
mod weak;

pub use exposure::Exposure;
pub use neighbours::Ladder;
pub use recipe::{Recipe, definitions};
pub use run::{Run, Task, ask_for_film};
pub use terms::{EquationTerm, equation_terms};
