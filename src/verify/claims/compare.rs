//! Claims that compare runs with each other: trends, ratios and plateaus.

use super::{Judge, Measurement, Obstacle, Outcome};
use crate::experiment::{Expression, Selection};
use crate::input::rounded;

impl Judge<'_> {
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
            let rank = || {
                listed?.iter().position(|value| {
                    !self
                        .results
                        .having(&[row], along, std::slice::from_ref(value))
                        .is_empty()
                })
            };
            self.results
                .runs
                .number(along, row)
                .or_else(|| Some(rank()? as f64))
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

    pub(super) fn trend(&self, along: &str, rises: bool, rows: &[usize]) -> Outcome {
        let values: Vec<_> = self
            .ordered(along, rows)?
            .into_iter()
            .map(|point| point.1)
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
        let ((above, top), (below, bottom)) = (top?, bottom?);
        if above == below {
            return Err(Obstacle::Fault(
                "both sides are the same run, so the ratio says nothing".into(),
            ));
        }
        let (value, detail) = (
            Some(top / bottom).filter(|ratio| ratio.is_finite()),
            format!("{} / {}", rounded(top, 3), rounded(bottom, 3)),
        );
        Ok(Measurement {
            holds: value.is_some(),
            value,
            detail,
            remark: None,
        })
    }

    /// The runs that count are those from the last at or below `covers` to the first at or above.
    pub(super) fn plateau(&self, along: &str, covers: &[Expression], rows: &[usize]) -> Outcome {
        let (points, names) = (
            self.ordered(along, rows)?,
            self.results.definitions(rows[0]),
        );
        let marks: Vec<_> = covers
            .iter()
            .map(|mark| names.evaluate(mark))
            .collect::<Result<_, _>>()
            .map_err(|error| Obstacle::Fault(error.to_string()))?;
        let first = points.iter().rposition(|point| {
            marks
                .iter()
                .all(|mark| point.0 <= mark + 1e-12 * mark.abs())
        });
        let last = points.iter().position(|point| {
            marks
                .iter()
                .all(|mark| point.0 >= mark - 1e-12 * mark.abs())
        });
        let Some((first, last)) = first.zip(last).filter(|(first, last)| first <= last) else {
            return Err(Obstacle::Runs(format!(
                "the values of {along} do not span what the plateau must cover"
            )));
        };
        let least = points
            .iter()
            .map(|point| point.1)
            .fold(f64::INFINITY, f64::min);
        let most = points[first..=last]
            .iter()
            .map(|point| point.1)
            .fold(f64::NEG_INFINITY, f64::max);
        let [from, to] = [first, last].map(|k| rounded(points[k].0, 6));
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
