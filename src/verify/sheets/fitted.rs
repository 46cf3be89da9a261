//! One table with its orders.

use crate::run::Table;
use crate::verify::Rates;

pub struct Fitted {
    pub table: Table,
    pub rates: Rates,
    /// Columns and lines.
    pub left_out: Vec<String>,
    /// Cells that a fit has had to do without.
    pub gaps: Vec<String>,
    pub notes: Vec<String>,
}
