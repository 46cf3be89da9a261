//! The ways in which tables are written. Each finds its own in the lines that are still free.

mod aligned;
mod delimited;
mod json;
mod latex;
mod pairs;
mod rst;
mod tecplot;

pub use delimited::split;
pub use latex::cells as latex_cells;

use super::Grid;
use super::line::Text;

/// The most distinctive first: a comma may also be a decimal mark, and spaces occur anywhere.
pub const ALL: [fn(&Text) -> Vec<Grid>; 12] = [
    json::find,
    rst::find,
    tecplot::find,
    |text| latex::find(text, false),
    |text| delimited::find(text, '\t'),
    |text| delimited::find(text, ';'),
    |text| delimited::find(text, '|'),
    |text| delimited::find(text, ','),
    |text| latex::find(text, true),
    pairs::find_with_resolution,
    aligned::find,
    pairs::find,
];
