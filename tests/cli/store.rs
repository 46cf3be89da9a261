//! Stored runs: what is reused, and that no accident loses or falsifies one.

use crate::support::{Folder, Ran, SMALL, number, wait_until};
use std::fs;

#[test]
fn only_what_is_new_is_computed() {
    let folder = Folder::with(SMALL);
    folder.run("s.toml").exits(0).says("2 to compute, 0 stored");
    let tables = [folder.output("s/runs.csv"), folder.output("s/series.csv")];
    assert_eq!(
        folder.rows("s/series.csv").len(),
        2 * 4,
        "0.3 / 0.1 is three steps after the start"
    );
    folder.edit(
        "s.toml",
        "title = \"Small\"",
        "title = 'Renamed'\nplot = [{ x = 't', y = 'energy' }]",
    );
    folder.run("s.toml").exits(0).says("0 to compute, 2 stored");
    assert_eq!(
        [folder.output("s/runs.csv"), folder.output("s/series.csv")],
        tables
    );
    folder
        .run("s.toml --set level=1,2,3")
        .exits(0)
        .says("1 to compute, 2 stored");
    folder
        .run("s.toml --fresh")
        .exits(0)
        .says("2 to compute, 0 stored");
    folder.edit("s.toml", "cos(t)", "cos(2*t)");
    folder.run("s.toml").exits(0).says("2 to compute, 0 stored");
}

#[test]
fn close_values_are_separate_runs_and_the_forcing_follows_each() {
    let folder = Folder::with(SMALL);
    folder
        .run("s.toml --set level=3 --set nu=1.81,1.84,1e-7,1e-8,20")
        .exits(0)
        .says("5 to compute");
    let errors: Vec<_> = folder
        .rows("s/runs.csv")
        .iter()
        .map(|run| number(run, "velocity_linf_l2"))
        .collect();
    assert!(errors.windows(2).all(|pair| pair[0] != pair[1]));
    // The solution has norm 3; a forcing made for another ν would leave an error of that size.
    assert!(errors.iter().all(|&error| error < 0.3), "{errors:?}");
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let folder = Folder::with(SMALL);
    let [one, three] = [1, 3].map(|jobs| {
        folder
            .run(&format!(
                "s.toml --set level=2,4 --set form=skew --fresh --jobs {jobs}"
            ))
            .exits(0);
        [folder.output("s/runs.csv"), folder.output("s/series.csv")]
    });
    assert_eq!(one, three);
}

#[test]
fn a_failed_run_is_reported_beside_the_others_and_not_stored() {
    let folder =
        Folder::with(&format!("{SMALL}last = [0.15, 1]\n").replace("\"0\"", "\"sqrt(last - t)\""));
    folder
        .run("s.toml --set level=2")
        .exits(1)
        .says("last = 0.15: step 2 (t = 0.2): the forcing is not a finite number");
    let statuses: Vec<_> = folder
        .rows("s/runs.csv")
        .iter()
        .map(|run| run["run_status"].clone())
        .collect();
    assert_eq!(
        (statuses, folder.stored_runs().len()),
        (vec!["failed".into(), "finished".into()], 1)
    );
}

#[test]
fn a_solve_that_fails_is_no_result() {
    let folder = Folder::with(&SMALL.replace("\"0\"]", "\"1e120*x\"]"));
    folder
        .run("s.toml --set level=2 --set nu=0")
        .exits(1)
        .says("step 1")
        .says("not a finite number");
    assert!(folder.stored_runs().is_empty());
}

#[test]
fn damaged_entries_are_computed_again() {
    let folder = Folder::with(SMALL);
    folder.run("s.toml").exits(0);
    let (clean, entries) = (folder.output("s/runs.csv"), folder.stored_runs());
    let [first, second] = [0, 1].map(|k| fs::read_to_string(&entries[k]).unwrap());
    for damaged in [
        &first[..first.len() / 2],
        "",
        &first.replace("\"area\",1", "\"area\",2"),
        &second,
    ] {
        fs::write(&entries[0], damaged).unwrap();
        folder
            .run("s.toml")
            .exits(0)
            .says("damaged")
            .says("1 to compute, 1 stored");
        assert_eq!(folder.output("s/runs.csv"), clean);
    }
}

#[test]
fn a_kill_loses_no_finished_run_and_stores_no_partial_one() {
    let folder = Folder::with_script(
        "echo error; while [ $1 = 1 -a ! -e go ]; do touch waiting; sleep 0.05; done; echo 0.5",
        "[sweep]\nn = [1, 2]",
    );
    let mut harness = folder.start("s.toml --jobs 1");
    wait_until(|| folder.path("waiting").exists());
    harness.kill().unwrap();
    harness.wait().unwrap();
    folder.write("go", "");
    folder
        .run("s.toml --reuse")
        .exits(0)
        .says("1 to compute, 1 stored");
}

#[test]
fn two_processes_can_share_a_folder() {
    let folder = Folder::with(SMALL);
    for child in [(); 3].map(|()| folder.start("s.toml --fresh")) {
        Ran::of(child).exits(0);
    }
    let shared = folder.output("s/runs.csv");
    folder.run("s.toml").exits(0).says("0 to compute, 2 stored");
    folder.run("s.toml --fresh").exits(0);
    assert_eq!(folder.output("s/runs.csv"), shared);
}

#[test]
fn a_write_that_fails_halfway_spoils_nothing() {
    let folder = Folder::with(SMALL);
    folder.run("s.toml --set level=2").exits(0);
    let page = folder.output("s/index.html");
    // A limit on file sizes makes writes fail as they do on a full disk.
    let mut limited = std::process::Command::new("sh");
    limited
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 8; exec \"$0\" s.toml",
            env!("CARGO_BIN_EXE_reproduce"),
        ])
        .current_dir(folder.path(""));
    let output = limited.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1)
            && messages.contains("is not stored")
            && messages.contains("error: cannot write"),
        "{messages}"
    );
    assert_eq!(folder.output("s/index.html"), page);
    folder
        .run("s.toml --reuse")
        .exits(0)
        .says("1 to compute, 1 stored");
}
