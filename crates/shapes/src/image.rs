//! Images: TIFF stacks, and the surface of what is inside any image.

use crate::Point;
use crate::contour::contour;
use crate::triangles::Triangles;
use nalgebra::Matrix3;
use std::io::Cursor;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, ifd::Value};
use tiff::tags::Tag;
use tracelab_base::value::rounded;
use tracelab_fields::Image;

/// What a study says of an image.
#[derive(Clone, Copy, Default)]
pub struct ImageKeys {
    pub spacing: Option<[f64; 3]>,
    pub threshold: Option<f64>,
}

const MOST_VOXELS: usize = 1 << 30;

type Stack<'a> = Decoder<Cursor<&'a [u8]>>;

fn damaged(error: tiff::TiffError) -> String {
    format!("it is damaged, or cannot be read: {error}")
}

/// The number that follows `key` in a stack's description.
fn described(description: &str, key: &str) -> Option<f64> {
    description
        .split_once(key)?
        .1
        .split(['"', '\n', '\r'])
        .next()?
        .parse()
        .ok()
}

/// The sides of a voxel, as OME or ImageJ record them.
fn spacing(stack: &mut Stack, description: &str) -> Option<[f64; 3]> {
    if let [Some(x), Some(y), Some(z)] =
        ["X", "Y", "Z"].map(|axis| described(description, &format!("PhysicalSize{axis}=\"")))
    {
        return Some([x, y, z]);
    }
    let mut side = |tag| match stack.get_tag(tag).ok()? {
        Value::Rational(pixels, length) => Some(f64::from(length) / f64::from(pixels)),
        _ => None,
    };
    Some([
        side(Tag::XResolution)?,
        side(Tag::YResolution)?,
        described(description, "\nspacing=")?,
    ])
}

/// Adds the values of the stack's present page, which is `width` pixels wide.
fn add_page(stack: &mut Stack, width: usize, values: &mut Vec<f32>) -> Result<(), String> {
    let ColorType::Gray(bits @ (1 | 8 | 16 | 32 | 64)) = stack.colortype().map_err(damaged)? else {
        return Err(
            "its pixels must be grey levels; save the one channel that shows the shape".into(),
        );
    };
    match stack.read_image().map_err(damaged)? {
        DecodingResult::U8(page) if bits == 1 => {
            for row in page.chunks(width.div_ceil(8)) {
                values.extend((0..width).map(|k| f32::from(row[k / 8] >> (7 - k % 8) & 1)));
            }
        }
        DecodingResult::U8(page) => values.extend(page.into_iter().map(f32::from)),
        DecodingResult::I8(page) => values.extend(page.into_iter().map(f32::from)),
        DecodingResult::U16(page) => values.extend(page.into_iter().map(f32::from)),
        DecodingResult::I16(page) => values.extend(page.into_iter().map(f32::from)),
        DecodingResult::F16(page) => values.extend(page.into_iter().map(f32::from)),
        DecodingResult::F32(page) => values.extend(page),
        DecodingResult::U32(page) => values.extend(page.into_iter().map(|value| value as f32)),
        DecodingResult::I32(page) => values.extend(page.into_iter().map(|value| value as f32)),
        DecodingResult::U64(page) => values.extend(page.into_iter().map(|value| value as f32)),
        DecodingResult::I64(page) => values.extend(page.into_iter().map(|value| value as f32)),
        DecodingResult::F64(page) => values.extend(page.into_iter().map(|value| value as f32)),
    }
    Ok(())
}

/// A stack whose columns are x, whose rows are y, and whose pages are z. `memory` is the bytes that are free.
pub fn tiff(bytes: &[u8], memory: f64) -> Result<Image, String> {
    let mut stack = Decoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let size = stack.dimensions().map_err(damaged)?;
    let description = stack
        .get_tag_ascii_string(Tag::ImageDescription)
        .unwrap_or_default();
    if ["\nchannels=", "\nframes=", "SizeC=\"", "SizeT=\""]
        .iter()
        .any(|key| described(&description, key).is_some_and(|count| count > 1.0))
    {
        return Err(
            "it holds several channels or times; save one of them as a stack of its own".into(),
        );
    }
    let spacing = spacing(&mut stack, &description);
    let mut counts = [size.0 as usize, size.1 as usize, 1];
    while stack.more_images() {
        stack.next_image().map_err(damaged)?;
        if stack.dimensions().map_err(damaged)? != size {
            return Err(format!(
                "page {} has another size than the first",
                counts[2] + 1
            ));
        }
        counts[2] += 1;
    }
    let voxels: f64 = counts.iter().map(|&count| count as f64).product();
    if voxels > MOST_VOXELS as f64 || 2.0 * voxels * size_of::<f32>() as f64 > memory {
        return Err(format!(
            "it has {} voxels, which is more than the limit of 1024³, or than the memory holds",
            rounded(voxels, 3)
        ));
    }
    let mut values = Vec::with_capacity(voxels as usize);
    for page in 0..counts[2] {
        stack.seek_to_image(page).map_err(damaged)?;
        add_page(&mut stack, counts[0], &mut values)?;
    }
    let placement = spacing.map(|sides| ([0.0; 3], Matrix3::from_diagonal(&sides.into()).into()));
    Ok(Image {
        counts,
        values,
        placement,
    })
}

/// The value above which a voxel is inside.
fn threshold(values: &[f32], given: Option<f64>) -> Result<f32, String> {
    if values.iter().any(|value| value.is_nan()) {
        return Err("one of its voxels is NaN".into());
    }
    let [least, most] = values.iter().fold(
        [f32::INFINITY, f32::NEG_INFINITY],
        |[least, most], &value| [least.min(value), most.max(value)],
    );
    let range = format!(
        "from {} to {}",
        rounded(least.into(), 4),
        rounded(most.into(), 4)
    );
    let is_mask = values.iter().all(|&value| value == least || value == most);
    match given.map(|threshold| threshold as f32) {
        _ if least >= most => Err("all its voxels have one value, so it encloses nothing".into()),
        Some(threshold) if !(least..most).contains(&threshold) => Err(format!(
            "its values go {range}, so that `threshold` encloses nothing, or all"
        )),
        // A mask says nothing of where between two voxels the surface is.
        _ if is_mask => Ok(least.midpoint(most)),
        Some(threshold) => Ok(threshold),
        None => Err(format!(
            "it has more than two values, {range}; give the `threshold` above which a voxel is inside"
        )),
    }
}

/// The surface of what is inside an `image`, and the shortest side of a voxel.
pub fn surface(mut image: Image, keys: ImageKeys) -> Result<(Triangles, f64), String> {
    if image.counts.contains(&1) || image.values.is_empty() {
        return Err("it is one plane, and a shape needs a stack of them".into());
    }
    let given = keys
        .spacing
        .map(|sides| (Point::zeros(), Matrix3::from_diagonal(&sides.into())));
    let own = image
        .placement
        .map(|(origin, steps)| (origin.into(), Matrix3::from(steps)));
    let (origin, steps) = given
        .or(own)
        .filter(|(_, steps)| steps.determinant().is_normal())
        .ok_or(
            "it does not say how large its voxels are; give `spacing`, as one number or three",
        )?;
    let threshold = threshold(&image.values, keys.threshold)?;
    image
        .values
        .iter_mut()
        .for_each(|value| *value = threshold - *value);
    let mut surface = contour(image.counts, &image.values)?;
    surface
        .points
        .iter_mut()
        .for_each(|point| *point = origin + steps * *point);
    Ok((
        surface,
        steps
            .column_iter()
            .map(|step| step.norm())
            .fold(f64::INFINITY, f64::min),
    ))
}
