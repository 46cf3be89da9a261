//! Vector operations. Every sum has a fixed order, so no result depends on the thread count.

use crate::simd::vectorised;
use rayon::prelude::*;
use std::ops::Range;

/// The unknowns at one node.
pub type Quad = [f64; 4];

/// A vector x with its image A x.
#[derive(Clone)]
pub struct Pair {
    pub x: Vec<Quad>,
    pub image: Vec<Quad>,
}

impl Pair {
    pub fn zero(nodes: usize) -> Self {
        Self { x: vec![[0.0; 4]; nodes], image: vec![[0.0; 4]; nodes] }
    }

    /// self += factor × other
    pub fn add(&mut self, factor: f64, other: &Self) {
        axpy(&mut self.x, factor, &other.x);
        axpy(&mut self.image, factor, &other.image);
    }
}

pub fn dot(a: &[Quad], b: &[Quad]) -> f64 {
    let ((a, a_rest), (b, b_rest)) =
        (a.as_flattened().as_chunks::<32>(), b.as_flattened().as_chunks::<32>());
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

pub fn norm(a: &[Quad]) -> f64 {
    dot(a, a).sqrt()
}

/// y += factor × x
pub fn axpy(y: &mut [Quad], factor: f64, x: &[Quad]) {
    let pairs = y.as_flattened_mut().iter_mut().zip(x.as_flattened());
    vectorised!({
        for (y, x) in pairs {
            *y += factor * x;
        }
    });
}

pub fn scale(y: &mut [Quad], factor: f64) {
    y.as_flattened_mut().iter_mut().for_each(|y| *y *= factor);
}

/// Adds to `y` what each part writes. Part k gets a zeroed window onto `reaches[k]`, so parts
/// may overlap and still run in parallel.
pub fn scatter_in_parts(
    y: &mut [Quad],
    reaches: &[Range<usize>],
    part: impl Fn(usize, &mut [Quad]) + Sync,
) {
    let fill = |(k, reach): (usize, &Range<usize>)| {
        let mut window = vec![[0.0; 4]; reach.len()];
        part(k, &mut window);
        window
    };
    let windows: Vec<_> = reaches.par_iter().enumerate().map(fill).collect();
    for (reach, window) in reaches.iter().zip(windows) {
        axpy(&mut y[reach.clone()], 1.0, &window);
    }
}
