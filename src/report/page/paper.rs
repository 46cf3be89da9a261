//! The top of the index: whether a paper reproduces, and what had to be changed. Its figures
//! follow, and then its statements, folded away.

use super::entry::{Fate, StatementOutcome};
use super::html::{link_part, prose, sign};
use super::ledger::{Chapter, slug};
use crate::report::text::summary::Card;
use crate::study::Paper;
use maud::{Markup, html};

/// A paper, with what is known of its studies.
pub struct Account<'a> {
    pub paper: &'a Paper,
    pub chapters: Vec<Chapter<'a>>,
}

/// The answer in a few words, and the class that colours it.
struct Headline {
    class: &'static str,
    words: &'static str,
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl Chapter<'_> {
    /// The paper's own statements. A study that has only counterclaims speaks by those.
    fn fates(&self) -> Vec<Fate> {
        let has_statements = self.entries.iter().any(|entry| !entry.is_counterclaim());
        let counts = |entry: &&StatementOutcome| entry.is_counterclaim() != has_statements;
        self.entries
            .iter()
            .filter(counts)
            .map(StatementOutcome::fate)
            .collect()
    }

    /// The fate that speaks for all of those.
    fn fate(&self) -> Fate {
        let fates = self.fates();
        let worst_first = [
            Fate::Fails,
            Fate::Refuted,
            Fate::NotRun,
            Fate::NotJudged,
            Fate::NotConfirmed,
            Fate::JudgedInPart,
        ];
        let worst = worst_first.into_iter().find(|fate| fates.contains(fate));
        worst.unwrap_or(Fate::Holds)
    }

    /// Such as "3 of 4 hold", and beside it the points that are refuted.
    fn badge(&self) -> Markup {
        let fates = self.fates();
        let fate = self.fate();
        let holding = fates.iter().filter(|&&fate| fate == Fate::Holds).count();
        let is_refuted = |entry: &&StatementOutcome| entry.fate() == Fate::Refuted;
        let refuted = self.entries.iter().filter(is_refuted).count();
        html! {
            @if fate != Fate::Refuted {
                span class={ "badge " (fate.class()) } {
                    (sign(fate.class())) " "
                    @if holding == 0 { (fate.words()) }
                    @else { (holding) " of " (fates.len()) " hold" }
                }
                " "
            }
            @if refuted > 0 {
                span.badge.failed { (sign("failed")) " " (refuted) " not as printed" }
            }
        }
    }

    fn link(&self) -> String {
        format!("{}/index.html", link_part(&self.outline.study))
    }

    fn tile(&self, card: &Card, thumbnail: Markup) -> Markup {
        html! {
            a class={ "card " (self.fate().class()) } href=(self.link()) {
                (thumbnail)
                (self.badge())
                p { (card.title) }
            }
        }
    }

    fn statements(&self) -> Markup {
        let outline = self.outline;
        html! {
            details.chapter open[self.fate() == Fate::Fails] {
                summary {
                    (self.badge()) " "
                    (self.card.map_or(&outline.study, |card| &card.title))
                    @for change in self.variant() { ", " (change) }
                }
                @for entry in &self.entries { (entry.row()) }
                p.soft {
                    @if self.card.is_some() {
                        "Study " a href=(self.link()) { (outline.study) } ". "
                    }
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

impl Account<'_> {
    fn entries(&self) -> impl Iterator<Item = &StatementOutcome<'_>> {
        self.chapters.iter().flat_map(|chapter| &chapter.entries)
    }

    fn count(&self, fate: Fate) -> usize {
        self.entries().filter(|entry| entry.fate() == fate).count()
    }

    fn is_varied(&self) -> bool {
        self.chapters
            .iter()
            .any(|chapter| !chapter.variant().is_empty())
    }

    fn headline(&self) -> Headline {
        let undecided = [Fate::NotRun, Fate::NotJudged, Fate::JudgedInPart];
        let is_partial = undecided.iter().any(|&fate| self.count(fate) > 0) || self.is_varied();
        let is_changed = !self.paper.departures.is_empty();
        let has_refutation = self.count(Fate::Refuted) > 0;
        let (class, words) = if self.count(Fate::Fails) > 0 {
            ("failed", "The paper does not reproduce in full")
        } else if is_partial || self.count(Fate::Holds) == 0 {
            ("skipped", "The paper is judged only in part")
        } else if has_refutation && is_changed {
            (
                "partly",
                "The paper reproduces with changes, and not as printed",
            )
        } else if has_refutation {
            ("failed", "The paper does not reproduce in full")
        } else if is_changed {
            ("passed", "The paper reproduces, with changes")
        } else {
            ("passed", "The paper reproduces")
        };
        Headline { class, words }
    }

    /// The count of each fate. A counterclaim counts only as the point that it refutes.
    fn counts(&self) -> String {
        let is_stated =
            |entry: &&StatementOutcome| !entry.is_counterclaim() || entry.fate() == Fate::Refuted;
        let stated: Vec<_> = self.entries().filter(is_stated).collect();
        let count = |fate| stated.iter().filter(|entry| entry.fate() == fate).count();
        let all = counted(stated.len(), "statement", "statements");
        let mut text = format!("{} of its {all} hold", count(Fate::Holds));
        for fate in [
            Fate::Refuted,
            Fate::Fails,
            Fate::JudgedInPart,
            Fate::NotJudged,
            Fate::NotRun,
        ] {
            let words = match (fate, count(fate)) {
                (_, 0) => continue,
                (Fate::Refuted, count) => counted(count, "does", "do") + " not hold as printed",
                (Fate::Fails, count) => counted(count, "fails", "fail"),
                (_, count) => format!("{count} {}", fate.words()),
            };
            text += &format!("; {words}");
        }
        text += ".";
        if self.is_varied() {
            text += " Some studies were run at quick sizes, or with other parameters.";
        }
        text
    }

    fn verdict(&self) -> Markup {
        let Headline { class, words } = self.headline();
        html! {
            section class={ "verdict " (class) } {
                p { strong { (sign(class)) " " (words) } }
                p { (self.counts()) }
                ul { @for chapter in &self.chapters { (Self::failures(chapter)) } }
            }
        }
    }

    /// A line for each statement of a study that does not hold.
    fn failures(chapter: &Chapter) -> Markup {
        html! {
            @for entry in chapter.entries.iter().filter(|entry| entry.fate().class() == "failed") {
                li.failed {
                    span.sign { (sign("failed")) }
                    span {
                        @if entry.is_counterclaim() {
                            (entry.statement.says) " "
                            a href=(chapter.link()) { (chapter.outline.study) }
                        } @else {
                            a href=(chapter.link()) { (entry.source().unwrap_or_default()) }
                            " fails: " (entry.statement.says)
                        }
                    }
                }
            }
        }
    }

    /// Each departure's title, which opens to its reason.
    fn changes(&self) -> Markup {
        let departures = &self.paper.departures;
        html! {
            @if !departures.is_empty() {
                section.changes {
                    b { "What had to be changed (" (departures.len()) "):" }
                    @for departure in departures {
                        details {
                            summary { (departure.title) }
                            div id=(slug(&departure.title)) { (prose(&departure.text)) }
                        }
                    }
                }
            }
        }
    }

    /// `thumbnail` draws a study's first plot.
    pub fn show(&self, thumbnail: impl Fn(&Card) -> Markup) -> Markup {
        let chapters = self
            .chapters
            .iter()
            .filter(|chapter| !chapter.entries.is_empty());
        html! {
            h1 { (self.paper.title) }
            p.soft { (self.paper.authors) }
            (self.verdict())
            (self.changes())
            div.cards {
                @for chapter in chapters.clone() {
                    @if let Some(card) = chapter.card { (chapter.tile(card, thumbnail(card))) }
                }
            }
            h2 { "Each statement, and what was measured" }
            (prose(&self.paper.summary))
            @for chapter in chapters { (chapter.statements()) }
        }
    }

    /// Whether [`Account::show`] has a tile for this study.
    pub fn shows(&self, card: &Card) -> bool {
        let is_own = |chapter: &Chapter| {
            chapter
                .card
                .is_some_and(|other_card| std::ptr::eq(other_card, card))
        };
        self.chapters
            .iter()
            .any(|chapter| is_own(chapter) && !chapter.entries.is_empty())
    }
}
