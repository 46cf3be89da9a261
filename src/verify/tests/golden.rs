use crate::experiment::Tolerances;
use crate::input::Source;
use crate::verify::{Comparison, Golden, Status};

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
    let relative_only = Tolerances { absolute: 0.0, ..Tolerances::default() };
    Comparison::new(&golden(pinned), &golden(now), &["level".into()], &relative_only, narrowed)
}

/// The differences, after checking that the verdict follows them.
fn differences(pinned: &str, now: &str) -> String {
    let comparison = compare(pinned, now, false);
    assert_eq!(
        comparison.differences.is_empty(),
        comparison.checks.iter().all(|check| check.status == Status::Passed)
    );
    comparison.differences.iter().map(|difference| format!("{difference}\n")).collect()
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
    assert_eq!(differences(FORMAT_1, &FORMAT_1.replace("1e-3", "1.000000000000001e-3")), "");
    assert_eq!(differences(FORMAT_1, &golden(FORMAT_1).to_text()), "");
}

#[test]
fn a_run_with_other_parameters_is_not_held_to_golden_values() {
    let changed = FORMAT_1.replace("1e-3", "5e-3");
    assert_eq!(compare(FORMAT_1, &changed, true).checks[0].status, Status::Failed);
    assert_eq!(
        compare(FORMAT_1, &changed.replace("nu = 1.0", "nu = 0.5"), true).checks[0].status,
        Status::Skipped
    );
}

#[test]
fn what_is_not_finite_is_found_before_it_is_blessed() {
    assert_eq!(golden(FORMAT_1).non_finite(), None);
    assert_eq!(golden(&FORMAT_1.replace("1e-3", "nan")).non_finite(), Some("error"));
}
