//! The forms in which a factor's entries are kept. A solve is bound by the bytes that it reads.

use super::real::Real;

pub trait Kept: Copy + Default + Send + Sync {
    /// What a solve computes in.
    type Real: Real;

    /// What an entry of one stands for, in a column of `values` times `factor`.
    fn unit<F: Real>(_values: &[F], _factor: F) -> f64 {
        1.0
    }

    /// A number of units.
    fn keep(units: f64) -> Self;

    fn widen(self) -> Self::Real;
}

impl<T: Real> Kept for T {
    type Real = T;

    #[inline(always)]
    fn keep(units: f64) -> Self {
        T::round(units)
    }

    #[inline(always)]
    fn widen(self) -> T {
        self
    }
}

/// An entry in sixteen bits, of which the largest of its column fills all.
#[derive(Clone, Copy, Default)]
pub struct Short(i16);

impl Kept for Short {
    type Real = f32;

    #[inline(always)]
    fn unit<F: Real>(values: &[F], factor: F) -> f64 {
        /// A column with nothing above this is as good as empty.
        const LEAST: f64 = 1e-20;
        // Sizes are in the order of their bits.
        let size = |value: &F| ((*value).into() as f32).abs().to_bits();
        let largest = f32::from_bits(values.iter().map(size).fold(0, u32::max));
        (f64::from(largest) * factor.into().abs()).max(LEAST) / f64::from(i16::MAX - 1)
    }

    #[inline(always)]
    fn keep(units: f64) -> Self {
        /// In a sum with this, the last bits are the nearest whole number. A cast is far slower.
        const SHIFT: f32 = (3 << 22) as f32;
        Self((units as f32 + SHIFT).to_bits() as i16)
    }

    #[inline(always)]
    fn widen(self) -> f32 {
        self.0.into()
    }
}
