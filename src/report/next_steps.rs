//! What to do about a study that has failed. The page, `summary.md` and the terminal all say it.

use super::Findings;
use crate::study::Origin;
use crate::verify::{Check, Kind, Status};
use serde::Serialize;

/// A command, and what it is for.
#[derive(Serialize)]
pub struct NextStep {
    /// Such as "to find the term that is wrong".
    pub purpose: &'static str,
    pub command: String,
}

impl Findings<'_> {
    fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks
            .iter()
            .filter(|check| check.status == Status::Failed)
    }

    fn has_failed_order(&self) -> bool {
        self.failures()
            .any(|check| check.noun == "order" && check.kind == Kind::Claim && !check.not_judged)
    }

    /// The commands that explain or settle a failure.
    pub fn remedies(&self) -> Vec<NextStep> {
        let study = self.study;
        let has_failed = |kind: Kind| self.failures().any(|check| check.kind == kind);
        let mut steps = Vec::new();
        let mut add = |purpose, command: String| steps.push(NextStep { purpose, command });
        let can_diagnose =
            study.has_known_field() && study.origin != Origin::Shipped && self.diagnosis.is_empty();
        if can_diagnose && self.has_failed_order() {
            add(
                "to find the term that is wrong",
                format!("reproduce diagnose {}", study.arguments()),
            );
        }
        if has_failed(Kind::Golden) && !self.differences.is_empty() {
            let purpose = match has_failed(Kind::Claim) || has_failed(Kind::Run) {
                true => "once the rest holds, and if the change is meant, accept it",
                false => "if the change is meant, accept it",
            };
            add(
                purpose,
                format!("reproduce bless {}", self.golden_arguments),
            );
        }
        steps
    }

    /// The remedies, or else the command that judges the study again. It is empty only if nothing has failed.
    pub fn next_steps(&self) -> Vec<NextStep> {
        let mut steps = self.remedies();
        if steps.is_empty() {
            steps.extend(self.failures().next().map(|first| match first.kind {
                Kind::Golden => NextStep {
                    purpose: "to write the golden file, once you trust the results",
                    command: format!("reproduce bless {}", self.golden_arguments),
                },
                Kind::Run | Kind::Claim => NextStep {
                    purpose: "to judge it again, once the cause is mended",
                    command: format!("reproduce {}", self.study.arguments()),
                },
            }));
        }
        steps
    }

    /// If an order has failed, a sentence for each field on where its error is largest. They tell of the finest run.
    pub fn where_the_error_is(&self) -> Vec<String> {
        let size = |&row: &usize| {
            self.rates
                .axis
                .as_ref()
                .and_then(|axis| axis.size(&self.results.runs, row))
                .unwrap_or(f64::INFINITY)
        };
        let finished = self
            .results
            .all_rows()
            .into_iter()
            .filter(|&row| self.finished[row].is_ok());
        let Some(finest) = finished
            .min_by(|a, b| size(a).total_cmp(&size(b)))
            .filter(|_| self.has_failed_order())
        else {
            return Vec::new();
        };
        let spots = self.finished[finest]
            .iter()
            .flat_map(|record| record.spots());
        spots
            .map(|spot| {
                format!(
                    "In the finest run ({}), {spot}.",
                    self.results.label(finest)
                )
            })
            .collect()
    }
}
