//! The top of a study's page: how it came out, and what has failed.

use super::html::sign;
use crate::report::{Findings, Tally};
use crate::verify::{Check, Kind, Status};
use maud::{Markup, html};

/// The checks that one failed statement lists.
const MOST_LISTED: usize = 8;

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
    let failed: Vec<_> = all.filter(|check| check.status == Status::Failed).collect();
    html! {
        section class={ "verdict " (class) } {
            p {
                strong { (sign(class)) " " (headline) }
                " "
                span.soft { "Checks: " (tally) }
            }
            ul {
                @for group in failed.chunk_by(|a, b| a.says == b.says) { (failure(group)) }
                @for point in refuted {
                    li.failed {
                        span.sign { (sign("failed")) }
                        span { b { "Does not hold as printed: " } (point) }
                    }
                }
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
