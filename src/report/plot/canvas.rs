//! Lines, markers and text on a plotters drawing area, in fractional pixels.
//!
//! plotters has whole-pixel coordinates only, so everything is drawn several times too large and
//! then shown smaller. The font is built in, so that a machine needs none.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::f64::consts::TAU;
use std::sync::Once;
use tracelab_pictures::shrunk;

pub type Pixel = (f64, f64);
pub type Drawn<DB> = Result<(), DrawingAreaErrorKind<<DB as DrawingBackend>::ErrorType>>;

/// Backend pixels to one of ours.
pub const ZOOM: u32 = 4;
pub const INK: RGBColor = RGBColor(26, 26, 26);
pub const FONT_SIZE: f64 = 20.0;
/// An SVG viewer without the first font takes one that is no wider.
const FAMILY: &str = "DejaVu Sans, Verdana, Arial, sans-serif";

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
const MARKERS: [(usize, f64, f64); 7] = [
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

fn font(size: f64) -> FontDesc<'static> {
    static REGISTER: Once = Once::new();
    REGISTER.call_once(|| {
        assert!(
            plotters::style::register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular())
                .is_ok()
        )
    });
    FontDesc::new(
        FontFamily::Name(FAMILY),
        size * f64::from(ZOOM),
        FontStyle::Normal,
    )
}

pub fn text_width(text: &str, size: f64) -> f64 {
    font(size)
        .box_size(text)
        .map_or(0.0, |(width, _)| f64::from(width) / f64::from(ZOOM))
}

/// `text` on one line, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f64, room: f64) -> String {
    let mut text: String = crate::report::printable(text)
        .replace('\n', " ")
        .chars()
        .take(300)
        .collect();
    if text_width(&text, size) > room {
        while text.pop().is_some() && text_width(&text, size) + size > room {}
        text.push('…');
    }
    text
}

pub struct Canvas<DB: DrawingBackend> {
    pub area: DrawingArea<DB, Shift>,
}

fn zoomed((x, y): Pixel) -> (i32, i32) {
    (
        (x * f64::from(ZOOM)).round() as i32,
        (y * f64::from(ZOOM)).round() as i32,
    )
}

/// A polyline in pieces of these `lengths`, again and again; in one piece if there are none.
fn cut_by_lengths(points: &[Pixel], lengths: &[f64]) -> Vec<Vec<Pixel>> {
    /// A point this near to the last is passed over.
    const NEAR: f64 = 2.0;
    let Some(&start) = points.first() else {
        return Vec::new();
    };
    let mut lengths = lengths.iter().copied().cycle();
    let mut left = lengths.next().unwrap_or(f64::INFINITY);
    let mut pieces = Vec::new();
    let mut piece = vec![start];
    for (k, &(to_x, to_y)) in points.iter().enumerate().skip(1) {
        let (mut x, mut y) = piece[piece.len() - 1];
        let mut distance = (to_x - x).hypot(to_y - y);
        if distance < NEAR && k + 1 < points.len() {
            continue;
        }
        while distance > left {
            x += (to_x - x) * left / distance;
            y += (to_y - y) * left / distance;
            piece.push((x, y));
            pieces.push(piece);
            piece = vec![(x, y)];
            distance -= left;
            left = lengths.next().unwrap_or(f64::INFINITY);
        }
        left -= distance;
        piece.push((to_x, to_y));
    }
    pieces.push(piece);
    pieces
}

impl<DB: DrawingBackend> Canvas<DB> {
    pub fn text(&self, text: &str, size: f64, at: Pixel, align: HPos) -> Drawn<DB> {
        self.area.draw_text(
            text,
            &font(size).color(&INK).pos(Pos::new(align, VPos::Center)),
            zoomed(at),
        )
    }

    /// Text that reads upwards, centred on `at`.
    pub fn upright_text(&self, text: &str, at: Pixel) -> Drawn<DB> {
        let style = font(FONT_SIZE)
            .transform(FontTransform::Rotate270)
            .color(&INK);
        self.area.draw_text(
            text,
            &style.pos(Pos::new(HPos::Center, VPos::Center)),
            zoomed(at),
        )
    }

    pub fn polygon(&self, corners: impl IntoIterator<Item = Pixel>, colour: RGBColor) -> Drawn<DB> {
        self.area.draw(&Polygon::new(
            corners.into_iter().map(zoomed).collect::<Vec<_>>(),
            colour.filled(),
        ))
    }

    fn stroke(&self, points: &[Pixel], style: &Style) -> Drawn<DB> {
        let mut path: Vec<_> = points.iter().copied().map(zoomed).collect();
        path.dedup();
        if path.len() < 2 {
            return Ok(());
        }
        self.area.draw(&PathElement::new(
            path,
            style
                .colour
                .stroke_width((style.width * f64::from(ZOOM)).round() as u32),
        ))
    }

    /// A polyline in the style's dashes.
    pub fn line(&self, points: &[Pixel], style: &Style) -> Drawn<DB> {
        match style.stroke {
            Stroke::None => {}
            Stroke::Bars if points.len() > 2 => {
                for corners in points.chunks(4) {
                    self.polygon(corners.iter().copied(), style.colour)?;
                }
            }
            _ => {
                // Ink and gap take turns.
                for dash in cut_by_lengths(points, style.dashes).iter().step_by(2) {
                    self.stroke(dash, style)?;
                }
            }
        }
        Ok(())
    }

    pub fn marker(&self, at: Pixel, style: &Style) -> Drawn<DB> {
        let Some(Marker { shape, is_hollow }) = style.marker else {
            return Ok(());
        };
        let (corners, turn, radius) = MARKERS[shape];
        let (x, y) = at;
        let outline = |radius: f64| {
            (0..corners)
                .map(move |k| TAU * (turn + k as f64 / corners as f64))
                .map(move |angle| (x + radius * angle.cos(), y + radius * angle.sin()))
        };
        if style.stroke == Stroke::None {
            let ring: Vec<_> = outline(1.7 * radius).collect();
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            return sides
                .into_iter()
                .try_for_each(|(&from, &to)| self.stroke(&[from, to], style));
        }
        self.polygon(outline(radius), style.colour)?;
        if is_hollow {
            self.polygon(outline(0.58 * radius), WHITE)
        } else {
            Ok(())
        }
    }
}

/// An RGB image as a PNG, averaged over squares of `shrink` pixels a side.
pub fn png(rgb: &[u8], width: usize, shrink: usize) -> Result<Vec<u8>, png::EncodingError> {
    let pixels = shrunk(rgb, width, shrink);
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(
        &mut bytes,
        (width / shrink) as u32,
        (rgb.len() / (3 * width * shrink)) as u32,
    );
    encoder.set_color(png::ColorType::Rgb);
    // A third of the default's time, for a tenth more bytes.
    encoder.set_filter(png::Filter::Up);
    encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}
