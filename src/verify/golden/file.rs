//! A golden file: the numbers of a study that are pinned, and their text.

use super::curve::Packed;
use super::field::PinnedField;
use crate::run::{Heading, Origin, Results};
use crate::study::{Analysis, Tolerances};
use crate::verify::{Rates, Verdict};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use tracelab_base::error::{Error, Result};
use tracelab_base::role::Role;
use tracelab_base::source::Source;
use tracelab_base::value::{Value, rounded};
use tracelab_fields::Field;
use tracelab_fields::by_place::Sites;
use tracelab_orders::noise::ROUNDING;
use tracelab_tables::{is_error_name, is_plain_cost};

/// Format 2 pins every row of a curve, and every printed column that is not plainly a cost. Format
/// 3 also pins the items of JSON's lists, and whole fields. Format 4 keeps every digit of a value. It is
/// written only where a tolerance needs that, so that rounding does not fill a reviewer's diff.
const FORMAT: u32 = 4;
const SHORT_FORMAT: u32 = 3;
/// A tolerance under this needs more digits than the short format keeps.
const FINEST_SHORT_TOLERANCE: f64 = 1e-9;
/// Intervals between the rows of a curve that are written out for a reader.
const CURVE_INTERVALS: usize = 20;
/// Digits kept: past any tolerance that holds across processors, and short of rounding noise.
const DIGITS: usize = 12;
pub type Cells = BTreeMap<String, Value>;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Golden {
    pub(super) format: u32,
    #[serde(default, rename = "run")]
    pub(super) runs: Vec<PinnedRun>,
    #[serde(default, rename = "order", skip_serializing_if = "Vec::is_empty")]
    pub(super) orders: Vec<PinnedOrder>,
    /// The tolerances that the study gives single columns. Only results have them, and no file
    /// does.
    #[serde(skip)]
    own_tolerances: Vec<(String, Tolerances)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PinnedRun {
    pub parameters: Cells,
    pub measures: Cells,
    /// The energy's curve as a file's text has it. In memory it is one of `series`.
    #[serde(default, skip_serializing_if = "Cells::is_empty")]
    energy: Cells,
    /// Up to 21 rows of each curve, by step.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub series: BTreeMap<String, Cells>,
    /// All the rows of each curve that has more.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rows: BTreeMap<String, Packed>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, PinnedField>,
    /// For results, the arrays that are to be pinned; or why one cannot be.
    #[serde(skip)]
    pub sites: BTreeMap<String, Result<Arc<Sites>, String>>,
    /// The curves as they were computed. Only results have them, and no file does.
    #[serde(skip)]
    pub curves: BTreeMap<String, Vec<Option<f64>>>,
    /// For results, the size of the solution behind each column where that is known.
    #[serde(skip)]
    pub magnitudes: BTreeMap<String, f64>,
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

impl PinnedOrder {
    pub fn name(&self) -> String {
        let comma = if self.group.is_empty() { "" } else { ", " };
        format!("order of {}{comma}{}", self.quantity, self.group)
    }
}

fn shorten(number: f64) -> f64 {
    rounded(number, DIGITS).parse().unwrap_or(number)
}

/// The key of a row in a curve of `length` rows. Zeros pad it, so that keys sort as rows do.
pub(super) fn step_key(step: usize, length: usize) -> String {
    format!("step_{step:00$}", (length - 1).to_string().len())
}

pub(super) fn step_of(key: &str) -> Option<usize> {
    key.strip_prefix("step_")?.parse().ok()
}

/// Whether some of a curve's rows are not among its samples.
pub(super) fn is_long(length: usize) -> bool {
    length > CURVE_INTERVALS + 1
}

fn samples(curve: &[Option<f64>]) -> Cells {
    let sample = |k: usize| {
        let step = k * curve.len().checked_sub(1)? / CURVE_INTERVALS;
        Some((step_key(step, curve.len()), Value::Number(curve[step]?)))
    };
    (0..=CURVE_INTERVALS).filter_map(sample).collect()
}

impl PinnedRun {
    fn of(results: &Results, row: usize, pinned: &[String]) -> Self {
        let mut sites = BTreeMap::new();
        if let Some(solution) = results.solutions[row]
            .as_ref()
            .filter(|_| !pinned.is_empty())
        {
            let mesh = solution.read(Some(pinned));
            let of_array =
                |name: &String| Ok(Arc::new(Sites::of(Field::named(mesh.as_ref()?, name)?)));
            sites.extend(pinned.iter().map(|name| (name.clone(), of_array(name))));
        }
        let cell = |name: &String| Some((name.clone(), results.runs.cell(name, row)?));
        // A number may share its column with text, such as that of a failed run.
        let measure = |name: &String| match results.runs.number(name, row) {
            Some(number) => Some((name.clone(), Value::Number(number))),
            None => cell(name),
        };
        let mut curves = BTreeMap::new();
        for name in &results.curves[row] {
            let curve = results.curve(name, row);
            if curve.iter().any(Option::is_some) {
                curves.insert(name.clone(), curve);
            }
        }
        let names = results
            .measured()
            .map(|heading| &heading.name)
            .chain(curves.keys());
        let magnitude =
            |name: &String| Some((name.clone(), results.runs.magnitude(name, row)?.size));
        Self {
            magnitudes: names.filter_map(magnitude).collect(),
            parameters: results.parameters.iter().filter_map(cell).collect(),
            measures: results
                .measured()
                .filter_map(|heading| measure(&heading.name))
                .collect(),
            energy: Cells::new(),
            series: curves
                .iter()
                .map(|(name, curve)| (name.clone(), samples(curve)))
                .collect(),
            rows: BTreeMap::new(),
            fields: BTreeMap::new(),
            sites,
            curves,
            failed: results.failure(row).is_some(),
        }
    }

    /// What the floors of the column `name` are shares of: the size of its solution, or else one.
    pub fn unit(&self, name: &str) -> f64 {
        /// A solution that is a little under one keeps the floors of one, as its packed rows have them.
        const AS_ONE: std::ops::Range<f64> = 1e-2..1.0;
        let size = self.magnitudes.get(name).copied();
        size.filter(|size| !AS_ONE.contains(size)).unwrap_or(1.0)
    }

    /// `name = value` for each of the parameters `names` that the run has.
    pub fn describe(&self, names: &[impl AsRef<str>]) -> String {
        let part = |name: &str| Some(format!("{name} = {}", self.parameters.get(name)?));
        Vec::from_iter(names.iter().filter_map(|name| part(name.as_ref()))).join(", ")
    }

    /// A parameter or a measure, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.parameters
            .get(name)
            .or(self.measures.get(name))?
            .number()
    }
}

impl Golden {
    /// The size past which a file is refused.
    pub const MOST_MEGABYTES: u64 = 64;

    /// What would be pinned of these results: a run for each row, failed ones too.
    pub fn of(results: &Results, rates: &Rates, analysis: &Analysis) -> Self {
        let orders = rates.rates.iter().map(|rate| PinnedOrder {
            quantity: rate.quantity.clone(),
            group: rate.label(),
            verdict: rate.estimate.verdict.name().into(),
            order: rate.estimate.order.map(shorten),
        });
        let runs = results
            .all_rows()
            .into_iter()
            .map(|row| PinnedRun::of(results, row, &analysis.field.pinned))
            .collect();
        let mut golden = Self {
            format: FORMAT,
            runs,
            orders: orders.collect(),
            own_tolerances: analysis.own_tolerances.clone(),
        };
        let of_columns = analysis
            .own_tolerances
            .iter()
            .map(|(_, tolerances)| tolerances);
        let mut tolerances = of_columns.chain([&analysis.tolerances]);
        if tolerances.all(|tolerances| tolerances.relative >= FINEST_SHORT_TOLERANCE) {
            golden.shorten();
        }
        golden.without_ignored(results, analysis)
    }

    pub(super) fn has_every_digit(&self) -> bool {
        self.format > SHORT_FORMAT
    }

    /// Rounds the values to the digits of the short format.
    pub(super) fn shorten(&mut self) {
        self.format = SHORT_FORMAT;
        for run in &mut self.runs {
            let of_curves = run.series.values_mut().flat_map(Cells::values_mut);
            for value in run.measures.values_mut().chain(of_curves) {
                if let Value::Number(number) = value {
                    *number = shorten(*number);
                }
            }
        }
    }

    /// A column's own tolerances, or else the `usual` ones.
    pub(super) fn tolerances_of(&self, name: &str, usual: &Tolerances) -> Tolerances {
        let declared = self
            .own_tolerances
            .iter()
            .find(|(column, _)| column.eq_ignore_ascii_case(name));
        declared.map_or(*usual, |&(_, tolerances)| tolerances)
    }

    pub(super) fn retain_columns(&mut self, keeps: impl Fn(&str) -> bool) {
        for run in &mut self.runs {
            run.measures.retain(|name, _| keeps(name));
            run.series.retain(|name, _| keeps(name));
            run.rows.retain(|name, _| keeps(name));
            run.curves.retain(|name, _| keeps(name));
        }
        self.orders.retain(|order| keeps(&order.quantity));
    }

    /// Drops costs, and the columns that the study ignores. A golden file may hold either, if it
    /// was blessed before they were known as such.
    pub fn without_ignored(mut self, results: &Results, analysis: &Analysis) -> Self {
        self.retain_columns(|name| {
            let is_cost = match results.role(name) {
                Some(role) => matches!(role, Role::Cost | Role::Residual),
                None => is_plain_cost(name) && analysis.costs.is_none(),
            };
            !is_cost && !analysis.ignores(name)
        });
        self
    }

    /// Drops what `golden` lacks because its format had no place for it, and names that.
    pub(super) fn drop_what_is_newer_than(&mut self, golden: &Self) -> Vec<String> {
        let columns = |of: &Self| -> BTreeSet<String> {
            of.runs
                .iter()
                .flat_map(|run| run.measures.keys().cloned())
                .collect()
        };
        let is_item = |name: &&String| {
            name.rsplit_once('.')
                .is_some_and(|(_, k)| k.parse::<usize>().is_ok())
        };
        let pinned = columns(golden);
        let items: Vec<_> = columns(self)
            .difference(&pinned)
            .filter(is_item)
            .cloned()
            .collect();
        self.retain_columns(|name| items.iter().all(|item| item != name));
        // An error whose name holds `rate` was taken for an order, and had none of its own.
        let is_new = |order: &mut PinnedOrder| {
            let name = &order.quantity;
            let was_an_order = ["rate", "order", "eoc"]
                .iter()
                .any(|word| name.to_lowercase().contains(word));
            was_an_order
                && golden
                    .orders
                    .iter()
                    .all(|pinned_order| pinned_order.quantity != *name)
        };
        let orders = self
            .orders
            .extract_if(.., is_new)
            .map(|order| format!("the order of `{}`", order.quantity));
        let named: BTreeSet<_> = items
            .iter()
            .map(|name| format!("`{name}`"))
            .chain(orders)
            .collect();
        named.into_iter().collect()
    }

    /// Whether a smaller value of the column `name` is known to be a better one. A program's column counts if the study
    /// or its name says that it is an error, or if it falls under refinement.
    pub(super) fn is_error(&self, name: &str, results: &Results, analysis: &Analysis) -> bool {
        let is_among = |names: &Option<Vec<String>>| {
            names
                .iter()
                .flatten()
                .any(|other| other.eq_ignore_ascii_case(name))
        };
        let is_ours = |heading: &&Heading| heading.name == name && heading.origin == Origin::Solver;
        let falling = [Verdict::Converging, Verdict::PreAsymptotic].map(Verdict::name);
        let falls = |order: &PinnedOrder| {
            order.quantity == name && falling.contains(&order.verdict.as_str())
        };
        match results.headings.iter().find(is_ours) {
            _ if is_among(&analysis.values) => false,
            _ if is_among(&analysis.errors) => true,
            Some(heading) => heading.role == Role::Error,
            None => is_error_name(name) || self.orders.iter().any(falls),
        }
    }

    /// Whether both have orders for the same groups of runs.
    pub fn groups_alike(&self, other: &Self) -> bool {
        let groups = |golden: &Self| -> BTreeSet<_> {
            golden
                .orders
                .iter()
                .map(|order| order.group.clone())
                .collect()
        };
        groups(self) == groups(other)
    }

    /// Whether `source` says that it is of a format that only a later release can read.
    pub fn is_newer(source: &Source) -> bool {
        let table = source.text.parse::<toml::Table>().unwrap_or_default();
        table.get("format").and_then(toml::Value::as_integer) > Some(FORMAT.into())
    }

    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        if Self::is_newer(source) {
            return Err(Error::input(format!(
                "{} is of a newer format than {FORMAT}; upgrade tracelab to read it",
                source.name
            )));
        }
        let mut golden: Self = toml::from_str(&source.text).map_err(|error| {
            let place = source.place(error.span().unwrap_or(0..0));
            place.error(format!("this golden file is damaged: {}", error.message()))
        })?;
        for run in &mut golden.runs {
            if !run.energy.is_empty() {
                run.series
                    .insert("energy".into(), std::mem::take(&mut run.energy));
            }
        }
        Ok(golden)
    }

    /// Long curves are packed as finely as `tolerances` need.
    pub fn to_text(&self, tolerances: &Tolerances) -> String {
        let mut golden = self.clone();
        for run in &mut golden.runs {
            for (name, sites) in &run.sites {
                let pinned = sites.as_ref().ok().and_then(|sites| {
                    PinnedField::of(sites, &self.tolerances_of(name, tolerances))
                });
                run.fields
                    .extend(pinned.map(|pinned| (name.clone(), pinned)));
            }
            run.energy = run.series.remove("energy").unwrap_or_default();
            for (name, curve) in run.curves.iter().filter(|(_, curve)| is_long(curve.len())) {
                let mut tolerances = self.tolerances_of(name, tolerances);
                // Packing knows no unit, and would round a small solution's curve away.
                let unit = run.unit(name);
                if unit < 1.0 {
                    tolerances.absolute = tolerances.absolute.or(Some(ROUNDING * unit));
                }
                let packed = Packed::of(curve, &tolerances);
                run.rows.extend(packed.map(|packed| (name.clone(), packed)));
            }
        }
        let body = toml::to_string(&golden).expect("golden values are plain data");
        format!(
            "# Golden values, written by `reproduce bless`. Review a change to them as \
             you would code.\n{body}"
        )
    }

    /// The first value that is not a finite number.
    pub fn non_finite(&self) -> Option<&str> {
        let mut cells = self
            .runs
            .iter()
            .flat_map(|run| run.measures.iter().chain(run.series.values().flatten()));
        let (name, _) =
            cells.find(|(_, value)| value.number().is_some_and(|number| !number.is_finite()))?;
        Some(name)
    }
}
