//! `reproduce history`, on small repositories.

use crate::support::{Folder, number, rows};

const SOLVER: &str = "awk -v n=$1 -v factor=$(cat factor) 'BEGIN { print \"drag error\"; print 2 * factor, factor / n^2 }'";

fn study() -> Folder {
    let folder = Folder::with_script(SOLVER, "[sweep]\nn = [8, 16, 32]\n[quick]\nn = [4, 8, 16]");
    folder.write(".gitignore", "reports\n");
    folder
}

fn bless(folder: &Folder, study: &str, factor: f64, subject: &str) {
    folder.write("factor", factor.to_string());
    folder.run(&format!("bless {study}")).exits(0);
    folder.commit(subject);
}

/// The finest value of `quantity` at each commit, times 32².
fn finest(folder: &Folder, study: &str, quantity: &str) -> Vec<f64> {
    let all = rows(
        &folder
            .run(&format!("history {study} --format csv"))
            .exits(0)
            .out,
    );
    let own = all.iter().filter(|row| row["quantity"] == quantity);
    own.map(|row| (number(row, "finest") * 1024e3).round() / 1e3)
        .collect()
}

#[test]
fn an_error_that_creeps_up_is_shown_through_a_rename() {
    let folder = study();
    bless(&folder, "s.toml", 1.0, "first");
    bless(&folder, "s.toml", 1.03, "second");
    folder
        .shell("mv s.toml t.toml && mv s.full.golden t.full.golden")
        .exits(0);
    bless(&folder, "t.toml", 1.02, "renamed");
    bless(&folder, "t.toml", 1.1, "<fourth>");
    assert_eq!(finest(&folder, "t.toml", "error"), [1.0, 1.03, 1.02, 1.1]);
    let csv = folder.run("history t.toml --format csv").exits(0).out;
    assert!(csv.starts_with("commit,date,quantity,group,finest,order\n"));
    assert!((number(&rows(&csv)[0], "order") - 2.0).abs() < 1e-3);

    let out = folder
        .run("history t.toml")
        .exits(0)
        .says("(second), error grew by 3 %")
        .says("has grown by 10 %")
        .out;
    assert!(
        !out.contains("(renamed)") && !out.contains("drag grew"),
        "{out}"
    );
    folder.run("t.toml").exits(0);
    let page = folder.output("t/history.html");
    assert!(
        page.contains("<svg")
            && page.contains("&lt;fourth&gt;")
            && page.contains("Errors have grown")
    );
}

#[test]
fn each_size_has_its_own_history() {
    let folder = study();
    bless(&folder, "s.toml", 1.0, "full");
    bless(&folder, "s.toml --quick", 1.0, "quick");
    assert_eq!(finest(&folder, "s.toml --quick", "error"), [4.0]);
    assert_eq!(finest(&folder, "s.toml", "error"), [1.0]);
}

#[test]
fn a_coarser_sweep_is_no_growth_and_a_damaged_file_is_named() {
    let folder = study();
    bless(&folder, "s.toml", 1.0, "first");
    folder.write("s.full.golden", "<<<<<<< a conflict");
    folder.commit("damaged");
    folder.edit("s.toml", "[8, 16, 32]", "[4, 8, 16]");
    bless(&folder, "s.toml", 1.0, "coarser");
    folder
        .run("history s.toml")
        .exits(0)
        .says("No blessing has let an error grow")
        .says("is left out");
}

#[test]
fn each_group_of_runs_has_its_own_finest_run_and_order() {
    let program =
        "['awk', '-v', 'n={n}', '-v', 'p={p}', 'BEGIN { print \"error\"; print 1 / n^p }']";
    let folder = Folder::with(&format!(
        "solver.command = {program}\n[sweep]\np = [1, 2]\nn = [16, 4, 8]"
    ));
    bless(&folder, "s.toml", 1.0, "first");
    let found = rows(&folder.run("history s.toml --format csv").exits(0).out);
    let found = Vec::from_iter(found.iter().map(|row| {
        (
            row["group"].as_str(),
            number(row, "finest"),
            number(row, "order").round(),
        )
    }));
    assert_eq!(found, [("p = 1", 0.0625, 1.0), ("p = 2", 0.00390625, 2.0)]);
}

#[test]
fn the_golden_files_of_every_release_are_read() {
    for release in ["", "5c88372", "ebaa341", "4e13840"] {
        let folder = Folder::copy_of(&format!("tests/released/{release}"));
        folder.commit("released");
        let names = std::fs::read_dir(folder.path(""))
            .unwrap()
            .flatten()
            .map(|entry| entry.file_name().into_string().unwrap());
        let studies = Vec::from_iter(
            names.filter_map(|name| Some(name.strip_suffix(".full.golden")?.to_string())),
        );
        assert!(!studies.is_empty());
        for study in studies {
            let ran = folder
                .run(&format!("history {study}.toml --format csv"))
                .exits(0);
            assert!(
                !rows(&ran.out).is_empty() && !ran.err.contains("left out"),
                "{study}: {}",
                ran.err
            );
        }
    }
}

#[test]
fn it_says_what_git_cannot_give() {
    let folder = study();
    folder
        .run("history s.toml")
        .exits(2)
        .says("not in a git repository");
    folder.commit("no golden file yet");
    folder
        .run("history s.toml")
        .exits(2)
        .says("reproduce bless s.toml");
    bless(&folder, "s.toml", 1.0, "first");
    bless(&folder, "s.toml", 2.0, "second");
    assert!(
        !folder
            .run("history s.toml")
            .exits(0)
            .err
            .contains("shallow")
    );
    folder
        .shell("git clone -q --depth 1 file://$PWD clone && cd clone && reproduce history s.toml")
        .exits(0)
        .says("shallow clone");
}
