//! Gathers a study's runs into its tables, with the measures that derive from them.

use super::exact::{deviation, exact_values};
use super::{Finished, Record, Results, Table};
use crate::experiment::{Definitions, Run, Study, Task, deviation_column, exact_column};
use crate::flow::{Measure, Request};
use crate::input::{Role, Value};
use std::collections::HashMap;
use std::ops::Range;

type Row = Vec<(String, Value)>;

fn find(row: &Row, name: &str) -> Option<Value> {
    row.iter()
        .find(|cell| cell.0 == name)
        .map(|cell| cell.1.clone())
}

/// Each warning once, with the label of the first run that earned it and the number of others.
fn merged(warnings: &[(&str, String)]) -> Vec<String> {
    let mut counts = HashMap::<_, usize>::new();
    for (_, warning) in warnings {
        *counts.entry(warning).or_default() += 1;
    }
    let once = warnings.iter().filter_map(|(label, warning)| {
        Some(match counts.remove(warning)? - 1 {
            0 => format!("{label}: {warning}"),
            others => format!("{label}, and {others} more: {warning}"),
        })
    });
    once.collect()
}

/// The columns that the solvers measured, and `difference`, each with its role.
fn measured(study: &Study, finished: &[Finished], taken: &[&str]) -> Vec<Measure> {
    let curves = study.request.iter().flat_map(Request::curves);
    let mut measured: Vec<_> = curves
        .flat_map(|curve| Vec::from_iter(curve.columns()))
        .collect();
    let guess = if study.request.is_some() {
        Role::guess_beside_ours
    } else {
        Role::guess
    };
    for record in finished.iter().flatten() {
        for (name, _) in &record.measures {
            // Where a series ends is no error, nor is a curve that has an exact one to follow.
            let is_in_time = !record.series.is_empty()
                && (["t", "step", "energy"].contains(&name.as_str())
                    || study.runs[0].exact.iter().any(|curve| curve.0 == *name));
            if !(measured.iter().any(|known| known.name == *name)
                || taken.contains(&name.as_str())
                || name.starts_with("run_"))
            {
                measured.push(Measure::new(
                    name,
                    if is_in_time { Role::Value } else { guess(name) },
                ));
            }
        }
    }
    measured.extend(
        study
            .analysis
            .difference
            .as_ref()
            .map(|_| Measure::new("difference", Role::Error)),
    );
    measured
}

/// Whether a program has printed a column `name` with other values than the parameter has.
fn hides(study: &Study, finished: &[Finished], name: &str) -> bool {
    // Programs often echo a parameter, with fewer digits.
    let differs = |a: &Value, b: &Value| {
        a.number()
            .zip(b.number())
            .map_or(a.to_string() != b.to_string(), |(a, b)| {
                (a - b).abs() > 1e-2 * a.abs()
            })
    };
    study.runs.iter().zip(finished).any(|(run, finished)| {
        let printed = finished
            .as_ref()
            .ok()
            .and_then(|record| find(&record.measures, name));
        find(&run.parameters, name)
            .zip(printed)
            .is_some_and(|(own, printed)| differs(&own, &printed))
    })
}

/// Of our solver, the curves that say so; of a program, all of them.
fn pinned_curves(run: &Run, record: &Record) -> Vec<String> {
    match &run.task {
        Task::BuiltIn(problem) => problem
            .request
            .curves()
            .into_iter()
            .filter(|curve| curve.pinned)
            .filter_map(|curve| curve.name)
            .collect(),
        Task::Command(_) => record
            .series
            .iter()
            .map(|column| column.0.clone())
            .collect(),
    }
}

impl Results {
    pub fn new(study: &Study, finished: &[Finished]) -> Self {
        let (mut rows, mut warnings) = (Vec::new(), Vec::new());
        for (k, run) in study.runs.iter().enumerate() {
            let mut warn = |warning: String| warnings.push((run.label.as_str(), warning));
            finished[k]
                .iter()
                .flat_map(|record| &record.warning)
                .flat_map(|lines| lines.lines())
                .for_each(|line| warn(line.into()));
            rows.push(row(study, k, finished, warn));
        }

        let (built_in, parameters) = (
            study.request.is_some(),
            Vec::from_iter(
                study.runs[0]
                    .parameters
                    .iter()
                    .map(|parameter| parameter.0.clone()),
            ),
        );
        let given: Vec<_> = parameters
            .iter()
            .map(String::as_str)
            .chain(built_in.then_some("h"))
            .collect();
        let derived = study
            .analysis
            .measures
            .iter()
            .map(|measure| measure.0.as_str());
        let deviations = Vec::from_iter(
            study.runs[0]
                .exact
                .iter()
                .map(|curve| deviation_column(&curve.0)),
        );
        let derived: Vec<_> = deviations
            .iter()
            .map(String::as_str)
            .chain(derived)
            .collect();
        let measured = measured(study, finished, &[&given[..], &derived].concat());
        let names = given
            .into_iter()
            .chain(measured.iter().map(|column| column.name.as_str()))
            .chain(derived);
        let column = |name| (name, rows.iter().map(|row| find(row, name)).collect());
        let runs = Table::new(names.chain(["run_status", "run_failure"]).map(column));
        let setting = |k: usize| {
            study
                .runs
                .iter()
                .map(|run| Some(run.settings[k].clone()))
                .collect()
        };
        let curves = |(run, finished): (&Run, &Finished)| {
            finished
                .iter()
                .flat_map(|record| pinned_curves(run, record))
                .collect()
        };
        let (series, spans) = series(study, finished);
        Self {
            settings: Table::new(
                parameters
                    .iter()
                    .enumerate()
                    .map(|(k, name)| (name, setting(k))),
            ),
            hidden: parameters
                .iter()
                .filter(|name| hides(study, finished, name))
                .cloned()
                .collect(),
            finest: (0..study.neighbours.len())
                .filter(|&k| study.neighbours[k].is_none())
                .collect(),
            curves: study.runs.iter().zip(finished).map(curves).collect(),
            seconds: finished
                .iter()
                .map(|finished| Some(finished.as_ref().ok()?.cost.seconds))
                .collect(),
            swept: study.swept.clone(),
            warnings: merged(&warnings),
            runs,
            series,
            spans,
            built_in,
            parameters,
            measured,
        }
    }
}

/// All that is known of run `k`. Of two cells with one name, the first counts.
fn row(study: &Study, k: usize, finished: &[Finished], mut warn: impl FnMut(String)) -> Row {
    let run = &study.runs[k];
    let mut row = run.parameters.clone();
    row.extend(run.h.map(|h| ("h".into(), Value::Number(h))));
    row.push((
        "run_status".into(),
        Value::Text(
            if finished[k].is_ok() {
                "finished"
            } else {
                "failed"
            }
            .into(),
        ),
    ));
    let record = match &finished[k] {
        Ok(record) => record,
        Err(failure) => {
            return [
                row,
                vec![("run_failure".into(), Value::Text(failure.message.clone()))],
            ]
            .concat();
        }
    };
    let own = |name: &str| {
        name.starts_with("run_")
            || study
                .analysis
                .measures
                .iter()
                .any(|measure| measure.0 == name)
    };
    row.extend(
        record
            .measures
            .iter()
            .filter(|measure| !own(&measure.0))
            .cloned(),
    );

    for (name, formula) in &run.exact {
        match deviation(name, formula, record) {
            Ok(value) => row.push((deviation_column(name), Value::Number(value))),
            Err(cause) => warn(format!(
                "`{}` has no value: {cause}",
                deviation_column(name)
            )),
        }
    }
    if let Some((next, Ok(finer))) = study
        .neighbours
        .get(k)
        .copied()
        .flatten()
        .map(|next| (next, &finished[next]))
    {
        let problems = run.problem().zip(study.runs[next].problem());
        match problems.and_then(|(own, other)| own.velocity_distance(&record.state, other, &finer.state)) {
            Some(distance) => row.push(("difference".into(), Value::Number(distance))),
            None => warn("`difference` has no value: this mesh misses a part of the surface that the next one has".into()),
        }
    }

    let mut names = Definitions::default();
    for (name, value) in row.iter().rev() {
        value.number().inspect(|&number| names.set(name, number));
    }
    study
        .analysis
        .measures
        .iter()
        .for_each(|(name, formula)| names.define(name, formula));
    for (name, formula) in &study.analysis.measures {
        match names.evaluate(formula) {
            Ok(value) => row.push((name.clone(), Value::Number(value))),
            Err(error) => warn(format!(
                "`{name}` has no value: {}",
                error.to_string().lines().next().unwrap_or_default()
            )),
        }
    }
    row
}

/// A row a run and step: each run's swept parameters, joined with its curves.
fn series(study: &Study, finished: &[Finished]) -> (Table, Vec<Range<usize>>) {
    const KEY: &str = "run_number";
    let recorded = |k: usize, name: &str| {
        finished[k]
            .as_ref()
            .ok()
            .and_then(|record| record.column(name))
    };
    let mut spans: Vec<Range<usize>> = Vec::new();
    for k in 0..finished.len() {
        let start = spans.last().map_or(0, |span| span.end);
        spans.push(start..start + recorded(k, "t").map_or(0, <[_]>::len));
    }
    // Our solver's columns are there even if no run has them.
    let ours: Vec<_> = study
        .request
        .clone()
        .unwrap_or_default()
        .curves()
        .into_iter()
        .filter_map(|curve| curve.name)
        .collect();
    let theirs = finished
        .iter()
        .flatten()
        .flat_map(|record| &record.series)
        .map(|column| &column.0);
    let exact = Vec::from_iter(
        study.runs[0]
            .exact
            .iter()
            .map(|curve| exact_column(&curve.0)),
    );
    let first = [KEY, "step", "t", "energy"]
        .into_iter()
        .chain(exact.iter().map(String::as_str));
    let mut seen =
        std::collections::HashSet::<&str>::from_iter(study.swept.iter().map(String::as_str));
    let names = first
        .chain(ours.iter().chain(theirs).map(String::as_str))
        .filter(|name| seen.insert(name));
    let column = |name: &str| {
        let mut cells = Vec::new();
        for (k, span) in spans.iter().enumerate() {
            let curve = exact
                .iter()
                .position(|column| column == name)
                .zip(finished[k].as_ref().ok());
            let of_formula =
                curve.map(|(curve, record)| exact_values(&study.runs[k].exact[curve].1, record));
            match of_formula.as_deref().or(recorded(k, name)) {
                _ if name == KEY => cells.resize(span.end, Some(Value::Number(k as f64))),
                Some(values) => cells.extend(
                    values
                        .iter()
                        .map(|value| value.filter(|value| value.is_finite()).map(Value::Number)),
                ),
                None if name == "step" => {
                    cells.extend((0..span.len()).map(|step| Some(Value::Number(step as f64))))
                }
                None => cells.resize(span.end, None),
            }
        }
        cells
    };
    let swept = study.swept.iter().map(|name| {
        (
            name.as_str(),
            study
                .runs
                .iter()
                .map(|run| find(&run.parameters, name))
                .collect(),
        )
    });
    let runs = Table::new(
        [(
            KEY,
            (0..spans.len())
                .map(|k| Some(Value::Number(k as f64)))
                .collect(),
        )]
        .into_iter()
        .chain(swept),
    );
    (
        runs.join(&Table::new(names.map(|name| (name, column(name)))), KEY),
        spans,
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_warning_that_runs_share_is_given_once() {
        let warnings = [("a", "x"), ("b", "y"), ("b", "x"), ("c", "x")]
            .map(|(label, warning)| (label, warning.to_string()));
        assert_eq!(super::merged(&warnings), ["a, and 2 more: x", "b: y"]);
    }
}
