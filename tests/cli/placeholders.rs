//! What a program gets for the braces in its command, and the warnings on a study's file.

use crate::support::Folder;

#[test]
fn a_negative_number_keeps_its_meaning_under_a_power() {
    let folder = Folder::with(
        "[solver]\ncommand = ['awk', 'BEGIN { print \"v,w\"; print {a}^2 \
             \",\" {a} }']\n[parameters]\na = -2",
    );
    folder.edit("s.toml", "\",\" {a}", "\",{a}\"");
    folder.run("s.toml").exits(0);
    let row = &folder.rows("s/runs.csv")[0];
    assert_eq!((&*row["v"], &*row["w"]), ("4", "-2"));
}

#[test]
fn a_formula_in_braces_earns_a_warning() {
    let folder = Folder::with(
        "[solver]\ncommand = ['sh', '-c', 'echo v; echo {n}', '{2*n}', '{ \
             2*m }']\n[parameters]\nn = 2",
    );
    let ran = folder
        .run("s.toml")
        .exits(0)
        .says("`{2*n}` is passed on as text");
    assert!(!ran.err.contains("`{ 2*m }`"));
}

#[test]
fn golden_rules_that_would_do_nothing_are_named() {
    let with = |rule: &str| {
        Folder::with_script(
            "echo drag; echo $1",
            &format!("[parameters]\nn = 1\n[golden]\n{rule}"),
        )
        .run("s.toml")
    };
    with("ignore = ['drog']")
        .exits(0)
        .says("did you mean `drag`");
    with("relative = 5").exits(2).says("0.05 for 5 %");
}

#[test]
fn a_list_of_results_is_pinned_item_by_item() {
    let folder = Folder::with_script(
        r#"echo '{"mass": 2, "modes": [1.5, 2.5]}'"#,
        "[parameters]\nn = 1",
    );
    folder.run("bless s.toml").exits(0);
    folder.edit("solver.sh", "2.5", "2.6");
    folder.run("gate s.toml").exits(1).says("modes.1: changed");
    // A file of format 2 has no items, and is only asked to get them.
    folder.write(
        "s.full.golden",
        "format = 2\n[[run]]\nparameters = { n = 1.0 }\nmeasures = { mass = 2.0 }",
    );
    folder
        .run("gate s.toml")
        .exits(0)
        .says("lacks `modes.0`, `modes.1`");
}

#[test]
fn only_a_derivative_that_loses_a_source_earns_a_warning() {
    let warns = |entries: &str| {
        let folder = Folder::with(&format!("[manufactured]\ndim = 2\n{entries}"));
        folder
            .run("export s.toml --language c")
            .exits(0)
            .err
            .contains("kink")
    };
    for u in ["max(x, y)", "abs(x^2 + y^2 - 0.25)", "floor(3*x)"] {
        assert!(warns(&format!("u = '{u}'\nf = 'laplace(u)'")), "{u}");
    }
    for u in ["abs(x - 0.5)^3", "max(x - 0.5, 0)^2", "abs(t - 0.5)*x^2"] {
        assert!(!warns(&format!("u = '{u}'\nf = 'laplace(u)'")), "{u}");
    }
    let matched_flux =
        "s = 'x + y - 1'\nk = '2 + sign(s)'\nu = 's/k + x - y'\nf = 'div(k*grad(u))'";
    assert!(!warns(matched_flux));
}
