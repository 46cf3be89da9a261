//! `junit.xml`: a suite a study, a case a check.

use crate::report::{Findings, Tally};
use crate::verify::{Check, Status};
use maud::{Markup, html};
use std::collections::HashSet;
use tracelab_base::printable::printable;

/// Viewers merge cases that share a name, which could hide a failure behind a pass.
fn unique_names(checks: &[Check]) -> Vec<String> {
    let mut taken = HashSet::new();
    let mut names = Vec::new();
    for check in checks {
        // As a reader of the XML gets it: line ends in an attribute become spaces.
        let plain_name =
            printable(&format!("{} [{}]", check.says, check.subject)).replace('\n', " ");
        let mut name = plain_name.clone();
        let mut copy = 1;
        while taken.contains(&name) {
            copy += 1;
            name = format!("{plain_name} #{copy}");
        }
        taken.insert(name.clone());
        names.push(name);
    }
    names
}

fn time(seconds: f64) -> String {
    format!("{seconds:.3}")
}

fn case(study: &str, name: &str, check: &Check, seconds: f64) -> Markup {
    let numbers = format!("measured {}, bound {}", check.measured_text(), check.bound);
    let message = if check.measured.is_some() {
        format!("{numbers}; {}", check.detail)
    } else {
        check.detail.clone()
    };
    html! {
        "\n    "
        testcase classname=(study) name=(name) time=(time(seconds)) {
            @match check.status {
                Status::Passed => system-out { (message) },
                Status::Failed => failure message=(message) { (message) },
                Status::Skipped => skipped message=(message) {},
            }
        }
    }
}

fn suite(findings: &Findings) -> Markup {
    let name = &findings.study.name;
    let provenance = &findings.provenance;
    let tally = Tally::of(&findings.checks);
    // Some viewers add up the cases' times, so the first case has that of all the runs.
    let seconds = |case: usize| if case == 0 { findings.seconds() } else { 0.0 };
    let properties = [
        ("title", findings.study.title.as_str()),
        ("size", findings.study.size()),
        ("version", provenance.version),
        ("commit", provenance.commit),
        ("machine", &provenance.machine),
    ];
    html! {
        "\n  "
        testsuite name=(name) tests=(findings.checks.len()) failures=(tally.failed) errors="0"
            skipped=(tally.skipped)
            time=(time(findings.seconds()))
            timestamp=(provenance.started.trim_end_matches('Z')) {
            properties {
                @for (name, value) in properties { property name=(name) value=(value) {} }
            }
            @for (k, case_name) in unique_names(&findings.checks).iter().enumerate() {
                (case(name, case_name, &findings.checks[k], seconds(k)))
            }
        }
    }
}

pub fn document(all: &[Findings]) -> String {
    let tally = Tally::of(all.iter().flat_map(|findings| &findings.checks));
    let suites = html! {
        testsuites name="tracelab" tests=(tally.passed + tally.failed + tally.skipped)
        failures=(tally.failed) errors="0" time=(time(all.iter().map(Findings::seconds).sum())) {
            @for findings in all { (suite(findings)) }
        }
    };
    xml(suites)
}

/// One failure, for a command that was refused with `message`.
pub fn refusal(name: &str, message: &str) -> String {
    xml(html! {
        testsuites name="tracelab" tests="1" failures="1" errors="0" time="0" {
            testsuite name=(name) tests="1" failures="1" errors="0" skipped="0" time="0" {
                testcase classname=(name) name="The command is accepted, and ends." time="0" {
                    failure message=(message) { (message) }
                }
            }
        }
    })
}

fn xml(suites: Markup) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}\n",
        printable(&suites.into_string())
    )
}
