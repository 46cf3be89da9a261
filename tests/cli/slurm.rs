//! The Slurm executor. The ignored tests need a real Slurm, which `.ci/with-slurm` provides; its
//! `MaxArraySize` is 3, and it has no accounting database.

use crate::support::{Folder, Ran, SMALL, wait_until};
use std::process::Command;

/// Run 2 notes its job's number and waits for the file `go`.
const WAITING: &str = "echo $1 >> calls
while [ $1 = 2 -a ! -e go ]; do
    echo ${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID > next; mv next task; sleep 0.1; done
echo error; echo 0.$1";

fn waiting_study() -> Folder {
    Folder::with_script(WAITING, "[sweep]\nn = [1, 2, 3]")
}

fn calls(folder: &Folder) -> Vec<String> {
    let mut calls: Vec<_> = folder.read("calls").lines().map(String::from).collect();
    calls.sort();
    calls
}

fn slurm(program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn without_sbatch_it_says_so() {
    let folder = Folder::with(SMALL);
    Ran::of(
        folder
            .command("s.toml --executor slurm")
            .env("PATH", folder.path(""))
            .spawn()
            .unwrap(),
    )
    .exits(2)
    .says("needs `sbatch`");
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_results_equal_local_ones_across_several_arrays() {
    let (folder, sweep) = (Folder::with(SMALL), "s.toml --set nu=1,0.1");
    folder.run(sweep).exits(0);
    let ran = folder
        .command(&format!("{sweep} --executor slurm"))
        .args(["--out", "it's%j"])
        .spawn();
    let ran = Ran::of(ran.unwrap())
        .exits(0)
        .says("with 3 tasks")
        .says("with 1 tasks");
    assert_eq!(ran.err.matches("submitted").count(), 2);
    for table in ["runs.csv", "series.csv", "rates.csv", "plot.svg"] {
        assert_eq!(
            folder.read(&format!("it's%j/s/{table}")),
            folder.output(&format!("s/{table}"))
        );
    }
    assert!(
        !folder
            .run(&format!("{sweep} --executor slurm"))
            .exits(0)
            .err
            .contains("submitted")
    );
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_task_that_is_cancelled_is_rerun_alone() {
    let folder = waiting_study();
    let harness = folder.start(
        "s.toml --executor slurm --slurm-time 7 --slurm-memory \
        123M --slurm-partition second --sbatch --comment=hello",
    );
    wait_until(|| folder.path("task").exists());
    let task = folder.read("task");
    assert_eq!(
        slurm(
            "squeue",
            &["--noheader", "--format=%l %m %P %k", "--jobs", task.trim()]
        )
        .trim(),
        "7:00 123M second hello"
    );
    slurm("scancel", &[task.trim()]);
    Ran::of(harness)
        .exits(1)
        .says("n = 2: the Slurm task ended as CANCELLED")
        .says("standard error");
    folder.write("go", "");
    folder
        .run("s.toml --executor slurm --reuse")
        .exits(0)
        .says("with 1 tasks");
    assert_eq!(calls(&folder), ["1", "2", "2", "3"]);
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_task_that_times_out_is_a_failed_run() {
    let folder = waiting_study();
    let harness = folder.start("s.toml --executor slurm --set n=2 --slurm-time 5");
    wait_until(|| folder.path("task").exists());
    slurm(
        "scontrol",
        &[
            "update",
            &format!("JobId={}", folder.read("task").trim()),
            "EndTime=now+2",
        ],
    );
    Ran::of(harness).exits(1).says("ended as TIMEOUT");
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_job_is_picked_up_after_a_logout() {
    for command in ["s.toml", "s.toml --fresh", "bless s.toml"] {
        // Two arrays, of which one has ended by the time of the logout.
        let (folder, command) = (
            Folder::with_script(WAITING, "[sweep]\nn = [1, 2, 3, 4]"),
            format!("{command} --executor slurm"),
        );
        let mut first = folder.start(&command);
        wait_until(|| folder.path("task").exists() && folder.stored_runs().len() == 3);
        first.kill().unwrap();
        Ran::of(first);
        let notes = std::fs::File::create(folder.path("notes")).unwrap();
        let second = folder.command(&command).stderr(notes).spawn().unwrap();
        wait_until(|| folder.read("notes").contains("in the Slurm queue already"));
        folder.write("go", "");
        Ran::of(second).exits(0);
        assert!(!folder.read("notes").contains("submitted"));
        assert_eq!(calls(&folder), ["1", "2", "3", "4"]);
        folder
            .run("gate s.toml --executor slurm")
            .says("with 3 tasks");
    }
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_refusal_is_passed_on() {
    let folder = Folder::with(SMALL);
    folder
        .run("s.toml --executor slurm --slurm-partition nowhere")
        .exits(1)
        .says("`sbatch` failed")
        .says("partition");
    folder.run("s.toml --executor slurm").exits(0);
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_throttle_holds_over_several_arrays() {
    let script = "mkdir alone || exit 1; sleep 1; rmdir alone; echo error; echo 0.$1";
    let folder = Folder::with_script(script, "[sweep]\nn = [1, 2, 3, 4]");
    folder
        .run("s.toml --executor slurm --slurm-throttle 1")
        .exits(0)
        .says("with 1 tasks");
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_run_is_stored_under_its_submitted_key_and_names_its_node() {
    let folder = Folder::with(&format!(
        "{SMALL}[solver]\ncommand = ['printf', 'error\\n1\\n']"
    ));
    // The node finds another `printf` than we do.
    folder.write("node/printf", "#!/bin/sh\necho error; echo 2");
    slurm(
        "chmod",
        &["+x", &folder.path("node/printf").to_string_lossy()],
    );
    let path = format!(
        "--export=ALL,PATH={}:/usr/bin:/bin",
        folder.path("node").display()
    );
    folder
        .run(&format!(
            "s.toml --executor slurm --jobs 1 --sbatch --cpus-per-task=3 --sbatch {path}"
        ))
        .exits(0);
    assert_eq!(
        (
            folder.stored_runs().len(),
            &*folder.rows("s/runs.csv")[1]["error"]
        ),
        (4, "2")
    );
    assert_eq!(folder.summary("s")["provenance"]["threads"], 3);
}
