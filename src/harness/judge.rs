//! From a study's runs to its checks.

use super::execute::Outcome;
use super::{Harness, Mode};
use crate::error::Result;
use crate::experiment::Study;
use crate::report::{Findings, Provenance};
use crate::run::Results;
use crate::verify::{self, Check, Golden, Kind, Rates, Status};

/// One check that all runs finished, or one for each that did not.
fn run_checks(results: &Results) -> Vec<Check> {
    let says = "Every run finishes.";
    let failure = |row: usize| {
        Some(Check::new(Kind::Run, says, results.label(row), Status::Failed, results.failure(row)?))
    };
    let failures: Vec<_> = results.all_rows().into_iter().filter_map(failure).collect();
    let finished = format!("{0} of {0} finished", results.runs.height());
    if failures.is_empty() {
        vec![Check::new(Kind::Run, says, "runs", Status::Passed, finished)]
    } else {
        failures
    }
}

impl Harness {
    pub(super) fn judge<'a>(
        &self,
        study: &'a Study,
        outcomes: Vec<Outcome>,
        provenance: &'a Provenance,
    ) -> Result<Findings<'a>> {
        let (finished, reused): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        let mut results = Results::new(study, &finished);
        let rates = Rates::of_study(&results, &study.analysis);
        results.warnings.extend(rates.doubt(&study.analysis));
        let claims =
            verify::judge(&study.claims, &results, &study.analysis, !study.variant.set.is_empty());
        let golden =
            self.hold_to_golden(study, &results, &Golden::of(&results, &rates, &study.analysis))?;

        let skipped = |checks: &[Check]| checks.iter().all(|check| check.status == Status::Skipped);
        let unjudged = skipped(&claims)
            && (skipped(&golden.checks) || study.claims.iter().any(|claim| !claim.skipped));
        let mut checks = [run_checks(&results), claims, golden.checks].concat();
        if self.mode == Mode::Gate && unjudged {
            let why = "no claim could be judged, and a gate that judges nothing is not green";
            checks.push(Check::new(
                Kind::Claim,
                "The gate judges the study.",
                "claims",
                Status::Failed,
                why,
            ));
        }
        Ok(Findings {
            study,
            finished,
            reused,
            results,
            rates,
            checks,
            differences: golden.differences,
            provenance,
        })
    }
}
