//! Runs the program with factors on the terms of its forcing, and measures what is left.

use crate::run::{Event, FieldError, Listener, Record, run_unstored};
use crate::study::{Study, Task};
use nalgebra::DVector;
use std::path::Path;
use tracelab_base::error::{Error, Result};
use tracelab_base::parallel;
use tracelab_base::value::rounded;
use tracelab_formula::Scaled;

/// An error that falls at a lower order is not that of the mesh.
const LEAST_ORDER: f64 = 0.6;
/// Nor is one whose order has fallen below this share of the last.
const KEPT_ORDER: f64 = 0.7;
/// The share of the solution up to which an error is rounding, or a solver's tolerance.
const NEGLIGIBLE: f64 = 1e-9;

/// Runs that differ only in their mesh, the finest first.
pub struct TrialLadder {
    runs: Vec<usize>,
    sizes: Vec<Option<f64>>,
    /// What tells it from the study's others.
    label: String,
}

impl TrialLadder {
    /// Of the `most` finest. Runs with no size are taken to be listed from coarse to fine.
    pub fn new(
        runs: &[usize],
        size: &dyn Fn(usize) -> Option<f64>,
        label: String,
        most: usize,
    ) -> Self {
        let mut runs: Vec<_> = runs.iter().rev().copied().collect();
        runs.sort_by(|&a, &b| size(a).unwrap_or(0.0).total_cmp(&size(b).unwrap_or(0.0)));
        runs.truncate(most);
        Self {
            sizes: runs.iter().map(|&run| size(run)).collect(),
            runs,
            label,
        }
    }
}

/// The errors of one run.
#[derive(Clone)]
pub struct Sample {
    /// The errors of all fields. Each field's are scaled so that their length is its relative
    /// error.
    pub errors: DVector<f64>,
    /// The relative error of each field.
    pub shares: Vec<f64>,
}

impl Sample {
    pub fn size(&self) -> f64 {
        self.errors.norm()
    }
}

pub struct TrialRunner<'a> {
    pub study: &'a Study,
    ladder: TrialLadder,
    scratch: &'a Path,
    listener: Listener<'a>,
    /// The errors of the finest run, with no factor on any term.
    pub fields: Vec<FieldError>,
    /// The usual size of each of those fields.
    units: Vec<f64>,
    pub start: Sample,
    /// The coarser runs as they are.
    coarser: Vec<Sample>,
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

fn units(fields: &[FieldError]) -> Vec<f64> {
    let exact = |field: &FieldError| {
        root_mean_square(
            field
                .values
                .iter()
                .zip(&field.errors)
                .map(|(value, error)| value - error),
        )
    };
    let sizes: Vec<_> = fields.iter().map(exact).collect();
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let fallback = if largest > 0.0 { largest } else { 1.0 };
    sizes
        .iter()
        .map(|&size| {
            if size > NEGLIGIBLE * largest {
                size
            } else {
                fallback
            }
        })
        .collect()
}

impl<'a> TrialRunner<'a> {
    pub fn new(
        study: &'a Study,
        ladder: TrialLadder,
        scratch: &'a Path,
        listener: Listener<'a>,
    ) -> Result<Self> {
        let start = Sample {
            errors: DVector::zeros(0),
            shares: Vec::new(),
        };
        let mut runner = Self {
            study,
            ladder,
            scratch,
            listener,
            start,
            fields: Vec::new(),
            units: Vec::new(),
            coarser: Vec::new(),
        };
        let records = parallel::map(0..runner.ladder.runs.len(), |rung| {
            runner.record(study, rung)
        });
        let records = records.into_iter().collect::<Result<Vec<_>>>()?;
        // The sizes that the program gives count before those that its parameters suggest.
        let size = |record: &Record| {
            ["dx", "mesh_h", "h"]
                .iter()
                .find_map(|name| record.measure(name)?.number())
        };
        if records.iter().all(|record| size(record).is_some()) {
            runner.ladder.sizes = records.iter().map(size).collect();
        }
        let mut rungs: Vec<_> = (0..records.len()).collect();
        let sizes = &runner.ladder.sizes;
        rungs.sort_by(|&a, &b| sizes[a].unwrap_or(0.0).total_cmp(&sizes[b].unwrap_or(0.0)));
        runner.ladder.sizes = rungs.iter().map(|&rung| sizes[rung]).collect();
        runner.ladder.runs = rungs.iter().map(|&rung| runner.ladder.runs[rung]).collect();
        runner.fields = records[rungs[0]].field_errors.clone();
        runner.units = units(&runner.fields);
        runner.coarser = rungs
            .iter()
            .map(|&rung| runner.sample(&records[rung]))
            .collect();
        runner.start = runner.coarser.remove(0);
        Ok(runner)
    }

    /// What goes before a sentence about these runs.
    pub fn place(&self) -> String {
        if self.ladder.label.is_empty() {
            String::new()
        } else {
            format!("with {}, ", self.ladder.label)
        }
    }

    pub fn has_one_mesh(&self) -> bool {
        self.coarser.is_empty()
    }

    pub fn note(&self, what: &str) {
        let label = &self.study.runs[self.ladder.runs[0]].label;
        (self.listener)(Event::Note(&format!(
            "{}, {label}: {what}",
            self.study.name
        )));
    }

    /// The program gets the equation of `changed`, and is held to our own.
    fn record(&self, changed: &Study, rung: usize) -> Result<Record> {
        let run = self.ladder.runs[rung];
        let (Task::Command(plain_call), Task::Command(call)) =
            (&self.study.runs[run].task, &changed.runs[run].task)
        else {
            unreachable!("only programs are diagnosed");
        };
        let mut call = call.clone();
        call.staging.field = plain_call.staging.field.clone();
        call.staging
            .field
            .iter_mut()
            .for_each(|check| check.keeps_errors = true);
        let label = &changed.runs[run].label;
        run_unstored(&call, self.scratch)
            .map_err(|failure| Error::system(format!("{label}: {}", failure.message)))
    }

    fn sample(&self, record: &Record) -> Sample {
        let mut errors = Vec::new();
        let mut shares = Vec::new();
        for (field, unit) in record.field_errors.iter().zip(&self.units) {
            let weight = 1.0 / (unit * (field.errors.len() as f64).sqrt());
            errors.extend(field.errors.iter().map(|error| weight * error));
            shares.push(root_mean_square(field.errors.iter().copied()) / unit);
        }
        Sample {
            errors: DVector::from_vec(errors),
            shares,
        }
    }

    /// On the finest mesh. `None` if the program fails with that forcing, or makes another mesh.
    pub fn try_with(&self, scaled: Vec<Scaled>) -> Option<Sample> {
        let record = self
            .record(&self.study.with_factors(scaled).ok()?, 0)
            .ok()?;
        Some(self.sample(&record)).filter(|sample| sample.errors.len() == self.start.errors.len())
    }

    /// The order at which an error falls from mesh `rung + 1` to the next finer one. With no sizes,
    /// a mesh is taken to be twice as fine as the last.
    fn order(&self, rung: usize, fine: f64, coarse: f64) -> f64 {
        let sizes = self.ladder.sizes[rung].zip(self.ladder.sizes[rung + 1]);
        (coarse / fine).ln() / sizes.map_or(2.0, |(fine, coarse)| coarse / fine).ln()
    }

    /// Whether `left`, the error with those factors, falls with the mesh.
    pub fn falls(&self, scaled: Vec<Scaled>, left: &Sample) -> Result<bool> {
        let coarser = self.record(&self.study.with_factors(scaled)?, 1);
        Ok(coarser.is_ok_and(|record| {
            self.order(0, left.size(), self.sample(&record).size()) >= LEAST_ORDER
        }))
    }

    /// How the error of each field falls, if each does as that of a mesh would.
    pub fn convergence(&self) -> Option<String> {
        let mut parts = Vec::new();
        for (k, field) in self.fields.iter().enumerate() {
            let samples = [&self.start].into_iter().chain(&self.coarser);
            let shares: Vec<_> = samples
                .filter_map(|sample| sample.shares.get(k).copied())
                .collect();
            if shares[0] <= NEGLIGIBLE {
                parts.push(format!("that of `{}` is rounding", field.name));
                continue;
            }
            let orders: Vec<_> = (1..shares.len())
                .map(|rung| self.order(rung - 1, shares[rung - 1], shares[rung]))
                .collect();
            let least = orders
                .get(1)
                .map_or(LEAST_ORDER, |before| LEAST_ORDER.max(KEPT_ORDER * before));
            let order = orders.first().filter(|&&order| order >= least)?;
            parts.push(format!(
                "that of `{}` falls at order {}",
                field.name,
                rounded(*order, 2)
            ));
        }
        Some(parts.join(", and "))
    }
}
