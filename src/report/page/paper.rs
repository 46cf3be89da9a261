//! The top of the index: whether a paper reproduces, and what had to be changed. Its figures
//! follow, and then its statements, folded away.

use super::entry::{Fate, StatementOutcome};
use super::html::sign;
use super::ledger::{Chapter, slug};
use super::site::{Depth, Site};
use crate::report::text::summary::Card;
use crate::study::{DepartureKind, Paper};
use maud::{Markup, html};

/// A paper, with what is known of its studies.
pub struct Account<'a> {
    pub paper: &'a Paper,
    pub chapters: Vec<Chapter<'a>>,
    pub site: &'a Site,
}

/// The answer in a few words, and the class that colours it.
struct Headline {
    class: &'static str,
    words: &'static str,
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

impl Account<'_> {
    fn entries(&self) -> impl Iterator<Item = &StatementOutcome<'_>> {
        self.chapters.iter().flat_map(|chapter| &chapter.entries)
    }

    fn count(&self, fate: Fate) -> usize {
        self.entries().filter(|entry| entry.fate() == fate).count()
    }

    fn is_changed(&self) -> bool {
        self.paper
            .departures
            .iter()
            .any(|departure| departure.kind == DepartureKind::Change)
    }

    /// Whether each of the paper's studies has been run.
    pub fn is_all_run(&self) -> bool {
        self.studies_run() == self.chapters.len()
    }

    pub fn studies_run(&self) -> usize {
        self.chapters
            .iter()
            .filter(|chapter| chapter.card.is_some())
            .count()
    }

    fn is_varied(&self) -> bool {
        self.chapters
            .iter()
            .any(|chapter| !chapter.variant().is_empty())
    }

    fn headline(&self) -> Headline {
        let undecided = [Fate::NotRun, Fate::NotJudged, Fate::JudgedInPart];
        let is_partial = undecided.iter().any(|&fate| self.count(fate) > 0) || self.is_varied();
        let is_changed = self.is_changed();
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
        let stated: Vec<_> = self.entries().filter(|entry| entry.counts()).collect();
        let count = |fate| stated.iter().filter(|entry| entry.fate() == fate).count();
        let mut text = match (count(Fate::Holds), stated.len()) {
            (1, 1) => "Its one statement holds".into(),
            (0, 1) => "It has one statement".into(),
            (1, all) => format!("1 of its {all} statements holds"),
            (holding, all) => format!("{holding} of its {all} statements hold"),
        };
        if self.is_changed() && count(Fate::Holds) > 0 {
            text += " with the changes below";
        }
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
        let is_finding =
            |chapter: &&Chapter| self.paper.finding.as_ref() == Some(&chapter.outline.study);
        let (finding, others): (Vec<_>, Vec<_>) = self.chapters.iter().partition(is_finding);
        html! {
            section class={ "verdict " (class) } {
                p { strong { (sign(class)) " " (words) } }
                ul.finding { @for chapter in finding { (Self::failures(chapter)) } }
                p { (self.counts()) }
                ul { @for chapter in others { (Self::failures(chapter)) } }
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

    /// The title of each departure of one `kind`, which opens to its reason.
    fn departures(&self, kind: DepartureKind, heading: &str) -> Markup {
        let departures = Vec::from_iter(
            self.paper
                .departures
                .iter()
                .filter(|departure| departure.kind == kind),
        );
        html! {
            @if !departures.is_empty() {
                section.changes {
                    b { (heading) " (" (departures.len()) "):" }
                    @for departure in departures {
                        details {
                            summary { (departure.title) }
                            div id=(slug(&departure.title)) { (self.site.prose(&departure.text, Depth::Index)) }
                        }
                    }
                }
            }
        }
    }

    /// All below the paper's title. `thumbnail` draws a study's first plot.
    pub fn show(&self, thumbnail: impl Fn(&Card) -> Markup) -> Markup {
        let chapters = self
            .chapters
            .iter()
            .filter(|chapter| !chapter.entries.is_empty());
        let (run, not_run): (Vec<_>, Vec<_>) = chapters.partition(|chapter| chapter.card.is_some());
        html! {
            p.soft { (self.paper.authors) }
            (self.verdict())
            (self.departures(DepartureKind::Change, "What had to be changed"))
            (self.departures(DepartureKind::Reading, "Where we had to choose a reading"))
            div.cards {
                @for chapter in &run {
                    @if let Some(card) = chapter.card { (chapter.tile(thumbnail(card))) }
                }
            }
            h2 { "Each statement, and what was measured" }
            (self.site.prose(&self.paper.summary, Depth::Index))
            @for chapter in &run { (chapter.statements()) }
            @if !not_run.is_empty() {
                details.chapter {
                    summary { (counted(not_run.len(), "study of the paper has", "studies of the paper have")) " not been run" }
                    @for chapter in &not_run { (chapter.statements()) }
                }
            }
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
