//! Ways in which a gate could be green without having checked, from `tests/cases`.

use crate::support::{Folder, SMALL};

fn cases() -> Folder {
    Folder::copy_of("tests/cases")
}

#[test]
#[ignore = "needs Python; .ci/run runs it"]
fn an_edited_python_module_turns_the_gate_red() {
    let folder = Folder::copy_of("tests/cases/edited-module");
    folder.run("bless study.toml").exits(0);
    folder.write("model.py", "ORDER = 1.0\n");
    folder.run("study.toml").exits(1);
    folder
        .run("gate study.toml")
        .exits(1)
        .says("FAIL  order of error: 1");
}

#[test]
fn a_claim_checks_all_that_it_says() {
    let folder = cases();
    folder
        .run("absent-run.toml")
        .exits(1)
        .says("no run has n = 64");
    folder
        .run("absent-run.toml --set n=8,16")
        .exits(1)
        .says("no run has n = 64");
    folder.run("absent-run.toml --set n=8,16,64").exits(0);
    folder
        .run("collapse.toml")
        .exits(1)
        .says("order 2 cannot explain the drop from 0.00391 to 0 at n = 32");
    folder
        .run("idle-bound.toml")
        .exits(2)
        .says("can never apply")
        .says("idle-bound.toml:14:7");
    for (keys, why) in [
        (
            "kind = 'plateau'\nalong = 'level'\ncovers = [2, 3]\nmin = 0",
            "could never fail",
        ),
        (
            "kind = 'trend'\nalong = 'level'\ndirection = 'rises'\nmin = -2",
            "could never fail",
        ),
        (
            "kind = 'ratio'\nnumerator = { level = 2 }\ndenominator = { level = 2 }\nmin = 1",
            "two different runs",
        ),
        ("kind = 'value'\nmax = 'area'", "unknown parameter `area`"),
        (
            "kind = 'order'\nalong = 'level'\nmin = 'level'",
            "its bound cannot use it",
        ),
    ] {
        Folder::with(&format!("{SMALL}[[claim]]\nsays = ''\nof = 'area'\n{keys}"))
            .run("s.toml")
            .exits(2)
            .says(why);
    }
}

#[test]
fn a_gate_that_compares_nothing_fails() {
    let folder = cases();
    folder.run("bless nothing-compared.toml").exits(0);
    folder
        .run("gate nothing-compared.toml")
        .exits(1)
        .says("a gate that judges nothing is not green");
    folder
        .run("nothing-compared.toml")
        .exits(0)
        .says("UNCHECKED");
    let folder = Folder::with_script("echo cpu; echo 1", "[sweep]\nn = [1, 2, 3]");
    folder.run("bless s.toml").exits(0);
    folder.run("gate s.toml").exits(1).says("judges nothing");
}

#[test]
fn bless_needs_force_when_a_claim_fails() {
    let folder = cases();
    folder
        .run("bless failing-claim.toml")
        .exits(1)
        .says("--force");
    assert!(!folder.path("failing-claim.full.golden").exists());
    folder
        .run("bless failing-claim.toml --force")
        .exits(1)
        .says("written anew");
    let forced = folder.read("failing-claim.full.golden");
    folder.edit("table.sh", "error = 1 / n\n", "error = 2 / n\n");
    folder
        .run("bless failing-claim.toml")
        .exits(1)
        .says("not blessed");
    assert_eq!(folder.read("failing-claim.full.golden"), forced);
}

#[test]
fn costs_are_set_aside() {
    let folder = cases();
    folder
        .run("bless timings.toml")
        .exits(0)
        .says("neither fitted nor pinned: `cpu`, `wall`");
    assert!(
        !folder.read("timings.full.golden").contains("cpu")
            && !folder.output("timings/rates.csv").contains("cpu")
    );
    folder.edit("table.sh", "rand()", "9");
    folder.run("gate timings.toml --fresh").exits(0);
}

#[test]
fn a_crash_is_reported_once() {
    let folder = Folder::with_script(
        "test -e broken$1 && exit 3; echo error; echo 0.$1",
        "[sweep]\nn = [1, 2, 3]",
    );
    folder.run("bless s.toml").exits(0);
    folder.write("broken2", "");
    assert_eq!(
        folder
            .run("gate s.toml")
            .exits(1)
            .says("exit status: 3")
            .out
            .matches("FAIL  ")
            .count(),
        1
    );
    assert_eq!(
        folder.summary("s")["golden_differences"],
        serde_json::json!([])
    );
}

#[test]
fn a_shipped_name_does_not_hide_the_user_s_file_from_the_gate() {
    let folder = cases();
    folder.write("forms.toml", folder.read("failing-claim.toml"));
    folder
        .run("gate forms --quick")
        .exits(1)
        .says("FAIL  order of error: 1")
        .says("FAILED: forms\n");
    folder
        .run("bless timings.toml ./timings.toml")
        .exits(0)
        .says("3 to compute");
}

#[test]
fn junit_cases_have_names_of_their_own() {
    let claim =
        |max| format!("[[claim]]\nsays = 'Small.'\nkind = 'value'\nof = 'area'\nmax = {max}\n");
    let folder = Folder::with(&format!("{SMALL}{}{}", claim(1), claim(99)));
    folder.run("s.toml").exits(1);
    let junit = folder.output("s/junit.xml");
    assert!(
        junit.contains("name=\"Small. [area]\" time=\"0.000\"><failure")
            && junit.contains("name=\"Small. [area] #2\" time=\"0.000\"><system-out")
    );
}
