//! The sine, the cosine and the exponential of a whole batch, with no branch, so that they run in vector registers.
//!
//! Each takes whole periods off its argument, and sums a Taylor series for the rest. The results are within two units
//! in the last place. A lane that this would not serve gets the standard library's value.

use super::batch::{BATCH, Lanes};
use pulp::Simd;
use std::f64::consts::{FRAC_2_PI, LOG2_E};
use tracelab_base::simd::Fused;

/// In a sum with this, the last bits hold the nearest whole number.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// π/2 and ln 2 in parts. All but the last have so few bits that their products with a count of periods are exact.
const QUARTER_TURN: [f64; 3] = [
    1.570_796_326_734_125_6,
    6.077_100_506_303_966e-11,
    2.022_266_248_795_950_6e-21,
];
const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// The largest sizes of an angle and of an exponent that are served.
const LARGEST_ANGLE: f64 = 1e5;
const LARGEST_EXPONENT: f64 = 700.0;

/// 1/0!, 1/1!, 1/2!, …
const INVERSE_FACTORIALS: [f64; 18] = {
    let (mut table, mut k, mut factorial) = ([1.0; 18], 1, 1.0);
    while k < table.len() {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

/// Σ xᵏ / (`first` + 2k)! for k below `count`.
#[inline(always)]
fn series<S: Simd>(simd: S, x: f64, first: usize, count: usize) -> f64 {
    let mut sum = INVERSE_FACTORIALS[first + 2 * (count - 1)];
    for k in (0..count - 1).rev() {
        sum = INVERSE_FACTORIALS[first + 2 * k].plus_product(simd, sum, x);
    }
    sum
}

/// A number as a whole count of some period, and a rest.
struct Reduced {
    /// The count is in the last bits.
    count: u64,
    rest: f64,
}

#[inline(always)]
fn reduced<S: Simd, const PARTS: usize>(
    simd: S,
    x: f64,
    frequency: f64,
    period: [f64; PARTS],
) -> Reduced {
    let rounded = ROUNDER.plus_product(simd, x, frequency);
    let count = rounded - ROUNDER;
    let mut rest = x;
    for part in period {
        rest = rest.plus_product(simd, count, -part);
    }
    Reduced {
        count: rounded.to_bits(),
        rest,
    }
}

/// Puts the `exact` value into `results` wherever the size of the argument is not at most `largest`.
#[inline(always)]
fn mend_beyond(largest: f64, arguments: &Lanes, exact: fn(f64) -> f64, results: &mut Lanes) {
    let mut are_all_served = true;
    for x in arguments {
        are_all_served &= x.abs() <= largest;
    }
    if !are_all_served {
        for (value, &x) in results.iter_mut().zip(arguments) {
            if x.is_nan() || x.abs() > largest {
                *value = exact(x);
            }
        }
    }
}

/// The sine of a rest plus so many `quarter_turns`, from the `sine` and the `cosine` of the rest.
#[inline(always)]
fn turned(sine: f64, cosine: f64, quarter_turns: u64) -> f64 {
    let size = if quarter_turns & 1 == 0 { sine } else { cosine };
    f64::from_bits(size.to_bits() ^ (quarter_turns & 2) << 62)
}

/// Whether all lanes are the same, as those of a function of t alone are. One of them then does for all.
#[inline(always)]
pub fn is_uniform(lanes: &Lanes) -> bool {
    lanes
        .iter()
        .all(|value| value.to_bits() == lanes[0].to_bits())
}

#[inline(always)]
fn sine_and_cosine<S: Simd>(simd: S, angle: f64) -> [f64; 2] {
    let Reduced { count, rest } = reduced(simd, angle, FRAC_2_PI, QUARTER_TURN);
    let minus_square = -rest * rest;
    let sine = rest.plus_product(simd, rest * minus_square, series(simd, minus_square, 3, 7));
    let cosine = series(simd, minus_square, 0, 9);
    [
        turned(sine, cosine, count),
        turned(sine, cosine, count.wrapping_add(1)),
    ]
}

#[inline(always)]
fn exponential<S: Simd>(simd: S, exponent: f64) -> f64 {
    /// The place of a float's exponent, and what is added to it there.
    const MANTISSA_BITS: u32 = 52;
    const BIAS: u64 = 1023;
    let Reduced { count, rest } = reduced(simd, exponent, LOG2_E, LN_2);
    // The odd and the even terms are summed side by side, so that each waits half as long.
    let square = rest * rest;
    let higher = series(simd, square, 2, 6).plus_product(simd, rest, series(simd, square, 3, 6));
    let of_rest = 1.0 + rest.plus_product(simd, square, higher);
    of_rest * f64::from_bits(count.wrapping_add(BIAS) << MANTISSA_BITS)
}

/// Either needs both series, so the two cost little more than one.
#[inline(always)]
pub fn sin_cos<S: Simd>(simd: S, angles: &Lanes, sines: &mut Lanes, cosines: &mut Lanes) {
    if is_uniform(angles) {
        let [sine, cosine] = sine_and_cosine(simd, angles[0]);
        sines.fill(sine);
        cosines.fill(cosine);
    } else {
        for lane in 0..BATCH {
            [sines[lane], cosines[lane]] = sine_and_cosine(simd, angles[lane]);
        }
    }
    mend_beyond(LARGEST_ANGLE, angles, f64::sin, sines);
    mend_beyond(LARGEST_ANGLE, angles, f64::cos, cosines);
}

#[inline(always)]
pub fn exp<S: Simd>(simd: S, exponents: &Lanes, powers: &mut Lanes) {
    for lane in 0..BATCH {
        powers[lane] = exponential(simd, exponents[lane]);
    }
    mend_beyond(LARGEST_EXPONENT, exponents, f64::exp, powers);
}

#[cfg(test)]
mod tests {
    use super::*;
    use tracelab_base::simd::in_lanes;

    fn all_three<S: Simd>(simd: S, lanes: &Lanes) -> [Lanes; 3] {
        let [mut sines, mut cosines, mut powers] = [[0.0; BATCH]; 3];
        sin_cos(simd, lanes, &mut sines, &mut cosines);
        exp(simd, lanes, &mut powers);
        [sines, cosines, powers]
    }

    #[test]
    fn each_is_within_rounding_of_the_standard_library_s() {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [
            0.0,
            f64::NAN,
            f64::INFINITY,
            -f64::INFINITY,
            1e300,
            -745.0,
            709.5,
            1e-300,
        ];
        for round in 0..2000 {
            let lanes: Lanes = std::array::from_fn(|lane| match round % 4 {
                0 if lane < special.len() => special[lane],
                2 if round % 8 == 2 => f64::from(round).powi(2) / 7.0,
                1 => std::f64::consts::FRAC_PI_2 * f64::from(random.i32(-1000..1000)),
                _ => (2.0 * random.f64() - 1.0) * 10f64.powi(random.i32(-3..7)),
            });
            let results = match random.bool() {
                true => in_lanes!(simd => all_three(simd, &lanes)),
                false => all_three(pulp::Scalar::new(), &lanes),
            };
            for (ours, exact) in results.iter().zip([f64::sin, f64::cos, f64::exp]) {
                for (&ours, &x) in ours.iter().zip(&lanes) {
                    let theirs = exact(x);
                    let is_near = (ours - theirs).abs() <= 2.0 * f64::EPSILON * theirs.abs();
                    assert!(
                        is_near || ours == theirs || (ours.is_nan() && theirs.is_nan()),
                        "{x}: {ours}, {theirs}"
                    );
                }
            }
        }
    }
}
