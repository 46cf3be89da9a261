//! What an order is fitted against. A wrong axis scales every order, and so can pass a false claim.

use super::made;
use crate::verify::Axis;

/// The program prints `h`, which follows `n` and not `m`, and `cells`, which follows both.
fn axis(text: &str, along: Option<&str>) -> String {
    let made = made(text, &[], |run| {
        Some(vec![
            ("h", 1.0 / run("n")),
            ("cells", run("n") * run("m")),
            ("error", 1.0),
        ])
    });
    let axis = Axis::of_study(&made.results, &made.study.analysis, along).unwrap();
    format!("{}: {axis}", axis.along)
}

#[test]
fn the_axis_is_the_declared_one_only_for_the_parameter_that_it_was_declared_for() {
    let sweep = "[sweep]\nn = [2, 4]\nm = [0.5, 1.5]\n";
    let cells = format!("{sweep}[rates]\nalong = 'n'\nx = 'cells'\ndim = 2");
    assert_eq!(axis(sweep, None), "n: h");
    assert_eq!(axis(sweep, Some("m")), "m: m");
    assert_eq!(axis(&cells, None), "n: h = cells^(-1/2)");
    assert_eq!(axis(&cells, Some("n")), "n: h = cells^(-1/2)");
    assert_eq!(axis(&cells, Some("m")), "m: m");
    assert_eq!(
        axis(&format!("{sweep}[rates]\ndim = 3"), None),
        "n: h = n^(-1/3)"
    );
}

#[test]
fn a_parameter_that_varies_comes_first_and_then_the_level() {
    let fixed = "[parameters]\nn = 2\nm = 1\n[sweep]\n";
    assert_eq!(
        axis(&format!("{fixed}dt = [0.5, 0.25]\nlevel = [1, 2]"), None),
        "level: h = 2^-level"
    );
    assert_eq!(
        axis(&format!("{fixed}level = [1]\ndt = [0.5, 0.25]"), None),
        "dt: dt"
    );
    assert_eq!(
        axis(&format!("{fixed}own = [10, 20]"), None),
        "own: h = 1/own"
    );
    assert_eq!(axis(&format!("{fixed}own = [0.1, 0.2]"), None), "own: own");
}
