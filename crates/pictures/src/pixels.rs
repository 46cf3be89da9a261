//! The loops over all the pixels of a picture.

use super::{Raster, Scale};
use crate::Point;
use nalgebra::Vector2;
use tracelab_base::parallel;
use tracelab_base::simd::whole_chunks;

/// Rows that one thread takes.
const ROWS_A_TASK: usize = 32;

pub struct Lighting<'a> {
    pub normals: &'a [Point],
    /// The unit vector towards it.
    pub lamp: Point,
    /// The share of the brightness that is lost where the lamp does not shine.
    pub shadow: f64,
}

impl Raster<'_> {
    /// Gives `visit` each column of `row` that sees the surface, with the `fields` there. Inside a
    /// triangle they are linear in the column.
    #[inline(always)]
    fn along<const K: usize>(
        &self,
        row: usize,
        fields: [&[f64]; K],
        mut visit: impl FnMut(usize, [f64; K]),
    ) {
        let mut end = 0;
        for run in self.nearest[row * self.side..][..self.side].chunk_by(|a, b| a == b) {
            let start = end;
            end += run.len();
            let Some(number) = run[0] else { continue };
            let triangle = &self.triangles[number as usize];
            let line = self.line(triangle, Vector2::new(start as f64, row as f64));
            let at_corners = fields.map(|at_vertices| {
                Point::new(
                    at_vertices[triangle[0]],
                    at_vertices[triangle[1]],
                    at_vertices[triangle[2]],
                )
            });
            let mut values = at_corners.map(|vector| vector.dot(&line.weights));
            let slopes = at_corners.map(|vector| vector.dot(&line.across));
            for column in start..end {
                visit(column, values);
                (0..K).for_each(|k| values[k] += slopes[k]);
            }
        }
    }

    /// Paints the surface into the top left of `rgb`, whose rows are `width` long. Each pixel here
    /// is two by two there.
    pub fn shade(
        &self,
        rgb: &mut [[u8; 3]],
        width: usize,
        scale: &Scale,
        values: &[f64],
        lighting: &Lighting,
    ) {
        /// The steps of the scale. Neighbours differ by less than one in 255.
        const STEPS: usize = 2048;
        let colours =
            Vec::from_iter((0..=STEPS).map(|k| scale.colour(k as f64 / STEPS as f64, 1.0)));
        let steps = Vec::from_iter(
            values
                .iter()
                .map(|&value| scale.share(value) * STEPS as f64 + 0.5),
        );
        let facing = Vec::from_iter(
            lighting
                .normals
                .iter()
                .map(|vector| vector.dot(&lighting.lamp)),
        );
        let tasks = rgb[..2 * self.side * width].chunks_mut(2 * width * ROWS_A_TASK);
        parallel::for_each(tasks.enumerate(), |(task, rgb)| {
            for (row, lines) in (task * ROWS_A_TASK..).zip(rgb.chunks_mut(2 * width)) {
                let (upper, lower) = lines.split_at_mut(width);
                self.along(row, [&steps, &facing], |column, [step, facing]| {
                    let light = 1.0 - lighting.shadow * (1.0 - facing.clamp(0.0, 1.0));
                    let light = (256.0 * light) as u32;
                    let [r, g, b] = colours[(step as u32 as usize).min(STEPS)];
                    let dimmed = |part: u8| ((u32::from(part) * light) >> 8) as u8;
                    upper[2 * column..][..2].fill([dimmed(r), dimmed(g), dimmed(b)]);
                });
                lower.copy_from_slice(upper);
            }
        });
    }
}

/// An RGB image, averaged over squares of `shrink` pixels a side.
pub fn shrunk(rgb: &[u8], width: usize, shrink: usize) -> Vec<u8> {
    debug_assert!(shrink <= 8, "the sums are of 16 bits");
    // Dividing by a multiplication is several times faster, and exact for such small sums.
    let share = (1u32 << 20).div_ceil((shrink * shrink) as u32);
    let mut pixels = Vec::with_capacity(rgb.len() / (shrink * shrink));
    let mut columns = vec![0u16; 3 * width];
    for band in rgb.chunks_exact(3 * width * shrink) {
        columns.fill(0);
        for row in band.chunks(3 * width) {
            for (sum, &value) in columns.iter_mut().zip(row) {
                *sum += u16::from(value);
            }
        }
        for square in whole_chunks::<3, _>(&columns).chunks_exact(shrink) {
            let mut sum = [0; 3];
            for column in square {
                sum = [sum[0] + column[0], sum[1] + column[1], sum[2] + column[2]];
            }
            pixels.extend_from_slice(&sum.map(|sum| ((u32::from(sum) * share) >> 20) as u8));
        }
    }
    pixels
}

/// For each pixel of an RGB image, the number of the nearest colour of `palette`.
pub fn in_palette(rgb: &[u8], palette: &[[u8; 3]]) -> Vec<u8> {
    let mut numbers = Vec::with_capacity(rgb.len() / 3);
    for run in whole_chunks::<3, _>(rgb).chunk_by(|a, b| a == b) {
        let apart = |k: usize, c: usize| u32::from(palette[k][c].abs_diff(run[0][c]));
        let nearest = (0..palette.len()).min_by_key(|&k| apart(k, 0) + apart(k, 1) + apart(k, 2));
        numbers.resize(numbers.len() + run.len(), nearest.unwrap_or(0) as u8);
    }
    numbers
}

/// Lays `ink` over the first `pixels`. Both are numbers of a palette that ends with white.
pub fn overprint(pixels: &mut [u8], ink: &[u8]) {
    for (pixel, &ink) in pixels.iter_mut().zip(ink) {
        *pixel = ink.min(*pixel);
    }
}

#[cfg(test)]
mod tests {
    use super::{Point, Raster, Scale};
    use crate::{PixelWeights, View};

    #[test]
    fn rows_and_frames_show_what_single_samples_do() {
        const SIDE: usize = 60;
        let points = [Point::x(), Point::y(), Point::z(), Point::repeat(-0.5)];
        let triangles = [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]];
        let values = [0.0, 200.0, 50.0, 120.0];
        let raster = Raster::new(&points, &triangles, View::around(&[&points], 0.68), SIDE);
        let mut in_rows = [f64::from(u8::MAX); SIDE * SIDE];
        for (row, line) in in_rows.chunks_mut(SIDE).enumerate() {
            raster.along(row, [&values], |column, [value]| line[column] = value);
        }
        let mut pixels = [u8::MAX; SIDE * SIDE];
        let scale = Scale::of_values("", &[&values]);
        PixelWeights::new(&raster, SIDE).number(&mut pixels, &scale, &values, 201);
        for (k, &pixel) in pixels.iter().enumerate() {
            let seen = raster.sample(k % SIDE, k / SIDE);
            let expected = seen.map_or(u8::MAX.into(), |seen| seen.of(&values));
            assert!((in_rows[k] - expected).abs() < 1e-6, "pixel {k}");
            assert!((f64::from(pixel) - expected).abs() < 0.501, "pixel {k}");
        }
        assert!(pixels.iter().filter(|&&pixel| pixel != u8::MAX).count() > SIDE * SIDE / 4);
    }
}
