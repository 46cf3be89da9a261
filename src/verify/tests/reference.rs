//! References on made-up results, each shown to pass and to fail.

use super::{Made, made_of};
use crate::run::{Record, Results};
use crate::verify::Status::{self, *};
use crate::verify::{Check, hold_to_references};
use tracelab_base::value::Value;

/// Runs n = 1, 2 and 4, with `drag` = 10 n and `mass` = n + t at t = 0, ½, …, 2. Run 8 fails.
fn held(keys: &str, set: &[&str]) -> Vec<Check> {
    let text = format!("[sweep]\nn = [1, 2, 4]\n[[reference]]\nsource = 'Theirs'\n{keys}");
    let Made {
        study,
        results,
        _folder,
    } = made_of(&text.replace("; ", "\n"), set, |run| {
        let n = run("n");
        let times = [0.0, 0.5, 1.0, 1.5, 2.0];
        let curve = |name: &str, shift: f64| (name.into(), times.map(|t| Some(shift + t)).into());
        (n != 8.0).then(|| Record {
            measures: vec![("drag".into(), Value::Number(10.0 * n))],
            series: vec![curve("t", 0.0), curve("mass", n)],
            ..Record::default()
        })
    });
    let planned = (!set.is_empty()).then(|| Results::planned(&study.as_written(false).unwrap()));
    hold_to_references(&study.references, &results, planned.as_ref(), None).0
}

fn assert_statuses(set: &[&str], cases: &[(&str, &[Status])]) {
    for (keys, expected) in cases {
        let checks = held(keys, set);
        assert_eq!(
            Vec::from_iter(checks.iter().map(|check| check.status)),
            *expected,
            "{keys}"
        );
    }
}

#[test]
fn the_tolerances_add_up_to_the_edge_between_passing_and_failing() {
    assert_statuses(
        &[],
        &[
            (
                "values = { n = [1, 2], drag = [10, 16] }; relative = 0.25",
                &[Passed],
            ),
            (
                "values = { n = [1, 2], drag = [10, 16] }; relative = 0.249",
                &[Failed],
            ),
            (
                "values = { n = [1, 2], drag = [14, 20] }; absolute = 4",
                &[Passed],
            ),
            (
                "values = { n = [1, 2], drag = [14, 20] }; absolute = 3.99",
                &[Failed],
            ),
            (
                "values = { n = [2], drag = [16] }; absolute = 3; relative = 0.0625",
                &[Passed],
            ),
            (
                "values = { n = [2], drag = [16] }; absolute = 3; relative = 0.06",
                &[Failed],
            ),
            (
                "values = { n = [2], drag = [0] }; absolute = 20; relative = 0.1",
                &[Passed],
            ),
            (
                "values = { n = [2], drag = [0] }; relative = 1e9",
                &[Failed],
            ),
            (
                "values = { n = [2], drag = [-20] }; relative = 1",
                &[Failed],
            ),
            ("values = { n = [2], drag = [20] }; relative = 0", &[Passed]),
            ("values = { drag = [10] }; absolute = 29", &[Failed]),
            (
                "values = { drag = [10] }; absolute = 0; where = { n = 1 }",
                &[Passed],
            ),
            ("values = { n = [2], drag = [99] }", &[]),
        ],
    );
}

#[test]
fn a_check_shows_its_worst_number_and_its_bound() {
    let check = held(
        "values = { n = [1, 2], t = [1, 1], mass = [2, 4] }; relative = 0.1",
        &[],
    );
    let Check {
        subject,
        noun,
        measured,
        bounds,
        bound,
        detail,
        ..
    } = &check[0];
    assert_eq!((*measured, bounds.max), (Some(0.25), Some(0.1)));
    assert_eq!(
        format!("{subject}; {noun} {bound}; {detail}"),
        "relative difference of mass; relative difference ≤ 0.1; the worst of 2: 3 \
         against 4 (n = 2, t = 1)"
    );
    assert_eq!(
        held("values = { n = [3], t = [1], mass = [4] }", &[])[0].detail,
        "no run has n = 3, t = 1"
    );
}

#[test]
fn a_time_must_be_one_of_the_run_s_own_steps() {
    for (t, mass, status) in [
        (0.0, 2.0, Passed),
        (0.5, 2.5, Passed),
        (1.4999, 3.5, Passed),
        (1.5001, 3.5, Passed),
        (2.0, 4.0, Passed),
        (1.0, 3.5, Failed),
        (1.499, 3.5, Failed),
        (1.501, 3.5, Failed),
        (2.001, 4.0, Failed),
        (-0.001, 2.0, Failed),
    ] {
        let keys =
            format!("values = {{ n = [2], t = [{t:?}], mass = [{mass:?}] }}; absolute = 1e-9");
        assert_statuses(&[], &[(&keys, &[status])]);
    }
}

#[test]
fn what_cannot_be_compared_fails_unless_set_took_it_away() {
    assert_statuses(
        &[],
        &[
            (
                "values = { n = [1, 3], drag = [10, 30] }; absolute = 1",
                &[Passed, Failed],
            ),
            ("values = { n = [3], drag = [30] }", &[Failed]),
            ("values = { n = [1], lift = [1] }", &[Failed]),
            (
                "values = { n = [1], drag = [10], lift = [1] }; absolute = 1",
                &[Passed, Failed],
            ),
        ],
    );
    assert_statuses(
        &["n=1,8"],
        &[
            (
                "values = { n = [1, 2], drag = [10, 20] }; absolute = 1",
                &[Passed, Skipped],
            ),
            ("values = { n = [1, 2], drag = [10, 20] }", &[]),
            (
                "values = { n = [1, 3], drag = [10, 30] }; absolute = 1",
                &[Passed, Failed],
            ),
            (
                "values = { n = [1], t = [7], mass = [8] }; absolute = 1",
                &[Failed],
            ),
            ("values = { drag = [10] }; absolute = 1", &[Failed]),
            ("values = { t = [1], mass = [2] }; absolute = 1", &[Failed]),
        ],
    );
}
