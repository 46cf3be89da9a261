//! Gathers a study's runs into its tables, with the measures that derive from them.
//!
//! A run that gave a record can still fail here: for a cell that holds no number, or for a column
//! that differs from another of its name.

use super::columns::{FAILURE, Heading, Origin, Row, clash};
use super::exact::deviation;
use super::missing_values::Printed;
use super::pivot::{Pivot, PivotColumn};
use super::series::{Curves, stacked};
use super::{Finished, Record, Results, Solution, Table, is_cost};
use crate::study::{Definitions, Run, Study, deviation_column};
use tracelab_base::role::Role;
use tracelab_base::value::Value;
use tracelab_fields::{Field, difference};
use tracelab_tables::guess_role;
use tracelab_tracefem::Request;

const STATUS: &str = "run_status";

/// All that is known of one run.
#[derive(Default)]
struct Gathered {
    row: Row,
    curves: Curves,
    /// The curves that golden files pin.
    pinned: Vec<String>,
    warnings: Vec<String>,
    short_of_digits: Vec<String>,
}

/// A run that has finished, as its cells are put together.
struct Gatherer<'a> {
    study: &'a Study,
    run: &'a Run,
    record: &'a Record,
    gathered: Gathered,
    notes: &'a mut Vec<String>,
}

/// Each warning once, with the label of the first run that earned it and the number of others.
fn merged(labels: Vec<&str>, warnings: Vec<&str>) -> Vec<String> {
    let texts = |all: &[&str]| {
        all.iter()
            .map(|&text| Some(Value::Text(text.into())))
            .collect()
    };
    let table = Table::new([("warning", texts(&warnings))]);
    let line = |rows: &Vec<usize>| match (labels[rows[0]], warnings[rows[0]], rows.len() - 1) {
        (label, warning, 0) => format!("{label}: {warning}"),
        (label, warning, more) => format!("{label}, and {more} more: {warning}"),
    };
    table
        .groups(&Vec::from_iter(0..warnings.len()), &["warning"])
        .iter()
        .map(line)
        .collect()
}

/// The parameters of a run, and its status.
fn given_row(run: &Run, failure: Option<&str>) -> Row {
    let mut row = Row::default();
    let h = run.h.map(|h| ("h".to_string(), Value::Number(h)));
    for (name, value) in run.parameters.iter().cloned().chain(h) {
        row.insert(&name, Origin::Parameter, value)
            .expect("parameters have names of their own");
    }
    let status = if failure.is_some() {
        "failed"
    } else {
        "finished"
    };
    for (name, text) in [(STATUS, Some(status)), (FAILURE, failure)] {
        if let Some(text) = text {
            row.insert(name, Origin::Derived, Value::Text(text.into()))
                .expect("no parameter is so called");
        }
    }
    row
}

impl Gatherer<'_> {
    fn warn(&mut self, warning: String) {
        self.gathered.warnings.push(warning);
    }

    fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn derive(&mut self, name: &str, value: f64) -> Result<(), String> {
        self.gathered
            .row
            .insert(name, Origin::Derived, Value::Number(value))
    }

    fn add_record(&mut self) -> Result<(), String> {
        let run = self.run;
        let record = self.record;
        let curves = Curves::of(run, record, &self.study.swept)?;
        let origin = if run.problem().is_some() {
            Origin::Solver
        } else {
            Origin::Program
        };
        for (name, value) in &record.measures {
            if name == FAILURE {
                return Err(clash(name, &value.to_string(), Origin::Derived, "empty"));
            }
            // The series has held all of this column to the parameter.
            if record.column(name).is_some() && curves.get(name).is_none() {
                self.note(format!(
                    "left out, as it only follows the parameter: the curve `{name}`"
                ));
                continue;
            }
            self.gathered.row.insert(name, origin, value.clone())?;
        }
        self.gathered.pinned = match run.problem() {
            Some(problem) => {
                let pinned = problem
                    .request
                    .curves()
                    .into_iter()
                    .filter(|curve| curve.pinned);
                pinned.filter_map(|curve| curve.name).collect()
            }
            None => curves.names().map(String::from).collect(),
        };
        self.gathered.curves = curves;
        for note in &record.notes {
            self.note(note.clone());
        }
        for line in record.warning.as_deref().unwrap_or_default().lines() {
            self.warn(line.into());
        }
        Ok(())
    }

    fn add_curves(&mut self) -> Result<(), String> {
        for curve in &self.run.curves {
            let values = super::derived::derive(curve, &self.gathered.curves)?;
            self.gathered.curves.add_values(&curve.name, &values);
            for (end, value) in [("start", values.first()), ("end", values.last())] {
                if let Some(&Some(value)) = value {
                    self.derive(&format!("{}_{end}", curve.name), value)?;
                }
            }
            if values.iter().all(Option::is_none) {
                self.warn(format!("the curve `{}` has no finite value", curve.name));
            }
        }
        Ok(())
    }

    fn add_deviations(&mut self) -> Result<(), String> {
        for entry in &self.run.exact {
            let curve = &entry.curve;
            let column = deviation_column(&entry.curve);
            let exact = self.gathered.curves.add_exact(entry)?;
            let found = match self.gathered.curves.get(curve).zip(exact.as_ref()) {
                Some((values, exact)) => deviation(entry, values, exact),
                None => Err(format!(
                    "the program gives no series with a column `{curve}`"
                )),
            };
            match found {
                Ok(found) => {
                    if found.is_by_largest {
                        self.note(format!(
                            "the exact `{curve}` meets zero, so `{column}` is a share \
                             of its largest size"
                        ));
                    }
                    if found.is_short_of_digits {
                        self.gathered.short_of_digits.push(column.clone());
                    }
                    self.derive(&column, found.value)?;
                }
                Err(cause) => self.leave_empty(&column, &cause)?,
            }
        }
        Ok(())
    }

    /// For a column of ours that has no value. A printed one must not stand in for it.
    fn leave_empty(&mut self, name: &str, cause: &str) -> Result<(), String> {
        if let Some(printed) = self.gathered.row.get(name) {
            return Err(clash(
                name,
                &printed.to_string(),
                Origin::Derived,
                "which has no value",
            ));
        }
        self.warn(format!("`{name}` has no value: {cause}"));
        Ok(())
    }

    /// Adds the differences from the `finer` mesh: of `arrays` in `[field]`, or else of the arrays
    /// with a formula; and of all of them together.
    fn add_mesh_differences(
        &mut self,
        solution: &Solution,
        finer: &Solution,
    ) -> Result<(), String> {
        let rules = &self.study.analysis.field;
        let mut names = rules.arrays.clone();
        if names.is_empty() {
            names.extend(
                solution
                    .spots
                    .iter()
                    .map(|spot| spot.name.clone())
                    .chain(rules.pinned.clone()),
            );
            names.dedup();
        }
        if finer.cells < solution.cells {
            return Err(
                "the next run has fewer cells; say which way the parameter refines, \
                 with `as` in [rates]"
                    .into(),
            );
        }
        let [coarse, fine] = [solution.read(Some(&names))?, finer.read(Some(&names))?];
        let mut whole: f64 = 0.0;
        for name in &names {
            let distance = difference(
                Field::named(&coarse, name)?,
                Field::named(&fine, name)?,
                &rules.norms,
            )?;
            self.gathered.row.insert(
                &format!("{name}_difference"),
                Origin::Solver,
                Value::Number(distance),
            )?;
            whole = whole.hypot(distance);
        }
        self.gathered
            .row
            .insert("difference", Origin::Solver, Value::Number(whole))
    }

    fn add_difference(&mut self, finer: &Run, finer_record: &Record) -> Result<(), String> {
        if let Some((solution, finer)) = self
            .record
            .solution
            .as_ref()
            .zip(finer_record.solution.as_ref())
        {
            return self.add_mesh_differences(solution, finer);
        }
        let problems = self.run.problem().zip(finer.problem());
        let distances = problems.and_then(|(problem, other)| {
            problem.distances(&self.record.state, other, &finer_record.state)
        });
        let Some((mut distances, (problem, _))) = distances.zip(problems) else {
            return self.leave_empty(
                "difference",
                "this mesh misses a part of the surface that the next one has",
            );
        };
        let of_flow = distances.pop().filter(|_| problem.request.has_flow);
        let row = &mut self.gathered.row;
        for (scalar, &distance) in problem.request.scalars.iter().zip(&distances) {
            row.insert(
                &format!("{}_difference", scalar.name),
                Origin::Solver,
                Value::Number(distance),
            )?;
        }
        let whole = of_flow.unwrap_or_else(|| distances.into_iter().fold(0.0, f64::hypot));
        row.insert("difference", Origin::Solver, Value::Number(whole))
    }

    fn add_measures(&mut self) -> Result<(), String> {
        let measures = &self.study.analysis.measures;
        let mut names = Definitions::default();
        for cell in &self.gathered.row.cells {
            if let Some(number) = cell.value.number() {
                names.set(&cell.name, number);
            }
        }
        for (name, formula) in measures {
            names.define(name, formula);
        }
        for (name, formula) in measures {
            match names.evaluate(formula) {
                Ok(value) => self.derive(name, value)?,
                Err(error) => {
                    self.leave_empty(name, error.to_string().lines().next().unwrap_or_default())?
                }
            }
        }
        Ok(())
    }
}

/// Run `k` with all its cells, or why it has failed.
fn gather<'a>(
    study: &'a Study,
    finished: &'a [Finished],
    k: usize,
    printed: &mut Printed,
    notes: &mut Vec<String>,
) -> Result<Gathered, String> {
    let run = &study.runs[k];
    let record = finished[k]
        .as_ref()
        .map_err(|failure| failure.message.clone())?;
    let mut gathered = Gathered {
        row: given_row(run, None),
        short_of_digits: record.short_of_digits.clone(),
        ..Gathered::default()
    };
    if run.problem().is_none() {
        printed.vet(run, record, notes)?;
        let absent = printed.absent_from(record).into_iter();
        gathered.warnings.extend(
            absent.map(|name| format!("the program prints no `{name}`, as it does in other runs")),
        );
    }
    let mut gatherer = Gatherer {
        study,
        run,
        record,
        gathered,
        notes,
    };
    gatherer.add_record()?;
    gatherer.add_curves()?;
    gatherer.add_deviations()?;
    if let Some(&Some(next)) = study.neighbours.get(k)
        && let Ok(finer) = &finished[next]
    {
        gatherer.add_difference(&study.runs[next], finer)?;
    }
    gatherer.add_measures()?;
    Ok(gatherer.gathered)
}

/// What a program's column is for.
fn printed_role(study: &Study, name: &str, is_in_series: bool) -> Role {
    // Where a series ends is no error, nor is a curve that has an exact one to follow.
    let has_formula = study.runs[0].exact.iter().any(|entry| entry.curve == name);
    let is_in_time = is_in_series && (["t", "step", "energy"].contains(&name) || has_formula);
    // Beside our solver, an error is called as ours are, with a norm after the quantity.
    let has_norm = name.split('_').skip(1).any(|norm| norm.starts_with("l2"));
    let is_unlike_ours = study.request.is_some() && !has_norm;
    match guess_role(name) {
        _ if is_cost(study, name) => Role::Cost,
        _ if is_in_time || name.starts_with("column ") => Role::Value,
        _ if name
            .strip_prefix("mesh_")
            .is_some_and(|size| ["cells", "h", "dx"].contains(&size)) =>
        {
            Role::Size
        }
        Role::Cost => Role::Value,
        Role::Error if is_unlike_ours => Role::Value,
        role => role,
    }
}

/// The columns of `runs.csv`, in order. Ours are there even if no run has them.
fn headings(study: &Study, all: &[Gathered], printed: &[PivotColumn]) -> Vec<Heading> {
    let heading = |name: &str, origin, role| Heading {
        name: name.into(),
        origin,
        role,
    };
    let given = given_row(&study.runs[0], None).cells.into_iter();
    let given = given.filter(|cell| cell.origin == Origin::Parameter);
    let mut headings: Vec<_> = given
        .map(|cell| heading(&cell.name, cell.origin, guess_role(&cell.name)))
        .collect();
    for curve in study.request.iter().flat_map(Request::curves) {
        for measure in &curve.measures {
            headings.push(heading(&measure.name, Origin::Solver, curve.role));
        }
    }

    let mut last = Vec::new();
    if study.analysis.difference.is_some() {
        let scalars = study.request.iter().flat_map(|request| &request.scalars);
        last.extend(scalars.map(|scalar| {
            heading(
                &format!("{}_difference", scalar.name),
                Origin::Solver,
                Role::Error,
            )
        }));
        last.push(heading("difference", Origin::Solver, Role::Error));
    }
    let mut add_derived = |name: &str| last.push(heading(name, Origin::Derived, Role::Value));
    for curve in &study.runs[0].curves {
        add_derived(&format!("{}_start", curve.name));
        add_derived(&format!("{}_end", curve.name));
    }
    for entry in &study.runs[0].exact {
        add_derived(&deviation_column(&entry.curve));
    }
    for (name, _) in &study.analysis.measures {
        add_derived(name);
    }
    add_derived(STATUS);
    add_derived(FAILURE);

    // A user's measure may have the name of one that our solver leaves empty.
    headings.retain(|ours| last.iter().all(|derived| derived.name != ours.name));

    for PivotColumn { name, first_row } in printed {
        if !headings
            .iter()
            .chain(&last)
            .any(|known| known.name == *name)
        {
            let Gathered { row, curves, .. } = &all[*first_row];
            let role = printed_role(study, name, curves.get("t").is_some());
            headings.push(heading(name, row.origin(name), role));
        }
    }
    headings.extend(last);
    headings
}

impl Results {
    pub fn new(study: &Study, finished: &[Finished]) -> Self {
        let records: Vec<_> = finished
            .iter()
            .map(|finished| finished.as_ref().ok())
            .collect();
        let mut printed = Printed::new(study, &records);
        let mut notes = Vec::new();
        let mut all = Vec::new();
        for (k, run) in study.runs.iter().enumerate() {
            let failed = |why: String| Gathered {
                row: given_row(run, Some(&why)),
                curves: finished[k]
                    .as_ref()
                    .err()
                    .map(Curves::before)
                    .unwrap_or_default(),
                ..Gathered::default()
            };
            all.push(gather(study, finished, k, &mut printed, &mut notes).unwrap_or_else(failed));
        }

        let cells = all.iter().enumerate().flat_map(|(row, run)| {
            run.row
                .cells
                .iter()
                .map(move |cell| (row, cell.name.as_str(), &cell.value))
        });
        let pivot = Pivot::of(cells);
        let headings = headings(study, &all, &pivot.columns());
        let runs = pivot.table(
            all.len(),
            headings.iter().map(|heading| heading.name.as_str()),
        );
        let magnitudes = records
            .iter()
            .map(|record| record.map(|record| record.magnitudes.clone()));
        let runs = runs.with_magnitudes(magnitudes.map(Option::unwrap_or_default).collect());
        let parameters = study.runs[0].parameters.iter();
        let parameters: Vec<_> = parameters.map(|(name, _)| name.clone()).collect();
        let setting = |k: usize| {
            study
                .runs
                .iter()
                .map(|run| Some(run.settings[k].clone()))
                .collect()
        };
        let settings = Table::new((0..parameters.len()).map(|k| (&parameters[k], setting(k))));

        let warned = study.runs.iter().zip(&all).flat_map(|(run, gathered)| {
            gathered
                .warnings
                .iter()
                .map(|warning| (run.label.as_str(), warning.as_str()))
        });
        let (labels, warnings) = warned.unzip();
        let warnings = merged(labels, warnings);
        let is_finest = |&k: &usize| study.neighbours[k].is_none();
        let seconds = records
            .iter()
            .map(|record| record.map(|record| record.cost.seconds));
        let short_of_digits = all
            .iter()
            .flat_map(|run| run.short_of_digits.clone())
            .collect();
        let (pinned, curves): (Vec<_>, Vec<_>) =
            all.into_iter().map(|run| (run.pinned, run.curves)).unzip();
        let (series, spans) = stacked(study, &curves);
        Self {
            finest: (0..study.neighbours.len()).filter(is_finest).collect(),
            seconds: seconds.collect(),
            solutions: records
                .iter()
                .map(|record| (*record)?.solution.clone())
                .collect(),
            last_times: records
                .iter()
                .map(|record| {
                    record
                        .map(|record| record.last_times.clone())
                        .unwrap_or_default()
                })
                .collect(),
            other_readings: records
                .iter()
                .map(|record| record.map_or(Vec::new(), |record| record.other_readings.clone()))
                .collect(),
            domains: records.iter().map(|record| (*record)?.domain).collect(),
            built_in: study.request.is_some(),
            swept: study.swept.clone(),
            curves: pinned,
            short_of_digits,
            runs,
            settings,
            series,
            spans,
            parameters,
            headings,
            warnings,
            notes,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_warning_that_runs_share_is_given_once() {
        let merged = super::merged(vec!["a", "b", "b", "c"], vec!["x", "y", "x", "x"]);
        assert_eq!(merged, ["a, and 2 more: x", "b: y"]);
    }
}
