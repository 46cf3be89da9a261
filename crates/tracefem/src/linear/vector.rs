//! Vector operations. Every sum has a fixed order, so no result depends on the thread count.

use std::ops::Range;
use tracelab_base::parallel;
use tracelab_base::simd::vectorised;

/// Entries that one thread takes. Fewer are not worth waking another for.
const PART: usize = 1 << 16;

/// A vector x with its image A x.
#[derive(Clone)]
pub struct Pair {
    pub x: Vec<f64>,
    pub image: Vec<f64>,
}

impl Pair {
    /// self += factor × other
    pub fn add(&mut self, factor: f64, other: &Self) {
        axpy(&mut self.x, factor, &other.x);
        axpy(&mut self.image, factor, &other.image);
    }
}

fn dot_of_part(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<32>();
    let (b, b_rest) = b.as_chunks::<32>();
    vectorised!({
        let mut sums = [0.0; 32];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..32 {
                sums[lane] += a[lane] * b[lane];
            }
        }
        let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
        sums.into_iter().chain(rest).sum()
    })
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() <= PART {
        return dot_of_part(a, b);
    }
    let parts = parallel::map(a.chunks(PART).zip(b.chunks(PART)), |(a, b)| {
        dot_of_part(a, b)
    });
    parts.iter().sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The largest size of an entry, or NaN if there is one.
pub fn largest(a: &[f64]) -> f64 {
    // Sizes are in the order of their bits, where a NaN comes last.
    let bits = vectorised!(
        a.iter()
            .fold(0, |top, value| value.abs().to_bits().max(top))
    );
    f64::from_bits(bits)
}

/// y += factor × x
pub fn axpy(y: &mut [f64], factor: f64, x: &[f64]) {
    if y.len() > PART {
        let parts = y.chunks_mut(PART).zip(x.chunks(PART));
        return parallel::for_each(parts, |(y, x)| axpy(y, factor, x));
    }
    vectorised!({
        for (y, x) in y.iter_mut().zip(x) {
            *y += factor * x;
        }
    });
}

/// Σ factor × vector, for `terms` whose vectors have this `length`. Each is read once, and the sum is written once.
pub fn combined(length: usize, terms: &[(f64, &[f64])]) -> Vec<f64> {
    /// Entries that are summed in the first-level cache.
    const STRIPE: usize = 256;
    let mut sum = Vec::with_capacity(length);
    vectorised!(for first in (0..length).step_by(STRIPE) {
        sum.resize(length.min(first + STRIPE), 0.0);
        for (factor, vector) in terms {
            for (sum, entry) in sum[first..].iter_mut().zip(&vector[first..]) {
                *sum += factor * entry;
            }
        }
    });
    sum
}

/// a − b
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn scale(y: &mut [f64], factor: f64) {
    vectorised!(for y in y.iter_mut() {
        *y *= factor;
    });
}

/// The sum of two vectors that are made side by side. Each fills the waits of the other.
pub fn sum_of(
    first: impl FnOnce() -> Vec<f64> + Send,
    second: impl FnOnce() -> Vec<f64> + Send,
) -> Vec<f64> {
    let (mut sum, term) = parallel::join(first, second);
    axpy(&mut sum, 1.0, &term);
    sum
}

/// Lets each part add to its window of `y`, which is `reaches[k]` for part k. Parts whose windows
/// lie apart run side by side, round after round.
pub fn scatter_in_parts(
    y: &mut [f64],
    reaches: &[Range<usize>],
    part: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    let mut waiting: Vec<_> = (0..reaches.len()).collect();
    while !waiting.is_empty() {
        let mut round = Vec::new();
        let mut rest = &mut *y;
        let mut taken = 0;
        for k in std::mem::take(&mut waiting) {
            let reach = &reaches[k];
            if reach.start < taken {
                waiting.push(k);
                continue;
            }
            let (window, after) = rest[reach.start - taken..].split_at_mut(reach.len());
            round.push((k, window));
            rest = after;
            taken = reach.end;
        }
        parallel::for_each(round, |(k, window)| part(k, window));
    }
}
