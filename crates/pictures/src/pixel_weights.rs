//! What the pixels see, kept for the many frames of a film.

use super::{Raster, Scale};

/// A pixel that sees the surface, and the points around what it sees.
struct PixelWeight {
    pixel: u32,
    corners: [u32; 3],
    weights: [f32; 3],
}

pub struct PixelWeights {
    all: Vec<PixelWeight>,
}

impl PixelWeights {
    /// The weights of a raster that stands at the top left of a picture whose rows are `width`
    /// long.
    pub fn new(raster: &Raster, width: usize) -> Self {
        let mut all = Vec::new();
        for row in 0..raster.side {
            for column in 0..raster.side {
                all.extend(raster.sample(column, row).map(|seen| PixelWeight {
                    pixel: (row * width + column) as u32,
                    corners: seen.corners.map(|corner| corner as u32),
                    weights: seen.weights.cast().into(),
                }));
            }
        }
        Self { all }
    }

    /// Paints `values` with no light, as the numbers of `count` even steps of the scale.
    pub fn number(&self, pixels: &mut [u8], scale: &Scale, values: &[f64], count: usize) {
        let last = (count - 1) as f64;
        let step = |&value: &f64| (scale.share(value) * last + 0.5) as f32;
        let steps = Vec::from_iter(values.iter().map(step));
        for sight in &self.all {
            let part = |k: usize| sight.weights[k] * steps[sight.corners[k] as usize];
            pixels[sight.pixel as usize] = (part(0) + part(1) + part(2)) as u8;
        }
    }
}
