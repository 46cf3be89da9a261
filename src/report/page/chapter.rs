//! One study of a paper on the index: its card, and its statements in a fold.

use super::entry::{Fate, StatementOutcome};
use super::html::{link_part, sign};
use super::ledger::{Chapter, slug};
use maud::{Markup, html};

impl Chapter<'_> {
    /// The fates of the statements that count. A study that has none speaks by its counterclaims.
    fn fates(&self) -> Vec<Fate> {
        let has_statements = self.entries.iter().any(StatementOutcome::counts);
        let speaking = self
            .entries
            .iter()
            .filter(|entry| entry.counts() || !has_statements);
        speaking.map(StatementOutcome::fate).collect()
    }

    /// The fate that speaks for all of those. A point that is refuted has its own badge, unless it is all that there is.
    fn fate(&self) -> Fate {
        let fates = self.fates();
        let worst_first = [
            Fate::Fails,
            Fate::NotRun,
            Fate::NotJudged,
            Fate::NotConfirmed,
            Fate::JudgedInPart,
            Fate::Holds,
        ];
        worst_first
            .into_iter()
            .find(|fate| fates.contains(fate))
            .unwrap_or(Fate::Refuted)
    }

    /// What has failed in the study beside the paper's statements.
    fn own_failure(&self) -> Option<&'static str> {
        let card = self.card.filter(|card| card.counts.failed > 0)?;
        let has_failed = |kind: &str| {
            card.checks
                .iter()
                .any(|check| check.kind == kind && check.verdict == "failed")
        };
        match self.fate() {
            _ if has_failed("golden") => Some("golden values fail"),
            _ if has_failed("run") => Some("a run failed"),
            Fate::Fails => None,
            _ => Some("the study failed"),
        }
    }

    /// The class that colours its card.
    fn class(&self) -> &'static str {
        match self.fate() {
            _ if self.own_failure().is_some() => "failed",
            Fate::Holds if self.fates().contains(&Fate::Refuted) => "partly",
            fate => fate.class(),
        }
    }

    /// Such as "3 of 4 hold", and beside it the points that are refuted.
    fn badges(&self) -> Markup {
        let (fates, fate) = (self.fates(), self.fate());
        let [holding, refuted] = [Fate::Holds, Fate::Refuted]
            .map(|counted| fates.iter().filter(|&&fate| fate == counted).count());
        html! {
            @if let Some(failure) = self.own_failure() { span.badge.failed { (sign("failed")) " " (failure) } " " }
            @if fate != Fate::Refuted {
                span class={ "badge " (fate.class()) } {
                    (sign(fate.class())) " "
                    @if holding == 0 { (fate.words()) }
                    @else { (holding) " of " (fates.len()) @if holding == 1 { " holds" } @else { " hold" } }
                }
                " "
            }
            @if refuted > 0 { span.badge.failed { (sign("failed")) " " (refuted) " not as printed" } }
        }
    }

    pub fn link(&self) -> String {
        format!("{}/index.html", link_part(&self.outline.study))
    }

    /// The study's title, after the paper's own name for what it judges, such as "Theorem 1".
    fn heading(&self) -> Markup {
        let title = self.card.map_or(&self.outline.study, |card| &card.title);
        let stated = self.entries.iter().filter(|entry| !entry.is_counterclaim());
        let mut sources = Vec::from_iter(
            stated
                .filter_map(StatementOutcome::source)
                .filter(|source| !title.contains(source)),
        );
        sources.dedup();
        html! { @if !sources.is_empty() { strong { (sources.join("; ")) ". " } } (title) }
    }

    pub fn tile(&self, thumbnail: Markup) -> Markup {
        html! {
            a class={ "card " (self.class()) } href=(self.link()) {
                (thumbnail)
                (self.badges())
                p { (self.heading()) }
            }
        }
    }

    pub fn statements(&self) -> Markup {
        let outline = self.outline;
        html! {
            details.chapter open[self.fate() == Fate::Fails] {
                summary {
                    (self.badges()) " " (self.heading())
                    @for change in self.variant() { ", " (change) }
                }
                @for entry in &self.entries { (entry.row()) }
                p.soft {
                    @if self.card.is_some() { "Study " a href=(self.link()) { (outline.study) } ". " }
                    @if !outline.departures.is_empty() { "It rests on: " }
                    @for (k, title) in outline.departures.iter().enumerate() {
                        @if k > 0 { " · " }
                        a href={ "#" (slug(title)) } { (title) }
                    }
                }
            }
        }
    }
}
