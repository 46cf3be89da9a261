//! Golden files: what they pin, and what they let pass.

use super::{Made, made, made_of};
use crate::run::Record;
use crate::study::Tolerances;
use crate::verify::{Comparison, Golden, Rules, Status, quantities};
use tracelab_base::source::Source;

/// A golden file of format 1, as the first release writes them. It must open in every release.
const FORMAT_1: &str = "format = 1
[[run]]
parameters = { level = 2.0, nu = 1.0, form = 'skew', subdivide = false }
measures = { error = 1e-3, drift = 0.0 }
energy = { step_00 = 1.0 }
[[order]]
quantity = 'error'
verdict = 'converging'
order = 2.0
";

fn golden(text: &str) -> Golden {
    Golden::parse(&Source::new("golden", text)).unwrap()
}

fn compare(pinned: &str, now: &str, narrowed: bool) -> Comparison {
    let tolerances = Tolerances {
        absolute: Some(0.0),
        ..Tolerances::default()
    };
    let rules = Rules {
        swept: &["level".into()],
        request: None,
        tolerances,
        axis: None,
        narrowed,
    };
    Comparison::new(golden(pinned), golden(now), &rules)
}

fn unswept(tolerances: Tolerances) -> Rules<'static> {
    Rules {
        swept: &[],
        request: None,
        tolerances,
        axis: None,
        narrowed: false,
    }
}

fn text_of(golden: &Golden) -> String {
    golden.to_text(&Tolerances::default())
}

/// The differences, after checking that the verdict follows them.
fn differences(pinned: &str, now: &str) -> String {
    let comparison = compare(pinned, now, false);
    assert_eq!(
        comparison.differences.is_empty(),
        comparison
            .checks
            .iter()
            .all(|check| check.status == Status::Passed)
    );
    comparison
        .differences
        .iter()
        .map(|difference| format!("{difference}\n"))
        .collect()
}

#[test]
fn each_kind_of_difference_has_its_own_message() {
    let edits = [
        ("1e-3", "nan"),
        ("1e-3", "inf"),
        ("drift = 0.0", "drift = 5.0"),
        ("1e-3", "1.02e-3"),
        ("step_00 = 1.0", "step_00 = 0.9"),
        ("drift", "other"),
        ("level = 2.0", "level = 3.0"),
        ("nu = 1.0", "nu = 0.5"),
        ("order = 2.0", "order = 1.9"),
    ];
    let mut text = String::new();
    for (from, to) in edits {
        let changed = FORMAT_1.replace(from, to);
        text += &differences(FORMAT_1, &changed);
        assert_ne!(differences(&changed, FORMAT_1), "", "the reverse of {to}");
    }
    insta::assert_snapshot!(text);
}

#[test]
fn rounding_is_no_difference_and_a_file_survives_rewriting() {
    assert_eq!(
        differences(FORMAT_1, &FORMAT_1.replace("1e-3", "1.000000000000001e-3")),
        ""
    );
    assert_eq!(differences(FORMAT_1, &text_of(&golden(FORMAT_1))), "");
}

#[test]
fn a_run_with_other_parameters_is_not_held_to_golden_values() {
    let changed = FORMAT_1.replace("1e-3", "5e-3");
    assert_eq!(
        compare(FORMAT_1, &changed, true).checks[0].status,
        Status::Failed
    );
    assert_eq!(
        compare(FORMAT_1, &changed.replace("nu = 1.0", "nu = 0.5"), true).checks[0].status,
        Status::Skipped
    );
}

#[test]
fn what_is_not_finite_is_found_before_it_is_blessed() {
    assert_eq!(golden(FORMAT_1).non_finite(), None);
    assert_eq!(
        golden(&FORMAT_1.replace("1e-3", "nan")).non_finite(),
        Some("error")
    );
}

#[test]
fn each_tolerance_is_the_edge_between_passing_and_failing() {
    let tolerances = Tolerances {
        relative: 0.01,
        absolute: Some(0.5),
        order: 0.25,
    };
    let passes = |from: &str, to: &str| {
        let pinned = FORMAT_1.replace("1e-3", "-200.0");
        let comparison = Comparison::new(
            golden(&pinned),
            golden(&pinned.replace(from, to)),
            &unswept(tolerances),
        );
        (
            comparison
                .checks
                .iter()
                .all(|check| check.status == Status::Passed),
            comparison
                .checks
                .iter()
                .filter_map(|check| check.measured)
                .sum::<f64>(),
        )
    };
    assert_eq!(passes("-200.0", "-202.5"), (true, 0.01));
    assert_eq!(passes("order = 2.0", "order = 1.75"), (true, 0.25));
    assert!(passes("-200.0", "-197.5").0 && passes("drift = 0.0", "drift = 0.5").0);
    for (from, to) in [
        ("-200.0", "-202.6"),
        ("-200.0", "-197.4"),
        ("-200.0", "200.0"),
        ("-200.0", "'text'"),
        ("drift = 0.0", "drift = 0.6"),
        ("order = 2.0", "order = 2.26"),
        ("order = 2.0", ""),
    ] {
        assert!(!passes(from, to).0, "{to}");
    }
}

#[test]
fn rows_orders_curves_and_words_are_missed_on_either_side() {
    let additions = [
        "[[run]]\nparameters = { level = 3.0 }\nmeasures = { error = 1.0 }",
        "[[order]]\nquantity = 'error'\ngroup = 'nu = 2'\nverdict = 'exact'",
        "[run.series.mass]\nstep_0 = 1.0",
    ];
    let pairs = additions.map(|more| {
        (
            FORMAT_1.to_string(),
            FORMAT_1.replace("[[order]]", &format!("{more}\n[[order]]")),
        )
    });
    let edit = |from: &str, one: &str, other: &str| {
        (FORMAT_1.replace(from, one), FORMAT_1.replace(from, other))
    };
    let edits = [
        edit("1e-3", "'a'", "'b'"),
        edit("'converging'\norder = 2.0", "'exact'", "'stalled'"),
        edit("nu = 1.0", "nu = 1.0", "nu = 1.0, mu = 1.0"),
        edit("error = 1e-3", "difference = 1.0", "difference = 2.0"),
        (
            FORMAT_1.into(),
            FORMAT_1.split("[[order]]").next().unwrap().into(),
        ),
    ];
    for (one, other) in pairs.iter().chain(&edits) {
        assert!(
            differences(other, other).is_empty()
                && !differences(one, other).is_empty()
                && !differences(other, one).is_empty(),
            "{other}"
        );
    }
}

#[test]
fn set_spares_the_orders_only_if_it_changed_their_runs() {
    let statuses = |pinned: &str, now: &str| {
        compare(pinned, now, true)
            .checks
            .iter()
            .map(|check| check.status)
            .collect::<Vec<_>>()
    };
    let drifted = FORMAT_1.replace("order = 2.0", "order = 1.0");
    let longer = format!("{FORMAT_1}[[run]]\nparameters = {{ level = 3.0 }}\nmeasures = {{}}");
    assert_eq!(
        statuses(FORMAT_1, &drifted),
        [Status::Passed, Status::Failed]
    );
    assert_eq!(
        statuses(&longer, &drifted),
        [Status::Passed, Status::Skipped]
    );
    assert_eq!(
        statuses(&drifted, &longer),
        [Status::Passed, Status::Skipped]
    );
    assert_eq!(
        statuses(&longer, &FORMAT_1.replace("1e-3", "1.0"))[0],
        Status::Failed
    );
}

#[test]
fn costs_and_ignored_columns_are_pinned_on_neither_side() {
    let study = |rest: &str, crashes: f64| {
        made(&format!("[sweep]\nn = [2, 4, 8]\n{rest}"), &[], |run| {
            (run("n") != crashes).then(|| {
                vec![
                    ("error", 1.0 / run("n")),
                    ("drift", 0.123456789),
                    ("cpu", 3.0),
                ]
            })
        })
    };
    let all = study("", 0.0);
    let fewer = study("[golden]\nignore = ['drift']", 0.0);
    let text = text_of(&all.golden());
    assert!(
        text.contains("drift = 0.123456789")
            && text.contains("order = 1.0")
            && !text.contains("cpu")
    );
    let older = golden(&text.replace("drift = ", "wall = 1.0\ndrift = "));
    let kept = text_of(&older.without_ignored(&fewer.results, &fewer.study.analysis));
    assert!(
        kept == text_of(&fewer.golden())
            && kept.contains("error = 0.25")
            && !kept.contains("drift")
    );

    let statuses = |pinned: &Golden, now: &Golden| {
        Comparison::new(pinned.clone(), now.clone(), &unswept(Tolerances::default()))
            .checks
            .iter()
            .map(|check| check.status)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        statuses(&all.golden(), &study("", 8.0).golden()),
        [Status::Passed, Status::Skipped]
    );
    let nothing = study("[golden]\nignore = ['drift', 'error']", 0.0).golden();
    assert_eq!(statuses(&nothing, &nothing), [Status::Skipped]);
    assert!(all.golden().groups_alike(&fewer.golden()) && !all.golden().groups_alike(&nothing));
    assert!(Golden::parse(&Source::new("golden", "format = 5")).is_err());
}

#[test]
fn each_run_s_curve_is_pinned_at_even_steps_from_its_first_to_its_last() {
    let made = made_of("[sweep]\nn = [1, 2]", &[], |run| {
        let curve = |shift: f64| (0..=60).map(|k| Some(shift + f64::from(k))).collect();
        let series = vec![
            ("t".into(), curve(0.0)),
            ("mass".into(), curve(100.0 * run("n"))),
        ];
        Some(Record {
            series,
            ..Record::default()
        })
    });
    let file: toml::Table = text_of(&made.golden()).parse().unwrap();
    let runs = file["run"].as_array().unwrap();
    assert_eq!(runs.len(), 2);
    for (run, shift) in runs.iter().zip([100, 200]) {
        let point = |k: i32| {
            (
                format!("step_{k:02}"),
                toml::Value::Float(f64::from(shift + k)),
            )
        };
        assert_eq!(
            run["series"]["mass"],
            toml::Value::Table((0..=60).step_by(3).map(point).collect())
        );
        assert_eq!(run["rows"]["mass"]["count"].as_integer(), Some(61));
    }
}

#[test]
fn a_change_is_shown_beside_its_bound() {
    let check = compare(FORMAT_1, &FORMAT_1.replace("1e-3", "1.000100004e-3"), false)
        .checks
        .remove(0);
    assert_eq!(
        (check.measured_text(), check.bound),
        ("0.000100004".into(), "≤ 0.0001".into())
    );
    let opposite = ["1e308", "-1e308"].map(|number| FORMAT_1.replace("1e-3", number));
    assert!(differences(&opposite[0], &opposite[1]).contains("not a finite number"));
}

#[test]
fn orders_are_fitted_to_the_errors_and_the_values_that_are_named() {
    let fitted = |rest: &str| {
        let row = vec![
            ("size", 0.1),
            ("error", 1.0),
            ("drag", 2.0),
            ("cpu", 3.0),
            ("difference", 4.0),
        ];
        let mut made = made(
            &format!("[sweep]\nn = [2, 4]\n[rates]\n{rest}"),
            &[],
            |_| Some(row.clone()),
        );
        let listed = |made: &Made| {
            let found = quantities(&made.results, &made.study.analysis);
            format!("errors {:?}, values {:?}", found.errors, found.values)
        };
        let plain = listed(&made);
        made.study.analysis.difference = Some("n".into());
        [plain, listed(&made)]
    };
    assert_eq!(
        fitted("x = 'size'\nvalues = 'drag'"),
        [
            r#"errors ["error", "difference"], values ["drag"]"#,
            r#"errors ["difference"], values ["drag"]"#
        ]
    );
    assert_eq!(
        fitted("errors = 'drag'"),
        [r#"errors ["drag"], values []"#; 2]
    );
    assert_eq!(fitted("errors = []"), ["errors [], values []"; 2]);
}
