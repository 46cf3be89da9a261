//! Where golden files live, and the only code that writes one.

use super::{Harness, Mode};
use crate::error::Result;
use crate::experiment::{Origin, Study, shipped_golden};
use crate::files;
use crate::input::Source;
use crate::run::Results;
use crate::verify::{Check, Comparison, Golden, Rates, Status};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_MEGABYTES: u64 = 64;

impl Harness {
    /// The study's golden file and its text. A shipped study without one in `golden/` has the
    /// copy that is built in.
    fn golden_file(&self, study: &Study) -> (PathBuf, Option<Result<Arc<Source>>>) {
        let name = format!("{}.{}.golden", study.stem, study.size());
        let (path, built_in) = match (&self.golden, &study.origin) {
            (Some(folder), _) => (folder.join(&name), None),
            (None, Origin::File(file)) => (file.with_file_name(&name), None),
            (None, Origin::Shipped) => (Path::new("golden").join(&name), shipped_golden(&name)),
        };
        let source = match path.exists() {
            true => Some(Source::read(&path, MAX_MEGABYTES)),
            false => built_in
                .filter(|_| self.mode != Mode::Bless)
                .map(|text| Ok(Source::new(format!("the built-in {name}"), text))),
        };
        (path, source)
    }

    pub(super) fn hold_to_golden(
        &self,
        study: &Study,
        results: &Results,
        rates: &Rates,
        checks: &[Check],
    ) -> Result<Comparison> {
        let analysis = &study.analysis;
        let now = &Golden::of(results, rates, analysis);
        let ((path, source), narrowed) = (self.golden_file(study), !study.variant.set.is_empty());
        let newer = source
            .iter()
            .flatten()
            .any(|source| Golden::is_newer(source));
        let compare = |golden: Golden| {
            let golden = golden.without_ignored(results, analysis);
            // A file from before swept formulas were series has its orders by their values.
            let by_value = (!golden.groups_alike(now) && self.mode != Mode::Bless).then(|| {
                let results = results.by_value();
                Golden::of(&results, &Rates::of_study(&results, analysis), analysis)
            });
            let then = by_value
                .as_ref()
                .filter(|by_value| golden.groups_alike(by_value));
            Comparison::new(
                &golden,
                then.unwrap_or(now),
                &results.swept,
                &analysis.tolerances,
                narrowed,
            )
        };
        let comparison = source.map(|source| Golden::parse(&source?).map(compare));
        if self.mode == Mode::Bless && !newer {
            return match self.unfit(results, now, checks) {
                Some(why) => Ok(Comparison::unavailable(
                    Status::Failed,
                    format!("not blessed: {why}"),
                )),
                None => bless(&path, now, comparison.and_then(Result::ok)),
            };
        }
        Ok(match comparison {
            Some(Ok(comparison)) => comparison,
            Some(Err(error)) => Comparison::unavailable(Status::Failed, error.to_string()),
            None if narrowed => Comparison::unavailable(
                Status::Skipped,
                "there is no golden file, and --set changed the study",
            ),
            None => {
                let status = if self.mode == Mode::Gate {
                    Status::Failed
                } else {
                    Status::Skipped
                };
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                Comparison::unavailable(
                    status,
                    format!(
                        "there is no golden file {name}; `reproduce bless {}` writes it",
                        study.arguments()
                    ),
                )
            }
        })
    }

    /// Why these results must not become golden.
    fn unfit(&self, results: &Results, now: &Golden, checks: &[Check]) -> Option<String> {
        let failed = results
            .all_rows()
            .into_iter()
            .find(|&row| results.failure(row).is_some());
        let refuted = !self.force && checks.iter().any(|check| check.status == Status::Failed);
        (failed.map(|row| format!("a run failed ({})", results.label(row))))
            .or_else(|| {
                now.non_finite()
                    .map(|name| format!("`{name}` is not a finite number"))
            })
            .or_else(|| {
                refuted.then(|| {
                    "a claim fails; to pin these results all the same, give --force".into()
                })
            })
    }
}

/// Writes the golden file, unless nothing changed beyond the tolerances.
fn bless(path: &Path, now: &Golden, before: Option<Comparison>) -> Result<Comparison> {
    let outcome = match &before {
        Some(before) if before.differences.is_empty() => {
            return Ok(Comparison::unavailable(
                Status::Passed,
                format!("{} is unchanged", path.display()),
            ));
        }
        Some(before) => {
            format!(
                "{} is rewritten; changes: {}",
                path.display(),
                before.differences.len()
            )
        }
        None => format!("{} is written anew", path.display()),
    };
    files::write(path, now.to_text())?;
    Ok(Comparison {
        differences: before.unwrap_or_default().differences,
        ..Comparison::unavailable(Status::Passed, outcome)
    })
}
