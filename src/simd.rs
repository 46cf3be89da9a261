//! Chooses vector instructions at run time, so that one binary suits every processor.

/// Evaluates an expression with the widest vectors that this processor has. That holds only for
/// what is inlined into it, so the functions that it calls are marked `#[inline(always)]`.
macro_rules! vectorised {
    ($kernel:expr) => {
        $crate::simd::dispatch(
            #[inline(always)]
            || $kernel,
        )
    };
}
pub(crate) use vectorised;

/// The `FnOnce` bound matters: any other closure is called through a shim that is not inlined.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}
