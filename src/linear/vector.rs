//! Vector operations. Every sum has a fixed order, so no result depends on the thread count.

use crate::simd::vectorised;
use rayon::prelude::*;
use std::ops::Range;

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
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<32>(), b.as_chunks::<32>());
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
    let parts: Vec<_> = a
        .par_chunks(PART)
        .zip(b.par_chunks(PART))
        .map(|(a, b)| dot_of_part(a, b))
        .collect();
    parts.iter().sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// y += factor × x
pub fn axpy(y: &mut [f64], factor: f64, x: &[f64]) {
    if y.len() > PART {
        return y
            .par_chunks_mut(PART)
            .zip(x.par_chunks(PART))
            .for_each(|(y, x)| axpy(y, factor, x));
    }
    vectorised!({
        for (y, x) in y.iter_mut().zip(x) {
            *y += factor * x;
        }
    });
}

pub fn scale(y: &mut [f64], factor: f64) {
    y.iter_mut().for_each(|y| *y *= factor);
}

/// Adds to `y` what each part writes. Part k gets a zeroed window onto `reaches[k]`, so parts
/// may overlap and still run in parallel.
pub fn scatter_in_parts(
    y: &mut [f64],
    reaches: &[Range<usize>],
    part: &(dyn Fn(usize, &mut [f64]) + Sync),
) {
    let fill = |(k, reach): (usize, &Range<usize>)| {
        let mut window = vec![0.0; reach.len()];
        part(k, &mut window);
        window
    };
    let windows: Vec<_> = reaches.par_iter().enumerate().map(fill).collect();
    y.par_chunks_mut(PART).enumerate().for_each(|(k, y)| {
        for (reach, window) in reaches.iter().zip(&windows) {
            let (from, to) = (reach.start.max(k * PART), reach.end.min(k * PART + y.len()));
            if from < to {
                axpy(
                    &mut y[from - k * PART..to - k * PART],
                    1.0,
                    &window[from - reach.start..],
                );
            }
        }
    });
}
