//! Draws a figure as SVG and as PNG.

use super::canvas::{
    Canvas, Drawn, FONT_SIZE, INK, Pixel, Stroke, Style, ZOOM, fitted, png, text_width,
};
use super::figure::Figure;
use super::legend::Legend;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

const WIDTH: f64 = 680.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 384.0;
const RIGHT: f64 = WIDTH - 22.0;
/// Below the axes: their ticks and label, before the legend.
const LABELS: f64 = 66.0;
const TICK_SIZE: f64 = 19.0;
/// A curve of more points than this gets only a few markers.
const MARKED_POINTS: usize = 30;

pub struct Chart<'a> {
    figure: &'a Figure,
    legend: Legend,
    left: f64,
}

type Fault = Box<dyn std::error::Error>;

/// Names of several parts, as bars have, get two lines in smaller type.
fn two_lines(label: &str) -> Option<(&str, &str)> {
    label.split_once(", ")
}

impl<'a> Chart<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let ticks = figure
            .y
            .major
            .iter()
            .map(|tick| text_width(&tick.1, TICK_SIZE))
            .fold(0.0, f64::max);
        Self {
            figure,
            legend: Legend::new(&figure.curves, WIDTH - 24.0),
            left: 46.0 + ticks,
        }
    }

    /// Where the legend starts. Ticks of two lines push it down.
    fn foot(&self) -> f64 {
        let tall = self
            .figure
            .x
            .major
            .iter()
            .any(|tick| two_lines(&tick.1).is_some());
        BOTTOM + LABELS + if tall { TICK_SIZE } else { 0.0 }
    }

    fn size(&self) -> (u32, u32) {
        (
            WIDTH as u32,
            (self.foot() + self.legend.height() + 8.0) as u32,
        )
    }

    pub fn svg(&self) -> Result<String, Fault> {
        let ((width, height), mut svg) = (self.size(), String::new());
        self.draw(Canvas(
            SVGBackend::with_string(&mut svg, (ZOOM * width, ZOOM * height)).into_drawing_area(),
        ))?;
        let zoomed = format!("width=\"{}\" height=\"{}\"", ZOOM * width, ZOOM * height);
        Ok(svg
            .replacen(
                &zoomed,
                &format!("width=\"{width}\" height=\"{height}\""),
                1,
            )
            .replace(" opacity=\"1\"", ""))
    }

    /// At twice the size of the SVG, which prints at 300 dpi across 11.5 cm.
    pub fn png(&self) -> Result<Vec<u8>, Fault> {
        let (width, height) = (ZOOM * self.size().0, ZOOM * self.size().1);
        let mut rgb = vec![0; (3 * width * height) as usize];
        self.draw(Canvas(
            BitMapBackend::with_buffer(&mut rgb, (width, height)).into_drawing_area(),
        ))?;
        Ok(png(&rgb, width as usize, ZOOM as usize / 2)?)
    }

    fn pixel(&self, x_share: f64, y_share: f64) -> Pixel {
        (
            self.left + x_share * (RIGHT - self.left),
            BOTTOM - y_share * (BOTTOM - TOP),
        )
    }

    fn draw<DB: DrawingBackend>(&self, canvas: Canvas<DB>) -> Drawn<DB> {
        canvas.0.fill(&WHITE)?;
        self.draw_axes(&canvas)?;
        let curves = &self.figure.curves;
        for (number, curve) in curves.iter().enumerate() {
            let points: Vec<_> = curve
                .points
                .iter()
                .map(|&(x, y)| self.pixel(self.figure.x.share(x), self.figure.y.share(y)))
                .collect();
            canvas.line(&points, &curve.style)?;
            // Sparse markers are staggered, so that curves which coincide all show.
            let stride = match curve.style.stroke {
                Stroke::None => points.len().div_ceil(2 * MARKED_POINTS),
                _ if points.len() > MARKED_POINTS => points.len() / 8,
                _ => 1,
            };
            for &point in points
                .iter()
                .skip(stride * (2 * number + 1) / (2 * curves.len()))
                .step_by(stride)
            {
                canvas.marker(point, &curve.style)?;
            }
        }
        if curves.is_empty() {
            canvas.text("no data", FONT_SIZE, self.pixel(0.5, 0.5), HPos::Center)?;
        }
        self.legend.draw(&canvas, WIDTH / 2.0, self.foot())?;
        canvas.0.present()
    }

    fn draw_axes<DB: DrawingBackend>(&self, canvas: &Canvas<DB>) -> Drawn<DB> {
        let (
            Figure {
                x,
                y,
                x_label,
                y_label,
                ..
            },
            left,
        ) = (self.figure, self.left);
        let (grid, ink) = (
            Style::plain(RGBColor(226, 226, 226), 0.75),
            Style::plain(INK, 1.0),
        );
        let across = |position: f64| self.pixel(x.share_at(position), 0.0).0;
        let down = |position: f64| self.pixel(0.0, y.share_at(position)).1;
        for (position, label) in &x.major {
            let at = across(*position);
            canvas.line(&[(at, TOP), (at, BOTTOM)], &grid)?;
            canvas.line(&[(at, BOTTOM), (at, BOTTOM + 5.0)], &ink)?;
            let (lines, size, top) = match two_lines(label) {
                Some((first, rest)) => (vec![first, rest], 0.85 * TICK_SIZE, BOTTOM + 14.0),
                None => (vec![label.as_str()], TICK_SIZE, BOTTOM + 19.0),
            };
            for (k, line) in lines.into_iter().enumerate() {
                let line = fitted(line, size, (RIGHT - left) / x.major.len() as f64 + 4.0);
                let at = at.min(WIDTH - 2.0 - text_width(&line, size) / 2.0);
                canvas.text(&line, size, (at, top + 1.1 * size * k as f64), HPos::Center)?;
            }
        }
        for (position, label) in &y.major {
            let at = down(*position);
            canvas.line(&[(left, at), (RIGHT, at)], &grid)?;
            canvas.line(&[(left - 5.0, at), (left, at)], &ink)?;
            canvas.text(label, TICK_SIZE, (left - 9.0, at), HPos::Right)?;
        }
        x.minor.iter().try_for_each(|&at| {
            canvas.line(&[(across(at), BOTTOM), (across(at), BOTTOM + 3.0)], &ink)
        })?;
        y.minor
            .iter()
            .try_for_each(|&at| canvas.line(&[(left - 3.0, down(at)), (left, down(at))], &ink))?;
        canvas.line(
            &[
                (left, TOP),
                (RIGHT, TOP),
                (RIGHT, BOTTOM),
                (left, BOTTOM),
                (left, TOP),
            ],
            &ink,
        )?;
        canvas.text(
            &fitted(x_label, FONT_SIZE, RIGHT - left),
            FONT_SIZE,
            ((left + RIGHT) / 2.0, self.foot() - 22.0),
            HPos::Center,
        )?;
        canvas.upright_text(
            &fitted(y_label, FONT_SIZE, BOTTOM),
            (17.0, (TOP + BOTTOM) / 2.0),
        )
    }
}
