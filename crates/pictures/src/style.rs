//! How a curve is drawn: its colour, its dashes and its markers.

use plotters::style::RGBColor;

/// Okabe and Ito's palette for colour-blind readers, without its faint yellow.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
/// Lengths of ink and gap in turn.
const DASHES: [&[f64]; 5] = [
    &[],
    &[9.0, 4.0],
    &[3.0, 3.0],
    &[10.0, 3.0, 2.5, 3.0],
    &[16.0, 5.0],
];
/// Regular polygons, as corners, turn and radius: circle, square, triangle, diamond, and so on.
pub(super) const MARKERS: [(usize, f64, f64); 7] = [
    (14, 0.0, 4.0),
    (4, 0.125, 5.0),
    (3, 0.75, 5.6),
    (4, 0.0, 5.2),
    (3, 0.25, 5.6),
    (3, 0.0, 5.6),
    (5, 0.75, 4.8),
];

#[derive(Debug, Clone, Copy)]
pub struct Style {
    pub colour: RGBColor,
    pub width: f64,
    pub dashes: &'static [f64],
    pub marker: Option<Marker>,
    pub stroke: Stroke,
}

#[derive(Debug, Clone, Copy)]
pub struct Marker {
    /// The marker's place in [`MARKERS`].
    pub shape: usize,
    pub is_hollow: bool,
}

/// What joins a curve's points.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stroke {
    Line,
    /// Nothing; and its markers are rings, large enough to hold another.
    None,
    /// Each four are the corners of a filled rectangle.
    Bars,
}

impl Style {
    pub const EXACT: Self = Self {
        dashes: &[5.0, 3.0],
        ..Self::plain(RGBColor(0, 0, 0), 1.5)
    };

    pub const FRAME: Self = Self {
        dashes: &[10.0, 4.0],
        ..Self::plain(RGBColor(120, 120, 120), 2.0)
    };

    pub const GOLDEN: Self = Self {
        marker: Some(Marker {
            shape: 3,
            is_hollow: true,
        }),
        ..Self::EXACT
    };

    pub fn is_joined(&self) -> bool {
        self.stroke != Stroke::None
    }

    pub const fn plain(colour: RGBColor, width: f64) -> Self {
        Self {
            colour,
            width,
            dashes: &[],
            marker: None,
            stroke: Stroke::Line,
        }
    }

    pub fn reference(number: usize, colour: RGBColor) -> Self {
        Self {
            marker: Some(Marker {
                shape: number % MARKERS.len(),
                is_hollow: true,
            }),
            stroke: Stroke::None,
            ..Self::plain(colour, 1.25)
        }
    }

    pub fn bar(number: usize) -> Self {
        let colour = COLOURS
            .get(number % (COLOURS.len() + 1))
            .copied()
            .unwrap_or(RGBColor(170, 170, 170));
        Self {
            stroke: Stroke::Bars,
            ..Self::plain(colour, 12.0)
        }
    }

    pub fn guide(number: usize) -> Self {
        Self {
            dashes: [&[2.0, 3.0][..], &[7.0, 3.0], &[7.0, 3.0, 2.0, 3.0]][number % 3],
            ..Self::plain(RGBColor(110, 110, 110), 1.25)
        }
    }

    /// Curve `number` of `count`, which come in families of `group`. No two of the first 35
    /// differ by colour alone.
    pub fn data(number: usize, group: usize, count: usize) -> Self {
        let period = if (2..=COLOURS.len()).contains(&group) {
            group
        } else {
            COLOURS.len()
        };
        let member = number % period;
        let round = number / period;
        let dashes = DASHES[if count <= period { member } else { round } % DASHES.len()];
        Self {
            colour: COLOURS[member],
            width: 1.75,
            dashes,
            marker: Some(Marker {
                shape: member,
                is_hollow: round % 2 == 1,
            }),
            stroke: Stroke::Line,
        }
    }
}
