//! Judges a study's claims against its table of runs.

use super::rates::quantities;
use super::{Axis, Check, Kind, Status, Verdict};
use crate::experiment::{Analysis, Claim, Expression, Selection, Test};
use crate::formula::{find_name, suggestion};
use crate::input::rounded;
use crate::run::Results;

struct Measurement {
    value: Option<f64>,
    /// What a test asks beyond its bounds.
    holds: bool,
    detail: String,
}

/// Why there is no measurement.
enum Obstacle {
    /// The runs that the claim needs were not made.
    Runs(String),
    /// They were, and something is wrong with them.
    Fault(String),
}

type Outcome<T = Measurement> = Result<T, Obstacle>;

struct Judge<'a> {
    results: &'a Results,
    analysis: &'a Analysis,
    claim: &'a Claim,
    quantity: &'a str,
}

/// One check for each claim, measure and group of runs. If `narrowed`, the user has changed the
/// sweep, and a claim whose runs are missing is skipped; otherwise that is a failure.
pub fn judge(
    claims: &[Claim],
    results: &Results,
    analysis: &Analysis,
    narrowed: bool,
) -> Vec<Check> {
    let mut checks = Vec::new();
    for claim in claims {
        for written in &claim.of {
            let quantity = find_name(written, results.runs.names()).unwrap_or(written);
            let judge = Judge { results, analysis, claim, quantity };
            let outcomes = if claim.skipped {
                vec![(String::new(), Err(Obstacle::Runs("the quick size cannot judge it".into())))]
            } else {
                judge.outcomes()
            };
            checks.extend(
                outcomes.into_iter().map(|(group, outcome)| {
                    judge.check(&group, outcome, narrowed || claim.skipped)
                }),
            );
        }
    }
    checks
}

impl Judge<'_> {
    fn check(&self, group: &str, outcome: Outcome, may_skip: bool) -> Check {
        let (claim, quantity) = (self.claim, self.quantity);
        let (noun, what, extra) = match &claim.test {
            Test::Order { expect, .. } => {
                ("order", format!("order of {quantity}"), expect.map(String::from))
            }
            Test::Value => ("value", quantity.into(), None),
            Test::Trend { along, rises } => {
                let step = if *rises { "least relative rise" } else { "least relative fall" };
                (
                    step,
                    format!("{step} of {quantity} along {along}"),
                    claim.bounds.min.is_none().then(|| "> 0".into()),
                )
            }
            Test::Ratio { numerator, denominator } => {
                ("ratio", format!("{quantity} at {numerator} over {denominator}"), None)
            }
            Test::Plateau { .. } => {
                ("relative excess", format!("relative excess of {quantity} over its least"), None)
            }
        };
        let join = |parts: &[&str]| {
            parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
        };
        let fixed = Selection(
            claim.selection.0.iter().filter(|condition| condition.1.len() == 1).cloned().collect(),
        );
        let (status, measured, detail) = match outcome {
            Ok(Measurement { value, holds, detail }) => (
                Status::of(holds && value.is_none_or(|value| claim.bounds.margin(value) >= 0.0)),
                value,
                detail,
            ),
            Err(Obstacle::Runs(why)) if may_skip => (Status::Skipped, None, why),
            Err(Obstacle::Runs(why) | Obstacle::Fault(why)) => (Status::Failed, None, why),
        };
        Check {
            noun,
            measured,
            bounds: claim.bounds,
            bound: join(&[&claim.bounds.words(), extra.as_deref().unwrap_or_default()]),
            ..Check::new(
                Kind::Claim,
                &claim.says,
                join(&[&what, &fixed.to_string(), group]),
                status,
                detail,
            )
        }
    }

    /// The outcome in each group of the selected runs that differ only as the test needs.
    fn outcomes(&self) -> Vec<(String, Outcome)> {
        let (results, table) = (self.results, &self.results.runs);
        let only = |obstacle| vec![(String::new(), Err(obstacle))];
        let rows = results.select(&self.claim.selection, &results.all_rows());
        if rows.is_empty() {
            return only(Obstacle::Runs(format!("no run has {}", self.claim.selection)));
        }
        if !table.has(self.quantity) && rows.iter().any(|&row| results.failure(row).is_none()) {
            return only(Obstacle::Fault(format!(
                "there is no measure `{}`{}",
                self.quantity,
                suggestion(self.quantity, table.names())
            )));
        }
        let by_group = |except: &[&str], measure: &dyn Fn(&[usize]) -> Outcome| {
            let keys = results.varying(&rows, except);
            let outcome = |group: &Vec<usize>| (table.describe(&keys, group[0]), measure(group));
            table.groups(&rows, &keys).iter().map(outcome).collect()
        };
        match &self.claim.test {
            Test::Value => vec![(String::new(), self.value(&rows))],
            Test::Order { along, expect } => match Axis::of_study(
                results,
                self.analysis,
                along.as_deref(),
            ) {
                Some(axis) => by_group(&[&axis.along], &|rows| self.order(&axis, *expect, rows)),
                None => only(Obstacle::Runs(
                    "nothing is refined: sweep `level` or `dt`, or name a parameter with `along`"
                        .into(),
                )),
            },
            Test::Trend { along, rises } => {
                by_group(&[along], &|rows| self.trend(along, *rises, rows))
            }
            Test::Plateau { along, covers } => {
                by_group(&[along], &|rows| self.plateau(along, covers, rows))
            }
            Test::Ratio { numerator, denominator } => {
                let named: Vec<_> = numerator
                    .0
                    .iter()
                    .chain(&denominator.0)
                    .map(|condition| condition.0.as_str())
                    .collect();
                by_group(&named, &|rows| self.ratio([numerator, denominator], rows))
            }
        }
    }

    /// The measure in each of `rows`. Only the finest run of a `[difference]` may have none.
    fn values(&self, rows: &[usize]) -> Outcome<Vec<(usize, f64)>> {
        let mut values = Vec::new();
        for &row in rows {
            let fault = |what: String| {
                Err(Obstacle::Fault(format!("{what} ({})", self.results.label(row))))
            };
            match self.results.runs.number(self.quantity, row) {
                _ if self.results.failure(row).is_some() => return fault("a run failed".into()),
                Some(value) if value.is_finite() => values.push((row, value)),
                None if self.quantity == "difference" && self.analysis.difference.is_some() => {}
                _ => return fault(format!("a run has no finite `{}`", self.quantity)),
            }
        }
        Ok(values)
    }

    /// Of several numbers that must all be within the bounds, the one nearest to leaving them.
    fn worst<T>(&self, items: impl IntoIterator<Item = (T, f64)>) -> Option<(T, f64)> {
        items
            .into_iter()
            .min_by(|a, b| self.claim.bounds.margin(a.1).total_cmp(&self.claim.bounds.margin(b.1)))
    }

    fn value(&self, rows: &[usize]) -> Outcome {
        let (row, value) = self
            .worst(self.values(rows)?)
            .ok_or_else(|| Obstacle::Runs("no run has a value".into()))?;
        let detail = if rows.len() > 1 {
            format!("the worst of {} runs: {}", rows.len(), self.results.label(row))
        } else {
            String::new()
        };
        Ok(Measurement { value: Some(value), holds: true, detail })
    }

    /// The fit and its finest pair must both be within the bounds: a fit alone would hide an
    /// order that has only begun to fall.
    fn order(&self, axis: &Axis, expect: Option<&str>, rows: &[usize]) -> Outcome {
        let values = self.values(rows)?;
        if let Some(&(row, _)) =
            values.iter().find(|value| axis.size(&self.results.runs, value.0).is_none())
        {
            return Err(Obstacle::Fault(format!(
                "a run has no positive `{}` ({})",
                axis.column,
                self.results.label(row)
            )));
        }
        let richardson = quantities(self.results, self.analysis).contains(&(self.quantity, true));
        let rate = axis.rate(&self.results.runs, self.quantity, rows, String::new(), richardson);
        let (estimate, verdict) = (&rate.estimate, rate.estimate.verdict);
        if verdict == Verdict::TooFewPoints {
            return Err(Obstacle::Runs(format!(
                "too few points: an order needs 3 values of {}, and there are {}",
                axis.along,
                rate.rows.len()
            )));
        }
        let mut detail = verdict.name().to_string();
        if let Some((order, finest)) = estimate.order.zip(estimate.finest()) {
            let at = |k: usize| {
                self.results
                    .runs
                    .cell(&axis.along, rate.rows[k])
                    .map(|value| value.to_string())
                    .unwrap_or_default()
            };
            let (along, first, last) =
                (&axis.along, at(estimate.used.start), at(estimate.used.end - 1));
            detail += &format!(
                ": fit {order:.2} over {along} {first} to {last}, finest pair {finest:.2}"
            );
        } else if expect.is_none() {
            detail += ": there is no order to hold to a bound";
        }
        let orders =
            [estimate.finest(), estimate.order].into_iter().flatten().map(|order| ((), order));
        let holds = expect
            .map_or(matches!(verdict, Verdict::Converging | Verdict::PreAsymptotic), |name| {
                name == verdict.name()
            });
        Ok(Measurement { value: self.worst(orders).map(|worst| worst.1), holds, detail })
    }

    /// (position, value) along a parameter: numbers rise, and text follows the claim's `where`.
    fn ordered(&self, along: &str, rows: &[usize]) -> Outcome<Vec<(f64, f64)>> {
        let listed = self
            .claim
            .selection
            .0
            .iter()
            .find(|condition| condition.0 == along)
            .map(|condition| &condition.1);
        let position = |row: usize| {
            self.results
                .runs
                .number(along, row)
                .or_else(|| Some(self.results.rank(along, listed?, row)? as f64))
        };
        let unordered = || {
            Obstacle::Fault(format!(
                "`{along}` is not a number, so list its values in order in `where`"
            ))
        };
        let points = self
            .values(rows)?
            .into_iter()
            .map(|(row, value)| Ok((position(row).ok_or_else(unordered)?, value)));
        let mut points = points.collect::<Outcome<Vec<_>>>()?;
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let needed = listed.map_or(2, |values| values.len().max(2));
        if points.len() < needed {
            return Err(Obstacle::Runs(format!(
                "it needs {needed} values of {along}, and there are {}",
                points.len()
            )));
        }
        Ok(points)
    }

    fn trend(&self, along: &str, rises: bool, rows: &[usize]) -> Outcome {
        let values: Vec<_> = self.ordered(along, rows)?.into_iter().map(|point| point.1).collect();
        let sign = if rises { 1.0 } else { -1.0 };
        let step = |pair: &[f64]| {
            sign * (pair[1] - pair[0]) / pair[0].abs().max(pair[1].abs()).max(f64::MIN_POSITIVE)
        };
        let least = values.windows(2).map(step).fold(f64::INFINITY, f64::min);
        let listed: Vec<_> = values.iter().map(|&value| rounded(value, 3)).collect();
        Ok(Measurement {
            value: Some(least + 0.0),
            holds: least > 0.0 || self.claim.bounds.min.is_some_and(|min| min <= 0.0),
            detail: listed.join(" → "),
        })
    }

    fn ratio(&self, sides: [&Selection; 2], rows: &[usize]) -> Outcome {
        let [top, bottom] =
            sides.map(|side| match self.values(&self.results.select(side, rows))?[..] {
                [(_, value)] => Ok(value),
                [] => Err(Obstacle::Runs(format!("no run has {side}"))),
                _ => Err(Obstacle::Fault(format!(
                    "more than one run has {side}; both sides must fix the same parameters"
                ))),
            });
        let (top, bottom) = (top?, bottom?);
        let (value, detail) = (
            Some(top / bottom).filter(|ratio| ratio.is_finite()),
            format!("{} / {}", rounded(top, 3), rounded(bottom, 3)),
        );
        Ok(Measurement { holds: value.is_some(), value, detail })
    }

    /// The runs that count are those from the last at or below `covers` to the first at or above.
    fn plateau(&self, along: &str, covers: &[Expression], rows: &[usize]) -> Outcome {
        let (points, names) = (self.ordered(along, rows)?, self.results.definitions(rows[0]));
        let marks: Vec<_> = covers
            .iter()
            .map(|mark| names.evaluate(mark))
            .collect::<Result<_, _>>()
            .map_err(|error| Obstacle::Fault(error.to_string()))?;
        let first = points
            .iter()
            .rposition(|point| marks.iter().all(|mark| point.0 <= mark + 1e-12 * mark.abs()));
        let last = points
            .iter()
            .position(|point| marks.iter().all(|mark| point.0 >= mark - 1e-12 * mark.abs()));
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
            return Err(Obstacle::Runs(format!(
                "the values of {along} do not span what the plateau must cover"
            )));
        };
        let least = points.iter().map(|point| point.1).fold(f64::INFINITY, f64::min);
        let most =
            points[first..=last].iter().map(|point| point.1).fold(f64::NEG_INFINITY, f64::max);
        let [from, to] = [first, last].map(|k| rounded(points[k].0, 6));
        let value = Some((most - least) / least.abs()).filter(|excess| excess.is_finite());
        Ok(Measurement {
            holds: value.is_some(),
            value,
            detail: format!(
                "at most {} for {along} from {from} to {to}; the least is {}",
                rounded(most, 3),
                rounded(least, 3)
            ),
        })
    }
}
