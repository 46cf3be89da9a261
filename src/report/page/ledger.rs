//! What an output folder keeps of a paper, and which of the folder's studies speak to it.

use super::entry::StatementOutcome;
use crate::report::ownership::write_at_top;
use crate::report::text::summary::Card;
use crate::study::{Outline, Paper, Study};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use tracelab_base::error::Result;

const ENDING: &str = ".ledger.json";
const LONGEST_SLUG: usize = 100;

/// It is kept in the output folder, so that any later command can build the index again.
#[derive(Serialize, Deserialize)]
pub struct Ledger {
    pub(super) paper: Paper,
    outlines: Vec<Outline>,
}

/// A study of the paper, with those of its claims that are statements of the paper.
pub(super) struct Chapter<'a> {
    pub outline: &'a Outline,
    /// The study's card; `None` if it has not been run.
    pub card: Option<&'a Card>,
    pub entries: Vec<StatementOutcome<'a>>,
}

/// A name for files and anchors.
pub(super) fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let mut slug = words.join("-").to_lowercase();
    slug.truncate(LONGEST_SLUG);
    slug
}

impl<'a> Chapter<'a> {
    /// A study that has been run speaks by its checks, whose words may follow its size.
    fn new(outline: &'a Outline, card: Option<&'a Card>) -> Self {
        let checks = card.map_or(&[][..], |card| &card.checks);
        let mut entries = Vec::new();
        for checks in checks.chunk_by(|a, b| a.statement == b.statement) {
            let statement = &checks[0].statement;
            if checks[0].kind == "claim" {
                entries.push(StatementOutcome { statement, checks });
            }
        }
        // A study that was refused has no checks either.
        if checks.is_empty() {
            let unjudged = |statement| StatementOutcome { statement, checks };
            entries.extend(outline.statements.iter().map(unjudged));
        }
        entries.retain(|entry| entry.source().is_some());
        Self {
            outline,
            card,
            entries,
        }
    }

    /// How it was run, if not as its file has it: "quick", and each `--set`.
    pub fn variant(&self) -> Vec<&str> {
        let Some(card) = self.card else {
            return Vec::new();
        };
        let size = (card.size != "full").then_some(&card.size);
        size.into_iter()
            .chain(&card.set)
            .map(String::as_str)
            .collect()
    }
}

impl Ledger {
    /// A ledger for each paper that the studies are about.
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

    pub(super) fn write(&self, out: &Path) -> Result<()> {
        let text = serde_json::to_string_pretty(self).expect("ledgers are plain data");
        write_at_top(out, &self.file_name(), text + "\n")
    }

    pub fn file_name(&self) -> String {
        format!("paper-{}{ENDING}", slug(&self.paper.title))
    }

    pub(super) fn read_all(out: &Path) -> Vec<Self> {
        let entries = std::fs::read_dir(out).into_iter().flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.to_string_lossy().ends_with(ENDING));
        paths.sort();
        let read = |path: &PathBuf| serde_json::from_slice(&std::fs::read(path).ok()?).ok();
        paths.iter().filter_map(read).collect()
    }

    pub(super) fn is_about(&self, card: &Card) -> bool {
        card.paper.as_ref() == Some(&self.paper.title)
    }

    pub(super) fn chapters<'a>(&'a self, cards: &'a [Card]) -> Vec<Chapter<'a>> {
        let chapter = |outline: &'a Outline| {
            let is_own = |card: &&Card| card.study == outline.study && self.is_about(card);
            Chapter::new(outline, cards.iter().find(is_own))
        };
        self.outlines.iter().map(chapter).collect()
    }
}
