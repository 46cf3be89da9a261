//! The value of a formula at a point where it is 0/0 or the like, as sin(x)/x is at zero.

use super::Tape;

/// Two directions in no plane of symmetry. A limit is the same along both.
const DIRECTIONS: [[f64; 3]; 2] = [[0.8, 0.5, 0.3], [0.4, -0.7, 0.6]];
/// The share of the values nearby to which estimates of a limit must agree.
const AGREEMENT: f64 = 1e-8;

/// The value at zero of an even function, from its values at distances that halve; and how far
/// the last two estimates are apart.
fn extrapolated(mut values: Vec<f64>) -> (f64, f64) {
    let mut change = 0.0;
    let mut factor = 4.0;
    while let [.., before, last] = values[..] {
        change = (last - before).abs();
        let improved = |pair: &[f64]| (factor * pair[1] - pair[0]) / (factor - 1.0);
        values = values.windows(2).map(improved).collect();
        factor *= 4.0;
    }
    (values[0], change)
}

/// The limit of `along` at zero. `reach` is a distance over which it is smooth, if it is.
fn limit_of(along: impl Fn(f64) -> f64, reach: f64) -> Option<f64> {
    let distances = [1.0, 0.5, 0.25, 0.125, 0.0625].map(|share| share * reach);
    let nearby = [reach, -reach].map(&along).map(f64::abs);
    let allowed = AGREEMENT * nearby[0].max(nearby[1]);
    let (mean, change) = extrapolated(distances.map(|d| (along(d) + along(-d)) / 2.0).into());
    let gap = |d: f64| (along(d) - along(-d)).abs();
    let is_continuous = gap(distances[4]) <= gap(reach) / 4.0 + allowed;
    if change <= allowed && is_continuous {
        return Some(mean);
    }
    // As x log x is, it may be defined on one side only, and not be smooth.
    let closest = [1e-60, -1e-60, 1e-120, -1e-120].map(|share| along(share * reach));
    let closest: Vec<_> = closest
        .into_iter()
        .filter(|value| !value.is_nan())
        .collect();
    let &last = closest.last()?;
    let distance = |d: f64| (along(d) - last).abs().min((along(-d) - last).abs());
    let is_approached = distance(reach / 1e3) <= distance(reach) / 2.0 + allowed;
    let agrees = |value: &f64| (value - last).abs() <= allowed;
    (closest.len() > 1 && closest.iter().all(agrees) && is_approached).then_some(last)
}

impl Tape {
    /// Each output's limit at `point`, in a domain of the size `extent`; `None` at a pole or a jump.
    pub fn limit(&self, point: [f64; 3], t: f64, extent: f64) -> Option<Vec<f64>> {
        let reach = extent / 50.0;
        let of_output = |(k, value): (usize, f64)| {
            if value.is_finite() {
                return Some(value);
            }
            let at = |direction: [f64; 3], d: f64| {
                self.at([0, 1, 2].map(|axis| point[axis] + d * direction[axis]), t)[k]
            };
            let [one, other] = DIRECTIONS.map(|direction| limit_of(|d| at(direction, d), reach));
            let size = at(DIRECTIONS[0], reach)
                .abs()
                .max(at(DIRECTIONS[0], -reach).abs());
            let one = one?;
            other
                .is_none_or(|other| (one - other).abs() <= 10.0 * AGREEMENT * size)
                .then_some(one)
        };
        self.at(point, t)
            .into_iter()
            .enumerate()
            .map(of_output)
            .collect()
    }
}
