//! `reproduce history`: how a study's golden values have moved from one blessing to the next.

use super::git::{FileHistory, Version, file_history};
use super::rates::Rated;
use crate::harness::Harness;
use crate::report::{Blessing, History, ListFormat};
use crate::run::Store;
use crate::study::Variant;
use crate::verify::{Golden, tracks};
use std::path::Path;
use tracelab_base::error::{Error, Result};
use tracelab_base::source::Source;

/// What the user must know to trust a history.
fn cautions(found: &FileHistory, path: &Path) -> Vec<String> {
    let shallow = "this is a shallow clone, so older blessings are missing; `git fetch --unshallow` gets them";
    let uncommitted = format!(
        "{} has changes that are not committed, and those are left out",
        path.display()
    );
    let all = [
        (found.is_shallow, shallow.into()),
        (found.has_uncommitted_changes, uncommitted),
    ];
    all.into_iter()
        .filter_map(|(applies, caution)| applies.then_some(caution))
        .collect()
}

pub fn history(
    harness: &Harness,
    name: &str,
    variant: &Variant,
    format: ListFormat,
) -> Result<Rated> {
    let study = super::one_study(name, variant)?;
    let path = harness.golden_path(&study);
    let never_committed = || {
        let arguments = harness.golden_arguments(&study);
        Error::input(format!(
            "no commit of git has {}; run `reproduce bless {arguments}`, and commit that file",
            path.display()
        ))
    };
    if path
        .parent()
        .is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.exists())
    {
        return Err(never_committed());
    }
    let found = file_history(&path)?;
    if found.versions.is_empty() {
        return Err(never_committed());
    }
    let mut cautions = cautions(&found, &path);
    let (mut blessings, mut goldens) = (Vec::new(), Vec::new());
    for Version {
        commit,
        date,
        subject,
        bytes,
    } in found.versions
    {
        let blessing = Blessing {
            commit,
            date,
            subject,
        };
        let name = format!("{} at {}", path.display(), blessing.short_commit());
        match Source::from_reader(&name, &bytes[..], Golden::MOST_MEGABYTES)
            .and_then(|source| Golden::parse(&source))
        {
            Ok(golden) => {
                blessings.push(blessing);
                goldens.push(golden);
            }
            Err(error) => cautions.push(format!(
                "the commit {} is left out: {error}",
                blessing.short_commit()
            )),
        }
    }
    if blessings.is_empty() {
        return Err(Error::input(cautions.join("\n")));
    }
    let history = History {
        tracks: tracks(&study, goldens),
        study: &study,
        blessings,
        cautions,
    };
    Store::open(&harness.out)?;
    let page = history.write_page(&harness.out)?;
    let mut notes = Vec::from_iter(
        history
            .cautions
            .iter()
            .map(|caution| format!("warning: {caution}")),
    );
    notes.push(format!("wrote {}", page.display()));
    Ok(Rated {
        text: history.text(format),
        notes,
        shortfalls: Vec::new(),
    })
}
