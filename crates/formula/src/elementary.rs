//! The sine, the cosine and the exponential of a whole batch, with no branch, so that they run in vector registers.
//!
//! Each takes whole periods off its argument, and sums a Taylor series for the rest. The results are within two units
//! in the last place. A lane that this would not serve gets the standard library's value.

use super::batch::{BATCH, Lanes};
use std::f64::consts::{FRAC_2_PI, LOG2_E};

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

/// Σ xᵏ / (`first` + k × `stride`)! for k below `count`.
#[inline(always)]
fn series(x: f64, first: usize, stride: usize, count: usize) -> f64 {
    let mut sum = INVERSE_FACTORIALS[first + (count - 1) * stride];
    for k in (0..count - 1).rev() {
        sum = sum * x + INVERSE_FACTORIALS[first + k * stride];
    }
    sum
}

/// `fast` in each lane whose size is at most `largest`, and `exact` in the others.
#[inline(always)]
fn within(lanes: &Lanes, largest: f64, fast: impl Fn(f64) -> f64, exact: fn(f64) -> f64) -> Lanes {
    let mut result = [0.0; BATCH];
    let mut are_all_served = true;
    for (value, &x) in result.iter_mut().zip(lanes) {
        *value = fast(x);
        are_all_served &= x.abs() <= largest;
    }
    if !are_all_served {
        for (value, &x) in result
            .iter_mut()
            .zip(lanes)
            .filter(|(_, x)| x.is_nan() || x.abs() > largest)
        {
            *value = exact(x);
        }
    }
    result
}

/// The sine of `x` plus so many `quarter_turns`.
#[inline(always)]
fn shifted_sine(x: f64, quarter_turns: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let (count, quadrant) = (
        rounded - ROUNDER,
        rounded.to_bits().wrapping_add(quarter_turns),
    );
    let rest = x - count * QUARTER_TURN[0] - count * QUARTER_TURN[1] - count * QUARTER_TURN[2];
    let minus_square = -rest * rest;
    let sine = rest + rest * minus_square * series(minus_square, 3, 2, 7);
    let cosine = 1.0 + minus_square * series(minus_square, 2, 2, 8);
    let size = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(size.to_bits() ^ (quadrant & 2) << 62)
}

#[inline(always)]
fn exponential(x: f64) -> f64 {
    /// The place of a float's exponent, and what is added to it there.
    const MANTISSA_BITS: u32 = 52;
    const BIAS: u64 = 1023;
    let rounded = x * LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = x - doublings * LN_2[0] - doublings * LN_2[1];
    series(rest, 0, 1, 14) * f64::from_bits(rounded.to_bits().wrapping_add(BIAS) << MANTISSA_BITS)
}

#[inline(always)]
pub fn sin(lanes: &Lanes) -> Lanes {
    within(
        lanes,
        LARGEST_ANGLE,
        #[inline(always)]
        |x| shifted_sine(x, 0),
        f64::sin,
    )
}

#[inline(always)]
pub fn cos(lanes: &Lanes) -> Lanes {
    within(
        lanes,
        LARGEST_ANGLE,
        #[inline(always)]
        |x| shifted_sine(x, 1),
        f64::cos,
    )
}

#[inline(always)]
pub fn exp(lanes: &Lanes) -> Lanes {
    within(lanes, LARGEST_EXPONENT, exponential, f64::exp)
}

#[cfg(test)]
mod tests {
    use super::*;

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
                1 => std::f64::consts::FRAC_PI_2 * f64::from(random.i32(-1000..1000)),
                _ => (2.0 * random.f64() - 1.0) * 10f64.powi(random.i32(-3..7)),
            });
            let results = [sin(&lanes), cos(&lanes), exp(&lanes)];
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
