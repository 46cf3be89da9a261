//! `reproduce export` as text. `tests/export.py` runs the code that it prints.

use crate::support::{Folder, Ran, SMALL, project};

#[test]
fn the_example_s_problem_is_what_its_study_exports() {
    let study = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/examples/ngsxfem/two-solvers.toml"
    );
    let ran = Ran::of(
        Folder::new()
            .command("export --language python")
            .arg(study)
            .spawn()
            .unwrap(),
    );
    assert!(
        ran.exits(0).out == project("examples/ngsxfem/problem.py"),
        "export it again"
    );
}

#[test]
fn a_swept_parameter_must_be_fixed_only_if_a_formula_uses_it() {
    let folder = Folder::with(&(SMALL.replace("nu = 1\n", "") + "nu = [1, 2]\ntau = [1, 2]"));
    folder
        .run("export s.toml --language c")
        .exits(2)
        .says("--set nu=1");
    folder
        .run("export s.toml --language c --set nu=2")
        .exits(0)
        .says("//     nu = 2");
}

#[test]
fn a_program_alone_has_nothing_to_export() {
    let folder = Folder::with_script("", "[sweep]\nn = [1]");
    folder
        .run("export s.toml --language python")
        .exits(2)
        .says("no problem to export");
}
