//! Which stored runs a command takes.

use crate::support::{Folder, Ran, SMALL, wait_until};

/// It notes each of its runs in the file `calls`, and reads its order from the file `order`.
const SOLVER: &str =
    "echo >> calls; echo error; awk -v n=$1 -v p=$(cat order) 'BEGIN { print n^-p }'";

fn program(inputs: &str) -> Folder {
    let claim = "[[claim]]\nsays = 'Second.'\nkind = 'order'\nof = 'error'\nmin = 1.9";
    let folder = Folder::with_script(
        SOLVER,
        &format!("{inputs}\n[sweep]\nn = [4, 8, 16]\n{claim}"),
    );
    folder.write("order", "2");
    folder
}

/// How often the program runs for these `arguments`.
fn calls(folder: &Folder, arguments: &str) -> usize {
    folder.write("calls", "");
    folder.run(arguments);
    folder.read("calls").len()
}

#[test]
fn a_program_s_runs_are_reused_only_with_inputs_and_never_for_a_verdict() {
    let [unlisted, listed] = ["", "inputs = ['order']"].map(program);
    let commands = [
        "s.toml",
        "s.toml",
        "bless s.toml",
        "gate s.toml",
        "gate s.toml --reuse",
        "s.toml --reuse",
    ];
    assert_eq!(
        commands.map(|command| calls(&unlisted, command)),
        [3, 3, 3, 3, 0, 0]
    );
    assert_eq!(
        commands.map(|command| calls(&listed, command)),
        [3, 0, 3, 3, 0, 0]
    );
    listed
        .run("s.toml")
        .says("unchanged: sh, order, solver.sh;");
    listed.write("order", "1");
    listed
        .run("s.toml --reuse")
        .exits(0)
        .says("have changed since");
    listed.run("s.toml").exits(1);
    listed.run("s.toml --reuse --fresh").exits(2);
}

#[test]
fn every_file_that_the_command_names_is_watched_and_no_other() {
    let folder = program("inputs = ['order']");
    folder.edit(
        "s.toml",
        "'solver.sh', '{n}'",
        "'-c', 'sh wrapped {n} --table=data.txt'",
    );
    folder.write("wrapped", SOLVER);
    folder.write("data.txt", "1");
    assert_eq!(calls(&folder, "s.toml"), 3);
    for (file, expected) in [("wrapped", 3), ("data.txt", 3), ("solver.sh", 0)] {
        folder.write(file, folder.read(file) + "\n");
        assert_eq!(calls(&folder, "s.toml"), expected, "{file}");
    }
}

#[test]
fn a_run_that_fails_takes_its_stored_success_with_it() {
    let folder = program("");
    folder.run("s.toml").exits(0);
    folder.write("solver.sh", "exit 3");
    folder.run("s.toml").exits(1);
    folder.run("s.toml --reuse").exits(1);
}

#[test]
fn an_interrupted_command_names_the_flag_that_takes_its_runs() {
    let folder = program("");
    folder.write(
        "solver.sh",
        format!("[ $1 = 16 ] && [ ! -e go ] && sleep 170; {SOLVER}"),
    );
    let child = folder.start("gate s.toml --jobs 3");
    wait_until(|| folder.stored_runs().len() == 2);
    folder.shell(&format!("kill -TERM {}", child.id())).exits(0);
    Ran::of(child).exits(-1).says("with --reuse");
    folder.write("go", "");
    assert_eq!(calls(&folder, "s.toml --reuse"), 1);
}

#[test]
fn a_gate_with_no_name_covers_the_folder_s_own_studies_alone() {
    let folder = Folder::with(SMALL);
    folder.run("bless s.toml").exits(0);
    folder
        .run("gate")
        .exits(0)
        .says("green: 1 of 1 studies")
        .says("0 to compute");
}
