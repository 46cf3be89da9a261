//! Checks on a study as a whole: that it ran, and that something was judged.

use super::{Check, Kind, Status};
use crate::run::{Finished, Results};
use crate::study::{Analysis, Claim};
use tracelab_formula::{find_name, suggestion};

/// One check that all runs finished, or one for each that did not; and one for each column that
/// `[rates]` names in vain, since its orders would be neither fitted nor pinned.
pub fn study_checks(results: &Results, analysis: &Analysis) -> Vec<Check> {
    const FINISH: &str = "Every run finishes.";
    const COLUMNS: &str = "The runs give every column that the file names.";
    let mut checks = Vec::new();
    for row in results.all_rows() {
        if let Some(why) = results.failure(row) {
            let run = results.label(row);
            checks.push(Check::new(Kind::Run, FINISH, run, Status::Failed, why));
        }
    }
    if !checks.is_empty() {
        return checks;
    }
    let count = format!("{0} of {0} finished", results.runs.height());
    checks.push(Check::new(Kind::Run, FINISH, "runs", Status::Passed, count));

    let listed = analysis.errors.iter().chain(&analysis.values).flatten();
    for name in listed.chain(&analysis.x) {
        if find_name(name, results.runs.names()).is_none() {
            let hint = suggestion(name, results.runs.names());
            let why = format!("there is no measure `{name}`{hint}");
            checks.push(Check::new(
                Kind::Run,
                COLUMNS,
                "[rates]",
                Status::Failed,
                why,
            ));
        }
    }
    checks
}

/// A warning for each name in `ignore` or `columns` that no run gives.
pub fn ignored_in_vain(
    results: &Results,
    analysis: &Analysis,
    finished: &[Finished],
) -> Vec<String> {
    let missing_values = finished
        .iter()
        .flatten()
        .flat_map(|record| &record.missing_values);
    let mut known = [results.runs.names(), results.series.names()].concat();
    known.extend(missing_values.map(|missing_value| missing_value.column.as_str()));
    known.extend(analysis.field.pinned.iter().map(String::as_str));
    let is_in_vain = |name: &&String| {
        finished.iter().all(Result::is_ok)
            && !known.iter().any(|column| column.eq_ignore_ascii_case(name))
    };
    let warning = |key: &str, name: &String| {
        let hint = suggestion(name, known.iter().copied());
        format!("`{key}` in [golden] names `{name}`, which no run gives{hint}")
    };
    let ignored = analysis
        .ignored
        .iter()
        .filter(is_in_vain)
        .map(|name| warning("ignore", name));
    let filter = analysis
        .own_tolerances
        .iter()
        .map(|(name, _)| name)
        .filter(is_in_vain);
    ignored
        .chain(filter.map(|name| warning("columns", name)))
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
