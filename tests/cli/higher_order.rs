//! The second element, exact geometry, steady flow, and what a file may ask to have measured.

use crate::support::{Folder, SMALL, number, project};

const STEADY: &str = r#"[flow]
velocity = ["-z^2", "y", "x"]
pressure = "x*y^2 + z"
reaction = 1
[parameters]
scheme = "steady"
nu = 1
"#;
const ELLIPSOID: &str = "[surface]\nlevel_set = '(x/1.2)^2 + y^2 + (z/0.9)^2 - 1'\n";

fn column(folder: &Folder, name: &str) -> Vec<f64> {
    let rows = folder.rows("s/runs.csv");
    rows.iter()
        .filter(|row| !row[name].is_empty())
        .map(|row| number(row, name))
        .collect()
}

#[test]
fn differences_between_levels_lie_between_the_sum_and_the_difference_of_the_true_errors() {
    for (element, order) in [("p1", 1.5), ("p2", 2.8)] {
        let folder = Folder::with(&format!(
            "{ELLIPSOID}{STEADY}element = '{element}'\n[sweep]\nlevel = [2, 3, 4]\n\
             [difference]\nalong = 'level'"
        ));
        folder.run("s.toml").exits(0);
        let (errors, differences) = (
            column(&folder, "velocity_l2"),
            column(&folder, "difference"),
        );
        assert_eq!(differences.len(), 2);
        for (difference, pair) in differences.iter().zip(errors.windows(2)) {
            assert!(
                (0.97 * (pair[0] - pair[1])..1.03 * (pair[0] + pair[1])).contains(difference),
                "{differences:?} and {errors:?}"
            );
        }
        assert!(
            (differences[0] / differences[1]).log2() > order,
            "{differences:?}"
        );
    }
}

#[test]
fn every_form_is_of_third_order_on_a_level_set_that_is_no_distance() {
    let folder = Folder::with(&format!(
        "{ELLIPSOID}[flow]\nvelocity = ['-z^2*cos(t)', 'y*cos(x + t)', 'x']\npressure = \
         'x*y'\ngrad_div = 0.5\nreaction = 'nu'
        [parameters]\nelement = 'p2'\nnu = 1\ndt = 0.005\nend_time = 0.01
[sweep]\nform = ['convective', 'skew', 'rotational']\nlevel = [2, 3]"
    ));
    folder.run("s.toml").exits(0);
    let mut rows = folder.rows("s/runs.csv");
    rows.sort_by_key(|row| row["form"].clone());
    for pair in rows.chunks(2) {
        let order =
            (number(&pair[0], "velocity_linf_l2") / number(&pair[1], "velocity_linf_l2")).log2();
        assert!(order > 2.7, "{order} for {}", pair[0]["form"]);
    }
}

#[test]
fn quadratic_elements_give_the_same_bytes_for_any_number_of_threads() {
    let [one, three] = [1, 3].map(|jobs| {
        let folder = Folder::with(&format!("{SMALL}[output]\nextra = ['budget', 'condition']"));
        folder
            .run(&format!(
                "s.toml --set element=p2 --set level=3 --set nu=1e-4 --jobs {jobs}"
            ))
            .exits(0);
        folder.output("s/runs.csv") + &folder.output("s/series.csv")
    });
    assert_eq!(one, three);
}

#[test]
fn integrals_and_derivatives_have_their_known_values() {
    let folder = Folder::with(
        "[flow]\nstream_function = 'diff(z^2/2, z)'\nforcing = 'none'\nexact = true
        [parameters]\nelement = 'p2'\nlevel = 3\nnu = 1\ndt = 0.1\nend_time = 0.1
        [integrals]\nsize = 'x*n_x + y*n_y + z*n_z'\nspin = 'vorticity*z'
momentum = 'x*u_y - y*u_x'\nclock = 't + divergence'",
    );
    folder.run("s.toml").exits(0);
    // n × ∇z is the rotation (y, −x, 0), whose vorticity is −2z.
    for (name, over_pi) in [
        ("size_start", 4.0),
        ("spin_end", -8.0 / 3.0),
        ("momentum_end", -8.0 / 3.0),
        ("clock_end", 0.4),
    ] {
        let value = column(&folder, name)[0] / std::f64::consts::PI;
        assert!((value - over_pi).abs() < 2e-3, "{name} is {value} π");
    }
}

#[test]
fn settings_that_cannot_be_met_name_their_cause() {
    let steady = format!("{STEADY}level = 1\n");
    let cases = [
        (steady.replace("reaction = 1", ""), "reaction"),
        (format!("{steady}dt = 0.1"), "dt"),
        (format!("{steady}form = 'skew'"), "form"),
        (
            format!("{steady}[output]\nanimate = true"),
            "no motion to film",
        ),
        (format!("{steady}[integrals]\nenergy = '1'"), "taken"),
        (format!("{steady}[integrals]\na = 'vortcity'"), "vorticity"),
        (SMALL.replace("[flow]", "[flow]\ngrad_div = -1"), "grad_div"),
        (
            SMALL.replace("end_time = 0.3\n", "")
                + "end_time = [0.1, 0.2]\n[difference]\nalong = 'end_time'",
            "a difference needs",
        ),
        (format!("{SMALL}[exact]\nenergi = 1"), "energy"),
        (
            SMALL.replace("[flow]", "[flow]\nforcing = 'none'") + "[output]\npicture = 'error'",
            "no error to show",
        ),
    ];
    for (study, words) in cases {
        Folder::with(&study)
            .run("s.toml")
            .exits(2)
            .says(words)
            .says("s.toml:");
    }
    let thin = "[surface]\nlevel_set = 'x^2 + y^2 + (z/0.3)^2 - 1'\n";
    let ran = Folder::with(&format!("{thin}{STEADY}level = 1\nelement = 'p2'")).run("s.toml");
    assert_ne!(ran.says("too coarse").says("near (").status, 0);
    Folder::with(&steady)
        .run("s.toml --set element=p2 --set level=7 --memory 1")
        .exits(2)
        .says("memory");
}

#[test]
fn a_film_is_in_the_page_and_needs_no_script() {
    let folder = Folder::with(&format!(
        "{SMALL}[output]\npicture = 'vorticity'\nanimate = true"
    ));
    folder.run("s.toml").exits(0);
    let film = std::fs::read(folder.path("reports/latest/s/film.flow.png")).unwrap();
    let reader = png::Decoder::new(std::io::Cursor::new(film))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().animation_control().unwrap().num_frames, 4);
    let page = folder.output("s/index.html");
    assert!(page.matches("data:image/png").count() == 2 && !page.contains("<script"));
}

#[test]
fn a_formula_that_is_undefined_only_at_a_pole_runs() {
    let folder = Folder::with(&project("tests/cases/pole.toml"));
    folder.run("s.toml").exits(0);
    assert!(
        column(&folder, "energy_end")
            .iter()
            .all(|&energy| energy > 0.0)
    );
}

#[test]
fn a_surface_far_from_size_one_converges_with_the_defaults() {
    let folder = Folder::with(&project("tests/cases/large-sphere.toml"));
    folder.run("s.toml").exits(0);
    let errors = column(&folder, "velocity_l2_h1");
    assert!((1.8..2.4).contains(&(errors[1] / errors[2])), "{errors:?}");
}

#[test]
#[ignore = "needs level 5; .ci/run runs it"]
fn a_run_asks_for_memory_again_before_it_takes_a_larger_factor() {
    // So stiff a penalty needs a factor in double precision, which the estimate of 0.95 GB does not count.
    let stiff = "stokes-p2 --set level=5 --set tau=1e12 --jobs 1";
    let folder = Folder::new();
    let ran = folder.run(&format!("{stiff} --memory 1"));
    ran.exits(1).says("needs a larger factorisation");
    folder
        .run(&format!("{stiff} --memory 2"))
        .says("runs: 1 of 1 finished");
}
