//! From values to colours.

use super::Point;

/// Five stops of Moreland's cool-to-warm map (2009), which is grey at zero.
const DIVERGING: [[f64; 3]; 5] = [
    [59.0, 76.0, 192.0],
    [141.0, 176.0, 254.0],
    [221.0, 221.0, 221.0],
    [244.0, 154.0, 123.0],
    [180.0, 4.0, 38.0],
];

pub struct Scale {
    /// What the values are.
    pub label: String,
    pub range: [f64; 2],
}

/// Those of some sets of `values` that are finite.
fn finite(values: &[&[f64]]) -> impl Iterator<Item = f64> {
    values
        .iter()
        .copied()
        .flatten()
        .copied()
        .filter(|value| value.is_finite())
}

impl Scale {
    /// A scale from zero to the largest size among `values`; or about zero, if `has_sign`.
    pub fn of_sizes(label: &str, has_sign: bool, values: &[&[f64]]) -> Self {
        let top = Some(finite(values).fold(0.0, |top: f64, value| top.max(value.abs())))
            .filter(|top| top.is_normal())
            .unwrap_or(1.0);
        Self {
            label: label.into(),
            range: [if has_sign { -top } else { 0.0 }, top],
        }
    }

    /// Their own range, unless they go well to both sides of zero, or are constant.
    pub fn of_values(label: &str, values: &[&[f64]]) -> Self {
        /// The share of its size by which a field of one sign may pass zero; and its least range.
        const OVERSHOOT: f64 = 0.1;
        const CONSTANT: f64 = 1e-6;
        let [low, high] = finite(values)
            .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
                [low.min(value), high.max(value)]
            });
        let size = high.max(-low);
        match high - low > CONSTANT * size && high.min(-low) <= OVERSHOOT * size {
            true => Self {
                label: label.into(),
                range: [low, high],
            },
            false => Self::of_sizes(label, low < 0.0, values),
        }
    }

    pub fn is_diverging(&self) -> bool {
        let [low, high] = self.range;
        high.min(-low) > 0.1 * high.max(-low)
    }

    pub fn share(&self, value: f64) -> f64 {
        ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0)
    }

    /// The colour at `share` of the range, dimmed by `light`: viridis, or cool to warm for a field of both signs.
    pub fn colour(&self, share: f64, light: f64) -> [u8; 3] {
        let colour = match self.is_diverging() {
            true => self.cool_to_warm(share),
            false => colorous::VIRIDIS
                .eval_continuous(share)
                .as_array()
                .map(f64::from),
        };
        colour.map(|channel| (channel * light) as u8)
    }

    /// Grey stays at zero, also where the range is not even about it.
    fn cool_to_warm(&self, share: f64) -> [f64; 3] {
        let [low, high] = self.range;
        let place = 2.0 + 2.0 * (low + share * (high - low)) / high.max(-low);
        let stop = (place as usize).min(3);
        let [below, above] = [DIVERGING[stop], DIVERGING[stop + 1]];
        [0, 1, 2].map(|channel| {
            below[channel] + (place - stop as f64) * (above[channel] - below[channel])
        })
    }
}

pub fn lengths(vectors: &[Point]) -> Vec<f64> {
    vectors.iter().map(Point::norm).collect()
}
