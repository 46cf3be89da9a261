//! `junit.xml`: a suite a study, a case a check.

use crate::report::{Findings, Tally, printable};
use crate::verify::{Check, Status};
use maud::{Markup, html};
use std::collections::HashSet;

/// Viewers merge cases that share a name, which could hide a failure behind a pass.
fn unique_names(checks: &[Check]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |check: &Check| {
        // As a reader of the XML gets it: line ends in an attribute become spaces.
        let name = printable(&format!("{} [{}]", check.says, check.subject)).replace('\n', " ");
        let mut names = (1..).map(|copy| {
            if copy == 1 {
                name.clone()
            } else {
                format!("{name} #{copy}")
            }
        });
        names
            .find(|name| taken.insert(name.clone()))
            .unwrap_or_default()
    };
    checks.iter().map(name).collect()
}

fn case(study: &str, name: &str, check: &Check) -> Markup {
    let numbers = format!("measured {}, bound {}", check.measured_text(), check.bound);
    let message = if check.measured.is_some() {
        format!("{numbers}; {}", check.detail)
    } else {
        check.detail.clone()
    };
    html! {
        "\n    "
        testcase classname=(study) name=(name) {
            @match check.status {
                Status::Passed => system-out { (message) },
                Status::Failed => failure message=(message) { (message) },
                Status::Skipped => skipped message=(message) {},
            }
        }
    }
}

fn suite(findings: &Findings) -> Markup {
    let (name, provenance, tally) = (
        &findings.study.name,
        &findings.provenance,
        Tally::of(&findings.checks),
    );
    let seconds: f64 = findings
        .finished
        .iter()
        .flatten()
        .map(|record| record.cost.seconds)
        .sum();
    let properties = [
        ("title", findings.study.title.as_str()),
        ("size", findings.study.size()),
        ("version", provenance.version),
        ("commit", provenance.commit),
        ("machine", &provenance.machine),
    ];
    html! {
        "\n  "
        testsuite name=(name) tests=(findings.checks.len()) failures=(tally.failed) errors="0" skipped=(tally.skipped)
            time=(format!("{:.3}", seconds + 0.0)) timestamp=(provenance.started.trim_end_matches('Z')) {
            properties { @for (name, value) in properties { property name=(name) value=(value) {} } }
            @for (check, own) in findings.checks.iter().zip(unique_names(&findings.checks)) { (case(name, &own, check)) }
        }
    }
}

pub fn document(all: &[Findings]) -> String {
    let tally = Tally::of(all.iter().flat_map(|findings| &findings.checks));
    let suites = html! {
        testsuites name="tracelab" tests=(tally.passed + tally.failed + tally.skipped) failures=(tally.failed) errors="0" {
            @for findings in all { (suite(findings)) }
        }
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n",
        printable(&suites.into_string())
    )
}
