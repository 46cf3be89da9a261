//! Puts a plot's curves and overlays on two axes, and writes its caption.

use super::builder::{Builder, Scales, Series};
use super::figure::{Curve, Figure, coordinates};
use super::ticks::AxisTicks;
use crate::report::Findings;
use crate::report::phrase::Phrase;
use crate::study::{Plot, SECONDS, Scale};
use tracelab_base::value::rounded;

/// The room at each end of an axis, as a share of its length.
const MARGIN: f64 = 0.04;

impl Figure {
    pub fn new(plot: &Plot, findings: &Findings) -> Self {
        let builder = Builder::new(plot, findings, &findings.results.all_rows());
        if plot.bars {
            let mut figure = builder.figure(builder.bars(), Scales::LINEAR);
            figure.x = AxisTicks::named(&builder.bar_names());
            return figure;
        }
        let data = builder.data();
        let scales = builder.scales(&data);
        builder.figure(builder.lines(data, scales), scales)
    }
}

impl Scales {
    const LINEAR: Self = Self {
        x: Scale::Linear,
        y: Scale::Linear,
    };
}

/// Takes out the points that have no logarithm where one is needed, and returns their count.
fn hide_unplaced(curves: &mut Vec<Curve>, scales: Scales) -> usize {
    let fits = |value: f64, scale: Scale| value > 0.0 || scale == Scale::Linear;
    let mut hidden = 0;
    for Curve { points, .. } in curves.iter_mut() {
        let before = points.len();
        points.retain(|point| fits(point.x, scales.x) && fits(point.y, scales.y));
        hidden += before - points.len();
    }
    curves.retain(|curve| !curve.points.is_empty());
    hidden
}

impl Builder<'_> {
    /// Every curve of a plot of lines.
    fn lines(&self, data: Vec<Series>, scales: Scales) -> Vec<Curve> {
        let references = self.references(&data);
        let guides = self.guides(&data, &references, scales);
        let limits = self.limits(&data);
        let mut curves: Vec<_> = data.into_iter().map(|series| series.curve).collect();
        curves.extend(limits);
        curves.extend(self.exact());
        curves.extend(guides);
        curves.extend(references);
        curves
    }

    fn y_label(&self) -> Phrase {
        match (&self.plot.y_label, &self.ys[..]) {
            (Some(label), _) => Phrase::of(label),
            (None, [only]) => self.labels.long(only),
            (None, _) if self.shows_errors() => Phrase::plain("error"),
            (None, _) => Phrase::plain("value"),
        }
    }

    /// Sentences on what the plot lacks, given that `hidden` of `all` points have no logarithm.
    fn omissions(&self, hidden: usize, all: usize) -> Vec<String> {
        let results = &self.findings.results;
        let mut notes = Vec::new();
        let failed = self
            .rows
            .iter()
            .filter(|&&row| results.failure(row).is_some())
            .count();
        if failed > 0 {
            let is_begun =
                |&row: &usize| results.failure(row).is_some() && !results.spans[row].is_empty();
            let fate = match self.in_time && self.rows.iter().any(is_begun) {
                true => "are drawn as far as they came",
                false => "are not drawn",
            };
            notes.push(format!(
                "Failed runs {fate}: {failed} of {}.",
                self.rows.len()
            ));
        }
        if hidden > 0 {
            notes.push(format!(
                "A logarithmic axis cannot show the values that are zero or negative: \
                 {hidden} of {all}."
            ));
        }
        let table = if self.in_time {
            &results.series
        } else {
            &results.runs
        };
        for &name in self.ys.iter().chain([&self.x]) {
            if name != SECONDS && !table.has(name) {
                notes.push(format!("There is no column “{name}”."));
            }
        }
        if self.rows.is_empty() {
            notes.push(format!("No run has {}.", self.plot.selection));
        }
        notes
    }

    fn x_ruler(&self, scale: Scale, xs: &[f64]) -> AxisTicks {
        if self.categories.is_empty() {
            let margin = if self.in_time && self.x == "t" {
                0.0
            } else {
                MARGIN
            };
            return AxisTicks::new(scale, xs, None, margin);
        }
        let names = self.categories.iter().map(|word| self.labels.word(word));
        AxisTicks::named(&Vec::from_iter(names))
    }

    pub(super) fn figure(&self, mut curves: Vec<Curve>, scales: Scales) -> Figure {
        let plot = self.plot;
        let hidden = hide_unplaced(&mut curves, scales);
        let [xs, ys] = coordinates(&curves);

        let x_label = match &plot.x_label {
            Some(label) => Phrase::of(label),
            None => self.labels.long(self.x),
        };
        let y_label = self.y_label();
        let usual_caption = format!("Plot of {} against {}.", y_label.text, x_label.text);
        let mut sentences = vec![plot.caption.clone().unwrap_or(usual_caption)];
        sentences.extend(self.omissions(hidden, hidden + xs.len()));
        if let Some([low, high]) = plot.frame
            && ys.iter().any(|y| !(low..=high).contains(y))
        {
            curves.push(self.frame([low, high], &xs));
            let [low, high] = [low, high].map(|end| rounded(end, 6));
            sentences.push(format!(
                "The frame {low} to {high}, drawn as a box, is widened to hold every curve."
            ));
        }
        Figure {
            x: self.x_ruler(scales.x, &xs),
            y: AxisTicks::new(scales.y, &ys, plot.frame, MARGIN),
            x_label,
            y_label,
            curves,
            caption: sentences.join(" "),
            is_of_series: self.in_time,
        }
    }
}
