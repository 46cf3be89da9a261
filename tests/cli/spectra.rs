//! `extra = ["spectrum"]`, against the array solver; see `tests/reference/README.md`.

use crate::support::{Folder, Row, SMALL, number, project, rows};

const TORUS: &str = "sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2) - 1/2";
const SPHERE: &str = "sqrt(x^2 + y^2 + z^2) - 1";

fn spectrum(level_set: &str, parameters: &str) -> Row {
    let folder = Folder::with(&format!(
        "surface.level_set = '{level_set}'\noutput.extra = 'spectrum'
        flow = {{ forcing = 'none', reaction = 1 }}\n[parameters]\nscheme = 'steady'\n{parameters}"
    ));
    folder.run("s.toml").exits(0);
    folder.rows("s/runs.csv").remove(0)
}

fn hold_to_the_reference(is_wanted: fn(f64) -> bool) {
    let all = rows(&project("tests/reference/spectra.csv"));
    assert!(all.iter().any(|row| is_wanted(number(row, "level"))));
    for expected in all.iter().filter(|row| is_wanted(number(row, "level"))) {
        let keys = [
            "element",
            "geometry",
            "pressure_stabilisation",
            "level",
            "nu",
            "rho_u",
            "rho_p",
        ];
        let parameters = keys
            .map(|key| format!("{key} = '{}'\n", expected[key]))
            .concat();
        let surface = if expected["surface"] == "torus" {
            TORUS
        } else {
            SPHERE
        };
        let row = spectrum(surface, &parameters);
        assert_eq!(row["unknowns"], expected["unknowns"]);
        for name in [
            "inf_sup",
            "eigenvalue_1",
            "eigenvalue_2",
            "eigenvalue_3",
            "eigenvalue_4",
        ] {
            let allowed = if ["inf_sup", "eigenvalue_4"].contains(&name) {
                2e-3
            } else {
                3e-2
            };
            let off = (number(&row, name) / number(expected, name) - 1.0).abs();
            assert!(off <= allowed, "`{name}` is {off:e} off for\n{parameters}");
        }
    }
}

#[test]
fn the_reference_rows_of_level_3_are_met() {
    hold_to_the_reference(|level| level == 3.0);
}

#[test]
#[ignore = "full size"]
fn the_other_reference_rows_are_met() {
    hold_to_the_reference(|level| level != 3.0);
}

#[test]
fn each_part_of_a_surface_has_its_own_constant_pressure() {
    let spheres = [-0.85, 0.85].map(|at| format!("sqrt((x - {at})^2 + y^2 + z^2) - 0.5"));
    let parameters = "level = 3\nnu = 1";
    let both = spectrum(&format!("min({})", spheres.join(", ")), parameters);
    let one = spectrum(&spheres[0], parameters);
    assert!((number(&both, "inf_sup") / number(&one, "inf_sup") - 1.0).abs() < 1e-3);
    assert!((number(&both, "eigenvalue_2") / number(&one, "eigenvalue_1") - 1.0).abs() < 1e-3);
}

#[test]
fn a_run_that_is_not_steady_has_no_spectrum() {
    let folder = Folder::with(&format!("{SMALL}[output]\nextra = ['spectrum']"));
    folder.run("s.toml").exits(2).says("that of a steady run");
}
