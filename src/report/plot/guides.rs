//! Lines of a given order, each near the curve that it is for and clear of all curves.

use super::builder::{Builder, Scales, Series};
use super::figure::{Curve, Sample};
use super::ticks::position;
use crate::report::phrase::Phrase;
use crate::verify::{Axis, Rate};
use tracelab_pictures::Style;
use tracelab_tables::Resolution;

/// The room between a guide and any curve, as a share of the height of all curves.
const CLEARANCE: f64 = 0.035;
/// The finest runs that a guide spans, at most.
const MOST_RUNS: usize = 4;
/// The factor between two heights that are tried, and how many are.
const LIFT: f64 = 1.05;
const MOST_LIFTS: i32 = 2000;

/// A run of the curve that a guide is for.
struct Anchor {
    x: f64,
    /// (h / the finest h)^order
    shape: f64,
    value: f64,
}

/// A curve where it is drawn, from left to right.
fn placed(points: &[Sample], scales: Scales) -> Vec<Sample> {
    let place = |point: &Sample| Sample {
        x: position(scales.x, point.x),
        y: position(scales.y, point.y),
    };
    let mut placed: Vec<_> = points.iter().map(place).collect();
    placed.retain(|point| point.x.is_finite() && point.y.is_finite());
    placed.sort_by(|a, b| a.x.total_cmp(&b.x));
    placed
}

/// The height of a `line` at `x`; `None` beyond its ends.
fn height_at(line: &[Sample], x: f64) -> Option<f64> {
    let after = line.partition_point(|point| point.x < x);
    let right = line.get(after)?;
    if right.x == x {
        return Some(right.y);
    }
    let left = line[after.checked_sub(1)?];
    Some(left.y + (right.y - left.y) * (x - left.x) / (right.x - left.x))
}

/// Whether one line stays more than `room` above the other, or below it. Both are straight between
/// their points, so those are the places to look.
fn are_apart(a: &[Sample], b: &[Sample], room: f64) -> bool {
    let gap = |point: &Sample| Some(height_at(a, point.x)? - height_at(b, point.x)?);
    let gaps: Vec<_> = a.iter().chain(b).filter_map(gap).collect();
    gaps.iter().all(|&gap| gap > room) || gaps.iter().all(|&gap| gap < -room)
}

/// The guides over `anchors` that are `lift` times above their highest value, and below their
/// lowest.
fn lifted(anchors: &[Anchor], lift: f64) -> [Vec<Sample>; 2] {
    let touching = anchors.iter().map(|anchor| anchor.value / anchor.shape);
    let above = touching.clone().fold(0.0, f64::max) * lift;
    let below = touching.fold(f64::INFINITY, f64::min) / lift;
    [above, below].map(|height| {
        let point = |anchor: &Anchor| Sample {
            x: anchor.x,
            y: height * anchor.shape,
        };
        anchors.iter().map(point).collect()
    })
}

/// The curves that a guide must stay clear of.
struct Obstacles {
    lines: Vec<Vec<Sample>>,
    scales: Scales,
    room: f64,
}

impl Obstacles {
    fn new<'a>(curves: impl Iterator<Item = &'a Curve>, scales: Scales) -> Self {
        let lines: Vec<_> = curves.map(|curve| placed(&curve.points, scales)).collect();
        let heights = lines.iter().flatten().map(|point| point.y);
        let lowest = heights.clone().fold(f64::INFINITY, f64::min);
        let highest = heights.fold(f64::NEG_INFINITY, f64::max);
        Self {
            room: CLEARANCE * (highest - lowest),
            lines,
            scales,
        }
    }

    fn admits(&self, guide: &[Sample]) -> bool {
        let samples = placed(guide, self.scales);
        let is_drawable = guide.iter().all(|point| point.y.is_normal());
        is_drawable
            && self
                .lines
                .iter()
                .all(|line| are_apart(&samples, line, self.room))
    }

    /// The nearest free place. A shorter guide is better than one further off.
    fn place(&mut self, anchors: &[Anchor]) -> Option<Vec<Sample>> {
        for lifts in 1..MOST_LIFTS {
            for length in (2..=anchors.len()).rev() {
                for guide in lifted(&anchors[..length], LIFT.powi(lifts)) {
                    if self.admits(&guide) {
                        self.lines.push(placed(&guide, self.scales));
                        return Some(guide);
                    }
                }
            }
        }
        None
    }
}

/// The fit whose order is nearest to `order`.
fn nearest_fit<'a>(data: &[Series<'a>], order: f64) -> Option<&'a Rate> {
    let distance = |rate: &Rate| rate.estimate.order.map(|fitted| (fitted - order).abs());
    let rates = data.iter().filter_map(|series| series.rate);
    let fitted = rates.filter_map(|rate| Some((rate, distance(rate)?)));
    let (rate, _) = fitted.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    Some(rate)
}

impl Builder<'_> {
    /// The finest runs of `rate` that are drawn, the finest first.
    fn anchors(&self, axis: &Axis, rate: &Rate, order: f64) -> Vec<Anchor> {
        let runs = &self.findings.results.runs;
        let mut anchors = Vec::new();
        let mut finest = None;
        for (&row, &value) in rate.rows.iter().zip(&rate.values).rev() {
            let is_drawn = self.rows.contains(&row) && value > 0.0;
            if is_drawn && let Some((x, size)) = self.x_of(row).zip(axis.size(runs, row)) {
                let shape = (size / *finest.get_or_insert(size)).powf(order);
                anchors.push(Anchor { x, shape, value });
            }
        }
        anchors.truncate(MOST_RUNS);
        anchors
    }

    fn guide_label(&self, axis: &Axis, order: f64) -> Phrase {
        let mut size = match axis.resolution {
            Resolution::Size => self.labels.short(&axis.column),
            _ => Phrase::new("h", "$h$"),
        };
        if order != 1.0 {
            size = size.raised(order);
        }
        Phrase::new("O(", "$O($") + size + Phrase::new(")", "$)$")
    }

    /// One for each order that the plot asks for, beside the curve whose order is nearest.
    pub(super) fn guides(&self, data: &[Series], others: &[Curve], scales: Scales) -> Vec<Curve> {
        let has_powers = |axis: &&Axis| axis.resolution != Resolution::Exponent;
        let Some(axis) = self.axis().filter(has_powers) else {
            return Vec::new();
        };
        let computed = data.iter().map(|series| &series.curve);
        let mut obstacles = Obstacles::new(computed.chain(others), scales);
        let mut guides = Vec::new();
        for (number, &order) in self.plot.guides.iter().enumerate() {
            if let Some(rate) = nearest_fit(data, order)
                && let Some(points) = obstacles.place(&self.anchors(axis, rate, order))
            {
                guides.push(Curve {
                    label: self.guide_label(axis, order),
                    points,
                    style: Style::guide(number),
                });
            }
        }
        guides
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Scale;

    #[test]
    fn a_guide_keeps_clear_of_a_curve_just_above_its_own() {
        let sizes = [0.125, 0.25, 0.5, 1.0];
        let curve = |factor: f64| Curve {
            label: Phrase::default(),
            points: sizes
                .map(|x| Sample {
                    x,
                    y: factor * x * x,
                })
                .into(),
            style: Style::EXACT,
        };
        let curves = [0.8, 1.0, 1.25, 1.5].map(curve);
        let scales = Scales {
            x: Scale::Log,
            y: Scale::Log,
        };
        let anchors = sizes.map(|x| Anchor {
            x,
            shape: x * x,
            value: x * x,
        });
        let mut obstacles = Obstacles::new(curves.iter(), scales);
        assert!(!obstacles.admits(&curve(1.55).points));
        let mut factor = || obstacles.place(&anchors).unwrap()[3].y;
        let [first, second] = [factor(), factor()];
        assert!((0.6..0.7).contains(&first), "{first}");
        assert!((1.7..1.9).contains(&second), "{second}");
    }
}
