//! `--out` replaces only what tracelab has written.

use crate::support::{Folder, SMALL};

fn program() -> Folder {
    let script = "echo >> calls; echo error; awk -v n=$1 'BEGIN { print n^-2 }'";
    Folder::with_script(script, "[sweep]\nn = [4, 8, 16]")
}

#[test]
fn a_file_of_the_user_s_stops_the_command_before_anything_runs() {
    for (command, name) in [
        ("s.toml", "index.html"),
        ("s.toml", "s"),
        ("s.toml", "s/index.html"),
        ("s.toml", "s/summary.json"),
        ("s.toml", "s/plot.png"),
        ("bless s.toml", "s/rates.tex"),
        ("gate s.toml", "junit.xml"),
        ("gate s.toml", "summary.md"),
        ("gate s.toml", "summary.json"),
    ] {
        let folder = program();
        folder.write(name, "mine");
        folder
            .run(&format!("{command} --out ."))
            .exits(2)
            .says(name)
            .says("--out");
        assert_eq!(folder.read(name), "mine");
        assert!(
            !folder.path("calls").exists() && !folder.path(".store").exists(),
            "{name}"
        );
    }
}

#[test]
fn the_user_s_files_stay_beside_ours_and_in_their_place() {
    let folder = program();
    folder.write("junit.xml", "pytest's");
    folder.write("s/notes.txt", "mine");
    for _ in 0..2 {
        folder.run("s.toml --out .").exits(0);
    }
    // A refusal replaces earlier verdicts, and no other file.
    folder.run("s.toml --out . --set m=1").exits(2);
    folder.run("s.toml --out .").exits(0);
    assert_eq!(
        [folder.read("junit.xml"), folder.read("s/notes.txt")],
        ["pytest's", "mine"]
    );

    folder.write("s/plot.tex", "my own changes");
    folder.run("s.toml --out .").exits(2).says("plot.tex");
    // Nor is it removed as a plot that the study no longer has.
    folder.write(
        "s.toml",
        folder.read("s.toml") + "\n[[plot]]\nname = 'other'\nx = 'n'\ny = 'error'",
    );
    folder.run("s.toml --out .").exits(0);
    assert_eq!(folder.read("s/plot.tex"), "my own changes");
    assert!(!folder.path("s/plot.svg").exists());
}

#[test]
fn snapshots_of_the_user_s_are_neither_replaced_nor_removed() {
    let folder = Folder::with(SMALL);
    folder.write("s/vtk/1-old/flow.pvd", "mine");
    folder.run("s.toml --out .").exits(0);
    folder
        .run("s.toml --out . --vtk=1")
        .exits(2)
        .says("flow.pvd");
    folder.shell("mv s/vtk/1-old s/vtk/old").exits(0);
    for _ in 0..2 {
        folder.run("s.toml --out . --vtk=1").exits(0);
    }
    assert_eq!(folder.read("s/vtk/old/flow.pvd"), "mine");
}

#[test]
fn a_folder_of_the_last_release_is_ours_and_so_is_one_without_its_store() {
    let folder = Folder::copy_of("tests/released/4e13840");
    folder.run("gate rod.toml --out report").exits(0);
    folder.shell("rm -r report/.store").exits(0);
    folder.run("gate rod.toml --out report").exits(0);
}

#[test]
fn what_a_kill_has_left_half_written_is_cleared_away() {
    let folder = program();
    folder.run("s.toml").exits(0);
    let places = [
        "",
        "reports/latest/",
        "reports/latest/s/",
        "reports/latest/.store/",
    ];
    let left = places.map(|place| format!("{place}.partial-a1B2c3"));
    let kept = [".partial-results.txt", ".partial-LIVE00"];
    for name in left.iter().map(String::as_str).chain(kept) {
        folder.write(name, "half");
    }
    let writer = std::fs::File::open(folder.path(kept[1])).unwrap();
    writer.lock().unwrap();
    folder.run("s.toml").exits(0);
    assert!(left.iter().all(|name| !folder.path(name).exists()));
    assert!(kept.iter().all(|name| folder.path(name).exists()));
}
