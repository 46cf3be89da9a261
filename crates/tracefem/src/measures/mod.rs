//! What a run measures. Each kind of measure declares its curves, and observes them step by step.

mod basic;
mod budget;
mod condition;
mod curve;
mod distance;
mod errors;
mod expanded;
mod integrals;
pub mod integrands;
mod modes;
mod observer;
mod probes;
mod scalars;
pub mod snapshot;
mod spectrum;
mod squares;

pub use budget::LOSSES;
pub use curve::Curve;
pub(crate) use observer::CurrentStep;

use crate::discretisation::Discretisation;
use crate::{Fields, Problem, Request, StepError};
use curve::{Measure, Summary};
use observer::{Kind, Observer};
use tracelab_orders::noise::Magnitude;

/// Every kind of measure, in the order of their columns.
const KINDS: &[Kind] = &[
    basic::SIZES,
    basic::ENERGY,
    errors::KIND,
    scalars::KIND,
    basic::ITERATIONS,
    integrals::KIND,
    probes::KIND,
    budget::KIND,
    condition::KIND,
    spectrum::KIND,
    modes::KIND,
];

impl Request {
    pub fn curves(&self) -> Vec<Curve> {
        KINDS.iter().flat_map(|kind| (kind.curves)(self)).collect()
    }

    /// Every column that it brings to either table, with repeats if two would share a name.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for curve in self.curves() {
            let measures = curve.measures.into_iter().map(|measure| measure.name);
            names.extend(measures.filter(|name| Some(name) != curve.name.as_ref()));
            names.extend(curve.name);
        }
        names
    }
}

/// A curve with its values so far.
struct Trace {
    curve: Curve,
    values: Vec<Option<f64>>,
}

struct ObservedCurves {
    observer: Box<dyn Observer>,
    traces: Vec<Trace>,
}

/// All the observers of one run.
pub(crate) struct Observers {
    all: Vec<ObservedCurves>,
}

impl Observers {
    pub fn new(problem: &Problem, fields: &mut Fields, discretisation: &Discretisation) -> Self {
        let mut all = Vec::new();
        for kind in KINDS {
            let curves = (kind.curves)(&problem.request);
            if curves.iter().any(|curve| curve.has_values) {
                let observer = (kind.start)(problem, fields, discretisation);
                let traces = curves.into_iter().map(|curve| Trace {
                    curve,
                    values: Vec::new(),
                });
                all.push(ObservedCurves {
                    observer,
                    traces: traces.collect(),
                });
            }
        }
        Self { all }
    }

    pub fn observe(&mut self, now: &CurrentStep) -> Result<(), StepError> {
        for ObservedCurves { observer, traces } in &mut self.all {
            let observed = observer.observe(now)?;
            debug_assert_eq!(observed.len(), traces.len());
            for (Trace { curve, values }, value) in traces.iter_mut().zip(observed) {
                if value.is_some_and(|value| !value.is_finite()) {
                    let name = curve.name.as_ref().unwrap_or(&curve.measures[0].name);
                    return Err(StepError::Measure(name.clone()));
                }
                values.push(value);
            }
        }
        Ok(())
    }

    /// The values so far of each curve.
    pub fn traces(&self) -> Vec<Vec<Option<f64>>> {
        self.all
            .iter()
            .flat_map(|observed| &observed.traces)
            .map(|trace| trace.values.clone())
            .collect()
    }

    /// Takes those of an earlier run of the same problem.
    pub fn resume(&mut self, traces: Vec<Vec<Option<f64>>>) {
        let mut earlier = traces.into_iter();
        for ObservedCurves { observer, traces } in &mut self.all {
            traces
                .iter_mut()
                .zip(&mut earlier)
                .for_each(|(trace, values)| trace.values = values);
            observer.resume(&Vec::from_iter(
                traces
                    .iter()
                    .map(|trace| trace.values.last().copied().flatten()),
            ));
        }
    }

    /// How many steps every observer has seen whole.
    pub fn steps(&self) -> usize {
        self.all
            .iter()
            .flat_map(|observed| &observed.traces)
            .map(|trace| trace.values.len())
            .min()
            .unwrap_or(0)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.all
            .iter()
            .filter_map(|observed| observed.observer.warning())
    }

    /// Each measure by its name, for a run with steps of `dt`.
    pub fn measures(&self, dt: f64) -> Vec<(String, f64)> {
        let mut measures = Vec::new();
        for trace in self.all.iter().flat_map(|observed| &observed.traces) {
            for measure in &trace.curve.measures {
                if let Some(value) = measure.summary.of(&trace.values, dt) {
                    measures.push((measure.name.clone(), value));
                }
            }
        }
        measures
    }

    /// The size of the solution behind each curve and each measure, for a run with steps of `dt`.
    pub fn magnitudes(&self, dt: f64) -> Vec<(String, Magnitude)> {
        let duration = dt * self.steps().saturating_sub(1) as f64;
        let mut magnitudes = Vec::new();
        for ObservedCurves { observer, traces } in &self.all {
            for (number, Trace { curve, values }) in traces.iter().enumerate() {
                let peak = values
                    .iter()
                    .flatten()
                    .fold(0.0, |peak: f64, value| peak.max(value.abs()));
                let Some(magnitude) = Magnitude::of(observer.magnitude(number).unwrap_or(peak))
                else {
                    continue;
                };
                magnitudes.extend(curve.name.clone().map(|name| (name, magnitude)));
                for Measure { name, summary } in &curve.measures {
                    let in_time = if matches!(summary, Summary::L2) {
                        duration.sqrt()
                    } else {
                        1.0
                    };
                    magnitudes.push((name.clone(), magnitude.times(in_time)));
                }
            }
        }
        magnitudes
    }

    /// The curves that have a column, by name.
    pub fn into_columns(self) -> impl Iterator<Item = (String, Vec<Option<f64>>)> {
        let steps = self.steps();
        let traces = self.all.into_iter().flat_map(|observed| observed.traces);
        traces.filter_map(move |trace| Some((trace.curve.name?, trace.values[..steps].to_vec())))
    }
}
