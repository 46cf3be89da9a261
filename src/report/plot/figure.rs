//! A figure: curves on two axes, ready to be drawn in any format.

use super::ticks::AxisTicks;
use crate::report::phrase::Phrase;
use tracelab_pictures::Style;

/// A curve of more points than this gets only a few markers.
const MARKED_POINTS: usize = 30;
/// How many those are.
const SPARSE_MARKERS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sample {
    pub x: f64,
    pub y: f64,
}

pub struct Curve {
    /// Empty for a curve that the legend leaves out.
    pub label: Phrase,
    pub points: Vec<Sample>,
    pub style: Style,
}

pub struct Figure {
    pub x: AxisTicks,
    pub y: AxisTicks,
    pub x_label: Phrase,
    pub y_label: Phrase,
    pub curves: Vec<Curve>,
    /// With a note on anything that is not drawn as it was asked for.
    pub caption: String,
    /// Whether its numbers are those of `series.csv`, and not of `runs.csv`.
    pub is_of_series: bool,
}

/// The points of a curve that get a marker: number `first`, and each `stride` further.
pub struct Marking {
    pub first: usize,
    pub stride: usize,
}

impl Marking {
    /// For curve `number` of `curves`, drawn through `points` points. Sparse markers are
    /// staggered, so that curves which coincide all show.
    pub fn new(style: &Style, points: usize, number: usize, curves: usize) -> Self {
        let stride = if !style.is_joined() {
            points.div_ceil(2 * MARKED_POINTS)
        } else if points > MARKED_POINTS {
            points / SPARSE_MARKERS
        } else {
            1
        };
        Self {
            first: stride * (2 * number + 1) / (2 * curves),
            stride,
        }
    }
}

/// The x and the y of every point.
pub fn coordinates<'a>(curves: impl IntoIterator<Item = &'a Curve>) -> [Vec<f64>; 2] {
    let points = curves.into_iter().flat_map(|curve| &curve.points);
    let (xs, ys) = points.map(|point| (point.x, point.y)).unzip();
    [xs, ys]
}
