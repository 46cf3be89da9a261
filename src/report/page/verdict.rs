//! The top of a study's page: how it came out, what has failed and by how much, and what to do.

use super::html::{sign, with_code};
use crate::report::{Findings, Tally};
use crate::verify::{Check, Difference, Kind, Status};
use maud::{Markup, html};

/// What is listed at most, so that the commands stay on the first screen: statements, and the checks or changes of each.
const MOST_STATEMENTS: usize = 3;
const MOST_LISTED: usize = 3;

pub fn verdict(findings: &Findings, claims: &[&Check]) -> Markup {
    let tally = Tally::of(&findings.checks);
    let of_claims = Tally::of(claims.iter().copied());
    let holding = claims.iter().filter(|check| check.status == Status::Passed);
    let mut refuted: Vec<_> = holding
        .filter_map(|check| check.refutes.as_deref())
        .collect();
    refuted.dedup();
    let headline = match (tally.verdict(), of_claims) {
        ("failed", _) => "Failed",
        ("passed", Tally { passed: 0, .. }) => {
            "The results match their golden values; no claim was judged"
        }
        ("passed", Tally { skipped: 0, .. }) if refuted.is_empty() => "Every claim holds",
        ("passed", Tally { skipped: 0, .. }) => {
            "The study’s claims hold, but not all of the paper’s"
        }
        ("passed", _) => "The claims that could be judged hold; some were skipped",
        _ => "The study ran, and nothing was checked",
    };
    let class = match tally.verdict() {
        "passed" if !refuted.is_empty() => "partly",
        other => other,
    };
    let all = findings.checks.iter();
    let mut failed: Vec<_> = all.filter(|check| check.status == Status::Failed).collect();
    let has_moved =
        failed.iter().any(|check| check.kind == Kind::Golden) && !findings.differences.is_empty();
    failed.retain(|check| !(has_moved && check.kind == Kind::Golden));
    let statements = Vec::from_iter(failed.chunk_by(|a, b| a.says == b.says));
    html! {
        section class={ "verdict " (class) } {
            p {
                strong { (sign(class)) " " (headline) }
                " "
                span.soft { "Checks: " (tally) }
            }
            ul {
                @for checks in statements.iter().take(MOST_STATEMENTS) { (failure(checks)) }
                @if statements.len() > MOST_STATEMENTS { li.soft { (statements.len() - MOST_STATEMENTS) " more are below." } }
                @if has_moved { (moved(&findings.differences)) }
                @for point in refuted {
                    li.failed {
                        span.sign { (sign("failed")) }
                        span { b { "Does not hold as printed: " } (point) }
                    }
                }
            }
            @for sentence in findings.where_the_error_is() { p.advice { (with_code(&sentence)) } }
            @if !findings.diagnosis.is_empty() {
                p.advice { b { "What " code { "diagnose" } " has found:" } }
                ul.diagnosis { @for sentence in &findings.diagnosis { li { span { (with_code(sentence)) } } } }
            }
            div.steps {
                @for step in findings.next_steps() {
                    p.step { (step.purpose) ":" }
                    pre { code { (step.command) } }
                }
            }
        }
    }
}

/// The worst of the `differences` from golden values.
fn moved(differences: &[Difference]) -> Markup {
    html! {
        li.failed {
            span.sign { (sign("failed")) }
            span {
                b { "Moved from its golden value:" }
                @for difference in differences.iter().take(MOST_LISTED) {
                    br;
                    @if let Some(change) = difference.signed_change() {
                        (difference.cell) " has changed by " b { (change) }
                        @if let Some(trend) = difference.trend { ", which is " (trend) }
                        " " span.soft { "(golden " (difference.golden) ", now " (difference.result) ")" }
                    } @else {
                        (difference)
                    }
                }
                @if differences.len() > MOST_LISTED { br; span.soft { "and " (differences.len() - MOST_LISTED) " more" } }
            }
        }
    }
}

/// One statement, with those of its checks that have failed.
fn failure(checks: &[&Check]) -> Markup {
    let first = checks[0];
    let (state, opening) = match first.kind {
        Kind::Run => ("failed", "Failed: "),
        _ if checks.iter().all(|check| check.not_judged) => ("skipped", "Not judged: "),
        _ => ("failed", "Does not hold: "),
    };
    html! {
        li class=(state) {
            span.sign { (sign(state)) }
            span {
                b { (opening) } (first.says)
                @for check in checks.iter().take(MOST_LISTED) {
                    br;
                    span.soft {
                        (check.subject) " — "
                        @if check.measured.is_some() {
                            "Measured " (check.noun) ": " (check.measured_text()) "; bound "
                            (check.bound) "."
                        } @else {
                            (check.detail.lines().next().unwrap_or_default())
                        }
                    }
                }
                @if checks.len() > MOST_LISTED {
                    br; span.soft { "and " (checks.len() - MOST_LISTED) " more" }
                }
            }
        }
    }
}
