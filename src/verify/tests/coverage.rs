//! How often error bars and intervals hold the truth, on seeded populations.

use crate::run::Table;
use crate::verify::{Axis, Verdict};
use fastrand::Rng;
use tracelab_base::value::Value;
use tracelab_orders::fit::Estimate;
use tracelab_orders::{least_squares, richardson};
use tracelab_tables::Resolution;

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
        let bar = least_squares::extrapolate(&sizes, &values)
            .error_bar
            .unwrap();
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
    let exact = least_squares::extrapolate(&sizes, &sizes.map(|h: f64| 5.0 + 0.1 * h.powf(1.5)));
    assert!((exact.extrapolated.unwrap() - 5.0).abs() < 1e-7);
    assert!((exact.error_bar.unwrap() - 0.125).abs() < 1e-7);
    for (values, verdict) in [
        (sizes.map(f64::recip), Verdict::Diverging),
        (sizes.map(f64::ln), Verdict::Stalled),
        ([1.0, 2.0, 1.0, 2.0, 1.0], Verdict::Oscillating),
    ] {
        assert_eq!(least_squares::extrapolate(&sizes, &values).verdict, verdict);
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

/// Values 1 + h^p (1 + b h) on three to five grids, each half of the last. Returns U over the true error
/// for each ladder that gets a U. `is_declared` says whether the study declares p.
fn widths_of_three_grids(is_declared: bool) -> Vec<f64> {
    let mut random = Rng::with_seed(2008);
    let mut widths = Vec::new();
    for _ in 0..10 * CASES {
        let coarsest = between(&mut random, 0.05, 0.5);
        let sizes: Vec<_> = (0..random.i32(3..=5))
            .map(|k| coarsest * 0.5f64.powi(k))
            .collect();
        let [order, next] =
            [[1.0, 3.0], [-8.0, 8.0]].map(|[low, high]| between(&mut random, low, high));
        let values: Vec<_> = sizes
            .iter()
            .map(|h| 1.0 + h.powf(order) * (1.0 + next * h))
            .collect();
        let estimate = richardson::extrapolate(&sizes, &values, is_declared.then_some(order));
        let error = (values[values.len() - 1] - 1.0).abs();
        widths.extend(estimate.error_bar.map(|bar| bar / error));
    }
    widths
}

/// The share of `widths` that are at least `least`, and their median.
fn coverage(mut widths: Vec<f64>, least: f64) -> [f64; 2] {
    widths.sort_by(f64::total_cmp);
    let covered = widths.iter().filter(|&&width| width >= least).count();
    let figures = [
        covered as f64 / widths.len() as f64,
        widths[widths.len() / 2],
    ];
    println!(
        "of {} ladders with a U: share and median width {figures:?}",
        widths.len()
    );
    figures
}

#[test]
fn three_grids_cover_most_of_the_error_although_a_second_term_bends_their_order() {
    for is_declared in [false, true] {
        let [share, median] = coverage(widths_of_three_grids(is_declared), 0.7);
        assert!(share >= 0.99 && median < 4.0, "{share}, {median}");
    }
}

/// The estimate for values, with `repeats` of each of the `sizes` in turn.
fn of_repeats(sizes: &[f64], repeats: usize, mut value: impl FnMut(f64) -> f64) -> (Estimate, f64) {
    let sizes = Vec::from_iter(
        sizes
            .iter()
            .flat_map(|&size| std::iter::repeat_n(size, repeats)),
    );
    let values: Vec<_> = sizes.iter().map(|&size| value(size)).collect();
    let column = |numbers: &[f64]| numbers.iter().map(|&x| Some(Value::Number(x))).collect();
    let table = Table::new([("h", column(&sizes)), ("drag", column(&values))]);
    let axis = Axis {
        seed: Some("seed".into()),
        ..Axis::new("h", Resolution::Size)
    };
    let rate = axis.rate(
        &table,
        "drag",
        &Vec::from_iter(0..sizes.len()),
        String::new(),
        true,
    );
    (rate.estimate, rate.values[rate.values.len() - 1])
}

/// Values 2 + h^p on three or four grids, with 3 to 8 repeats whose noise is up to the finest error.
#[test]
fn an_error_bar_covers_the_truth_of_random_runs() {
    let mut random = Rng::with_seed(120);
    for [least, most] in [[0.02, 0.1], [0.1, 0.4], [0.4, 1.0]] {
        let mut widths = Vec::new();
        for _ in 0..CASES {
            let sizes = &[0.8, 0.4, 0.2, 0.1][random.usize(..2)..];
            let order = between(&mut random, 1.0, 2.0);
            let noise = between(&mut random, least, most) * 0.1f64.powf(order);
            let repeats = random.usize(3..=8);
            let value = |h: f64| 2.0 + h.powf(order) + noise * normal(&mut random);
            let (estimate, finest) = of_repeats(sizes, repeats, value);
            widths.extend(estimate.error_bar.map(|bar| bar / (finest - 2.0).abs()));
        }
        let [share, median] = coverage(widths, 1.0);
        assert!(share >= 0.9 && median < 6.0, "{share}, {median}");
    }
}

#[test]
fn the_scatter_of_the_finest_values_is_part_of_their_error_bar() {
    let mut sign = 1.0;
    let (estimate, _) = of_repeats(&[0.4, 0.2, 0.1], 2, |h| {
        sign = -sign;
        2.0 + 1e-3 * h * h + sign * 0.01
    });
    // The mean is 0.01 from each of two values. The steps are then in doubt by 0.09, at order ½.
    let [of_mean, of_steps] = [
        12.706 * 0.01,
        1.25 * 0.5 * 12.706 * 0.01 * 2f64.sqrt() / (2f64.sqrt() - 1.0),
    ];
    assert!((estimate.error_bar.unwrap() / f64::hypot(of_mean, of_steps) - 1.0).abs() < 1e-3);
}

#[test]
fn least_squares_takes_the_factor_three_for_an_order_that_it_does_not_trust() {
    // The free fit has order 2.12, so the square's fit counts, and all but passes through the values.
    let sizes = [4.0, 3.0, 2.0, 1.5, 1.0];
    let [trusted, doubted] = [2.08, 2.12].map(|order| {
        let values = sizes.map(|h: f64| 5.0 + 0.1 * h.powf(order));
        let estimate = least_squares::extrapolate(&sizes, &values);
        estimate.error_bar.unwrap() / (values[4] - estimate.extrapolated.unwrap()).abs()
    });
    assert!(
        (1.25..1.6).contains(&trusted) && (2.8..3.2).contains(&doubted),
        "{trusted}, {doubted}"
    );
}

#[test]
fn a_fit_over_two_resolutions_has_its_factor_of_safety() {
    let pairs: Vec<_> = (0..9)
        .map(|k| [0.4 / f64::from(1 << (k / 3)), 0.2 / f64::from(1 << (k % 3))])
        .collect();
    let column = |of: &dyn Fn([f64; 2]) -> f64| {
        pairs
            .iter()
            .map(|&pair| Some(Value::Number(of(pair))))
            .collect()
    };
    let table = Table::new([
        ("h", column(&|[h, _]| h)),
        ("dt", column(&|[_, dt]| dt)),
        ("drag", column(&|[h, dt]| 2.0 + h * h - dt)),
    ]);
    let axis = Axis {
        partner: Some(Box::new(Axis::new("dt", Resolution::Size))),
        ..Axis::new("h", Resolution::Size)
    };
    let rate = axis.rate(&table, "drag", &Vec::from_iter(0..9), String::new(), true);
    assert!((rate.estimate.error_bar.unwrap() - 1.25 * (0.01 + 0.05)).abs() < 1e-5);
}
