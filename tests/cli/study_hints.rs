//! Studies as people write them, from `tests/cases`.

use crate::support::{Folder, SMALL, number};

fn cases() -> Folder {
    Folder::copy_of("tests/cases")
}

#[test]
fn a_swept_formula_is_one_series_under_its_text() {
    let folder = cases();
    let claim = "[[claim]]\nsays = ''\nkind = 'order'\nof = 'normal_l2_l2'\nwhere = { \
        tau = 'h ^ -2' }\nmin = 1.9";
    folder.write(
        "swept-formula.toml",
        folder.read("swept-formula.toml") + claim,
    );
    folder
        .run("swept-formula.toml")
        .exits(0)
        .says("ok    order of normal_l2_l2, tau = h^-2");
    let rates = folder.rows("swept-formula/rates.csv");
    assert_eq!(
        (rates.len(), &*rates[0]["group"], &*rates[0]["used"]),
        (8, "tau = h^-1", "2 3 4")
    );
    assert!(
        folder
            .output("swept-formula/plot.svg")
            .contains("τ = h^-1, velocity, L∞(L²): order")
    );

    // Two formulas that meet in one run are still two series.
    let folder = Folder::with(
        "solver.command = ['awk', 'BEGIN { print \"e\"; print 1 / {m} }']\nsweep = { n \
         = [1, 2, 4], m = ['n', 'n^2'] }",
    );
    folder.run("s.toml").exits(0);
    assert_eq!(
        Vec::from_iter(
            folder
                .rows("s/rates.csv")
                .iter()
                .map(|rate| number(rate, "order").round())
        ),
        [1.0, 2.0]
    );
}

#[test]
fn a_crease_earns_its_warning_wherever_it_lies() {
    let folder = cases();
    folder.run("crease.toml").exits(0).says("has an edge");
    folder.edit(
        "crease.toml",
        "x^2 + y^2 + (abs(z) + 0.5)^2",
        "x^2 + y^2 + z^2 + abs(x - y) / 2",
    );
    folder
        .run("crease.toml --set level=4")
        .says("does not resolve the curvature");
}

#[test]
fn the_hint_for_a_rounded_step_is_the_nearest_that_fits() {
    cases()
        .run("rounded-step.toml")
        .exits(2)
        .says("dt = \"1/3\" does, in 3 steps");
    cases()
        .run("rounded-step.toml --set dt=0.26")
        .exits(2)
        .says("dt = 0.25 does, in 4 steps");
}

#[test]
fn only_a_plot_against_the_resolution_shows_orders() {
    let plot = |x: &str| format!("[[plot]]\nname = '{x}'\nx = '{x}'\ny = 'velocity_l2_h1'\n");
    let folder = Folder::with(&format!(
        "{SMALL}{}{}",
        plot("unknowns"),
        plot("energy_end")
    ));
    folder.run("s.toml --set level=2,3,4").exits(0);
    assert_eq!(
        ["unknowns", "energy_end"]
            .map(|x| folder.output(&format!("s/{x}.svg")).contains(": order")),
        [true, false]
    );
}
