//! Whether a file's surface moves. Defaults depend on that, so it is read from the text alone.

use crate::study::document::{Definitions, Expression, Item, Section};
use tracelab_formula::{ascii_name, find_name};

/// The entries of `[define]` that have no fault. A fault is reported when that table is read.
pub fn sound_definitions(file: &Section) -> Definitions {
    let mut definitions = Definitions::default();
    for entry in file.or_default("define", Item::entries).unwrap_or_default() {
        if let Ok(expression) = Expression::read(&entry.item) {
            definitions.define(ascii_name(&entry.key), &expression);
        }
    }
    definitions
}

/// Whether `level_set` uses t, by itself or through `[define]`. A formula with a fault does not.
pub fn surface_moves<'a>(file: &Section, parameters: impl Iterator<Item = &'a str>) -> bool {
    let entries = |table| file.or_default(table, Item::entries).unwrap_or_default();
    let definitions = sound_definitions(file);
    let written = entries("surface")
        .iter()
        .find(|entry| entry.key.eq_ignore_ascii_case("level_set"));
    let Some(Ok(level_set)) = written.map(|entry| Expression::read(&entry.item)) else {
        return false;
    };
    let mut known: Vec<_> = definitions.names().chain(["t"]).collect();
    for parameter in parameters {
        known.push(parameter);
    }
    let used = definitions.behind(level_set.names());
    used.iter()
        .any(|name| find_name(name, known.iter().copied()) == Some("t"))
}
