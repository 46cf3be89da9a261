//! Agreement of the groups `theory` and `beyond` with the array solver; see
//! `tests/reference/README.md`.

use crate::support::{Folder, Row, number, project, rows};

const NORMS: [[&str; 2]; 4] = [
    ["velocity_linf_l2", "velocity_l2"],
    ["velocity_l2_h1", "velocity_h1"],
    ["normal_l2_l2", "normal_l2"],
    ["pressure_l2_l2", "pressure_l2"],
];

/// `None` for what is not compared. Level 2 has no stated tolerance, and gets the same.
fn tolerance(expected: &Row, column: &str) -> Option<f64> {
    let size = expected[column].parse::<f64>().ok()?.abs();
    match column {
        "unknowns" => Some(0.0),
        "area" | "energy_start" | "energy_end" => Some(2e-4),
        _ if NORMS.iter().any(|norm| norm[0] == column) => Some(if expected["element"] == "p1" {
            2e-3
        } else {
            1.5e-2
        }),
        "work" | "condition" | "momentum_end" => (size > 1e-6).then_some(2e-2),
        _ => (column.starts_with("loss_") && size > 1e-6).then_some(2e-2),
    }
}

fn is_run_of(row: &Row, expected: &Row) -> bool {
    [
        "element", "geometry", "level", "shift", "tau", "rho_u", "form", "end_time",
    ]
    .iter()
    .all(|&key| {
        let Some(ours) = row.get(key).filter(|ours| !ours.is_empty()) else {
            return true;
        };
        match (ours.parse::<f64>(), expected[key].parse::<f64>()) {
            (Ok(a), Ok(b)) => (a - b).abs() <= 1e-6 * b,
            _ => *ours == expected[key],
        }
    })
}

/// How many of the reference's rows for `name` the study has run, and the cells that disagree.
fn compare(folder: &Folder, study: &str, name: &str) -> (usize, Vec<String>) {
    let (runs, mut found, mut faults) = (folder.rows(&format!("{study}/runs.csv")), 0, Vec::new());
    for expected in rows(&project("tests/reference/more.csv"))
        .iter()
        .filter(|row| row["study"] == name)
    {
        let Some(row) = runs.iter().find(|row| is_run_of(row, expected)) else {
            continue;
        };
        found += 1;
        for (column, allowed) in expected
            .keys()
            .filter_map(|column| Some((column.as_str(), tolerance(expected, column)?)))
        {
            let steady = NORMS
                .iter()
                .find(|norm| norm[0] == column && row["scheme"] == "steady");
            // The reference has some measures that a study does not ask for.
            let Some(ours) = row
                .get(steady.map_or(column, |norm| norm[1]))
                .filter(|cell| !cell.is_empty())
            else {
                assert!(
                    !column.starts_with("velocity") && column != "energy_end",
                    "{study} lacks {column}"
                );
                continue;
            };
            let agrees =
                (ours.parse::<f64>().unwrap() / number(expected, column) - 1.0).abs() <= allowed;
            faults.extend((!agrees).then(|| format!("{name}: {column} is {ours} in {expected:?}")));
        }
    }
    (found, faults)
}

/// The reference's name, the study, the flags for its cheap rows and their number, and those for
/// all.
const CASES: [(&str, &str, &str, usize, &str); 12] = [
    ("penalty-scaling", "penalty-scaling", "--set level=3", 3, ""),
    ("position", "position", "--set level=3", 6, ""),
    ("conditioning", "conditioning", "--set level=3", 6, ""),
    ("energy-budget", "energy-budget", "--set level=3", 3, ""),
    ("budget-exact", "energy-budget", "--set level=3", 1, ""),
    ("decay", "decay", "--set level=3", 1, ""),
    ("stokes", "stokes", "--set level=2,3", 2, ""),
    ("stokes-p2", "stokes-p2", "--set level=2,3", 2, ""),
    ("torus-p2", "torus-p2", "--set level=3", 1, ""),
    ("swirl-p2", "swirl-p2", "--set level=3", 1, ""),
    ("wave", "wave", "--set level=3", 1, ""),
    (
        "swirl-exact",
        "fig2",
        "--set geometry=exact --set level=3",
        1,
        "--set geometry=exact --set level=2,3,4",
    ),
];

#[test]
fn the_cheap_rows_agree() {
    let folder = Folder::new();
    for (name, study, flags, count, _) in CASES {
        folder.run(&format!("{study} {flags}"));
        assert_eq!(compare(&folder, study, name), (count, vec![]), "{name}");
    }
}

#[test]
fn a_slightly_different_scheme_does_not_agree() {
    let folder = Folder::new();
    folder.run("torus-p2 --set level=3 --set tau=1.1*h^-2");
    assert_eq!(compare(&folder, "torus-p2", "torus-p2").0, 0);
    folder.run("wave --set level=2 --set rho_p=2*h");
    assert!(
        compare(&folder, "wave", "wave")
            .1
            .iter()
            .any(|fault| fault.contains("velocity_linf_l2 is"))
    );
}

#[test]
#[ignore = "computes the studies at full size; .ci/run runs it"]
fn every_row_agrees() {
    let (folder, mut found) = (Folder::new(), 0);
    for (name, study, _, _, flags) in CASES {
        folder.run(&format!("{study} {flags}"));
        let (count, faults) = compare(&folder, study, name);
        assert_eq!(faults, Vec::<String>::new());
        found += count;
    }
    assert_eq!(found, rows(&project("tests/reference/more.csv")).len());
}

/// Holds the shear layer's energy to the reference up to `end`, and returns the times compared.
fn shear_layer(end: f64) -> usize {
    let folder = Folder::new();
    folder.run(&format!(
        "kelvin-helmholtz --set element=p2 --set end_time={end}"
    ));
    let (series, reference) = (
        folder.rows("kelvin-helmholtz/series.csv"),
        rows(&project("tests/reference/kelvin-helmholtz.csv")),
    );
    let agrees = |expected: &&Row| {
        let row = series
            .iter()
            .find(|row| number(row, "t") == number(expected, "t"));
        row.is_some_and(|row| {
            ["energy", "enstrophy"]
                .iter()
                .all(|name| (number(row, name) / number(expected, name) - 1.0).abs() < 1e-3)
        })
    };
    reference.iter().take_while(agrees).count()
}

#[test]
fn the_shear_layer_starts_as_the_reference_does() {
    assert_eq!(shear_layer(0.5), 2);
}

#[test]
#[ignore = "takes 80 steps at level 4; .ci/run runs it"]
fn the_shear_layer_agrees_until_it_has_rolled_up() {
    assert_eq!(shear_layer(5.0), 11);
}
