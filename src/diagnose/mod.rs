//! Finds the term that a program gets wrong, by giving it other forcings.
//!
//! The program solves Σ c_k T_k(u_h) = f, where each c_k should be 1. Its solution is the exact one
//! just if it is given f = Σ c_k T_k(u). So the factors are those that make its error least, and
//! Gauss–Newton finds them. They count only if the error that is left is that of the mesh.

mod search;
mod suspect;
mod trial_runner;

pub use search::Diagnosis;

use crate::run::{Listener, Results};
use crate::study::Study;
use crate::verify::Axis;
use search::Search;
use std::path::Path;
use tracelab_base::error::{Error, Result};
use tracelab_base::value::rounded;
use trial_runner::{TrialLadder, TrialRunner};

/// The finest runs of each group of the study, which differ only in their mesh.
fn ladders(study: &Study) -> Vec<TrialLadder> {
    const MOST_RUNS: usize = 3;
    let planned = Results::planned(study);
    let rows = planned.all_rows();
    let axis = Axis::of_study(&planned, &study.analysis, None);
    let along = Vec::from_iter(axis.iter().map(|axis| axis.along.as_str()));
    let size = |row: usize| {
        axis.as_ref().and_then(|axis| {
            axis.size(&planned.runs, row)
                .or(axis.size(&planned.settings, row))
        })
    };
    let keys = planned.varying(&rows, &along);
    let ladder = |runs: Vec<usize>| {
        TrialLadder::new(
            &runs,
            &size,
            planned.settings.describe(&keys, runs[0]),
            MOST_RUNS,
        )
    };
    planned
        .groups(&rows, &keys)
        .into_iter()
        .map(ladder)
        .collect()
}

fn check(study: &Study) -> Result<()> {
    if !study.has_known_field() {
        return Err(Error::input(format!(
            "`diagnose` needs the solution itself: {} must have [manufactured], and \
             output = \"field\" in [solver]",
            study.name
        )));
    }
    Ok(())
}

/// `scratch` is the folder in which the runs have theirs.
pub fn diagnose(study: &Study, scratch: &Path, listener: Listener) -> Result<Diagnosis> {
    check(study)?;
    let mut diagnosis = Diagnosis {
        is_sound: true,
        ..Diagnosis::default()
    };
    for ladder in ladders(study) {
        let runner = TrialRunner::new(study, ladder, scratch, listener)?;
        let place = runner.place();
        if let Some(how) = runner.convergence() {
            diagnosis
                .remarks
                .push(format!("{place}the error is that of the mesh: {how}"));
            continue;
        }
        let mut found = Search::new(&runner).diagnosis()?;
        if found.blamed.is_empty() && runner.has_one_mesh() {
            return Err(Error::input(format!(
                "no term explains the error, and one mesh cannot show whether it falls; \
                 sweep two or more. It is {} of the solution",
                rounded(runner.start.size(), 2)
            )));
        }
        found
            .remarks
            .iter_mut()
            .for_each(|remark| remark.insert_str(0, &place));
        return Ok(found);
    }
    Ok(diagnosis)
}
