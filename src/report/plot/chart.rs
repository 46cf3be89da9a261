//! Draws a figure as SVG and as PNG.

use super::figure::{Figure, Marking};
use super::legend::Legend;
use super::ticks::Tick;
use tracelab_pictures::canvas::{Canvas, FONT_SIZE, INK, Pixel, ZOOM, fitted, text_width};
use tracelab_pictures::{Drawn, Fault, HPos, RGBColor, Style, WHITE, png};

const TOP: f64 = 14.0;
/// Below the axes: their ticks and label, before the legend.
const LABELS: f64 = 66.0;
const TICK_SIZE: f64 = 19.0;
/// The lengths of the marks on the axes.
const MAJOR_MARK: f64 = 5.0;
const MINOR_MARK: f64 = 3.0;
const GRID_COLOUR: RGBColor = RGBColor(226, 226, 226);

/// The size of a chart. Its type is the same in each, so a narrow one has larger type for its width.
#[derive(Clone, Copy)]
pub struct Layout {
    width: f64,
    /// Where the axes end, below and to the right.
    bottom: f64,
    right: f64,
}

impl Layout {
    pub const WIDE: Self = Self {
        width: 680.0,
        bottom: 384.0,
        right: 658.0,
    };
    pub const NARROW: Self = Self {
        width: 380.0,
        bottom: 300.0,
        right: 370.0,
    };
}

pub struct Chart<'a> {
    figure: &'a Figure,
    legend: Legend,
    layout: Layout,
    left: f64,
}

/// Names of several parts, as bars have, get two lines in smaller type.
fn two_lines(label: &str) -> Option<(&str, &str)> {
    label.split_once(", ")
}

impl<'a> Chart<'a> {
    pub fn new(figure: &'a Figure, layout: Layout) -> Self {
        let ticks = figure
            .y
            .major
            .iter()
            .map(|tick| text_width(&tick.label.text, TICK_SIZE))
            .fold(0.0, f64::max);
        Self {
            figure,
            legend: Legend::new(&figure.curves, layout.width - 24.0),
            layout,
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
            .any(|tick| two_lines(&tick.label.text).is_some());
        self.layout.bottom + LABELS + if tall { TICK_SIZE } else { 0.0 }
    }

    fn size(&self) -> (u32, u32) {
        (
            self.layout.width as u32,
            (self.foot() + self.legend.height() + 8.0) as u32,
        )
    }

    pub fn svg(&self) -> Result<String, Fault> {
        let (width, height) = self.size();
        let mut svg = String::new();
        self.draw(Canvas::on_svg(&mut svg, (ZOOM * width, ZOOM * height)))?;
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
        let [width, height] = <[u32; 2]>::from(self.size()).map(|side| ZOOM * side);
        let mut rgb = vec![0; (3 * width * height) as usize];
        self.draw(Canvas::on_image(&mut rgb, width as usize))?;
        png(&rgb, width as usize, ZOOM as usize / 2)
    }

    fn pixel(&self, x_share: f64, y_share: f64) -> Pixel {
        (
            self.left + x_share * (self.layout.right - self.left),
            self.layout.bottom - y_share * (self.layout.bottom - TOP),
        )
    }

    fn draw(&self, canvas: Canvas) -> Drawn {
        canvas.fill(WHITE)?;
        self.draw_major_ticks(&canvas)?;
        self.draw_minor_ticks(&canvas)?;
        self.draw_frame(&canvas)?;
        let curves = &self.figure.curves;
        for (number, curve) in curves.iter().enumerate() {
            let points: Vec<_> = curve
                .points
                .iter()
                .map(|point| self.pixel(self.figure.x.share(point.x), self.figure.y.share(point.y)))
                .collect();
            canvas.line(&points, &curve.style)?;
            let marking = Marking::new(&curve.style, points.len(), number, curves.len());
            for &point in points.iter().skip(marking.first).step_by(marking.stride) {
                canvas.marker(point, &curve.style)?;
            }
        }
        if curves.is_empty() {
            canvas.text("no data", FONT_SIZE, self.pixel(0.5, 0.5), HPos::Center)?;
        }
        self.legend
            .draw(&canvas, self.layout.width / 2.0, self.foot())?;
        canvas.finish()
    }

    /// The pixel's column for a position on the x axis.
    fn across(&self, position: f64) -> f64 {
        let (across, _) = self.pixel(self.figure.x.share_at(position), 0.0);
        across
    }

    /// The pixel's row for a position on the y axis.
    fn down(&self, position: f64) -> f64 {
        let (_, down) = self.pixel(0.0, self.figure.y.share_at(position));
        down
    }

    fn room_of_a_tick(&self) -> f64 {
        (self.layout.right - self.left) / self.figure.x.major.len() as f64
    }

    /// One in so many ticks of the x axis gets its label. Names are cut short instead, since none follows from its neighbours.
    fn label_stride(&self) -> usize {
        const GAP: f64 = 6.0;
        let widths = self
            .figure
            .x
            .major
            .iter()
            .map(|tick| text_width(&tick.label.text, TICK_SIZE) + GAP);
        match self.figure.x.is_named {
            true => 1,
            false => (widths.fold(0.0, f64::max) / self.room_of_a_tick())
                .ceil()
                .max(1.0) as usize,
        }
    }

    /// Each with its line of the grid, and its label.
    fn draw_major_ticks(&self, canvas: &Canvas) -> Drawn {
        let left = self.left;
        let grid = Style::plain(GRID_COLOUR, 0.75);
        let ink = Style::plain(INK, 1.0);
        let stride = self.label_stride();
        for (number, Tick { position, label }) in self.figure.x.major.iter().enumerate() {
            let at = self.across(*position);
            canvas.line(&[(at, TOP), (at, self.layout.bottom)], &grid)?;
            canvas.line(
                &[
                    (at, self.layout.bottom),
                    (at, self.layout.bottom + MAJOR_MARK),
                ],
                &ink,
            )?;
            if number % stride == 0 {
                self.draw_label_below(canvas, &label.text, at, stride)?;
            }
        }
        for Tick { position, label } in &self.figure.y.major {
            let at = self.down(*position);
            canvas.line(&[(left, at), (self.layout.right, at)], &grid)?;
            canvas.line(&[(left - MAJOR_MARK, at), (left, at)], &ink)?;
            canvas.text(&label.text, TICK_SIZE, (left - 9.0, at), HPos::Right)?;
        }
        Ok(())
    }

    /// A tick's label, which is cut to its share of the x axis and kept within the picture.
    fn draw_label_below(&self, canvas: &Canvas, label: &str, across: f64, stride: usize) -> Drawn {
        let (lines, size, top) = match two_lines(label) {
            Some((first, rest)) => (
                vec![first, rest],
                0.85 * TICK_SIZE,
                self.layout.bottom + 14.0,
            ),
            None => (vec![label], TICK_SIZE, self.layout.bottom + 19.0),
        };
        let room = stride as f64 * self.room_of_a_tick() + 4.0;
        let line_height = 1.1 * size;
        for (number, line) in lines.into_iter().enumerate() {
            let line = fitted(line, size, room);
            let rightmost = self.layout.width - 2.0 - text_width(&line, size) / 2.0;
            let down = top + line_height * number as f64;
            canvas.text(&line, size, (across.min(rightmost), down), HPos::Center)?;
        }
        Ok(())
    }

    fn draw_minor_ticks(&self, canvas: &Canvas) -> Drawn {
        let ink = Style::plain(INK, 1.0);
        for &position in &self.figure.x.minor {
            let at = self.across(position);
            canvas.line(
                &[
                    (at, self.layout.bottom),
                    (at, self.layout.bottom + MINOR_MARK),
                ],
                &ink,
            )?;
        }
        for &position in &self.figure.y.minor {
            let at = self.down(position);
            canvas.line(&[(self.left - MINOR_MARK, at), (self.left, at)], &ink)?;
        }
        Ok(())
    }

    /// The box around the curves, and the names of both axes.
    fn draw_frame(&self, canvas: &Canvas) -> Drawn {
        let left = self.left;
        let corners = [
            (left, TOP),
            (self.layout.right, TOP),
            (self.layout.right, self.layout.bottom),
            (left, self.layout.bottom),
            (left, TOP),
        ];
        canvas.line(&corners, &Style::plain(INK, 1.0))?;

        let x_name = fitted(
            &self.figure.x_label.text,
            FONT_SIZE,
            self.layout.right - left,
        );
        let below = ((left + self.layout.right) / 2.0, self.foot() - 22.0);
        canvas.text(&x_name, FONT_SIZE, below, HPos::Center)?;

        let y_name = fitted(&self.figure.y_label.text, FONT_SIZE, self.layout.bottom);
        let beside = (17.0, (TOP + self.layout.bottom) / 2.0);
        canvas.upright_text(&y_name, beside)
    }
}
