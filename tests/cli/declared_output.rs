//! What an experiment file can declare about a program's output, and what is done without that.

use crate::support::{Folder, number};

const SWEEP: &str = "[sweep]\nn = [4, 8, 16]\n";
const SECOND_ORDER: &str = "[[claim]]\nsays = 'Second.'\nkind = 'order'\nof = 'error'\nmin = 1.9\n";

/// A study whose program is the awk `body`, with n known. `rest` goes on from `[solver]`.
fn awk(body: &str, rest: &str) -> Folder {
    Folder::with_script(&format!("awk -v n=$1 'BEGIN {{ {body} }}'"), rest)
}

/// Prints `header`, and `cells` for each t from 0 to `end` in steps of 1/n.
fn series(header: &str, cells: &str, end: &str) -> String {
    format!(
        "OFS = \",\"; print \"{header}\"; for (k = 0; k <= n * {end}; k++) {{ t = k / \
         n; print {cells} }}"
    )
}

#[test]
fn columns_get_the_names_that_the_file_gives() {
    let body = series("Clock,L2 error", "t, t / n^2", "1");
    awk(&body, SWEEP)
        .run("s.toml")
        .exits(1)
        .says("columns = { t = \"Time\" }");
    let names = "columns = { t = 'Clock', error = 'L2 error' }";
    awk(&body, &format!("{names}\n{SWEEP}{SECOND_ORDER}"))
        .run("s.toml")
        .exits(0);
    let absent = format!("columns = {{ t = 'Clock', error = 'H1' }}\n{SWEEP}");
    awk(&body, &absent)
        .run("s.toml")
        .exits(1)
        .says("names `H1`");
}

#[test]
fn with_costs_no_other_column_is_one() {
    let folder = awk(
        "print \"error,memory,lap\"; print 1/n \",\" 1 \",\" 2",
        &format!("costs = ['lap']\n{SWEEP}"),
    );
    folder
        .run("bless s.toml")
        .exits(0)
        .says("neither fitted nor pinned: `lap`");
    folder.edit("solver.sh", "\",\" 2", "\",\" 3");
    folder.run("gate s.toml").exits(0);
    folder.edit("solver.sh", "\",\" 1", "\",\" 5");
    folder.run("gate s.toml").exits(1).says("memory: changed");
}

#[test]
fn the_file_chooses_between_two_tables_and_the_other_is_named() {
    let body = format!(
        "print \"cfl,error\"; print 0.5 \",\" 1/n^2; print \"\"; {}",
        series("t,y", "t, t", "1")
    );
    awk(&body, SWEEP)
        .run("s.toml")
        .exits(1)
        .says("output = \"series\"");
    for (rest, left_out) in [
        (format!("output = 'series'\n{SWEEP}"), "`cfl`, `error`"),
        (format!("output = 'row'\n{SWEEP}"), "`t`, `y`"),
        (format!("{SWEEP}{SECOND_ORDER}"), "`t`, `y`"),
    ] {
        let (folder, note) = (
            awk(&body, &rest),
            format!("no part of the table that is the result: {left_out}"),
        );
        folder.run("s.toml").exits(0).says(&note);
        assert!(folder.output("s/index.html").contains(&note));
    }
    // A stored run is of no use once the file asks for the other table.
    let folder = awk(&body, &format!("{SWEEP}{SECOND_ORDER}"));
    folder.run("s.toml").exits(0);
    folder.edit(
        "s.toml",
        "'order'\nof = 'error'\nmin = 1.9",
        "'value'\nof = 'y'\nmin = 1",
    );
    folder.run("s.toml").exits(0).says("3 to compute");
}

#[test]
fn numbers_in_the_log_are_named() {
    let script = "echo drag is 5.58; echo error; echo 0.5; echo lift was 7 >&2";
    Folder::with_script(script, SWEEP)
        .run("s.toml")
        .exits(0)
        .says("`drag is 5.58`, `lift was 7`");
}

#[test]
fn a_series_must_end_where_the_file_says() {
    let with =
        |end: &str, keys: &str| awk(&series("t,y", "t, t", end), &format!("{keys}\n{SWEEP}"));
    with("1", "end_time = 1").run("s.toml").exits(0);
    with("1 - 1", "end_time = 1")
        .run("s.toml")
        .exits(1)
        .says("`end_time` in [solver] is 1");
    with("2", "end_time = 1")
        .run("s.toml")
        .exits(1)
        .says("ends at t = 2");
    let folder = with("n", "");
    folder.run("s.toml").exits(0);
    let folder = with("(n < 16)", "");
    folder
        .run("s.toml")
        .exits(1)
        .says("n = 16: the series ends early: at t = 0");
    assert_eq!(
        folder.stored_runs().len(),
        2,
        "the run that failed is tried again"
    );
    with("(8 / n)", "")
        .run("s.toml")
        .exits(1)
        .says("give each run's `end_time`");
    with("(8 / n)", "end_time = '8 / n'").run("s.toml").exits(0);
}

#[test]
fn a_deviation_may_be_absolute_and_from_the_start() {
    let deviation = |entry: &str| {
        let folder = awk(
            &series("t,mass", "t, 2 + t", "1"),
            &format!("[sweep]\nn = [2]\n[exact]\nmass = {entry}"),
        );
        folder.run("s.toml").exits(0);
        number(&folder.rows("s/runs.csv")[0], "mass_deviation")
    };
    assert_eq!(deviation("'start'"), 0.5);
    assert_eq!(deviation("{ curve = 'start', norm = 'max' }"), 1.0);
    assert_eq!(
        deviation("{ curve = 'start', norm = 'rms' }"),
        (1.25f64 / 3.0).sqrt()
    );
    assert_eq!(deviation("'start'\n[parameters]\nstart = 4"), 0.5);
    assert_eq!(deviation("'start'\n[parameters]\nstart = 1"), 2.0);
}

#[test]
fn a_column_that_is_empty_by_its_nature_is_known_by_its_numbers() {
    let row = |slope: &str| {
        format!("print \"error,slope\"; print 1/n^2 \",\" (n == 4 ? \"nan\" : {slope})")
    };
    awk(&row("2"), SWEEP)
        .run("s.toml")
        .exits(0)
        .says("empty by their nature: cells of `slope`");
    awk(&row("7"), SWEEP)
        .run("s.toml")
        .exits(1)
        .says("`slope` is nan");
    awk(
        &series("t,y,speed", "t, t * t, (k ? 2 * t - 1/n : \"nan\")", "1"),
        SWEEP,
    )
    .run("s.toml")
    .exits(0);
    awk(
        &series("t,y,speed", "t, t * t, (k ? 9 + k : \"nan\")", "1"),
        SWEEP,
    )
    .run("s.toml")
    .exits(1);
    awk("print \"error,drag\"; print 1/n \",\"", SWEEP)
        .run("s.toml")
        .exits(1)
        .says("no value in column `drag`");
}

#[test]
fn a_row_that_is_cut_short_or_run_together_fails_its_run() {
    for last in [
        "0.75",
        "0.75*******",
        "**** ****",
        "0.75 -nan(ind)",
        "0.75 oops",
    ] {
        let script = format!("echo t y; echo 0 1; echo 0.25 2; echo 0.5 3; echo '{last}'");
        Folder::with_script(&script, SWEEP)
            .run("s.toml")
            .exits(1)
            .says("output:5:");
    }
}

#[test]
fn two_columns_of_one_name_must_agree() {
    awk("print \"n,error,error\"; print n \",1,1\"", SWEEP)
        .run("s.toml")
        .exits(0);
    awk("print \"error,error\"; print \"1,2\"", SWEEP)
        .run("s.toml")
        .exits(1)
        .says("two columns are called `error`");
    awk("print \"run_status,y\"; print \"1,2\"", SWEEP)
        .run("s.toml")
        .exits(1)
        .says("printed_run_status");
    let with_exact = |formula: &str| {
        awk(
            &series("t,y,y_exact", "t, t, t", "1"),
            &format!("{SWEEP}[exact]\ny = '{formula}'"),
        )
    };
    with_exact("t").run("s.toml").exits(0);
    with_exact("2*t").run("s.toml").exits(1).says("`y_exact`");
}

#[test]
fn a_parameter_that_the_command_lacks_only_warns_until_a_claim_needs_it() {
    let body = "print \"error\"; print 1/n^2";
    let study = format!("{SWEEP}repeat = [1, 2]\n{SECOND_ORDER}");
    awk(body, &study)
        .run("s.toml")
        .exits(0)
        .says("`repeat` has no effect");
    awk(body, &format!("{study}where = {{ repeat = 1 }}"))
        .run("s.toml")
        .exits(2)
        .says("put {repeat} in `command`");
    let through_a_formula = format!(
        "[parameters]\nn = '2^level'\n[sweep]\nlevel = [1, 2, 3]\n{SECOND_ORDER}along = 'level'"
    );
    awk(body, &through_a_formula).run("s.toml").exits(0);
}

#[test]
fn what_a_table_holds_beside_its_numbers_is_named() {
    let with_spread = "print \"error,drag\"; print 1/n \",5.57 (0.12)\"";
    let with_pairs = series("t,y,force", "t, t, \"(1.5 \" t \")\"", "1");
    let with_nan = "print \"residual nan\"; print \"error,drag\"; print 1/n \",5.57\"";
    for (body, note) in [
        (with_spread, "left out: the numbers in brackets in `drag`"),
        (&with_pairs, "in every row but the last: `force`"),
        (with_nan, "in lines such as `residual nan`"),
    ] {
        awk(body, SWEEP).run("bless s.toml").exits(0).says(note);
    }
    // An exponent in brackets is part of its number.
    let with_exponent = "print \"error,drag\"; print 1/n \",5.57(-2)\"";
    let blessed = awk(with_exponent, SWEEP).run("bless s.toml").exits(0);
    assert!(!blessed.out.contains("brackets"), "{}", blessed.out);
}
