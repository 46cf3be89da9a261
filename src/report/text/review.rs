//! `summary.md`: the verdict for a pull request. Failures come first, the worst at the top.

use super::markdown::{escape, table};
use crate::report::{Findings, Tally};
use crate::verify::{Check, Difference, Kind, Status};
use tracelab_base::printable::printable;

/// Rows in a table, and characters in a cell. GitHub shows no summary past a megabyte.
const MOST_ROWS: usize = 50;
const LONGEST_CELL: usize = 400;

/// Something of one study, in a list over several.
struct OfStudy<'a, T> {
    study: &'a str,
    item: &'a T,
}

fn gathered<'a, T>(
    all: &'a [Findings],
    part: impl Fn(&'a Findings) -> &'a [T],
) -> Vec<OfStudy<'a, T>> {
    let mut gathered = Vec::new();
    for findings in all {
        let study = findings.study.name.as_str();
        gathered.extend(part(findings).iter().map(|item| OfStudy { study, item }));
    }
    gathered
}

fn shortened(cell: &str) -> String {
    match cell.char_indices().nth(LONGEST_CELL) {
        Some((end, _)) => format!("{}…", &cell[..end]),
        None => cell.into(),
    }
}

/// A table of the first [`MOST_ROWS`] rows, and a line on the rest.
fn short_table<const N: usize>(header: [&str; N], rows: &[[String; N]]) -> String {
    let mut shown = vec![header.map(String::from).to_vec()];
    for row in rows.iter().take(MOST_ROWS) {
        shown.push(row.iter().map(|cell| shortened(cell)).collect());
    }
    let mut text = table(&shown) + "\n";
    if rows.len() > MOST_ROWS {
        text += &format!(
            "And {} more, in `summary.json`.\n\n",
            rows.len() - MOST_ROWS
        );
    }
    text
}

fn folded(title: &str, count: usize, body: &str) -> String {
    match count {
        0 => String::new(),
        _ => format!("<details><summary>{title}: {count}</summary>\n\n{body}</details>\n\n"),
    }
}

fn check_table(checks: &[&OfStudy<Check>]) -> String {
    let row = |&&OfStudy { study, item }: &&OfStudy<Check>| {
        let mut detail = format!("{}: {}", item.subject, item.detail);
        detail.extend(item.remark.iter().map(|remark| format!("; {remark}")));
        [
            study.into(),
            item.says.clone(),
            item.measured_text(),
            item.bound.clone(),
            detail,
        ]
    };
    let rows: Vec<_> = checks.iter().map(row).collect();
    short_table(["study", "check", "measured", "bound", "detail"], &rows)
}

/// For each study that has failed: where its error is, what `diagnose` has found, and the commands to run.
fn next_steps(all: &[Findings]) -> String {
    let mut text = String::new();
    for findings in all {
        let name = escape(&findings.study.name);
        for sentence in findings
            .where_the_error_is()
            .iter()
            .chain(&findings.diagnosis)
        {
            text += &format!("**{name}**: {}\n\n", escape(sentence));
        }
        for step in findings.next_steps() {
            // An indented block is code, whatever it holds.
            let command = printable(&step.command).replace('\n', "\n    ");
            text += &format!("**{name}**, {}:\n\n    {command}\n\n", step.purpose);
        }
    }
    if text.is_empty() {
        text
    } else {
        format!("### What to do\n\n{text}")
    }
}

fn change_table(all: &[Findings]) -> String {
    let mut changes = gathered(all, |findings| &findings.differences);
    if changes.is_empty() {
        return String::new();
    }
    changes.sort_by(|a, b| b.item.severity.total_cmp(&a.item.severity));
    let row = |&OfStudy { study, item }: &OfStudy<Difference>| {
        [
            study,
            &item.cell,
            &item.golden,
            &item.result,
            &item.finding(),
        ]
        .map(String::from)
    };
    let rows: Vec<_> = changes.iter().map(row).collect();
    let table = short_table(["study", "where", "golden", "now", "difference"], &rows);
    format!("### Changes from golden values\n\n{table}")
}

fn study_table(all: &[Findings]) -> String {
    let mut ordered: Vec<_> = all.iter().collect();
    ordered.sort_by_key(|findings| Tally::of(&findings.checks).failed == 0);
    let row = |findings: &Findings| {
        let study = findings.study;
        let tally = Tally::of(&findings.checks);
        let verdict = format!("{} {}", sign(&tally), tally.verdict());
        [
            verdict,
            study.arguments(),
            study.title.clone(),
            tally.to_string(),
        ]
    };
    let rows: Vec<_> = ordered.into_iter().map(row).collect();
    short_table(["verdict", "study", "title", "checks"], &rows)
}

/// What was left out of the checks, and the warnings.
fn notes(all: &[Findings]) -> String {
    let mut notes = gathered(all, |findings| &findings.notes);
    notes.extend(gathered(all, |findings| &findings.study.warnings));
    notes.extend(gathered(all, |findings| &findings.results.warnings));
    let row = |note: &OfStudy<String>| [note.study.into(), note.item.clone()];
    let rows: Vec<_> = notes.iter().map(row).collect();
    let table = short_table(["study", "note"], &rows);
    folded("Notes, warnings, and what was left out", rows.len(), &table)
}

fn sign(tally: &Tally) -> &'static str {
    match tally.verdict() {
        "passed" => "✅",
        "failed" => "❌",
        _ => "⚪",
    }
}

/// For one study, or for the gate over several. `name` says which.
pub fn review(name: &str, all: &[Findings]) -> String {
    let checks = gathered(all, |findings| &findings.checks);
    let having = |status| Vec::from_iter(checks.iter().filter(|check| check.item.status == status));
    let tally = Tally::of(checks.iter().map(|check| check.item));
    let mut text = format!(
        "## {} {}: {}\n\nChecks: {tally}.\n\n",
        sign(&tally),
        escape(name),
        tally.verdict()
    );

    // A run that failed explains the claims that it leaves unjudged, so those come last.
    let rank = |check: &Check| (check.not_judged && check.kind != Kind::Run, check.kind);
    let mut failed = having(Status::Failed);
    failed.sort_by(|a, b| {
        let by_kind = rank(a.item).cmp(&rank(b.item));
        by_kind.then(b.item.miss().total_cmp(&a.item.miss()))
    });
    if !failed.is_empty() {
        text += &format!("### Failures\n\n{}", check_table(&failed));
    }
    text += &next_steps(all);
    text += &change_table(all);
    text += &study_table(all);
    for (title, status) in [("Skipped", Status::Skipped), ("Passed", Status::Passed)] {
        let of_studies = having(status);
        text += &folded(title, of_studies.len(), &check_table(&of_studies));
    }
    text + &notes(all)
}

/// The summary of a command that was refused with `message`.
pub fn refusal(name: &str, message: &str) -> String {
    let lines: Vec<_> = message
        .lines()
        .map(|line| format!("    {line}\n"))
        .collect();
    let quoted = printable(&lines.concat());
    format!(
        "## ❌ {}: refused\n\nNothing was judged.\n\n{quoted}",
        escape(name)
    )
}

pub fn running(name: &str, message: &str) -> String {
    format!("## ⏳ {}: running\n\n{message}\n", escape(name))
}
