//! Figures of how golden values have moved from one blessing to the next.

use super::figure::{Curve, Figure, Sample, coordinates};
use super::ticks::AxisTicks;
use crate::report::History;
use crate::report::phrase::Phrase;
use crate::study::Scale;
use crate::verify::Track;
use tracelab_pictures::Style;

/// The curves in one figure. Those that have moved most are drawn.
const MOST_CURVES: usize = 12;
const MARGIN: f64 = 0.06;

/// A point for each blessing that has a value.
fn points(values: impl Iterator<Item = Option<f64>>) -> Vec<Sample> {
    let point = |(number, value): (usize, Option<f64>)| {
        Some(Sample {
            x: number as f64,
            y: value.filter(|value| value.is_finite())?,
        })
    };
    values.enumerate().filter_map(point).collect()
}

fn sizes(track: &Track) -> Vec<Sample> {
    points(track.entries.iter().map(|entry| {
        entry
            .as_ref()
            .map(|entry| entry.finest().abs())
            .filter(|&size| size > 0.0)
    }))
}

fn orders(track: &Track) -> Vec<Sample> {
    points(track.entries.iter().map(|entry| entry.as_ref()?.order))
}

/// The change of the finest run's value since the first blessing, in per cent.
fn changes(track: &Track) -> Vec<Sample> {
    let first = track
        .entries
        .iter()
        .flatten()
        .next()
        .map_or(f64::NAN, |entry| entry.finest());
    points(
        track
            .entries
            .iter()
            .map(|entry| Some(100.0 * (entry.as_ref()?.finest() - first) / first.abs())),
    )
}

/// What one figure shows.
struct View {
    /// Whether it has only the errors, only the other measures, or with `None` both.
    errors: Option<bool>,
    points: fn(&Track) -> Vec<Sample>,
    scale: Scale,
    label: &'static str,
    caption: &'static str,
}

const VIEWS: [View; 4] = [
    View {
        errors: Some(true),
        points: changes,
        scale: Scale::Linear,
        label: "change of the error, %",
        caption: "How each error of the finest run has changed since its first blessing.",
    },
    View {
        errors: Some(true),
        points: sizes,
        scale: Scale::Log,
        label: "error",
        caption: "The errors of the finest run.",
    },
    View {
        errors: None,
        points: orders,
        scale: Scale::Linear,
        label: "order",
        caption: "The fitted orders.",
    },
    View {
        errors: Some(false),
        points: changes,
        scale: Scale::Linear,
        label: "change, %",
        caption: "How each other measure of the finest run has changed since its first blessing.",
    },
];

fn figure(history: &History, view: &View) -> Option<Figure> {
    let movement = |track: &Track| {
        changes(track)
            .iter()
            .map(|point| point.y.abs())
            .fold(0.0, f64::max)
    };
    let is_shown = |track: &&Track| {
        view.errors.is_none_or(|errors| errors == track.is_error)
            && !(view.points)(track).is_empty()
    };
    let mut tracks = Vec::from_iter(history.tracks.iter().filter(is_shown));
    tracks.sort_by(|a, b| movement(b).total_cmp(&movement(a)));
    let mut caption = view.caption.to_string();
    if tracks.len() > MOST_CURVES {
        caption += &format!(
            " Of {}, the {MOST_CURVES} that have moved most are drawn.",
            tracks.len()
        );
        tracks.truncate(MOST_CURVES);
    }
    let curve = |(number, track): (usize, &&Track)| Curve {
        label: Phrase::plain(&track.name()),
        points: (view.points)(track),
        style: Style::data(number, 1, tracks.len()),
    };
    let curves = Vec::from_iter(tracks.iter().enumerate().map(curve));
    let [_, values] = coordinates(&curves);
    let commits = Vec::from_iter(
        history
            .blessings
            .iter()
            .map(|blessing| Phrase::plain(blessing.short_commit())),
    );
    (!curves.is_empty()).then(|| Figure {
        x: AxisTicks::named(&commits),
        y: AxisTicks::new(view.scale, &values, None, MARGIN),
        x_label: Phrase::plain("commit, oldest first"),
        y_label: Phrase::plain(view.label),
        curves,
        caption,
        is_of_series: false,
    })
}

pub fn history_figures(history: &History) -> Vec<Figure> {
    VIEWS
        .iter()
        .filter_map(|view| figure(history, view))
        .collect()
}
