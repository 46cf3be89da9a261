//! A shaded picture of the surface: colour for one field, and with the speed, arrows.

use super::colour;
use crate::report::plot::ticks::{AxisTicks, Tick};
use crate::study::{Picture, Scale};
use tracelab_base::simd::whole_chunks_mut;
use tracelab_pictures::canvas::{Canvas, INK, ZOOM, fitted, text_width};
use tracelab_pictures::{Drawn, Fault, HPos, Lighting, RGBColor, Raster, Style, View, WHITE, png};
use tracelab_tracefem::Snapshot;
use tracelab_tracefem::geometry::Point;

/// The surface's square, and the strip for the colour bar beside it.
pub const SIDE: usize = 440;
pub const STRIP: usize = 140;
const ARROW_SPACING: f64 = 27.0;

pub fn picture(snapshot: &Snapshot, picture: Picture) -> Result<Vec<u8>, Fault> {
    let zoom = ZOOM as usize;
    let values = picture.values(snapshot);
    let scale = picture.scale(snapshot.camera.problem, &[&values]);
    let camera = snapshot.camera;
    let view = View::around(&[&camera.points], picture.height());
    // Smooth shading needs half the samples that text does.
    let raster = Raster::new(&camera.points, &camera.triangles, view, SIDE * zoom / 2);
    let lamp = raster.view.axes.transpose() * Point::new(-0.35, -0.45, 0.82).normalize();
    let width = (SIDE + STRIP) * zoom;
    let height = SIDE * zoom;
    let mut rgb = vec![255; 3 * width * height];
    let shadow = if picture == Picture::Speed {
        0.45
    } else {
        0.25
    };
    let lighting = Lighting {
        normals: &camera.normals,
        lamp,
        shadow,
    };
    raster.shade(
        whole_chunks_mut(&mut rgb),
        width,
        &scale,
        &values,
        &lighting,
    );
    {
        let canvas = Canvas::on_image(&mut rgb, width);
        if picture == Picture::Speed {
            draw_arrows(&canvas, &raster, snapshot, scale.range[1])?;
        }
        draw_keys(&canvas, &raster, &scale)?;
    }
    png(&rgb, width, zoom)
}

/// Arrows on a staggered grid of the picture, longer where the flow is faster.
fn draw_arrows(canvas: &Canvas, raster: &Raster, snapshot: &Snapshot, top: f64) -> Drawn {
    let count = (SIDE as f64 / ARROW_SPACING) as usize;
    for (i, j) in (0..count).flat_map(|j| (0..count).map(move |i| (i, j))) {
        let x = ARROW_SPACING * (i as f64 + 0.4 + 0.5 * (j % 2) as f64);
        let y = ARROW_SPACING * (j as f64 + 0.6);
        let scale = f64::from(ZOOM) / 2.0;
        let seen = raster.sample((x * scale) as usize, (y * scale) as usize);
        let seen = seen.map(|seen| {
            [&snapshot.velocity, &snapshot.camera.normals]
                .map(|field| raster.view.axes * seen.of(field))
        });
        // At the outline an arrow would stick out, and in still fluid its direction is noise.
        let Some([velocity, _]) =
            seen.filter(|[velocity, normal]| normal.z > 0.3 && velocity.norm() > 0.03 * top)
        else {
            continue;
        };
        let share = velocity.norm() / top;
        let half = velocity.xy() / velocity.norm() * (5.0 + 7.0 * share);
        let Some(unit) = half.try_normalize(2.0) else {
            continue;
        };
        let ink = if share > 0.55 { INK } else { WHITE };
        let from_tip = |back: f64, aside: f64| {
            (
                x + half.x - back * unit.x - aside * unit.y,
                y + half.y - back * unit.y + aside * unit.x,
            )
        };
        canvas.line(
            &[(x - half.x, y - half.y), from_tip(4.0, 0.0)],
            &Style::plain(ink, 1.25),
        )?;
        canvas.polygon(
            &[from_tip(0.0, 0.0), from_tip(6.0, 2.6), from_tip(6.0, -2.6)],
            ink,
        )?;
    }
    Ok(())
}

pub fn draw_colour_bar(canvas: &Canvas, scale: &colour::Scale) -> Drawn {
    let left = SIDE as f64 + 26.0;
    let right = SIDE as f64 + 44.0;
    let high = 52.0;
    let low = SIDE as f64 - 110.0;
    let height = |share: f64| low + share * (high - low);
    let ink = Style::plain(INK, 1.0);
    for band in 0..256 {
        let [bottom, above] = [band, band + 1].map(|edge| height(f64::from(edge) / 256.0));
        let [r, g, b] = scale.colour(f64::from(band) / 255.0, 1.0);
        canvas.polygon(
            &[
                (left, bottom),
                (right, bottom),
                (right, above),
                (left, above),
            ],
            RGBColor(r, g, b),
        )?;
    }
    let ruler = AxisTicks::new(Scale::Linear, &[], Some(scale.range), 0.0);
    for Tick { position, label } in &ruler.major {
        let at = height(ruler.share_at(*position));
        canvas.line(&[(right, at), (right + 4.0, at)], &ink)?;
        canvas.text(&label.text, 16.0, (right + 8.0, at), HPos::Left)?;
    }
    let room = STRIP as f64 - 20.0;
    let size = if text_width(&scale.label, 17.0) > room {
        13.0
    } else {
        17.0
    };
    canvas.text(
        &fitted(&scale.label, size, room),
        size,
        (left - 8.0, high - 26.0),
        HPos::Left,
    )
}

/// The colour bar, and the three axes as the viewer sees them.
pub fn draw_keys(canvas: &Canvas, raster: &Raster, scale: &colour::Scale) -> Drawn {
    draw_colour_bar(canvas, scale)?;
    draw_axes(canvas, &raster.view)
}

pub fn draw_axes(canvas: &Canvas, view: &View) -> Drawn {
    let x = SIDE as f64 + 42.0;
    let y = SIDE as f64 - 42.0;
    let directions = view.axes.column_iter();
    for (name, direction) in ["x", "y", "z"].into_iter().zip(directions) {
        let along = |length: f64| (x + length * direction.x, y + length * direction.y);
        canvas.line(&[(x, y), along(32.0)], &Style::plain(INK, 1.0))?;
        canvas.text(name, 16.0, along(43.0), HPos::Center)?;
    }
    Ok(())
}
