//! Each run's curves in time as a polars frame, and the study's series made of those.

use super::columns::{Origin, clash, is_echo};
use super::exact::exact_values;
use super::{Record, Table};
use crate::study::{Exact, Run, Study, exact_column};
use polars_core::prelude::{
    ChunkAgg, ChunkApply, ChunkFullNull, DataFrame, Float64Chunked, IntoColumn, NewChunkedArray,
};
use std::ops::Range;
use tracelab_base::value::{Value, plain};

/// The column that joins a step to its run. No program can print a name with a line end in it.
const KEY: &str = "run\n";
/// How far a program's own exact curve may be from ours, as a share of its largest size.
const PRINTED_DIGITS: f64 = 1e-3;
/// How far a printed step may be from the difference of two printed times, as a share of it.
const STEP_SLACK: f64 = 1e-2;

/// The curves of one run; none if it has no series.
#[derive(Default)]
pub(super) struct Curves {
    frame: DataFrame,
}

/// A cell in which a program's column differs from the parameter of its name.
fn stray_from(parameter: f64, values: &[Option<f64>], times: &[Option<f64>]) -> Option<f64> {
    let last_step = match times {
        [.., Some(before), Some(end)] => end - before,
        _ => f64::NAN,
    };
    let is_stray = |&(row, value): &(usize, f64)| {
        // A time step is none yet at the start, and may be cut short to meet the end.
        let is_unstarted = row == 0 && value == 0.0;
        let is_last = row > 1 && row + 1 == values.len();
        let is_cut_short = is_last && (value / last_step - 1.0).abs() < STEP_SLACK;
        !is_echo(value, parameter) && !is_unstarted && !is_cut_short
    };
    let filled = values
        .iter()
        .enumerate()
        .filter_map(|(row, value)| Some((row, (*value)?)));
    filled.into_iter().find(is_stray).map(|(_, value)| value)
}

/// Whether `values` number the rows, up to `last` or one short of it.
fn counts_up_to(last: f64, values: &[Option<f64>]) -> bool {
    let rises_by_one = values
        .windows(2)
        .all(|pair| pair[0].map(|k| k + 1.0) == pair[1]);
    rises_by_one && [Some(last), Some(last - 1.0)].contains(&values[values.len() - 1])
}

impl Curves {
    /// A column that only echoes a parameter is dropped, and one that differs from it is an error.
    pub fn of(run: &Run, record: &Record, swept: &[String]) -> Result<Self, String> {
        let times = record.column("t").unwrap_or_default();
        let mut curves = Self::default();
        for (name, values) in &record.series {
            let given = run.given(name).filter(|_| run.problem().is_none());
            let Some(parameter) = given.as_ref().and_then(Value::number) else {
                curves.add(name, Float64Chunked::from_slice_options("".into(), values));
                continue;
            };
            // A parameter `t` is where the series ends. Swept, it would take the times' column.
            if name == "t" && swept.contains(name) {
                return Err(
                    "`t` is the time of the series, so no swept parameter can have that name"
                        .into(),
                );
            } else if name == "t" {
                curves.add(name, Float64Chunked::from_slice_options("".into(), values));
            } else if let Some(stray) = stray_from(parameter, values, times)
                && !counts_up_to(parameter, values)
            {
                return Err(clash(
                    name,
                    &plain(stray),
                    Origin::Parameter,
                    &plain(parameter),
                ));
            }
        }
        Ok(curves)
    }

    /// The curves of the steps before a failure.
    pub fn before(failure: &super::record::Failure) -> Self {
        let mut curves = Self::default();
        for (name, values) in &failure.series {
            curves.add(name, Float64Chunked::from_slice_options("".into(), values));
        }
        curves
    }

    pub fn add_values(&mut self, name: &str, values: &[Option<f64>]) {
        self.add(name, Float64Chunked::from_slice_options("".into(), values));
    }

    fn add(&mut self, name: &str, values: Float64Chunked) {
        let mut columns = self.frame.columns().to_vec();
        columns.retain(|column| column.name() != name);
        columns.push(values.with_name(name.into()).into_column());
        self.frame = DataFrame::new_infer_height(columns).expect("a run's curves are equally long");
    }

    pub fn get(&self, name: &str) -> Option<&Float64Chunked> {
        self.frame.column(name).ok()?.f64().ok()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.frame
            .columns()
            .iter()
            .map(|column| column.name().as_str())
    }

    /// Adds the column of an entry's formula, and returns its values.
    pub fn add_exact(&mut self, entry: &Exact) -> Result<Option<Float64Chunked>, String> {
        let Some(times) = self.get("t") else {
            return Ok(None);
        };
        let start = self
            .get(&entry.curve)
            .and_then(|values| values.iter().next()?);
        let exact = exact_values(&entry.formula, times, start.unwrap_or(f64::NAN));
        let name = exact_column(&entry.curve);
        if let Some(printed) = self.get(&name) {
            let allowed = PRINTED_DIGITS * exact.apply_values(f64::abs).max().unwrap_or(0.0);
            let mut pairs = printed
                .iter()
                .zip(exact.iter())
                .filter_map(|(a, b)| a.zip(b));
            let differs = |&(a, b): &(f64, f64)| (a - b).abs() > allowed && !is_echo(a, b);
            if let Some((printed, ours)) = pairs.find(differs) {
                return Err(clash(&name, &plain(printed), Origin::Derived, &plain(ours)));
            }
        }
        self.add(
            &name,
            exact.apply(|value| value.filter(|value| value.is_finite())),
        );
        Ok(Some(exact))
    }

    /// The frame of run `number` with exactly the columns `names`.
    fn widened(&self, number: usize, names: &[String]) -> DataFrame {
        let height = self.frame.height();
        let made = |value: &dyn Fn(usize) -> usize| {
            Float64Chunked::from_iter_values("".into(), (0..height).map(|row| value(row) as f64))
        };
        let column = |name: &String| {
            let values = match self.get(name) {
                Some(values) => values.clone(),
                None if name == KEY => made(&|_| number),
                None if name == "step" => made(&|row| row),
                None => Float64Chunked::full_null("".into(), height),
            };
            values.with_name(name.into()).into_column()
        };
        DataFrame::new_infer_height(names.iter().map(column).collect())
            .expect("each name is there once")
    }
}

/// The columns of `series.csv` after the swept parameters. Ours are there even if no run has them.
fn column_names(study: &Study, all: &[Curves]) -> Vec<String> {
    let first = [KEY, "step", "t", "energy"].map(String::from);
    let exact = study.runs[0]
        .exact
        .iter()
        .map(|entry| exact_column(&entry.curve));
    let ours = study.request.clone().unwrap_or_default().curves();
    let ours = ours.into_iter().filter_map(|curve| curve.name);
    let theirs = all.iter().flat_map(Curves::names).map(String::from);
    let mut names = Vec::new();
    for name in first.into_iter().chain(exact).chain(ours).chain(theirs) {
        if !names.contains(&name) && !study.swept.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// A row a run and step, with each run's swept parameters; and each run's rows in it.
pub(super) fn stacked(study: &Study, all: &[Curves]) -> (Table, Vec<Range<usize>>) {
    let names = column_names(study, all);
    let mut steps = Curves::default().widened(0, &names);
    let mut spans = Vec::new();
    for (number, curves) in all.iter().enumerate() {
        let start = steps.height();
        if curves.frame.height() > 0 {
            steps
                .vstack_mut(&curves.widened(number, &names))
                .expect("the frames have the same columns");
        }
        spans.push(start..steps.height());
    }
    let mut columns = Vec::new();
    for name in &study.swept {
        columns.push((name, study.runs.iter().map(|run| run.given(name)).collect()));
    }
    (
        Table::new(columns).join(&Table::of_floats(steps), KEY),
        spans,
    )
}
