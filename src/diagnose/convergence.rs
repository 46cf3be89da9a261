//! Whether a study's own runs show an error that is that of the mesh.

use crate::report::Findings;
use crate::run::{FieldError, Record};
use crate::verify::{Check, Kind, Rate, Status};
use tracelab_base::error::{Error, Result};
use tracelab_base::value::rounded;

/// With no claim, an error that falls at a lower order is not that of the mesh.
pub const LEAST_ORDER: f64 = 0.6;
/// Nor is one whose order has fallen below this share of the last.
pub const KEPT_ORDER: f64 = 0.7;
/// The share of the solution up to which an error is rounding, or a solver's tolerance.
pub const NEGLIGIBLE: f64 = 1e-9;
/// The finest runs of a ladder that are repeated with other data.
const MOST_MESHES: usize = 3;

pub fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len().max(1) as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

/// Runs that differ only in their mesh. Mesh 0 is the finest.
pub struct Ladder<'a> {
    findings: &'a Findings<'a>,
    pub runs: Vec<usize>,
    sizes: Vec<Option<f64>>,
    /// What tells it from the study's others.
    label: String,
    /// The usual size of each field.
    pub units: Vec<f64>,
}

fn units(fields: &[FieldError]) -> Vec<f64> {
    let size = |field: &FieldError| {
        root_mean_square(
            field
                .values
                .iter()
                .zip(&field.errors)
                .map(|(value, error)| value - error),
        )
    };
    let sizes = Vec::from_iter(fields.iter().map(size));
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let fallback = if largest > 0.0 { largest } else { 1.0 };
    sizes
        .iter()
        .map(|&size| {
            if size > NEGLIGIBLE * largest {
                size
            } else {
                fallback
            }
        })
        .collect()
}

fn failed_claim<'a>(findings: &'a Findings) -> Option<&'a Check> {
    let mut checks = findings.checks.iter();
    checks.find(|check| check.kind == Kind::Claim && check.status == Status::Failed)
}

impl<'a> Ladder<'a> {
    /// A ladder for each group of the study's runs.
    pub fn all(findings: &'a Findings) -> Result<Vec<Self>> {
        let results = &findings.results;
        let rows = results.all_rows();
        if let Some((row, why)) = rows
            .iter()
            .find_map(|&row| Some((row, results.failure(row)?)))
        {
            return Err(Error::system(format!("{}: {why}", results.label(row))));
        }
        let axis = findings.rates.axis.as_ref();
        let size = |row: usize| axis.and_then(|axis| axis.size(&results.runs, row));
        let keys = results.varying(&rows, &Vec::from_iter(axis.map(|axis| axis.along.as_str())));
        let ladder = |mut runs: Vec<usize>| {
            // Runs with no size are taken to be listed from coarse to fine.
            runs.reverse();
            runs.sort_by(|&a, &b| size(a).unwrap_or(0.0).total_cmp(&size(b).unwrap_or(0.0)));
            runs.truncate(MOST_MESHES);
            let mut ladder = Self {
                findings,
                sizes: runs.iter().map(|&run| size(run)).collect(),
                label: results.settings.describe(&keys, runs[0]),
                units: Vec::new(),
                runs,
            };
            ladder.units = units(ladder.fields(0));
            ladder
        };
        Ok(results
            .groups(&rows, &keys)
            .into_iter()
            .map(ladder)
            .collect())
    }

    pub fn record(&self, mesh: usize) -> &'a Record {
        self.findings.finished[self.runs[mesh]]
            .as_ref()
            .expect("each run has finished")
    }

    pub fn fields(&self, mesh: usize) -> &'a [FieldError] {
        &self.record(mesh).field_errors
    }

    /// What goes before a sentence about these runs.
    pub fn preface(&self) -> String {
        match self.label.as_str() {
            "" => String::new(),
            label => format!("with {label}, "),
        }
    }

    /// How many times finer `mesh` is than the next. With no sizes, it is taken to be twice as fine.
    pub fn refinement(&self, mesh: usize) -> f64 {
        let sizes = self.sizes[mesh].zip(self.sizes[mesh + 1]);
        sizes.map_or(2.0, |(fine, coarse)| coarse / fine)
    }

    /// The order at which something falls from `coarse` on the second mesh to `fine` on the finest.
    pub fn order(&self, fine: f64, coarse: f64) -> f64 {
        (coarse / fine).ln() / self.refinement(0).ln()
    }

    /// The checks of the study's order claims on a field's norms.
    fn order_checks(&self, field: &FieldError) -> impl Iterator<Item = &'a Check> {
        let opening = format!("order of {}_", field.name);
        let checks = self.findings.checks.iter();
        checks.filter(move |check| check.kind == Kind::Claim && check.subject.starts_with(&opening))
    }

    /// The least order that the study claims of any field's values.
    pub fn claimed_order(&self) -> Option<f64> {
        let checks = Vec::from_iter(
            self.fields(0)
                .iter()
                .flat_map(|field| self.order_checks(field)),
        );
        let of_values = checks.iter().filter(|check| !check.subject.contains("_h1"));
        let least = of_values
            .filter_map(|check| check.bounds.min)
            .reduce(f64::min);
        least.or_else(|| {
            checks
                .iter()
                .filter_map(|check| check.bounds.min)
                .reduce(f64::min)
        })
    }

    /// The study's fit for a field: of the norm that a claim names, and else of L².
    fn rate(&self, field: &FieldError) -> Option<&'a Rate> {
        let opening = format!("{}_", field.name);
        let rates = self.findings.rates.rates.iter();
        let rates = rates.filter(|rate| {
            rate.quantity.starts_with(&opening) && rate.pooled.contains(&self.runs[0])
        });
        rates.min_by_key(|rate| {
            let subject = format!("order of {}", rate.quantity);
            let check = self
                .order_checks(field)
                .find(|check| check.subject.split(',').next() == Some(&subject));
            let has_failed = check.is_some_and(|check| check.status == Status::Failed);
            (
                !has_failed,
                check.is_none(),
                !rate.quantity.ends_with("_l2"),
            )
        })
    }

    /// The relative error of field number `k` at the nodes of each mesh.
    fn shares(&self, k: usize) -> Vec<f64> {
        let share = |mesh| {
            Some(root_mean_square(self.fields(mesh).get(k)?.errors.iter().copied()) / self.units[k])
        };
        (0..self.runs.len()).map_while(share).collect()
    }

    /// The orders of that error, the finest first.
    fn nodal_orders(&self, k: usize) -> Vec<f64> {
        let shares = self.shares(k);
        (1..shares.len())
            .map(|mesh| (shares[mesh] / shares[mesh - 1]).ln() / self.refinement(mesh - 1).ln())
            .collect()
    }

    /// Whether the error of field number `k` falls steadily, at the order `least` or more.
    fn falls(&self, k: usize, least: f64) -> bool {
        let orders = self.nodal_orders(k);
        let least = orders
            .get(1)
            .map_or(least, |before| least.max(KEPT_ORDER * before));
        self.shares(k)[0] <= NEGLIGIBLE || orders.first().is_some_and(|&order| order >= least)
    }

    /// Whether every field's error falls steadily, if perhaps too slowly.
    pub fn converges(&self) -> bool {
        (0..self.units.len()).all(|k| self.falls(k, LEAST_ORDER))
    }

    /// Whether each field on which no order claim was judged converges as it should.
    fn unjudged_fields_converge(&self) -> bool {
        self.fields(0).iter().enumerate().all(|(k, field)| {
            let bounds = self
                .order_checks(field)
                .filter_map(|check| check.bounds.min);
            self.order_checks(field)
                .any(|check| check.status != Status::Skipped)
                || self.falls(k, bounds.fold(LEAST_ORDER, f64::max))
        })
    }

    /// The least order of any field between the two finest meshes.
    fn lowest_order(&self) -> f64 {
        let fields = (0..self.units.len()).filter(|&k| self.shares(k)[0] > NEGLIGIBLE);
        fields
            .filter_map(|k| self.nodal_orders(k).first().copied())
            .fold(f64::INFINITY, f64::min)
    }

    /// How the error of each field falls, by the study's own fits.
    pub fn orders_in_words(&self) -> String {
        let in_words = |(k, field): (usize, &FieldError)| {
            let name = &field.name;
            let estimate = self.rate(field).map(|rate| &rate.estimate);
            let finest = estimate
                .and_then(|estimate| estimate.finest())
                .or(self.nodal_orders(k).first().copied());
            let [fit, finest] = [estimate.and_then(|estimate| estimate.order), finest]
                .map(|order| order.map(|order| format!("{order:.2}")));
            match (fit, finest) {
                (None, _) if self.shares(k)[0] <= NEGLIGIBLE => {
                    format!("that of `{name}` is rounding")
                }
                (Some(fit), Some(finest)) if fit != finest => {
                    format!("that of `{name}` falls at order {fit} (finest pair {finest})")
                }
                (_, Some(order)) => format!("that of `{name}` falls at order {order}"),
                (_, None) => format!(
                    "that of `{name}` is {} of the solution",
                    rounded(self.shares(k)[0], 2)
                ),
            }
        };
        Vec::from_iter(self.fields(0).iter().enumerate().map(in_words)).join(", and ")
    }

    /// The claim that fails, in words.
    pub fn failure_in_words(&self) -> Option<String> {
        let check = failed_claim(self.findings)?;
        Some(match check.measured {
            Some(_) => format!(
                "the {} is {}, and the claim is {}",
                check.subject,
                check.measured_text(),
                check.bound
            ),
            None => format!("the claim on the {} fails: {}", check.subject, check.detail),
        })
    }
}

/// The ladder to diagnose; `None` if the error of each is that of its mesh.
pub fn most_suspect<'a, 'b>(
    ladders: &'a [Ladder<'b>],
    findings: &Findings,
) -> Option<&'a Ladder<'b>> {
    let slowest = || {
        ladders
            .iter()
            .min_by(|a, b| a.lowest_order().total_cmp(&b.lowest_order()))
    };
    let unsound = ladders
        .iter()
        .find(|ladder| !ladder.unjudged_fields_converge());
    failed_claim(findings).and_then(|_| slowest()).or(unsound)
}
