//! A film of the flow as an animated PNG, which a browser plays with no script.
//!
//! It has a palette and no shading, which keeps it to a fifth of the size.

use super::colour::Scale;
use super::raster::Raster;
use super::still::{SIDE, STRIP, draw_keys};
use crate::experiment::Picture;
use crate::flow::Camera;
use crate::input::rounded;
use crate::report::plot::canvas::{Canvas, ZOOM, shrunk};
use crate::run::Frame;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;

/// The palette has these colours of the scale, and then greys for text.
const COLOURS: usize = 128;
const GREYS: usize = 16;
const WIDTH: usize = SIDE + STRIP;
/// The rows at the top that show the time.
const CLOCK: usize = 24;
const FRAMES_A_SECOND: u16 = 8;

type Fault = Box<dyn std::error::Error + Send + Sync>;

/// The first `rows` of the frame as `draw` paints them, in the nearest colours of the palette.
fn painted(
    rows: usize,
    palette: &[[u8; 3]],
    draw: &dyn Fn(&Canvas<BitMapBackend>) -> Result<(), Fault>,
) -> Result<Vec<u8>, Fault> {
    let zoom = ZOOM as usize;
    let mut rgb = vec![255; 3 * WIDTH * rows * zoom * zoom];
    draw(&Canvas(
        BitMapBackend::with_buffer(&mut rgb, ((WIDTH * zoom) as u32, (rows * zoom) as u32))
            .into_drawing_area(),
    ))?;
    let nearest = |pixel: &[u8; 3]| {
        let distance = |&k: &usize| {
            (0..3)
                .map(|c| u32::from(palette[k][c].abs_diff(pixel[c])))
                .sum::<u32>()
        };
        (if *pixel == [255; 3] {
            None
        } else {
            (0..palette.len()).min_by_key(distance)
        })
        .unwrap_or(palette.len() - 1) as u8
    };
    Ok(shrunk(&rgb, WIDTH * zoom, zoom)
        .as_chunks()
        .0
        .iter()
        .map(nearest)
        .collect())
}

pub fn film(camera: &Camera, frames: &[Frame], picture: Picture) -> Result<Vec<u8>, Fault> {
    let values = |frame: &Frame| {
        picture.values(&camera.snapshot(
            &Vec::from_iter(frame.state.iter().map(|&value| f64::from(value))),
            frame.t,
        ))
    };
    let fields: Vec<_> = frames.par_iter().map(values).collect();
    let (scale, raster) = (
        Scale::new(picture, fields.iter().flatten()),
        Raster::new(camera, SIDE, picture.height()),
    );
    let colours = (0..COLOURS).map(|k| scale.colour(k as f64 / (COLOURS - 1) as f64, 1.0));
    let palette: Vec<_> = colours
        .chain((0..GREYS).map(|k| [(255 * k / (GREYS - 1)) as u8; 3]))
        .collect();
    let background = painted(SIDE, &palette, &|canvas| {
        Ok(draw_keys(canvas, &raster, &scale)?)
    })?;
    let seen: Vec<_> = (0..SIDE * SIDE)
        .filter_map(|k| {
            Some((
                k / SIDE * WIDTH + k % SIDE,
                raster.sample(k % SIDE, k / SIDE)?,
            ))
        })
        .collect();

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, WIDTH as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    encoder.set_animated(frames.len() as u32, 0)?;
    encoder.set_frame_delay(1, FRAMES_A_SECOND)?;
    let mut writer = encoder.write_header()?;
    for (frame, field) in frames.iter().zip(&fields) {
        let clock = painted(CLOCK, &palette, &|canvas| {
            Ok(canvas.text(
                &format!("t = {}", rounded(frame.t, 4)),
                17.0,
                (4.0, 12.0),
                HPos::Left,
            )?)
        })?;
        let mut pixels = [&clock[..], &background[clock.len()..]].concat();
        pixels
            .iter_mut()
            .zip(&background)
            .for_each(|(pixel, key)| *pixel = (*pixel).min(*key));
        for (place, blend) in &seen {
            pixels[*place] = (scale.share(blend.of(field)) * (COLOURS - 1) as f64).round() as u8;
        }
        writer.write_image_data(&pixels)?;
    }
    writer.finish()?;
    Ok(bytes)
}
