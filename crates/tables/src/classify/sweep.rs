//! What the parameter that a study sweeps is, where its file does not say.

use super::reading::Reading;
use super::{Reader, TableOptions};
use crate::{Column, Resolution, Sheet, needs_dimension};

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
    const LINE: Resolution = Resolution::Count(1.0);
    let sheet = Sheet::of_columns(columns);
    let options = TableOptions::default();
    let reader = Reader::new(&sheet, &options);
    let x = &reader.columns[0];
    let by_numbers = if x.is_whole() { LINE } else { Resolution::Size };
    let mut found = Refinement {
        resolution: x.named().unwrap_or(by_numbers),
        doubt: None,
        rivals: Vec::new(),
    };
    let Some(groups) = reader.groups(Some(x)).ok().filter(|_| !x.is_constant()) else {
        return found;
    };
    let usual = Reading::new(&reader, x, found.resolution, groups);
    let is_count_or_level = x.named().is_some_and(|named| named != Resolution::Size);
    if x.starts_with_its_largest() && usual.with(x, Resolution::Size).holds_whole_sizes() {
        found.resolution = Resolution::Size;
    } else if is_count_or_level && !needs_dimension(x.name()) {
        // Errors that grow are a verdict on the solver, and a count's dimension is that of a line.
        let mut rivals = vec![LINE];
        rivals.extend(x.is_consecutive().then_some(Resolution::HALVING));
        rivals.retain(|&rival| rival != usual.resolution && !usual.is_straighter_than(rival));
        if let Some(doubt) = usual.doubt_of_kind().filter(|_| !rivals.is_empty()) {
            found.doubt = Some(doubt);
            found.rivals = rivals;
        }
    }
    found
}
