//! A shaded picture of the surface: colour for the speed, arrows for the direction.

use super::canvas::{Canvas, Drawn, INK, Style, ZOOM, png};
use super::raster::Raster;
use super::ticks::Ruler;
use crate::experiment::Scale;
use crate::flow::Snapshot;
use crate::geometry::Point;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// The surface's square, and the strip for the colour bar beside it.
const SIDE: usize = 440;
const STRIP: usize = 140;
const ARROW_SPACING: f64 = 27.0;

/// Five stops of viridis (Smith and van der Walt, CC0), whose lightness rises evenly.
const STOPS: [[f64; 3]; 5] = [
    [68.0, 1.0, 84.0],
    [59.0, 82.0, 139.0],
    [33.0, 145.0, 140.0],
    [94.0, 201.0, 98.0],
    [253.0, 231.0, 37.0],
];

fn colour(share: f64, light: f64) -> [u8; 3] {
    let place = share.clamp(0.0, 1.0) * 4.0;
    let stop = (place as usize).min(3);
    let mix =
        |c: usize| STOPS[stop][c] + (place - stop as f64) * (STOPS[stop + 1][c] - STOPS[stop][c]);
    [0, 1, 2].map(|c| (mix(c) * light) as u8)
}

pub fn picture(snapshot: &Snapshot) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let zoom = ZOOM as usize;
    let fastest = snapshot.velocity.iter().map(Point::norm).fold(0.0, f64::max);
    let top = if fastest > 0.0 { fastest } else { 1.0 };
    // Smooth shading needs half the samples that text does.
    let (raster, lamp) =
        (Raster::new(snapshot, SIDE * zoom / 2), Point::new(-0.35, -0.45, 0.82).normalize());
    let (width, height) = ((SIDE + STRIP) * zoom, SIDE * zoom);
    let mut rgb = vec![[255; 3]; width * height];
    for (column, row) in
        (0..height / 2).flat_map(|row| (0..height / 2).map(move |column| (column, row)))
    {
        if let Some([velocity, normal]) = raster.sample(column, row) {
            let shade = colour(velocity.norm() / top, 0.55 + 0.45 * normal.dot(&lamp).max(0.0));
            [0, 1, width, width + 1]
                .into_iter()
                .for_each(|offset| rgb[2 * (row * width + column) + offset] = shade);
        }
    }
    {
        let canvas = Canvas(
            BitMapBackend::with_buffer(rgb.as_flattened_mut(), (width as u32, height as u32))
                .into_drawing_area(),
        );
        draw_arrows(&canvas, &raster, top)?;
        draw_keys(&canvas, &raster, top)?;
    }
    Ok(png(rgb.as_flattened(), width, zoom)?)
}

/// Arrows on a staggered grid of the picture, longer where the flow is faster.
fn draw_arrows<DB: DrawingBackend>(canvas: &Canvas<DB>, raster: &Raster, top: f64) -> Drawn<DB> {
    let count = (SIDE as f64 / ARROW_SPACING) as usize;
    for (i, j) in (0..count).flat_map(|j| (0..count).map(move |i| (i, j))) {
        let at = (
            ARROW_SPACING * (i as f64 + 0.4 + 0.5 * (j % 2) as f64),
            ARROW_SPACING * (j as f64 + 0.6),
        );
        let scale = f64::from(ZOOM) / 2.0;
        let seen = raster.sample((at.0 * scale) as usize, (at.1 * scale) as usize);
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
                at.0 + half.x - back * unit.x - aside * unit.y,
                at.1 + half.y - back * unit.y + aside * unit.x,
            )
        };
        canvas.line(
            &[(at.0 - half.x, at.1 - half.y), from_tip(4.0, 0.0)],
            &Style::plain(ink, 1.25),
        )?;
        canvas.polygon([from_tip(0.0, 0.0), from_tip(6.0, 2.6), from_tip(6.0, -2.6)], ink)?;
    }
    Ok(())
}

/// The colour bar, and the three axes as the viewer sees them.
fn draw_keys<DB: DrawingBackend>(canvas: &Canvas<DB>, raster: &Raster, top: f64) -> Drawn<DB> {
    let (left, right, high, low) =
        (SIDE as f64 + 26.0, SIDE as f64 + 44.0, 52.0, SIDE as f64 - 110.0);
    let (height, ink) = (|share: f64| low + share * (high - low), Style::plain(INK, 1.0));
    for band in 0..256 {
        let [bottom, above] = [band, band + 1].map(|edge| height(f64::from(edge) / 256.0));
        let [r, g, b] = colour(f64::from(band) / 255.0, 1.0);
        canvas.polygon(
            [(left, bottom), (right, bottom), (right, above), (left, above)],
            RGBColor(r, g, b),
        )?;
    }
    let ruler = Ruler::new(Scale::Linear, &[], Some([0.0, top]), 0.0);
    for (position, label) in &ruler.major {
        let at = height(ruler.share_at(*position));
        canvas.line(&[(right, at), (right + 4.0, at)], &ink)?;
        canvas.text(label, 16.0, (right + 8.0, at), HPos::Left)?;
    }
    canvas.text("speed |uₕ|", 17.0, (left - 8.0, high - 26.0), HPos::Left)?;
    let origin = (left + 16.0, SIDE as f64 - 42.0);
    for (name, direction) in ["x", "y", "z"].into_iter().zip(raster.view.column_iter()) {
        let along =
            |length: f64| (origin.0 + length * direction.x, origin.1 + length * direction.y);
        canvas.line(&[origin, along(32.0)], &ink)?;
        canvas.text(name, 16.0, along(43.0), HPos::Center)?;
    }
    Ok(())
}
