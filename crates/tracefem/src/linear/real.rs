//! The two precisions in which a factor is computed and kept.

use bytemuck::Pod;
use pulp::Simd;
use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};
use tracelab_base::simd::{Fused, Row};

/// A dense column is a whole number of these, so that no kernel has an edge to handle.
pub type Tile = [Row; 2];

pub trait Real:
    Pod
    + Fused
    + Default
    + Send
    + Sync
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + AddAssign
    + SubAssign
{
    /// Entries in a tile.
    const TILE: usize = size_of::<Tile>() / size_of::<Self>();
    /// A pivot this far below its entry of the matrix is only rounding.
    const LOST: f64;

    type Vector<S: Simd>: Pod;

    fn round(value: f64) -> Self;

    /// Zero, if the product of two such values would be subnormal.
    fn flushed(self) -> Self;

    fn splat<S: Simd>(self, simd: S) -> Self::Vector<S>;

    /// a × b + c
    fn multiply_add<S: Simd>(simd: S, operands: [Self::Vector<S>; 3]) -> Self::Vector<S>;
}

impl Real for f32 {
    const LOST: f64 = 1e-6;

    type Vector<S: Simd> = S::f32s;

    #[inline(always)]
    fn round(value: f64) -> Self {
        /// Values this small would breed subnormal products, which some processors handle slowly.
        const NEGLIGIBLE: f64 = 1e-25;
        if value.abs() < NEGLIGIBLE {
            0.0
        } else {
            value as f32
        }
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        /// Its square is a little above the least normal number, 1.2e-38.
        const LEAST_FACTOR: f32 = 1e-17;
        if self.abs() < LEAST_FACTOR { 0.0 } else { self }
    }

    #[inline(always)]
    fn splat<S: Simd>(self, simd: S) -> S::f32s {
        simd.splat_f32s(self)
    }

    #[inline(always)]
    fn multiply_add<S: Simd>(simd: S, [a, b, c]: [S::f32s; 3]) -> S::f32s {
        simd.mul_add_e_f32s(a, b, c)
    }
}

impl Real for f64 {
    const LOST: f64 = 1e-14;

    type Vector<S: Simd> = S::f64s;

    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat<S: Simd>(self, simd: S) -> S::f64s {
        simd.splat_f64s(self)
    }

    #[inline(always)]
    fn multiply_add<S: Simd>(simd: S, [a, b, c]: [S::f64s; 3]) -> S::f64s {
        simd.mul_add_e_f64s(a, b, c)
    }
}
