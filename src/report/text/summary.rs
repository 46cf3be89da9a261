//! `summary.json`: each check with its numbers, for scripts and for the index page.

use crate::report::{Findings, Provenance, Tally};
use crate::study::Statement;
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::Path;
use std::time::SystemTime;

const FORMAT: u32 = 1;
const REFUSED: Tally = Tally {
    passed: 0,
    failed: 1,
    skipped: 0,
    verified: 0,
};

/// The part of a summary that later commands read back.
#[derive(Deserialize)]
pub struct Card {
    /// Where it was read from.
    #[serde(skip)]
    pub folder: std::path::PathBuf,
    pub study: String,
    pub title: String,
    pub groups: Vec<String>,
    pub size: String,
    pub set: Vec<String>,
    pub counts: Tally,
    #[serde(default)]
    pub verdict: String,
    /// What was written beside it, the first plot first.
    pub files: Vec<String>,
    pub provenance: Stamp,
    /// The title of the paper that the study is about.
    #[serde(default)]
    pub paper: Option<String>,
    #[serde(default)]
    pub checks: Vec<Judged>,
}

/// A check, as it is read back.
#[derive(Deserialize)]
pub struct Judged {
    #[serde(flatten)]
    pub statement: Statement,
    pub kind: String,
    pub verdict: String,
    #[serde(default)]
    pub not_judged: bool,
    #[serde(default)]
    pub subject: String,
    pub noun: String,
    pub measured: Option<f64>,
    pub bound: String,
}

#[derive(Deserialize)]
pub struct Stamp {
    pub started: String,
}

impl Card {
    pub fn read(folder: &Path) -> Option<Self> {
        let mut card: Self =
            serde_json::from_slice(&std::fs::read(folder.join("summary.json")).ok()?).ok()?;
        card.files.retain(|file| {
            Path::new(file)
                .file_name()
                .is_some_and(|name| name == file.as_str())
        });
        card.folder = folder.into();
        Some(card)
    }

    /// The summary that takes this one's place, with the entries of `notice` for its verdict.
    fn with(&self, notice: Value) -> String {
        let summary = json!({
            "format": FORMAT,
            "study": self.study,
            "title": self.title,
            "groups": self.groups,
            "size": self.size,
            "set": [],
            "checks": [],
            "files": self.files,
            "provenance": Provenance::new(SystemTime::now(), "none"),
        });
        joined(summary, notice)
    }

    pub fn refused(&self, message: &str) -> String {
        self.with(refusal(message))
    }

    pub fn running(&self) -> String {
        self.with(running())
    }
}

fn joined(mut summary: Value, notice: Value) -> String {
    for (key, value) in notice.as_object().into_iter().flatten() {
        summary[key] = value.clone();
    }
    format!("{summary:#}\n")
}

fn refusal(message: &str) -> Value {
    json!({ "verdict": REFUSED.verdict(), "counts": REFUSED, "error": message })
}

fn running() -> Value {
    json!({ "verdict": "running", "counts": Tally::default() })
}

/// The gate's own summary, when its command is refused.
pub fn refused_overview(message: &str) -> String {
    joined(json!({ "format": FORMAT, "studies": [] }), refusal(message))
}

pub fn running_overview() -> String {
    joined(json!({ "format": FORMAT, "studies": [] }), running())
}

fn study(findings: &Findings) -> Value {
    let study = findings.study;
    let tally = Tally::of(&findings.checks);
    let run = |k: usize| {
        let record = findings.finished[k].as_ref().ok();
        let failure = findings.results.failure(k);
        json!({
            "run": study.runs[k].label,
            "reused": findings.reused[k],
            "cost": record.map(|record| record.cost),
            "failure": failure,
        })
    };
    json!({
        "format": FORMAT,
        "study": study.name,
        "title": study.title,
        "groups": study.groups,
        "paper": study.paper.as_ref().map(|paper| &paper.title),
        "size": study.size(),
        "set": study.variant.set,
        "verdict": tally.verdict(),
        "counts": tally,
        "checks": findings.checks,
        "golden_differences": findings.differences,
        "warnings": ([&study.warnings[..], &findings.results.warnings].concat()),
        "notes": findings.notes,
        "diagnosis": findings.diagnosis,
        "next_steps": findings.next_steps(),
        "runs": (0..study.runs.len()).map(run).collect::<Vec<_>>(),
        "command": format!("reproduce {}", study.arguments()),
        "provenance": findings.provenance,
    })
}

pub fn summary(findings: &Findings, files: &[String]) -> String {
    let mut summary = study(findings);
    summary["files"] = json!(files);
    format!("{summary:#}\n")
}

/// The gate's own `summary.json`, over all its studies.
pub fn overview(all: &[Findings]) -> String {
    let tally = Tally::of(all.iter().flat_map(|findings| &findings.checks));
    let overview = json!({
        "format": FORMAT,
        "verdict": tally.verdict(),
        "counts": tally,
        "studies": all.iter().map(study).collect::<Vec<_>>(),
    });
    format!("{overview:#}\n")
}
