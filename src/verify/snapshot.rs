//! A golden file: the numbers of a study that are pinned, and their text.

use super::Rates;
use super::axis::is_cost;
use crate::error::{Error, Result};
use crate::experiment::Analysis;
use crate::formula::find_name;
use crate::input::{Source, Value, rounded};
use crate::run::Results;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

const FORMAT: u32 = 1;
/// Intervals between the pinned points of an energy curve.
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
        let ignored = |name: &str| {
            is_cost(name)
                || analysis.ignored.iter().any(|ignored| find_name(ignored, [name]).is_some())
        };
        let run = |row: usize| {
            let cell = |name: &String| Some((name.clone(), table.cell(name, row)?));
            let short = |(name, value): (String, Value)| {
                (name, value.number().map_or(value, |number| Value::Number(shorten(number))))
            };
            let span = &results.spans[row];
            let last = span.len().saturating_sub(1);
            let point = |k: usize| {
                let step = k * last / CURVE_INTERVALS;
                let energy = results
                    .series
                    .cell("energy", span.start + step)
                    .filter(|_| !span.is_empty())?;
                Some((format!("step_{step:00$}", last.to_string().len()), energy))
            };
            PinnedRun {
                parameters: results.parameters.iter().filter_map(cell).collect(),
                measures: results
                    .measured
                    .iter()
                    .filter(|name| !ignored(name))
                    .filter_map(cell)
                    .map(short)
                    .collect(),
                energy: (0..=CURVE_INTERVALS).filter_map(point).map(short).collect(),
            }
        };
        let orders =
            rates.rates.iter().filter(|rate| !ignored(&rate.quantity)).map(|rate| PinnedOrder {
                quantity: rate.quantity.clone(),
                group: rate.group.clone(),
                verdict: rate.estimate.verdict.name().into(),
                order: rate.estimate.order.map(shorten),
            });
        Self {
            format: FORMAT,
            runs: results.all_rows().into_iter().map(run).collect(),
            orders: orders.collect(),
        }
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
        let mut cells = self.runs.iter().flat_map(|run| run.measures.iter().chain(&run.energy));
        cells
            .find(|cell| cell.1.number().is_some_and(|number| !number.is_finite()))
            .map(|cell| cell.0.as_str())
    }
}
