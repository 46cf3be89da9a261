//! Scalars on a surface, against the prototype's table and against what must hold without one.

use crate::support::{Folder, Row, number, project, rows};

const SETTINGS: [&str; 7] = ["element", "level", "scheme", "dt", "end_time", "nu", "eps"];

fn hold_to_the_reference(is_wanted: fn(&Row) -> bool) {
    let folder = Folder::new();
    let table = rows(&project("tests/reference/scalars.csv"));
    assert!(table.iter().any(is_wanted));
    let command = |row: &Row| {
        let given = SETTINGS.into_iter().filter(|&key| !row[key].is_empty());
        given.fold(row["case"].clone(), |line, key| {
            format!("{line} --set {key}={}", row[key])
        })
    };
    for run in table
        .chunk_by(|a, b| command(a) == command(b))
        .filter(|run| is_wanted(&run[0]))
    {
        let line = command(&run[0]);
        folder.run(&line);
        let ours = &folder.rows(&format!("{}/runs.csv", run[0]["case"]))[0];
        for expected in run {
            let measure = &expected["measure"];
            let allowed = match measure.as_str() {
                "scalar_unknowns" => 0.0,
                norm if norm.contains("_l2") || norm.contains("_h1") => 1.5e-2,
                _ => 1e-3,
            };

            let off = (number(ours, measure) / number(expected, "value") - 1.0).abs();
            assert!(off <= allowed, "{line}: `{measure}` is {off:e} off");
        }
    }
}

fn is_small(row: &Row) -> bool {
    row["level"] == "2" || (row["level"] == "3" && row["element"] == "p1")
}

#[test]
fn the_small_reference_rows_are_met() {
    hold_to_the_reference(is_small);
}

#[test]
#[ignore = "full size"]
fn the_other_reference_rows_are_met() {
    hold_to_the_reference(|row| !is_small(row));
}

fn study(tables: &str) -> Folder {
    Folder::with(&format!(
        "{tables}\n[parameters]\nlevel = 3\ndt = 0.05\nend_time = 0.2\n"
    ))
}

fn scalar(equation: &str, rest: &str) -> String {
    format!("[scalar.c]\nequation = '{equation}'\n{rest}\n")
}

fn measure(tables: &str, arguments: &str, name: &str) -> f64 {
    let folder = study(tables);
    folder.run(format!("s.toml {arguments}").trim()).exits(0);
    number(&folder.rows("s/runs.csv")[0], name)
}

#[test]
fn scaling_an_equation_or_swapping_its_sides_changes_nothing() {
    let error = |equation| {
        measure(
            &scalar(equation, "exact = 'x*y + exp(z - t)'"),
            "",
            "c_l2_h1",
        )
    };
    let plain = error("diff(c, t) + c^3 = surface_laplace(c)");
    for other in [
        "1e-9 * surface_div(surface_grad(c)) = 1e-9 * (c^3 + diff(c, t))",
        "diff(2*c, t) - surface_laplace(2*c + x) = -2*c^3",
    ] {
        assert!((error(other) / plain - 1.0).abs() < 1e-2, "{other}");
    }
    let unforced = scalar(
        "diff(c, t) = surface_laplace(c) / 2",
        "exact = 'z*exp(-2*t)'\nforcing = 'none'",
    );
    assert!(measure(&unforced, "", "c_l2_end") > 0.2);
}

#[test]
fn other_systems_converge() {
    let waves = scalar("diff(c, t) = v", "exact = 'sin(x + t)'")
        + "[scalar.v]\nequation = 'diff(v, t) = surface_laplace(c)'\nexact = 'cos(x + t)'";
    let fronts = scalar(
        "diff(c, t) + norm(surface_grad(c))^2 = (1 + t) * surface_div(exp(c) * surface_grad(c))",
        "exact = 'x*y*cos(t)'",
    );
    assert!(measure(&waves, "--set element=p2", "c_linf_l2") < 0.01);
    for tables in [waves, fronts] {
        let [coarse, fine] = ["--set level=3", "--set level=4 --set dt=0.025"]
            .map(|set| measure(&tables, set, "c_linf_l2"));
        assert!(coarse / fine > 3.2, "{tables}: {coarse}, {fine}");
    }
}

#[test]
fn each_part_of_a_surface_gets_the_mean_of_a_floating_scalar() {
    let two_spheres = "surface.level_set = 'sqrt((abs(x) - 0.9)^2 + y^2 + z^2) - 0.6'\n\
        parameters = { level = 4, scheme = 'steady', element = 'p2' }\n";
    let equation = scalar("-surface_laplace(c) = 1", "exact = '10*x'");
    let folder = Folder::with(&format!("{two_spheres}{equation}"));
    folder.run("s.toml").exits(0);
    assert!(number(&folder.rows("s/runs.csv")[0], "c_l2") < 0.02);
}

#[test]
fn the_free_energy_of_rafts_falls_at_each_step() {
    let folder = Folder::new();
    folder
        .run("rafts --quick --set element=p1 --vtk=1")
        .exits(0);
    let energies: Vec<_> = folder
        .rows("rafts/series.csv")
        .iter()
        .map(|row| number(row, "free_energy"))
        .collect();
    assert!(energies.len() == 31 && energies.is_sorted_by(|a, b| a > b));
    assert!(
        folder
            .output("rafts/vtk/1-the-only-run/flow-0001.vtu")
            .contains("Name=\"mu\"")
    );
    folder
        .run("export cahn-hilliard --set eps=1 --language c")
        .exits(0)
        .says("double mu_forcing(");
}

#[test]
fn a_coefficient_with_no_value_fails_its_run() {
    for right in [
        "surface_laplace(c) - sqrt(x)*c",
        "surface_div(sqrt(x)*surface_grad(c))",
    ] {
        let tables = scalar(&format!("diff(c, t) = {right}"), "start = '1 + x*y'");
        study(&tables)
            .run("s.toml")
            .exits(1)
            .says("equation of `c`");
    }
}

#[test]
fn what_two_reacting_scalars_conserve_together_is_kept_to_rounding() {
    let tables = scalar(
        "diff(c, t) = surface_laplace(c) - 5*c^2*d",
        "start = '1 + x*y'",
    ) + "[scalar.d]\nequation = 'diff(d, t) = 3*surface_laplace(d) + 5*c^2*d'\nstart = '1 + z/2'\n\
           [integrals]\nboth = 'c + d'\n[measures]\ndrift = 'abs(both_end / both_start - 1)'";
    let drift = measure(&tables, "--set element=p2", "drift");
    assert!(drift < 2e-14, "{drift}");
}

#[test]
fn a_force_and_a_viscosity_act_on_a_flow_with_no_scalars() {
    let flow = "[flow]\nvelocity = ['-z^2', 'y', 'x']\nforcing = 'none'\n";
    let energy = |more: &str| measure(&format!("{flow}{more}"), "", "energy_end");
    let plain = Folder::with(&format!(
        "{flow}[parameters]\nnu = 0.5\nlevel = 3\ndt = 0.05\nend_time = 0.2"
    ));
    plain.run("s.toml").exits(0);
    let expected = number(&plain.rows("s/runs.csv")[0], "energy_end");
    assert!((energy("viscosity = '0.5'") / expected - 1.0).abs() < 1e-6);
    assert!(energy("viscosity = '0.5'\nforce = '-velocity'") < 0.7 * expected);
    study(&format!("{flow}viscosity = 'z'"))
        .run("s.toml")
        .exits(1)
        .says("viscosity is negative");
}

#[test]
fn differences_give_an_order_with_no_exact_solution() {
    let tables = scalar("diff(c, t) = surface_laplace(c) - c^3", "start = '1 + x*y'")
        + "[difference]\nalong = 'dt'";
    let folder = study(&tables);
    folder.run("s.toml --set dt=0.02,0.01,0.005").exits(0);
    let runs = folder.rows("s/runs.csv");
    assert!(
        (3.5..4.8).contains(&(number(&runs[0], "c_difference") / number(&runs[1], "c_difference")))
    );
}

#[test]
fn an_equation_with_no_weak_form_is_refused_at_its_term() {
    let other = "exact = 'x'\n[scalar.d]\nequation = 'd = c'";
    for (equation, rest, why) in [
        (
            "diff(c, t) = c * surface_laplace(c)",
            "start = 1",
            "constant in space",
        ),
        (
            "diff(c, t) = surface_laplace(c)^2",
            "start = 1",
            "constant in space",
        ),
        (
            "diff(c, t) = surface_laplace(surface_laplace(c))",
            "start = 1",
            "as two",
        ),
        ("diff(c, t) = laplace(c)", "start = 1", "surface_laplace(c)"),
        (
            "diff(c, t) = surface_laplace(c)",
            "",
            "needs `start` or `exact`",
        ),
        ("diff(c, t) + c", "start = 1", "one ="),
        ("x = 1", "", "holds no scalar"),
        ("diff(c, t) = d", other, "forcing = \"none\""),
    ] {
        study(&scalar(equation, rest))
            .run("s.toml")
            .exits(2)
            .says(why)
            .says("s.toml:2");
    }
    study(&scalar("c = 1", ""))
        .run("s.toml --set geometry=facets")
        .exits(2);
}

#[test]
fn a_step_that_has_no_solution_ends_the_run_and_keeps_its_series() {
    let folder = study(&(scalar("diff(c, t) = c^2", "start = 4") + "[integrals]\nmass = 'c'"));
    folder
        .run("s.toml --set end_time=1")
        .exits(1)
        .says("does not converge for `c`; shorten `dt`");
    assert!(folder.rows("s/series.csv").len() > 1);
    assert!(
        folder
            .output("s/index.html")
            .contains("drawn as far as they came")
    );
}
