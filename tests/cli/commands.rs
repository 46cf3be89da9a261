//! Other people's solvers, through `[solver] command`.

use crate::support::{Folder, Ran, SMALL, number, wait_until};
use std::process::Command;

const SECOND_ORDER: &str = "echo 'mesh ready, solving'; echo error,seconds; awk -v n=$1 \
    'BEGIN { print 1/n^2 \",\" n }'; echo done in 3 s";

fn is_running(folder: &Folder, pid_file: &str) -> bool {
    let state = Command::new("ps")
        .args(["-o", "stat=", "-p", folder.read(pid_file).trim()])
        .output()
        .unwrap()
        .stdout;
    !matches!(
        String::from_utf8(state).unwrap().trim().chars().next(),
        None | Some('Z')
    )
}

#[test]
fn a_program_s_table_gets_rates_and_a_plot() {
    let folder = Folder::with_script(SECOND_ORDER, "[sweep]\nn = [4, 8, 16, 32]");
    folder
        .run("s.toml")
        .exits(0)
        .says("running sh solver.sh 32");
    let rates = folder.rows("s/rates.csv");
    assert_eq!(
        (rates.len(), &*rates[0]["quantity"], &*rates[0]["verdict"]),
        (1, "error", "converging")
    );
    assert!((number(&rates[0], "order") - 2.0).abs() < 1e-4);
    assert!(folder.output("s/plot.svg").contains("error: order 2.00"));
}

#[test]
fn arguments_stay_text_and_the_program_runs_beside_its_study() {
    let folder = Folder::new();
    let study = "[solver]\ncommand = ['sh', 'solver.sh', '{word}', '--to={output}', \
        '{{word}} {}']\n[sweep]\nword = ['a b; $(touch hacked) \"', { text = '007' }]";
    folder.write("inner/s.toml", study);
    folder.write(
        "inner/solver.sh",
        "printf '%s|%s\\n' \"$1\" \"$3\" >> seen; echo \
        'a,b\n1,2'; printf 'error\\n0.5\\n' > \"${2#--to=}\"",
    );
    folder.run("inner/s.toml --jobs 1").exits(0);
    assert_eq!(
        folder.read("inner/seen"),
        "007|{word} {}\na b; $(touch hacked) \"|{word} {}\n"
    );
    assert!(
        folder
            .rows("s/runs.csv")
            .iter()
            .all(|run| run["error"] == "0.5" && !run.contains_key("a"))
    );
    assert!(!folder.path("inner/hacked").exists());
}

#[test]
fn each_failure_shows_its_cause_and_log_and_the_other_runs_go_on() {
    let script = "case $1 in
        1) echo error; echo 0.5; echo out of luck >&2; exit 1;;
        2) echo nothing to see;;
        3) sleep 600 & echo $! > child; echo thinking; wait;;
        4) echo error; echo 0.5;;
    esac";
    let folder = Folder::with_script(script, "timeout = 3\n[sweep]\nn = [1, 2, 3, 4]");
    let ran = folder
        .run("s.toml")
        .exits(1)
        .says("exit status: 1")
        .says("| out of luck");
    ran.says("holds no table")
        .says("| nothing to see")
        .says("time limit of 3 s")
        .says("| thinking");
    assert_eq!(folder.stored_runs().len(), 1);
    wait_until(|| !is_running(&folder, "child"));
    folder.edit("s.toml", "'sh'", "'no-such-program'");
    folder
        .run("s.toml")
        .exits(1)
        .says("cannot run `no-such-program`");
}

#[test]
fn a_program_does_not_outlive_the_harness() {
    let folder = Folder::with_script(
        "sleep 600 & echo $! > pid; mv pid child; wait",
        "[sweep]\nn = [1]",
    );
    let mut harness = folder.start("s.toml");
    wait_until(|| folder.path("child").exists());
    assert!(is_running(&folder, "child"));
    harness.kill().unwrap();
    Ran::of(harness);
    wait_until(|| !is_running(&folder, "child"));
}

#[test]
fn the_key_covers_the_script_and_the_listed_inputs() {
    let folder = Folder::with_script(
        "echo error; cat data/$1.txt",
        "inputs = ['data/{n}.txt']\n[sweep]\nn = [1, 2]",
    );
    folder
        .run("s.toml")
        .exits(2)
        .says("there is no file `data/1.txt`");
    ["data/1.txt", "data/2.txt"]
        .into_iter()
        .for_each(|name| folder.write(name, "0.5\n"));
    folder.run("s.toml").exits(0).says("2 to compute");
    folder.run("s.toml").exits(0).says("0 to compute");
    folder.write("data/2.txt", "0.7\n");
    folder
        .run("s.toml")
        .exits(0)
        .says("1 to compute")
        .says("0.7");
    folder.edit("solver.sh", "echo error", "echo mistake");
    folder
        .run("s.toml")
        .exits(0)
        .says("2 to compute")
        .says("mistake");
}

#[test]
fn a_shell_line_and_an_unknown_placeholder_are_refused() {
    Folder::with("[solver]\ncommand = 'sh solver.sh'")
        .run("s.toml")
        .exits(2)
        .says("not a shell line");
    Folder::with("[solver]\ncommand = ['echo', '{cell}']\n[sweep]\ncells = [1]")
        .run("s.toml")
        .exits(2)
        .says("did you mean `cells`?");
}

#[test]
fn a_study_with_a_flow_and_a_command_runs_both() {
    let folder = Folder::with(&format!(
        "{SMALL}[solver]\nname = 'theirs'\ncommand = ['printf', 'velocity_l2_h1\\n%s\\n', '{{h}}']"
    ));
    folder.run("s.toml").exits(0);
    let runs = folder.rows("s/runs.csv");
    assert_eq!(
        runs.iter().map(|run| &*run["solver"]).collect::<Vec<_>>(),
        ["tracelab", "theirs", "tracelab", "theirs"]
    );
    assert_eq!(runs[1]["velocity_l2_h1"], runs[0]["h"]);
    assert!(folder.output("s/plot.svg").contains("theirs, velocity"));
}

#[test]
fn a_count_of_unknown_dimension_earns_a_warning() {
    let file = "[solver]\ncommand = ['awk', 'BEGIN { print \"error\"; print 1 / {cells} \
        }']\n[sweep]\ncells = [4, 16, 64]\n";
    let order = |folder: &Folder| {
        folder.rows("s/rates.csv")[0]["order"]
            .parse::<f64>()
            .unwrap()
    };
    let folder = Folder::with(file);
    folder.run("s.toml").exits(0).says("give `dim` in [rates]");
    assert!((order(&folder) - 1.0).abs() < 1e-9);
    folder.write("s.toml", format!("{file}[rates]\ndim = 2"));
    assert!(!folder.run("s.toml").exits(0).err.contains("warning"));
    assert!((order(&folder) - 2.0).abs() < 1e-9);
}

#[test]
fn at_its_time_limit_a_program_is_asked_to_end_and_then_made_to() {
    let script =
        "if [ $1 = 1 ]; then (trap 'sleep 1; echo > tidied; exit' TERM; sleep 600 & wait) & wait
        else trap '' TERM; echo $$ > stubborn; sleep 600; fi";
    let folder = Folder::with_script(script, "timeout = 2\n[sweep]\nn = [1, 2]");
    folder
        .run("s.toml --jobs 2")
        .exits(1)
        .says("time limit of 2 s");
    assert!(folder.path("tidied").exists());
    wait_until(|| !is_running(&folder, "stubborn"));
}
