//! Claims on an order of convergence.

use super::{Along, Judge, Measurement, Obstacle, Outcome};
use crate::run::Origin;
use crate::verify::evidence::{MORE_DIGITS, UNSETTLED};
use crate::verify::other_reading::{meaning, reading_that_passes};
use crate::verify::{Axis, Rate, Verdict, ladder_fault, quantities};
use tracelab_base::value::rounded;
use tracelab_tables::Resolution;

/// Two sizes whose logarithms change in a ratio within this range give much the same orders.
const IN_STEP: std::ops::Range<f64> = 0.9..1.1;

impl Judge<'_> {
    /// A size that the program prints and that `axis` is out of step with, unless another printed
    /// size bears `axis` out or the file has chosen it.
    fn rival(&self, axis: &Axis, rows: &[usize]) -> Option<Axis> {
        let is_chosen = self.analysis.x.is_some() || self.analysis.resolution.is_some();
        if is_chosen || Resolution::named(&axis.column) == Some(Resolution::Size) {
            return None;
        }
        let table = &self.results.runs;
        let span = |axis: &Axis| {
            let sizes = rows
                .iter()
                .map(|&row| axis.size(table, row))
                .collect::<Option<Vec<_>>>()?;
            let coarsest = sizes.iter().copied().reduce(f64::max)?;
            Some((coarsest / sizes.into_iter().reduce(f64::min)?).ln()).filter(|&span| span > 0.0)
        };
        let own_span = span(axis)?;
        let mut rival = None;
        for heading in &self.results.headings {
            let is_size = Resolution::named(&heading.name) == Some(Resolution::Size);
            if heading.origin != Origin::Program || !is_size {
                continue;
            }
            let other = Axis {
                column: heading.name.clone(),
                resolution: Resolution::Size,
                ..axis.clone()
            };
            match span(&other) {
                Some(span) if IN_STEP.contains(&(span / own_span)) => return None,
                Some(_) => rival = rival.or(Some(other)),
                None => {}
            }
        }
        rival
    }

    /// The `measure` against `axis`, unless the verdict would be another by a reading that is as likely:
    /// against a size that is printed, or with the same column as another kind of resolution.
    pub(super) fn unless_in_doubt(&self, axis: &Axis, rows: &[usize], measure: &Along) -> Outcome {
        let measurement = measure(self, axis, rows)?;
        let as_rival = |&resolution| Axis {
            resolution,
            ..axis.clone()
        };
        for rival in self
            .rival(axis, rows)
            .into_iter()
            .chain(axis.rivals.iter().map(as_rival))
        {
            let other = measure(self, &rival, rows).ok();
            let differs = |other: &Measurement| {
                measurement.is_within(&self.bounds) != other.is_within(&self.bounds)
            };
            let Some(other) = other.filter(differs) else {
                continue;
            };
            let shown =
                |found: Measurement| found.value.map_or("none".into(), |order| rounded(order, 3));
            let orders = format!(
                "the {} is {} against {axis}, and {} against {rival}",
                self.wording().noun,
                shown(measurement),
                shown(other)
            );
            let [x, printed] = [&axis.column, &rival.column];
            return Err(Obstacle::Fault(
                match axis.doubt.as_ref().filter(|_| x == printed) {
                    Some(doubt) => {
                        format!("{doubt}: {orders}; say what it is with `as` in [rates]")
                    }
                    None => format!(
                        "`{x}` and the program's `{printed}` disagree: {orders}; \
                     choose with x = \"{x}\" or x = \"{printed}\" in [rates]"
                    ),
                },
            ));
        }
        Ok(measurement)
    }

    /// The fit, if it uses every run: one without a size of its own would be left out unseen.
    pub(super) fn rate(&self, axis: &Axis, rows: &[usize]) -> Outcome<Rate> {
        let table = &self.results.runs;
        let values = self.values(rows)?;
        let extrapolated = quantities(self.results, self.analysis).values;
        let richardson = extrapolated.contains(&self.quantity);
        let rate = axis.rate(table, self.quantity, rows, String::new(), richardson);
        if let Some(&(row, _)) = values.iter().find(|(row, _)| !rate.pooled.contains(row)) {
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
        if let Some(why) = ladder_fault(&rate, self.results, self.analysis) {
            return Err(Obstacle::Fault(why));
        }
        if let Some(why) = rate.want_of_runs() {
            return Err(Obstacle::Runs(format!("too few points: {why}")));
        }
        if rate.estimate.verdict == Verdict::TooFewPoints {
            let cause = rate.single_precision().map(|cause| format!("; {cause}"));
            return Err(Obstacle::Runs(format!(
                "too few points: an order needs 3 values of {}, and there are {}{}{}",
                axis.along,
                rate.estimate.used.len(),
                if rate.estimate.used.len() < rate.rows.len() {
                    " above the floor"
                } else {
                    ""
                },
                cause.unwrap_or_default()
            )));
        }
        Ok(rate)
    }

    /// The fit and its finest pair must both be within the bounds: a fit alone would hide an
    /// order that has only begun to fall.
    pub(super) fn order(&self, axis: &Axis, expect: Option<&str>, rows: &[usize]) -> Outcome {
        let rate = self.rate(axis, rows)?;
        let estimate = &rate.estimate;
        let verdict = rate.estimate.verdict;
        let along = &axis.along;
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
            let detail = format!("{who} explain {what} at {along} = {}", at(collapse.at));
            return Ok(Measurement {
                value: None,
                holds: false,
                detail,
                remark: self.digits_hint(&rate).map(String::from),
            });
        }

        let mut detail = verdict.name().to_string();
        let bounded = self.bounds.min.or(self.bounds.max).is_some();
        match estimate.order.zip(estimate.finest()) {
            Some((order, finest)) => {
                let first = at(estimate.used.start);
                let last = at(estimate.used.end - 1);
                detail += &format!(
                    ": fit {order:.2} over {along} {first} to {last}, finest pair {finest:.2}"
                );
            }
            None if bounded => detail += ": there is no order to hold to a bound",
            None => {}
        }
        let orders = [estimate.finest(), estimate.order].into_iter().flatten();
        let value = self.worst(orders, |&order| order);
        let is_as_expected = expect.map_or(verdict.falls(), |name| name == verdict.name());
        let needs_evidence = verdict.falls() && (bounded || expect.is_none());
        let lack = rate
            .lack_of_evidence(self.bounds.min)
            .filter(|_| needs_evidence);
        let mut found = Measurement {
            holds: is_as_expected && (value.is_some() || !bounded) && lack.is_none(),
            value,
            detail,
            remark: None,
        };
        let is_unsettled = verdict == Verdict::PreAsymptotic && found.is_within(&self.bounds);
        let dimension = self.dimension_hint(&rate, &found);
        let reading = self
            .reading_hint(&rate)
            .filter(|_| !found.is_within(&self.bounds));
        let remarks = [
            reading.as_deref(),
            dimension.as_deref(),
            lack.as_deref(),
            is_unsettled.then_some(UNSETTLED),
            rate.remark(),
        ];
        let remarks = remarks.into_iter().chain([self
            .digits_hint(&rate)
            .filter(|_| !found.is_within(&self.bounds))]);
        found.remark = remarks
            .flatten()
            .map(String::from)
            .reduce(|so_far, next| format!("{so_far}; {next}"));
        Ok(found)
    }

    /// Advice for an order that would do if the field's file were read in another way.
    fn reading_hint(&self, rate: &Rate) -> Option<String> {
        let reading = reading_that_passes(rate, &self.results.other_readings, self.bounds.min?)?;
        let cure = match reading.key.as_str() {
            "norms" => format!("with the claim on `{}_nodes`", reading.array),
            key => format!("with {key} = \"{}\" in [field]", reading.value),
        };
        Some(format!(
            "it would pass {cure}, which is right if {}",
            meaning(reading)
        ))
    }

    /// Advice for an order that is too low against a count, and would do if that counted in more dimensions.
    fn dimension_hint(&self, rate: &Rate, found: &Measurement) -> Option<String> {
        const NEAR_THE_CLAIM: f64 = 0.5;
        /// Meshes are seldom refined by less along a side, so a count that only doubles is that of a side.
        const LEAST_REFINEMENT: f64 = 1.5;
        let axis = &rate.axis;
        let &[coarser, finer] = rate.sizes.last_chunk()?;
        let is_guessed =
            self.analysis.resolution.is_none() && axis.resolution == Resolution::Count(1.0);
        let (order, least) = found.value.zip(self.bounds.min).filter(|_| is_guessed)?;
        let dim = [2.0, 3.0]
            .into_iter()
            .filter(|&dim| coarser / finer >= LEAST_REFINEMENT.powf(dim))
            .find(|dim| order < least && (0.0..NEAR_THE_CLAIM).contains(&(dim * order - least)))?;
        Some(format!(
            "`{0}` is taken to count cells along a line; if it counts all those in {dim} dimensions, \
             give dim = {dim} in [rates]",
            axis.column
        ))
    }

    fn digits_hint(&self, rate: &Rate) -> Option<&'static str> {
        let is_of_printed_values = self
            .results
            .short_of_digits
            .iter()
            .any(|name| name == self.quantity);
        (is_of_printed_values || rate.is_short_of_digits()).then_some(MORE_DIGITS)
    }
}
