//! Fits errors without those that are only noise: under a declared floor, or the rounding of their solution.

use crate::fit::{Estimate, fit, fit_above};
use crate::noise::Magnitude;

/// The height up to which errors are noise, by its cause.
#[derive(Debug, Clone, Copy)]
pub enum Floor {
    Declared(f64),
    OfSinglePrecision(f64),
}

impl Floor {
    pub fn height(self) -> f64 {
        match self {
            Self::Declared(height) | Self::OfSinglePrecision(height) => height,
        }
    }

    /// Where the finest of `errors` reach the rounding of solutions with these `magnitudes`. That rounding
    /// may grow as the mesh is refined, so each error has its own.
    pub fn of_single_precision(errors: &[f64], magnitudes: &[Option<Magnitude>]) -> Option<Self> {
        let noise = |k: usize| magnitudes[k].map_or(0.0, Magnitude::noise_of_single);
        let is_noise = |&k: &usize| noise(k) > 0.0 && errors[k].abs() <= noise(k);
        let first = (0..errors.len()).rev().take_while(is_noise).last()?;
        let least_real = errors[..first]
            .iter()
            .map(|error| error.abs())
            .fold(f64::INFINITY, f64::min);
        Some(Self::OfSinglePrecision(
            noise(first).min(least_real.next_down()),
        ))
    }
}

/// The fit of errors to a solution of size `unit`, if that is known.
pub fn fit_errors(
    sizes: &[f64],
    errors: &[f64],
    unit: Option<f64>,
    floor: Option<Floor>,
) -> Estimate {
    match floor {
        Some(Floor::Declared(height)) => fit_above(sizes, errors, height, unit),
        Some(Floor::OfSinglePrecision(height)) => {
            // Noise may have grown past the floor again, and is left out all the same.
            let real = errors
                .iter()
                .take_while(|error| error.abs() > height)
                .count();
            let mut above = errors.to_vec();
            above[real..].fill(0.0);
            fit_above(sizes, &above, 0.0, unit)
        }
        None => fit(sizes, errors, unit),
    }
}
