//! Lines, markers and text on a plotters drawing area, in fractional pixels.
//!
//! plotters has whole-pixel coordinates only, so everything is drawn several times too large and
//! then shown smaller. The font is built in, so that a machine needs none.

use super::style::{MARKERS, Marker, Stroke, Style};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::f64::consts::TAU;
use std::sync::Once;
use tracelab_base::printable::printable;

pub type Pixel = (f64, f64);
/// Why a picture could not be made.
pub type Fault = Box<dyn std::error::Error + Send + Sync>;
pub type Drawn = Result<(), Fault>;

/// Backend pixels to one of ours.
pub const ZOOM: u32 = 4;
pub const INK: RGBColor = RGBColor(26, 26, 26);
pub const FONT_SIZE: f64 = 20.0;
/// An SVG viewer without the first font takes one that is no wider.
const FAMILY: &str = "DejaVu Sans, Verdana, Arial, sans-serif";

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
    let mut text: String = printable(text)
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

enum Area<'a> {
    Bitmap(DrawingArea<BitMapBackend<'a>, Shift>),
    Svg(DrawingArea<SVGBackend<'a>, Shift>),
}

/// It is not generic over plotters' backends, so that their loops over pixels are compiled in this crate.
pub struct Canvas<'a> {
    area: Area<'a>,
}

/// Calls a method of a canvas's drawing area, whichever backend that has.
macro_rules! on_area {
    ($canvas:ident.$method:ident($($argument:expr),*)) => {
        match &$canvas.area {
            Area::Bitmap(area) => area.$method($($argument),*).map_err(|error| error.to_string().into()),
            Area::Svg(area) => area.$method($($argument),*).map_err(|error| error.to_string().into()),
        }
    };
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

impl<'a> Canvas<'a> {
    /// On an RGB image whose rows have `width` backend pixels.
    pub fn on_image(rgb: &'a mut [u8], width: usize) -> Self {
        let size = (width as u32, (rgb.len() / (3 * width)) as u32);
        Self {
            area: Area::Bitmap(BitMapBackend::with_buffer(rgb, size).into_drawing_area()),
        }
    }

    /// One that writes an SVG of `size` backend pixels into `text`.
    pub fn on_svg(text: &'a mut String, size: (u32, u32)) -> Self {
        Self {
            area: Area::Svg(SVGBackend::with_string(text, size).into_drawing_area()),
        }
    }

    pub fn fill(&self, colour: RGBColor) -> Drawn {
        on_area!(self.fill(&colour))
    }

    pub fn finish(self) -> Drawn {
        on_area!(self.present())
    }

    pub fn text(&self, text: &str, size: f64, at: Pixel, align: HPos) -> Drawn {
        let style = font(size).color(&INK).pos(Pos::new(align, VPos::Center));
        on_area!(self.draw_text(text, &style, zoomed(at)))
    }

    /// Text that reads upwards, centred on `at`.
    pub fn upright_text(&self, text: &str, at: Pixel) -> Drawn {
        let style = font(FONT_SIZE)
            .transform(FontTransform::Rotate270)
            .color(&INK)
            .pos(Pos::new(HPos::Center, VPos::Center));
        on_area!(self.draw_text(text, &style, zoomed(at)))
    }

    pub fn polygon(&self, corners: &[Pixel], colour: RGBColor) -> Drawn {
        let corners = Vec::from_iter(corners.iter().copied().map(zoomed));
        on_area!(self.draw(&Polygon::new(corners, colour.filled())))
    }

    fn stroke(&self, points: &[Pixel], style: &Style) -> Drawn {
        let mut path: Vec<_> = points.iter().copied().map(zoomed).collect();
        path.dedup();
        if path.len() < 2 {
            return Ok(());
        }
        let pen = style
            .colour
            .stroke_width((style.width * f64::from(ZOOM)).round() as u32);
        on_area!(self.draw(&PathElement::new(path, pen)))
    }

    /// A polyline in the style's dashes.
    pub fn line(&self, points: &[Pixel], style: &Style) -> Drawn {
        match style.stroke {
            Stroke::None => {}
            Stroke::Bars if points.len() > 2 => {
                for corners in points.chunks(4) {
                    self.polygon(corners, style.colour)?;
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

    pub fn marker(&self, at: Pixel, style: &Style) -> Drawn {
        let Some(Marker { shape, is_hollow }) = style.marker else {
            return Ok(());
        };
        let (corners, turn, radius) = MARKERS[shape];
        let (x, y) = at;
        let outline = |radius: f64| {
            (0..corners)
                .map(move |k| TAU * (turn + k as f64 / corners as f64))
                .map(move |angle| (x + radius * angle.cos(), y + radius * angle.sin()))
                .collect::<Vec<_>>()
        };
        if style.stroke == Stroke::None {
            let ring = outline(1.7 * radius);
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            return sides
                .into_iter()
                .try_for_each(|(&from, &to)| self.stroke(&[from, to], style));
        }
        self.polygon(&outline(radius), style.colour)?;
        if is_hollow {
            self.polygon(&outline(0.58 * radius), WHITE)
        } else {
            Ok(())
        }
    }
}
