//! Pictures and films as PNG.

use super::{Fault, shrunk};

/// An RGB image as a PNG, averaged over squares of `shrink` pixels a side.
pub fn png(rgb: &[u8], width: usize, shrink: usize) -> Result<Vec<u8>, Fault> {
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

/// How the frames of a film share a PNG.
#[derive(Clone, Copy)]
pub enum Arrangement {
    InTime { frames_a_second: u16 },
    DownThePage,
}

/// The `frames`, whose pixels are numbers of a `palette` in rows of this `width`.
pub fn frames_png(
    frames: &[Vec<u8>],
    width: usize,
    palette: &[[u8; 3]],
    arrangement: Arrangement,
) -> Result<Vec<u8>, Fault> {
    let strip;
    let images = match arrangement {
        Arrangement::InTime { .. } => frames,
        Arrangement::DownThePage => {
            strip = [frames.concat()];
            &strip
        }
    };
    let mut bytes = Vec::new();
    let height = images.first().map_or(0, Vec::len) / width;
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette.concat());
    encoder.set_filter(png::Filter::Up);
    if let Arrangement::InTime { frames_a_second } = arrangement {
        encoder.set_animated(frames.len() as u32, 0)?;
        encoder.set_frame_delay(1, frames_a_second)?;
        encoder.set_deflate_compression(png::DeflateCompression::FdeflateUltraFast);
    } else {
        // Only a strip goes into a page, and is worth the time to make it small.
        encoder.set_deflate_compression(png::DeflateCompression::Level(2));
    }
    let mut writer = encoder.write_header()?;
    for pixels in images {
        writer.write_image_data(pixels)?;
    }
    writer.finish()?;
    Ok(bytes)
}
