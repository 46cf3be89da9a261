//! What an output folder says while a command runs, and after one was refused.
//!
//! The verdicts of an earlier command must not pass for this one's, so a notice takes their place.

use super::ownership::{FILMS, StudyFolder, is_ours_at_top, write_at_top};
use super::page::refusal_page;
use super::precheck::GATE_FILES;
use super::text::summary::{Card, refused_overview, running_overview};
use super::text::{junit, review};
use super::write_index;
use std::path::Path;
use tracelab_base::error::{Error, Result};

/// What a command says when it, or the one before it, has been cut off.
pub const AFTER_INTERRUPTION: &str =
    "the runs that have finished are stored, and the same command with --reuse takes them";

/// Replaces the verdicts in `out`: the gate's, and those of `studies`. It makes no new folder, and
/// leaves the user's files alone.
pub fn write_refusal(out: &Path, studies: &[String], error: &Error) -> Result<()> {
    let message = error.to_string();
    for study in studies {
        let mut folder = StudyFolder::open(out, study);
        let Some(card) = Card::read(&folder.path) else {
            continue;
        };
        for (name, text) in [
            ("junit.xml", junit::refusal(study, &message)),
            ("summary.md", review::refusal(study, &message)),
            ("index.html", refusal_page(study, &message)),
            ("summary.json", card.refused(&message)),
        ] {
            if folder.is_ours(name) {
                folder.write(&[(name, text.as_bytes())])?;
            }
        }
    }
    let is_there = |name: &str| out.join(name).exists() && is_ours_at_top(out, name);
    if GATE_FILES.into_iter().any(is_there) {
        for (name, text) in [
            ("junit.xml", junit::refusal("gate", &message)),
            ("summary.md", review::refusal("tracelab gate", &message)),
            ("summary.json", refused_overview(&message)),
        ] {
            if is_ours_at_top(out, name) {
                write_at_top(out, name, text)?;
            }
        }
    }
    if is_there("index.html") && out.join(".store").exists() {
        write_index(out, &[])?;
    }
    Ok(())
}

/// Whether an earlier command on one of `studies` is still running in `out`, or was cut off.
pub fn is_unfinished(out: &Path, studies: &[&str]) -> bool {
    let mut cards = studies
        .iter()
        .filter_map(|study| Card::read(&out.join(study)));
    cards.any(|card| card.verdict == "running")
}

/// Replaces the verdicts of `studies`, and the gate's if `is_gate`, until the command has ended.
pub fn write_running(out: &Path, studies: &[&str], is_gate: bool, has_films: bool) -> Result<()> {
    let message = format!(
        "the command is running, or was interrupted; nothing has been judged. If it was, \
         {AFTER_INTERRUPTION}"
    );
    let notices = |name: &str, json: String| {
        [
            json,
            review::running(name, &message),
            junit::refusal(name, &message),
        ]
    };
    for study in studies {
        let mut folder = StudyFolder::open(out, study);
        if has_films {
            folder.claim([FILMS])?;
        }
        if let Some(card) = Card::read(&folder.path) {
            let texts = notices(study, card.running());
            let contents = texts.iter().map(String::as_bytes);
            folder.write(&Vec::from_iter(GATE_FILES.into_iter().zip(contents)))?;
        }
    }
    if is_gate {
        for (name, text) in GATE_FILES
            .into_iter()
            .zip(notices("tracelab gate", running_overview()))
        {
            write_at_top(out, name, text)?;
        }
    }
    Ok(())
}
