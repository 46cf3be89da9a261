//! Each rule that the manual states about the solver, on a flow whose answer is known.
//!
//! The surface is the unit sphere. There ∫ z² = 4π/3 and ∫ z⁴ = 4π/5, and the rigid rotation
//! (−y, x, 0) has ‖u‖² = 8π/3, no strain, and the pressure (x² + y²)/2.

use crate::support::{Folder, Row, number};
use std::f64::consts::PI;

const ROTATION: &str = "velocity = ['-y', 'x', '0']";
/// ‖u‖² of the rotation, and its angular momentum.
const SQUARE: f64 = 8.0 * PI / 3.0;
/// ∫ p z² for p = (x² + y²)/2 less its mean.
const PRESSURE_MOMENT: f64 = -8.0 * PI / 45.0;
const DT: f64 = 0.1;

const INTEGRALS: &str = "[integrals]
momentum = 'x*u_y - y*u_x'
outward = 'x*n_x + y*n_y + z*n_z'
spin = 'z*vorticity'
spread = 'z*divergence'
mean = 'p'
moment = 'p * z^2'
clock = 't'
";

/// Three steps at level 3, with quadratic elements unless `arguments` say otherwise.
fn solve(tables: &str, arguments: &str) -> Folder {
    let parameters = "[parameters]\nlevel = 3\nnu = 1\ndt = 0.1\nend_time = 0.3\nelement = 'p2'";
    let folder = Folder::with(&format!("{parameters}\n{INTEGRALS}{tables}\n"));
    folder.run(&format!("s.toml {arguments}")).exits(0);
    folder
}

fn runs(tables: &str, arguments: &str) -> Vec<Row> {
    solve(tables, arguments).rows("s/runs.csv")
}

#[track_caller]
fn assert_near(row: &Row, name: &str, expected: f64, share: f64) {
    let value = number(row, name);
    let is_near = (value - expected).abs() <= share * expected.abs();
    assert!(is_near, "`{name}` is {value}, and should be {expected}");
}

#[track_caller]
fn assert_small(row: &Row, name: &str, bound: f64) {
    let value = number(row, name);
    assert!(value.abs() < bound, "`{name}` is {value}");
}

#[test]
fn the_normal_and_the_sense_of_a_stream_function_ignore_the_sign_of_the_level_set() {
    let tables = "[sweep]\nside = [1, -3]\n[surface]\nlevel_set = 'side * (x^2 + y^2 + z^2 - 1)'
        [flow]\nstream_function = 'z'\nforcing = 'none'";
    for row in runs(tables, "--set geometry=exact,facets --set end_time=0.1") {
        // n × ∇z = (y, −x, 0)
        assert_near(&row, "momentum_start", -SQUARE, 0.05);
        assert_near(&row, "spin_start", -SQUARE, 0.05);
        assert_near(&row, "outward_start", 4.0 * PI, 0.05);
    }
}

#[test]
fn the_rotational_form_finds_the_bernoulli_pressure_and_is_compared_with_it() {
    let tables = format!("[flow]\n{ROTATION}\npressure = '(x^2 + y^2)/2'");
    let forms = "--set form=convective,skew,rotational --set nu=0.1";
    for (element, share) in [("element=p2", 0.02), ("element=p1 --set level=4", 0.15)] {
        for row in runs(&tables, &format!("{forms} --set {element}")) {
            let factor = if row["form"] == "rotational" {
                2.0
            } else {
                1.0
            };
            assert_near(&row, "moment_end", factor * PRESSURE_MOMENT, share);
            // Compared with the other pressure, the error would be 0.29.
            assert_small(&row, "pressure_l2_l2", 0.08);
        }
    }
}

#[test]
fn a_steady_run_is_at_time_zero_and_has_no_rate_of_change_in_its_forcing() {
    let folder = Folder::with(&format!(
        "{INTEGRALS}[parameters]\nlevel = 3\nnu = 1\nscheme = 'steady'\nelement = 'p2'
        [flow]\nvelocity = ['-y*(1 + 5*t)', 'x*(1 + 5*t)', '0']\nreaction = 2"
    ));
    folder.run("s.toml").exits(0);
    let row = &folder.rows("s/runs.csv")[0];
    assert_near(row, "momentum_end", SQUARE, 1e-3);
    assert_small(row, "velocity_l2", 5e-3);
    assert_small(row, "moment_end", 1e-3);
}

#[test]
fn integrands_get_the_divergence_the_time_and_a_pressure_without_its_mean() {
    // The flow is ∇z, whose divergence is −2z. Every form and the grad-div term must carry it.
    let tables = "[flow]\nvelocity = ['0', '0', '1']\npressure = '7 + z^2'\ngrad_div = 3";
    for row in runs(tables, "--set form=convective,skew,none") {
        assert_near(&row, "spread_end", -SQUARE, 1e-2);
        assert_near(&row, "clock_end", 0.3 * 4.0 * PI, 1e-6);
        assert_near(&row, "moment_end", -2.0 * PRESSURE_MOMENT, 0.03);
        assert_small(&row, "mean_end", 1e-9);
        assert_small(&row, "velocity_linf_l2", 0.02);
    }
}

#[test]
fn without_a_manufactured_forcing_the_velocity_only_starts_the_flow() {
    let row = &runs("[flow]\nvelocity = ['0', '0', '1']\nforcing = 'none'", "")[0];
    assert_near(row, "spread_start", -SQUARE, 1e-2);
    assert_small(row, "spread_end", 0.02);
}

#[test]
fn each_time_scheme_damps_a_rotation_by_its_own_recurrence() {
    let tables = format!("[flow]\n{ROTATION}\nforcing = 'none'\nreaction = 4");
    let damping = 4.0 * DT;
    let first = 1.0 / (1.0 + damping);
    let next = |last: f64, before: f64| (2.0 * last - before / 2.0) / (1.5 + damping);
    let third = next(next(first, 1.0), first);
    let rows = runs(&tables, "--set scheme=bdf1,bdf2");
    assert_near(&rows[0], "momentum_end", SQUARE * first.powi(3), 1e-3);
    assert_near(&rows[1], "momentum_end", SQUARE * third, 1e-3);
    assert_near(&rows[1], "energy_end", SQUARE * third * third / 2.0, 2e-3);
}

#[test]
fn the_wind_is_the_last_velocity_for_bdf1_and_is_extrapolated_for_bdf2() {
    // The rotation spins up as 1 + 2t, and the pressure is that of the wind times the velocity.
    let tables = format!("[flow]\n{ROTATION}\nforcing = ['-2*y', '2*x', '0']");
    let rows = runs(&tables, "--set scheme=bdf1,bdf2 --set nu=0.1");
    assert_near(&rows[0], "moment_end", 1.4 * 1.6 * PRESSURE_MOMENT, 0.02);
    assert_near(&rows[1], "moment_end", 1.6 * 1.6 * PRESSURE_MOMENT, 0.02);
    assert_small(&runs(&tables, "--set form=none")[0], "moment_end", 0.01);
}

#[test]
fn each_term_of_the_budget_has_its_known_value_for_a_decaying_mode() {
    // This mode has −P div E(u) = 2u and ‖u‖² = 8π/5. The force is 3u at the start.
    let tables = "[flow]\nvelocity = ['-sqrt(3)*y*z', 'sqrt(3)*x*z', '0']\nreaction = 4
        forcing = ['-3*sqrt(3)*y*z', '3*sqrt(3)*x*z', '0']\n[output]\nextra = ['budget']";
    let arguments = "--set scheme=bdf1 --set end_time=0.1 --set form=none --set nu=0.5";
    let row = &runs(tables, arguments)[0];
    let square = 8.0 * PI / 5.0;
    let amplitude = (1.0 + 3.0 * DT) / (1.0 + (4.0 + 2.0 * 0.5) * DT);
    let after = square * amplitude * amplitude;
    assert_near(row, "energy_end", after / 2.0, 0.01);
    assert_near(row, "work", DT * 3.0 * amplitude * square, 0.01);
    assert_near(row, "loss_viscous", DT * 0.5 * 2.0 * after, 0.01);
    assert_near(row, "loss_reaction", DT * 4.0 * after, 0.01);
    assert_near(
        row,
        "loss_time",
        square * (1.0 - amplitude).powi(2) / 2.0,
        0.03,
    );
}

#[test]
fn the_norms_are_those_of_the_error_and_run_over_the_steps_after_the_start() {
    // The computed rotation keeps its speed, so the error is 10 t times the rotation.
    let tables = "[flow]\nvelocity = ['-y*(1 + 10*t)', 'x*(1 + 10*t)', '0']
        pressure = '5 + z'\nforcing = 'none'\nexact = true";
    let row = &runs(tables, "--set form=none")[0];
    let sum_of_squares = DT * (1.0 + 4.0 + 9.0);
    assert_near(row, "velocity_linf_l2", 3.0 * SQUARE.sqrt(), 1e-3);
    // The rotation's gradient is as large as the rotation.
    assert_near(
        row,
        "velocity_l2_h1",
        (sum_of_squares * 2.0 * SQUARE).sqrt(),
        1e-3,
    );
    assert_near(
        row,
        "pressure_l2_l2",
        (3.0 * DT * 4.0 * PI / 3.0).sqrt(),
        1e-2,
    );
}

#[test]
fn the_penalty_is_tau_times_the_square_of_the_normal_part() {
    let tables = format!("[flow]\n{ROTATION}\n[output]\nextra = ['budget']");
    for row in runs(&tables, "--set element=p1,p2 --set level=2 --set tau=37") {
        let square = number(&row, "normal_l2_l2").powi(2);
        assert_near(&row, "loss_penalty", 37.0 * square, 1e-6);
    }
}

#[test]
fn the_defaults_follow_the_mesh_and_the_element() {
    let tables = format!("[flow]\n{ROTATION}\n[surface]\nhalf_width = 2\ncenter = [0.1, 0, 0]");
    let rows = runs(&tables, "--set element=p1,p2 --set end_time=0.1");
    for (name, value) in [("h", 0.25), ("tau", 16.0), ("rho_u", 0.25), ("rho_p", 0.25)] {
        assert_near(&rows[0], name, value, 1e-12);
    }
    // Facets cut the corners of a convex surface, and exact geometry does not.
    assert!(number(&rows[0], "area") < 4.0 * PI - 0.05);
    assert_near(&rows[1], "area", 4.0 * PI, 1e-7);
}

#[test]
fn the_pressure_gradient_is_a_choice_only_on_facets() {
    let tables = format!("[flow]\n{ROTATION}\npressure = 'x*y'");
    let arguments = "--set element=p1 --set level=2 --set pressure_gradient=facet,smooth";
    for (geometry, is_same) in [("exact", true), ("facets", false)] {
        let rows = runs(&tables, &format!("{arguments} --set geometry={geometry}"));
        assert_eq!(
            rows[0]["pressure_l2_l2"] == rows[1]["pressure_l2_l2"],
            is_same
        );
    }
}
