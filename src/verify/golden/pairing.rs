//! Which golden run each run of the results is held to.

use super::file::{Golden, PinnedRun};
use super::tally::{Difference, Tally};
use crate::study::{SCALES, implied};
use tracelab_tracefem::Request;

pub struct Pair<'a> {
    /// The place of `golden` in its file.
    pub number: usize,
    /// The place of `now` among the results.
    pub run: usize,
    pub golden: &'a PinnedRun,
    pub now: &'a PinnedRun,
}

/// Runs with their golden rows, and those of either kind that have no partner.
pub struct Pairing<'a> {
    pub pairs: Vec<Pair<'a>>,
    missing: Vec<&'a PinnedRun>,
    new: Vec<&'a PinnedRun>,
    swept: &'a [String],
    request: Option<&'a Request>,
}

/// The names in which the parameters of a golden run `a` differ from those of a run `b`. `request` is
/// what the study asks of the built-in solver.
fn differing<'a>(
    a: &'a PinnedRun,
    b: &'a PinnedRun,
    request: Option<&'a Request>,
) -> impl Iterator<Item = &'a String> {
    // A golden run that lacks the flow's scales has the weights that follow from them.
    let is_scale = move |name: &str| request.is_some() && SCALES.contains(&name);
    let only_in_b = b
        .parameters
        .keys()
        .filter(move |name| !a.parameters.contains_key(*name) && !is_scale(name));
    let value = move |run: &PinnedRun, name: &str| {
        run.parameters
            .get(name)
            .cloned()
            .or_else(|| implied(name, run.parameters.get("element"), request?))
    };
    // A parameter that is a formula may round differently with another mathematics library.
    let is_same = move |name: &str| {
        value(a, name)
            .zip(value(b, name))
            .is_some_and(|(a, b)| a.same(&b))
    };
    a.parameters
        .keys()
        .chain(only_in_b)
        .filter(move |name| !is_same(name))
}

impl<'a> Pairing<'a> {
    pub fn new(
        golden: &'a Golden,
        now: &'a Golden,
        swept: &'a [String],
        request: Option<&'a Request>,
    ) -> Self {
        let mut unpaired: Vec<_> = (0..golden.runs.len()).collect();
        let mut pairs = Vec::new();
        let mut new = Vec::new();
        for (row, run) in now.runs.iter().enumerate() {
            match unpaired.iter().position(|&number| {
                differing(&golden.runs[number], run, request)
                    .next()
                    .is_none()
            }) {
                Some(place) => {
                    let number = unpaired.remove(place);
                    pairs.push(Pair {
                        number,
                        run: row,
                        golden: &golden.runs[number],
                        now: run,
                    });
                }
                None => new.push(run),
            }
        }
        let missing = unpaired
            .into_iter()
            .map(|number| &golden.runs[number])
            .collect();
        Self {
            pairs,
            missing,
            new,
            swept,
            request,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.missing.is_empty() && self.new.is_empty()
    }

    pub fn label(&self, run: &PinnedRun) -> String {
        match run.describe(self.swept) {
            label if label.is_empty() => "the only run".into(),
            label => label,
        }
    }

    /// Notes each run that has no partner.
    pub fn note_unused_output(&self, tally: &mut Tally) {
        let mut missing = self.missing.clone();
        for run in &self.new {
            let label = self.label(run);
            let Some(place) = missing
                .iter()
                .position(|pinned| self.label(pinned) == label)
            else {
                tally.note(Difference::new(
                    label,
                    "this run is new, and has no golden row",
                ));
                continue;
            };
            let pinned = missing.remove(place);
            for name in differing(pinned, run, self.request) {
                let problem = "the golden row has another value of this parameter";
                let difference = Difference::new(format!("{label}: {name}"), problem);
                tally.note(
                    difference.between(pinned.parameters.get(name), run.parameters.get(name)),
                );
            }
        }
        for pinned in missing {
            tally.note(Difference::new(
                self.label(pinned),
                "this golden row is missing from the results",
            ));
        }
    }
}
