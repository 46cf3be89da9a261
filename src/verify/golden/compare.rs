//! Compares results with their golden values.

use super::curve::Packed;
use super::file::{Cells, Golden, PinnedRun, is_long, step_key, step_of};
use super::migration;
use super::moved::Moved;
use super::pairing::{Pair, Pairing};
use super::rules::{Floors, Rules};
use super::tally::{Difference, Site, Tally, put_worst_first};
use crate::run::Results;
use crate::study::{Analysis, Tolerances};
use crate::verify::{Check, Kind, Status};
use std::collections::{BTreeMap, BTreeSet};
use tracelab_base::value::{Value, rounded};
use tracelab_orders::noise::ROUNDING;
use tracelab_orders::noise::floors::is_smooth;

const VALUES: &str = "The results equal their golden values.";
const ORDERS: &str = "The fitted orders have not drifted from their golden values.";
const WHOLE: &str = "The golden file holds all that is gated.";

/// Changed rows of one curve that are listed, beside those that the file writes out.
const LISTED_ROWS: usize = 5;
/// A value within this many floors of zero has too few digits to give an order.
const FEW_DIGITS: f64 = 100.0;

#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pub checks: Vec<Check>,
    /// The worst first.
    pub differences: Vec<Difference>,
    pub moved: Vec<Moved>,
    /// What is gated, and the golden file does not hold.
    pub lacking: Vec<String>,
}

fn numbers(samples: &Cells) -> Vec<f64> {
    samples
        .values()
        .map(|value| value.number().unwrap_or(0.0))
        .collect()
}

/// The rows of a curve, up to its last value.
fn length(samples: &Cells) -> usize {
    samples
        .keys()
        .filter_map(|key| step_of(key))
        .max()
        .map_or(0, |last| last.saturating_add(1))
}

fn either<'a, T>(
    a: &'a BTreeMap<String, T>,
    b: &'a BTreeMap<String, T>,
) -> impl Iterator<Item = &'a String> {
    a.keys()
        .chain(b.keys().filter(|name| !a.contains_key(*name)))
}

/// The comparison of one run with its golden row.
struct RunComparison<'a> {
    pair: &'a Pair<'a>,
    label: String,
    /// The tolerances of the column at hand.
    tolerances: Tolerances,
    tolerances_of: &'a dyn Fn(&str) -> Tolerances,
    tally: &'a mut Tally,
    /// The curves and fields whose values the golden file lacks, or holds too coarsely.
    unpinned: &'a mut BTreeSet<String>,
}

impl RunComparison<'_> {
    /// `key` is that of a row, as in `step_07`.
    fn place(&self, name: &str, key: &str) -> String {
        let times = self.pair.now.curves.get("t").filter(|_| name != "t");
        let t = times.and_then(|times| *times.get(step_of(key)?)?);
        let when = t
            .map(|t| format!(" (t = {})", rounded(t, 8)))
            .unwrap_or_default();
        format!("{}: {name} at {key}{when}", self.label)
    }

    /// Compares the rows that are not written out. Returns the floor of each row.
    fn packed_rows(&mut self, name: &str, packed: &Packed, golden: &[f64]) -> Vec<f64> {
        let floors = self
            .tolerances
            .floors_along(golden, packed.smooth, self.pair.now.unit(name));
        let errors = packed.errors(golden);
        let Some(curve) = self.pair.now.curves.get(name) else {
            return floors;
        };
        let samples = &self.pair.golden.series[name];
        let written: BTreeSet<_> = samples.keys().filter_map(|key| step_of(key)).collect();
        let mut changes = Vec::new();
        let mut is_coarse = false;
        for (k, &value) in golden.iter().enumerate() {
            let step = packed.first + k;
            is_coarse |= !Packed::is_fine(
                errors[k],
                self.tolerances.relative * value.abs() + floors[k],
            );
            if written.contains(&step) {
                continue;
            }
            let result = curve.get(step).copied().flatten().unwrap_or(f64::NAN);
            changes.extend(
                self.tally
                    .change(value, result, floors[k] + errors[k])
                    .map(|change| (step, change)),
            );
        }
        if is_coarse {
            self.unpinned.insert(format!("every row of `{name}`"));
        }
        changes.sort_by(|(_, a), (_, b)| b.severity.total_cmp(&a.severity));
        let unlisted = changes.len().saturating_sub(LISTED_ROWS);
        changes.truncate(LISTED_ROWS);
        if let Some((_, last)) = changes.last_mut().filter(|_| unlisted > 0) {
            last.problem += &format!(", and {unlisted} more rows by less");
        }
        for (step, change) in changes {
            let cell = self.place(name, &step_key(step, curve.len()));
            self.tally.note(Difference { cell, ..change });
        }
        floors
    }

    /// The floor of each row of `samples`, once any other rows have been compared.
    fn sample_floors(&mut self, name: &str, samples: &Cells) -> Vec<f64> {
        let values = numbers(samples);
        let Some(packed) = self.pair.golden.rows.get(name) else {
            let is_whole = !is_long(length(samples));
            if !is_whole {
                self.unpinned.insert(format!("every row of `{name}`"));
            }
            return self.tolerances.floors_along(
                &values,
                is_whole && is_smooth(&values),
                self.pair.now.unit(name),
            );
        };
        let Some(golden) = packed.values() else {
            let problem = "its packed rows in the golden file are damaged";
            self.tally
                .note(Difference::new(format!("{}: {name}", self.label), problem));
            return vec![0.0; samples.len()];
        };
        let floors = self.packed_rows(name, packed, &golden);
        let floor = |key: &String| {
            floors
                .get(step_of(key)?.checked_sub(packed.first)?)
                .copied()
        };
        samples
            .keys()
            .map(|key| floor(key).unwrap_or(0.0))
            .collect()
    }

    /// Compares one curve. Returns the floor of its last row.
    fn curve(&mut self, name: &str) -> Option<f64> {
        let Pair { golden, now, .. } = *self.pair;
        let cell = format!("{}: the curve {name}", self.label);
        let (Some(pinned), Some(samples)) = (golden.series.get(name), now.series.get(name)) else {
            let is_new = now.series.contains_key(name);
            let problem = if is_new {
                "it is new, and has no golden values"
            } else {
                "it is missing from the results"
            };
            self.tally.note(Difference::new(cell, problem));
            return None;
        };
        let rows = length(samples);
        if length(pinned) != rows {
            let [then, now] = [length(pinned), rows].map(|count| Value::Number(count as f64));
            self.tally.note(
                Difference::new(cell, "it has another count of rows")
                    .between(Some(&then), Some(&now)),
            );
            return None;
        }
        let floors = self.sample_floors(name, pinned);
        let floor_by_key: BTreeMap<_, _> = pinned.keys().zip(floors.iter().copied()).collect();
        for key in either(pinned, samples) {
            let place = self.place(name, key);
            let floor = floor_by_key.get(key).copied().unwrap_or(0.0);
            self.tally
                .cell(place, pinned.get(key), samples.get(key), floor);
        }
        floors.last().copied()
    }

    /// Says of the differences from number `first` on that they are in `column` of this run.
    fn locate(&mut self, first: usize, column: &str, in_time: bool) {
        for difference in &mut self.tally.differences[first..] {
            difference.site = Some(Site {
                column: column.into(),
                in_time,
                run: self.pair.run,
            });
        }
    }

    fn turn_to(&mut self, column: &str) {
        self.tolerances = (self.tolerances_of)(column);
        self.tally.current = self.tolerances.relative;
    }

    /// One that the study no longer pins is not compared.
    fn fields(&mut self) {
        let Pair { golden, now, .. } = *self.pair;
        for (name, sites) in &now.sites {
            self.turn_to(name);
            let label = format!("{}: {name}", self.label);
            let is_held = match (sites, golden.fields.get(name)) {
                (Ok(sites), Some(pinned)) => {
                    pinned.compare(sites, &label, &self.tolerances, self.tally)
                }
                (Ok(_), None) => false,
                (Err(why), _) => {
                    self.tally.note(Difference::new(label, why));
                    true
                }
            };
            if !is_held {
                self.unpinned.insert(format!("the field `{name}`"));
            }
        }
    }

    /// `difference` depends on the next run too, so it counts only `with_neighbours`.
    fn all(&mut self, floors: &BTreeMap<String, f64>, with_neighbours: bool) {
        let Pair { golden, now, .. } = *self.pair;
        let mut floors = floors.clone();
        self.fields();
        for name in either(&golden.series, &now.series) {
            self.turn_to(name);
            let first = self.tally.differences.len();
            // A program's measure is the last row of its curve, and may move as far.
            if let Some(last) = self.curve(name)
                && let Some(floor) = floors.get_mut(name)
            {
                *floor = floor.max(last);
            }
            self.locate(first, name, true);
        }
        for name in either(&golden.measures, &now.measures) {
            self.turn_to(name);
            if with_neighbours || !name.ends_with("difference") {
                let cell = format!("{}: {name}", self.label);
                let floor = floors.get(name).copied().unwrap_or(0.0);
                let first = self.tally.differences.len();
                self.tally.cell(
                    cell,
                    golden.measures.get(name),
                    now.measures.get(name),
                    floor,
                );
                self.locate(first, name, false);
            }
        }
    }
}

/// Whether rounding can move the order of a column. Its values are gated all the same.
fn is_noisy(quantity: &str, golden: &Golden, floors: &Floors) -> bool {
    let is_near_floor = |(run, floors): (&PinnedRun, &BTreeMap<String, f64>)| {
        let value = run.number(quantity)?.abs();
        let &floor = floors.get(quantity)?;
        let rounding = ROUNDING * run.unit(quantity);
        Some(value <= floor || (floor >= rounding && value <= FEW_DIGITS * rounding))
    };
    golden
        .runs
        .iter()
        .zip(floors)
        .any(|run| is_near_floor(run) == Some(true))
}

/// Each order that rounding cannot move, by its name. Where there is none, its verdict stands in.
fn steady_orders(of: &Golden, golden: &Golden, floors: &Floors) -> Cells {
    let mut orders = Cells::new();
    for pinned in &of.orders {
        if is_noisy(&pinned.quantity, golden, floors) {
            continue;
        }
        let verdict = Value::Text(pinned.verdict.clone());
        orders.insert(pinned.name(), pinned.order.map_or(verdict, Value::Number));
    }
    orders
}

fn compare_orders(golden: &Golden, now: &Golden, floors: &Floors, usual: &Tolerances) -> Tally {
    let tolerances = now.orders.iter().map(|order| {
        (
            order.name(),
            now.tolerances_of(&order.quantity, usual).order,
        )
    });
    let tolerances: BTreeMap<_, _> = tolerances.collect();
    let [golden, now] = [golden, now].map(|of| steady_orders(of, golden, floors));
    let mut tally = Tally::new(usual.order);
    for name in either(&golden, &now) {
        tally.current = tolerances.get(name).copied().unwrap_or(usual.order);
        let pinned = golden.get(name);
        let result = now.get(name);
        let (Some(Value::Number(before)), Some(Value::Number(after))) = (pinned, result) else {
            tally.cell(name.clone(), pinned, result, 0.0);
            continue;
        };
        let drift = after - before;
        let size = if drift.is_nan() {
            f64::INFINITY
        } else {
            drift.abs()
        };
        if let Some(severity) = tally.measure(size) {
            let way = if drift < 0.0 { "fell" } else { "rose" };
            let problem = format!("{way} by {}", rounded(drift.abs(), 2));
            let difference = Difference::new(name.clone(), problem).between(pinned, result);
            tally.note(Difference {
                severity,
                ..difference
            });
        }
    }
    tally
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
            ..Self::default()
        }
    }

    pub fn new(mut golden: Golden, mut now: Golden, rules: &Rules) -> Self {
        let mut lacking = Vec::new();
        if golden.format < 3 {
            lacking = now.drop_what_is_newer_than(&golden);
        }
        if golden.format == 1 {
            let columns = migration::reconcile(&mut golden, &mut now);
            lacking.extend(columns.iter().map(|name| format!("`{name}`")));
        }
        if now.has_every_digit() && !golden.has_every_digit() {
            now.shorten();
            lacking.push("the last digits of its values".into());
        }
        // A golden file does not hold the sizes of its solutions, and the results stand in for them.
        let pairs = Pairing::new(&golden, &now, rules.swept, rules.request).pairs;
        for (number, run) in Vec::from_iter(pairs.iter().map(|pair| (pair.number, pair.run))) {
            golden.runs[number].magnitudes = now.runs[run].magnitudes.clone();
        }
        let pairing = Pairing::new(&golden, &now, rules.swept, rules.request);
        if rules.narrowed && pairing.pairs.is_empty() {
            let why = "--set changed every run, and golden values belong to other parameters";
            return Self::unavailable(Status::Skipped, why);
        }
        let is_whole = !rules.narrowed || pairing.is_complete();
        let has_failure = now.runs.iter().any(|run| run.failed);

        let floors = rules.floors(&golden, &now);
        let mut values = Tally::new(rules.tolerances.relative);
        let mut unpinned = BTreeSet::new();
        for pair in pairing.pairs.iter().filter(|pair| !pair.now.failed) {
            let mut comparison = RunComparison {
                label: pairing.label(pair.now),
                tolerances: rules.tolerances,
                tolerances_of: &|name| now.tolerances_of(name, &rules.tolerances),
                tally: &mut values,
                unpinned: &mut unpinned,
                pair,
            };
            comparison.all(&floors[pair.number], is_whole && !has_failure);
        }
        if is_whole {
            pairing.note_unused_output(&mut values);
        }
        lacking.extend(unpinned);

        let mut checks = vec![values.check(VALUES, "largest relative change from golden")];
        let mut differences = values.differences;
        let subject = "largest drift of an order from golden";
        if !is_whole || has_failure {
            let why = if is_whole {
                "a run behind them failed"
            } else {
                "--set changed the runs behind them"
            };
            if !golden.orders.is_empty() {
                checks.push(Check::new(
                    Kind::Golden,
                    ORDERS,
                    subject,
                    Status::Skipped,
                    why,
                ));
            }
        } else {
            let mut orders = compare_orders(&golden, &now, &floors, &rules.tolerances);
            if orders.compared > 0 {
                checks.push(orders.check(ORDERS, subject));
            }
            differences.extend(orders.differences);
        }
        put_worst_first(&mut differences);
        Self {
            checks,
            moved: Moved::all(&differences, &pairing.pairs),
            differences,
            lacking,
        }
    }

    /// Says of each difference in an error whether the error has become smaller or larger. `either` are the golden
    /// values and the results: an error that has stopped falling is still one.
    pub fn weigh_errors(&mut self, either: [&Golden; 2], results: &Results, analysis: &Analysis) {
        for difference in &mut self.differences {
            if let (Some(site), Some([golden, result])) = (&difference.site, difference.numbers)
                && either
                    .iter()
                    .any(|of| of.is_error(&site.column, results, analysis))
            {
                difference.trend = Some(if result.abs() < golden.abs() {
                    "better"
                } else {
                    "worse"
                });
            }
        }
    }

    /// Adds a check that asks for `command`, if the golden file lacks something.
    pub fn ask_for_blessing(&mut self, command: &str) {
        if !self.lacking.is_empty() {
            let why = format!(
                "the golden file lacks {}; `{command}` adds that",
                self.lacking.join(", ")
            );
            self.checks.push(Check::new(
                Kind::Golden,
                WHOLE,
                "golden values",
                Status::Skipped,
                why,
            ));
        }
    }
}
