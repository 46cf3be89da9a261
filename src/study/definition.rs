//! A study: one experiment file, read and expanded.

use super::document::Origin;
use super::runs::{EquationTerm, PictureRequest, Run, Task};
use super::sections::analysis::Analysis;
use super::sections::label::LabelTable;
use super::sections::paper::Paper;
use super::{Claim, Departure, Picture, Plot, Reference};
use std::sync::Arc;
use tracelab_base::source::Source;
use tracelab_formula::Trial;
use tracelab_tracefem::Request;

/// Changes to a study as its file has it: `--quick` and `--set`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Variant {
    /// Use the sizes in the file's `[quick]`.
    pub quick: bool,
    /// Assignments such as `tau=32` or `level=2,3,4`.
    pub set: Vec<String>,
    /// Whether the study will not be run, and so needs no solver.
    pub(crate) is_for_export: bool,
    /// Changes to `[manufactured]`, with which a program is diagnosed.
    pub(crate) trial: Trial,
}

/// An experiment file that has been checked and expanded into runs.
#[derive(Debug, Clone)]
pub struct Study {
    /// The study's name, which its output folder has too.
    pub(crate) name: String,
    /// What its golden files are called. It is the name, unless another study had that first.
    pub(crate) stem: String,
    pub(crate) title: String,
    pub(crate) description: String,
    pub(crate) groups: Vec<String>,
    pub(crate) departures: Vec<Departure>,
    pub(crate) origin: Origin,
    pub(crate) source: Arc<Source>,
    pub(crate) variant: Variant,
    pub(crate) runs: Vec<Run>,
    /// The names of the swept parameters.
    pub(crate) swept: Vec<String>,
    /// What the built-in solver measures, if the study has a flow for it.
    pub(crate) request: Option<Request>,
    pub(crate) picture: Picture,
    pub(crate) references: Vec<Reference>,
    pub(crate) paper: Option<Paper>,
    pub(crate) analysis: Analysis,
    /// For `[difference]`: each run's next finer one.
    pub(crate) neighbours: Vec<Option<usize>>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) plots: Vec<Plot>,
    pub(crate) picture_requests: Vec<PictureRequest>,
    pub(crate) labels: LabelTable,
    pub(crate) warnings: Vec<String>,
    /// Each template of the user's program, with the placeholders that are filled in it.
    pub(crate) filled_templates: Vec<(String, Vec<String>)>,
    /// The warnings about terms that the solution of `[manufactured]` does not exercise.
    pub(crate) weak_terms: Vec<String>,
    /// The terms of the equation in `[manufactured]`.
    pub(crate) terms: Vec<EquationTerm>,
    /// Each entry of `[manufactured]`, with the others that it rests on.
    pub(crate) dependencies: Vec<(String, Vec<String>)>,
    /// A paragraph on each fit of a shape.
    pub(crate) shapes: Vec<String>,
    /// The entries of `[manufactured]`, in print.
    pub(crate) equation: Vec<String>,
}

/// Studies are equal if they are the same variant of the same text in the same place.
impl PartialEq for Study {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && self.origin == other.origin
            && self.variant == other.variant
            && self.source.text == other.source.text
    }
}

impl Study {
    /// The name of a shipped study, or the stem of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's `title`, or else the study's name.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Whether each run gives a field whose exact value is in `[manufactured]`.
    pub(crate) fn has_known_field(&self) -> bool {
        let gives_field =
            |run: &Run| matches!(&run.task, Task::Command(call) if call.staging.field.is_some());
        !self.terms.is_empty() && self.runs.iter().all(gives_field)
    }

    pub(crate) fn size(&self) -> &'static str {
        if self.variant.quick { "quick" } else { "full" }
    }
}
