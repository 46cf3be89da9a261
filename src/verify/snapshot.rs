//! A golden file: the numbers of a study that are pinned, and their text.

use super::Rates;
use crate::error::{Error, Result};
use crate::experiment::Analysis;
use crate::formula::find_name;
use crate::input::{Role, Source, Value, rounded};
use crate::run::Results;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const FORMAT: u32 = 1;
/// Intervals between the pinned points of a curve.
const CURVE_INTERVALS: usize = 20;
/// Digits kept: past any tolerance that holds across processors, and short of rounding noise.
const DIGITS: usize = 12;

pub type Cells = BTreeMap<String, Value>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Golden {
    format: u32,
    #[serde(default, rename = "run")]
    pub(super) runs: Vec<PinnedRun>,
    #[serde(default, rename = "order", skip_serializing_if = "Vec::is_empty")]
    pub(super) orders: Vec<PinnedOrder>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedRun {
    pub parameters: Cells,
    pub measures: Cells,
    /// By step.
    #[serde(default, skip_serializing_if = "Cells::is_empty")]
    pub energy: Cells,
    /// Any other curves, each by step.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub series: BTreeMap<String, Cells>,
    /// The run's own failure is reported, so it is not compared as well.
    #[serde(skip)]
    pub failed: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedOrder {
    pub quantity: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub group: String,
    pub verdict: String,
    pub order: Option<f64>,
}

fn shorten(number: f64) -> f64 {
    rounded(number, DIGITS).parse().unwrap_or(number)
}

impl Golden {
    /// What would be pinned of these results: a run for each row, failed ones too.
    pub fn of(results: &Results, rates: &Rates, analysis: &Analysis) -> Self {
        let table = &results.runs;
        let short = |value: Value| {
            value
                .number()
                .map_or(value, |number| Value::Number(shorten(number)))
        };
        let run = |row: usize| {
            let span = &results.spans[row];
            let last = span.len().saturating_sub(1);
            let curve = |name: &String| {
                let point = |k: usize| {
                    let step = k * last / CURVE_INTERVALS;
                    let value = results
                        .series
                        .cell(name, span.start + step)
                        .filter(|_| !span.is_empty())?;
                    Some((
                        format!("step_{step:00$}", last.to_string().len()),
                        short(value),
                    ))
                };
                Some((
                    name.clone(),
                    (0..=CURVE_INTERVALS).filter_map(point).collect::<Cells>(),
                ))
                .filter(|curve| !curve.1.is_empty())
            };
            let mut series: BTreeMap<_, _> = results.curves[row].iter().filter_map(curve).collect();
            let cell = |name: &String| Some((name.clone(), table.cell(name, row)?));
            let measures = results
                .measured
                .iter()
                .filter_map(|column| cell(&column.name));
            PinnedRun {
                parameters: results.parameters.iter().filter_map(cell).collect(),
                measures: measures.map(|(name, value)| (name, short(value))).collect(),
                energy: series.remove("energy").unwrap_or_default(),
                series,
                failed: results.failure(row).is_some(),
            }
        };
        let orders = rates.rates.iter().map(|rate| PinnedOrder {
            quantity: rate.quantity.clone(),
            group: rate.group.clone(),
            verdict: rate.estimate.verdict.name().into(),
            order: rate.estimate.order.map(shorten),
        });
        let runs = results.all_rows().into_iter().map(run).collect();
        Self {
            format: FORMAT,
            runs,
            orders: orders.collect(),
        }
        .without_ignored(results, analysis)
    }

    /// Drops costs, and the columns that the study ignores. A golden file may hold either, if it
    /// was blessed before they were known as such.
    pub fn without_ignored(mut self, results: &Results, analysis: &Analysis) -> Self {
        let counts = |name: &str| {
            !matches!(results.role(name), Role::Cost | Role::Residual)
                && !analysis
                    .ignored
                    .iter()
                    .any(|ignored| find_name(ignored, [name]).is_some())
        };
        for run in &mut self.runs {
            run.measures.retain(|name, _| counts(name));
            run.series.retain(|name, _| counts(name));
            run.energy.retain(|_, _| counts("energy"));
        }
        self.orders.retain(|order| counts(&order.quantity));
        self
    }

    /// Whether both have orders for the same groups of runs.
    pub fn groups_alike(&self, other: &Self) -> bool {
        let groups = |golden: &Self| {
            golden
                .orders
                .iter()
                .map(|order| order.group.clone())
                .collect::<BTreeSet<_>>()
        };
        groups(self) == groups(other)
    }

    /// Whether `source` says that it is of a format that only a later release can read.
    pub fn is_newer(source: &Source) -> bool {
        let format = source
            .text
            .parse::<toml::Table>()
            .ok()
            .and_then(|table| table.get("format")?.as_integer());
        format.is_some_and(|format| format > FORMAT.into())
    }

    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        if Self::is_newer(source) {
            return Err(Error::input(format!(
                "{} is of a newer format than {FORMAT}; upgrade tracelab to read it",
                source.name
            )));
        }
        toml::from_str(&source.text).map_err(|error| {
            source
                .place(error.span().unwrap_or(0..0))
                .error(format!("this golden file is damaged: {}", error.message()))
        })
    }

    pub fn to_text(&self) -> String {
        let body = toml::to_string(self).expect("golden values are plain data");
        format!(
            "# Golden values, written by `reproduce bless`. Review a change to them as you would code.\n{body}"
        )
    }

    /// The first value that is not a finite number.
    pub fn non_finite(&self) -> Option<&str> {
        let mut cells = self.runs.iter().flat_map(|run| {
            run.measures
                .iter()
                .chain(&run.energy)
                .chain(run.series.values().flatten())
        });
        cells
            .find(|cell| cell.1.number().is_some_and(|number| !number.is_finite()))
            .map(|cell| cell.0.as_str())
    }
}
