//! Claims on an order of convergence.

use super::{Judge, Measurement, Obstacle, Outcome};
use crate::input::rounded;
use crate::verify::{Axis, Rate, Verdict, quantities};

impl Judge<'_> {
    /// The fit, if it uses every run: one without a size of its own would be left out unseen.
    fn rate(&self, axis: &Axis, rows: &[usize]) -> Outcome<Rate> {
        let (table, values) = (&self.results.runs, self.values(rows)?);
        let richardson = quantities(self.results, self.analysis).contains(&(self.quantity, true));
        let rate = axis.rate(table, self.quantity, rows, String::new(), richardson);
        if let Some(&(row, _)) = values.iter().find(|value| !rate.rows.contains(&value.0)) {
            let fault = if axis.size(table, row).is_none() {
                "a run has no positive"
            } else {
                "two runs have the same"
            };
            return Err(Obstacle::Fault(format!(
                "{fault} `{}` ({})",
                axis.column,
                self.results.label(row)
            )));
        }
        if rate.estimate.verdict == Verdict::TooFewPoints {
            return Err(Obstacle::Runs(format!(
                "too few points: an order needs 3 values of {}, and there are {}",
                axis.along,
                rate.rows.len()
            )));
        }
        Ok(rate)
    }

    /// The fit and its finest pair must both be within the bounds: a fit alone would hide an
    /// order that has only begun to fall.
    pub(super) fn order(&self, axis: &Axis, expect: Option<&str>, rows: &[usize]) -> Outcome {
        let rate = self.rate(axis, rows)?;
        let (estimate, verdict, along) = (&rate.estimate, rate.estimate.verdict, &axis.along);
        let at = |k: usize| {
            self.results
                .runs
                .cell(along, rate.rows[k])
                .map(|value| value.to_string())
                .unwrap_or_default()
        };
        if let Some(collapse) = rate.collapse() {
            let [from, to] = [collapse.at - 1, collapse.at].map(|k| rounded(rate.values[k], 3));
            let who = collapse.order.map_or("no order can".into(), |order| {
                format!("order {} cannot", rounded(order, 2))
            });
            let what = if rate.richardson {
                format!("the sudden stop at {to}")
            } else {
                format!("the drop from {from} to {to}")
            };
            return Err(Obstacle::Fault(format!(
                "{who} explain {what} at {along} = {}",
                at(collapse.at)
            )));
        }

        let mut detail = verdict.name().to_string();
        let bounded = self.bounds.min.or(self.bounds.max).is_some();
        match estimate.order.zip(estimate.finest()) {
            Some((order, finest)) => {
                let (first, last) = (at(estimate.used.start), at(estimate.used.end - 1));
                detail += &format!(
                    ": fit {order:.2} over {along} {first} to {last}, finest pair {finest:.2}"
                );
            }
            None if bounded => detail += ": there is no order to hold to a bound",
            None => {}
        }
        let orders = [estimate.finest(), estimate.order]
            .into_iter()
            .flatten()
            .map(|order| ((), order));
        let value = self.worst(orders).map(|worst| worst.1);
        let falls = matches!(verdict, Verdict::Converging | Verdict::PreAsymptotic);
        let holds =
            expect.map_or(falls, |name| name == verdict.name()) && (value.is_some() || !bounded);
        Ok(Measurement {
            value,
            holds,
            detail,
            remark: rate.remark(),
        })
    }
}
