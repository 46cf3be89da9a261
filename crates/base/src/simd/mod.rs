//! Chooses vector instructions at run time, so that one binary suits every processor.

mod lanes;

pub use crate::three;
pub use lanes::{Lanes, Row, Transposer, WIDTH, dot, lanes_in, vector_starts};

use pulp::{Arch, Simd};
use std::ops::{Add, Mul};
use std::sync::LazyLock;

/// The widest instructions that the processor has, unless `TRACELAB_SIMD` asks for `avx2` or
/// `scalar`, as the benchmarks do.
pub fn arch() -> Arch {
    static ARCH: LazyLock<Arch> =
        LazyLock::new(|| match std::env::var("TRACELAB_SIMD").as_deref() {
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
            Ok("scalar") => Arch::Scalar,
            _ => Arch::new(),
        });
    *ARCH
}

/// Evaluates an expression with the widest vectors that this processor has. That holds only for
/// what is inlined into it, so the functions that it calls are marked `#[inline(always)]`.
#[macro_export]
macro_rules! vectorised {
    ($kernel:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub use crate::vectorised;

/// The vectors of up to four lanes, into which a facet's points divide evenly.
#[cfg(target_arch = "x86_64")]
pub fn narrow() -> Option<pulp::x86::V3> {
    match arch() {
        Arch::V3(simd) => Some(simd),
        Arch::V4(simd) => Some(*simd),
        _ => None,
    }
}

#[cfg(target_arch = "aarch64")]
pub fn narrow() -> Option<pulp::aarch64::Neon> {
    match arch() {
        Arch::Neon(simd) => Some(simd),
        _ => None,
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub fn narrow() -> Option<pulp::Scalar> {
    None
}

/// Evaluates a kernel of [`Lanes`] with `$simd` as those [`narrow`] vectors, or else as none.
#[macro_export]
macro_rules! in_lanes {
    ($simd:ident => $kernel:expr) => {
        match $crate::simd::narrow() {
            Some($simd) => pulp::Simd::vectorize(
                $simd,
                $crate::simd::once(
                    #[inline(always)]
                    || $kernel,
                ),
            ),
            None => {
                let $simd = pulp::Scalar::new();
                $kernel
            }
        }
    };
}
pub use crate::in_lanes;

/// Makes a closure one that is called once, for the reason that [`dispatch`] gives.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(kernel: F) -> F {
    kernel
}

/// The `FnOnce` bound matters: any other closure is called through a shim that is not inlined.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    arch().dispatch(kernel)
}

/// A slice in arrays of N, without the items that are left over.
#[inline(always)]
pub fn whole_chunks<const N: usize, T>(items: &[T]) -> &[[T; N]] {
    let (chunks, _) = items.as_chunks();
    chunks
}

#[inline(always)]
pub fn whole_chunks_mut<const N: usize, T>(items: &mut [T]) -> &mut [[T; N]] {
    let (chunks, _) = items.as_chunks_mut();
    chunks
}

/// Asks for item `k` of a stream to be brought into the cache, if there is one. The processor does
/// that by itself only within a page, and only for loops that read in order.
#[inline(always)]
pub fn prefetch<T>(stream: &[T], k: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some((item, sse)) = stream.get(k).zip(pulp::core_arch::x86::Sse::try_new()) {
        for offset in (0..size_of::<T>()).step_by(64) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
                std::ptr::from_ref(item).cast::<i8>().wrapping_add(offset),
            );
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (stream, k);
}

/// A float that a processor with vector instructions can multiply and add in one of them.
pub trait Fused: Copy + Add<Output = Self> + Mul<Output = Self> {
    fn mul_add(self, factor: Self, term: Self) -> Self;

    /// self + a × b, in a kernel for `S`. Without vector instructions, `mul_add` would be a slow call.
    #[inline(always)]
    fn plus_product<S: Simd>(self, _: S, a: Self, b: Self) -> Self {
        match S::IS_SCALAR {
            true => self + a * b,
            false => a.mul_add(b, self),
        }
    }
}

impl Fused for f32 {
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

impl Fused for f64 {
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}
