//! Claims that compare runs with each other: trends, ratios and plateaus.

use super::{Judge, Measurement, Obstacle, Outcome};
use crate::study::{Expression, Selection};
use tracelab_base::value::rounded;
use tracelab_orders::noise::ROUNDING;

/// How far a parameter may be from `mark` by the rounding of a formula.
fn slack_at(mark: f64) -> f64 {
    ROUNDING * mark.abs()
}

impl Judge<'_> {
    /// (position, value) along a parameter: numbers rise, and text follows the claim's `where`.
    fn ordered(&self, along: &str, rows: &[usize]) -> Outcome<Vec<(f64, f64)>> {
        let conditions = &self.claim.selection.conditions;
        let on_axis = conditions.iter().find(|condition| condition.name == along);
        let listed = on_axis.map_or(&[][..], |condition| &condition.values);
        // A word stands where the claim lists it.
        let rank = |row: usize| {
            let has = |value| !self.results.having(&[row], along, value).is_empty();
            listed.chunks(1).position(has).map(|rank| rank as f64)
        };
        let mut points = Vec::new();
        for (row, value) in self.values(rows)? {
            let Some(position) = self.results.runs.number(along, row).or_else(|| rank(row)) else {
                return Err(Obstacle::Fault(format!(
                    "`{along}` is not a number, so list its values in order in `where`"
                )));
            };
            points.push((position, value));
        }
        points.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let needed = listed.len().max(2);
        let count = points.len();
        if count < needed {
            let why = format!("it needs {needed} values of {along}, and there are {count}");
            return Err(Obstacle::Runs(why));
        }
        Ok(points)
    }

    pub(super) fn trend(&self, along: &str, rises: bool, rows: &[usize]) -> Outcome {
        let values: Vec<_> = self
            .ordered(along, rows)?
            .into_iter()
            .map(|(_, value)| value)
            .collect();
        let sign = if rises { 1.0 } else { -1.0 };
        let step = |pair: &[f64]| {
            sign * (pair[1] - pair[0]) / pair[0].abs().max(pair[1].abs()).max(f64::MIN_POSITIVE)
        };
        let least = values.windows(2).map(step).fold(f64::INFINITY, f64::min);
        let listed: Vec<_> = values.iter().map(|&value| rounded(value, 3)).collect();
        Ok(Measurement {
            value: Some(least + 0.0),
            holds: least > 0.0 || self.bounds.min.is_some_and(|min| min <= 0.0),
            detail: listed.join(" → "),
            remark: None,
        })
    }

    pub(super) fn ratio(&self, sides: [&Selection; 2], rows: &[usize]) -> Outcome {
        let [top, bottom] =
            sides.map(
                |side| match self.values(&self.results.select(side, rows))?[..] {
                    [run] => Ok(run),
                    [] => Err(Obstacle::Runs(format!("no run has {side}"))),
                    _ => Err(Obstacle::Fault(format!(
                        "more than one run has {side}; both sides must fix the same parameters"
                    ))),
                },
            );
        let (above, top) = top?;
        let (below, bottom) = bottom?;
        if above == below {
            return Err(Obstacle::Fault(
                "both sides are the same run, so the ratio says nothing".into(),
            ));
        }
        let value = Some(top / bottom).filter(|ratio| ratio.is_finite());
        let detail = format!("{} / {}", rounded(top, 3), rounded(bottom, 3));
        Ok(Measurement {
            holds: value.is_some(),
            value,
            detail,
            remark: None,
        })
    }

    /// The runs that count are those from the last at or below `covers` to the first at or above.
    pub(super) fn plateau(&self, along: &str, covers: &[Expression], rows: &[usize]) -> Outcome {
        let points = self.ordered(along, rows)?;
        let names = self.results.definitions(rows[0]);
        let marks: Vec<_> = covers
            .iter()
            .map(|mark| names.evaluate(mark))
            .collect::<Result<_, _>>()
            .map_err(|error| Obstacle::Fault(error.to_string()))?;
        let is_before_all = |at: f64| marks.iter().all(|&mark| at <= mark + slack_at(mark));
        let is_after_all = |at: f64| marks.iter().all(|&mark| at >= mark - slack_at(mark));
        let first = points.iter().rposition(|&(at, _)| is_before_all(at));
        let last = points.iter().position(|&(at, _)| is_after_all(at));
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
            return Err(Obstacle::Runs(format!(
                "the values of {along} do not span what the plateau must cover"
            )));
        };
        let least = points
            .iter()
            .map(|&(_, value)| value)
            .fold(f64::INFINITY, f64::min);
        let most = points[first..=last]
            .iter()
            .map(|&(_, value)| value)
            .fold(f64::NEG_INFINITY, f64::max);
        let [from, to] = [points[first], points[last]].map(|(at, _)| rounded(at, 6));
        let value = Some((most - least) / least.abs()).filter(|excess| excess.is_finite());
        Ok(Measurement {
            holds: value.is_some(),
            value,
            remark: None,
            detail: format!(
                "at most {} for {along} from {from} to {to}; the least is {}",
                rounded(most, 3),
                rounded(least, 3)
            ),
        })
    }
}
