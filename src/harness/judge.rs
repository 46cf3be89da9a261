//! From a study's runs to its checks.

use super::execute::Outcome;
use super::{Harness, Mode};
use crate::error::Result;
use crate::experiment::Study;
use crate::flow::Request;
use crate::input::Role;
use crate::report::{Findings, Provenance};
use crate::run::Results;
use crate::verify::{self, Rates};

/// Which of a program's columns were taken for costs.
fn costs_set_aside(study: &Study, results: &Results, rates: &Rates) -> Option<String> {
    let costs = results
        .measured
        .iter()
        .filter(|column| column.role == Role::Cost);
    let ours: Vec<_> = study.request.iter().flat_map(Request::names).collect();
    let theirs = costs.filter(|column| !ours.contains(&column.name));
    let names: Vec<_> = theirs.map(|column| format!("`{}`", column.name)).collect();
    let asked = rates
        .rates
        .iter()
        .any(|rate| results.role(&rate.quantity) == Role::Cost);
    let fate = if asked {
        "not pinned"
    } else {
        "neither fitted nor pinned"
    };
    (!names.is_empty()).then(|| format!("set aside as costs, and {fate}: {}", names.join(", ")))
}

impl Harness {
    pub(super) fn judge<'a>(
        &self,
        study: &'a Study,
        outcomes: Vec<Outcome>,
        provenance: &Provenance,
    ) -> Result<Findings<'a>> {
        let mut notes = Vec::from_iter(outcomes.iter().find_map(|outcome| outcome.watched.clone()));
        let (finished, reused): (Vec<_>, Vec<_>) = outcomes
            .into_iter()
            .map(|outcome| (outcome.finished, outcome.reused))
            .unzip();
        let mut results = Results::new(study, &finished);
        let rates = Rates::of_study(&results, &study.analysis);
        results.warnings.extend(rates.doubt(&study.analysis));
        notes.extend(costs_set_aside(study, &results, &rates));

        let planned = |quick| Results::planned(study.as_written(quick).as_ref().unwrap_or(study));
        let without_set = (!study.variant.set.is_empty()).then(|| planned(study.variant.quick));
        let mut checks = verify::conduct(&results, &study.analysis);
        checks.extend(verify::judge(
            &study.claims,
            &results,
            &study.analysis,
            without_set.as_ref(),
        ));
        let is_changed =
            (study.variant.quick || !study.variant.set.is_empty()) && !study.references.is_empty();
        let (held, sightings) = verify::hold_to_references(
            &study.references,
            &results,
            is_changed.then(|| planned(false)).as_ref(),
        );
        checks.extend(held);
        let golden = self.hold_to_golden(study, &results, &rates, &checks)?;
        checks.extend(golden.checks);
        if self.mode == Mode::Gate {
            checks.extend(verify::judged_nothing(&checks, &study.claims));
        }
        Ok(Findings {
            provenance: provenance.of_runs(&finished),
            differences: golden.differences,
            study,
            finished,
            reused,
            results,
            rates,
            checks,
            notes,
            sightings,
        })
    }
}
