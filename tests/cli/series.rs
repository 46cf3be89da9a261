//! Time series from a program.

use crate::support::{Folder, number};

/// Euler's method for y' = −y, in n steps.
const EULER: &str = r#"awk -v n="$1" 'BEGIN {
    print "t,y"
    for (k = 0; k <= n; k++) printf "%.12g,%.15g\n", k / n, (1 - 1 / n)^k
}'"#;

#[test]
fn a_series_is_held_to_its_exact_curve_and_to_a_reference() {
    let folder = Folder::with_script(
        EULER,
        "[sweep]\nn = [10, 20, 40]\n[exact]\ny = 'exp(-t)'
        [[claim]]\nsays = 'first'\nkind = 'order'\nof = 'y_deviation'\nmin = 0.95\nmax = 1.1
        [[reference]]\nsource = 'a table'\nwhere = { n = 40 }
values = { t = [0.5, 1], y = [0.6065, 0.3679] }\nrelative = 0.02
        [[plot]]\nx = 't'\ny = 'y'\n[[plot]]\nname = 'work'\nx = 'seconds'\ny = 'y_deviation'",
    );
    folder
        .run("s.toml")
        .exits(0)
        .says("order of y_deviation: 1.0")
        .says("relative difference of y: 0.0127");
    assert_eq!(folder.rows("s/series.csv").len(), 73);
    assert!((number(&folder.rows("s/runs.csv")[0], "y") - 0.9f64.powi(10)).abs() < 1e-12);
    assert!(
        folder.output("s/plot.svg").contains("a table")
            && folder.output("s/work.svg").contains("seconds")
    );
    folder.edit("s.toml", "0.6065", "0.63");
    folder
        .run("s.toml")
        .exits(1)
        .says("FAIL  relative difference of y");
}

#[test]
fn the_gate_sees_a_change_inside_a_series_of_a_hundred_thousand_rows() {
    let folder = Folder::with_script(EULER, "[sweep]\nn = [100000]");
    folder.run("bless s.toml").exits(0);
    folder.run("gate s.toml").exits(0);
    assert!(
        !folder.read("s.full.golden").contains("seconds")
            && folder.output("s/index.html").len() < 500_000
    );
    folder.edit(
        "solver.sh",
        "(1 - 1 / n)^k",
        "(1 - 1 / n)^k * (k > 42000 && k < 48000 ? 1.01 : 1)",
    );
    folder.run("gate s.toml").exits(1).says("FAIL");
}

#[test]
fn rows_without_a_time_are_no_series() {
    let folder = Folder::with_script(&EULER.replace("t,y", "s,y"), "[sweep]\nn = [3]");
    folder.run("s.toml").exits(1).says("`t`");
}
