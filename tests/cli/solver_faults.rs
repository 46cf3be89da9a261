//! What the built-in solver does where its result would be wrong, or its input is beyond it.

use crate::support::{Folder, Ran, Row, number};

fn run(study: &str, arguments: &str) -> (Ran, Folder) {
    let folder = Folder::with(study);
    (folder.run(&format!("s.toml {arguments}")), folder)
}

/// The first row of `runs.csv`, of a study that must pass.
fn result(study: &str, arguments: &str) -> Row {
    let (ran, folder) = run(study, arguments);
    ran.exits(0);
    folder.rows("s/runs.csv").swap_remove(0)
}

fn ratio(row: &Row, curve: &str) -> f64 {
    number(row, &format!("{curve}_end")) / number(row, &format!("{curve}_start"))
}

const ZONAL: &str = "[flow]\nstream_function = 'z + x*y*z/5'\nforcing = 'none'\n\
    force = '-2*omega*z * cross(normal, velocity)'\n\
    [parameters]\nomega = 3\nnu = 0\nlevel = 2\nelement = 'p2'\ndt = 0.5\nend_time = 10\n";

#[test]
fn a_step_too_long_for_a_lagged_force_fails_its_run() {
    run(ZONAL, "").0.exits(1).says("shorten `dt`");
    // Viscosity hides the gain from the energy itself.
    let (hidden, _) = run(ZONAL, "--set nu=0.05 --set omega=6 --set end_time=5");
    hidden.exits(1).says("that lag has added");
    let resolved = result(ZONAL, "--set level=3 --set dt=0.05 --set end_time=1");
    assert!((0.98..1.001).contains(&ratio(&resolved, "energy")));
}

#[test]
fn linear_elements_say_when_they_do_not_resolve_a_flow() {
    let at_rest = "[flow]\nvelocity = [0, 0, 0]\nforcing = ['y', 'x', '1']\n\
        [parameters]\nnu = 0.01\nlevel = 2\ndt = 0.1\nend_time = 1\n";
    for (study, arguments) in [(ZONAL, "--set element=p1 --set dt=0.05"), (at_rest, "")] {
        let (ran, _) = run(study, arguments);
        ran.exits(0).says("is not resolved").says("P2");
    }
    let (calm, _) = run(
        ZONAL,
        "--set element=p1 --set omega=0 --set level=4 --set dt=0.05 --set end_time=0.2",
    );
    assert!(!calm.exits(0).err.contains("not resolved"));
}

#[test]
fn a_weight_of_the_scheme_cannot_stand_in_the_problem() {
    let relaxing =
        "[scalar.c]\nequation = 'diff(c, t) = -c/tau'\nstart = 1\n[integrals]\nmass = 'c'\n";
    let flow = "[flow]\nvelocity = ['y', '-x', 0]\nforcing = 'none'\n";
    let steps = "[parameters]\nnu = 1\nlevel = 1\ndt = 0.01\nend_time = 0.1\n";
    for study in [
        format!("{relaxing}{flow}{steps}tau = 2"),
        format!("{relaxing}{steps}"),
        format!("[define]\ndrag = '1/tau'\n{flow}reaction = 'drag'\n{steps}tau = 2"),
        format!("{}{steps}rho_s = 2", relaxing.replace("tau", "rho_s")),
        format!("{flow}force = '[0, 0, 1] / rho_p'\n{steps}rho_p = 1000"),
        format!("{flow}force = '[0, 0, exp(-t/time_scale)]'\n{steps}time_scale = 1e-3"),
    ] {
        run(&study, "").0.exits(2).says("rename your");
    }
    let (circular, _) = run(&format!("{flow}reaction = '1/time_scale'\n{steps}"), "");
    circular.exits(2).says("give it a value");
    // With no flow there is no penalty, and the name is free.
    let alone = result(&format!("{relaxing}{steps}tau = 2"), "");
    assert!((ratio(&alone, "mass") - (-0.05f64).exp()).abs() < 1e-4);
}

#[test]
fn the_scales_are_those_of_the_problem_unless_the_file_states_them() {
    let study = "[surface]\nlevel_set = 'x^2 + y^2 + z^2 - 6371^2'\nhalf_width = 1e4\n\
        [flow]\nvelocity = ['u*y/6371', '-u*x/6371', 0]\nforcing = 'none'\nreaction = 'alpha'\n\
        force = '-f * cross(normal, velocity)'\n\
        [parameters]\nu = 12\nalpha = 0\nf = 0\nnu = 0\nlevel = 1\ndt = 1e-3\nend_time = 1e-3\n";
    for (arguments, length, time) in [
        ("", 1e4, 1e3),
        ("--set level=2 --set end_time=2e-3 --set dt=5e-4", 1e4, 1e3),
        ("--set nu=2e7", 1e4, 10.0),
        ("--set alpha=0.9", 1e4, 1.0),
        ("--set f=12", 1e4, 0.1),
        ("--set form=none --set nu=1", 1e4, 1e8),
        (
            "--set length_scale=6371 --set time_scale=500",
            6371.0,
            500.0,
        ),
    ] {
        let row = result(study, arguments);
        let found = ["length_scale", "time_scale"].map(|name| number(&row, name));
        assert_eq!(found, [length, time], "{arguments}");
        let h = number(&row, "h");
        let expected = [
            length * length / (time * h * h),
            h / time,
            h * time / (length * length),
        ];
        for (name, value) in ["tau", "rho_u", "rho_p"].into_iter().zip(expected) {
            assert!((number(&row, name) / value - 1.0).abs() < 1e-12, "{name}");
        }
    }
    let (_, folder) = run(study, "");
    assert!(folder.output("s/index.html").contains("length scale"));
    // A definition of that name is the user's own.
    let defined = result(&format!("[define]\ntime_scale = 1\n{study}"), "");
    assert_eq!(number(&defined, "rho_u"), number(&defined, "h") / 1e3);
}

#[test]
fn a_total_is_kept_however_fast_a_scalar_diffuses() {
    let study = "[scalar.c]\nequation = 'diff(c, t) = surface_laplace(c) + k*(d - c^2)'\nstart = '1 + z'\n\
        [scalar.d]\nequation = 'diff(d, t) = D*surface_laplace(d) - k*(d - c^2)'\nstart = '2 + x'\n\
        [integrals]\nmass = 'c + d'\n\
        [parameters]\nD = 1\nk = 1\nlevel = 2\nelement = 'p1'\ndt = 0.1\nend_time = 1\n";
    for diffusivity in ["1e5", "1e7", "1e9", "1e12"] {
        for more in ["", "--set k=0", "--set element=p2"] {
            let row = result(study, &format!("--set D={diffusivity} {more}"));
            let drift = (ratio(&row, "mass") - 1.0).abs();
            assert!(drift < 1e-7, "D = {diffusivity} {more}: {drift:e}");
        }
    }
    run(study, "--set D=1e24").0.exits(1);
}

#[test]
fn scalars_that_are_zero_do_not_keep_newton_from_settling() {
    let study = "[scalar.c]\nequation = 'diff(c, t) = surface_laplace(mu) + d'\nstart = 1\n\
        [scalar.mu]\nequation = 'mu = c^3 - c - surface_laplace(c)/10'\n\
        [scalar.d]\nequation = 'diff(d, t) = surface_laplace(d) - c*d'\nstart = 0\n\
        [integrals]\nmass = 'c'\n[parameters]\nlevel = 2\ndt = 1\nend_time = '8*dt'\n";
    for dt in ["1e-6", "1", "1e6"] {
        assert!((ratio(&result(study, &format!("--set dt={dt}")), "mass") - 1.0).abs() < 1e-9);
    }
}

fn heat_on(level_set: &str) -> String {
    format!(
        "[surface]\nlevel_set = '{level_set}'\n\
         [scalar.c]\nequation = 'c - surface_laplace(c) = 1'\n[parameters]\nscheme = 'steady'\nlevel = 3\n"
    )
}

/// The level that a failed run says would do.
fn advised_level(ran: &Ran) -> &str {
    let (before, _) = ran.out.split_once(" would do").expect(&ran.out);
    before.rsplit(' ').next().unwrap()
}

#[test]
fn a_part_that_the_mesh_misses_or_joins_stops_the_run_until_the_level_that_it_names() {
    let ball = |centre: [f64; 3], radius: f64| {
        let [x, y, z] = centre;
        format!("(sqrt((x - {x})^2 + (y - {y})^2 + (z - {z})^2) - {radius})")
    };
    let large = ball([0.0; 3], 0.8);
    let twins = |gap: f64| {
        let [left, right] =
            [-1.0, 1.0].map(|side| ball([side * (0.7 + gap / 2.0), 0.03, 0.0], 0.7));
        format!("min({left}, {right})")
    };
    for (level_set, why) in [
        (
            format!("{large} * {}", ball([1.15, 1.15, 0.1], 0.14)),
            "misses a part",
        ),
        (
            format!("max({large}, -{})", ball([0.1, 0.1, 0.1], 0.14)),
            "misses a part",
        ),
        (twins(0.25), "joins them"),
        (twins(0.11), "joins them"),
        (
            format!("{} * {}", ball([0.0; 3], 1.0), ball([0.0; 3], 1.25)),
            "two sheets",
        ),
    ] {
        let study = heat_on(&level_set);
        let ran = run(&study, "").0.exits(2).says(why);
        result(&study, &format!("--set level={}", advised_level(&ran)));
    }
    let speck = heat_on(&format!("min({large}, {})", ball([1.2, 1.1, 0.3], 0.002)));
    run(&speck, "")
        .0
        .exits(2)
        .says("near (1.")
        .says("needs about level = 11");
    run(&heat_on(&twins(0.004)), "")
        .0
        .exits(2)
        .says("joins them");
}

#[test]
fn two_sheets_of_one_surface_are_named() {
    // A red blood cell, whose two dimples are 0.1 apart.
    let red_cell = heat_on("4*z^2 - (1 - x^2 - y^2) * (0.1 + 2*(x^2 + y^2) - 1.1*(x^2 + y^2)^2)^2");
    let ran = run(&red_cell, "--set level=4")
        .0
        .says("two sheets that are 0.1");
    assert!(!ran.err.contains("an edge"), "{}", ran.err);
}

#[test]
fn places_are_given_in_the_units_of_the_surface() {
    let study =
        heat_on("x^2 + y^2 + z^2 - 4e-12").replace("[scalar", "half_width = 1.5e-6\n[scalar");
    run(&study, "")
        .0
        .exits(2)
        .says("leaves the box near (-1.5e-6, ");
}

#[test]
fn an_extreme_is_found_between_the_quadrature_points() {
    let study = heat_on("x^2 + y^2 + z^2 - 1")
        + "[probes]\ntop = { of = '5 + 2*x + 3*y + 6*z', take = 'max' }";
    let row = result(&study, "--set level=2");
    for (name, value) in [
        ("top_x", 2.0 / 7.0),
        ("top_y", 3.0 / 7.0),
        ("top_z", 6.0 / 7.0),
        ("top", 12.0),
    ] {
        assert!(
            (number(&row, &format!("{name}_end")) - value).abs() < 1e-5,
            "{name}"
        );
    }
}

#[test]
fn an_equation_may_hold_the_identity_and_the_divergence_of_a_matrix() {
    let error = |diffusion: &str| {
        let study = format!(
            "[scalar.c]\nequation = 'c = {diffusion}'\nexact = 'x*y + z'\n\
             [parameters]\nscheme = 'steady'\nlevel = 2\n"
        );
        number(&result(&study, ""), "c_l2")
    };
    let plain = error("surface_laplace(c)");
    for other in [
        "surface_div(dot(identity - outer(normal, normal), surface_grad(c)))",
        "dot([1, 0, 1], surface_div(outer([0.5, 7, 0.5], surface_grad(c))))",
    ] {
        assert!((error(other) / plain - 1.0).abs() < 1e-6, "{other}");
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let spectrum = heat_on("x^2 + y^2 + z^2 - 1") + "[output]\nextra = ['spectrum']";
    for (study, why) in [
        (
            heat_on("x^2 + y^2 + z^2 - 1 - c/10"),
            "follows `c`, is not supported",
        ),
        (
            heat_on("z - x*y/4"),
            "an open surface, or one with a boundary, is not supported",
        ),
        (spectrum, "needs a [flow]"),
    ] {
        run(&study, "").0.exits(2).says(why);
    }
}

#[test]
fn a_default_that_is_set_keeps_its_golden_values() {
    let folder = Folder::with(&heat_on("x^2 + y^2 + z^2 - 1"));
    folder.run("bless s.toml").exits(0);
    let ran = folder.run("gate s.toml --set geometry=exact").exits(0);
    ran.says("largest relative change from golden");
}
