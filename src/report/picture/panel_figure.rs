//! Draws a `[[picture]]`: a panel for each time, over one colour bar, or each over its own.

use super::colour;
use crate::report::plot::ticks::{AxisTicks, Tick};
use crate::study::{ColourRange, PictureRequest, Scale, Viewpoint};
use tracelab_base::simd::whole_chunks_mut;
use tracelab_base::value::rounded;
use tracelab_pictures::canvas::{Canvas, INK, ZOOM, fitted};
use tracelab_pictures::projection::{Map, Pixel, Projection};
use tracelab_pictures::streamlines::streamlines;
use tracelab_pictures::{Drawn, Fault, HPos, RGBColor, Raster, Style, View, WHITE, png};
use tracelab_tracefem::geometry::Point;
use tracelab_tracefem::{Camera, Problem};
use unicode_width::UnicodeWidthStr;

/// Samples along a pixel's side, which smooth the edges.
const SAMPLES: usize = 2;
/// A picture that is wider than this has pixels too small to show their edges, and takes one sample of each.
const WIDEST_SMOOTHED: usize = 2400;
/// The height of text as a share of the width: 8 points in a column of 85 mm.
const TEXT: f64 = 0.038;
/// In heights of text: the line over a panel, and the strip with the colour bar.
const TITLE: f64 = 1.5;
const FOOT: f64 = 4.2;
/// The same for the strip under a panel that has a bar of its own.
const PANEL_FOOT: f64 = 2.0;

/// What one panel shows.
pub struct Panel<'a> {
    pub camera: Camera<'a>,
    pub t: f64,
    pub values: Vec<f64>,
    /// Empty with no streamlines.
    pub velocity: Vec<Point>,
}

/// Lengths are in samples.
struct PanelGrid {
    width: usize,
    height: usize,
    columns: usize,
    /// A panel's width and height, and the height of its title.
    panel: [usize; 2],
    title: usize,
    /// The height of the strip under each panel.
    foot: usize,
    text: f64,
    samples: usize,
}

impl PanelGrid {
    fn new(picture_request: &PictureRequest, has_titles: bool) -> Self {
        let count = picture_request.steps.len();
        let is_map = picture_request.panel_figure.view == Viewpoint::Map;
        let columns = match count {
            ..=3 if is_map => 1,
            _ if is_map || count == 4 => 2,
            _ => count.min(3),
        };
        let samples = if picture_request.panel_figure.width > WIDEST_SMOOTHED {
            1
        } else {
            SAMPLES
        };
        let width = samples * picture_request.panel_figure.width;
        let text = TEXT * width as f64;
        let title = if has_titles {
            (TITLE * text) as usize
        } else {
            0
        };
        let panel = [
            width / columns,
            width / columns / if is_map { 2 } else { 1 },
        ];
        let [foot, last_strip] = match picture_request.panel_figure.range {
            ColourRange::Each => [PANEL_FOOT, TITLE],
            _ => [0.0, FOOT],
        }
        .map(|strip| (strip * text) as usize);
        let height = count.div_ceil(columns) * (panel[1] + title + foot) + last_strip;
        Self {
            height: height.next_multiple_of(samples),
            foot,
            samples,
            width,
            columns,
            panel,
            title,
            text,
        }
    }

    /// The top left corner of panel number `k`.
    fn corner(&self, k: usize) -> [usize; 2] {
        [
            k % self.columns * self.panel[0],
            k / self.columns * (self.panel[1] + self.title + self.foot) + self.title,
        ]
    }
}

/// Turns a place in samples into the canvas's units.
fn placed(x: f64, y: f64) -> (f64, f64) {
    (x / f64::from(ZOOM), y / f64::from(ZOOM))
}

/// The colours of a `scale`, from `left` to `right` between two heights.
fn draw_colours(
    canvas: &Canvas,
    scale: &colour::Scale,
    [left, right]: [f64; 2],
    [top, bottom]: [f64; 2],
) -> Drawn {
    const BANDS: u32 = 256;
    for band in 0..BANDS {
        let [from, to] =
            [band, band + 1].map(|edge| left + (right - left) * f64::from(edge) / f64::from(BANDS));
        let [r, g, b] = scale.colour(f64::from(band) / f64::from(BANDS - 1), 1.0);
        canvas.polygon(
            &[
                placed(from, top),
                placed(to, top),
                placed(to, bottom),
                placed(from, bottom),
            ],
            RGBColor(r, g, b),
        )?;
    }
    Ok(())
}

/// The bar under panel number `k`, with the values at its ends.
fn draw_panel_bar(canvas: &Canvas, layout: &PanelGrid, k: usize, scale: &colour::Scale) -> Drawn {
    let ([left, top], [low, high]) = (layout.corner(k), scale.range);
    let ends = [0.08, 0.92].map(|share| left as f64 + share * layout.panel[0] as f64);
    let below = |lines: f64| (top + layout.panel[1]) as f64 + lines * layout.text;
    draw_colours(canvas, scale, ends, [below(0.1), below(0.6)])?;
    // Two digits more than the ends have in common.
    let digits = 2
        + (high.abs().max(low.abs()) / (high - low))
            .log10()
            .ceil()
            .clamp(0.0, 6.0) as usize;
    for ((value, at), align) in [low, high]
        .into_iter()
        .zip(ends)
        .zip([HPos::Left, HPos::Right])
    {
        canvas.text(
            &rounded(value, digits),
            0.8 * layout.text / f64::from(ZOOM),
            placed(at, below(1.25)),
            align,
        )?;
    }
    Ok(())
}

/// The bar of all panels, with its ticks and its label.
fn draw_bar(canvas: &Canvas, layout: &PanelGrid, scale: &colour::Scale) -> Drawn {
    let (width, text) = (layout.width as f64, layout.text);
    let size = text / f64::from(ZOOM);
    let top = layout.height as f64 - (FOOT - 1.7) * text;
    let bottom = top + 0.8 * text;
    let across = |share: f64| width * (0.12 + 0.76 * share);
    draw_colours(canvas, scale, [0.0, 1.0].map(across), [top, bottom])?;
    let ruler = AxisTicks::new(Scale::Linear, &[], Some(scale.range), 0.0);
    let longest = ruler
        .major
        .iter()
        .map(|tick| tick.label.text.width())
        .max()
        .unwrap_or(0);
    let stride = if longest * ruler.major.len() > 32 {
        2
    } else {
        1
    };
    for Tick { position, label } in ruler.major.iter().step_by(stride) {
        let at = across(ruler.share_at(*position));
        canvas.line(
            &[placed(at, bottom), placed(at, bottom + 0.25 * text)],
            &Style::plain(INK, (0.06 * size).max(0.25)),
        )?;
        canvas.text(
            &label.text,
            size,
            placed(at, bottom + 0.9 * text),
            HPos::Center,
        )?;
    }
    let label = fitted(&scale.label, size, 0.95 * width / f64::from(ZOOM));
    canvas.text(
        &label,
        size,
        placed(width / 2.0, top - 0.8 * text),
        HPos::Center,
    )
}

fn draw_streamlines(
    canvas: &Canvas,
    panel: &Panel,
    projection: &Projection,
    corner: [usize; 2],
    size: [usize; 2],
    scale: &colour::Scale,
) -> Drawn {
    /// Lines across a panel.
    const ACROSS: f64 = 30.0;
    let Panel {
        camera, velocity, ..
    } = panel;
    let direction = projection.directions(&camera.points, velocity, camera.problem.grid.h());
    let size = Pixel::new(size[0] as f64, size[1] as f64);
    let spacing = (size.x * size.y).sqrt() / ACROSS;
    let at = |pixel: Pixel| placed(corner[0] as f64 + pixel.x, corner[1] as f64 + pixel.y);
    // The scale of one sign is dark at its low end.
    let ink = if scale.is_diverging() { INK } else { WHITE };
    for line in streamlines(&direction, size, spacing) {
        canvas.line(
            &Vec::from_iter(line.iter().copied().map(at)),
            &Style::plain(ink, (spacing / 14.0 / f64::from(ZOOM)).max(0.25)),
        )?;
        let arrows = line.len().div_ceil(80);
        for k in (0..arrows).map(|arrow| (2 * arrow + 1) * (line.len() - 1) / (2 * arrows)) {
            let along = (line[k + 1] - line[k]).normalize() * spacing / 4.0;
            let aside = Pixel::new(-along.y, along.x) * 0.7;
            canvas.polygon(
                &[
                    line[k] + along,
                    line[k] - along + aside,
                    line[k] - along - aside,
                ]
                .map(at),
                ink,
            )?;
        }
    }
    Ok(())
}

fn projections<'a>(
    panels: &'a [Panel],
    picture_request: &PictureRequest,
    problem: &Problem,
    side: usize,
) -> impl Iterator<Item = Projection<'a>> {
    let view = match picture_request.panel_figure.view {
        Viewpoint::From { azimuth, elevation } => {
            let [turn, tilt] = [azimuth, elevation].map(f64::to_radians);
            let towards = Point::new(tilt.cos() * turn.cos(), tilt.cos() * turn.sin(), tilt.sin());
            Some(View::from_side(
                &Vec::from_iter(panels.iter().map(|panel| &panel.camera.points[..])),
                towards,
            ))
        }
        Viewpoint::Map => None,
    };
    let centre = problem.grid.center.into();
    panels.iter().map(move |Panel { camera, .. }| match view {
        Some(view) => Projection::Side {
            raster: Raster::new(&camera.points, &camera.triangles, view, side),
            side,
        },
        None => Projection::Map(Map::new(&camera.points, &camera.triangles, centre, side)),
    })
}

pub fn panel_figure(
    picture_request: &PictureRequest,
    problem: &Problem,
    panels: &[Panel],
    label: &str,
) -> Result<Vec<u8>, Fault> {
    let range = picture_request.panel_figure.range;
    let scale_of = |panels: &[Panel]| {
        let values = Vec::from_iter(panels.iter().map(|panel| &panel.values[..]));
        match range {
            ColourRange::Given(range) => colour::Scale {
                label: label.into(),
                range,
            },
            _ => colour::Scale::of_values(label, &values),
        }
    };
    let layout = PanelGrid::new(picture_request, !problem.request.steady);
    let mut rgb = vec![255; 3 * layout.width * layout.height];
    for (k, (panel, projection)) in panels
        .iter()
        .zip(projections(
            panels,
            picture_request,
            problem,
            layout.panel[0],
        ))
        .enumerate()
    {
        let [left, top] = layout.corner(k);
        let scale = scale_of(if range == ColourRange::Each {
            &panels[k..=k]
        } else {
            panels
        });
        let rows = whole_chunks_mut(&mut rgb)
            .chunks_mut(layout.width)
            .skip(top)
            .take(layout.panel[1]);
        let rows = rows
            .map(|row| &mut row[left..][..layout.panel[0]])
            .collect();
        projection.paint(rows, &scale, &panel.values, &panel.camera.normals);
        let canvas = Canvas::on_image(&mut rgb, layout.width);
        if !panel.velocity.is_empty() {
            draw_streamlines(
                &canvas,
                panel,
                &projection,
                [left, top],
                layout.panel,
                &scale,
            )?;
        }
        if range == ColourRange::Each {
            draw_panel_bar(&canvas, &layout, k, &scale)?;
        }
        if layout.title > 0 {
            let at = placed(
                (left + layout.panel[0] / 2) as f64,
                (top - layout.title / 2) as f64,
            );
            canvas.text(
                &format!("t = {}", rounded(panel.t, 4)),
                layout.text / f64::from(ZOOM),
                at,
                HPos::Center,
            )?;
        }
    }
    let canvas = Canvas::on_image(&mut rgb, layout.width);
    if range == ColourRange::Each {
        let (size, width) = (layout.text / f64::from(ZOOM), layout.width as f64);
        let at = placed(
            width / 2.0,
            layout.height as f64 - TITLE / 2.0 * layout.text,
        );
        canvas.text(
            &fitted(label, size, 0.95 * width / f64::from(ZOOM)),
            size,
            at,
            HPos::Center,
        )?;
    } else {
        draw_bar(&canvas, &layout, &scale_of(panels))?;
    }
    drop(canvas);
    png(&rgb, layout.width, layout.samples)
}
