//! Runs the program with changed data, and measures the error that is left.

use super::bump::bumps;
use super::convergence::Ladder;
use super::problem::{Problem, exact_values};
use super::suspect::{Kind, Suspect};
use crate::run::{Event, FieldError, Listener, run_unstored};
use crate::study::Study;
use nalgebra::DVector;
use std::path::Path;
use std::sync::{Arc, Mutex};
use tracelab_base::parallel::locked;
use tracelab_formula::Trial;

/// The errors of all fields. Each field's are scaled so that their length is its relative error.
pub type Errors = DVector<f64>;
/// Suspects, each with its number.
pub type Setting<'a> = [(&'a Suspect, f64)];

#[derive(Clone, Copy, PartialEq)]
pub enum Solution {
    /// That of the file.
    First,
    /// That, with a bump.
    Second,
}

/// A run that has been made: its mesh, its data, and its errors unless it has failed.
type Made = (usize, Trial, Option<Arc<[FieldError]>>);

pub struct TrialRunner<'a> {
    pub ladder: &'a Ladder<'a>,
    pub problem: Problem<'a>,
    /// The study with the second solution; `None` if its formulas cannot be made.
    second: Option<Study>,
    scratch: &'a Path,
    listener: Listener<'a>,
    made: Mutex<Vec<Made>>,
}

impl<'a> TrialRunner<'a> {
    pub fn new(
        study: &'a Study,
        ladder: &'a Ladder,
        scratch: &'a Path,
        listener: Listener<'a>,
    ) -> Self {
        let problem = Problem::new(study, ladder.runs[0], ladder.fields(0));
        let plain = |mesh| (mesh, Trial::default(), Some(ladder.fields(mesh).into()));
        Self {
            second: study
                .with_trial(Trial {
                    bumps: bumps(&problem),
                    ..Trial::default()
                })
                .ok(),
            made: Mutex::new((0..ladder.runs.len()).map(plain).collect()),
            ladder,
            problem,
            scratch,
            listener,
        }
    }

    pub fn meshes(&self) -> usize {
        self.ladder.runs.len()
    }

    pub fn runs_made(&self) -> usize {
        locked(&self.made).len() - self.meshes()
    }

    /// A line of progress.
    pub fn note(&self, what: &str) {
        (self.listener)(Event::Note(what));
    }

    fn study(&self, solution: Solution) -> Option<&Study> {
        match solution {
            Solution::First => Some(self.problem.study),
            Solution::Second => self.second.as_ref(),
        }
    }

    /// The program gets the data of `trial`, and is held to the solution of `study`.
    fn run(&self, study: &Study, mesh: usize, trial: &Trial) -> Option<Arc<[FieldError]>> {
        let run = self.ladder.runs[mesh];
        let mut task = study
            .with_trial(trial.clone())
            .ok()?
            .runs
            .swap_remove(run)
            .task;
        let check = task.field_check_mut()?;
        check.equation = study.runs[run].equation.as_deref()?.clone();
        check.keeps_errors = true;
        Some(
            run_unstored(task.call()?, self.scratch)
                .ok()?
                .field_errors
                .into(),
        )
    }

    /// The errors of a run with the data of `trial`. No run is made twice.
    fn fields(&self, study: &Study, mesh: usize, trial: Trial) -> Option<Arc<[FieldError]>> {
        if let Some((.., fields)) = locked(&self.made)
            .iter()
            .find(|made| made.0 == mesh && made.1 == trial)
        {
            return fields.clone();
        }
        let fields = self.run(study, mesh, &trial);
        locked(&self.made).push((mesh, trial, fields.clone()));
        fields
    }

    /// The errors on a `mesh`, with the data changed by `setting`. `None` if the program fails with those, or makes another mesh.
    pub fn errors(&self, solution: Solution, mesh: usize, setting: &Setting) -> Option<Errors> {
        let mut trial = self.study(solution)?.variant.trial.clone();
        for (suspect, number) in setting.iter().filter(|(_, number)| *number != 0.0) {
            suspect.add_to(&mut trial, *number);
        }
        let overrun = setting
            .iter()
            .find(|(suspect, _)| suspect.kind == Kind::EndTime);
        self.errors_with(
            solution,
            mesh,
            trial,
            overrun.map(|(_, number)| 1.0 + number),
        )
    }

    /// The errors with the data of `trial`. With a `stretch`, they are from the solution at that multiple of the fields' time.
    pub fn errors_with(
        &self,
        solution: Solution,
        mesh: usize,
        trial: Trial,
        stretch: Option<f64>,
    ) -> Option<Errors> {
        let study = self.study(solution)?;
        let equation = study.runs[self.ladder.runs[mesh]].equation.as_deref()?;
        let mut all = Vec::new();
        for (field, unit) in self
            .fields(study, mesh, trial)?
            .iter()
            .zip(&self.ladder.units)
        {
            let mut errors = DVector::from_column_slice(&field.errors);
            if let Some(stretch) = stretch {
                let [now, then] = [1.0, stretch]
                    .map(|stretch| DVector::from_vec(exact_values(equation, field, stretch)));
                let mut change = then - now;
                if study.analysis.field.norms.is_up_to_constant(&field.name) {
                    change.add_scalar_mut(-change.mean());
                }
                errors -= change;
            }
            all.extend((errors / (unit * (field.errors.len() as f64).sqrt())).iter());
        }
        let expected: usize = self
            .ladder
            .fields(mesh)
            .iter()
            .map(|field| field.errors.len())
            .sum();
        Some(DVector::from_vec(all))
            .filter(|errors: &Errors| errors.len() == expected && errors.norm().is_finite())
    }

    /// The errors of the study's own run on a `mesh`.
    pub fn plain_errors(&self, mesh: usize) -> Errors {
        self.errors(Solution::First, mesh, &[])
            .expect("the study's runs have finite errors")
    }
}
