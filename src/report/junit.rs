//! `junit.xml`: a suite a study, a case a check.

use super::{Findings, Tally, printable};
use crate::verify::{Check, Status};
use maud::{Markup, html};

fn case(study: &str, check: &Check) -> Markup {
    let numbers = format!("measured {}, bound {}", check.measured_text(), check.bound);
    let message = if check.measured.is_some() {
        format!("{numbers}; {}", check.detail)
    } else {
        check.detail.clone()
    };
    html! {
        "\n    "
        testcase classname=(study) name={ (check.says) " [" (check.subject) "]" } {
            @match check.status {
                Status::Passed => system-out { (message) },
                Status::Failed => failure message=(message) { (message) },
                Status::Skipped => skipped message=(message) {},
            }
        }
    }
}

fn suite(findings: &Findings) -> Markup {
    let (name, provenance, tally) =
        (&findings.study.name, findings.provenance, Tally::of(&findings.checks));
    let seconds: f64 = findings.finished.iter().flatten().map(|record| record.cost.seconds).sum();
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
            @for check in &findings.checks { (case(name, check)) }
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
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n", printable(&suites.into_string()))
}
