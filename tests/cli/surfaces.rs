//! Users' own surfaces.

use crate::support::{Folder, SMALL, number, project};

#[test]
#[ignore = "needs levels 6 and 7; .ci/run runs it"]
fn dziuk_s_surface_and_one_of_genus_two_converge() {
    for name in ["dziuk", "genus-two"] {
        Folder::with(&project(&format!("examples/{name}.toml")))
            .run("s.toml")
            .exits(0)
            .says("PASSED (4 passed");
    }
}

#[test]
fn an_unusable_surface_is_bad_input_with_advice() {
    let cases = [
        "x^2 + y^2 + z^2 + 1",
        "x^2 + y^2 + z^2 - 4",
        "hypot(x - 0.1, y - 0.1, z - 0.1) - 0.05",
        "(x^2 + y^2 + z^2 - 1)^3",
    ];
    let message = |level_set: &str| {
        let ran = Folder::with(&format!("{SMALL}[surface]\nlevel_set = '{level_set}'"))
            .run("s.toml --set level=2")
            .exits(2);
        format!(
            "{level_set}\n{}\n",
            ran.out.lines().find(|line| line.contains("FAIL ")).unwrap()
        )
    };
    insta::assert_snapshot!(cases.map(message).concat());
}

#[test]
fn a_surface_through_vertices_or_along_faces_gives_finite_results() {
    for (level_set, shifts) in [
        ("hypot(x, y, z) - 1", "0,1e-13,-1e-13"),
        ("hypot(x, y, z) - 1 - 1e-15", "0"),
        ("max(abs(x), abs(y), abs(z)) - 1", "0"),
    ] {
        let folder = Folder::with(&format!(
            "{SMALL}shift = [0]\n[surface]\nlevel_set = '{level_set}'\nhalf_width = 2\n\
             center = ['shift', 0, 0]"
        ));
        folder
            .run(&format!("s.toml --set level=2 --set shift={shifts}"))
            .exits(0);
        assert!(
            folder
                .rows("s/runs.csv")
                .iter()
                .all(|run| number(run, "velocity_l2_h1") < 10.0)
        );
    }
}

#[test]
fn a_coarse_mesh_earns_a_warning() {
    let folder = Folder::with(SMALL);
    folder
        .run("s.toml --set level=1")
        .exits(0)
        .says("does not resolve the curvature");
    assert!(!folder.run("s.toml").err.contains("warning"));
}

#[test]
fn a_given_force_drives_a_fluid_from_rest() {
    let folder = Folder::with(SMALL);
    folder.edit(
        "s.toml",
        "velocity = [",
        "velocity = [0, 0, 0]\nforcing = ['y', '-x', 0] # [",
    );
    folder.run("s.toml --set level=2,3,4").exits(0);
    // u = t (y, −x, 0), whose energy is 4π t² / 3.
    let (rate, exact) = (
        &folder.rows("s/rates.csv")[0],
        4.0 * std::f64::consts::PI * 0.09 / 3.0,
    );
    assert!(
        (number(rate, "extrapolated") / exact - 1.0).abs() < 0.01,
        "{rate:?}"
    );
}
