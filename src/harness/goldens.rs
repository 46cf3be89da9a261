//! Where golden files live, and the only code that writes one.

use super::{Harness, Mode};
use crate::run::Results;
use crate::study::{Analysis, Origin, Study, Tolerances, shipped_golden};
use crate::verify::{Check, Comparison, Golden, GoldenStatus, Rates, Rules, Status};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tracelab_base::error::Result;
use tracelab_base::files;
use tracelab_base::source::Source;

impl Harness {
    /// Where the study's golden file is, or would be written.
    pub(crate) fn golden_path(&self, study: &Study) -> PathBuf {
        let name = format!("{}.{}.golden", study.stem, study.size());
        match (&self.golden, &study.origin) {
            (Some(folder), _) => folder.join(name),
            (None, Origin::File(file)) => file.with_file_name(name),
            (None, Origin::Shipped) => Path::new("golden").join(name),
        }
    }

    /// The arguments with which `bless` and `history` find the study's golden file.
    pub(crate) fn golden_arguments(&self, study: &Study) -> String {
        let folder = self
            .golden
            .iter()
            .map(|folder| format!(" --golden {}", files::shell_word(&folder.to_string_lossy())));
        study.arguments_without_set() + &String::from_iter(folder)
    }

    /// The study's golden file and its text. A shipped study without one in `golden/` has the
    /// copy that is built in.
    fn golden_file(&self, study: &Study) -> (PathBuf, Option<Result<Arc<Source>>>) {
        let path = self.golden_path(study);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let has_built_in = self.golden.is_none() && study.origin == Origin::Shipped;
        let built_in = shipped_golden(&name).filter(|_| has_built_in);
        let source = match path.exists() {
            true => Some(Source::read(&path, Golden::MOST_MEGABYTES)),
            false => built_in
                .filter(|_| self.mode != Mode::Bless)
                .map(|text| Ok(Source::new(format!("the built-in {name}"), text))),
        };
        (path, source)
    }

    /// The comparison with the golden file or its blessing, and what that leaves out.
    pub(super) fn hold_to_golden(
        &self,
        study: &Study,
        results: &Results,
        rates: &Rates,
        checks: &[Check],
    ) -> Result<(Comparison, GoldenStatus)> {
        let now = Golden::of(results, rates, &study.analysis);
        let rules = Rules {
            swept: &results.swept,
            request: study.request.as_ref(),
            tolerances: study.analysis.tolerances,
            axis: rates.axis.as_ref(),
            narrowed: !study.variant.set.is_empty(),
        };
        let comparison = self.compare_or_bless(study, results, &now, &rules, checks)?;
        let pinning = GoldenStatus {
            is_done: comparison.checks[0].status == Status::Passed
                || !comparison.differences.is_empty(),
            lost_in_rounding: rules.lost_in_rounding(&now),
            changed: comparison
                .differences
                .iter()
                .map(|difference| difference.cell.clone())
                .collect(),
        };
        Ok((comparison, pinning))
    }

    fn compare_or_bless(
        &self,
        study: &Study,
        results: &Results,
        now: &Golden,
        rules: &Rules,
        checks: &[Check],
    ) -> Result<Comparison> {
        let (path, source) = self.golden_file(study);
        let is_newer = matches!(&source, Some(Ok(source)) if Golden::is_newer(source));
        let golden = source.map(|source| Golden::parse(&source?));
        let compare = |golden| self.compare(golden, now, results, &study.analysis, rules);
        if self.mode == Mode::Bless && !is_newer {
            if let Some(why) = self
                .unfit(results, now, checks)
                .or_else(|| rules.question(now))
            {
                let why = format!("not blessed: {why}");
                return Ok(Comparison::unavailable(Status::Failed, why));
            }
            let before = golden.and_then(Result::ok).map(compare);
            return bless(&path, now, &rules.tolerances, before);
        }
        let command = format!("reproduce bless {}", self.golden_arguments(study));
        Ok(match golden {
            Some(Ok(golden)) => {
                let mut comparison = compare(golden);
                comparison.ask_for_blessing(&command);
                comparison
            }
            Some(Err(error)) => Comparison::unavailable(Status::Failed, error.to_string()),
            None => self.without_file(&path, &command, rules),
        })
    }

    fn compare(
        &self,
        golden: Golden,
        now: &Golden,
        results: &Results,
        analysis: &Analysis,
        rules: &Rules,
    ) -> Comparison {
        let golden = golden.without_ignored(results, analysis);
        let mut now = now.clone();
        // A file from before swept formulas were series has its orders by their values.
        if !golden.groups_alike(&now) && self.mode != Mode::Bless {
            let results = results.by_value();
            let by_value = Golden::of(&results, &Rates::of_study(&results, analysis), analysis);
            if golden.groups_alike(&by_value) {
                now = by_value;
            }
        }
        let mut comparison = Comparison::new(golden.clone(), now.clone(), rules);
        comparison.weigh_errors([&golden, &now], results, analysis);
        comparison
    }

    /// `command` would write the file at `path`.
    fn without_file(&self, path: &Path, command: &str, rules: &Rules) -> Comparison {
        if rules.narrowed {
            let why = "there is no golden file, and --set changed the study";
            return Comparison::unavailable(Status::Skipped, why);
        }
        let status = match self.mode {
            Mode::Gate => Status::Failed,
            _ => Status::Skipped,
        };
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let why = format!("there is no golden file {name}; `{command}` writes it");
        Comparison::unavailable(status, why)
    }

    /// Why these results must not become golden.
    fn unfit(&self, results: &Results, now: &Golden, checks: &[Check]) -> Option<String> {
        let has_failed = |&row: &usize| results.failure(row).is_some();
        if let Some(row) = results.all_rows().into_iter().find(has_failed) {
            Some(format!("a run failed ({})", results.label(row)))
        } else if let Some(name) = now.non_finite() {
            Some(format!("`{name}` is not a finite number"))
        } else if !self.force && checks.iter().any(|check| check.status == Status::Failed) {
            Some("a claim fails; to pin these results all the same, give --force".into())
        } else {
            None
        }
    }
}

/// Writes the golden file, unless it lacks nothing and nothing changed beyond the tolerances.
fn bless(
    path: &Path,
    now: &Golden,
    tolerances: &Tolerances,
    before: Option<Comparison>,
) -> Result<Comparison> {
    let outcome = match &before {
        Some(before) if before.differences.is_empty() && !before.lacking.is_empty() => {
            format!(
                "{} is rewritten, and now holds {}",
                path.display(),
                before.lacking.join(", ")
            )
        }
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
    files::write(path, now.to_text(tolerances))?;
    let before = before.unwrap_or_default();
    Ok(Comparison {
        differences: before.differences,
        moved: before.moved,
        ..Comparison::unavailable(Status::Passed, outcome)
    })
}
