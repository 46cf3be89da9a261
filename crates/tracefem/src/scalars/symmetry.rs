//! Finds weights for the equations with which their Jacobian is symmetric.
//!
//! Diffusion has some, and so has a gradient flow such as Cahn–Hilliard's. Its factor then takes
//! half the time and half the memory.

use crate::linear::Matrix;

/// The share by which a block may differ from its mirror image. A factor's rounding is far more.
const SAME: f64 = 1e-12;

/// How scalar j enters equation i, beside how scalar i enters equation j, at mirrored nodes.
struct Mirrored<'a> {
    own: &'a [f64],
    mirror: &'a [f64],
    stride: usize,
}

impl Mirrored<'_> {
    fn sum(&self, term: impl Fn(f64, f64) -> f64) -> f64 {
        let entries = self.own.iter().zip(self.mirror).step_by(self.stride);
        entries.map(|(&entry, &mirror)| term(entry, mirror)).sum()
    }

    /// The multiple of the mirror image that is nearest to the entries, if there is one but zero.
    fn ratio(&self) -> Option<f64> {
        let ratio =
            self.sum(|entry, mirror| entry * mirror) / self.sum(|_, mirror| mirror * mirror);
        ratio.is_normal().then_some(ratio)
    }

    fn has_ratio(&self, ratio: f64) -> bool {
        let left = self.sum(|entry, mirror| (entry - ratio * mirror).powi(2));
        left <= SAME * SAME * self.sum(|entry, _| entry * entry)
    }
}

/// A weight for each of the `count` equations, given the upper blocks of the Jacobian and of its
/// transpose.
pub fn weights([upper, lower]: [&Matrix; 2], count: usize) -> Option<Vec<f64>> {
    let mirrored = |i: usize, j: usize| Mirrored {
        own: &upper.values[i * count + j..],
        mirror: &lower.values[i * count + j..],
        stride: count * count,
    };
    let mut weights: Vec<f64> = Vec::new();
    for j in 0..count {
        let by_earlier = |i: usize| Some(weights[i] * mirrored(i, j).ratio()?);
        weights.push((0..j).find_map(by_earlier).unwrap_or(1.0));
    }
    let mut pairs = (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
    let is_symmetric = pairs.all(|(i, j)| mirrored(i, j).has_ratio(weights[j] / weights[i]));
    is_symmetric.then_some(weights)
}
