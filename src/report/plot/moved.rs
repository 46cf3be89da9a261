//! Figures of what has moved from its golden values: both curves, and the change between them.

use super::builder::{Builder, Scales, Series};
use super::defaults::sweep_parameter;
use super::figure::{Curve, Figure, Sample, coordinates};
use super::overlays::name_once;
use crate::report::Findings;
use crate::report::phrase::Phrase;
use crate::study::{Label, Plot, Scale};
use crate::verify::{Moved, Pinned};
use tracelab_pictures::Style;

/// Measures and curves that get figures, and runs in a curve's figure. The worst are shown.
const MOST_MEASURES: usize = 3;
const MOST_CURVES: usize = 2;
const MOST_RUNS: usize = 4;
/// Each of those gets two figures.
pub const MOST_MOVED_FIGURES: usize = 2 * (MOST_MEASURES + MOST_CURVES);

impl Builder<'_> {
    /// The time of a golden row. One that has none was taken at the times of the run.
    fn time_of(&self, pinned: &Pinned, run: usize) -> Option<f64> {
        let results = &self.findings.results;
        let now = |step| {
            results
                .series
                .number("t", results.spans[run].clone().nth(step)?)
        };
        pinned.t.or_else(|| now(pinned.step))
    }

    /// The golden twin of one of our curves.
    fn golden_points(&self, moved: &Moved, series: &Series) -> Vec<Sample> {
        if !self.in_time {
            let value = |run| Some(moved.golden(run).first()?.value);
            return self.across_runs(&series.rows, value);
        }
        let run = series.rows[0];
        let point = |pinned: &Pinned| {
            Some(Sample {
                x: self.time_of(pinned, run)?,
                y: pinned.value,
            })
        };
        moved.golden(run).iter().filter_map(point).collect()
    }

    /// `now` less `golden`, where both have a point. Across runs it is in per cent of the golden
    /// value; a curve in time may pass through zero.
    fn change(&self, now: &[Sample], golden: &[Sample]) -> Vec<Sample> {
        /// A golden file keeps times to twelve digits, and long curves' to about five.
        const SAME_X: f64 = 1e-4;
        let change = |before: &Sample| {
            let place = now.partition_point(|point| point.x < before.x);
            let neighbours = &now[place.saturating_sub(1)..now.len().min(place + 1)];
            let distance = |point: &Sample| (point.x - before.x).abs();
            let after = neighbours
                .iter()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let unit = if self.in_time {
                1.0
            } else {
                before.y.abs() / 100.0
            };
            let y = (after.y - before.y) / unit;
            let is_paired = distance(after) <= SAME_X * before.x.abs();
            (is_paired && y.is_finite()).then_some(Sample { x: after.x, y })
        };
        golden.iter().filter_map(change).collect()
    }
}

fn figures_of(moved: &Moved, findings: &Findings) -> Vec<Figure> {
    let (x, runs) = if moved.in_time {
        let mut worst = Vec::from_iter(moved.runs.iter().copied().take(MOST_RUNS));
        worst.sort_unstable();
        ("t", worst)
    } else if let Some(x) = sweep_parameter(findings) {
        (x, findings.results.all_rows())
    } else {
        return Vec::new();
    };
    let column = &moved.column;
    let both = Plot {
        x: x.into(),
        y: vec![column.clone()],
        in_time: moved.in_time,
        caption: Some(format!("{column} as it is now, and its golden values.")),
        ..Plot::default()
    };
    let builder = Builder::new(&both, findings, &runs);
    let data = builder.data();
    let scales = builder.scales(&data);
    let mut curves = Vec::new();
    let mut goldens = Vec::new();
    let mut changes = Vec::new();
    for series in data {
        let points = builder.golden_points(moved, &series);
        changes.push(Curve {
            label: series.name,
            points: builder.change(&series.curve.points, &points),
            style: series.curve.style,
        });
        goldens.push(Curve {
            label: Phrase::plain("golden"),
            points,
            style: Style::GOLDEN,
        });
        curves.push(series.curve);
    }
    goldens.retain(|curve| !curve.points.is_empty());
    name_once(&mut goldens);
    curves.extend(goldens);
    let mut figures = vec![builder.figure(curves, scales)];

    if changes.iter().any(|curve| !curve.points.is_empty()) {
        // With no change in view, the axis would magnify the last digits of one that all runs share.
        let [xs, _] = coordinates(&changes);
        let ends = [f64::min, f64::max].map(|end| xs.iter().copied().fold(xs[0], end));
        changes.push(Curve {
            label: Phrase::plain("golden"),
            points: ends.map(|x| Sample { x, y: 0.0 }).into(),
            style: Style::EXACT,
        });
        let label = if moved.in_time {
            "now − golden"
        } else {
            "change from golden, %"
        };
        let change = Plot {
            y_label: Some(Label::plain(label)),
            caption: Some(format!("How far {column} has moved.")),
            ..both.clone()
        };
        let scales = Scales {
            y: Scale::Linear,
            ..scales
        };
        // A small change shows only here, so this comes first.
        figures.insert(
            0,
            Builder::new(&change, findings, &runs).figure(changes, scales),
        );
    }
    figures
}

/// None if the golden values hold.
pub fn moved_figures(findings: &Findings) -> Vec<Figure> {
    let mut counts = [0, 0];
    // They come with the worst first, and keep that order.
    let is_shown = |moved: &&Moved| {
        let kind = usize::from(moved.in_time);
        counts[kind] += 1;
        counts[kind] <= [MOST_MEASURES, MOST_CURVES][kind]
    };
    findings
        .moved
        .iter()
        .filter(is_shown)
        .flat_map(|moved| figures_of(moved, findings))
        .collect()
}
