//! Gathers a study's runs into its two tables, with the measures that derive from them.

use super::{Finished, Table};
use crate::experiment::{Definitions, Run, Selection, Study};
use crate::flow::{MEASURES, Measure, STEP_ERRORS};
use crate::formula::BATCH;
use crate::input::{Role, Value};
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

#[derive(Clone)]
pub struct Results {
    /// A row a run: parameters, measures, and whether it finished.
    pub runs: Table,
    /// A row a run: the parameters as the file has them, where a formula is its text.
    pub settings: Table,
    /// A row a run and step.
    pub series: Table,
    /// Each run's rows in `series`.
    pub spans: Vec<Range<usize>>,
    /// Whether the study has a flow for the built-in solver.
    pub built_in: bool,
    pub parameters: Vec<String>,
    pub swept: Vec<String>,
    /// The columns that a solver measured, and `difference`; not those computed from them.
    pub measured: Vec<Measure>,
    /// Parameters that hide a program's column with other values.
    pub hidden: Vec<String>,
    /// The runs that have no finer one for `[difference]`.
    pub finest: Vec<usize>,
    pub warnings: Vec<String>,
}

type Row = Vec<(String, Value)>;

fn find(row: &Row, name: &str) -> Option<Value> {
    row.iter().find(|cell| cell.0 == name).map(|cell| cell.1.clone())
}

/// The exact energy at each step of a run, if the study has a formula for it.
fn exact_energy(run: &Run, finished: &Finished) -> Option<Vec<Option<f64>>> {
    let (mut curve, mut values) = (run.exact_energy.as_ref()?.evaluator(), Vec::new());
    for times in finished.as_ref().ok()?.column("t")?.chunks(BATCH) {
        curve.input(3).iter_mut().zip(times).for_each(|(lane, t)| *lane = t.unwrap_or(f64::NAN));
        curve.run();
        values.extend(curve.output(0)[..times.len()].iter().copied().map(Some));
    }
    Some(values)
}

/// max |E − E_exact| / |E_exact| over all steps; NaN if the formula is undefined at one.
fn deviation(energy: &[Option<f64>], exact: &[Option<f64>]) -> f64 {
    let pairs = energy.iter().flatten().zip(exact.iter().flatten());
    let parts = pairs.map(
        |(energy, exact)| if energy == exact { 0.0 } else { ((energy - exact) / exact).abs() },
    );
    parts.max_by(f64::total_cmp).unwrap_or(f64::NAN)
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

impl Results {
    pub fn new(study: &Study, finished: &[Finished]) -> Self {
        let exact: Vec<_> = study
            .runs
            .iter()
            .zip(finished)
            .map(|(run, finished)| exact_energy(run, finished))
            .collect();
        let (mut rows, mut warnings) = (Vec::new(), Vec::new());
        for (k, run) in study.runs.iter().enumerate() {
            let mut warn = |warning: String| warnings.push((run.label.as_str(), warning));
            finished[k].iter().filter_map(|record| record.warning.clone()).for_each(&mut warn);
            rows.push(row(study, k, finished, exact[k].as_deref(), warn));
        }

        let parameters: Vec<_> =
            study.runs[0].parameters.iter().map(|parameter| parameter.0.clone()).collect();
        let built_in = !study.measures.is_empty();
        let roles = [
            Role::Size,
            Role::Size,
            Role::Size,
            Role::Value,
            Role::Value,
            Role::Error,
            Role::Error,
            Role::Error,
            Role::Error,
            Role::Cost,
        ];
        let mut measured: Vec<_> = MEASURES
            .into_iter()
            .zip(roles)
            .filter(|_| built_in)
            .map(|(name, role)| Measure::new(name, role))
            .collect();
        let derived = study.analysis.measures.iter().map(|measure| measure.0.as_str());
        let derived: Vec<_> =
            study.runs[0].exact_energy.iter().map(|_| "energy_deviation").chain(derived).collect();
        let given = finished
            .iter()
            .flatten()
            .flat_map(|record| &record.measures)
            .map(|measure| measure.0.as_str());
        for name in given.chain(study.analysis.difference.as_ref().map(|_| "difference")) {
            let taken = measured
                .iter()
                .map(|known| &known.name)
                .chain(&parameters)
                .any(|known| known == name)
                || derived.contains(&name);
            if !(taken || name.starts_with("run_") || (built_in && name == "h")) {
                measured.push(Measure::new(
                    name,
                    if built_in { Role::guess_beside_ours(name) } else { Role::guess(name) },
                ));
            }
        }
        let names = parameters.iter().map(String::as_str).chain(built_in.then_some("h"));
        let names = names
            .chain(measured.iter().map(|column| column.name.as_str()))
            .chain(derived)
            .chain(["run_status", "run_failure"]);
        let runs =
            Table::new(names.map(|name| (name, rows.iter().map(|row| find(row, name)).collect())));
        let (series, spans) = series(study, finished, &exact);
        let setting =
            |k: usize| study.runs.iter().map(|run| Some(run.settings[k].clone())).collect();
        // Programs often echo a parameter, with fewer digits.
        let differs = |a: &Value, b: &Value| {
            a.number()
                .zip(b.number())
                .map_or(a.to_string() != b.to_string(), |(a, b)| (a - b).abs() > 1e-2 * a.abs())
        };
        let hides = |name: &&String| {
            study.runs.iter().zip(finished).any(|(run, finished)| {
                let printed =
                    finished.as_ref().ok().and_then(|record| find(&record.measures, name));
                find(&run.parameters, name)
                    .zip(printed)
                    .is_some_and(|(own, printed)| differs(&own, &printed))
            })
        };
        Self {
            settings: Table::new(parameters.iter().enumerate().map(|(k, name)| (name, setting(k)))),
            hidden: parameters.iter().filter(hides).cloned().collect(),
            finest: (0..study.neighbours.len())
                .filter(|&k| study.neighbours[k].is_none())
                .collect(),
            runs,
            series,
            spans,
            built_in,
            parameters,
            swept: study.swept.clone(),
            measured,
            warnings: merged(&warnings),
        }
    }

    /// The runs of a study that has not been run.
    pub fn planned(study: &Study) -> Self {
        Self::new(study, &vec![Err(String::new().into()); study.runs.len()])
    }

    pub fn all_rows(&self) -> Vec<usize> {
        (0..self.runs.height()).collect()
    }

    pub fn role(&self, name: &str) -> Role {
        self.measured
            .iter()
            .find(|column| column.name == name)
            .map_or_else(|| Role::guess(name), |column| column.role)
    }

    /// The columns of `series` that golden files pin for a run.
    pub fn curves(&self, _row: usize) -> Vec<String> {
        vec!["energy".into()]
    }

    /// Why a run failed, if it did.
    pub fn failure(&self, row: usize) -> Option<String> {
        self.runs.cell("run_failure", row).map(|failure| failure.to_string())
    }

    /// Those of `rows` in which the parameter has one of `values`, or is written so.
    pub fn having(&self, rows: &[usize], name: &str, values: &[Value]) -> Vec<usize> {
        // A formula is a series of its own, even where it meets a number of the sweep.
        let of_value = |value| {
            let (value, all) = (std::slice::from_ref(value), self.all_rows());
            let written = !self.settings.filter(&all, name, value).is_empty();
            if written { &self.settings } else { &self.runs }.filter(rows, name, value)
        };
        let found: BTreeSet<_> = values.iter().flat_map(of_value).collect();
        found.into_iter().collect()
    }

    pub fn select(&self, selection: &Selection, rows: &[usize]) -> Vec<usize> {
        selection
            .0
            .iter()
            .fold(rows.to_vec(), |rows, (name, values)| self.having(&rows, name, values))
    }

    /// Sorts `rows` into groups in which the file gives the parameters `keys` alike.
    pub fn groups(&self, rows: &[usize], keys: &[&str]) -> Vec<Vec<usize>> {
        self.settings.groups(rows, keys)
    }

    /// These results with a swept formula told apart by its values, as format 1 of golden files
    /// first had it.
    pub fn by_value(&self) -> Self {
        Self { settings: self.runs.clone(), ..self.clone() }
    }

    /// The swept parameters that differ within `rows`, but for those in `except`.
    pub fn varying(&self, rows: &[usize], except: &[&str]) -> Vec<&str> {
        let swept = self.swept.iter().map(String::as_str);
        swept.filter(|name| !except.contains(name) && self.settings.varies(name, rows)).collect()
    }

    /// The swept parameters of one run, as text.
    pub fn label(&self, row: usize) -> String {
        let label =
            self.settings.describe(&self.swept.iter().map(String::as_str).collect::<Vec<_>>(), row);
        if label.is_empty() { "the only run".into() } else { label }
    }

    /// A run's numbers by name, for formulas.
    pub fn definitions(&self, row: usize) -> Definitions {
        let mut names = Definitions::default();
        for name in self.runs.names() {
            self.runs.number(name, row).inspect(|&number| names.set(name, number));
        }
        names
    }
}

/// All that is known of run `k`. Of two cells with one name, the first counts.
fn row(
    study: &Study,
    k: usize,
    finished: &[Finished],
    exact: Option<&[Option<f64>]>,
    mut warn: impl FnMut(String),
) -> Row {
    let run = &study.runs[k];
    let mut row = run.parameters.clone();
    row.extend(run.h.map(|h| ("h".into(), Value::Number(h))));
    row.push((
        "run_status".into(),
        Value::Text(if finished[k].is_ok() { "finished" } else { "failed" }.into()),
    ));
    let record = match &finished[k] {
        Ok(record) => record,
        Err(failure) => {
            return [row, vec![("run_failure".into(), Value::Text(failure.message.clone()))]]
                .concat();
        }
    };
    let own = |name: &str| {
        name.starts_with("run_") || study.analysis.measures.iter().any(|measure| measure.0 == name)
    };
    row.extend(record.measures.iter().filter(|measure| !own(&measure.0)).cloned());

    if let Some((energy, exact)) = record.column("energy").zip(exact) {
        match deviation(energy, exact) {
            value if value.is_finite() => row.push(("energy_deviation".into(), Value::Number(value))),
            _ => warn("`energy_deviation` has no value: the exact energy is zero or undefined at some step".into()),
        }
    }
    let finer =
        study.neighbours.get(k).copied().flatten().and_then(|next| finished[next].as_ref().ok());
    let difference = finer
        .zip(run.problem())
        .and_then(|(finer, problem)| problem.velocity_distance(&record.state, &finer.state).ok());
    row.extend(difference.map(|distance| ("difference".into(), Value::Number(distance))));

    let mut names = Definitions::default();
    for (name, value) in row.iter().rev() {
        value.number().inspect(|&number| names.set(name, number));
    }
    study.analysis.measures.iter().for_each(|(name, formula)| names.define(name, formula));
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

fn series(
    study: &Study,
    finished: &[Finished],
    exact: &[Option<Vec<Option<f64>>>],
) -> (Table, Vec<Range<usize>>) {
    let recorded =
        |k: usize, name: &str| finished[k].as_ref().ok().and_then(|record| record.column(name));
    let mut spans: Vec<Range<usize>> = Vec::new();
    for k in 0..finished.len() {
        let start = spans.last().map_or(0, |span| span.end);
        spans.push(start..start + recorded(k, "t").map_or(0, <[_]>::len));
    }
    let names = study.swept.iter().map(String::as_str).chain(["step", "t", "energy"]);
    let names =
        names.chain(study.runs[0].exact_energy.as_ref().map(|_| "energy_exact")).chain(STEP_ERRORS);
    let column = |name: &str| {
        let mut cells = Vec::new();
        for (k, (run, span)) in study.runs.iter().zip(&spans).enumerate() {
            let values =
                if name == "energy_exact" { exact[k].as_deref() } else { recorded(k, name) };
            cells.extend(
                values
                    .into_iter()
                    .flatten()
                    .map(|value| value.filter(|value| value.is_finite()).map(Value::Number)),
            );
            cells.resize(span.end, find(&run.parameters, name));
        }
        cells
    };
    (Table::new(names.map(|name| (name, column(name)))), spans)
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
