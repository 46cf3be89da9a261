//! Orders and verdicts for errors that follow a known law.

use crate::verify::Verdict::{self, *};
use fastrand::Rng;
use tracelab_orders::fit::Estimate;
use tracelab_orders::richardson;

/// The fit of errors whose solution has no known size.
fn fit(sizes: &[f64], errors: &[f64]) -> Estimate {
    tracelab_orders::fit::fit(sizes, errors, None)
}

fn halving(errors: &[f64]) -> Estimate {
    fit(
        &(0..errors.len())
            .map(|k| 0.5f64.powi(k as i32))
            .collect::<Vec<_>>(),
        errors,
    )
}

fn in_two_dimensions(counts: &[f64]) -> Vec<f64> {
    counts.iter().map(|count| count.powf(-0.5)).collect()
}

fn assert_near(value: Option<f64>, expected: f64, tolerance: f64) {
    assert!(
        value.is_some_and(|value| (value - expected).abs() <= tolerance),
        "{value:?} is not {expected}"
    );
}

/// Source: the deal.II tutorial, step-7, Q1 elements.
/// With no order declared.
fn extrapolate(sizes: &[f64], values: &[f64]) -> Estimate {
    richardson::extrapolate(sizes, values, None)
}

#[test]
fn coarse_levels_far_off_the_asymptote_are_left_out() {
    let l2 = halving(&[1.840, 3.570e-2, 1.192e-2, 3.047e-3, 7.660e-4]);
    let h1 = halving(&[2.858, 1.199, 7.565e-1, 3.823e-1, 1.917e-1]);
    assert_near(l2.order, 1.98, 0.03);
    assert_near(h1.order, 0.99, 0.03);
    assert_eq!(
        (l2.verdict, l2.used, h1.verdict, h1.used),
        (Converging, 2..5, Converging, 2..5)
    );
    for (published, &ours) in [5.69, 1.58, 1.97, 1.99].into_iter().zip(&l2.pairwise[1..]) {
        assert_near(ours, published, 0.005);
    }
}

/// Source: the deal.II tutorial, step-90.
#[test]
fn a_series_that_stays_above_its_order_converges() {
    let sizes = in_two_dimensions(&[
        12370.0, 49406.0, 196848.0, 785351.0, 3136501.0, 12536006.0, 50122218.0,
    ]);
    let l2 = fit(
        &sizes,
        &[
            7.6322e-2, 1.1950e-2, 1.7306e-3, 3.6276e-4, 7.5910e-5, 1.7279e-5, 4.3891e-6,
        ],
    );
    let h1 = fit(
        &sizes,
        &[
            3.6212e-1, 1.4752e-1, 7.4723e-2, 3.9329e-2, 1.9694e-2, 9.8443e-3, 4.9219e-3,
        ],
    );
    assert_eq!((l2.verdict, h1.verdict), (Converging, Converging));
    assert_near(l2.order, 2.0, l2.uncertainty.unwrap().min(0.1));
    assert_near(h1.order, 1.0, 0.01);
    for (published, &ours) in [2.68, 2.79, 2.25, 2.26, 2.14, 1.98]
        .into_iter()
        .zip(&l2.pairwise[1..])
    {
        assert_near(ours, published, 0.012);
    }
}

#[test]
fn each_kind_of_series_gets_its_verdict() {
    let cases: [(&[f64], Verdict); 13] = [
        (&[0.0, 0.0, 0.0], Exact),
        (&[4e-16, 2e-16, 1e-16], Exact),
        (&[2e-14, 1e-13, 4e-13], Exact),
        (&[1e-3, 1e-16, 0.0], Exact),
        (&[1e-3, 1e-6, 1e-9, 1e-12, 2e-15, 3e-15], Converging),
        (&[8e-13, 2e-13, 5e-14], Converging),
        (&[1.0, 0.87, 0.757], Converging),
        (&[6.9e-2, 7.0e-2, 7.0e-2], Stalled),
        (&[1.0, 0.25, 0.0625, 0.06], Stalled),
        (&[1.0, 0.9, 0.2], PreAsymptotic),
        (&[1.0, 2.0, 4.0], Diverging),
        (&[1.0, 0.25], TooFewPoints),
        (&[1.0], TooFewPoints),
    ];
    for (errors, verdict) in cases {
        let estimate = halving(errors);
        assert_eq!(estimate.verdict, verdict, "{errors:?}");
        assert!(
            estimate
                .order
                .is_none_or(|order| order.is_finite() && verdict != Exact),
            "{errors:?}"
        );
    }
}

/// Four to eight sizes with uneven ratios, and an order.
fn random_sweep(rng: &mut Rng) -> (Vec<f64>, f64) {
    let mut size = 1.0;
    let sizes = (0..rng.usize(4..=8)).map(|_| {
        size /= 1.6 + rng.f64();
        size
    });
    (sizes.collect(), 0.5 + 2.5 * rng.f64())
}

#[test]
fn noisy_series_give_their_order_within_the_uncertainty() {
    let mut rng = Rng::with_seed(8);
    let mut covered = 0;
    for _ in 0..2000 {
        let (sizes, order) = random_sweep(&mut rng);
        let errors: Vec<_> = sizes
            .iter()
            .map(|h| h.powf(order) * (1.0 + 0.03 * (rng.f64() - 0.5)))
            .collect();
        let estimate = fit(&sizes, &errors);
        assert_eq!(estimate.verdict, Converging);
        assert_near(estimate.order, order, 0.04);
        covered +=
            usize::from((estimate.order.unwrap() - order).abs() <= estimate.uncertainty.unwrap());
    }
    assert!(covered >= 1880, "{covered} of 2000");
}

#[test]
fn two_term_series_give_their_leading_order_within_the_uncertainty() {
    let mut rng = Rng::with_seed(9);
    let mut converging = 0;
    for _ in 0..2000 {
        let (sizes, order) = random_sweep(&mut rng);
        let weight = 5.0 * rng.f64() - 1.0;
        let errors: Vec<_> = sizes
            .iter()
            .map(|h| h.powf(order) * (1.0 + weight * h))
            .collect();
        let estimate = fit(&sizes, &errors);
        assert_near(estimate.order, order, estimate.uncertainty.unwrap());
        converging += usize::from(estimate.verdict == Converging);
    }
    assert!(converging > 1800, "{converging} of 2000");
}

#[test]
fn a_floor_is_never_taken_for_convergence() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..2000 {
        let (sizes, order) = random_sweep(&mut rng);
        let floor = 10.0 * sizes[sizes.len() - 2].powf(order);
        let verdict = fit(
            &sizes,
            &sizes
                .iter()
                .map(|h| h.powf(order) + floor)
                .collect::<Vec<_>>(),
        )
        .verdict;
        assert_eq!(verdict, Stalled, "{sizes:?} at order {order}");
    }
}

/// Sources: Celik et al. (2008), table 1, first case; NASA's tutorial on grid convergence.
#[test]
fn richardson_extrapolation_gives_the_published_figures() {
    let celik = extrapolate(
        &in_two_dimensions(&[4500.0, 8000.0, 18000.0]),
        &[5.863, 5.972, 6.063],
    );
    assert_near(celik.order, 1.534, 5e-4);
    assert_near(celik.extrapolated, 6.1685, 5e-5);
    assert_near(celik.gci, 0.02175, 5e-6);
    let nasa = extrapolate(&[4.0, 2.0, 1.0], &[0.961780, 0.968540, 0.970500]);
    assert_near(nasa.order, 1.78617, 5e-6);
    assert_near(nasa.extrapolated, 0.971300, 5e-7);
    assert_near(nasa.gci, 0.001031, 5e-7);
}

#[test]
fn richardson_extrapolation_is_exact_for_one_term_and_claims_no_limit_without_one() {
    let mut rng = Rng::with_seed(11);
    for _ in 0..500 {
        let (sizes, order) = random_sweep(&mut rng);
        let estimate = extrapolate(
            &sizes[..4],
            &sizes[..4]
                .iter()
                .map(|h| 3.0 - 2.0 * h.powf(order))
                .collect::<Vec<_>>(),
        );
        assert_near(estimate.order, order, 1e-8);
        assert_near(estimate.extrapolated, 3.0, 1e-8);
    }
    for (values, verdict) in [
        ([1.0, 1.2, 1.1], Oscillating),
        ([1.0, 1.1, 1.3], Diverging),
        ([1.0, 1.1, 0.8], Diverging),
        ([1.0, 2.0, 3.0], Diverging),
    ] {
        let estimate = extrapolate(&[4.0, 2.0, 1.0], &values);
        assert_eq!(
            (estimate.verdict, estimate.extrapolated),
            (verdict, None),
            "{values:?}"
        );
    }
    assert_eq!(extrapolate(&[4.0, 2.0, 1.0], &[0.0; 3]).verdict, Exact);
}

/// Errors whose pairwise orders are these.
fn with_orders(orders: &[f64]) -> Estimate {
    let error = |k: usize| 0.5f64.powf(orders[..k].iter().sum());
    halving(&Vec::from_iter((0..=orders.len()).map(error)))
}

#[test]
fn richardson_s_order_is_settled_only_if_the_one_before_agrees() {
    // Values whose steps shrink by these powers of two.
    let with = |orders: [f64; 2]| {
        let steps = [
            16.0,
            4.0,
            1.0,
            0.5f64.powf(orders[0]),
            0.5f64.powf(orders[0] + orders[1]),
        ];
        let values = [0, 1, 2, 3, 4, 5].map(|k| steps[..k].iter().sum::<f64>());
        extrapolate(&[32.0, 16.0, 8.0, 4.0, 2.0, 1.0], &values)
    };
    let near = with([2.1, 2.0]);
    let far = with([3.0, 2.0]);
    assert_eq!(
        (near.verdict, far.verdict, near.used),
        (Converging, PreAsymptotic, 3..6)
    );
    assert_near(far.extrapolated, 21.0 + 0.125 * 4.0 / 3.0, 1e-9);
    assert_near(near.uncertainty, 0.1, 1e-9);
    assert_near(with([2.0, -1.0]).order, -1.0, 1e-9);
    assert_eq!(
        extrapolate(&[8.0, 4.0, 2.0, 1.0], &[0.0, 21.0, 5.0, 1.0]).verdict,
        PreAsymptotic
    );
}

#[test]
fn values_that_stop_or_swing_get_an_index_without_an_order() {
    let of = |values: [f64; 3]| extrapolate(&[4.0, 2.0, 1.0], &values);
    // A last step of zero after a large one is chance, and the large one sets the error bar.
    let repeated = of([1.29, 1.33, 1.33]);
    assert_eq!((repeated.verdict, repeated.order), (PreAsymptotic, None));
    assert!((repeated.error_bar.unwrap() - 0.01).abs() < 1e-12);
    let still = of([1e6 + 0.1, 1e6 + 5e-9, 1e6]);
    assert_eq!(
        (still.verdict, still.extrapolated, still.gci),
        (Exact, Some(1e6), Some(0.0))
    );
    assert_eq!(of([5e-6 + 1e-6, 1e-6 + 1e-13, 1e-6]).verdict, Converging);
    assert_near(of([2.0, 7.0, 4.0]).gci, 3.0 * 2.5 / 4.0, 1e-12);
    assert_eq!(of([1.0, 2.0, 1.0]).verdict, Oscillating);
    assert_eq!(of([1.0, 1.0, 0.0]).order, None);
    // Steps in the ratio of the logarithms of the sizes have the order zero, and no limit.
    for step in [1.5, 2.0] {
        let estimate = extrapolate(&[8.0, 2.0, 1.0], &[step + 1.0, 1.0, 0.0]);
        assert!(estimate.verdict == Diverging && estimate.order < Some(1e-9));
    }
    for sizes in [[8.0, 2.0, 1.0], [1e3, 10.0, 1.0]] {
        for order in [-0.1, 0.1] {
            assert_near(
                extrapolate(&sizes, &sizes.map(|h| h.powf(order))).order,
                order,
                1e-9,
            );
        }
    }
}

#[test]
fn a_very_long_series_is_fitted_at_its_fine_end() {
    let sizes = Vec::from_iter((0..1200).map(|k| 0.99f64.powi(k)));
    assert_eq!(fit(&sizes, &sizes).used, 200..1200);
}

#[test]
fn a_coarser_level_joins_the_fit_if_it_is_near_or_zigzags_like_the_rest() {
    let cases = [
        ([1.96, 1.99, 2.01], 0),
        ([1.94, 1.99, 2.01], 1),
        ([2.07, 1.99, 2.01], 0),
        ([2.09, 1.99, 2.01], 1),
        ([2.19, 1.95, 2.05], 0),
        ([2.21, 1.95, 2.05], 1),
        ([2.31, 1.86, 2.14], 1),
        ([2.01, 1.8, 2.2], 1),
    ];
    for (orders, start) in cases {
        assert_eq!(with_orders(&orders).used, start..4, "{orders:?}");
    }
}

#[test]
fn small_errors_are_rounding_only_if_they_do_not_converge() {
    assert_eq!(halving(&[6.4e-14, 1.6e-14, 4e-15, 1e-15]).used, 0..4);
    assert_eq!(
        halving(&[6.4e-14, 1.6e-14, 4e-15, 1e-15]).verdict,
        Converging
    );
    assert_eq!(halving(&[0.0, 1e-13, 2e-13]).verdict, Exact);
    assert_eq!(halving(&[0.0, 1e-11, 2e-11]).verdict, Diverging);
    assert_near(halving(&[1.0, 0.25]).order, 2.0, 1e-12);
    assert_eq!(halving(&[1.0, 1e-15]).order, None);
}

#[test]
fn the_uncertainty_is_the_scatter_or_the_drift_whichever_is_larger() {
    // Three points: the slope's standard error is |difference of the two orders| / √12.
    assert_near(
        with_orders(&[1.9, 2.1]).uncertainty,
        12.706 * 0.2 / 12f64.sqrt(),
        1e-9,
    );
    // Seven points, whose logarithms are 0.01 off a line in turn: the scatter is smaller.
    assert_near(
        with_orders(&[1.98, 2.02].repeat(3)).uncertainty,
        0.02 + 2.0 * 0.04,
        1e-9,
    );
    // The same with a quiet end, where the scatter decides; t is 2.571 for five degrees of freedom.
    assert_near(
        with_orders(&[2.02, 1.96, 2.02, 2.0, 2.0, 2.0]).uncertainty,
        0.00609,
        6e-5,
    );
}

#[test]
fn errors_are_rounding_only_after_a_fall_by_a_million() {
    let sizes = [1.0, 0.5, 0.25, 0.125, 0.0625];
    let stalled = fit(&sizes, &[6.4e-10, 8e-11, 1e-11, 9.9e-12, 9.9e-12]);
    assert_eq!(stalled.verdict, crate::verify::Verdict::Stalled);
}
