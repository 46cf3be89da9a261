//! Where in its domain a printed field is wrong, in few enough numbers to store and to draw.

use serde::{Deserialize, Serialize};

/// The most bins along a line, and along a side of a rectangle.
const MOST_BINS: [usize; 2] = [400, 80];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ErrorMap {
    /// The name of the entry whose error this is.
    pub name: String,
    pub points: usize,
    /// The least and the largest value of each coordinate.
    pub ranges: Vec<[f64; 2]>,
    /// Along each coordinate.
    pub bins: usize,
    /// The largest error in each bin that has a point; x changes fastest.
    pub errors: Vec<Option<f64>>,
}

/// Closes the gaps along a line of bins that uneven spacing leaves, each from its nearer end. A gap
/// that is far wider than those beside it is a hole in the domain, and stays.
fn close_gaps(errors: &mut [Option<f64>], line: impl Iterator<Item = usize>) {
    const MOST_WIDENING: usize = 3;
    let bins: Vec<_> = line.collect();
    let filled: Vec<_> = (0..bins.len())
        .filter(|&k| errors[bins[k]].is_some())
        .collect();
    let widths: Vec<_> = filled.windows(2).map(|ends| ends[1] - ends[0]).collect();
    for (gap, &width) in widths.iter().enumerate() {
        let beside = [gap.wrapping_sub(1), gap + 1].map(|other| widths.get(other));
        let usual = beside.into_iter().flatten().max().unwrap_or(&width);
        for step in (1..width).filter(|_| width <= MOST_WIDENING * usual) {
            let nearer = filled[gap + usize::from(2 * step > width)];
            errors[bins[filled[gap] + step]] = errors[bins[nearer]];
        }
    }
}

impl ErrorMap {
    /// The map of `errors` at points with these `coordinates`; `None` in three dimensions.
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
        if dim == 2 {
            for row in 0..bins {
                close_gaps(&mut largest, (row * bins..).take(bins));
            }
            for column in 0..bins {
                close_gaps(&mut largest, (column..).step_by(bins).take(bins));
            }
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

#[cfg(test)]
mod tests {
    /// The bins that stay empty, for those points of a grid with these `places` that `is_inside` keeps.
    fn empty_bins(place: fn(f64) -> f64, is_inside: fn(f64, f64) -> bool) -> usize {
        let places = (0..=40).map(|k| place(f64::from(k) / 40.0));
        let points = places
            .clone()
            .flat_map(|x| places.clone().map(move |y| (x, y)));
        let (x, y): (Vec<_>, Vec<_>) = points.filter(|&(x, y)| is_inside(x, y)).unzip();
        let map = super::ErrorMap::new("u", &[&x, &y], &x).unwrap();
        map.errors.iter().filter(|error| error.is_none()).count()
    }

    #[test]
    fn uneven_points_leave_no_stripes_and_a_hole_stays() {
        assert_eq!(empty_bins(|s| s.powi(3), |_, _| true), 0);
        assert!(empty_bins(|s| s, |x, y| (x - 0.5).hypot(y - 0.5) > 0.25) > 200);
    }
}
