//! Finds what a program gets wrong, by giving it other data.
//!
//! The program solves Σ c_k T_k(u_h) = f, where each c_k should be 1. Its solution is the exact one just if it is
//! given f = Σ c_k T_k(u). So each [`suspect`] is a change of the data with one free number, and [`fit`] finds the
//! number that makes the error least. A smooth error is easily fitted, so an explanation counts only after
//! [`confirmation`] on a second solution. Start with [`search`], which tries the simplest explanations first.

mod bump;
mod confirmation;
mod convergence;
mod diagnosis;
mod fit;
mod problem;
mod search;
mod suspect;
mod symptoms;
mod term;
mod trial_runner;

pub use diagnosis::Diagnosis;

use crate::report::Findings;
use crate::run::Listener;
use crate::study::Study;
use convergence::Ladder;
use search::Search;
use std::path::Path;
use tracelab_base::error::{Error, Result};
use trial_runner::TrialRunner;

/// `study`, with runs that keep their error at every place.
pub fn keeping_errors(study: &Study) -> Result<Study> {
    if !study.has_known_field() {
        return Err(Error::input(format!(
            "`diagnose` needs the solution itself: {} must have [manufactured], and \
             output = \"field\" in [solver]",
            study.name
        )));
    }
    let mut study = study.clone();
    for check in study
        .runs
        .iter_mut()
        .filter_map(|run| run.task.field_check_mut())
    {
        check.keeps_errors = true;
    }
    Ok(study)
}

/// `findings` are those of a study from [`keeping_errors`]. `scratch` is the folder in which further runs have theirs.
pub fn diagnose(findings: &Findings, scratch: &Path, listener: Listener) -> Result<Diagnosis> {
    let ladders = Ladder::all(findings)?;
    let Some(ladder) = convergence::most_suspect(&ladders, findings) else {
        let clearance = |ladder: &Ladder| {
            format!(
                "{}the error is that of the mesh: {}",
                ladder.preface(),
                ladder.orders_in_words()
            )
        };
        return Ok(Diagnosis {
            remarks: ladders.iter().map(clearance).collect(),
            is_sound: true,
            ..Diagnosis::default()
        });
    };
    let runner = TrialRunner::new(findings.study, ladder, scratch, listener);
    let mut found = Search::new(&runner).diagnosis()?;
    runner.note(&format!("done, after {} further runs", runner.runs_made()));
    for remark in &mut found.remarks {
        remark.insert_str(0, &ladder.preface());
    }
    Ok(found)
}
