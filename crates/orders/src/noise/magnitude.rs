//! The size of the solution behind a result, which sets the size of that result's rounding.

use super::Shown;
use serde::{Deserialize, Serialize};

/// An error up to this share of its solution may be mostly the rounding of single precision. It is
/// about ten times that rounding, which then changes the errors above it by under 1 %.
const SINGLE_NOISE: f64 = 2.0 * f32::EPSILON as f64;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Magnitude {
    /// In the result's own unit. For an error, it is the solution's size in the same norm.
    pub size: f64,
    /// Whether the solution was kept in single precision.
    pub is_single: bool,
}

impl Magnitude {
    /// For a solution in double precision; `None` if `size` says nothing.
    pub fn of(size: f64) -> Option<Self> {
        let is_single = false;
        size.is_normal().then_some(Self { size, is_single })
    }

    /// The largest size among a solution's `values`, and their precision.
    pub fn of_values(values: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        /// Values that are enough to show the precision.
        const SAMPLE: usize = 1000;
        let finite = values.filter(|value| value.is_normal());
        // Such a value is one of single precision, to all the digits that it has.
        let is_single = |value: f64| {
            let rounding = (value - f64::from(value as f32)).abs();
            rounding <= 0.51 * 10f64.powi(Shown::of(value).last_place)
        };
        Some(Self {
            is_single: finite.clone().take(SAMPLE).all(is_single),
            ..Self::of(finite.map(f64::abs).fold(0.0, f64::max))?
        })
    }

    /// The magnitude of a result in which the solution's size counts `factor` times.
    pub fn times(self, factor: f64) -> Self {
        let size = factor * self.size;
        Self { size, ..self }
    }

    /// Whether it is known to be the size of the solution. Values that are mostly `error` are not.
    pub fn outweighs(self, error: f64) -> bool {
        error < self.size / 2.0
    }

    /// The error up to which single precision may be its cause; zero for double precision.
    pub fn noise_of_single(self) -> f64 {
        f64::from(self.is_single) * SINGLE_NOISE * self.size
    }
}
