//! The top level of an experiment file.

use crate::study::document::{Item, Section};
use tracelab_base::error::Result;

const KEYS: &[&str] = &[
    "title",
    "description",
    "groups",
    "paper",
    "departures",
    "surface",
    "shape",
    "define",
    "flow",
    "scalar",
    "solver",
    "manufactured",
    "field",
    "parameters",
    "sweep",
    "quick",
    "skip",
    "exact",
    "output",
    "integrals",
    "probes",
    "curves",
    "measures",
    "difference",
    "rates",
    "golden",
    "labels",
    "claim",
    "reference",
    "plot",
    "picture",
];

pub fn top_level(document: &Item) -> Result<Section<'_>> {
    document.section("the file", KEYS)
}
