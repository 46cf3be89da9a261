//! What an output folder says while a command runs, and after one was refused.
//!
//! The verdicts of an earlier command must not pass for this one's, so a notice takes their place.

use super::page::refusal_page;
use super::text::summary::{Card, refused_overview, running_overview};
use super::text::{junit, review};
use super::write_index;
use crate::error::{Error, Result};
use crate::files;
use std::path::Path;

/// Replaces the verdicts in `out`: the gate's, and those of `studies`. It makes no new folder.
pub fn write_refusal(out: &Path, studies: &[String], error: &Error) -> Result<()> {
    let message = error.to_string();
    for study in studies {
        let folder = out.join(study);
        let Some(card) = Card::read(&folder) else {
            continue;
        };
        files::write(&folder.join("junit.xml"), junit::refusal(study, &message))?;
        files::write(&folder.join("summary.md"), review::refusal(study, &message))?;
        files::write(&folder.join("index.html"), refusal_page(study, &message))?;
        files::write(&folder.join("summary.json"), card.refused(&message))?;
    }
    if out.join("junit.xml").exists() {
        files::write(&out.join("junit.xml"), junit::refusal("gate", &message))?;
        files::write(
            &out.join("summary.md"),
            review::refusal("tracelab gate", &message),
        )?;
        files::write(&out.join("summary.json"), refused_overview(&message))?;
    }
    if out.join("index.html").exists() && out.join(".store").exists() {
        write_index(out, &[])?;
    }
    Ok(())
}

/// Replaces the verdicts of `studies`, and the gate's if `is_gate`, until the command has ended.
pub fn write_running(out: &Path, studies: &[&str], is_gate: bool) -> Result<()> {
    const MESSAGE: &str = "the command is running, or was interrupted; nothing has been judged";
    let write = |folder: &Path, name: &str, json: String| {
        files::write(&folder.join("summary.json"), json)?;
        files::write(&folder.join("summary.md"), review::running(name, MESSAGE))?;
        files::write(&folder.join("junit.xml"), junit::refusal(name, MESSAGE))
    };
    for study in studies {
        let folder = out.join(study);
        if let Some(card) = Card::read(&folder) {
            write(&folder, study, card.running())?;
        }
    }
    if is_gate {
        write(out, "tracelab gate", running_overview())?;
    }
    Ok(())
}
