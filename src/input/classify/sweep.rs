//! What the parameter that a study sweeps is, where its file does not say.

use super::reading::Reading;
use super::{Reader, TableOptions};
use crate::input::{Column, Resolution, Sheet, needs_dimension};

pub struct Refinement {
    pub resolution: Resolution,
    /// What speaks against that.
    pub doubt: Option<String>,
    /// What else it may then be.
    pub rivals: Vec<Resolution>,
}

/// Reads the first of `columns`, beside the errors of one series of runs, as `rates` would. A
/// study cannot ask before it runs, so whole numbers that leave the question open count a line.
pub fn refinement(columns: Vec<Column>) -> Refinement {
    let sheet = Sheet::of_columns(columns);
    let options = TableOptions::default();
    let reader = Reader::new(&sheet, &options, None);
    let x = &reader.columns[0];
    let by_numbers = if x.is_whole() {
        Resolution::Count(1.0)
    } else {
        Resolution::Size
    };
    let mut found = Refinement {
        resolution: x.named().unwrap_or(by_numbers),
        doubt: None,
        rivals: Vec::new(),
    };
    let Some(groups) = reader.groups(Some(x)).ok().filter(|_| !x.is_constant()) else {
        return found;
    };
    let reading = |resolution| Reading {
        x,
        resolution,
        groups: groups.clone(),
    };
    let usual = reading(found.resolution);
    let is_coarsest_first = x.values[0] == x.distinct.last().copied();
    if is_coarsest_first && reader.holds_whole_sizes(&reading(Resolution::Size)) {
        found.resolution = Resolution::Size;
    } else if x.named().is_some_and(|named| named != Resolution::Size) && !needs_dimension(x.name())
    {
        // Errors that grow are a verdict on the solver, and a count's dimension is that of a line.
        let is_open = |&rival: &Resolution| {
            let is_possible = rival == Resolution::Count(1.0) || x.is_consecutive();
            is_possible && rival != found.resolution && !reader.is_straighter(&usual, rival)
        };
        let rivals = [Resolution::Count(1.0), Resolution::HALVING];
        let rivals: Vec<_> = rivals.into_iter().filter(is_open).collect();
        if let Some(doubt) = reader.doubt_of_kind(&usual).filter(|_| !rivals.is_empty()) {
            found.doubt = Some(doubt);
            found.rivals = rivals;
        }
    }
    found
}
