//! A study's results as plain text.

use super::aligned::aligned;

use crate::report::{Findings, Tally};
use crate::run::Heading;
use crate::verify::{Check, Kind, Status};
use tracelab_base::printable::printable;
use tracelab_base::role::Role;
use tracelab_base::value::rounded;

/// Runs, and golden differences, shown before the rest is left to the files.
const MOST_ROWS: usize = 24;

impl Findings<'_> {
    /// The measures that a reader looks at first: those that are judged or fitted, or else a few.
    pub(in crate::report) fn main_measures(&self) -> Vec<&str> {
        const MOST_UNJUDGED: usize = 8;
        let results = &self.results;
        let claimed = self.study.claims.iter().flat_map(|claim| &claim.of);
        let fitted = self.rates.rates.iter().map(|rate| &rate.quantity);
        let mut wanted: Vec<_> = claimed.chain(fitted).collect();
        if wanted.is_empty() {
            let is_telling = |column: &&Heading| {
                !results.built_in || matches!(column.role, Role::Error | Role::Value)
            };
            let telling = results.measured().filter(is_telling).take(MOST_UNJUDGED);
            wanted.extend(telling.map(|column| &column.name));
        }
        let mut names = results.runs.names();
        names.retain(|&name| wanted.iter().any(|asked| *asked == name));
        names.retain(|&name| !results.swept.iter().any(|swept| swept == name));
        names.retain(|name| results.runs.is_numeric(name));
        names
    }

    /// The swept parameters and the main measures, with a header row.
    pub(in crate::report) fn short_table(&self) -> Vec<Vec<String>> {
        let results = &self.results;
        let measures = self.main_measures();
        let mut header = results.swept.clone();
        header.extend(measures.iter().map(|name| name.to_string()));
        let mut rows = vec![header];
        for run in results.all_rows() {
            let mut row = Vec::new();
            for name in &results.swept {
                let setting = results.settings.cell(name, run);
                row.push(setting.map(|value| value.to_string()).unwrap_or_default());
            }
            for name in &measures {
                row.push(match results.runs.number(name, run) {
                    Some(value) => rounded(value, 4),
                    None if results.failure(run).is_some() => "failed".into(),
                    None => "–".into(),
                });
            }
            rows.push(row);
        }
        rows
    }
}

fn shortened<T>(items: &[T], most: usize, show: impl Fn(&[T]) -> String) -> String {
    let more = items.len().saturating_sub(most);
    show(&items[..items.len() - more])
        + &if more > 0 {
            format!("  … and {more} more\n")
        } else {
            String::new()
        }
}

fn check_line(check: &Check) -> String {
    let mark = match check.status {
        Status::Passed => "ok  ",
        Status::Failed => "FAIL",
        Status::Skipped => "skip",
    };
    let indent = if check.kind == Kind::Claim {
        "    "
    } else {
        "  "
    };
    let mut parts = Vec::new();
    if check.measured.is_some() {
        parts.push(format!("{} (bound {})", check.measured_text(), check.bound));
    }
    let needs_detail = match (check.status, check.measured) {
        (_, None) => true,
        (Status::Passed, _) => false,
        // The changes from golden values are listed below.
        (Status::Failed, _) => check.kind != Kind::Golden,
        (Status::Skipped, _) => true,
    };
    if needs_detail && !check.detail.is_empty() {
        parts.push(check.detail.replace('\n', &format!("\n{indent}      ")));
    }
    parts.extend(check.remark.clone());
    format!("{indent}{mark}  {}: {}\n", check.subject, parts.join("; "))
}

/// The verdicts; with `numbers`, the table of runs and the fitted orders first.
pub fn study_text(findings: &Findings, numbers: bool, every_difference: bool) -> String {
    let study = findings.study;
    let mut text = format!(
        "{}{}: {}\n",
        study.name,
        if study.variant.quick { " (quick)" } else { "" },
        study.title
    );
    let table = findings.short_table();
    if numbers && !table[0].is_empty() {
        text += &(shortened(&table, MOST_ROWS + 1, |rows| aligned(rows, "  ")) + "\n");
    }
    if numbers && study.claims.is_empty() && !findings.rates.rates.is_empty() {
        text += &(aligned(&super::orders::conclusions(&findings.rates), "  ") + "\n");
    }
    let mut said = "";
    for check in &findings.checks {
        if check.kind == Kind::Claim && check.says != said {
            said = &check.says;
            text += &format!("  {said}\n");
        }
        text += &check_line(check);
    }
    text += &shortened(
        &findings.differences,
        if every_difference {
            usize::MAX
        } else {
            MOST_ROWS / 2
        },
        |some| {
            some.iter()
                .map(|difference| format!("        {difference}\n"))
                .collect()
        },
    );
    text.extend(
        findings
            .notes
            .iter()
            .map(|note| format!("  note  {note}\n")),
    );
    let tally = Tally::of(&findings.checks);
    printable(&format!(
        "{text}  {} ({tally})\n",
        tally.verdict().to_uppercase()
    ))
}
