//! Surfaces that move, against the prototype's table and against what must hold without one.

use crate::support::{Folder, Row, number, project, rows};
use std::f64::consts::PI;

const NORMS: [&str; 4] = [
    "velocity_linf_l2",
    "velocity_l2_h1",
    "normal_l2_l2",
    "pressure_l2_l2",
];
const FLOW: &str = "[flow]\nvelocity = ['-z^2*cos(2*t)', 'y', 'x']\npressure = 'x*y + z*exp(-t)'\n";
/// An ellipsoid that stretches and drifts.
const SQUEEZED: &str = "((x - t/3) / (1 + sin(3*t)/4))^2 + (y^2 + z^2) * (1 + sin(3*t)/4) - 1";

fn study(level_set: &str, tables: &str) -> Folder {
    let parameters = "[parameters]\nlevel = 3\nnu = 0.1\ndt = 0.05\nend_time = 0.1";
    Folder::with(&format!(
        "surface.level_set = '{level_set}'\n{parameters}\n{tables}"
    ))
}

fn runs(folder: &Folder, arguments: &str) -> Vec<Row> {
    folder.run(&format!("s.toml {arguments}")).exits(0);
    folder.rows("s/runs.csv")
}

fn off(row: &Row, name: &str, expected: f64) -> f64 {
    (number(row, name) / expected - 1.0).abs()
}

fn hold_to_the_reference(is_wanted: fn(&Row) -> bool) {
    let folder = Folder::new();
    let table = rows(&project("tests/reference/moving.csv"));
    assert!(table.iter().any(&is_wanted));
    for expected in table.iter().filter(|row| is_wanted(row)) {
        let name = &expected["case"];
        let sets =
            ["element", "level", "end_time"].map(|key| format!(" --set {key}={}", expected[key]));
        // At one level the study's own claims are not judged.
        folder.run(&format!("{name}{}", sets.concat()));
        let row = &folder.rows(&format!("{name}/runs.csv"))[0];
        assert_eq!(row["unknowns"], expected["unknowns"], "{name} {sets:?}");
        let of_energy = if name == "vibrating" { 2e-3 } else { 2e-4 };
        let of_norms = if expected["element"] == "p1" {
            2e-3
        } else {
            1.5e-2
        };
        let energies = ["area_end", "energy_start", "energy_end"].map(|column| (column, of_energy));
        let others = NORMS.iter().chain(&["enstrophy_end", "momentum_end"]);

        for (column, allowed) in others.map(|&column| (column, of_norms)).chain(energies) {
            let is_error_of_zero = |value: &f64| value.abs() < 1e-3 && column.ends_with("_end");
            let value = expected[column]
                .parse::<f64>()
                .ok()
                .filter(|value| *value != 0.0);
            if let Some(value) = value.filter(|value| !is_error_of_zero(value)) {
                let off = off(row, column, value);
                assert!(off <= allowed, "{name} {sets:?}: `{column}` is {off:e} off");
            }
        }
    }
}

fn is_small(row: &Row) -> bool {
    row["level"] == "3" && row["case"] != "vibrating"
}

#[test]
fn the_reference_rows_of_level_3_are_met() {
    hold_to_the_reference(is_small);
}

#[test]
#[ignore = "full size"]
fn the_other_reference_rows_are_met() {
    hold_to_the_reference(|row| !is_small(row));
}

#[test]
fn a_level_set_that_uses_t_and_does_not_move_gives_the_still_result() {
    let result = |more: &str| {
        let folder = study(&format!("sqrt(x^2 + y^2 + z^2) - 1{more}"), FLOW);
        runs(&folder, "--set element=p2 --set rho_u=1/h --set tau=1000").remove(0)
    };
    let still = result("");
    // The second is stepped as a moving surface, which drops the normal part of the past levels.
    // A stiff penalty leaves them next to none.
    for (more, allowed) in [(" + 0*t", 0.0), (" + sin(t)^2 + cos(t)^2 - 1", 2e-3)] {
        let row = result(more);
        assert_eq!(row["unknowns"], still["unknowns"]);
        for name in [
            "energy_end",
            "velocity_linf_l2",
            "velocity_l2_h1",
            "pressure_l2_l2",
        ] {
            assert!(
                off(&row, name, number(&still, name)) <= allowed,
                "{more}: {name}"
            );
        }
    }
}

#[test]
fn every_form_follows_a_manufactured_flow_whatever_the_sign_of_the_level_set() {
    let flow = format!("{FLOW}grad_div = 1\nreaction = 2");
    let arguments = "--set element=p2 --set dt=0.005 --set end_time=0.01 --set level=2,3";
    for (sign, choices) in [
        ("", "form=convective,skew"),
        ("-", "form=rotational,none --set scheme=bdf1"),
    ] {
        let folder = study(&format!("{sign}({SQUEEZED})"), &flow);
        let rows = runs(&folder, &format!("{arguments} --set {choices}"));
        for (coarse, fine) in rows[..2].iter().zip(&rows[2..]) {
            let gain = number(coarse, NORMS[0]) / number(fine, NORMS[0]);
            assert!(
                gain > 6.0 && number(fine, NORMS[3]) < 0.03,
                "{coarse:?}\n{fine:?}"
            );
        }
    }
}

#[test]
fn integrands_get_the_speed_and_the_curvature_and_results_do_not_depend_on_jobs() {
    let tables = format!(
        "{FLOW}[integrals]\nflux = 'normal_speed'\nbend = 'curvature'
        [output]\nanimate = true\n[difference]\nalong = 'dt'"
    );
    let folder = study("(1 + t)^2 - x^2 - y^2 - z^2", &tables);
    let rows = runs(&folder, "--set dt=0.05,0.025 --jobs 1 --vtk");
    assert!(off(&rows[0], "flux_end", 4.0 * PI * 1.21) < 1e-6);
    assert!(off(&rows[0], "bend_end", 8.0 * PI * 1.1) < 1e-6);
    assert!((1e-5..0.05).contains(&number(&rows[0], "difference")));
    assert!(folder.path("reports/latest/s/film.flow.png").exists());
    assert_eq!(rows, runs(&folder, "--set dt=0.05,0.025 --jobs 3 --fresh"));
    let code = folder.run("export s.toml --language c").exits(0);
    code.says("double level_set(double x, double y, double z, double t)")
        .says("U = u + w n");
}

#[test]
fn a_surface_that_the_mesh_loses_fails_with_the_time_and_the_place() {
    let ball = |x: &str, radius: &str| format!("sqrt(({x})^2 + y^2 + z^2) - ({radius})");
    let merging = format!(
        "min({}, {})",
        ball("x - 0.9 + 5*s", "0.5"),
        ball("x + 0.9 - 5*s", "0.5")
    );
    let budding = format!(
        "min({}, {})",
        ball("x - 0.9", "0.5"),
        ball("x + 0.9", "5*s - 0.1")
    );
    // This part is there at the first of two steps, and gone at the second.
    let passing = format!(
        "min({}, {})",
        ball("x - 0.9", "0.5"),
        ball("x + 0.9", "0.3 - 8*abs(s - 0.05)")
    );
    for (level_set, words) in [
        (passing, "a new part of the surface has appeared near (-"),
        (ball("x - 8*s", "1"), "leaves the box near (1.6667"),
        (ball("x", "1 - 30*s"), "vanishes near ("),
        (
            format!("(0.07 - s) * ({})", ball("x", "1")),
            "changed its sign",
        ),
        (ball("x", "1 - 8*s"), "does not resolve the curvature"),
        (
            ball("x - 1 + 20*min(s, 0.05)*2", "0.4"),
            "more than its own size",
        ),
        (merging, "merges or loses a part near ("),
        (budding, "a new part of the surface has appeared near (-"),
        (
            "(x^2 + y^2 + z^2)^2 - 1.2*(x^2 - y^2 - z^2) - 0.5 + 6*s".into(),
            "near (",
        ),
    ] {
        let tables = format!("{FLOW}[define]\ns = 'speed * t'\n[sweep]\nspeed = [0.1, 1]");
        let folder = study(&level_set, &tables);
        folder.run("s.toml").exits(1).says(words).says("(t = 0.");
        let rows = folder.rows("s/runs.csv");
        assert!(
            !rows[0]["energy_end"].is_empty() && rows[1]["energy_end"].is_empty(),
            "{words}"
        );
    }
}

#[test]
fn what_a_moving_surface_cannot_have_is_refused_with_the_reason() {
    for (tables, words) in [
        ("geometry = 'facets'\n", "needs geometry = \"exact\""),
        (
            "[output]\nextra = 'budget'\n",
            "the budget is for a still surface",
        ),
        (
            "[output]\nextra = 'condition'\n",
            "another matrix at every step",
        ),
    ] {
        study(SQUEEZED, &format!("{tables}{FLOW}"))
            .run("s.toml")
            .exits(2)
            .says(words);
    }
}

#[test]
fn each_part_of_a_moving_surface_loses_its_own_mean_source() {
    let spheres = "min(hypot(x - 0.8, y, z) - 0.5 - t/2, hypot(x + 0.8, y, z) - 0.5)";
    let folder = study(
        spheres,
        "[flow]\nvelocity = [0, 0, 0]\nforcing = 'none'\n[integrals]\npush \
             = 'p^2'\nslip = 'divergence^2'",
    );
    let row = &runs(&folder, "--set level=4")[0];
    // A sphere that only grows has a constant source, and so neither pressure nor flow.
    assert!(
        number(row, "push_end") < 1e-6 && number(row, "slip_end") < 1e-6,
        "{row:?}"
    );
}
