//! Agreement with the two other solvers; see `tests/reference/README.md`.

use crate::support::{Folder, Row, number, project, rows};

fn tolerance(level: f64, column: &str) -> f64 {
    match level {
        _ if column == "cells" || column == "unknowns" => 0.0,
        ..2.0 => 0.1,
        2.0 => 1e-2,
        _ if column.contains("_l2") => 1e-3,
        _ => 1e-4,
    }
}

/// Whether two rows agree in those of `keys` that both have.
fn same_run(a: &Row, b: &Row, keys: &[&str]) -> bool {
    let close = |a: &String, b: &String| {
        a.parse::<f64>()
            .ok()
            .zip(b.parse::<f64>().ok())
            .map_or(a == b, |(a, b)| (a - b).abs() <= 1e-9 * b)
    };
    keys.iter()
        .all(|&key| a.get(key).zip(b.get(key)).is_none_or(|(a, b)| close(a, b)))
}

/// Holds the runs of `study` that were made to the reference. Returns how many reference rows
/// were found, and the cells that disagree.
fn compare(folder: &Folder, study: &str) -> (usize, Vec<String>) {
    let (runs, series) = (
        folder.rows(&format!("{study}/runs.csv")),
        folder.rows(&format!("{study}/series.csv")),
    );
    let measures = "cells unknowns area energy_start energy_end velocity_linf_l2 \
        velocity_l2_h1 normal_l2_l2 pressure_l2_l2";
    let tables = [
        ("runs", &runs, measures),
        ("energy", &series, "energy"),
        ("time", &runs, "difference"),
    ];
    let (mut found, mut faults) = (0, Vec::new());
    for (table, ours, columns) in tables {
        let reference = rows(&project(&format!("tests/reference/{table}.csv")));
        for expected in reference
            .iter()
            .filter(|row| row.get("study").map_or("time", String::as_str) == study)
        {
            let keys = [
                "level", "nu", "tau", "dt", "end_time", "form", "scheme", "t",
            ];
            let Some(row) = ours.iter().find(|row| same_run(row, expected, &keys)) else {
                continue;
            };
            found += 1;
            for column in columns
                .split(' ')
                .filter(|&column| !expected[column].is_empty())
            {
                let allowed = if table == "time" {
                    1e-2
                } else {
                    tolerance(number(expected, "level"), column)
                };
                let agrees =
                    (number(row, column) / number(expected, column) - 1.0).abs() <= allowed;
                faults.extend(
                    (!agrees)
                        .then(|| format!("{study}: {column} is {} in {expected:?}", row[column])),
                );
            }
        }
    }
    (found, faults)
}

#[test]
fn the_cheap_rows_agree() {
    let cases = [
        ("fig1", "--set level=0,1,2,3", 4),
        ("fig2", "--set level=0,1,2,3", 4),
        ("fig4", "--set tau=1,2^20", 2),
        ("fig5", "--set level=3", 36),
        ("fig6", "--set level=4 --set form=rotational", 12),
        ("solution-a", "--set level=2,3", 2),
        ("solution-b", "--set level=2,3", 2),
        ("forms", "--set level=2,3", 6),
        ("as-printed", "--set level=2,3", 2),
        ("subdivided", "--set level=2,3", 2),
        ("torus", "--set level=3", 1),
        ("ellipsoid", "--set level=3", 1),
        ("time", "", 12),
    ];
    let folder = Folder::new();
    for (study, flags, count) in cases {
        folder.run(&format!("{study} {flags}"));
        assert_eq!(compare(&folder, study), (count, vec![]), "{study}");
    }
}

#[test]
fn a_slightly_different_scheme_does_not_agree() {
    let folder = Folder::new();
    folder.run("fig1 --set level=3 --set rho_p=1.1*h");
    assert!(
        compare(&folder, "fig1")
            .1
            .iter()
            .any(|fault| fault.contains("pressure_l2_l2 is"))
    );
}

#[test]
#[ignore = "computes every study at full size; .ci/run runs it"]
fn every_row_agrees() {
    let folder = Folder::new();
    let mut studies = Vec::from_iter(
        rows(&project("tests/reference/runs.csv"))
            .iter()
            .map(|row| row["study"].clone()),
    );
    studies.push("time".into());
    studies.sort();
    studies.dedup();
    folder.run(&studies.join(" ")).exits(0);
    let (counts, faults): (Vec<_>, Vec<_>) =
        studies.iter().map(|study| compare(&folder, study)).unzip();
    let all = ["runs", "energy", "time"]
        .map(|table| rows(&project(&format!("tests/reference/{table}.csv"))).len());
    assert_eq!(
        (counts.iter().sum::<usize>(), faults.concat()),
        (all.iter().sum(), vec![])
    );
}
