//! How often error bars and intervals hold the truth, on seeded populations.

use crate::input::{Resolution, Value};
use crate::run::Table;
use crate::verify::{Axis, Verdict, scattered};
use fastrand::Rng;

const CASES: usize = 1000;

fn between(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

fn normal(random: &mut Rng) -> f64 {
    (0..12).map(|_| random.f64()).sum::<f64>() - 6.0
}

/// Values 1 + α (h^p + β h^(p+1)) on 4 to 8 grids, whose errors scatter by up to a tenth.
#[test]
fn least_squares_covers_the_truth() {
    let mut random = Rng::with_seed(2014);
    let mut widths = Vec::new();
    for _ in 0..CASES {
        let ratio = between(&mut random, 1.2, 2.0);
        let sizes: Vec<_> = (0..random.i32(4..=8)).map(|k| ratio.powi(-k)).collect();
        let [order, factor, next, scatter] = [[0.8, 2.2], [-0.2, 0.2], [-0.3, 0.3], [0.0, 0.1]]
            .map(|[low, high]| between(&mut random, low, high));
        let value = |h: &f64| {
            1.0 + factor * h.powf(order) * (1.0 + next * h + scatter * normal(&mut random))
        };
        let values: Vec<_> = sizes.iter().map(value).collect();
        let bar = scattered::extrapolate(&sizes, &values).error_bar.unwrap();
        widths.push(bar / (values[values.len() - 1] - 1.0).abs());
    }
    widths.sort_by(f64::total_cmp);
    let covered = widths.iter().filter(|&&width| width >= 1.0).count();
    println!("covered {covered}, median width {}", widths[CASES / 2]);
    assert!(covered >= 930, "{covered}");
    assert!(widths[CASES / 2] < 4.0, "{}", widths[CASES / 2]);
}

#[test]
fn least_squares_is_exact_for_one_power_and_names_values_that_lead_nowhere() {
    let sizes = [4.0, 3.0, 2.0, 1.5, 1.0];
    let exact = scattered::extrapolate(&sizes, &sizes.map(|h: f64| 5.0 + 0.1 * h.powf(1.5)));
    assert!((exact.extrapolated.unwrap() - 5.0).abs() < 1e-7);
    assert!((exact.error_bar.unwrap() - 0.125).abs() < 1e-7);
    for (values, verdict) in [
        (sizes.map(f64::recip), Verdict::Diverging),
        (sizes.map(f64::ln), Verdict::Stalled),
        ([1.0, 2.0, 1.0, 2.0, 1.0], Verdict::Oscillating),
    ] {
        assert_eq!(scattered::extrapolate(&sizes, &values).verdict, verdict);
    }
}

/// Errors h^0.5 × |a normal number|, as a strong scheme for a stochastic equation has.
#[test]
fn the_interval_of_an_order_holds_the_scatter_of_repeats() {
    let mut random = Rng::with_seed(32);
    let sizes: Vec<_> = (0..4 * 16).map(|row| 0.5f64.powi(row / 16)).collect();
    let column = |numbers: &[f64]| numbers.iter().map(|&x| Some(Value::Number(x))).collect();
    let axis = Axis {
        seed: Some("seed".into()),
        ..Axis::new("h", Resolution::Size)
    };
    let rows = Vec::from_iter(0..sizes.len());
    let mut covered = 0;
    for _ in 0..CASES {
        let errors: Vec<_> = sizes
            .iter()
            .map(|h| h.sqrt() * normal(&mut random).abs())
            .collect();
        let table = Table::new([("h", column(&sizes)), ("e", column(&errors))]);
        let estimate = axis.rate(&table, "e", &rows, String::new(), false).estimate;
        covered +=
            usize::from((estimate.order.unwrap() - 0.5).abs() <= estimate.uncertainty.unwrap());
    }
    assert!(covered >= 950, "{covered}");
}
