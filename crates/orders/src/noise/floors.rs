//! How far a value may move by rounding alone, judged from the golden values themselves.
//!
//! A value may move by the relative tolerance times its size, and by a floor. The floor is
//! [`ROUNDING`], since a result is often the difference of two numbers near one. It is lower for
//! small values that are seen to be no noise: a lone one is above it, or they follow an order,
//! settle from run to run, or lie on a smooth curve. A file's own `absolute` replaces all of this.

use super::{Precision, ROUNDING};

/// Small values that are no noise are held to this share of the largest among them,
const SHARE_OF_LARGEST: f64 = 1e-4;
/// and each, however small, to this share of its own size.
const SHARE_OF_OWN: f64 = 0.25;
/// Where a curve crosses zero, its size is taken as this share of the largest value nearby.
pub(super) const SHARE_OF_NEARBY: f64 = 1e-3;
/// Nearby is within about one part in this many of the curve's rows.
const NEARBY_PARTS: usize = 100;

/// The last place of a number between a quarter and a half.
const UNIT: f64 = f64::EPSILON / 4.0;

/// One run's value of a column.
#[derive(Clone, Copy)]
pub struct Sample {
    /// The run's h, if anything is refined.
    pub size: Option<f64>,
    pub value: f64,
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// Whether it is too small to come of rounding a number near one, and too large for its square.
fn is_unlike_rounding(value: f64) -> bool {
    const BETWEEN: std::ops::Range<f64> = 1e-26..1e-19;
    BETWEEN.contains(&value.abs())
}

/// Whether it is a few units in the last place of a number near one, as 2.2e-16 is.
fn is_last_place(value: f64) -> bool {
    const MOST_UNITS: f64 = 16.5;
    /// The share by which a number that is printed with two digits may be off.
    const PRINTED: f64 = 0.02;
    let units = value.abs() / UNIT;
    units <= MOST_UNITS && (units - units.round()).abs() <= PRINTED * units
}

/// The order from one sample to the next; `None` if nothing is refined.
fn order_between(coarse: &Sample, fine: &Sample) -> Option<f64> {
    Some((coarse.value / fine.value).ln() / (coarse.size? / fine.size?).ln())
}

/// Whether two successive orders are one and the same, and clearly not zero.
fn is_steady(earlier: f64, later: f64) -> bool {
    const LEAST_ORDER: f64 = 0.4;
    /// The slack for values that fall: this much, and this share of the order.
    const FALLING: f64 = 0.05;
    /// Rounding errors often grow with the count of steps, though never this evenly.
    const GROWING: f64 = 0.02;
    let slack = if later > 0.0 {
        FALLING + FALLING * later
    } else {
        GROWING
    };
    later.abs() >= LEAST_ORDER && (earlier - later).abs() <= slack
}

/// How many of `line`, coarsest first, follow one order; none if fewer than three do.
fn count_in_order(line: &[Sample]) -> usize {
    const FAR_FROM_ROUNDING: f64 = 100.0 * ROUNDING;
    let orders: Vec<_> = line
        .windows(2)
        .map(|pair| order_between(&pair[0], &pair[1]).unwrap_or(f64::NAN))
        .collect();
    // Coarse runs may be far from the order, as long as they are far from rounding too.
    // So the order must hold from the last two of those on.
    let is_large = |sample: &&Sample| sample.value.abs() > FAR_FROM_ROUNDING;
    let large = line.iter().take_while(is_large).count();
    let first = large.saturating_sub(2).min(orders.len());
    let steady = orders[first..]
        .windows(2)
        .take_while(|pair| is_steady(pair[0], pair[1]))
        .count();
    if steady == 0 { 0 } else { first + steady + 2 }
}

/// Whether the values differ, but by little, as those of a converging quantity do.
fn are_alike(line: &[Sample]) -> bool {
    const LITTLE: f64 = 0.1;
    let is_near = |sample: &Sample| (sample.value / line[0].value - 1.0).abs() <= LITTLE;
    line.iter().all(is_near) && line.iter().any(|sample| sample.value != line[0].value)
}

/// Whether each of `values` is a multiple of the last place of a number near one, and is printed with
/// enough digits to show it.
fn are_multiples_of_last_place(values: &[f64]) -> bool {
    /// Units by which print may move a value that is to show whether it is a multiple.
    const TELLING: f64 = 0.2;
    let precision = Precision::of(values.iter().copied());
    values.iter().all(|&value| {
        let units = value.abs() / UNIT;
        let slack = precision.slack(value) * units;
        slack < TELLING && (units - units.round()).abs() <= slack + ROUNDING
    })
}

/// Rounding errors are often alike too. Values of their size must also settle as the runs get finer,
/// and not all be multiples of the last place of a number near one.
fn may_be_alike_by_chance(line: &[Sample]) -> bool {
    const OF_ROUNDING: std::ops::Range<f64> = 1e-17..1e-13;
    let values: Vec<_> = line.iter().map(|sample| sample.value).collect();
    let shrinks =
        |three: &[f64]| (0.0..1.0).contains(&((three[2] - three[1]) / (three[1] - three[0])));
    let settles = values.len() > 2 && values.windows(3).all(shrinks);
    OF_ROUNDING.contains(&values[0].abs()) && (!settles || are_multiples_of_last_place(&values))
}

/// The floor of each of one column's values, in runs that are refined one from the other.
pub fn floors_across_runs(line: &[Sample]) -> Vec<f64> {
    let is_constant = line.iter().all(|sample| sample.value == line[0].value);
    let count_of_real = match line {
        _ if line.iter().all(|sample| is_last_place(sample.value)) => 0,
        [first, ..] if is_constant && is_unlike_rounding(first.value) => line.len(),
        [only] if only.value.abs() > ROUNDING => 1,
        _ if are_alike(line) && !may_be_alike_by_chance(line) => line.len(),
        _ => count_in_order(line),
    };
    let shared = ROUNDING.min(SHARE_OF_LARGEST * largest(line.iter().map(|sample| sample.value)));
    let floor = |(k, sample): (usize, &Sample)| match k < count_of_real {
        true => shared.min(SHARE_OF_OWN * sample.value.abs()),
        false => ROUNDING,
    };
    line.iter().enumerate().map(floor).collect()
}

/// Whether the values of `line` are left out as rounding, although they are too few to show that they are:
/// 3e-13 in one run may as well be a capacitance in farads.
pub fn is_in_doubt(line: &[Sample]) -> bool {
    let is_hidden = |(sample, floor): (&Sample, f64)| sample.value.abs() <= floor;
    let shows_no_pattern =
        line.len() <= 2 || line.iter().all(|sample| sample.value == line[0].value);
    shows_no_pattern
        && line.iter().zip(floors_across_runs(line)).all(is_hidden)
        && !line.iter().all(|sample| is_last_place(sample.value))
        && !are_multiples_of_last_place(&Vec::from_iter(line.iter().map(|sample| sample.value)))
}

/// Whether a curve's small values lie on a smooth line, which rounding errors do not.
pub fn is_smooth(values: &[f64]) -> bool {
    /// How far a step may be from the mean of its neighbours, twice over, as a share of the largest.
    const BEND: f64 = 0.25;
    /// Of ten stretches of four rows, those that must be smooth.
    const OF_TEN: usize = 9;
    let is_even = |four: &[f64]| {
        let steps = [four[1] - four[0], four[2] - four[1], four[3] - four[2]];
        let size = largest(steps);
        size > 0.0 && (steps[0] - 2.0 * steps[1] + steps[2]).abs() <= BEND * size
    };
    let is_on_a_line = |four: &&[f64]| {
        let logarithms: Vec<_> = four.iter().map(|value| value.abs().ln()).collect();
        is_even(four) || (logarithms.iter().all(|log| log.is_finite()) && is_even(&logarithms))
    };
    let is_above = |value: &f64| *value == 0.0 || value.abs() > ROUNDING;
    if values.iter().all(is_above) && values.iter().skip(1).all(|&value| value != 0.0) {
        return true;
    }
    // The rows that the floor would hide; or, if there are none, those that it would loosen.
    for limit in [ROUNDING / SHARE_OF_OWN, ROUNDING / SHARE_OF_LARGEST] {
        let small: Vec<_> = values
            .windows(4)
            .filter(|four| four[3].abs().max(four[2].abs()) <= limit)
            .collect();
        if small.len() >= 2 {
            let smooth = small.iter().copied().filter(is_on_a_line).count();
            return 10 * smooth >= OF_TEN * small.len();
        }
    }
    false
}

/// The floor of each row of a curve. `smooth` is what [`is_smooth`] said of it.
pub fn floors_along_curve(values: &[f64], smooth: bool, relative: f64) -> Vec<f64> {
    let width = values.len().div_ceil(NEARBY_PARTS).max(1);
    let peaks: Vec<_> = values
        .chunks(width)
        .map(|part| largest(part.iter().copied()))
        .collect();
    let around = |values: &[f64], k: usize| {
        largest(
            values[k.saturating_sub(1)..values.len().min(k + 2)]
                .iter()
                .copied(),
        )
    };
    let shared = ROUNDING.min(SHARE_OF_LARGEST * largest(peaks.iter().copied()));
    let floor = |row: usize| {
        let of_rounding = match smooth && values[row] != 0.0 {
            true => shared.min(SHARE_OF_OWN * around(values, row)),
            false => ROUNDING,
        };
        of_rounding.max(relative * SHARE_OF_NEARBY * around(&peaks, row / width))
    };
    (0..values.len()).map(floor).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn real(values: &[f64]) -> Vec<bool> {
        let sample = |(k, &value): (usize, &f64)| Sample {
            size: Some(0.5f64.powi(k as i32)),
            value,
        };
        let line: Vec<_> = values.iter().enumerate().map(sample).collect();
        floors_across_runs(&line)
            .iter()
            .zip(values)
            .map(|(floor, value)| *floor < value.abs())
            .collect()
    }

    #[test]
    fn small_values_are_gated_if_they_show_a_pattern() {
        for values in [
            [16e-15, 4e-15, 1e-15],
            [8.1e-15, 8.4e-15, 8.5e-15],
            [3e-21; 3],
            [1e-10, 1e-12, 1e-14],
        ] {
            assert_eq!(real(&values), [true; 3], "{values:?}");
        }
        for values in [
            [3e-15, 8e-15, 1e-15],
            [4.44e-16, 2.22e-16, 1.11e-16],
            [5e-13; 3],
            [0.0, 2e-14, -1e-14],
        ] {
            assert_eq!(real(&values), [false; 3], "{values:?}");
        }
        assert_eq!(
            real(&[1e-4, 1e-7, 1e-10, 1e-13, 3e-14]),
            [true, true, true, true, false]
        );
    }

    #[test]
    fn a_random_walk_is_not_smooth() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut walk = vec![0.0];
        for k in 0..500 {
            walk.push(walk[k] + 1e-16 * f64::from(rng.i8(-3..=3)));
        }
        let curve =
            |shape: fn(f64) -> f64| -> Vec<_> { (0..50).map(|k| shape(f64::from(k))).collect() };
        assert!(!is_smooth(&walk) && !is_smooth(&[0.0; 9]));
        assert!(
            is_smooth(&curve(|k| 1e-14 * (0.3 * k).sin())) && is_smooth(&curve(|k| (-k).exp()))
        );
    }
}
