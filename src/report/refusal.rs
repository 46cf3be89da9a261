//! What an output folder says after a command was refused.
//!
//! The verdicts of an earlier command must not pass for this one's, so the error takes their place.

use super::page::refusal_page;
use super::text::summary::{Card, refused_overview};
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
