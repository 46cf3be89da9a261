//! A seeded population of ladders from real schemes, right and wrong, which sets the rule of
//! `evidence.rs`. Its figures are in `docs/rates.md`.

use crate::run::Table;
use crate::verify::Axis;
use fastrand::Rng;
use tracelab_base::value::Value;
use tracelab_tables::Resolution;

const EACH: usize = 1000;

#[derive(Clone, Copy)]
enum Scheme {
    Euler,
    Heun,
    RungeKutta,
}

/// y′ = −λ (y − g) + g′ with g = cos ωt, whose solution is g. `forcing` scales g in it.
struct Problem {
    stiffness: f64,
    frequency: f64,
    forcing: f64,
}

impl Problem {
    fn error(&self, scheme: Scheme, steps: u32) -> f64 {
        let slope = |t: f64, y: f64| {
            let (sine, cosine) = (self.frequency * t).sin_cos();
            -self.stiffness * (y - self.forcing * cosine) - self.frequency * sine
        };
        let dt = 1.0 / f64::from(steps);
        let mut y = 1.0;
        let mut largest: f64 = 0.0;
        for step in 0..steps {
            let t = f64::from(step) * dt;
            let k1 = slope(t, y);
            let k2 = slope(t + dt / 2.0, y + dt / 2.0 * k1);
            let k3 = slope(t + dt / 2.0, y + dt / 2.0 * k2);
            y += dt
                * match scheme {
                    Scheme::Euler => k1,
                    Scheme::Heun => (k1 + slope(t + dt, y + dt * k1)) / 2.0,
                    Scheme::RungeKutta => (k1 + 2.0 * (k2 + k3) + slope(t + dt, y + dt * k3)) / 6.0,
                };
            largest = largest.max((y - (self.frequency * (t + dt)).cos()).abs());
        }
        largest
    }
}

/// `are_values` if the `numbers` converge to a limit that is not known.
fn reaches(counts: &[u32], numbers: &[f64], are_values: bool, least: f64) -> bool {
    let cells = |numbers: Vec<f64>| {
        numbers
            .into_iter()
            .map(|x| Some(Value::Number(x)))
            .collect()
    };
    let counts = counts.iter().copied().map(f64::from).collect();
    let table = Table::new([("n", cells(counts)), ("e", cells(numbers.to_vec()))]);
    let rows = Vec::from_iter(0..numbers.len());
    let axis = Axis::new("n", Resolution::Count(1.0));
    let rate = axis.rate(&table, "e", &rows, String::new(), are_values);
    rate.shortfall(least).is_none()
}

fn passes(counts: &[u32], errors: &[f64], least: f64) -> bool {
    reaches(counts, errors, false, least)
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

/// Whether a ladder of three to five runs passes. Its coarsest step is `step` over the stiffness.
fn ladder_passes(rng: &mut Rng, scheme: Scheme, forcing: f64, step: f64, least: f64) -> bool {
    let first = rng.u32(8..=24);
    let problem = Problem {
        stiffness: step * f64::from(first),
        frequency: between(rng, 1.0, 4.0),
        forcing,
    };
    let counts: Vec<_> = (0..rng.u32(3..=5)).map(|k| first << k).collect();
    let errors: Vec<_> = counts
        .iter()
        .map(|&steps| problem.error(scheme, steps))
        .collect();
    passes(&counts, &errors, least)
}

/// Euler's method taken for one of second order, or a scheme with a wrong forcing. Two in three
/// start on steps that are unstable.
fn wrong_passes(rng: &mut Rng) -> bool {
    let step = between(rng, 0.7, 16.0);
    let wrong = 1.0 + between(rng, 0.01, 0.3);
    match rng.usize(..3) {
        0 => ladder_passes(rng, Scheme::Euler, 1.0, step, 1.9),
        1 => ladder_passes(rng, Scheme::Heun, wrong, step, 1.9),
        _ => ladder_passes(rng, Scheme::RungeKutta, wrong, step, 3.9),
    }
}

/// A right scheme on stable steps, held to its order or to a lower one; or errors that zigzag by
/// 6 % round second order, as on unstructured meshes.
fn right_passes(rng: &mut Rng) -> bool {
    let step = between(rng, 0.1, 1.9);
    match rng.usize(..5) {
        0 => ladder_passes(rng, Scheme::Euler, 1.0, step, 0.9),
        1 => ladder_passes(rng, Scheme::Heun, 1.0, step, 1.9),
        2 => ladder_passes(rng, Scheme::RungeKutta, 1.0, step, 3.8),
        3 => ladder_passes(rng, Scheme::RungeKutta, 1.0, step, 1.9),
        _ => {
            let counts: Vec<_> = (0..rng.u32(3..=6)).map(|k| 8 << k).collect();
            let error = |&count: &u32| between(rng, 0.94, 1.06) / f64::from(count).powi(2);
            let errors: Vec<_> = counts.iter().map(error).collect();
            passes(&counts, &errors, 1.8)
        }
    }
}

#[test]
fn wrong_ladders_fail_and_right_ones_pass() {
    let mut rng = Rng::with_seed(29);
    let wrong = (0..EACH).filter(|_| wrong_passes(&mut rng)).count();
    let right = (0..EACH).filter(|_| !right_passes(&mut rng)).count();
    let figures = format!("of {EACH} each, {wrong} wrong ones pass, and {right} right ones fail");
    println!("{figures}");
    assert!(wrong <= EACH / 100 && right <= EACH / 50, "{figures}");
}

#[test]
fn a_run_that_has_blown_up_does_not_make_the_others_rounding() {
    let counts = [4, 8, 16, 32, 64, 128, 256];
    for blown_up in [1.1e6, 1.1e10, 3.1e14, 2.7e80] {
        let stalled = [blown_up, 0.6412, 0.1603, 0.04011, 0.01402, 0.0121, 0.01207];
        assert!(!passes(&counts, &stalled, 1.9), "{blown_up}");
        let right = [
            blown_up, 0.6412, 0.1603, 0.04011, 0.01002, 0.002505, 0.000626,
        ];
        assert!(passes(&counts, &right, 1.9), "{blown_up}");
    }
}

#[test]
fn nor_does_it_make_the_steps_of_values_rounding() {
    let counts = [4, 8, 16, 32, 64, 128];
    for blown_up in [1.1e6, -1.1e12, 2.7e80] {
        let second_order = [blown_up, 1.64, 1.16, 1.04, 1.01, 1.0025];
        assert!(reaches(&counts, &second_order, true, 1.9), "{blown_up}");
        let first_order = [blown_up, 1.64, 1.32, 1.16, 1.08, 1.04];
        assert!(!reaches(&counts, &first_order, true, 1.9), "{blown_up}");
        let stuck = [blown_up, 1.64, 1.16, 1.04, 1.04, 1.04];
        assert!(!reaches(&counts, &stuck, true, 1.9), "{blown_up}");
    }
}

/// Errors 1/n² − 1/(m n): a bug of first order, which cancels the scheme's own error at n = m. The finest
/// run is at 0.55 to 0.8 of that, where the order has begun to run away.
#[test]
fn errors_that_are_about_to_cancel_do_not_pass() {
    let mut rng = Rng::with_seed(40);
    for _ in 0..EACH {
        let counts: Vec<_> = (0..rng.u32(3..=5)).map(|k| 8 << k).collect();
        let zero = f64::from(counts[counts.len() - 1]) / between(&mut rng, 0.55, 0.8);
        let error = |&count: &u32| f64::from(count).powi(-2) - (zero * f64::from(count)).recip();
        let errors: Vec<_> = counts.iter().map(error).collect();
        assert!(!passes(&counts, &errors, 1.9), "{counts:?}, {zero}");
    }
}
