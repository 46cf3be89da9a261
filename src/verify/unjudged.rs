//! Names each number that a program printed and that no check has judged.

use crate::run::{Finished, Origin, Results};
use crate::study::{Definitions, Reference, Study};
use tracelab_base::role::Role;
use tracelab_formula::find_name;
use tracelab_tables::{LeftOut, may_be_cost};

/// What is known of a study's golden values.
pub struct GoldenStatus {
    /// Whether values were compared with them, or have become them.
    pub is_done: bool,
    /// The columns with values that are too small to be held.
    pub lost_in_rounding: Vec<String>,
    /// The cells that differ from them.
    pub changed: Vec<String>,
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let quoted: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    (!quoted.is_empty()).then(|| quoted.join(", "))
}

/// The columns that a claim or a reference holds to a bound, also through a measure or a deviation.
fn judged_columns<'a>(study: &'a Study, results: &'a Results) -> Vec<&'a str> {
    let claims = study
        .claims
        .iter()
        .filter(|claim| !claim.skipped)
        .flat_map(|claim| &claim.of);
    let references = study
        .references
        .iter()
        .filter(|reference| reference.tolerances.is_some());
    let written = claims.chain(references.flat_map(|reference| &reference.columns));
    let mut formulas = Definitions::default();
    for (name, formula) in &study.analysis.measures {
        formulas.define(name, formula);
    }
    let behind = formulas.behind(written.map(String::as_str));
    let curves = behind
        .iter()
        .filter_map(|name| name.strip_suffix("_deviation"));
    let names = behind.iter().map(String::as_str).chain(curves);
    names
        .filter_map(|name| find_name(name, results.runs.names()))
        .collect()
}

/// The notes on the columns of the program's result.
fn on_columns(study: &Study, results: &Results, pinning: &GoldenStatus) -> Vec<String> {
    let analysis = &study.analysis;
    let judged = judged_columns(study, results);
    let fitted = analysis.errors.iter().chain(&analysis.values).flatten();
    let mut costs = Vec::new();
    let mut claimed_costs = Vec::new();
    let mut ignored = Vec::new();
    let mut unjudged = Vec::new();
    let mut timings = Vec::new();
    let headings = results.headings.iter();
    for heading in headings.filter(|heading| heading.origin == Origin::Program) {
        let name = heading.name.as_str();
        let is_judged = judged.contains(&name);
        let is_fitted = fitted.clone().any(|column| column == name);
        let has_changed = pinning.changed.iter().any(|cell| cell.contains(name));
        match heading.role {
            Role::Cost if is_judged || is_fitted => claimed_costs.push(name),
            Role::Cost => costs.push(name),
            _ if analysis.ignores(name) => ignored.push(name),
            Role::Size if results.finest_solution().is_some() => {}
            _ if !pinning.is_done && !is_judged && name != "t" => unjudged.push(name),
            _ if may_be_cost(name) && has_changed => timings.push(name),
            _ => {}
        }
    }
    let mut lost = Vec::new();
    if pinning.is_done {
        lost.extend(pinning.lost_in_rounding.iter().map(String::as_str));
    }

    let mut notes = Vec::new();
    let mut note = |before: &str, names: Vec<&str>, after: &str| {
        notes.extend(listed(names).map(|names| format!("{before} {names}{after}")));
    };
    note(
        "left out as costs, and neither fitted nor pinned:",
        costs,
        "",
    );
    note("left out of the golden values as costs:", claimed_costs, "");
    note("left out of the golden values by `ignore`:", ignored, "");
    note(
        "left out, with no claim and no golden value to meet:",
        unjudged,
        "",
    );
    note(
        "gated as results:",
        timings,
        "; `costs` in [solver] says which columns are costs",
    );
    note(
        "left out as rounding, and only held to stay so: the smallest values of",
        lost,
        "; `absolute` in [golden] sets that floor",
    );
    notes
}

/// The notes on the rest of the program's output.
fn on_other_output(finished: &[Finished]) -> Vec<String> {
    let mut all = LeftOut::default();
    for left_out in finished
        .iter()
        .flatten()
        .filter_map(|record| record.left_out.as_ref())
    {
        all.merge(left_out);
    }
    let columns = listed(all.columns.iter().map(String::as_str));
    let lines = listed(all.lines.iter().map(String::as_str));
    let bracketed = listed(all.bracketed.iter().map(String::as_str));
    let texts = listed(all.texts.iter().map(String::as_str));
    let notes = [
        bracketed.map(|names| format!("left out: the numbers in brackets in {names}")),
        texts.map(|names| format!("left out as text, in every row but the last: {names}")),
        columns
            .map(|names| format!("left out, as no part of the table that is the result: {names}")),
        lines.map(|lines| format!("left out as log: the numbers in lines such as {lines}")),
        all.is_cut
            .then(|| "left out as log: more lines than can be listed".into()),
    ];
    notes.into_iter().flatten().collect()
}

/// The notes on the columns and lines of references' files.
fn on_references(study: &Study) -> Vec<String> {
    let note = |reference: &Reference| {
        let names = listed(reference.left_out.iter().map(String::as_str))?;
        let source = &reference.source;
        Some(format!(
            "left out of the reference ({source}), as no results: {names}"
        ))
    };
    study.references.iter().filter_map(note).collect()
}

/// Where the errors of the finest mesh are.
fn on_errors(results: &Results) -> Vec<String> {
    let Some((run, solution)) = results.finest_solution() else {
        return Vec::new();
    };
    solution
        .spots
        .iter()
        .map(|spot| format!("{spot} ({})", results.label(run)))
        .collect()
}

/// What was left out of a study's checks, in words.
pub fn left_out(
    study: &Study,
    finished: &[Finished],
    results: &Results,
    pinning: &GoldenStatus,
) -> Vec<String> {
    [
        results.notes.clone(),
        on_columns(study, results, pinning),
        on_other_output(finished),
        on_references(study),
        on_errors(results),
    ]
    .concat()
}
