//! `reproduce errors`, and studies of programs that write mesh files.

use crate::support::{Folder, number, project, rows};

const LADDER: &str = "level0.vtu level1.vtu level2.vtu level3.vtu";
const SOLUTION: &str = "sin(pi*x)*sin(pi*y)*exp(x - y/2)";

fn assert_close(ours: f64, theirs: f64, share: f64, what: &str) {
    assert!(
        (ours / theirs - 1.0).abs() < share,
        "{what}: {ours} against {theirs}"
    );
}

#[test]
fn each_real_writer_s_file_has_its_true_errors() {
    let (files, ladder) = (
        Folder::copy_of("tests/meshes"),
        Folder::copy_of("tests/meshes/ladder"),
    );
    for expected in rows(&project("tests/meshes/expected.csv")) {
        let (folder, file) = match expected["file"].strip_prefix("ladder/") {
            Some(file) => (&ladder, file),
            None => (&files, expected["file"].as_str()),
        };
        let (array, exact) = (&expected["array"], &expected["exact"]);
        let exact = if exact.contains(';') {
            format!("[{}]", exact.replace(';', ","))
        } else {
            exact.clone()
        };
        let options = expected["options"]
            .replace("cell-", "--data ")
            .replace("time=", "--time ")
            .replace("axisymmetric-", "--axisymmetric ")
            .replace("up-to-constant", &format!("--up-to-constant {array}"));
        let line = format!("errors {file} --exact '{array} = {exact}' --format csv {options}");
        let found = &rows(&folder.run(line.trim()).exits(0).out)[0];
        for norm in ["l2", "h1_semi"]
            .into_iter()
            .filter(|&norm| !expected[norm].is_empty())
        {
            assert_close(
                number(found, &format!("{array}_{norm}")),
                number(&expected, norm),
                1e-4,
                &line,
            );
        }
    }
}

#[test]
fn meshes_that_are_not_nested_give_an_order_with_no_formula() {
    let folder = Folder::copy_of("tests/meshes/ladder");
    let found = rows(
        &folder
            .run(&format!("errors {LADDER} --array u --format csv"))
            .exits(0)
            .out,
    );
    for (row, expected) in found.iter().zip([3.2383e-2, 8.7703e-3, 1.8029e-3]) {
        assert_close(number(row, "u_difference"), expected, 2e-3, &row["file"]);
    }
    folder
        .run(&format!("errors {LADDER} --array u --min-order 1.7"))
        .exits(0);
    folder
        .run(&format!("errors {LADDER} --array u --min-order 2.5"))
        .exits(1);
}

/// A legacy file of `n` lines on [0, `length`], with u = `u`(x). `reversed` numbers it backwards.
fn rod(n: usize, length: f64, reversed: bool, u: impl Fn(f64) -> f64) -> String {
    let places = (0..=n).map(|k| length * (if reversed { n - k } else { k }) as f64 / n as f64);
    let points: String = places.clone().map(|x| format!("{x} 0 0\n")).collect();
    let cells: String = (0..n).map(|k| format!("2 {k} {}\n", k + 1)).collect();
    let values: String = places.map(|x| format!("{}\n", u(x))).collect();
    let (count, entries, types) = (n + 1, 3 * n, "3\n".repeat(n));
    format!(
        "# vtk DataFile Version 2.0\nrod\nASCII\nDATASET UNSTRUCTURED_GRID\n\
         POINTS {count} double\n{points}CELLS {n} {entries}\n{cells}CELL_TYPES {n}\n{types}\
         POINT_DATA {count}\nSCALARS u double\nLOOKUP_TABLE default\n{values}"
    )
}

#[test]
fn bad_files_are_refused_with_the_file_and_the_cause() {
    let folder = Folder::new();
    let good = rod(4, 1.0, false, |x| x + 7.0);
    let refused = |text: &str, arguments: &str| {
        folder.write("a.vtk", text);
        folder
            .run(&format!("errors a.vtk {arguments}"))
            .exits(2)
            .says("a.vtk")
    };
    refused(&good, "--exact v=x").says("`v`").says("`u`");
    refused(&good.replace("7.25", "nan"), "--exact u=x").says("(0.25, 0, 0)");
    refused(
        &good.replace("3\n3\n3\n3\n", "3\n3\n3\n99\n"),
        "--exact u=x",
    )
    .says("99");
    refused(&good.replace("POINTS 5", "POINTS 400000000"), "--exact u=x");
    refused(&good[..good.len() - 6], "--exact u=x").says("cut off");
    folder.write("b.vtk", rod(8, 2.0, false, |x| x));
    refused(&good, "b.vtk --array u").says("domain");
    folder.write("a.exo", "CDF");
    folder
        .run("errors a.exo --exact u=x")
        .exits(2)
        .says("a.exo");
}

#[test]
fn a_name_at_both_points_and_cells_is_not_guessed() {
    let folder = Folder::copy_of("tests/meshes");
    folder
        .run("errors openfoam_vortex.vtu --exact p=x")
        .exits(2)
        .says("--data");
}

/// A study whose program copies the files of the ladder.
fn ladder_study(rest: &str) -> Folder {
    let folder = Folder::copy_of("tests/meshes/ladder");
    let solver = "[solver]\ncommand = ['cp', '{study}/level{k}.vtu', 'out_10.vtu']\n\
                  output = 'field'\nresult = 'out_*.vtu'\n[sweep]\nk = [0, 1, 2, 3]\n";
    folder.write("s.toml", format!("{solver}{rest}"));
    folder
}

fn order_claim(of: &str, min: f64) -> String {
    format!("[[claim]]\nsays = 'It converges.'\nkind = 'order'\nof = '{of}'\nmin = {min}\n")
}

#[test]
fn a_study_measures_a_mesh_file_and_shows_where_the_error_is() {
    let exact = format!("[manufactured]\ndim = 2\nu = '{SOLUTION}'\n");
    let folder = ladder_study(&(exact + &order_claim("u_l2", 1.9)));
    folder.run("s.toml").exits(0);
    let runs = folder.rows("s/runs.csv");
    assert_eq!(runs[3]["cells"], "4902");
    assert_close(number(&runs[3], "u_l2"), 5.4989196e-4, 1e-4, "u_l2");
    assert!(folder.output("s/index.html").contains("is up to"));
    folder
        .run("errors reports/latest/s/error.vtu --exact u_error=0")
        .exits(0);

    folder.edit("s.toml", "exp(x - y/2)", "exp(x - y/2) + 0.1*exp(-40*x)");
    folder.run("s.toml").exits(1);
    assert!(
        folder
            .output("s/index.html")
            .contains("sits at the boundary")
    );
}

#[test]
fn a_study_compares_its_meshes_with_each_other() {
    let tables = "[field]\narrays = ['u']\n[difference]\nalong = 'k'\n".to_string();
    ladder_study(&(tables.clone() + &order_claim("u_difference", 1.7)))
        .run("s.toml")
        .exits(0);
    ladder_study(&(tables + &order_claim("u_difference", 2.5)))
        .run("s.toml")
        .exits(1);
}

#[test]
fn a_golden_field_sees_one_value_and_no_numbering() {
    let folder = Folder::with(
        "[solver]\ncommand = ['cp', '{study}/rod.vtk', 'out.vtk']\ninputs = ['rod.vtk']\n\
         output = 'field'\nresult = 'out.vtk'\n[golden]\nfields = ['u']\n",
    );
    folder.write("rod.vtk", rod(64, 1.0, false, f64::exp));
    folder.run("bless s.toml").exits(0);
    folder.write("rod.vtk", rod(64, 1.0, true, f64::exp));
    folder.run("gate s.toml").exits(0);
    folder.write(
        "rod.vtk",
        rod(64, 1.0, true, |x| {
            x.exp() * if x == 0.25 { 1.001 } else { 1.0 }
        }),
    );
    folder.run("gate s.toml").exits(1).says("(0.25, 0, 0)");
    folder.edit(
        "s.toml",
        "[golden]",
        "[golden]\ncolumns = { u = { relative = 1e-2 } }",
    );
    folder.run("gate s.toml").exits(0);
}
