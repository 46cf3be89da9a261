//! The top of the index: a paper, and how each of its statements has fared.

use super::html::{link_part, prose, sign};
use crate::error::Result;
use crate::experiment::{Outline, Paper, Statement, Study};
use crate::files;
use crate::input::rounded;
use crate::report::text::summary::{Card, Judged};
use maud::{Markup, html};
use serde::{Deserialize, Serialize};
use std::path::Path;

const ENDING: &str = ".ledger.json";

/// It is kept in the output folder, so that any later command can build the index again.
#[derive(Serialize, Deserialize)]
pub struct Ledger {
    paper: Paper,
    outlines: Vec<Outline>,
}

/// A statement, and its checks if its study has been run.
struct Entry<'a> {
    statement: &'a Statement,
    outline: &'a Outline,
    card: Option<&'a Card>,
    checks: Vec<&'a Judged>,
}

impl Entry<'_> {
    /// The class that colours it, and its words.
    fn verdict(&self) -> (&'static str, &'static str) {
        let any = |verdict: &str| self.checks.iter().any(|check| check.verdict == verdict);
        match self.statement.refutes.is_some() {
            _ if self.card.is_none() => ("skipped", "not run"),
            true if any("failed") => ("skipped", "not confirmed"),
            false if any("failed") => ("failed", "fails"),
            _ if !any("passed") => ("skipped", "not judged"),
            true => ("failed", "does not hold"),
            false if any("skipped") => ("skipped", "judged in part"),
            false => ("passed", "holds"),
        }
    }

    /// The range of the measured values, for each bound that they were held to.
    fn measured(&self) -> Markup {
        let mut ranges: Vec<(&Judged, f64, f64)> = Vec::new();
        for (check, value) in self
            .checks
            .iter()
            .filter_map(|&own| Some((own, own.measured?)))
        {
            let alike = |other: &Judged| other.noun == check.noun && other.bound == check.bound;
            match ranges.iter_mut().find(|range| alike(range.0)) {
                Some((_, low, high)) => (*low, *high) = (low.min(value), high.max(value)),
                None => ranges.push((check, value, value)),
            }
        }
        html! {
            @for (check, low, high) in ranges {
                @let [low, high] = [low, high].map(|end| rounded(end, 3));
                (check.noun) " " b { (low) @if high != low { " to " (high) } } span.soft { "our bound: " (check.bound) }
            }
        }
    }
}

impl Ledger {
    /// One for each paper that the studies are about.
    pub fn of(studies: &[Study]) -> Result<Vec<Self>> {
        let mut ledgers: Vec<Self> = Vec::new();
        for paper in studies.iter().filter_map(|study| study.paper.as_ref()) {
            if ledgers
                .iter()
                .all(|ledger| ledger.paper.title != paper.title)
            {
                ledgers.push(Self {
                    outlines: paper.outlines()?,
                    paper: paper.clone(),
                });
            }
        }
        Ok(ledgers)
    }

    /// A name for files and anchors.
    fn slug(text: &str) -> String {
        let words = text
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty());
        Vec::from_iter(words)
            .join("-")
            .to_lowercase()
            .chars()
            .take(100)
            .collect()
    }

    pub(super) fn write(&self, out: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self).expect("ledgers are plain data");
        files::write(
            &out.join(format!("paper-{}{ENDING}", Self::slug(&self.paper.title))),
            text + "\n",
        )
    }

    pub(super) fn read_all(out: &Path) -> Vec<Self> {
        let mut paths: Vec<_> = std::fs::read_dir(out)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        paths.retain(|path| path.to_string_lossy().ends_with(ENDING));
        paths.sort();
        paths
            .iter()
            .filter_map(|path| serde_json::from_slice(&std::fs::read(path).ok()?).ok())
            .collect()
    }

    fn is_about(&self, card: &Card) -> bool {
        card.paper.as_ref() == Some(&self.paper.title)
    }

    pub(super) fn covers_any(&self, cards: &[&Card]) -> bool {
        cards.iter().any(|card| self.is_about(card))
    }

    /// A study that has been run speaks by its checks, whose words may follow its size.
    fn entries<'a>(&'a self, cards: &[&'a Card]) -> Vec<Entry<'a>> {
        let mut entries = Vec::new();
        for outline in &self.outlines {
            let card = cards
                .iter()
                .copied()
                .find(|card| card.study == outline.study && self.is_about(card));
            let entry = |statement, checks| Entry {
                statement,
                outline,
                card,
                checks,
            };
            match card {
                Some(card) => entries.extend(
                    card.checks
                        .chunk_by(|a, b| a.statement == b.statement)
                        .filter(|checks| checks[0].kind == "claim")
                        .map(|checks| entry(&checks[0].statement, checks.iter().collect())),
                ),
                None => entries.extend(
                    outline
                        .statements
                        .iter()
                        .map(|statement| entry(statement, Vec::new())),
                ),
            }
        }
        entries
    }

    fn row(&self, entry: &Entry) -> Markup {
        let (
            Entry {
                statement,
                outline,
                card,
                ..
            },
            (class, words),
        ) = (entry, entry.verdict());
        let variant = card.iter().flat_map(|card| {
            (card.size != "full")
                .then_some(&card.size)
                .into_iter()
                .chain(&card.set)
        });
        html! {
            div class={ "entry " (class) } {
                span { b { (statement.refutes.as_ref().or(statement.source.as_ref()).map_or("", String::as_str)) } br; span.badge { (sign(class)) " " (words) } }
                span {
                    @if statement.refutes.is_some() { i { "Our counterclaim: " } }
                    (statement.says) " "
                    @if card.is_some() { a href={ (link_part(&outline.study)) "/index.html" } { (outline.study) } } @else { code { (outline.study) } }
                    @for change in variant { ", " (change) }
                    @if !outline.departures.is_empty() {
                        span.soft { "Rests on: " @for (k, title) in outline.departures.iter().enumerate() { @if k > 0 { " · " } a href={ "#" (Self::slug(title)) } { (title) } } }
                    }
                }
                span { (entry.measured()) }
            }
        }
    }

    pub(super) fn show(&self, cards: &[&Card]) -> Markup {
        let entries = self.entries(cards);
        let (refuted, others): (Vec<_>, Vec<_>) = entries
            .iter()
            .partition(|entry| entry.statement.refutes.is_some());
        let stated = others
            .into_iter()
            .filter(|entry| entry.statement.source.is_some())
            .collect();
        html! {
            h1 { (self.paper.title) }
            p.soft { (self.paper.authors) }
            (prose(&self.paper.summary))
            @for (heading, entries) in [("What did not hold", refuted), ("What the paper states", stated)].iter().filter(|part| !part.1.is_empty()) {
                h2 { (heading) }
                div.entry.heading { span { "source and verdict" } span { "statement and study" } span { "measured" } }
                @for entry in entries { (self.row(entry)) }
            }
        }
    }

    pub(super) fn departures(&self) -> Markup {
        html! {
            @if !self.paper.departures.is_empty() { h2 { "Departures from the paper" } }
            @for departure in &self.paper.departures { h3 id=(Self::slug(&departure.title)) { (departure.title) } (prose(&departure.text)) }
        }
    }
}
