//! Where a program's field is wrong: a curve over a line, or colours over a rectangle or over its own mesh.

use super::colour;
use super::still::{SIDE, STRIP, draw_axes, draw_colour_bar};
use crate::report::plot::ticks::{AxisTicks, Tick};
use crate::study::Scale;
use tracelab_fields::ErrorMap;
use tracelab_pictures::canvas::{Canvas, INK, ZOOM};
use tracelab_pictures::mesh_error::{Keys, MeshError};
use tracelab_pictures::{Drawn, Fault, HPos, RGBColor, Style, png};

/// The frame of the plot, in pixels.
const LEFT: f64 = 84.0;
const RIGHT: f64 = SIDE as f64 + 10.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = TOP + (RIGHT - LEFT);
const TICK: f64 = 4.0;
const TEXT: f64 = 16.0;

/// The pixel at these shares of the frame's width and height.
fn pixel(across: f64, up: f64) -> (f64, f64) {
    (LEFT + across * (RIGHT - LEFT), BOTTOM + up * (TOP - BOTTOM))
}

fn draw_frame(canvas: &Canvas, ranges: [[f64; 2]; 2], [across, up]: [&str; 2]) -> Drawn {
    let ink = Style::plain(INK, 1.0);
    let corners = [
        (LEFT, TOP),
        (RIGHT, TOP),
        (RIGHT, BOTTOM),
        (LEFT, BOTTOM),
        (LEFT, TOP),
    ];
    canvas.line(&corners, &ink)?;
    let [horizontal, vertical] =
        ranges.map(|range| AxisTicks::new(Scale::Linear, &[], Some(range), 0.0));
    for Tick { position, label } in &horizontal.major {
        let (x, _) = pixel(horizontal.share_at(*position), 0.0);
        canvas.line(&[(x, BOTTOM), (x, BOTTOM + TICK)], &ink)?;
        canvas.text(&label.text, TEXT, (x, BOTTOM + TEXT), HPos::Center)?;
    }
    for Tick { position, label } in &vertical.major {
        let (_, y) = pixel(0.0, vertical.share_at(*position));
        canvas.line(&[(LEFT - TICK, y), (LEFT, y)], &ink)?;
        canvas.text(&label.text, TEXT, (LEFT - 2.0 * TICK, y), HPos::Right)?;
    }
    canvas.text(
        across,
        TEXT,
        ((LEFT + RIGHT) / 2.0, BOTTOM + 2.2 * TEXT),
        HPos::Center,
    )?;
    canvas.text(up, TEXT, (LEFT, TOP - TEXT), HPos::Left)
}

fn draw(canvas: &Canvas, map: &ErrorMap) -> Drawn {
    let errors = Vec::from_iter(map.errors.iter().flatten().copied());
    let scale = colour::Scale::of_sizes("error", false, &[&errors]);
    let filled = map
        .errors
        .iter()
        .enumerate()
        .filter_map(|(bin, error)| Some((bin, (*error)?)));
    let share = |edge: usize| edge as f64 / map.bins as f64;
    let [horizontal, vertical] = map.ranges[..] else {
        let point = |(bin, error)| pixel(share(2 * bin + 1) / 2.0, scale.share(error));
        let [r, g, b] = scale.colour(0.3, 1.0);
        canvas.line(
            &filled.map(point).collect::<Vec<_>>(),
            &Style::plain(RGBColor(r, g, b), 2.0),
        )?;
        return draw_frame(canvas, [map.ranges[0], scale.range], ["x", "error"]);
    };
    for (bin, error) in filled {
        let column = bin % map.bins;
        let row = bin / map.bins;
        let corner = |[right, up]: [usize; 2]| pixel(share(column + right), share(row + up));
        let [r, g, b] = scale.colour(scale.share(error), 1.0);
        canvas.polygon(
            &[[0, 0], [1, 0], [1, 1], [0, 1]].map(corner),
            RGBColor(r, g, b),
        )?;
    }
    draw_colour_bar(canvas, &scale)?;
    draw_frame(canvas, [horizontal, vertical], ["x", "y"])
}

/// The PNG of what `draw` puts on a white ground.
fn picture(draw: &dyn Fn(&Canvas) -> Drawn) -> Result<Vec<u8>, Fault> {
    let zoom = ZOOM as usize;
    let [width, height] = [(SIDE + STRIP) * zoom, SIDE * zoom];
    let mut rgb = vec![255; 3 * width * height];
    draw(&Canvas::on_image(&mut rgb, width))?;
    png(&rgb, width, zoom)
}

pub fn error_picture(map: &ErrorMap) -> Result<Vec<u8>, Fault> {
    picture(&|canvas| draw(canvas, map))
}

pub fn mesh_error_picture(error: &MeshError) -> Result<Vec<u8>, Fault> {
    picture(&|canvas| match error.draw(canvas, pixel, SIDE)? {
        Keys::Curve(ranges, names) => draw_frame(canvas, ranges, names),
        Keys::Plane(ranges, names) => {
            draw_colour_bar(canvas, &error.scale)?;
            draw_frame(canvas, ranges, names)
        }
        Keys::Body(view) => {
            draw_colour_bar(canvas, &error.scale)?;
            draw_axes(canvas, &view)
        }
    })
}
