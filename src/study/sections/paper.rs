//! The file that describes a paper: what it is, where we depart from it, and which studies judge
//! it.

use super::file::top_level;
use crate::study::document;
use crate::study::document::Item;
use crate::study::document::Origin;
use crate::study::shipped::{DEFAULT_PAPER, shipped_file};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::source::Source;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Departure {
    pub title: String,
    /// Paragraphs, with code between backticks.
    pub text: String,
    #[serde(default)]
    pub kind: DepartureKind,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum DepartureKind {
    /// We do other than the paper says.
    #[default]
    Change,
    /// The paper is silent, or says two things, and we choose.
    Reading,
}

impl DepartureKind {
    const NAMED: [(&str, Self); 2] = [("change", Self::Change), ("reading", Self::Reading)];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Change => "a change",
            Self::Reading => "a reading",
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Paper {
    pub title: String,
    pub authors: String,
    /// What was reproduced, and what had to change.
    pub summary: String,
    pub departures: Vec<Departure>,
    /// The name of the study that holds the main finding.
    #[serde(default)]
    pub finding: Option<String>,
    /// The studies' files, as seen from the paper's.
    #[serde(skip)]
    studies: Vec<Item>,
    #[serde(skip)]
    origin: Origin,
}

/// What a study's file says about its paper. It is known without running the study.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outline {
    pub study: String,
    pub departures: Vec<String>,
    pub statements: Vec<Statement>,
}

/// A claim that bears on the paper.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    pub says: String,
    pub source: Option<String>,
    pub refutes: Option<String>,
}

/// The name of the study whose file `item` names.
fn study_name(item: &Item) -> Result<String> {
    let stem = std::path::Path::new(item.text()?).file_stem();
    Ok(stem.unwrap_or_default().to_string_lossy().into())
}

impl Paper {
    fn parse(source: &Arc<Source>, origin: Origin) -> Result<Self> {
        let document = document::parse(source)?;
        let file = document.section(
            "the paper's file",
            &[
                "title",
                "authors",
                "summary",
                "studies",
                "finding",
                "departure",
            ],
        )?;
        let departure = |item: &Item| {
            let section = item.section("[[departure]]", &["title", "text", "kind"])?;
            Ok(Departure {
                title: section.require("title")?.string()?,
                text: section.require("text")?.string()?,
                kind: section.or_default("kind", |item| item.choice(&DepartureKind::NAMED))?,
            })
        };
        let studies = file
            .get("studies")
            .map(|list| list.items().to_vec())
            .unwrap_or_default();
        let finding = |item: &Item| {
            let files = studies.iter().map(|study| Ok((study.text()?, study)));
            study_name(item.choice(&files.collect::<Result<Vec<_>>>()?)?)
        };
        Ok(Self {
            finding: file.optional("finding", finding)?,
            title: file.require("title")?.string()?,
            authors: file.or_default("authors", Item::string)?,
            summary: file.or_default("summary", Item::string)?,
            departures: file.or_default("departure", |list| {
                list.items().iter().map(departure).collect()
            })?,
            studies,
            origin,
        })
    }

    /// Whether `source` is a paper's file. No experiment file can pass for one, since it needs a
    /// table that a paper's file may not have.
    pub fn is_in(source: &Arc<Source>) -> bool {
        let paper = Self::parse(source, Origin::default());
        let says_more_than_a_title = |paper: Self| {
            !(paper.studies.is_empty() && paper.departures.is_empty() && paper.authors.is_empty())
        };
        paper.is_ok_and(|paper| {
            says_more_than_a_title(paper) || source.name.ends_with(".paper.toml")
        })
    }

    /// The file that `item` names beside a study.
    pub fn open(item: &Item, study: &Origin) -> Result<Self> {
        // A copy of a shipped study is still about its paper.
        let origin = study.beside(item.text()?);
        match study.read_beside(item) {
            Err(_) if shipped_file(item.text()?).is_some() => Self::open(item, &Origin::Shipped),
            source => Self::parse(&source?, origin),
        }
    }

    /// The paper whose departures a study cites if it names none.
    pub fn shipped() -> Result<Self> {
        Self::parse(
            &Source::new(
                DEFAULT_PAPER,
                shipped_file(DEFAULT_PAPER).unwrap_or_default(),
            ),
            Origin::Shipped,
        )
    }

    pub fn departure(&self, item: &Item) -> Result<Departure> {
        item.choice(&Vec::from_iter(
            self.departures
                .iter()
                .map(|departure| (departure.title.as_str(), departure)),
        ))
        .cloned()
    }

    pub fn outlines(&self) -> Result<Vec<Outline>> {
        let outline = |item: &Item| {
            let document = document::parse(&self.origin.read_beside(item)?)?;
            let file = top_level(&document)?;
            let mut statements = Vec::new();
            for claim in file.items("claim") {
                let claim = claim.section("[[claim]]", &super::claim::KEYS)?;
                let source = claim.optional("source", Item::string)?;
                let refutes = claim.optional("refutes", Item::string)?;
                statements.push(Statement {
                    says: claim.require("says")?.string()?,
                    source,
                    refutes,
                });
            }
            statements.dedup();
            Ok(Outline {
                study: study_name(item)?,
                departures: file.strings("departures")?,
                statements,
            })
        };
        self.studies.iter().map(outline).collect()
    }
}
