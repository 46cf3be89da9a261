//! The Slurm executor. The ignored tests need a real Slurm, which `.ci/with-slurm` provides; its
//! `MaxArraySize` is 3, and it has no accounting database.

use crate::support::{Folder, Ran, SMALL, wait_until};
use std::process::Command;

/// Run 2 notes its job's number and waits for the file `go`.
const WAITING: &str = "echo $1 >> calls
while [ $1 = 2 -a ! -e go ]; do echo ${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID > next; mv next task; sleep 0.1; done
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
        folder.command("s.toml --executor slurm").env("PATH", folder.path("")).spawn().unwrap(),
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
        .run(&format!("{sweep} --executor slurm --out it's%j"))
        .exits(0)
        .says("with 3 tasks")
        .says("with 1 tasks");
    assert_eq!(ran.err.matches("submitted").count(), 2);
    for table in ["runs.csv", "series.csv", "rates.csv", "plot.svg"] {
        assert_eq!(folder.read(&format!("it's%j/s/{table}")), folder.output(&format!("s/{table}")));
    }
    assert!(!folder.run(&format!("{sweep} --executor slurm")).exits(0).err.contains("submitted"));
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_task_that_is_cancelled_is_rerun_alone() {
    let folder = waiting_study();
    let harness = folder.start("s.toml --executor slurm --slurm-time 7 --slurm-memory 123M --slurm-partition second --sbatch --comment=hello");
    wait_until(|| folder.path("task").exists());
    let task = folder.read("task");
    assert_eq!(
        slurm("squeue", &["--noheader", "--format=%l %m %P %k", "--jobs", task.trim()]).trim(),
        "7:00 123M second hello"
    );
    slurm("scancel", &[task.trim()]);
    Ran::of(harness).exits(1).says("n = 2: the Slurm task ended as CANCELLED");
    folder.write("go", "");
    folder.run("s.toml --executor slurm").exits(0).says("with 1 tasks");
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
        &["update", &format!("JobId={}", folder.read("task").trim()), "EndTime=now+2"],
    );
    Ran::of(harness).exits(1).says("ended as TIMEOUT");
}

#[test]
#[ignore = "needs Slurm"]
fn cluster_job_is_picked_up_after_a_logout() {
    let folder = waiting_study();
    let mut first = folder.start("s.toml --executor slurm");
    wait_until(|| folder.path("task").exists());
    first.kill().unwrap();
    Ran::of(first);
    let second = folder
        .command("s.toml --executor slurm")
        .stderr(std::fs::File::create(folder.path("notes")).unwrap())
        .spawn()
        .unwrap();
    wait_until(|| folder.read("notes").contains("in the Slurm queue already"));
    folder.write("go", "");
    Ran::of(second).exits(0);
    assert!(!folder.read("notes").contains("submitted"));
    assert_eq!(calls(&folder), ["1", "2", "3"]);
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

/// A real controller cannot be made to forget a task, so stand-ins play one that does.
#[test]
fn a_task_that_vanishes_is_a_failed_run_and_a_silent_controller_is_not() {
    let folder = Folder::with(SMALL);
    folder.write("bin/sbatch", "#!/bin/sh\necho '7;cluster'");
    folder.write(
        "bin/squeue",
        "#!/bin/sh\n[ $1 = --version -o -e asked ] || { : > asked; echo timed out >&2; exit 1; }",
    );
    assert!(
        Command::new("chmod")
            .args(["+x", "bin/sbatch", "bin/squeue"])
            .current_dir(folder.path(""))
            .status()
            .unwrap()
            .success()
    );
    let harness =
        folder.command("s.toml --executor slurm").env("PATH", folder.path("bin")).spawn().unwrap();
    Ran::of(harness)
        .exits(1)
        .says("submitted Slurm job 7 with 2 tasks")
        .says("vanished from the queue");
    assert!(folder.path("asked").exists());
}
