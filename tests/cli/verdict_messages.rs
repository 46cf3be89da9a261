//! The files of `tests/cases` that `expected.csv` lists, and the words of their verdicts.

use crate::support::{Folder, Ran, SMALL, rows};

fn cases() -> Folder {
    Folder::copy_of("tests/cases")
}

/// Blesses `study`, and gates it with its program broken.
fn broken(folder: &Folder, study: &str) -> Ran {
    folder.run(&format!("bless {study}")).exits(0);
    Ran::of(
        folder
            .command(&format!("gate {study}"))
            .env("BROKEN", "1")
            .spawn()
            .unwrap(),
    )
}

#[test]
fn each_case_ends_as_it_should_and_says_why() {
    let folder = cases();
    for case in rows(&folder.read("expected.csv")) {
        if !case["setup"].is_empty() {
            folder.run(&case["setup"]);
        }
        let mut command = folder.command(&case["command"]);
        command.envs(case["env"].split_once('='));
        Ran::of(command.spawn().unwrap())
            .exits(case["exits"].parse().unwrap())
            .says(&case["says"]);
    }
}

#[test]
fn a_failing_line_shows_what_failed_and_the_worst_change_comes_first() {
    let folder = cases();
    let missing = broken(&folder, "golden-fail-shows-zero.toml").exits(1);
    assert!(
        !missing
            .says("FAIL  golden values: n = 8: drag: this golden column is missing")
            .out
            .contains(": 0 (bound")
    );
    let changed = broken(&folder, "golden-list-hides-worst.toml").exits(1).out;
    let first = changed
        .lines()
        .find(|line| line.contains("changed by"))
        .unwrap();
    assert!(first.contains("(t = 0.9): changed by 900 %"), "{changed}");
}

#[test]
fn a_crash_is_not_judged() {
    let folder = cases();
    folder
        .run("ledger-crash-refutes-paper.toml")
        .exits(1)
        .says("not judged: a run failed (n = 40)");
    let (index, page) = (
        folder.output("index.html"),
        folder.output("ledger-crash-refutes-paper/index.html"),
    );
    assert!(
        index.contains("not judged<") && !index.contains(" fails<"),
        "{index}"
    );
    let headline = page.split("</section>").next().unwrap();
    assert!(
        headline.contains("Not judged: ") && !headline.contains("Does not hold"),
        "{headline}"
    );
}

#[test]
fn the_headline_names_the_number_that_fails() {
    let folder = cases();
    folder.run("banner-unlabelled.toml").exits(1);
    let page = folder.output("banner-unlabelled/index.html");
    let headline = page.split("</section>").next().unwrap();
    assert!(
        headline.contains("order of linf, scheme = lumped — Measured order: 1;"),
        "{headline}"
    );
    assert!(!headline.contains("consistent"));
}

#[test]
fn a_refusal_replaces_the_verdicts_of_the_last_command() {
    for command in ["gate s.toml", "gate"] {
        let folder = Folder::with_script("echo error; echo 0.$1", "[sweep]\nn = [1, 2]");
        folder.run("bless s.toml").exits(0);
        folder.run("gate s.toml").exits(0);
        folder.edit("s.toml", "[sweep]", "[sweeep]");
        folder.run(command).exits(2);
        for name in [
            "junit.xml",
            "summary.json",
            "s/junit.xml",
            "s/summary.json",
            "s/index.html",
        ] {
            assert!(
                folder.output(name).contains("unknown key `sweeep`"),
                "{name}"
            );
        }
        roxmltree::Document::parse(&folder.output("s/junit.xml")).unwrap();
        assert!(
            folder.summary("s")["verdict"] == "failed"
                && folder.output("index.html").contains("1 failed")
        );
    }
}

#[test]
fn a_command_says_that_it_hides_a_study() {
    let folder = Folder::new();
    folder.write("export.toml", SMALL);
    folder
        .run("export")
        .exits(2)
        .says("is taken by a command; to run your file, write: reproduce export.toml");
    folder.run("export.toml").exits(0);
}

#[test]
fn growth_that_the_data_explain_is_no_failure() {
    let sweep = "[parameters]\nnu = 0.01\ndt = 0.05\nend_time = 1\n[sweep]\nlevel = [2]";
    for flow in [
        "velocity = [0, 0, 0]\nforcing = ['-y', 'x', 0]",
        "velocity = [0, 0, 't^2']\npressure = '-2*t*z'",
    ] {
        let ran = Folder::with(&format!("[flow]\n{flow}\n{sweep}"))
            .run("s.toml")
            .exits(0);
        assert!(!ran.err.contains("energy"), "{}", ran.err);
    }
}
