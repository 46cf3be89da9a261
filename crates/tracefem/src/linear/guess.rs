//! First guesses for a sequence of linear systems A x = b that change smoothly.
//!
//! A guess starts as the polynomial through the last solutions, and the same polynomial through
//! their images A x predicts its residual without a product. That residual is mostly made of the
//! same few modes step after step, so it is projected on the corrections that GMRES found lately.
//! Where what is left is predicted to be a little too large, a solve can remove it before the first product.
//! All this only moves the start of GMRES: the true residual decides when a system is solved.
//!
//! The work is bound by memory. It is done stripe by stripe, so that each stored number is read
//! once a pass, and the corrections, which are tiny beside x, are kept in single precision.

use super::vector::{Pair, norm};
use std::array::from_fn;
use tracelab_base::parallel;
use tracelab_base::simd::{vectorised, whole_chunks};

/// Entries in a stripe: a few vectors of this length fit the first-level cache.
const STRIPE: usize = 1024;
/// The entries of each stripe that judge which polynomial would have guessed best.
const SAMPLED: usize = 128;

/// Solutions that the polynomial may pass through. More would only amplify their noise.
const MAX_TERMS: usize = 5;
/// Images go stale as A changes, so a set of this many corrections starts afresh.
const MAX_RECYCLED: usize = 24;
/// The share of a correction's square that a set of fresh ones cannot have held.
const LEAST_NEW: f64 = 0.01;

/// The prediction of a residual errs by a few per cent of what the corrections have taken from it. So it
/// is trusted if it was no more than this many times the goal before them.
const MOST_TRUSTED: f64 = 10.0;

/// The next value of a polynomial through so many values, as weights of those, latest first.
const EXTRAPOLATION: [&[f64]; MAX_TERMS + 1] = [
    &[],
    &[1.0],
    &[2.0, -1.0],
    &[3.0, -3.0, 1.0],
    &[4.0, -6.0, 4.0, -1.0],
    &[5.0, -10.0, 10.0, -5.0, 1.0],
];

/// One stripe of a vector, padded with zeros.
type Piece = [f32; STRIPE];

#[derive(Default)]
struct Stripe {
    /// Corrections, and their images, which are orthonormal.
    steps: Vec<Piece>,
    images: Vec<Piece>,
}

pub struct Guess {
    pub x: Vec<f64>,
    /// What b − A x will be, if that can be foreseen and is above the goal.
    pub excess: Option<Vec<f64>>,
}

pub struct InitialGuess {
    stripes: Vec<Stripe>,
    /// The last solutions, latest first.
    past: Vec<Pair>,
    /// How many of them the next guess passes through.
    terms: usize,
}

/// `factor` × `part`, as a piece.
#[inline(always)]
fn piece(part: &[f64], factor: f64) -> Piece {
    let mut piece = [0.0; STRIPE];
    for (entry, value) in piece.iter_mut().zip(part) {
        *entry = (factor * value) as f32;
    }
    piece
}

/// sum += Σ weight × piece
#[inline(always)]
fn add(sum: &mut Piece, weights: &[f64], pieces: &[Piece]) {
    for (piece, &weight) in pieces.iter().zip(weights) {
        for (sum, entry) in sum.iter_mut().zip(piece) {
            *sum += weight as f32 * entry;
        }
    }
}

#[inline(always)]
fn dot(a: &Piece, b: &Piece) -> f64 {
    /// Separate sums, so that an addition need not wait for the one before.
    const LANES: usize = 32;
    let mut sums = [0.0; LANES];
    let (a, b) = (whole_chunks::<LANES, _>(a), whole_chunks::<LANES, _>(b));
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let total_of = |eight: &[f32; 8]| f64::from(eight.iter().sum::<f32>());
    whole_chunks(&sums).iter().map(total_of).sum()
}

impl Stripe {
    /// The dot product of `vector` with each recycled image.
    #[inline(always)]
    fn overlaps(&self, vector: &Piece) -> [f64; MAX_RECYCLED] {
        let mut overlaps = [0.0; MAX_RECYCLED];
        for (overlap, image) in overlaps.iter_mut().zip(&self.images) {
            *overlap = dot(vector, image);
        }
        overlaps
    }
}

/// A weighted sum of past vectors. Terms that are not in use have no weight.
struct Polynomial<'a> {
    weights: [f64; MAX_TERMS],
    vectors: [&'a [f64]; MAX_TERMS],
}

impl Polynomial<'_> {
    /// Its `count` entries from `first` on. All vectors are read side by side, which memory serves fastest.
    #[inline(always)]
    fn entries(&self, first: usize, count: usize) -> impl Iterator<Item = f64> {
        let parts: [_; MAX_TERMS] = from_fn(|j| &self.vectors[j][first..][..count]);
        let weights = self.weights;
        (0..count).map(move |k| (0..MAX_TERMS).map(|j| weights[j] * parts[j][k]).sum())
    }
}

/// The squares of ∇f, ∇²f, … for the vectors f of a sequence, latest first.
#[inline(always)]
fn squared_differences(sequence: [&[f64]; MAX_TERMS + 1]) -> [f64; MAX_TERMS] {
    #[inline(always)]
    fn add_squares(mut table: [[f64; 4]; MAX_TERMS + 1], sums: &mut [[f64; 4]; MAX_TERMS]) {
        for (j, sums) in sums.iter_mut().enumerate() {
            for k in 0..MAX_TERMS - j {
                table[k] = from_fn(|lane| table[k][lane] - table[k + 1][lane]);
            }
            *sums = from_fn(|lane| sums[lane] + table[0][lane] * table[0][lane]);
        }
    }
    let quads = sequence.map(whole_chunks::<4, _>);
    let mut sums = [[0.0; 4]; MAX_TERMS];
    let count = quads[0].len();
    for k in 0..count {
        add_squares(quads.map(|f| f[k]), &mut sums);
    }
    let padded_rest = |f: &[f64]| from_fn(|lane| f.get(4 * count + lane).copied().unwrap_or(0.0));
    add_squares(sequence.map(padded_rest), &mut sums);
    // Or the compiler vectorises the loop above across the wrong index.
    std::hint::black_box(sums).map(|sums| sums.iter().sum())
}

/// Appends `factor` × `part`, less `weights` times the pieces that are there.
#[inline(always)]
fn append(pieces: &mut Vec<Piece>, part: &[f64], factor: f64, weights: &[f64; MAX_RECYCLED]) {
    let mut new = piece(part, factor);
    add(&mut new, &weights.map(|weight| -weight), pieces);
    pieces.push(new);
}

/// Adds up the stripes' parts in their order.
fn total<const N: usize>(parts: Vec<[f64; N]>) -> [f64; N] {
    from_fn(|k| parts.iter().map(|part| part[k]).sum())
}

impl InitialGuess {
    pub fn new(unknowns: usize) -> Self {
        Self {
            stripes: (0..unknowns.div_ceil(STRIPE))
                .map(|_| Stripe::default())
                .collect(),
            past: Vec::new(),
            terms: 0,
        }
    }

    fn polynomial<'a>(&'a self, part: fn(&Pair) -> &[f64]) -> Polynomial<'a> {
        Polynomial {
            weights: from_fn(|j| EXTRAPOLATION[self.terms].get(j).copied().unwrap_or(0.0)),
            vectors: from_fn(|j| part(&self.past[j.min(self.terms - 1)])),
        }
    }

    /// `size` is ‖b‖, and the goal for the residual is `tolerance` times that.
    pub fn guess(&self, b: &[f64], size: f64, tolerance: f64) -> Guess {
        let mut x = vec![0.0; b.len()];
        if self.past.is_empty() {
            return Guess { x, excess: None };
        }
        // The residual is measured in the goal, so that single precision holds it and its square.
        let unit = (tolerance * size).max(f64::MIN_POSITIVE);
        let images = self.polynomial(|pair| &pair.image);
        let mut residuals = vec![[0.0; STRIPE]; self.stripes.len()];
        let parts = self
            .stripes
            .iter()
            .zip(b.chunks(STRIPE))
            .zip(&mut residuals)
            .enumerate();
        let (weights, squares): (Vec<_>, Vec<_>) =
            parallel::map(parts, |(k, ((stripe, b), residual))| {
                vectorised!({
                    for ((entry, b), image) in residual
                        .iter_mut()
                        .zip(b)
                        .zip(images.entries(STRIPE * k, b.len()))
                    {
                        *entry = ((b - image) * unit.recip()) as f32;
                    }
                    (stripe.overlaps(residual), dot(residual, residual))
                })
            })
            .into_iter()
            .unzip();
        let weights = total(weights);
        let solutions = self.polynomial(|pair| &pair.x);
        let parts = x.chunks_mut(STRIPE).zip(&self.stripes).enumerate();
        parallel::for_each(parts, |(k, (x, stripe))| {
            vectorised!({
                let mut correction = [0.0; STRIPE];
                add(&mut correction, &weights, &stripe.steps);
                let extrapolated = solutions.entries(STRIPE * k, x.len());
                for ((x, &correction), extrapolated) in
                    x.iter_mut().zip(&correction).zip(extrapolated)
                {
                    *x = extrapolated + unit * f64::from(correction);
                }
            })
        });

        let square: f64 = squares.iter().sum();
        let square_left = square - weights.iter().map(|weight| weight * weight).sum::<f64>();
        let is_foreseen = square <= MOST_TRUSTED.powi(2) && square_left > 1.0;
        let excess = is_foreseen.then(|| self.left_of(residuals, &weights, unit, b.len()));
        Guess { x, excess }
    }

    /// The first `length` entries of what the corrections leave of `residuals`, which are in that `unit`.
    fn left_of(
        &self,
        residuals: Vec<Piece>,
        weights: &[f64; MAX_RECYCLED],
        unit: f64,
        length: usize,
    ) -> Vec<f64> {
        let mut left = vec![0.0; length];
        let parts = left.chunks_mut(STRIPE).zip(&self.stripes).zip(&residuals);
        parallel::for_each(parts, |((left, stripe), residual)| {
            vectorised!({
                let mut residual = *residual;
                add(
                    &mut residual,
                    &weights.map(|weight| -weight),
                    &stripe.images,
                );
                for (left, entry) in left.iter_mut().zip(residual) {
                    *left = unit * f64::from(entry);
                }
            })
        });
        left
    }

    pub fn record(&mut self, solution: Pair) {
        let size = solution.x.len();
        self.past.insert(0, solution);
        let past = &self.past;
        let known = self.past.len() - 1;
        let squares = total(parallel::map((0..size).step_by(STRIPE), |first| {
            let stripe = first..size.min(first + SAMPLED);
            vectorised!(squared_differences(from_fn(
                |j| &past[j.min(known)].image[stripe.clone()]
            )))
        }));
        // ∇ʲxᵏ is the error that a guess of j terms made just now.
        let error_with = |terms: &usize| squares[terms - 1];
        self.terms = (1..=known)
            .min_by(|a, b| error_with(a).total_cmp(&error_with(b)))
            .unwrap_or(1);
        self.past.truncate(MAX_TERMS);
    }

    /// Keeps a correction that GMRES found, for the guesses to come.
    pub fn recycle(&mut self, correction: &Pair) {
        let unit = norm(&correction.image).recip();
        let parts = self.stripes.iter().zip(correction.image.chunks(STRIPE));
        let mut overlaps = total(parallel::map(parts, |(stripe, image)| {
            vectorised!(stripe.overlaps(&piece(image, unit)))
        }));
        let mut new = 1.0
            - overlaps
                .iter()
                .map(|overlap| overlap * overlap)
                .sum::<f64>();
        // A set that should have held this correction already is stale too.
        if new < LEAST_NEW || self.stripes[0].steps.len() == MAX_RECYCLED {
            for stripe in &mut self.stripes {
                stripe.steps.clear();
                stripe.images.clear();
            }
            new = 1.0;
        }
        overlaps = overlaps.map(|overlap| overlap / new.sqrt());
        let parts = correction
            .x
            .chunks(STRIPE)
            .zip(correction.image.chunks(STRIPE));
        parallel::for_each(
            self.stripes.iter_mut().zip(parts),
            |(stripe, (x, image))| {
                vectorised!({
                    append(&mut stripe.steps, x, unit / new.sqrt(), &overlaps);
                    append(&mut stripe.images, image, unit / new.sqrt(), &overlaps);
                })
            },
        );
    }
}
