//! What a one-node Slurm without accounting cannot be made to do, played by shell scripts.

use crate::support::{Folder, Ran, project, wait_until};
use std::process::{Child, Command};

/// Leaves the job's name, its last index and its script in `$name`, `$last` and `$script`.
const ARGUMENTS: &str = "for script; do case $script in
    --job-name=*) name=${script#*=};; --array=*) last=${script#*0-};; esac; done";
const RUN_TASKS: &str =
    "for k in $(seq 0 $last); do SLURM_ARRAY_TASK_ID=$k sh $script; done > /dev/null 2>&1";

fn cluster(sbatch: &str, squeue: &str) -> Folder {
    let folder = Folder::with_script(
        "echo error; echo 0.$1; test $1 != 9",
        "[sweep]\nn = [1, 2, 3]",
    );
    for (name, body) in [
        ("sbatch", format!("{ARGUMENTS}\n{sbatch}")),
        ("squeue", squeue.into()),
        ("scontrol", String::new()),
    ] {
        folder.write(
            &format!("bin/{name}"),
            format!("#!/bin/sh\n[ $1 = --version ] && exit\n{body}"),
        );
    }
    assert!(
        Command::new("chmod")
            .args(["-R", "+x"])
            .arg(folder.path("bin"))
            .status()
            .unwrap()
            .success()
    );
    folder
}

fn start(folder: &Folder, flags: &str) -> Child {
    let path = format!(
        "{}:{}",
        folder.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    folder
        .command(&format!("s.toml --executor slurm {flags}"))
        .env("PATH", path)
        .spawn()
        .unwrap()
}

#[test]
fn a_task_that_vanishes_is_a_failed_run_and_a_silent_controller_is_not() {
    let folder = cluster(
        "echo '7;cluster'",
        "[ -e asked ] || { : > asked; echo timed out >&2; exit 1; }",
    );
    Ran::of(start(&folder, ""))
        .exits(1)
        .says("submitted Slurm job 7 with 3 tasks")
        .says("vanished from the queue");
    assert!(folder.path("asked").exists());
}

#[test]
fn what_does_not_fit_the_queue_is_submitted_later() {
    let sbatch = format!(
        "if [ $last != 0 -o -e full ]; then echo 'sbatch: error: \
         AssocMaxSubmitJobLimit' >&2; exit 1; fi
        : > full; {RUN_TASKS}; echo 7"
    );
    let ran = Ran::of(start(&cluster(&sbatch, "rm -f full"), ""))
        .exits(0)
        .says("2 runs are submitted as others end");
    assert_eq!(ran.err.matches("with 1 tasks").count(), 3);
    let too_long = "echo 'QOSMaxWallDurationPerJobLimit; Job violates accounting/QOS \
        policy (job submit limit, size and/or time limits)' >&2; exit 1";
    Ran::of(start(&cluster(too_long, ""), ""))
        .exits(1)
        .says("QOSMaxWall");
}

#[test]
fn tasks_on_another_cluster_are_followed_there_even_past_a_busy_controller() {
    let squeue = format!(
        "[ -e busy ] && {{ rm busy; exit 1; }}; . ./job; : > asked
        case \"$*\" in *--clusters=other*) echo CLUSTER: other
            for k in 0 1 2; do echo \"$name|$k|RUNNING\"; done;; esac
        if [ -e go ]; then {RUN_TASKS}; fi"
    );
    let folder = cluster(
        "echo name=$name last=$last script=$script > job; echo '7;other'",
        &squeue,
    );
    let mut first = start(&folder, "--sbatch=-Mother");
    wait_until(|| folder.path("asked").exists());
    first.kill().unwrap();
    Ran::of(first);
    ["busy", "go"]
        .into_iter()
        .for_each(|name| folder.write(name, ""));
    assert!(
        !Ran::of(start(&folder, "--sbatch=-Mother"))
            .exits(0)
            .says("following 3 tasks")
            .err
            .contains("submitted")
    );
}

#[test]
fn a_failed_task_s_message_may_arrive_late() {
    let squeue = format!(
        ". ./job; echo \"$name|0|FAILED\"; if [ -e asked ]; then {RUN_TASKS}; fi; : > asked"
    );
    let folder = cluster(
        "echo name=$name last=$last script=$script > job; echo 7",
        &squeue,
    );
    Ran::of(start(&folder, "--set n=9"))
        .exits(1)
        .says("the program failed");
}

#[test]
fn the_user_s_dependency_and_ours_both_hold_and_only_our_jobs_are_asked_for() {
    let folder = cluster(
        &format!("echo \"$@\" >> submitted; last=0; {RUN_TASKS}; echo 7"),
        "echo \"$@\" > asked",
    );
    folder.edit("bin/scontrol", "exit\n", "exit\necho MaxArraySize = 1");
    let flags = "--slurm-throttle 1 --sbatch=--dependency=afterok:5";
    Ran::of(start(&folder, flags)).exits(0);
    let submitted = folder.read("submitted");
    assert!(
        submitted
            .lines()
            .last()
            .unwrap()
            .contains("--dependency=afterok:5,afterany:7 "),
        "{submitted}"
    );
    let log = |option: &str| {
        submitted
            .split_whitespace()
            .find_map(|word| word.strip_prefix(option))
    };
    assert!(log("--error=").is_some() && log("--error=") == log("--output="));
    assert!(folder.read("asked").contains("--user="));
}

#[test]
fn a_cluster_without_job_arrays_is_refused() {
    let folder = cluster("echo 7", "");
    folder.edit("bin/scontrol", "exit\n", "exit\necho MaxArraySize = 0");
    Ran::of(start(&folder, ""))
        .exits(2)
        .says("allows no job arrays");
}

#[test]
fn the_default_time_limit_yields_to_the_job_s() {
    let folder = cluster(
        &format!("cp $(dirname $script)/0.task task; {RUN_TASKS}; echo 7"),
        "",
    );
    let timeout = |flags: &str| {
        Ran::of(start(&folder, &format!("--fresh {flags}"))).exits(0);
        let task: serde_json::Value = serde_json::from_str(&folder.read("task")).unwrap();
        task[2]["task"]["Command"]["timeout"].as_f64()
    };
    assert!(timeout("").is_none() && timeout("--slurm-time 4:00:00") > Some(14400.0));
    folder.edit("s.toml", "[sweep]", "timeout = 60\n[sweep]");
    assert_eq!(timeout("--slurm-time 4:00:00"), Some(60.0));
}

#[test]
fn the_user_s_count_of_tasks_wins() {
    let sbatch = format!("echo \"$@\" > arguments; {RUN_TASKS}; echo 7");
    for (flags, has_ours) in [("", true), ("--sbatch=--ntasks-per-node=4", false)] {
        let folder = cluster(&sbatch, "");
        Ran::of(start(&folder, flags)).exits(0);
        assert_eq!(folder.read("arguments").contains("--ntasks=1"), has_ours);
    }
}

#[test]
fn a_task_gets_the_fitted_shape_and_needs_no_file() {
    let folder = cluster(&format!("rm bean.obj; {RUN_TASKS}; echo 7"), "");
    folder.write("bean.obj", project("experiments/bean.obj"));
    folder.write(
        "s.toml",
        "[shape.bean]\nfile = 'bean.obj'\nsmoothing = 1\n[output]\nmodes = 2\n[parameters]\nlevel = 3\n",
    );
    folder.run("s.toml --out here").exits(0);
    Ran::of(start(&folder, "")).exits(0).says("with 1 tasks");
    assert_eq!(folder.output("s/runs.csv"), folder.read("here/s/runs.csv"));
}
