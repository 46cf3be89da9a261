//! Refuses an output folder, before anything runs, if a report would replace a file of the user's.

use super::folder::possible_names;
use super::ownership::{FILMS, StudyFolder, is_ours_at_top, not_ours};
use super::page::ledger::Ledger;
use super::picture::vtk::first_frame;
use crate::study::Study;
use std::path::Path;
use tracelab_base::error::Result;

/// What only a gate writes at the top of the folder.
pub const GATE_FILES: [&str; 3] = ["summary.json", "summary.md", "junit.xml"];

fn check_study(out: &Path, study: &Study, has_films: bool) -> Result<()> {
    let folder = StudyFolder::open(out, &study.name);
    if folder.path.exists() && !folder.path.is_dir() {
        return Err(not_ours(&folder.path));
    }
    if let Some(name) = possible_names(study).find(|name| !folder.is_ours(name)) {
        return Err(not_ours(&folder.path.join(name)));
    }
    match first_frame(&folder.path.join(FILMS)) {
        Some(frame) if has_films && !folder.is_ours(FILMS) => Err(not_ours(&frame)),
        _ => Ok(()),
    }
}

pub fn check_output(
    out: &Path,
    studies: &[Study],
    ledgers: &[Ledger],
    is_gate: bool,
    has_films: bool,
) -> Result<()> {
    for study in studies {
        check_study(out, study, has_films)?;
    }
    let of_gate = GATE_FILES.into_iter().filter(|_| is_gate);
    let names = of_gate.chain(["index.html"]).map(String::from);
    let mut names = names.chain(ledgers.iter().map(Ledger::file_name));
    match names.find(|name| !is_ours_at_top(out, name)) {
        Some(name) => Err(not_ours(&out.join(name))),
        None => Ok(()),
    }
}
