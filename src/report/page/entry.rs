//! One statement of a paper, and how it has fared.

use super::html::sign;
use crate::report::text::summary::Judged;
use crate::study::Statement;
use maud::{Markup, html};
use tracelab_base::value::rounded;

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Holds,
    Fails,
    /// Our counterclaim holds.
    Refuted,
    /// Our counterclaim fails.
    NotConfirmed,
    JudgedInPart,
    NotJudged,
    NotRun,
}

impl Fate {
    /// The class that colours it.
    pub fn class(self) -> &'static str {
        match self {
            Self::Holds => "passed",
            Self::Fails | Self::Refuted => "failed",
            _ => "skipped",
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Refuted => "does not hold",
            Self::NotConfirmed => "not confirmed",
            Self::JudgedInPart => "judged in part",
            Self::NotJudged => "not judged",
            Self::NotRun => "not run",
        }
    }
}

pub struct StatementOutcome<'a> {
    pub statement: &'a Statement,
    /// Empty if its study has not been run.
    pub checks: &'a [Judged],
}

/// The values that were held to one bound.
struct Measured<'a> {
    first: &'a Judged,
    low: f64,
    high: f64,
}

impl StatementOutcome<'_> {
    /// Where the paper makes it. `None` for a claim that is only the study's own.
    pub fn source(&self) -> Option<&str> {
        let Statement {
            refutes, source, ..
        } = self.statement;
        refutes.as_deref().or(source.as_deref())
    }

    pub fn is_counterclaim(&self) -> bool {
        self.statement.refutes.is_some()
    }

    /// Whether it is among the paper's statements. A counterclaim is, as the point that it refutes.
    pub fn counts(&self) -> bool {
        !self.is_counterclaim() || self.fate() == Fate::Refuted
    }

    pub fn fate(&self) -> Fate {
        let any = |verdict: &str| self.checks.iter().any(|check| check.verdict == verdict);
        let has_missed = |check: &Judged| check.verdict == "failed" && !check.not_judged;
        let is_false = self.checks.iter().any(has_missed);
        match self.is_counterclaim() {
            _ if self.checks.is_empty() => Fate::NotRun,
            true if is_false => Fate::NotConfirmed,
            false if is_false => Fate::Fails,
            _ if any("failed") || !any("passed") => Fate::NotJudged,
            true => Fate::Refuted,
            false if any("skipped") => Fate::JudgedInPart,
            false => Fate::Holds,
        }
    }

    fn ranges(&self) -> Vec<Measured<'_>> {
        let mut ranges: Vec<Measured> = Vec::new();
        for check in self.checks {
            let Some(value) = check.measured else {
                continue;
            };
            let is_alike = |range: &&mut Measured| {
                range.first.noun == check.noun && range.first.bound == check.bound
            };
            match ranges.iter_mut().find(is_alike) {
                Some(range) => {
                    range.low = range.low.min(value);
                    range.high = range.high.max(value);
                }
                None => ranges.push(Measured {
                    first: check,
                    low: value,
                    high: value,
                }),
            }
        }
        ranges
    }

    fn measured(&self) -> Markup {
        html! {
            @for Measured { first, low, high } in self.ranges() {
                @let [low, high] = [low, high].map(|end| rounded(end, 3));
                (first.noun) " "
                b { (low) @if high != low { " to " (high) } }
                span.soft { "our bound: " (first.bound) }
            }
            @if let Some(check) = self.checks.iter().find(|check| check.verdict == "failed") {
                span.soft {
                    @if check.not_judged { "not judged: " } @else { "missed: " } (check.subject)
                }
            }
        }
    }

    pub fn row(&self) -> Markup {
        let fate = self.fate();
        html! {
            div class={ "entry " (fate.class()) } {
                span {
                    b { (self.source().unwrap_or_default()) }
                    br;
                    span.badge { (sign(fate.class())) " " (fate.words()) }
                }
                span {
                    @if self.is_counterclaim() { i { "Our counterclaim: " } }
                    (self.statement.says)
                }
                span { (self.measured()) }
            }
        }
    }
}
