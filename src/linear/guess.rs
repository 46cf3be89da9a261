//! First guesses for a sequence of linear systems A x = b that change smoothly.
//!
//! A guess starts as the polynomial through the last solutions, and the same polynomial through
//! their images A x predicts its residual without a product. That residual is mostly made of the
//! same few modes step after step, so it is projected on the corrections that GMRES found lately.
//! All this only moves the start of GMRES: the true residual decides when a system is solved.
//!
//! The work is bound by memory. It is done stripe by stripe, so that each stored number is read
//! once a pass, and the corrections, which are tiny beside x, are kept in single precision.

use super::vector::{Pair, norm};
use crate::simd::vectorised;
use rayon::prelude::*;
use std::array::from_fn;

/// Entries in a stripe: a few vectors of this length fit the first-level cache.
const STRIPE: usize = 1024;
/// Stripes that one thread takes at least.
const GRAIN: usize = 8;
/// Solutions that the polynomial may pass through. More would only amplify their noise.
const MAX_TERMS: usize = 5;
/// Images go stale as A changes, so a set of this many corrections starts afresh.
const MAX_RECYCLED: usize = 24;

/// One stripe of a vector, padded with zeros.
type Piece<T> = [T; STRIPE];

#[derive(Default)]
struct Stripe {
    /// The backward differences ∇ʲ of x and of A x, from the latest solution itself.
    differences: Vec<[Piece<f64>; 2]>,
    /// Corrections, and their images, which are orthonormal.
    steps: Vec<Piece<f32>>,
    images: Vec<Piece<f32>>,
}

pub struct Guesser {
    stripes: Vec<Stripe>,
    /// How many differences the next guess sums.
    terms: usize,
}

/// `factor` × `part`, as a piece.
#[inline(always)]
fn piece(part: &[f64], factor: f64) -> Piece<f64> {
    let mut piece = [0.0; STRIPE];
    piece.iter_mut().zip(part).for_each(|(entry, value)| *entry = factor * value);
    piece
}

#[inline(always)]
fn add<T: Copy + Into<f64>>(y: &mut [f64], factor: f64, x: &Piece<T>) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += factor * x.into();
    }
}

#[inline(always)]
fn dot<T: Copy + Into<f64>>(a: &Piece<f64>, b: &Piece<T>) -> f64 {
    let mut sums = [0.0; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane].into();
        }
    }
    sums.iter().sum()
}

impl Stripe {
    /// The dot product of `vector` with each recycled image.
    #[inline(always)]
    fn overlaps(&self, vector: &Piece<f64>) -> [f64; MAX_RECYCLED] {
        let mut overlaps = [0.0; MAX_RECYCLED];
        for (overlap, image) in overlaps.iter_mut().zip(&self.images) {
            *overlap = dot(vector, image);
        }
        overlaps
    }

    /// Writes the polynomial's value to `x`, and returns the overlaps of its residual.
    #[inline(always)]
    fn extrapolate(&self, terms: usize, b: &[f64], x: &mut [f64]) -> [f64; MAX_RECYCLED] {
        let mut residual = piece(b, 1.0);
        for [difference, image] in &self.differences[..terms] {
            add(x, 1.0, difference);
            add(&mut residual, -1.0, image);
        }
        self.overlaps(&residual)
    }

    /// ∇ʲ⁺¹xᵏ = ∇ʲxᵏ − ∇ʲxᵏ⁻¹. Returns the squares of the images of ∇xᵏ, ∇²xᵏ, …
    #[inline(always)]
    fn advance(&mut self, x: &[f64], image: &[f64]) -> [f64; MAX_TERMS] {
        let (mut next, mut squares) =
            ([piece(x, 1.0), piece(image, 1.0)], [f64::INFINITY; MAX_TERMS]);
        for (difference, square) in self.differences.iter_mut().zip(&mut squares) {
            for (old, new) in difference.as_flattened_mut().iter_mut().zip(next.as_flattened_mut())
            {
                (*old, *new) = (*new, *new - *old);
            }
            *square = dot(&next[1], &next[1]);
        }
        if self.differences.len() < MAX_TERMS {
            self.differences.push(next);
        }
        squares
    }
}

/// Appends `factor` × `part`, less `weights` times the pieces that are there.
#[inline(always)]
fn append(pieces: &mut Vec<Piece<f32>>, part: &[f64], factor: f64, weights: &[f64]) {
    let mut new = piece(part, factor);
    for (old, &weight) in pieces.iter().zip(weights) {
        add(&mut new, -weight, old);
    }
    pieces.push(new.map(|value| value as f32));
}

/// Adds up the stripes' parts in their order.
fn total<const N: usize>(parts: impl IndexedParallelIterator<Item = [f64; N]>) -> [f64; N] {
    let parts: Vec<_> = parts.with_min_len(GRAIN).collect();
    from_fn(|k| parts.iter().map(|part| part[k]).sum())
}

impl Guesser {
    pub fn new(unknowns: usize) -> Self {
        Self {
            stripes: (0..unknowns.div_ceil(STRIPE)).map(|_| Stripe::default()).collect(),
            terms: 0,
        }
    }

    pub fn guess(&self, b: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; b.len()];
        let parts = (&self.stripes, b.par_chunks(STRIPE), x.par_chunks_mut(STRIPE)).into_par_iter();
        let weights =
            total(parts.map(|(stripe, b, x)| vectorised!(stripe.extrapolate(self.terms, b, x))));
        let parts = x.par_chunks_mut(STRIPE).zip(&self.stripes).with_min_len(GRAIN);
        parts.for_each(|(x, stripe)| {
            vectorised!(for (step, weight) in stripe.steps.iter().zip(weights) {
                add(x, weight, step);
            })
        });
        x
    }

    pub fn record(&mut self, solution: &Pair) {
        let parts =
            (&mut self.stripes, solution.x.par_chunks(STRIPE), solution.image.par_chunks(STRIPE));
        let squares = total(
            parts.into_par_iter().map(|(stripe, x, image)| vectorised!(stripe.advance(x, image))),
        );
        // ∇ʲxᵏ is the error that a guess of j terms made just now.
        self.terms = (1..).zip(squares).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |best| best.0);
    }

    /// Keeps a correction that GMRES found, for the guesses to come.
    pub fn recycle(&mut self, correction: &Pair) {
        let unit = norm(&correction.image).recip();
        let parts = self.stripes.par_iter().zip(correction.image.par_chunks(STRIPE));
        let mut overlaps =
            total(parts.map(|(stripe, image)| vectorised!(stripe.overlaps(&piece(image, unit)))));
        let mut new = 1.0 - overlaps.iter().map(|overlap| overlap * overlap).sum::<f64>();
        // A set that should have held this correction already is stale too.
        if new < 0.01 || self.stripes[0].steps.len() == MAX_RECYCLED {
            for stripe in &mut self.stripes {
                stripe.steps.clear();
                stripe.images.clear();
            }
            new = 1.0;
        }
        overlaps = overlaps.map(|overlap| overlap / new.sqrt());
        let parts = (
            &mut self.stripes,
            correction.x.par_chunks(STRIPE),
            correction.image.par_chunks(STRIPE),
        );
        parts.into_par_iter().with_min_len(GRAIN).for_each(|(stripe, x, image)| {
            vectorised!({
                append(&mut stripe.steps, x, unit / new.sqrt(), &overlaps);
                append(&mut stripe.images, image, unit / new.sqrt(), &overlaps);
            })
        });
    }
}
