//! Claims on made-up results, each shown to pass and to fail.

use super::{Made, made};
use crate::verify::Status::{self, *};
use crate::verify::{Check, judged_nothing, study_checks};

const SQUARES: [f64; 4] = [0.25, 0.0625, 0.015625, 0.00390625];

fn claim(keys: &str) -> String {
    format!(
        "[[claim]]\nsays = 'It holds.'\nof = 'error'\n{}\n",
        keys.replace("; ", "\n")
    )
}

/// A sweep of n = 2, 4, 8, … with these errors.
fn series(errors: &[f64], rest: &str, set: &[&str]) -> Made {
    let sizes: Vec<_> = (1..=errors.len()).map(|k| 1 << k).collect();
    made(&format!("[sweep]\nn = {sizes:?}\n{rest}"), set, |run| {
        Some(vec![("error", errors[run("n").log2() as usize - 1])])
    })
}

fn statuses(checks: &[Check]) -> Vec<Status> {
    checks.iter().map(|check| check.status).collect()
}

fn line(check: &Check) -> String {
    let Check {
        subject,
        bound,
        detail,
        noun,
        remark,
        ..
    } = check;
    format!(
        "{:7} {subject}: {noun} {} [{bound}] {detail} {}",
        check.status.name(),
        check.measured_text(),
        remark.as_deref().unwrap_or("")
    )
    .trim_end()
    .into()
}

#[test]
fn each_kind_measures_its_number_and_holds_it_to_its_bounds() {
    let cases: [(&str, &[f64], Status); 45] = [
        ("kind = 'order'; min = 1.99; max = 2.01", &SQUARES, Passed),
        ("kind = 'order'; min = 2.01", &SQUARES, Failed),
        ("kind = 'order'; max = 1.99", &SQUARES, Failed),
        (
            "kind = 'order'; min = 1.9",
            &[1.0, 0.2, 0.04, 0.011],
            Failed,
        ),
        ("kind = 'order'; min = 1.9", &[1.0, 0.5, 0.25, 0.06], Failed),
        ("kind = 'order'; min = 1", &[1.0, 0.5, 0.2, 0.065], Passed),
        ("kind = 'order'; min = 1", &[1.0, 0.5, 0.2, 0.04], Failed),
        ("kind = 'order'; min = -5", &[1.0, 2.0, 4.0], Failed),
        ("kind = 'order'; min = -5", &[1.0, 1.0, 1.0], Failed),
        ("kind = 'order'; min = 1", &[0.0, 0.0, 0.0], Failed),
        ("kind = 'order'; min = 1", &[1.0, 0.25], Failed),
        (
            "kind = 'order'; expect = 'exact'",
            &[0.0, 5e-13, 0.0],
            Passed,
        ),
        ("kind = 'order'; expect = 'exact'", &SQUARES, Failed),
        (
            "kind = 'order'; expect = 'stalled'",
            &[1.0, 0.5, 0.5],
            Passed,
        ),
        (
            "kind = 'order'; expect = 'diverging'",
            &[0.0, 1.0, 2.0],
            Passed,
        ),
        (
            "kind = 'order'; expect = 'diverging'; max = -1",
            &[0.0, 1.0, 2.0],
            Failed,
        ),
        (
            "kind = 'value'; min = 0.00390625; max = 0.25",
            &SQUARES,
            Passed,
        ),
        ("kind = 'value'; max = 0.2499", &SQUARES, Failed),
        ("kind = 'value'; min = 0.004", &SQUARES, Failed),
        ("kind = 'value'; max = 1", &[0.5, f64::NAN], Failed),
        ("kind = 'value'; min = 0", &[0.5, f64::INFINITY], Failed),
        (
            "kind = 'value'; max = 0.1; where = { n = [4, 8] }",
            &SQUARES,
            Passed,
        ),
        (
            "kind = 'value'; max = 1; where = { n = [4, 64] }",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'falls'; min = 0.75",
            &SQUARES,
            Passed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'falls'; min = 0.76",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'",
            &[1.0, 3.0, 3.0],
            Failed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'; max = 0.5",
            &[3.0, 2.0],
            Failed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'; min = 0",
            &[1.0, 3.0, 3.0],
            Passed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'; min = -0.1",
            &[-3.0, 3.0, 2.8],
            Passed,
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'rises'",
            &[1.0],
            Failed,
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = 4 }; min = 4",
            &SQUARES,
            Passed,
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = 4 }; max = 3",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = 4 }; min = 1",
            &[1.0, 0.0],
            Failed,
        ),
        (
            "kind = 'ratio'; numerator = { n = [2, 64] }; denominator = { n = 4 }; min = 1",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = [4, 8] }; min = 1",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = [2, 2] }; min = 1",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [4, 8]; max = 0.25",
            &[9.0, 2.5, 2.0, 9.0],
            Passed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [4, 8]; max = 0.24",
            &[9.0, 2.5, 2.0, 9.0],
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [3.999, 8]; max = 1",
            &[9.0, 2.5, 2.0, 9.0],
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [4, 8.001]; max = 1",
            &[9.0, 2.5, 2.0, 9.0],
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [4, 8]; max = 1",
            &[0.5, 2.5, 2.0, 9.0],
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [4, 17]; max = 99",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [1.5, 4]; max = 99",
            &SQUARES,
            Failed,
        ),
        (
            "kind = 'plateau'; along = 'n'; covers = [2, 4]; max = 1",
            &[0.0, 0.0],
            Failed,
        ),
    ];
    let mut text = String::new();
    for (keys, errors, status) in cases {
        let checks = series(errors, &claim(keys), &[]).checks();
        assert_eq!(statuses(&checks), [status], "{keys} on {errors:?}");
        text += &(line(&checks[0]) + "\n");
    }
    insta::assert_snapshot!(text);
}

#[test]
fn a_drop_fails_unless_the_order_leads_there() {
    let cases: [(&[f64], Status); 16] = [
        (&[0.25, 0.0625, 0.015625, 0.0, 0.0], Failed),
        (&[0.25, 0.0625, 0.015625, 3e-16], Failed),
        (&[0.25, 0.0625, 0.015625, 5e-13], Failed),
        (&[0.25, 0.0625, 0.015625, 1e-8], Failed),
        (&[0.25, 0.0625, 0.015625, 1e-5], Failed),
        (&[0.25, 0.0625, 0.015625, 3e-3], Passed),
        (&[1.0, 0.0, 0.25, 0.0625, 0.015625], Failed),
        (&[0.0, 0.25, 0.0625, 0.015625], Passed),
        (&[1.0, 1e-6, 2.5e-7, 6.25e-8], Passed),
        (&[1.0, 1.0, 1e-6, 2.5e-7, 6.25e-8], Passed),
        (&[1e-3, 1e-6, 1e-9, 1e-12, 2e-15, 0.0], Passed),
        (&[2e-5, 2e-8, 2e-11, 0.0], Passed),
        (&[5e-4, 5e-7, 5e-10, 0.0], Failed),
        (&[1e-2, 1e-4, 1e-8, 1e-16], Passed),
        (&[1e4, 1.0, 1e-4, 1e-8, 0.0], Passed),
        (&[3.2e-11, 8e-12, 2e-12, 0.0], Failed),
    ];
    for (errors, status) in cases {
        let checks = series(errors, &claim("kind = 'order'; min = 1.9"), &[]).checks();
        assert_eq!(
            statuses(&checks),
            [status],
            "{errors:?}: {}",
            checks[0].detail
        );
        let blames_a_blow_up = checks[0]
            .remark
            .as_ref()
            .is_some_and(|own| own.contains("blow-up"));
        assert_eq!(
            checks[0].detail.contains("explain") || blames_a_blow_up,
            status == Failed,
            "{errors:?}"
        );
    }
    let exact = claim("kind = 'order'; expect = 'exact'");
    assert_eq!(
        series(&[0.1, 0.0, 0.0], &exact, &[]).checks()[0].detail,
        "no order can explain the drop from 0.1 to 0 at n = 4"
    );
    let stopped = series(
        &[1.4, 1.1, 1.025, 1.025],
        &format!("[rates]\nvalues = 'error'\n{exact}"),
        &[],
    );
    assert_eq!(
        stopped.checks()[0].detail,
        "order 2 cannot explain the sudden stop at 1.02 at n = 16"
    );
}

#[test]
fn three_values_leave_their_order_unconfirmed() {
    let rest = format!(
        "[rates]\nvalues = 'error'\n{}",
        claim("kind = 'order'; min = 1.9")
    );
    let [three, four] = [3, 4].map(|count| {
        series(&[1.4, 1.1, 1.025, 1.00625][..count], &rest, &[])
            .checks()
            .remove(0)
    });
    assert!(three.status == Passed && three.remark.unwrap().contains("unconfirmed"));
    assert!(four.status == Passed && four.remark.is_none());
}

#[test]
fn set_excuses_only_what_it_took_away() {
    let cases: [(&str, &str, &[Status]); 8] = [
        (
            "kind = 'value'; max = 1; where = { n = [4, 8] }",
            "n=2,4",
            &[Passed, Skipped],
        ),
        (
            "kind = 'value'; max = 0.01; where = { n = [4, 8] }",
            "n=2,4",
            &[Failed, Skipped],
        ),
        (
            "kind = 'value'; max = 1; where = { n = 8 }",
            "n=2,4",
            &[Skipped],
        ),
        (
            "kind = 'value'; max = 1; where = { n = [4, 64] }",
            "n=2,4",
            &[Failed],
        ),
        ("kind = 'order'; min = 1", "n=2,4", &[Skipped]),
        (
            "kind = 'order'; min = 3; where = { n = [2, 4, 8, 16] }",
            "n=2,4,8",
            &[Failed, Skipped],
        ),
        (
            "kind = 'trend'; along = 'n'; direction = 'falls'; where = { n = [2, 4, 8] }",
            "n=2,4",
            &[Skipped],
        ),
        (
            "kind = 'ratio'; numerator = { n = 2 }; denominator = { n = 8 }; min = 1",
            "n=2,4",
            &[Skipped],
        ),
    ];
    for (keys, set, expected) in cases {
        assert_eq!(
            statuses(&series(&SQUARES, &claim(keys), &[set]).checks()),
            expected,
            "{keys}"
        );
    }
}

#[test]
fn each_group_is_judged_apart_and_by_its_own_bounds() {
    let judged = |keys: &str| {
        let study = format!(
            "[sweep]\ndegree = [1, 2, 3]\nn = [2, 4, 8]\n{}",
            claim(keys)
        );
        made(&study, &[], |run| {
            Some(vec![("error", run("n").powf(-run("degree").min(2.0)))])
        })
        .checks()
    };
    assert_eq!(
        statuses(&judged("kind = 'order'; min = 1.9")),
        [Failed, Passed, Passed]
    );
    let following = judged("kind = 'order'; min = 'degree - 0.1'");
    assert_eq!(
        (statuses(&following), following[2].bound.as_str()),
        (vec![Passed, Passed, Failed], "≥ 2.9")
    );
    assert_eq!(
        statuses(&judged(
            "kind = 'value'; max = '2^-degree'; where = { n = 2 }"
        )),
        [Passed, Passed, Failed]
    );
    assert_eq!(statuses(&judged("kind = 'order'; min = '-n'")), [Failed; 3]);
    assert_eq!(
        statuses(&judged("kind = 'order'; min = '-1/(degree - 1)'")),
        [Failed, Passed, Passed]
    );
}

#[test]
fn words_are_ordered_as_the_claim_lists_them() {
    let judged = |order: &str| {
        let keys = format!("kind = 'trend'; along = 'form'; direction = 'rises'; {order}");
        let study = format!("[sweep]\nform = ['one', 'two']\n{}", claim(&keys));
        statuses(&made(&study, &[], |run| Some(vec![("error", run("row"))])).checks())
    };
    assert_eq!(
        [
            "where = { form = ['one', 'two'] }",
            "where = { form = ['two', 'one'] }",
            ""
        ]
        .map(judged),
        [[Passed], [Failed], [Failed]]
    );
}

#[test]
fn runs_that_an_order_would_pass_over_fail_it() {
    let study = format!(
        "[sweep]\nn = [2, 4, 8, 16]\n{}",
        claim("kind = 'order'; min = 1")
    );
    let detail = |last: Option<Vec<(&'static str, f64)>>| {
        let results = |run: &dyn Fn(&str) -> f64| {
            if run("n") == 16.0 {
                last.clone()
            } else {
                Some(vec![("h", 1.0 / run("n")), ("error", run("n").powi(-2))])
            }
        };
        let check = made(&study, &[], results).checks().remove(0);
        assert_eq!(check.status, Failed);
        check.detail
    };
    assert_eq!(
        detail(Some(vec![("h", 0.125), ("error", 9.0)])),
        "not judged: two runs have the same `h` (n = 16)"
    );
    assert_eq!(
        detail(Some(vec![("h", 0.0), ("error", 9.0)])),
        "not judged: a run has no positive `h` (n = 16)"
    );
    assert_eq!(
        detail(Some(vec![("h", 0.0625)])),
        "not judged: a run has no finite `error` (n = 16)"
    );
    assert_eq!(detail(None), "not judged: a run failed (n = 16)");
}

#[test]
fn a_claim_on_a_column_that_is_absent_or_hidden_fails() {
    let judged = |rest: &str, name: &'static str| {
        made(
            &format!("{rest}\n{}", claim("kind = 'value'; max = 1")),
            &[],
            |_| Some(vec![(name, 9.0)]),
        )
        .checks()
        .remove(0)
    };
    for (check, why) in [
        (judged("", "eror"), "did you mean `eror`"),
        (judged("[parameters]\nerror = 0.1", "error"), "a run failed"),
    ] {
        assert!(
            check.status == Failed && check.detail.contains(why),
            "{check:?}"
        );
    }
    let absent = made(
        &format!(
            "[sweep]\nn = [1, 2]\n{}",
            claim("kind = 'value'; max = 1").replace("'error'", "'difference'")
        ),
        &[],
        |run| {
            Some(Vec::from_iter(
                (run("n") == 1.0).then_some(("difference", 0.5)),
            ))
        },
    );
    assert_eq!(statuses(&absent.checks()), [Failed]);
}

#[test]
fn only_the_finest_run_of_a_difference_may_lack_it() {
    let judged = |name: &'static str, lacking: f64| {
        let claim = claim("kind = 'value'; max = 1").replace("error", name);
        let mut made = made(&format!("[sweep]\nn = [1, 2]\n{claim}"), &[], |run| {
            Some(Vec::from_iter((run("n") != lacking).then_some((name, 0.5))))
        });
        made.results.finest = vec![1];
        made.checks()[0].status
    };
    assert_eq!(
        [
            judged("difference", 2.0),
            judged("difference", 1.0),
            judged("error", 2.0)
        ],
        [Passed, Failed, Failed]
    );
}

#[test]
fn a_check_carries_its_claim_s_bounds_and_source() {
    let keys = "kind = 'value'; max = 1; source = 'Theorem 1'; refutes = 'It is large.'";
    let check = series(&SQUARES, &claim(keys), &[]).checks().remove(0);
    assert_eq!(
        (
            check.bounds.max,
            check.source.as_deref(),
            check.refutes.as_deref()
        ),
        (Some(1.0), Some("Theorem 1"), Some("It is large."))
    );
}

#[test]
fn a_plateau_is_spanned_but_for_rounding_at_any_scale() {
    let judged = |covers: &str| {
        let claim = claim(&format!(
            "kind = 'plateau'; along = 'n'; max = 1; covers = {covers}"
        ));
        made(&format!("[sweep]\nn = [1e-9, 2e-9]\n{claim}"), &[], |_| {
            Some(vec![("error", 1.0)])
        })
        .checks()[0]
            .status
    };
    assert_eq!(
        [
            "[1e-9, 2.0000000000001e-9]",
            "[0.9e-9, 2e-9]",
            "[1e-9, 2.1e-9]"
        ]
        .map(judged),
        [Passed, Failed, Failed]
    );
}

#[test]
fn a_study_must_run_and_give_what_its_file_names() {
    let study_statuses = |made: Made| statuses(&study_checks(&made.results, &made.study.analysis));
    assert_eq!(
        study_statuses(series(&SQUARES, "[rates]\nerrors = 'error'", &[])),
        [Passed]
    );
    for key in ["errors", "values", "x"] {
        assert_eq!(
            study_statuses(series(&SQUARES, &format!("[rates]\n{key} = 'eror'"), &[])),
            [Passed, Failed]
        );
    }
    assert_eq!(
        study_statuses(made("[sweep]\nn = [1, 2]", &[], |run| (run("n") == 1.0)
            .then(Vec::new))),
        [Failed]
    );
}

#[test]
fn a_gate_needs_a_claim_judged_or_else_a_value_compared() {
    use crate::verify::Kind::{Claim, Golden, Run};
    let claims = series(&SQUARES, &claim("kind = 'value'; max = 1"), &[])
        .study
        .claims;
    let cases = [
        (vec![(Run, Passed)], 0, true),
        (vec![(Run, Passed), (Golden, Skipped)], 0, true),
        (vec![(Golden, Passed)], 0, false),
        (vec![(Golden, Passed), (Claim, Skipped)], 1, true),
        (vec![(Golden, Skipped), (Claim, Passed)], 1, false),
        (vec![(Run, Failed)], 0, false),
    ];
    for (outcomes, count, refused) in cases {
        let checks: Vec<_> = outcomes
            .iter()
            .map(|&(kind, status)| Check::new(kind, "", "", status, ""))
            .collect();
        assert_eq!(
            judged_nothing(&checks, &claims[..count]).map(|check| check.status),
            refused.then_some(Failed),
            "{outcomes:?}"
        );
    }
}
