//! Tables that only a declaration, or a pattern, makes plain; and lines that are spoilt rows.

use crate::support::{Folder, Ran, number, rows};

fn rates(table: &str, flags: &str) -> Ran {
    let folder = Folder::new();
    folder.write("t.txt", table);
    folder.run(&format!("rates t.txt {flags}"))
}

#[test]
fn each_kind_of_table_gives_its_order() {
    let folder = Folder::copy_of("tests/tables/kinds");
    for case in rows(&folder.read("expected.csv")) {
        let ran = folder.run(&format!(
            "rates {} {} --format csv",
            case["file"], case["flags"]
        ));
        if case["finest_order"] == "fails" {
            ran.exits(1).says(&format!("order of {}", case["quantity"]));
            continue;
        }
        let ran = ran.exits(0);
        let is_right = rows(&ran.out).iter().any(|row| {
            row["quantity"].to_lowercase().contains(&case["quantity"])
                && row["group"] == case["group"]
                && (number(row, "finest_order") - number(&case, "finest_order")).abs() < 0.011
        });
        assert!(is_right, "{case:?}\n{}", ran.out);
    }
}

const LOG: &str = "dt: 0.4, 3 threads\nthe drift = 16%\ndt: 0.2, 3 threads\nthe drift = 4%\n\
    dt: 0.1, 3 threads\n7 8 9\nthe drift = 1%\n";

#[test]
fn patterns_take_their_columns_from_any_log() {
    let sizes = r"--match 'dt:\s*(?<dt>\S+)'";
    rates(
        LOG,
        &format!(r"{sizes} --match 'drift = (?<error>\S+)' --min-order 1.99"),
    )
    .exits(0)
    .says("1.600e-1");
    rates(LOG, &format!(r"{sizes} --match '= (?<error>1\S+)'"))
        .exits(2)
        .says("3 times: dt")
        .says("2 times: =");
    rates(LOG, "--match 'dt'").exits(2).says("names no column");
    rates(LOG, "--match '(?<dt>'")
        .exits(2)
        .says("cannot be read");
    rates(LOG, &format!("{sizes} {sizes}"))
        .exits(2)
        .says("two patterns name a column `dt`");
    rates("nothing", "").exits(2).says("--match");
}

#[test]
fn a_study_takes_its_result_by_patterns() {
    let study = "match = ['miss of (?<error>\\S+)']\n[sweep]\nn = [1, 2, 4]\n\
        [[claim]]\nsays = 's'\nkind = 'order'\nof = 'error'\nmin = 1.9";
    let folder = Folder::with_script(
        "echo a,b; echo 1,2; echo a miss of $((16 / $1 / $1))%",
        study,
    );
    folder.run("s.toml").exits(0);
    assert_eq!(folder.rows("s/runs.csv")[2]["error"], "0.01");
    folder.edit("s.toml", "miss of", "hit of");
    folder.run("s.toml").exits(1).says("0 times");
    folder.edit("s.toml", "(?<error>", "(");
    folder.run("s.toml").exits(2).says("s.toml:3");
}

#[test]
fn declared_columns_are_all_that_is_looked_at() {
    let table = "tag,h,dofs,e\na,0.4,x,0.16\na,0.2,3,0.04\nb,0.1,1,0.01\nb,0.05,2,0.0025\n";
    let fitted = rates(table, "--x h --columns e --format csv").exits(0);
    assert_eq!(rows(&fitted.out).len(), 1);
    assert_eq!(
        rows(&rates(table, "--x h --columns e --by tag --format csv").out).len(),
        2
    );
}

#[test]
fn a_spoilt_row_is_an_error_and_a_line_of_log_is_not() {
    let with = |line: &str| rates(&format!("h e\n0.4 0.16\n0.2 0.04\n0.1 0.01\n{line}\n"), "");
    for spoilt in [
        "0.05-2.5e-3",
        "0.05 solver has diverged",
        "0.05 ****",
        "0.05",
    ] {
        with(spoilt).exits(2).says("t.txt:5");
    }
    for log in [
        "done in 3 steps",
        "0.05 seconds in all",
        "12:30:01 all is done",
    ] {
        with(log).exits(0);
    }
}

#[test]
fn whole_sizes_are_read_but_not_gated_where_they_may_be_counts() {
    let rising = "k,error\n2,0.01\n4,0.04\n8,0.16\n";
    rates(rising, "").exits(0).says("`k` is read as a size");
    rates(rising, "--min-order 1.9").exits(2).says("--as size");
    rates("k,error\n8,0.16\n4,0.04\n2,0.01\n", "--min-order 1.9").exits(0);
}

#[test]
fn names_count_by_whole_words_and_labels_may_hold_numbers() {
    let table =
        "h,terrain,normal_speed,maxerr\n0.4,3.5,2.5,0.17\n0.2,3.5,2.5,0.04\n0.1,3.5,2.5,0.01\n";
    rates(table, "").says("`terrain` (constant), `normal_speed` (constant)");
    let labelled = "case;h;e\n70 ℃, 14 µm;0.2;0.04\n70 ℃, 14 µm;0.1;0.01\n90 ℃, 7 \
         µm;0.2;0.2\n90 ℃, 7 µm;0.1;0.1\n";
    rates(labelled, "").exits(0).says("case = 90 ℃, 7 µm");
}

#[test]
fn a_gate_says_what_its_verdict_rests_on() {
    let gate = |errors: [f64; 3]| {
        rates(
            &format!(
                "h,e\n0.4,{}\n0.2,{}\n0.1,{}\n",
                errors[0], errors[1], errors[2]
            ),
            "--min-order 1.9",
        )
    };
    gate([1e10, 1e5, 0.05]).exits(1).says("add finer runs");
    gate([0.31, 0.041, 0.0101])
        .exits(0)
        .says("pre-asymptotic: the order has not settled");
    gate([0.0016, 0.0001, 0.0001])
        .exits(1)
        .says("print more digits");
    let creeping = rates("h,v\n0.4,1\n0.2,2\n0.1,2.98\n", "--richardson --format csv");
    let row = &rows(&creeping.out)[0];
    assert_eq!((&*row["verdict"], &*row["extrapolated"]), ("stalled", ""));
}
