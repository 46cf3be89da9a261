//! What a plot shows beside its data: exact curves, others' numbers, and its frame.

use super::builder::{Builder, Series};
use super::figure::{Curve, Sample};
use crate::report::phrase::Phrase;
use crate::study::{SECONDS, exact_column};
use crate::verify::ReferencePoint;
use tracelab_pictures::Style;

/// Whether two curves start and end together, as one formula does at two time steps.
fn are_one_curve(a: &[Sample], b: &[Sample]) -> bool {
    const ROUNDING: f64 = 1e-9;
    let [end, other_end] = [a[a.len() - 1], b[b.len() - 1]];
    let gap = (end.x - other_end.x).abs() + (end.y - other_end.y).abs();
    a[0] == b[0] && gap < ROUNDING
}

/// Leaves only the first of `curves` in the legend.
pub(super) fn name_once(curves: &mut [Curve]) {
    for curve in curves.iter_mut().skip(1) {
        curve.label = Phrase::default();
    }
}

impl Builder<'_> {
    /// Each exact curve: once, unless it differs from run to run.
    pub(super) fn exact(&self) -> Vec<Curve> {
        if !self.in_time || self.x != "t" {
            return Vec::new();
        }
        let results = &self.findings.results;
        let mut finest_first = self.rows.clone();
        finest_first.sort_by_key(|&row| std::cmp::Reverse(results.spans[row].len()));
        let mut curves: Vec<Curve> = Vec::new();
        for column in self.ys.iter().map(|y| exact_column(y)) {
            for &row in &finest_first {
                let points = self.points(&column, &[row]);
                let is_drawn = |curve: &Curve| are_one_curve(&curve.points, &points);
                if !points.is_empty() && !curves.iter().any(is_drawn) {
                    curves.push(Curve {
                        label: Phrase::plain("exact"),
                        points,
                        style: Style::EXACT,
                    });
                }
            }
        }
        name_once(&mut curves);
        curves
    }

    /// For each curve of values that converge, a line at their limit, and error bars.
    pub(super) fn limits(&self, data: &[Series]) -> Vec<Curve> {
        /// A coarser run's bar is so many times its distance from the limit, as Roache's is.
        const SAFETY: f64 = 1.25;
        let mut lines = Vec::new();
        let mut bars = Vec::new();
        for Series { curve, rate, .. } in data {
            let Some(rate) = rate else { continue };
            let Some(([_, least], limit)) = rate.bounded_value().zip(rate.estimate.extrapolated)
            else {
                continue;
            };
            let colour = curve.style.colour;
            let ends = curve.points.first().into_iter().chain(curve.points.last());
            lines.push(Curve {
                label: Phrase::plain("extrapolated"),
                points: ends.map(|end| Sample { x: end.x, y: limit }).collect(),
                style: Style {
                    colour,
                    ..Style::EXACT
                },
            });
            for k in rate.estimate.used.clone() {
                let Some(x) = self.x_of(rate.rows[k]) else {
                    continue;
                };
                let value = rate.values[k];
                let bar = if k + 1 == rate.rows.len() {
                    least
                } else {
                    least.max(SAFETY * (value - limit).abs())
                };
                let points = [value - bar, value + bar].map(|y| Sample { x, y }).into();
                bars.push(Curve {
                    label: Phrase::default(),
                    points,
                    style: Style::plain(colour, 1.25),
                });
            }
        }
        name_once(&mut lines);
        lines.extend(bars);
        lines
    }

    /// The numbers that `source` gives for one of our curves.
    fn sighted(&self, source: &str, series: &Series) -> Vec<Sample> {
        let references = &self.findings.study.references;
        let belongs = |reference_point: &&ReferencePoint| {
            references[reference_point.reference].source == source
                && reference_point.column == series.y
                && series.rows.contains(&reference_point.run)
                && reference_point.t.is_some() == self.in_time
        };
        let point = |reference_point: &ReferencePoint| {
            // A reference may give its own value of what is along x, such as its count of unknowns.
            let is_of_x = |other: &&ReferencePoint| {
                (other.reference, other.run, other.t)
                    == (reference_point.reference, reference_point.run, None)
                    && other.column == self.x
            };
            let their_x = self
                .findings
                .reference_points
                .iter()
                .find(is_of_x)
                .map(|other| other.theirs);
            Some(Sample {
                x: reference_point
                    .t
                    .or(their_x)
                    .or_else(|| self.x_of(reference_point.run))?,
                y: reference_point.theirs,
            })
        };
        let filter = self.findings.reference_points.iter().filter(belongs);
        filter.filter_map(point).collect()
    }

    /// Others' numbers as rings, in the colour of the curve that they belong with. Each source has
    /// one shape, and one entry in the legend.
    pub(super) fn references(&self, data: &[Series]) -> Vec<Curve> {
        // Their numbers say nothing of what our runs took.
        if self.x == SECONDS || (self.in_time && self.x != "t") {
            return Vec::new();
        }
        let mut sources: Vec<&str> = Vec::new();
        for reference in &self.findings.study.references {
            if !sources.contains(&reference.source.as_str()) {
                sources.push(&reference.source);
            }
        }
        let mut curves = Vec::new();
        for (number, source) in sources.into_iter().enumerate() {
            let rings = |series: &Series| Curve {
                label: Phrase::plain(source),
                points: self.sighted(source, series),
                style: Style::reference(number, series.curve.style.colour),
            };
            let mut ringed: Vec<_> = data.iter().map(rings).collect();
            ringed.retain(|curve| !curve.points.is_empty());
            name_once(&mut ringed);
            curves.extend(ringed);
        }
        curves
    }

    /// The range of y that was asked for, as a box over all of `xs`.
    pub(super) fn frame(&self, [low, high]: [f64; 2], xs: &[f64]) -> Curve {
        let left = xs.iter().copied().fold(f64::INFINITY, f64::min);
        let right = xs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let label = if self.findings.study.paper.is_some() {
            "the paper’s frame"
        } else {
            "the frame asked for"
        };
        let corners = [
            [left, low],
            [right, low],
            [right, high],
            [left, high],
            [left, low],
        ];
        Curve {
            label: Phrase::plain(label),
            points: corners.map(|[x, y]| Sample { x, y }).into(),
            style: Style::FRAME,
        }
    }
}
