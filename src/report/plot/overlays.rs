//! What a plot shows beside its data: exact curves, slopes, others' numbers, and its frame.

use super::canvas::Style;
use super::figure::{Builder, Curve, Series};
use super::labels::superscript;
use crate::experiment::exact_column;
use crate::input::{Resolution, rounded};

impl Builder<'_> {
    /// Each exact curve: once, unless it differs from run to run.
    pub(super) fn exact(&self) -> Vec<Curve> {
        let mut curves: Vec<Curve> = Vec::new();
        let spans = &self.findings.results.spans;
        let mut rows: Vec<_> = self.rows.iter().copied().filter(|_| self.in_time).collect();
        rows.sort_by_key(|&row| std::cmp::Reverse(spans[row].len()));
        let columns = self
            .ys
            .iter()
            .map(|y| exact_column(y))
            .filter(|column| self.findings.results.series.has(column));
        for points in columns
            .flat_map(|column| rows.iter().map(move |&row| self.points(&column, &[row])))
            .filter(|points| !points.is_empty())
        {
            let same_end = |curve: &Curve| {
                curve
                    .points
                    .last()
                    .zip(points.last())
                    .is_some_and(|(a, b)| (a.0 - b.0).abs() + (a.1 - b.1).abs() < 1e-9)
            };
            if !curves
                .iter()
                .any(|curve| same_end(curve) && curve.points[0] == points[0])
            {
                curves.push(Curve {
                    label: if curves.is_empty() {
                        "exact".into()
                    } else {
                        String::new()
                    },
                    points,
                    style: Style::EXACT,
                });
            }
        }
        curves
    }

    /// A line of slope `order` beside the fine end of the curve whose order is nearest.
    pub(super) fn guide(&self, number: usize, order: f64, data: &[Series]) -> Option<Curve> {
        let (axis, table) = (self.axis()?, &self.findings.results.runs);
        let fitted = data.iter().filter_map(|series| {
            Some((series.rate?, (series.rate?.estimate.order? - order).abs()))
        });
        let (rate, _) = fitted.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let point =
            |(&row, &value): (&usize, &f64)| Some((self.x_of(row)?, axis.size(table, row)?, value));
        let shown = rate
            .rows
            .iter()
            .zip(&rate.values)
            .filter(|point| self.rows.contains(point.0) && *point.1 > 0.0);
        let points: Vec<_> = shown.rev().take(4).filter_map(point).collect();
        let finest = points.first()?.1;
        // Just above the curve's highest point, measured along the slope.
        let height = 1.5
            * points
                .iter()
                .map(|(_, size, value)| value / (size / finest).powf(order))
                .fold(0.0, f64::max);
        let symbol = if axis.resolution == Resolution::Size {
            self.labels.short(&axis.column)
        } else {
            "h"
        };
        let power = match order {
            1.0 => String::new(),
            _ if order.fract() == 0.0 => superscript(order as i64),
            _ => format!("^{}", rounded(order, 3)),
        };
        let points = points
            .iter()
            .map(|(x, size, _)| (*x, height * (size / finest).powf(order)))
            .filter(|point| point.1.is_normal())
            .collect();
        Some(Curve {
            label: format!("O({symbol}{power})"),
            points,
            style: Style::guide(number),
        })
    }

    /// Each reference's numbers as markers, in the colour of the curve that they belong with.
    pub(super) fn references(&self, data: &[Series]) -> Vec<Curve> {
        let mut curves: Vec<Curve> = Vec::new();
        let references = &self.findings.study.references;
        for (number, reference) in references.iter().enumerate() {
            let before = curves.len();
            let namesakes = references
                .iter()
                .filter(|other| other.source == reference.source);
            let ambiguous = self.ys.len() > 1 && namesakes.count() > 1;
            for series in data {
                let own = self.findings.sightings.iter().filter(|sighting| {
                    sighting.reference == number
                        && sighting.column == series.y
                        && series.rows.contains(&sighting.run)
                        && sighting.t.is_some() == self.in_time
                });
                let points: Vec<_> = own
                    .filter_map(|sighting| {
                        Some((
                            sighting.t.or_else(|| self.x_of(sighting.run))?,
                            sighting.theirs,
                        ))
                    })
                    .collect();
                let label = match &reference.source {
                    source if ambiguous => format!("{source}: {}", self.labels.short(series.y)),
                    source if curves.len() == before => source.clone(),
                    _ => String::new(),
                };
                // Their numbers say nothing of what our runs took.
                if !points.is_empty() && self.x != crate::experiment::SECONDS {
                    curves.push(Curve {
                        label,
                        points,
                        style: Style::reference(number, series.curve.style.colour),
                    });
                }
            }
        }
        curves
    }

    /// The range of y that was asked for, as a box over all of `xs`.
    pub(super) fn frame(&self, [low, high]: [f64; 2], xs: &[f64]) -> Curve {
        let [left, right] =
            [f64::min, f64::max].map(|end| xs.iter().copied().reduce(end).unwrap_or_default());
        let label = if self.findings.study.paper.is_some() {
            "the paper’s frame"
        } else {
            "the frame asked for"
        };
        Curve {
            label: label.into(),
            points: vec![
                (left, low),
                (right, low),
                (right, high),
                (left, high),
                (left, low),
            ],
            style: Style::FRAME,
        }
    }
}
