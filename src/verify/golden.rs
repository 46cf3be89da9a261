//! Compares results with their golden values.

use super::snapshot::{Cells, Golden, PinnedRun};
use super::{Check, Kind, Status};
use crate::experiment::{Bounds, Tolerances, implied};
use crate::input::{Value, rounded};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

/// One way in which results and golden values disagree.
#[derive(Debug, Clone, Serialize)]
pub struct Difference {
    /// The run and the column, or the order.
    pub cell: String,
    pub golden: String,
    pub result: String,
    pub problem: String,
}

impl std::fmt::Display for Difference {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}: {}", self.cell, self.problem)?;
        if self.golden.is_empty() && self.result.is_empty() {
            return Ok(());
        }
        let [golden, result] =
            [&self.golden, &self.result].map(|text| if text.is_empty() { "none" } else { text });
        write!(out, " (golden {golden}, now {result})")
    }
}

#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pub checks: Vec<Check>,
    pub differences: Vec<Difference>,
}

const VALUES: &str = "The results equal their golden values.";
const ORDERS: &str = "The fitted orders have not drifted from their golden values.";

/// Finds the differences of one kind, and the largest deviation, within tolerance or not.
#[derive(Default)]
struct Tally {
    compared: usize,
    largest: f64,
    differences: Vec<Difference>,
}

fn shown(value: Option<&Value>) -> String {
    value
        .map(|value| {
            value
                .number()
                .map_or(value.to_string(), |number| rounded(number, 8))
        })
        .unwrap_or_default()
}

impl Tally {
    fn note(
        &mut self,
        cell: String,
        golden: Option<&Value>,
        result: Option<&Value>,
        problem: impl Into<String>,
    ) {
        self.differences.push(Difference {
            cell,
            golden: shown(golden),
            result: shown(result),
            problem: problem.into(),
        });
    }

    fn cells(&mut self, label: &str, golden: &Cells, results: &Cells, tolerances: &Tolerances) {
        for name in golden
            .keys()
            .chain(results.keys().filter(|name| !golden.contains_key(*name)))
        {
            let (pinned, result) = (golden.get(name), results.get(name));
            self.compared += 1;
            let problem = match (pinned, result) {
                (_, None) => "this golden column is missing from the results".into(),
                (None, _) => "this column is new, and has no golden value".into(),
                (Some(&Value::Number(pinned)), Some(&Value::Number(result)))
                    if !(pinned - result).is_finite() =>
                {
                    "not a finite number".into()
                }
                (Some(&Value::Number(pinned)), Some(&Value::Number(result))) => {
                    let change = ((result - pinned).abs() - tolerances.absolute).max(0.0);
                    self.largest = self.largest.max(change / pinned.abs());
                    match change {
                        _ if change <= tolerances.relative * pinned.abs() => continue,
                        _ if pinned == 0.0 => "no longer zero".into(),
                        _ => format!(
                            "changed by {} %",
                            rounded(100.0 * (result - pinned) / pinned.abs(), 3)
                        ),
                    }
                }
                _ if pinned == result => continue,
                _ => "changed".into(),
            };
            self.note(format!("{label} {name}"), pinned, result, problem);
        }
    }

    /// `difference` depends on the next run too, so it counts only `with_neighbours`.
    fn run(
        &mut self,
        label: &str,
        pinned: &PinnedRun,
        run: &PinnedRun,
        with_neighbours: bool,
        tolerances: &Tolerances,
    ) {
        let [then, now] = [pinned, run].map(|run| {
            let mut cells = run.measures.clone();
            cells.retain(|name, _| with_neighbours || name != "difference");
            cells
        });
        self.cells(&format!("{label}:"), &then, &now, tolerances);
        self.cells(
            &format!("{label}: energy at"),
            &pinned.energy,
            &run.energy,
            tolerances,
        );
        for name in BTreeSet::from_iter(pinned.series.keys().chain(run.series.keys())) {
            let [then, now] =
                [pinned, run].map(|run| run.series.get(name).cloned().unwrap_or_default());
            self.cells(&format!("{label}: {name} at"), &then, &now, tolerances);
        }
    }

    fn check(&self, says: &str, subject: &str, tolerance: f64) -> Check {
        if self.compared == 0 && self.differences.is_empty() {
            return Check::new(
                Kind::Golden,
                says,
                "golden values",
                Status::Skipped,
                "there is nothing to compare",
            );
        }
        let detail = match self.differences.as_slice() {
            [] => format!("{} compared", self.compared),
            [only] => only.to_string(),
            [first, rest @ ..] => format!("{first}, and {} more", rest.len()),
        };
        let bounds = Bounds {
            min: None,
            max: Some(tolerance),
        };
        let measured =
            Some(self.largest).filter(|largest| largest.is_finite() && self.compared > 0);
        Check {
            measured,
            bounds,
            bound: bounds.words(),
            ..Check::new(
                Kind::Golden,
                says,
                subject,
                Status::of(self.differences.is_empty()),
                detail,
            )
        }
    }
}

/// The names in which two runs' parameters differ.
fn other_keys<'a>(a: &'a PinnedRun, b: &'a PinnedRun) -> impl Iterator<Item = &'a String> {
    let names = a.parameters.keys().chain(
        b.parameters
            .keys()
            .filter(|name| !a.parameters.contains_key(*name)),
    );
    // A parameter that is a formula may round differently with another mathematics library.
    let value = |run: &PinnedRun, name: &str| {
        run.parameters
            .get(name)
            .cloned()
            .or_else(|| implied(name, run.parameters.get("element")))
    };
    names.filter(move |name| {
        !value(a, name)
            .zip(value(b, name))
            .is_some_and(|(a, b)| a.same(&b))
    })
}

impl Comparison {
    /// When there is nothing to compare with.
    pub fn unavailable(status: Status, why: impl Into<String>) -> Self {
        Self {
            checks: vec![Check::new(
                Kind::Golden,
                VALUES,
                "golden values",
                status,
                why,
            )],
            differences: Vec::new(),
        }
    }

    /// If `narrowed`, the user has changed the sweep: then only runs that are golden runs count,
    /// and what depends on other runs counts only if the sweep is the golden one after all.
    pub fn new(
        golden: &Golden,
        now: &Golden,
        swept: &[String],
        tolerances: &Tolerances,
        narrowed: bool,
    ) -> Self {
        let pairing = Pairing::new(golden, now, swept);
        let whole = !narrowed || (pairing.missing.is_empty() && pairing.new.is_empty());
        if narrowed && pairing.pairs.is_empty() {
            return Self::unavailable(
                Status::Skipped,
                "--set changed every run, and golden values belong to other parameters",
            );
        }
        let mut values = Tally::default();
        for (pinned, run) in pairing.pairs.iter().filter(|pair| !pair.1.failed) {
            values.run(
                &pairing.label(run),
                pinned,
                run,
                whole && !pairing.has_failure,
                tolerances,
            );
        }
        if whole {
            pairing.note_strays(&mut values);
        }

        let mut checks = vec![values.check(
            VALUES,
            "largest relative change from golden",
            tolerances.relative,
        )];
        let mut differences = values.differences;
        let subject = "largest drift of an order from golden";
        let skipped = |why| Check::new(Kind::Golden, ORDERS, subject, Status::Skipped, why);
        if !whole || pairing.has_failure {
            let why = if whole {
                "a run behind them failed"
            } else {
                "--set changed the runs behind them"
            };
            checks.extend((!golden.orders.is_empty()).then(|| skipped(why)));
        } else if golden.orders.len() + now.orders.len() > 0 {
            let orders = compare_orders(golden, now, tolerances.order);
            checks.push(orders.check(ORDERS, subject, tolerances.order));
            differences.extend(orders.differences);
        }
        Self {
            checks,
            differences,
        }
    }
}

/// Runs with their golden rows, and those of either kind that have no partner.
struct Pairing<'a> {
    pairs: Vec<(&'a PinnedRun, &'a PinnedRun)>,
    missing: Vec<&'a PinnedRun>,
    new: Vec<&'a PinnedRun>,
    has_failure: bool,
    swept: &'a [String],
}

impl<'a> Pairing<'a> {
    fn new(golden: &'a Golden, now: &'a Golden, swept: &'a [String]) -> Self {
        let (mut missing, mut pairs, mut new) =
            (Vec::from_iter(&golden.runs), Vec::new(), Vec::new());
        for run in &now.runs {
            match missing
                .iter()
                .position(|pinned| other_keys(pinned, run).next().is_none())
            {
                Some(place) => pairs.push((missing.remove(place), run)),
                None => new.push(run),
            }
        }
        Self {
            pairs,
            missing,
            new,
            has_failure: now.runs.iter().any(|run| run.failed),
            swept,
        }
    }

    fn label(&self, run: &PinnedRun) -> String {
        let parts: Vec<_> = self
            .swept
            .iter()
            .filter_map(|name| Some(format!("{name} = {}", run.parameters.get(name)?)))
            .collect();
        if parts.is_empty() {
            "the only run".into()
        } else {
            parts.join(", ")
        }
    }

    fn note_strays(&self, tally: &mut Tally) {
        let mut missing = self.missing.clone();
        for run in &self.new {
            let label = self.label(run);
            let Some(place) = missing
                .iter()
                .position(|pinned| self.label(pinned) == label)
            else {
                tally.note(label, None, None, "this run is new, and has no golden row");
                continue;
            };
            let pinned = missing.remove(place);
            for name in other_keys(pinned, run) {
                let (then, now) = (pinned.parameters.get(name), run.parameters.get(name));
                tally.note(
                    format!("{label}: {name}"),
                    then,
                    now,
                    "the golden row has another value of this parameter",
                );
            }
        }
        for pinned in missing {
            tally.note(
                self.label(pinned),
                None,
                None,
                "this golden row is missing from the results",
            );
        }
    }
}

fn compare_orders(golden: &Golden, now: &Golden, tolerance: f64) -> Tally {
    let by_name = |snapshot: &Golden| -> BTreeMap<_, _> {
        let name = |quantity: &str, group: &str| {
            format!(
                "order of {quantity}{}{group}",
                if group.is_empty() { "" } else { ", " }
            )
        };
        let value = |order: Option<f64>, verdict: &str| {
            order.map_or(Value::Text(verdict.into()), Value::Number)
        };
        snapshot
            .orders
            .iter()
            .map(|pinned| {
                (
                    name(&pinned.quantity, &pinned.group),
                    value(pinned.order, &pinned.verdict),
                )
            })
            .collect()
    };
    let (golden, now, mut tally) = (by_name(golden), by_name(now), Tally::default());
    for name in golden
        .keys()
        .chain(now.keys().filter(|name| !golden.contains_key(*name)))
    {
        let (pinned, result) = (golden.get(name), now.get(name));
        tally.compared += 1;
        let problem = match (pinned, result) {
            (Some(Value::Number(pinned)), Some(Value::Number(result))) => {
                let drift = result - pinned;
                tally.largest = tally.largest.max(drift.abs());
                if drift.abs() <= tolerance {
                    continue;
                }
                format!(
                    "{} by {}",
                    if drift < 0.0 { "fell" } else { "rose" },
                    rounded(drift.abs(), 2)
                )
            }
            _ if pinned == result => continue,
            _ => "changed".into(),
        };
        tally.note(name.clone(), pinned, result, problem);
    }
    tally
}
