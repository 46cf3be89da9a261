//! Where in its domain a printed field is wrong, in few enough numbers to store and to draw.

use serde::{Deserialize, Serialize};

/// The most bins along a line, and along a side of a rectangle.
const MOST_BINS: [usize; 2] = [400, 80];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ErrorMap {
    /// That of the entry.
    pub name: String,
    pub points: usize,
    /// The least and the largest value of each coordinate.
    pub ranges: Vec<[f64; 2]>,
    /// Along each coordinate.
    pub bins: usize,
    /// The largest error in each bin that has a point; x changes fastest.
    pub errors: Vec<Option<f64>>,
}

impl ErrorMap {
    /// `None` in three dimensions.
    pub fn new(name: &str, coordinates: &[&[f64]], errors: &[f64]) -> Option<Self> {
        let dim = coordinates.len();
        let most = *MOST_BINS.get(dim - 1)?;
        // Fewer bins than an even grid has points, so that none stays empty.
        let per_side = (errors.len() as f64).powf(1.0 / dim as f64);
        let bins = (per_side as usize).saturating_sub(1).clamp(1, most);
        let range = |values: &&[f64]| {
            let low = values.iter().copied().fold(f64::INFINITY, f64::min);
            let high = values.iter().copied().fold(low, f64::max);
            if high > low {
                [low, high]
            } else {
                [low - 0.5, low + 0.5]
            }
        };
        let ranges: Vec<_> = coordinates.iter().map(range).collect();
        let mut largest: Vec<Option<f64>> = vec![None; bins.pow(dim as u32)];
        for (point, &error) in errors.iter().enumerate() {
            let mut bin = 0;
            for (values, [low, high]) in coordinates.iter().zip(&ranges).rev() {
                let share = (values[point] - low) / (high - low);
                bin = bin * bins + ((share * bins as f64) as usize).min(bins - 1);
            }
            largest[bin] = Some(largest[bin].map_or(error, |earlier| earlier.max(error)));
        }
        Some(Self {
            name: name.into(),
            points: errors.len(),
            ranges,
            bins,
            errors: largest,
        })
    }
}
