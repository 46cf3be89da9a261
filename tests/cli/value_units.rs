//! No verdict depends on the unit of a value.

use crate::support::{Folder, Ran, rows};
use fastrand::Rng;

/// The field `unit` × `value(x)` on `cells` cells of the unit interval, as a VTK file of that `kind`.
fn vtk(cells: usize, kind: &str, unit: f64, value: &mut dyn FnMut(f64) -> f64) -> String {
    let text = |value: f64| match kind {
        "float" => format!("{:e}\n", value as f32),
        _ => format!("{value:e}\n"),
    };
    let values: String = (0..=cells)
        .map(|k| text(unit * value(k as f64 / cells as f64)))
        .collect();
    format!(
        "# vtk DataFile Version 2.0\nu\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {points} 1 1\n\
         ORIGIN 0 0 0\nSPACING {} 1 1\nPOINT_DATA {points}\nSCALARS u {kind}\nLOOKUP_TABLE default\n{values}",
        1.0 / cells as f64,
        points = cells + 1,
    )
}

/// One, the extremes, and seeded powers of ten between those.
fn units(seed: u64) -> impl Iterator<Item = f64> {
    let mut rng = Rng::with_seed(seed);
    let exponents = [0, -20, 20]
        .into_iter()
        .chain([(); 3].map(|()| rng.i32(-19..=19)));
    exponents.map(|exponent| 10f64.powi(exponent))
}

/// The verdicts on the L² and H¹ errors of 1 + x with `error(h)` added, in that `unit`.
fn verdicts(kind: &str, unit: f64, error: &mut dyn FnMut(f64, f64) -> f64) -> ([String; 2], Ran) {
    let folder = Folder::new();
    let ladder = [4, 8, 16, 32, 64, 128];
    for cells in ladder {
        let field = vtk(cells, kind, unit, &mut |x| {
            1.0 + x + error(1.0 / cells as f64, x)
        });
        folder.write(&format!("{cells}.vtk"), field);
    }
    let files = ladder.map(|cells| format!("{cells}.vtk")).join(" ");
    let ran = folder
        .run(&format!("errors {files} --exact 'u = {unit:e} * (1 + x)'"))
        .exits(0);
    let verdict = |name: &str| {
        let line = ran
            .out
            .lines()
            .find(|line| line.starts_with(name))
            .expect(&ran.out);
        let known = ["converging", "exact", "stalled"]
            .into_iter()
            .find(|word| line.contains(word));
        known.unwrap_or(line).to_string()
    };
    (["u_l2", "u_h1_semi"].map(verdict), ran)
}

#[test]
fn errors_get_one_verdict_in_any_unit() {
    let mut rng = Rng::with_seed(40);
    for unit in units(1) {
        let (right, _) = verdicts("double", unit, &mut |h, x| h * h * x);
        let (wrong, _) = verdicts("double", unit, &mut |_, x| 1e-9 * x);
        let (noisy, _) = verdicts("double", unit, &mut |_, _| 8e-13 * (rng.f64() - 0.5));
        assert_eq!(
            [right, wrong, noisy],
            [["converging"; 2], ["stalled"; 2], ["exact"; 2]],
            "{unit:e}"
        );
    }
}

#[test]
fn errors_that_are_the_rounding_of_single_precision_are_left_out_by_name() {
    for unit in units(2) {
        let ([in_l2, _], ran) =
            verdicts("float", unit, &mut |h, x| 3.0 * h.powi(4) * x.exp() / 7.0);
        assert_eq!(in_l2, "converging", "{unit:e}");
        ran.says("Float32");
    }
    // An error far above that rounding stalls in earnest.
    let ([in_l2, _], ran) = verdicts("float", 1.0, &mut |h, x| (h.powi(4) + 1e-4) * x.exp());
    assert!(in_l2 == "stalled" && !ran.err.contains("Float32"));
}

#[test]
fn a_pinned_field_is_held_to_its_own_size_at_each_place_in_any_unit() {
    let study = "[solver]\ncommand = ['cp', 'field.vtk', 'u.vtk']\ntemplates = ['field.vtk']\n\
        output = 'field'\nresult = 'u.vtk'\n[golden]\nfields = ['u']";
    type Field = fn(f64) -> f64;
    let wave: Field = |x| (std::f64::consts::TAU * x).sin();
    let tail: Field = |x| (-40.0 * x).exp();
    let coast: Field = |x| {
        if (0.7..0.8).contains(&x) {
            1.0 + x
        } else {
            1e30
        }
    };
    let layers: Field = |x| if x < 0.74 { 1.0 + x } else { 1e-8 * x };
    for (unit, field) in units(3).zip([wave, tail, coast, layers].into_iter().cycle()) {
        let folder = Folder::with(study);
        let run = |command: &str, changed: &dyn Fn(f64) -> f64| {
            folder.write("field.vtk", vtk(64, "double", unit, &mut |x| changed(x)));
            folder.run(command)
        };
        run("bless s.toml", &field).exits(0);
        let rounding = |x: f64| {
            if field(x).abs() < 1e-15 && field(0.0) == 0.0 {
                3e-16
            } else {
                0.0
            }
        };
        run("gate s.toml", &|x| field(x) * (1.0 + 1e-6) + rounding(x)).exits(0);
        let moved = |x: f64| field(x) * if x == 0.75 { 1.001 } else { 1.0 };
        run("gate s.toml", &moved).exits(1).says("at (0.75");
    }
}

#[test]
fn a_built_in_integral_is_gated_in_any_unit_and_its_rounding_is_not() {
    for unit in units(4) {
        let folder = Folder::with(&format!(
            "[scalar.c]\nequation = 'diff(c, t) = 0'\nstart = '{unit:e} * (1 + x^2)'\n\
             [integrals]\nmass = 'c'\nmoment = 'c * z'\n[parameters]\nlevel = 1\ndt = 0.1\nend_time = 3"
        ));
        folder.run("bless s.toml").exits(0);
        folder.edit("s.toml", "(1 + x^2)", "(1 + x^2 + 1e-14*z)");
        folder.run("gate s.toml").exits(0);
        folder.edit("s.toml", "1e-14*z", "1e-8*z");
        folder.run("gate s.toml").exits(1).says("moment");
    }
}

#[test]
fn bless_asks_whether_a_lone_small_value_is_rounding() {
    let script = |value: &str| format!("echo capacitance; echo {value}");
    for (answer, status) in [("a result:", 1), ("rounding:", 0)] {
        let folder = Folder::with_script(&script("3e-13"), "[parameters]\nn = 8\n[golden]\n");
        let asked = folder.run("bless s.toml").exits(1).out;
        assert!(!folder.path("s.full.golden").exists());
        let (_, line) = asked
            .lines()
            .find_map(|line| line.split_once(answer))
            .expect(&asked);
        folder.write("s.toml", folder.read("s.toml") + line);
        folder.run("bless s.toml").exits(0);
        folder.write("solver.sh", script("9e-13"));
        folder.run("gate s.toml").exits(status);
    }
}

#[test]
fn a_table_s_tiny_errors_keep_their_order() {
    let folder = Folder::new();
    folder.write("errors.csv", "h,error\n0.4,1.6e-19\n0.2,4e-20\n0.1,1e-20\n");
    let ran = folder
        .run("rates errors.csv --min-order 1.9 --format csv")
        .exits(0);
    assert_eq!(rows(&ran.out)[0]["verdict"], "converging");
}

#[test]
fn golden_files_of_the_last_release_still_hold_their_studies() {
    let folder = Folder::copy_of("tests/released/4e13840");
    folder
        .run("gate rod.toml swirl.toml tight.toml")
        .exits(0)
        .says("lacks the last digits");
    folder.edit("rod.sh", "sin(", "1.01 * sin(");
    folder.run("gate rod.toml").exits(1).says("changed by 1 %");
}
