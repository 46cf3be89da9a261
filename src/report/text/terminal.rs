//! A study's results as plain text.

use super::aligned::aligned;
use crate::flow::Measure;
use crate::input::{Role, rounded};
use crate::report::{Findings, Tally, printable};
use crate::verify::{Kind, Status};

/// Runs, and golden differences, shown before the rest is left to the files.
const MOST_ROWS: usize = 24;

impl Findings<'_> {
    /// The swept parameters and the measures that a reader looks at first, with a header row.
    pub(in crate::report) fn short_table(&self) -> Vec<Vec<String>> {
        let (results, table) = (&self.results, &self.results.runs);
        let mut measures: Vec<_> = self
            .study
            .claims
            .iter()
            .flat_map(|claim| &claim.of)
            .map(String::as_str)
            .collect();
        measures.extend(self.rates.rates.iter().map(|rate| rate.quantity.as_str()));
        if measures.is_empty() {
            let telling = |column: &&Measure| {
                !results.built_in || matches!(column.role, Role::Error | Role::Value)
            };
            measures.extend(
                results
                    .measured
                    .iter()
                    .filter(telling)
                    .map(|column| column.name.as_str())
                    .take(8),
            );
        }
        let columns = table
            .names()
            .into_iter()
            .filter(|name| measures.contains(name) && table.is_numeric(name));
        let swept = results.swept.iter().map(String::as_str);
        let columns: Vec<_> = columns
            .filter(|name| !swept.clone().any(|swept| swept == *name))
            .collect();
        let row = |row: usize| {
            let missing = if results.failure(row).is_some() {
                "failed"
            } else {
                "–"
            };
            let parameters = swept.clone().map(|name| {
                results
                    .settings
                    .cell(name, row)
                    .map(|value| value.to_string())
                    .unwrap_or_default()
            });
            parameters
                .chain(columns.iter().map(|name| {
                    table
                        .number(name, row)
                        .map_or(missing.into(), |value| rounded(value, 4))
                }))
                .collect()
        };
        let header = swept
            .clone()
            .chain(columns.iter().copied())
            .map(String::from)
            .collect();
        [header]
            .into_iter()
            .chain(results.all_rows().into_iter().map(row))
            .collect()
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
        let mut parts = Vec::from_iter(
            check
                .measured
                .map(|_| format!("{} (bound {})", check.measured_text(), check.bound)),
        );
        let listed_below = check.kind == Kind::Golden
            && check.status == Status::Failed
            && check.measured.is_some();
        if (check.status != Status::Passed || parts.is_empty())
            && !listed_below
            && !check.detail.is_empty()
        {
            parts.push(check.detail.replace('\n', &format!("\n{indent}      ")));
        }
        parts.extend(check.remark.clone());
        text += &format!("{indent}{mark}  {}: {}\n", check.subject, parts.join("; "));
    }
    text.extend(
        findings
            .notes
            .iter()
            .map(|note| format!("  note  {note}\n")),
    );
    let mut differences: Vec<_> = findings.differences.iter().collect();
    differences.sort_by_key(|difference| !difference.cell.starts_with("order"));
    text += &shortened(
        &differences,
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
    let tally = Tally::of(&findings.checks);
    printable(&format!(
        "{text}  {} ({tally})\n",
        tally.verdict().to_uppercase()
    ))
}
