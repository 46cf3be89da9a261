//! Judges a study's claims against its table of runs.

mod compare;
mod limit;
mod order;

use super::{Axis, Check, Kind, Status};
use crate::run::Results;
use crate::study::{Analysis, Bounds, Claim, Selection, Test};
use tracelab_formula::{find_name, suggestion};

struct Measurement {
    value: Option<f64>,
    /// What a test asks beyond its bounds.
    holds: bool,
    detail: String,
    remark: Option<String>,
}

impl Measurement {
    fn is_within(&self, bounds: &Bounds) -> bool {
        self.holds && self.value.is_none_or(|value| bounds.margin(value) >= 0.0)
    }
}

/// Why there is no measurement.
enum Obstacle {
    /// The runs that the claim needs were not made.
    Runs(String),
    /// They were, and something is wrong with them; or the file itself lacks them.
    Fault(String),
}

type Outcome<T = Measurement> = Result<T, Obstacle>;

/// Measures some runs along an axis.
type Along<'a> = dyn Fn(&Judge, &Axis, &[usize]) -> Outcome + 'a;

/// One claim on one measure.
#[derive(Clone, Copy)]
struct Judge<'a> {
    results: &'a Results,
    planned: Option<&'a Results>,
    analysis: &'a Analysis,
    claim: &'a Claim,
    quantity: &'a str,
    /// The claim's bounds for the group of runs at hand.
    bounds: Bounds,
}

/// One check for each claim, measure and group of runs.
///
/// If `--set` has changed the sweep, `planned` holds the runs of the file. What the change took
/// away is then skipped; any other run that a claim lacks is a failure.
pub fn judge(
    claims: &[Claim],
    results: &Results,
    analysis: &Analysis,
    planned: Option<&Results>,
) -> Vec<Check> {
    let mut checks = Vec::new();
    for claim in claims {
        for written in &claim.of {
            let quantity = find_name(written, results.runs.names()).unwrap_or(written);
            let bounds = claim.limits.constant().unwrap_or_default();
            checks.extend(
                Judge {
                    results,
                    planned,
                    analysis,
                    claim,
                    quantity,
                    bounds,
                }
                .checks(),
            );
        }
    }
    checks
}

fn join(parts: &[&str]) -> String {
    parts
        .iter()
        .copied()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

/// How a check speaks of its number.
struct Wording {
    /// What sort of number it is.
    noun: &'static str,
    /// What sort of number it is, and what it is taken of.
    what: String,
    /// What is asked of it beyond the bounds.
    extra: &'static str,
}

impl Judge<'_> {
    fn wording(&self) -> Wording {
        let quantity = self.quantity;
        let plain = |noun, what| Wording {
            noun,
            what,
            extra: "",
        };
        match &self.claim.test {
            Test::Order { expect, .. } => Wording {
                noun: "order",
                what: format!("order of {quantity}"),
                extra: expect.unwrap_or_default(),
            },
            Test::Extrapolation { is_limit: true, .. } => {
                plain("limit", format!("limit of {quantity}"))
            }
            Test::Extrapolation { .. } => plain(
                "relative uncertainty",
                format!("relative uncertainty of {quantity}"),
            ),
            Test::Value => plain("value", quantity.into()),
            Test::Trend { along, rises } => {
                let noun = if *rises {
                    "least relative rise"
                } else {
                    "least relative fall"
                };
                Wording {
                    noun,
                    what: format!("{noun} of {quantity} along {along}"),
                    extra: if self.bounds.min.is_none() { "> 0" } else { "" },
                }
            }
            Test::Ratio {
                numerator,
                denominator,
            } => plain(
                "ratio",
                format!("{quantity} at {numerator} over {denominator}"),
            ),
            Test::Plateau { .. } => {
                let what = format!("relative excess of {quantity} over its least");
                plain("relative excess", what)
            }
        }
    }

    fn check(&self, group: &str, outcome: Outcome) -> Check {
        let claim = self.claim;
        let bounds = self.bounds;
        let Wording { noun, what, extra } = self.wording();
        let mut fixed = claim.selection.clone();
        fixed
            .conditions
            .retain(|condition| condition.values.len() == 1);
        let subject = join(&[&what, &fixed.to_string(), group]);
        let check = |status, detail| Check {
            noun,
            bounds,
            bound: join(&[&bounds.words(), extra]),
            source: claim.source.clone(),
            refutes: claim.refutes.clone(),
            ..Check::new(Kind::Claim, &claim.says, subject, status, detail)
        };
        match outcome {
            Ok(found) => Check {
                measured: found.value,
                remark: found.remark.clone(),
                ..check(Status::of(found.is_within(&bounds)), found.detail)
            },
            Err(Obstacle::Runs(why)) if self.planned.is_some() || claim.skipped => {
                check(Status::Skipped, why)
            }
            Err(Obstacle::Runs(why) | Obstacle::Fault(why)) => {
                check(Status::Failed, why).unjudged()
            }
        }
    }

    /// The first value that the claim names and no run has.
    fn absent(&self, results: &Results) -> Option<Selection> {
        let rows = results.select(&self.claim.selection, &results.all_rows());
        let sides = match &self.claim.test {
            Test::Ratio {
                numerator,
                denominator,
            } => vec![numerator, denominator],
            _ => Vec::new(),
        };
        if rows.is_empty() {
            return Some(self.claim.selection.clone());
        }
        [&self.claim.selection]
            .into_iter()
            .chain(sides)
            .find_map(|selection| {
                let rows = results.select(selection, &rows);
                let mut singles = selection.singles();
                if rows.is_empty() {
                    Some(selection.clone())
                } else {
                    singles.find(|single| results.select(single, &rows).is_empty())
                }
            })
    }

    fn checks(&self) -> Vec<Check> {
        let results = self.results;
        let table = &self.results.runs;
        let only = |obstacle| vec![self.check("", Err(obstacle))];
        if self.claim.skipped {
            return only(Obstacle::Runs("the quick size cannot judge it".into()));
        }
        let rows = results.select(&self.claim.selection, &results.all_rows());
        let mut checks = Vec::new();
        if let Some(absent) = self.absent(results) {
            // With --set, the file's own sweep says whether that is the file's fault.
            if let Some(absent) = self
                .planned
                .map_or(Some(absent.clone()), |planned| self.absent(planned))
            {
                return only(Obstacle::Fault(format!("no run has {absent}")));
            }
            checks = only(Obstacle::Runs(format!("no run has {absent}")));
            // Values and orders can still be judged on the runs that are left.
            if rows.is_empty()
                || !matches!(
                    self.claim.test,
                    Test::Value | Test::Order { .. } | Test::Extrapolation { .. }
                )
            {
                return checks;
            }
        }
        if !table.has(self.quantity) && rows.iter().any(|&row| results.failure(row).is_none()) {
            let hint = suggestion(self.quantity, table.names());
            return only(Obstacle::Fault(format!(
                "there is no measure `{}`{hint}",
                self.quantity
            )));
        }
        [self.by_test(&rows), checks].concat()
    }

    fn by_test(&self, rows: &[usize]) -> Vec<Check> {
        let apart = |except: &[&str], measure: &dyn Fn(&Judge, &[usize]) -> Outcome| {
            let keys = self.results.varying(rows, except);
            let check = |group: &Vec<usize>| {
                let label = self.results.settings.describe(&keys, group[0]);
                match self.bounded(group) {
                    Ok(judge) => judge.check(&label, measure(&judge, group)),
                    Err(obstacle) => self.check(&label, Err(obstacle)),
                }
            };
            self.results.groups(rows, &keys).iter().map(check).collect()
        };
        // With two resolutions and no `along`, `is_of_each` asks for a check on each.
        let refined = |along: &Option<String>, is_of_each: bool, measure: &Along| {
            let Some(axis) = Axis::of_study(self.results, self.analysis, along.as_deref()) else {
                let why = "nothing is refined: sweep `level` or `dt`, or name a \
                    parameter with `along`";
                return vec![self.check("", Err(Obstacle::Runs(why.into())))];
            };
            let mut checks = Vec::new();
            for axis in axis
                .with_its_partner()
                .iter()
                .take(if is_of_each && along.is_none() { 2 } else { 1 })
            {
                let mut of_axis: Vec<Check> = apart(&axis.pooled(), &|judge, rows| {
                    judge.unless_in_doubt(axis, rows, measure)
                });
                for check in of_axis
                    .iter_mut()
                    .filter(|_| is_of_each && axis.partner.is_some())
                {
                    check.subject += &format!(", along {}", axis.along);
                }
                checks.extend(of_axis);
            }
            checks
        };
        match &self.claim.test {
            Test::Value if self.claim.limits.constant().is_some() => {
                vec![self.check("", self.value(rows))]
            }
            Test::Value => apart(&[], &|judge, rows| judge.value(rows)),
            Test::Order { along, expect } => refined(along, true, &|judge, axis, rows| {
                judge.order(axis, *expect, rows)
            }),
            Test::Extrapolation { along, is_limit } => {
                refined(along, false, &|judge, axis, rows| {
                    judge.extrapolation(axis, *is_limit, rows)
                })
            }
            Test::Trend { along, rises } => {
                apart(&[along], &|judge, rows| judge.trend(along, *rises, rows))
            }
            Test::Plateau { along, covers } => {
                apart(&[along], &|judge, rows| judge.plateau(along, covers, rows))
            }
            Test::Ratio {
                numerator,
                denominator,
            } => {
                let named: Vec<_> = numerator.names().chain(denominator.names()).collect();
                apart(&named, &|judge, rows| {
                    judge.ratio([numerator, denominator], rows)
                })
            }
        }
    }

    /// This judge, with the bounds that the claim's formulas give in every one of `rows`.
    fn bounded(&self, rows: &[usize]) -> Outcome<Self> {
        if self.claim.limits.constant().is_some() {
            return Ok(*self);
        }
        let at = |&row: &usize| {
            self.claim
                .bounds(&self.results.definitions(row))
                .map_err(|error| Obstacle::Fault(error.to_string()))
        };
        let all = rows.iter().map(at).collect::<Outcome<Vec<_>>>()?;
        if all.iter().any(|bounds| *bounds != all[0]) {
            let why = "the bound differs between the runs that are compared; it may use \
                only parameters that they share";
            return Err(Obstacle::Fault(why.into()));
        }
        Ok(Self {
            bounds: all[0],
            ..*self
        })
    }

    /// The measure in each of `rows`. Only the finest run of a `[difference]` may have none.
    fn values(&self, rows: &[usize]) -> Outcome<Vec<(usize, f64)>> {
        let mut values = Vec::new();
        for &row in rows {
            let fault = |what: String| {
                Err(Obstacle::Fault(format!(
                    "{what} ({})",
                    self.results.label(row)
                )))
            };
            match self.results.runs.number(self.quantity, row) {
                _ if self.results.failure(row).is_some() => return fault("a run failed".into()),
                Some(value) if value.is_finite() => values.push((row, value)),
                None if self.results.is_difference(self.quantity)
                    && self.results.finest.contains(&row) => {}
                _ => return fault(format!("a run has no finite `{}`", self.quantity)),
            }
        }
        Ok(values)
    }

    /// Of several numbers that must all be within the bounds, the one nearest to leaving them.
    fn worst<T>(&self, items: impl IntoIterator<Item = T>, number: fn(&T) -> f64) -> Option<T> {
        let margin = |item: &T| self.bounds.margin(number(item));
        items
            .into_iter()
            .min_by(|a, b| margin(a).total_cmp(&margin(b)))
    }

    fn value(&self, rows: &[usize]) -> Outcome {
        let (row, value) = self
            .worst(self.values(rows)?, |&(_, value)| value)
            .ok_or_else(|| Obstacle::Runs("no run has a value".into()))?;
        let detail = match rows.len() {
            1 => String::new(),
            count => format!("the worst of {count} runs: {}", self.results.label(row)),
        };
        Ok(Measurement {
            value: Some(value),
            holds: true,
            detail,
            remark: None,
        })
    }
}
