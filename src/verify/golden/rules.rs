//! How far rounding may move each golden value, and which values cannot show that.

use super::file::Golden;
use crate::study::Tolerances;
use crate::verify::Axis;
use std::collections::{BTreeMap, BTreeSet};
use tracelab_base::value::{Value, rounded};
use tracelab_formula::is_name;
use tracelab_orders::noise::ROUNDING;
use tracelab_orders::noise::floors::{Sample, floors_across_runs, is_in_doubt, is_smooth};
use tracelab_tracefem::Request;

/// What a study says about its comparison.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub swept: &'a [String],
    /// What the study asks of the built-in solver, if it uses that.
    pub request: Option<&'a Request>,
    pub tolerances: Tolerances,
    pub axis: Option<&'a Axis>,
    /// Whether the user has changed the sweep. Then only runs that are golden runs count, and what
    /// depends on other runs counts only if the sweep is the golden one after all.
    pub narrowed: bool,
}

/// For each run of a golden file, the floor of each of its measures.
pub type Floors = Vec<BTreeMap<String, f64>>;

/// One column along a line of runs.
struct Series<'a> {
    name: &'a str,
    /// The runs that have a value, and those values as shares of `unit`.
    runs: Vec<usize>,
    samples: Vec<Sample>,
    unit: f64,
}

impl Rules<'_> {
    /// The runs that are refined one from the other, coarsest first, each with its size.
    fn lines(&self, golden: &Golden) -> Vec<Vec<(usize, Option<f64>)>> {
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for (number, run) in golden.runs.iter().enumerate() {
            let others = self
                .swept
                .iter()
                .filter(|name| self.axis.is_some_and(|axis| axis.along != **name));
            let key: Vec<_> = others
                .map(|name| run.parameters.get(name).map(Value::to_string))
                .collect();
            let size = self
                .axis
                .and_then(|axis| axis.resolution.size(run.number(&axis.column)?));
            lines.entry(key).or_default().push((number, size));
        }
        for line in lines.values_mut() {
            line.sort_by(|(_, a), (_, b)| b.unwrap_or(0.0).total_cmp(&a.unwrap_or(0.0)));
        }
        lines.into_values().collect()
    }

    /// Each column of `golden` along each line of runs that are refined one from the other.
    fn series<'a>(&self, golden: &'a Golden) -> Vec<Series<'a>> {
        let names: BTreeSet<_> = golden
            .runs
            .iter()
            .flat_map(|run| run.measures.keys())
            .collect();
        let mut all = Vec::new();
        for line in self.lines(golden) {
            for &name in &names {
                let units = line
                    .iter()
                    .map(|&(number, _)| golden.runs[number].unit(name));
                let unit = units.fold(0.0, f64::max);
                let sample = |&(number, size): &(usize, _)| {
                    let value = golden.runs[number].number(name)? / unit;
                    Some((number, Sample { size, value }))
                };
                let (runs, samples) = line.iter().filter_map(sample).unzip();
                all.push(Series {
                    name,
                    runs,
                    samples,
                    unit,
                });
            }
        }
        all
    }

    /// `now` are the results, which know their columns' own tolerances.
    pub(super) fn floors(&self, golden: &Golden, now: &Golden) -> Floors {
        let mut floors = vec![BTreeMap::new(); golden.runs.len()];
        for Series {
            name,
            runs,
            samples,
            unit,
        } in self.series(golden)
        {
            let declared = now.tolerances_of(name, &self.tolerances).absolute;
            for (number, floor) in runs.into_iter().zip(floors_across_runs(&samples)) {
                floors[number].insert(name.into(), declared.unwrap_or(floor * unit));
            }
        }
        floors
    }

    /// What the user must settle before `now` is blessed: whether a small column is a result or rounding.
    pub fn question(&self, now: &Golden) -> Option<String> {
        let is_open = |series: &Series| {
            let Series {
                name,
                runs,
                samples,
                ..
            } = series;
            let is_known = |&number: &usize| {
                let run = &now.runs[number];
                run.magnitudes.contains_key(*name) || run.curves.contains_key(*name)
            };
            now.tolerances_of(name, &self.tolerances).absolute.is_none()
                && !runs.iter().any(is_known)
                && is_in_doubt(samples)
        };
        let Series { name, samples, .. } = self.series(now).into_iter().find(is_open)?;
        let value = rounded(
            samples
                .iter()
                .map(|sample| sample.value)
                .find(|&value| value != 0.0)?,
            3,
        );
        let key = if is_name(name) {
            name.into()
        } else {
            toml::Value::from(name).to_string()
        };
        Some(format!(
            "`{name}` is {value}, and the runs cannot show whether that is a result or rounding; \
             say which in [golden]\n\
             if it is a result:  columns.{key} = {{ absolute = 0 }}\n\
             if it is rounding:  columns.{key} = {{ absolute = {ROUNDING:e} }}"
        ))
    }

    /// The columns with values, other than zero, that are within their floor of zero.
    pub fn lost_in_rounding(&self, now: &Golden) -> Vec<String> {
        let is_lost = |value: f64, floor: f64| value != 0.0 && value.abs() <= floor;
        let mut names = BTreeSet::new();
        for (run, floors) in now.runs.iter().zip(self.floors(now, now)) {
            for (name, floor) in floors {
                if !run.curves.contains_key(&name)
                    && run.number(&name).is_some_and(|value| is_lost(value, floor))
                {
                    names.insert(name);
                }
            }
            for (name, curve) in &run.curves {
                let values: Vec<_> = curve.iter().flatten().copied().collect();
                let floors = now.tolerances_of(name, &self.tolerances).floors_along(
                    &values,
                    is_smooth(&values),
                    run.unit(name),
                );
                if values
                    .into_iter()
                    .zip(floors)
                    .any(|(value, floor)| is_lost(value, floor))
                {
                    names.insert(name.clone());
                }
            }
        }
        names.into_iter().collect()
    }
}
