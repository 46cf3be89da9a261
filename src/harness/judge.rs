//! From a study's runs to its checks.

use super::execute::Outcomes;
use super::{Harness, Mode};
use crate::report::{Findings, Provenance};
use crate::run::{Finished, Results, Store};
use crate::study::Study;
use crate::verify::{self, Rates};
use tracelab_base::error::Result;

/// The study's tables. A run whose series ends early becomes a failure in `finished`.
fn gather(study: &Study, finished: &mut [Finished]) -> Results {
    let results = Results::new(study, finished);
    let early = verify::early_ends(study, &results);
    if early.is_empty() {
        return results;
    }
    for end in early {
        finished[end.run] = Err(end.why.into());
    }
    Results::new(study, finished)
}

impl Harness {
    pub(super) fn judge<'a>(
        &self,
        study: &'a Study,
        Outcomes {
            runs: outcomes,
            version,
        }: Outcomes,
        store: &Store,
        provenance: &Provenance,
    ) -> Result<Findings<'a>> {
        let watched = outcomes.iter().find_map(|outcome| outcome.watched.clone());
        let reused = outcomes.iter().map(|outcome| outcome.reused).collect();
        let (keys, mut finished): (Vec<_>, Vec<_>) = outcomes
            .into_iter()
            .map(|outcome| (outcome.key, outcome.finished))
            .unzip();
        let was_finished: Vec<_> = finished.iter().map(Finished::is_ok).collect();
        let mut results = gather(study, &mut finished);
        // A run that has failed after all must be tried again, as one that crashed is.
        for run in results.all_rows() {
            if was_finished[run] && results.failure(run).is_some() {
                store.forget(&keys[run]);
            }
        }
        let rates = Rates::of_study(&results, &study.analysis);
        results.warnings.extend(rates.doubt(&study.analysis));
        let fault = |rate| verify::ladder_fault(rate, &results, &study.analysis);
        let fault = rates.rates.iter().find_map(fault);
        results
            .warnings
            .extend(fault.map(|why| format!("orders: {why}")));
        results.warnings.extend(verify::ignored_in_vain(
            &results,
            &study.analysis,
            &finished,
        ));

        let planned = |quick| Results::planned(study.as_written(quick).as_ref().unwrap_or(study));
        let has_set = !study.variant.set.is_empty();
        let without_set = has_set.then(|| planned(study.variant.quick));
        let mut checks = verify::study_checks(&results, &study.analysis);
        checks.extend(verify::judge(
            &study.claims,
            &results,
            &study.analysis,
            without_set.as_ref(),
        ));

        let is_changed = (study.variant.quick || has_set) && !study.references.is_empty();
        let as_written = is_changed.then(|| planned(false));
        let (held, reference_points) = verify::hold_to_references(
            &study.references,
            &results,
            as_written.as_ref(),
            rates.axis.as_ref(),
        );
        checks.extend(held);

        let (golden, pinning) = self.hold_to_golden(study, &results, &rates, &checks)?;
        checks.extend(golden.checks);
        if self.mode == Mode::Gate {
            checks.extend(verify::judged_nothing(&checks, &study.claims));
        }
        let mut notes = Vec::from_iter(watched);
        notes.extend(rates.other_resolution(&results));
        notes.extend(verify::left_out(study, &finished, &results, &pinning));
        Ok(Findings {
            provenance: Provenance {
                solver: version,
                ..provenance.of_runs(&finished)
            },
            differences: golden.differences,
            moved: golden.moved,
            study,
            finished,
            reused,
            results,
            rates,
            checks,
            notes,
            reference_points,
            diagnosis: Vec::new(),
            golden_arguments: self.golden_arguments(study),
        })
    }
}
