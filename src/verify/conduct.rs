//! Checks on a study as a whole: that it ran, and that something was judged.

use super::{Check, Kind, Status};
use crate::experiment::{Analysis, Claim};
use crate::formula::{find_name, suggestion};
use crate::run::Results;

/// One check that all runs finished, or one for each that did not; and one for each column that
/// `[rates]` names in vain, since its orders would be neither fitted nor pinned.
pub fn conduct(results: &Results, analysis: &Analysis) -> Vec<Check> {
    let says = "Every run finishes.";
    let failure = |row: usize| {
        Some(Check::new(
            Kind::Run,
            says,
            results.label(row),
            Status::Failed,
            results.failure(row)?,
        ))
    };
    let failures: Vec<_> = results.all_rows().into_iter().filter_map(failure).collect();
    if !failures.is_empty() {
        return failures;
    }
    let names = results.runs.names();
    let named = analysis
        .errors
        .iter()
        .chain(&analysis.values)
        .flatten()
        .chain(&analysis.x);
    let absent = named
        .filter(|name| find_name(name, names.iter().copied()).is_none())
        .map(|name| {
            let why = format!(
                "there is no measure `{name}`{}",
                suggestion(name, names.iter().copied())
            );
            Check::new(
                Kind::Run,
                "The runs give every column that the file names.",
                "[rates]",
                Status::Failed,
                why,
            )
        });
    let finished = format!("{0} of {0} finished", results.runs.height());
    [Check::new(
        Kind::Run,
        says,
        "runs",
        Status::Passed,
        finished,
    )]
    .into_iter()
    .chain(absent)
    .collect()
}

/// The gate's failure if `checks` would be green with nothing behind them. Golden values alone
/// are enough only for a study that has no claim to judge at this size.
pub fn judged_nothing(checks: &[Check], claims: &[Claim]) -> Option<Check> {
    let passed = |kind: Kind| {
        checks
            .iter()
            .any(|check| check.kind == kind && check.status == Status::Passed)
    };
    let has_claims = claims.iter().any(|claim| !claim.skipped);
    let why = match has_claims {
        _ if checks.iter().any(|check| check.status == Status::Failed) || passed(Kind::Claim) => {
            return None;
        }
        true => "no claim could be judged",
        false if passed(Kind::Golden) => return None,
        false => "no claim could be judged and no value was compared",
    };
    let why = format!("{why}, and a gate that judges nothing is not green");
    Some(Check::new(
        Kind::Claim,
        "The gate judges the study.",
        "claims",
        Status::Failed,
        why,
    ))
}
