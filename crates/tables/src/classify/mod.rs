//! What a table's columns are, from its numbers, its names and the user's declarations.
//!
//! A wrong order may go into a paper, and a refusal costs seconds. So names only suggest, numbers
//! decide, and doubt refuses. [`roles`] needs no more than the columns. [`choice`] then finds the
//! resolution, [`groups`] the series, and [`quantities`] the errors. `rates`, a study and a
//! reference all ask here.

mod choice;
mod doubts;
mod evidence;
mod groups;
mod ladder;
mod numbers;
mod options;
mod orders;
mod quantities;
mod reader;
mod reading;
mod roles;
mod series;
mod side_by_side;
mod sides;
mod sweep;
mod tables;
mod trends;

pub use ladder::Ladder;
pub use numbers::Numbers;
pub use options::TableOptions;
pub use orders::{follows_from_any, holds_orders, holds_steps};

pub use roles::first_rows;

pub use sweep::refinement;
pub use tables::ladders;

use reader::Reader;
